"""All the parse trees of all the candidates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from . import _loading, _native
from ._answers import Result, result_of
from ._errors import UsageError
from ._grammars import Grammar
from ._inputs import Input
from ._loading import GrammarOptions
from ._options import checked, random_seed, whole_number
from ._pickling import State, Value
from ._sets import drain, with_grammar

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Forest(Value):
    """Every tree of every candidate, with shared parts stored once. It is false if there is none.

    The limits given to `parse` hold anew for each question.
    """

    def __init__(self, candidates: Input, **options: Unpack[GrammarOptions]) -> None:
        """The same as `parse`."""
        self._input, self._keywords = candidates, checked(options, GrammarOptions)
        native, grammar, limits = with_grammar(candidates, self._keywords)
        if grammar is None:
            raise UsageError("parse needs a grammar", 'name one with grammar=, such as "english"')
        self._keywords["grammar"] = _loading.grammar(self._keywords)
        self._handle = _native.Forest(native, grammar, limits)

    @property
    def message(self) -> str | None:
        """Why no sentence parses, if none does."""
        reason = self._handle.rejection
        return None if reason is None else f"no sentence parses{reason and ': '}{reason}"

    def count(self) -> int | float:
        """How many trees there are: an `int`, or `math.inf` if a cycle of rules can repeat."""
        count = self._handle.count()
        return math.inf if count is None else count

    def best(self) -> Result | None:
        """The tree with the highest score, with its sentence."""
        return next(self.trees(1), None)

    def trees(self, k: int | None = None) -> Iterator[Result]:
        """All the trees from the best on, lazily, or the first `k`."""
        return map(result_of, drain(self._handle.trees(None), k))

    def sample(self, k: int = 1, *, seed: int = 0) -> list[Result]:
        """`k` random trees, each as likely as its share of the total weight."""
        draws = drain(self._handle.trees(random_seed(seed)), whole_number("k", k, 0))
        return [result_of(found) for found in draws]

    def total(self) -> float:
        """The log10 of the sum of all the trees' weights. It is `math.inf` if that diverges."""
        return self._handle.total()

    def to_json(self) -> str:
        """The nodes and edges, as `riffle parse --forest json` prints them."""
        return self._handle.json()

    def to_grammar(self) -> Grammar:
        """A grammar with exactly these trees and scores."""
        return Grammar(self._handle.grammar())

    def __bool__(self) -> bool:
        return self._handle.rejection is None

    def __repr__(self) -> str:
        return "<Forest>" if self else f"<Forest: {self.message}>"

    def _state(self) -> State:
        return self._input, self._keywords

    @classmethod
    def _from_state(cls, state: State) -> Forest:
        return cls(state[0], **state[1])


def parse(candidates: Input, **options: Unpack[GrammarOptions]) -> Forest:
    """Parses all the candidates at once with the `grammar`.

    >>> forest = wordriffle.parse("{the cat sees the dog}", grammar="examples/toy.pcfg")
    >>> forest.count()
    2
    >>> print(wordriffle.parse("we play piano", grammar="examples/toy.pcfg").best().tree)
    (S (NP we) (VP play piano))
    """
    return Forest(candidates, **options)
