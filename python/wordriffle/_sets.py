"""Listing, counting, sampling and matching. None of these expands the set first."""

from __future__ import annotations

import builtins
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _loading, _native
from ._errors import LimitError, warn
from ._inputs import Input, prepare, resolve
from ._loading import GrammarOptions
from ._models import checked_sentence
from ._options import InputOptions, checked, random_seed, settings, whole_number
from ._pickling import Value

if TYPE_CHECKING:
    from typing_extensions import Unpack

_LARGEST_TAKE = 1024


def drain(stream: _native.Stream, k: int | None) -> Iterator[Any]:
    """At most `k` items. They are fetched in growing lots, so a few cost little."""
    left = None if k is None else whole_number("k", k, 0)

    def items(left: int | None) -> Iterator[Any]:
        size = 1
        while left != 0:
            lot, error = stream.take(size if left is None else min(size, left))
            yield from lot
            if error is not None:
                raise error
            if not lot:
                return
            size = min(2 * size, _LARGEST_TAKE)
            left = None if left is None else left - len(lot)

    return items(left)


def with_grammar(
    candidates: Input, options: Mapping[str, Any]
) -> tuple[_native.Candidates, _native.Grammar | None, _native.Settings]:
    """Checks the options of a function that may take a grammar, and resolves its input."""
    keywords = checked(options, GrammarOptions)
    limits, grammar = settings(keywords), _loading.grammar(keywords)
    if grammar is None:
        return resolve(candidates, keywords, limits, "unexpanded"), None, limits
    native = resolve(candidates, keywords, limits)
    _loading.report_unknown(grammar, native.words())
    return native, grammar._handle, limits


@overload
def list(
    candidates: Input,
    k: int | None = None,
    *,
    words: Literal[False] = False,
    **options: Unpack[GrammarOptions],
) -> Iterator[str]: ...
@overload
def list(
    candidates: Input,
    k: int | None = None,
    *,
    words: Literal[True],
    **options: Unpack[GrammarOptions],
) -> Iterator[builtins.list[str]]: ...
def list(
    candidates: Input,
    k: int | None = None,
    *,
    words: bool = False,
    **options: Unpack[GrammarOptions],
) -> Iterator[Any]:
    """Each distinct sentence once, lazily, or the first `k`; with `words`, as lists of words.

    With a `grammar`, only those that it accepts. A limit raises `LimitError` where the list ends.

    >>> sorted(wordriffle.list("{a b} [c]"))
    ['a b', 'a b c', 'b a', 'b a c']
    """
    native, grammar, limits = with_grammar(candidates, options)
    return drain(_native.sentences(native, grammar, words, limits), k)


def count(candidates: Input, **options: Unpack[GrammarOptions]) -> int:
    """How many distinct sentences there are; with a `grammar`, how many it accepts.

    Past a limit this raises `LimitError`, whose `upper_bound` may say how many there are at most.

    >>> wordriffle.count("{a b c d e f g h i j k l m n o p q r s t u v w x y z}")
    403291461126605635584000000
    """
    number, limit = _native.count(*with_grammar(candidates, options))
    if limit is None:
        return number
    if isinstance(limit, LimitError):
        limit.upper_bound = number
    raise limit


@overload
def sample(
    candidates: Input,
    k: int = 1,
    *,
    seed: int = 0,
    weighted: bool = False,
    words: Literal[False] = False,
    **options: Unpack[InputOptions],
) -> builtins.list[str]: ...
@overload
def sample(
    candidates: Input,
    k: int = 1,
    *,
    seed: int = 0,
    weighted: bool = False,
    words: Literal[True],
    **options: Unpack[InputOptions],
) -> builtins.list[builtins.list[str]]: ...
def sample(
    candidates: Input,
    k: int = 1,
    *,
    seed: int = 0,
    weighted: bool = False,
    words: bool = False,
    **options: Unpack[InputOptions],
) -> builtins.list[Any]:
    """`k` random sentences, which may repeat. One seed gives the same ones on any machine.

    Every distinct sentence is equally likely, or else a warning says why not. With `weighted`,
    alternatives are taken in proportion to their factors.

    >>> wordriffle.sample("/1e9/ yes | no", 3, weighted=True)
    ['yes', 'yes', 'yes']
    """
    native, limits = prepare(candidates, options, "unexpanded")
    stream, limit = _native.samples(native, random_seed(seed), weighted, words, limits)
    if limit is not None:
        warn([f"ambiguous sentences are drawn more often than others, because {limit}"])
    return [*drain(stream, whole_number("k", k, 0))]


@dataclass(frozen=True, slots=True)
class Filler(Value):
    """The words that one free word took."""

    name: str
    """`$any` or `$gap`."""
    words: tuple[str, ...]
    positions: tuple[int, ...]
    """The number of each word in the sentence, counted from 1."""


@dataclass(frozen=True, slots=True)
class Match(Value):
    """Whether a sentence is in a set, as which it is true or false; if not, where it leaves it."""

    matches: bool
    position: int | None = None
    """The number of the first word that does not fit, counted from 1."""
    found: str | None = None
    """That word, or `None` if the sentence ends too early."""
    expected: tuple[str, ...] = ()
    may_end: bool = False
    """Whether the sentence could have ended there."""
    fillers: tuple[Filler, ...] = field(default=(), repr=False)
    """If it matches: one for each `$any` and `$gap`, in the order in which they are written."""

    def __bool__(self) -> bool:
        return self.matches


def match(
    candidates: Input, sentence: str | Sequence[str], **options: Unpack[InputOptions]
) -> Match:
    """Whether the sentence is one of the candidates.

    >>> bool(wordriffle.match("{a b c}", "c a b"))
    True
    >>> wordriffle.match("{a b c}", "c c")
    Match(matches=False, position=2, found='c', expected=('a', 'b'), may_end=False)
    >>> wordriffle.match("play $gap now", "play some jazz now").fillers
    (Filler(name='$gap', words=('some', 'jazz'), positions=(2, 3)),)
    """
    given = checked_sentence(sentence)
    text = given if isinstance(given, str) else " ".join(given)
    native, limits = prepare(candidates, options, "unbounded")
    mismatch, filled = _native.mismatch(native, text, limits)
    if mismatch is None:
        fillers = (Filler(name, (*words,), (*(n + 1 for n in at),)) for name, words, at in filled)
        return Match(True, fillers=tuple(fillers))
    fitting, found, expected, may_end = mismatch
    return Match(False, fitting + 1, found, tuple(expected), may_end)
