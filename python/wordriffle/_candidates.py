"""The three forms of a set of candidate sentences."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias, cast

from . import _native
from ._errors import ExpressionError, LimitError, wrong_type
from ._notebooks import clipped, inline_svg
from ._options import InputOptions, Keywords, checked, settings, whole_number
from ._pickling import State, Value

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from ._forms import FormModel

Arc: TypeAlias = tuple[int, int, str, float]
Finals: TypeAlias = Mapping[int, float] | Iterable[int]

_UNLIMITED = _native.Settings({"max_depth": sys.maxsize, "max_size": 2**64 - 1})

# An operator adds to a chain of its own kind up to this length, and then starts one around it. So a
# loop of `+=` neither copies much nor nests deeply.
_LONGEST_CHAIN = 64


class Candidates(Value):
    """A set of sentences, each with a weight: an `Expr`, `Lattice` or `DependencyTree`."""

    _handle: _native.Candidates

    @classmethod
    def _wrap(cls, native: _native.Candidates) -> Self:
        candidates = object.__new__(cls)
        candidates._handle = native
        return candidates

    @property
    def _unexpanded(self) -> _native.Candidates:
        """The handle, for a job that can take a template as characters."""
        return self._handle

    @property
    def words(self) -> tuple[str, ...]:
        """The distinct words; of a dependency tree, all words in the order of their ids."""
        return tuple(self._handle.words())

    def to_expr(self, **options: Unpack[InputOptions]) -> Expr:
        """An expression with the same sentences and weights."""
        keywords = checked(options)
        return Expr._wrap(self._inflected(keywords).to_expr(settings(keywords)))

    def to_lattice(self, **options: Unpack[InputOptions]) -> Lattice:
        """The minimal deterministic lattice with the same sentences and weights.

        >>> wordriffle.Expr("{a b c}").to_lattice()
        <Lattice of 8 states and 12 arcs>
        """
        keywords = checked(options)
        return Lattice._wrap(self._inflected(keywords).to_lattice(settings(keywords)))

    def _inflected(self, keywords: Keywords) -> _native.Candidates:
        # The models are built on this module.
        from ._loading import inflected

        return inflected(self._handle, keywords)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Candidates) or other._stored_name != self._stored_name:
            return NotImplemented
        return self._equals(other)

    def _equals(self, other: Candidates) -> bool:
        return self._state() == other._state()

    def __hash__(self) -> int:
        return hash(frozenset(self.words))

    def _repr_svg_(self) -> str | None:
        def draw(limits: _native.Settings) -> _native._Drawing:
            return self._handle.draw_graph(limits)

        return inline_svg(draw)


class Expr(Candidates):
    """An IDL-expression, read from text in either notation.

    `+` concatenates, `|` offers alternatives and `&` interleaves. Beside an operator, and in the
    builders such as `bag`, a string is one word, whatever it holds. Expressions are equal if they
    are built alike, and `str` gives text that reads back.

    >>> wordriffle.Expr("the [old] cat") + "R&D" | "(none)"
    Expr('(the [old] cat) "R&D" | "(none)"')
    """

    _chain: tuple[str, list[_native.Candidates | str]] | None = None

    def __init__(self, text: str, *, max_depth: int | None = None) -> None:
        if not isinstance(text, str):
            raise wrong_type(text, "the expression", "text, or use a builder such as bag")
        self._handle = parse_line(text, settings(checked({"max_depth": max_depth})))

    @staticmethod
    def from_bag(line: str) -> Expr:
        """The words of `line` in any order. Only white space is special."""
        return Expr._wrap(parse_line(line, settings({"format": "bag"})))

    @staticmethod
    def from_text(line: str) -> Expr:
        """The words of `line` in that order. Only white space is special."""
        return Expr._wrap(parse_line(line, settings({"format": "text"})))

    def lock(self) -> Expr:
        """This expression with no outside word between its own, `<a b>`."""
        return Expr._wrap(self._handle.lock())

    def optional(self) -> Expr:
        """This expression or nothing, `[a]`."""
        return Expr._wrap(self._handle.optional())

    def __add__(self, other: Expr | str) -> Expr:
        return _join("+", self, other) if isinstance(other, Expr | str) else NotImplemented

    def __or__(self, other: Expr | str) -> Expr:
        return _join("|", self, other) if isinstance(other, Expr | str) else NotImplemented

    def __and__(self, other: Expr | str) -> Expr:
        return _join("&", self, other) if isinstance(other, Expr | str) else NotImplemented

    def __radd__(self, other: str) -> Expr:
        return _join("+", other, self) if isinstance(other, str) else NotImplemented

    def __ror__(self, other: str) -> Expr:
        return _join("|", other, self) if isinstance(other, str) else NotImplemented

    def __rand__(self, other: str) -> Expr:
        return _join("&", other, self) if isinstance(other, str) else NotImplemented

    def _equals(self, other: Candidates) -> bool:
        return self._handle.equals(other._handle)

    def __str__(self) -> str:
        return self._handle.text(False)

    def __repr__(self) -> str:
        return f"Expr({clipped(str(self))!r})"

    def _state(self) -> State:
        return (str(self),)

    @classmethod
    def _from_state(cls, state: State) -> Expr:
        return cls._wrap(_native.Candidates.parse(state[0], _UNLIMITED))


def _join(operator: str, left: Expr | str, right: Expr | str) -> Expr:
    parts: list[_native.Candidates | str] = []
    for side in (left, right):
        if isinstance(side, str):
            check_characters(side)
            parts.append(side)
        elif side._chain and side._chain[0] == operator and len(side._chain[1]) < _LONGEST_CHAIN:
            parts += side._chain[1]
        else:
            parts.append(side._handle)
    if operator == "|":
        joined = Expr._wrap(_native.Candidates.choice(parts, [1.0] * len(parts)))
    elif operator == "&":
        joined = Expr._wrap(_native.Candidates.interleave(parts))
    else:
        joined = Expr._wrap(_native.Candidates.sequence(parts))
    joined._chain = (operator, parts)
    return joined


def parse_line(text: str, limits: _native.Settings) -> _native.Candidates:
    check_characters(text)
    return _native.Candidates.parse(text, limits)


def check_characters(text: str) -> None:
    try:
        text.encode()
    except UnicodeEncodeError as error:
        before = text[: error.start].split("\n")
        cause, cure = "this is half of a character", "decode the text with its right encoding"
        raise ExpressionError(cause, cure, None, len(before), len(before[-1]) + 1) from None


def graph_of(arcs: Iterable[Arc], finals: Finals) -> tuple[list[Arc], list[tuple[int, float]]]:
    """The arcs and final states of a lattice or an acceptor, as the native module takes them."""

    def state(number: int) -> int:
        return whole_number("a state", number, 0)

    ends = finals if isinstance(finals, Mapping) else dict.fromkeys(finals, 0.0)
    return (
        [(state(source), state(target), word, weight) for source, target, word, weight in arcs],
        [(state(end), weight) for end, weight in ends.items()],
    )


class Lattice(Candidates):
    """A word lattice: the paths of a graph without cycles, from state 0 to a final state.

    An arc is `(from, to, word, weight)`, with a log10 weight, and "" for no word. `finals` lists
    the final states, or maps them to weights. States are numbered anew. With no model, `best` ranks
    a lattice by its own weights.

    >>> arcs = [(0, 1, "wreck", -0.9), (0, 1, "recognise", -0.1), (1, 2, "speech", 0.0)]
    >>> wordriffle.best(wordriffle.Lattice(arcs, [2])).sentence
    'recognise speech'
    """

    def __init__(self, arcs: Iterable[Arc], finals: Finals) -> None:
        self._handle = _native.Candidates.from_arcs(*graph_of(arcs, finals))

    @property
    def arcs(self) -> list[Arc]:
        """The arcs, each of which leads to a higher state."""
        return self._handle.graph()[0]

    @property
    def finals(self) -> dict[int, float]:
        """The final states, with the weight of ending there."""
        return dict(self._handle.graph()[1])

    def __repr__(self) -> str:
        arcs = self.arcs
        states = 1 + max((arc[1] for arc in arcs), default=0)
        return f"<Lattice of {states} states and {len(arcs)} arcs>"

    def _state(self) -> State:
        return self.arcs, self.finals


class DependencyTree(Candidates):
    """One sentence of CoNLL-U, whose words are to be ordered. `read` reads a file of them.

    Each subtree stays in one piece, unless `unlocked` is true or names the relation it hangs by.

    >>> tree = next(wordriffle.read("examples/unordered.conllu")).candidates
    >>> tree.words
    ('cat', 'old', 'chases', 'dog', 'the', 'a')
    >>> wordriffle.count(tree)
    72
    """

    _unlocked: bool | list[str]
    # The model that has inflected it.
    _forms: FormModel | None = None

    def __init__(self, conllu: str, unlocked: bool | str | Iterable[str] = False) -> None:
        self._unlocked = checked({"unlocked": unlocked}).get("unlocked", False)
        self._handle = _native.Candidates.from_conllu(conllu, self._unlocked)

    def to_conllu(self) -> str:
        """The rows, numbered from 1, and a blank line."""
        return self._handle.conllu()

    def __repr__(self) -> str:
        return f"<DependencyTree of {clipped(' '.join(self.words))!r}>"

    def _state(self) -> State:
        plain = self.to_conllu(), self._unlocked
        return plain if self._forms is None else (*plain, self._forms)

    @classmethod
    def _from_state(cls, state: State) -> DependencyTree:
        tree = cls(*state[:2])
        return cast("FormModel", state[2]).inflect(tree) if state[2:] else tree

    def _equals(self, other: Candidates) -> bool:
        trees = (self._handle, other._handle)
        own, others = (tree.to_expr(_UNLIMITED) for tree in trees)
        return self._state()[:2] == other._state()[:2] and own.equals(others)


class Template(Expr):
    """An expression from a template whose touching parts would make many words.

    It is kept as characters, on which `list`, `count`, `sample`, `match` and `Recognizer` work.
    Anything else first multiplies it out, once, under the limits with which it was read.

    >>> (entry,) = wordriffle.read_text("(a|b)" * 40, format="hassil")
    >>> entry.candidates, wordriffle.count(entry)
    (<Template of 'a b'>, 1099511627776)
    """

    _characters: _native.Candidates
    _limits: _native.Settings

    @functools.cached_property
    def _handle(self) -> _native.Candidates:  # type: ignore[override]
        return self._characters.to_expr(self._limits)

    @property
    def _unexpanded(self) -> _native.Candidates:
        return self._characters

    def __repr__(self) -> str:
        return f"<Template of {clipped(' '.join(self._characters.words()))!r}>"

    def __eq__(self, other: object) -> bool:
        return self is other or super().__eq__(other)

    def __hash__(self) -> int:
        try:
            return super().__hash__()
        except LimitError:
            return 0


# It is equal to the expression that it stands for, and comes out of a pickle as that.
Template._stored_name = Expr._stored_name


def wrap(native: _native.Candidates, keywords: Keywords) -> Candidates:
    """Takes the options with which it was read."""
    kind = native.kind()
    if kind == "template":
        template = object.__new__(Template)
        template._characters, template._limits = native, settings(keywords)
        return template
    if kind != "tree":
        return (Lattice if kind == "lattice" else Expr)._wrap(native)
    tree = DependencyTree._wrap(native)
    tree._unlocked = keywords.get("unlocked", False)
    return tree
