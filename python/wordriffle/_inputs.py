"""Reading files of inputs, and taking an input in any of its forms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias

from . import _loading, _native
from ._candidates import Candidates, DependencyTree, check_characters, parse_line, wrap
from ._errors import Error, UsageError, warn, wrong_type
from ._options import InputOptions, Keywords, StrPath, checked, file_path, settings
from ._pickling import Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, slots=True)
class Entry(Value):
    """One input of a file, well formed or not. It can stand wherever candidates can."""

    _candidates: Candidates | None = field(repr=False)
    error: Error | None = field(compare=False)
    """What is wrong with it, if anything."""
    file: str | None = None
    line: int = 1
    name: str | None = None
    """Such as a tree's `sent_id`, a template's intent or a JSGF rule."""
    text: str = ""
    """As written. Empty for trees and lattices."""
    is_input: bool = True
    """False for an error that belongs to no one input, such as a broken definition."""
    _unbounded: _native.Candidates | None = field(
        default=None, kw_only=True, repr=False, compare=False
    )
    """The whole set of an infinite template, for `match`. A pickle leaves it out."""

    @property
    def candidates(self) -> Candidates:
        """Its expression, lattice or tree. Raises its `error` if it has one."""
        if self._candidates is None:
            raise self.error or UsageError("this entry is empty")
        return self._candidates


Input: TypeAlias = str | Candidates | Entry
# How a job takes a template: as words, as characters, or as those even if it is infinite.
Form: TypeAlias = Literal["words", "unexpanded", "unbounded"]


def read(source: StrPath | IO[str] | IO[bytes], **options: Unpack[InputOptions]) -> Iterator[Entry]:
    """The inputs of a file or of a folder of intents, one at a time.

    `format` is the command's `--from`; by default it is "idl", unless the file is plainly another.
    A malformed input is an entry with an `error`, and the later ones follow. An open file is read
    whole at once.

    >>> for entry in wordriffle.read("examples/bags.txt", format="bag"):
    ...     print(entry.line, wordriffle.count(entry))
    1 6
    2 60
    3 2520
    """
    keywords = checked(options)
    content = source.read() if hasattr(source, "read") else Path(file_path("the source", source))
    return _inflected(_entries(_native.Reader(content, settings(keywords)), keywords), keywords)


def read_text(text: str, **options: Unpack[InputOptions]) -> Iterator[Entry]:
    """Like `read`, for text that is already in memory.

    >>> [entry.candidates for entry in wordriffle.read_text("a b\\nc", format="bag")]
    [Expr('{a b}'), Expr('c')]
    """
    if not isinstance(text, str):
        raise wrong_type(text, "the text", "a string")
    keywords = checked(options)
    return _inflected(_entries(_native.Reader(text, settings(keywords)), keywords), keywords)


def _entries(reader: _native.Reader, keywords: Keywords) -> Iterator[Entry]:
    while True:
        row, oddities = reader.advance()
        warn(oddities)
        if row is None:
            return
        candidates = row[0] and wrap(row[0], keywords)
        yield Entry(candidates, *row[1:7], _unbounded=row[7])


def _inflected(entries: Iterator[Entry], keywords: Keywords) -> Iterator[Entry]:
    model = _loading.form_model(keywords)
    if model is None:
        return entries
    return (
        replace(entry, _candidates=model.inflect(entry._candidates))
        if isinstance(entry._candidates, DependencyTree)
        else entry
        for entry in entries
    )


def is_line_format(keywords: Keywords) -> bool:
    """Whether a string is one input as it stands, and needs no reader."""
    return keywords.get("format", "idl") in ("idl", "bag", "text")


def resolve(
    given: object, keywords: Keywords, limits: _native.Settings, form: Form = "words"
) -> _native.Candidates:
    """The candidates that an input stands for."""
    if keywords and (is_line_format(keywords) or not isinstance(given, str)):
        warn(limits.unused(not isinstance(given, str)))
    return _loading.inflected(_as_given(given, keywords, limits, form), keywords)


def _as_given(
    given: object, keywords: Keywords, limits: _native.Settings, form: Form
) -> _native.Candidates:
    if isinstance(given, str):
        if is_line_format(keywords):
            return parse_line(given, limits)
        check_characters(given)
        entries = list(islice(_entries(_native.Reader(given, limits), keywords), 2))
        natives = [_as_given(entry, keywords, limits, form) for entry in entries]
        if len(natives) != 1:
            cause = f"the text holds {'several inputs' if natives else 'no input'}"
            raise UsageError(cause, "give one, or go through them with read_text")
        return natives[0]
    if isinstance(given, Entry):
        if form == "unbounded" and given._unbounded:
            return given._unbounded
        given = given.candidates
    if isinstance(given, Candidates):
        return given._handle if form == "words" else given._unexpanded
    raise not_an_input(given)


def not_an_input(given: object) -> Error:
    wanted = "an expression as text or as built by bag and its like, or an entry from read"
    return wrong_type(given, "the input", wanted)


def prepare(
    given: object, options: Mapping[str, Any], form: Form = "words"
) -> tuple[_native.Candidates, _native.Settings]:
    """Checks the options of a function that takes no model, and resolves its input."""
    keywords = checked(options)
    limits = settings(keywords)
    return resolve(given, keywords, limits, form), limits
