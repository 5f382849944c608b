"""What searches return."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from . import _native
from ._errors import Error, LimitError
from ._pickling import Stored, Value
from ._trees import Tree

Status: TypeAlias = Literal["optimal", "approximate", "none", "gave_up", "error"]


@dataclass(frozen=True, slots=True)
class Share(Value):
    """What one word adds to a score, as weighted log10s. A model that took no part has `None`."""

    word: str | None
    """`None` for the end of the sentence."""
    score: float
    """The sum of the next four and `model`."""
    lm: float | None
    grammar: float | None
    word_order: float | None
    factors: float
    """The factors of an expression, or the scores of a lattice."""
    ngram_order: int | None
    """The length of the n-gram that matched."""
    unknown: bool
    model: float | None = None
    """The score of a neural model."""


@dataclass(frozen=True, slots=True)
class Explanation(Value):
    """The shares that add up to a sentence's score. It prints as a table."""

    shares: tuple[Share, ...]
    _table: str = field(repr=False)

    def __str__(self) -> str:
        return self._table


# The next three are not frozen, which would add a twentieth to the time of an easy batch.
@dataclass(slots=True, unsafe_hash=True, repr=False)
class Result(Stored):
    """One sentence with its score."""

    words: tuple[str, ...]
    score: float
    """A log10; higher is better."""
    tree: Tree | None = None
    """The best derivation, if a grammar took part."""
    conllu: str | None = None
    """With `to="conllu"`, the dependency tree renumbered in this order."""
    explanation: Explanation | None = None
    """With `explain=True`."""
    _text: str | None = None

    @property
    def text(self) -> str:
        """Finished by `detokenize`, or as a neural model read it, or else the `sentence`."""
        return self.sentence if self._text is None else self._text

    @property
    def sentence(self) -> str:
        """The words, joined by single spaces."""
        return " ".join(self.words)

    def __repr__(self) -> str:
        return f"<Result {self.sentence!r} {self.score:.4f}>"


@dataclass(slots=True, unsafe_hash=True)
class Stats(Stored):
    """What a search did. The figures are the same on every machine, unless a timeout was set."""

    engine: str
    work: int
    cuts: int | None
    items: int
    model_tokens: int | None = None
    """How many tokens a neural model evaluated."""


@dataclass(slots=True, unsafe_hash=True, repr=False)
class Answer(Stored):
    """The best sentences of one input, and how far they can be trusted.

    It acts as the sequence of its `results`, so it is false if there is none. `sentence`, `text`,
    `words`, `score` and `tree` are those of the first result, or else `None`.

    | `status` | Meaning |
    |---|---|
    | "optimal" | Proven: no other sentence scores higher |
    | "approximate" | The best found; no sentence scores above `bound`, if there is one |
    | "none" | Proven: the models accept no sentence |
    | "gave_up" | A limit was reached before any sentence was found |
    | "error" | In a batch only: the input is malformed |
    """

    status: Status
    results: tuple[Result, ...] = ()
    bound: float | None = None
    stats: Stats | None = None
    message: str | None = None
    """Why the answer is missing or unproven."""
    error: Error | None = field(default=None, compare=False)
    """The limit that was reached, or what is wrong with the input."""
    unknown_words: tuple[str, ...] = ()
    """The words of the input that a model lacks."""

    @property
    def sentence(self) -> str | None:
        return " ".join(self.results[0].words) if self.results else None

    @property
    def text(self) -> str | None:
        return self.results[0].text if self.results else None

    @property
    def words(self) -> tuple[str, ...] | None:
        return self.results[0].words if self.results else None

    @property
    def score(self) -> float | None:
        return self.results[0].score if self.results else None

    @property
    def tree(self) -> Tree | None:
        return self.results[0].tree if self.results else None

    @property
    def gap(self) -> float | None:
        """How far the first result may fall short of the best: `bound` less `score`."""
        return None if self.bound is None or self.score is None else self.bound - self.score

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __getitem__(self, index: int) -> Result:
        return self.results[index]

    def __repr__(self) -> str:
        if not self.results:
            return f"<Answer {self.status}: {self.message}>"
        more = f" and {len(self) - 1} more" if len(self) > 1 else ""
        return f"<Answer {self.status}: {self.sentence!r} {self.score:.4f}{more}>"


def result_of(found: _native._Found) -> Result:
    words, score, nodes, conllu, explained, text = found
    tree = None if nodes is None else Tree._from_state((nodes,))
    if explained is None:
        return Result(tuple(words), score, tree, conllu, None, text)
    shares = tuple(Share(*share) for share in explained[0])
    return Result(tuple(words), score, tree, conllu, Explanation(shares, explained[1]), text)


def answer_of(report: _native._Report) -> Answer:
    status, found, bound, stats, limit, rejection, unknown, unknown_to_grammar = report
    if status == "optimal":
        message = None
    elif status == "none":
        message = f"no sentence is accepted{f': {rejection}' if rejection else ''}"
    else:
        message = str(limit or "the search left some sentences unseen; raise beam or k")
    if unknown_to_grammar:
        unknown = list(dict.fromkeys(unknown + unknown_to_grammar))
    results = tuple(map(result_of, found))
    return Answer(status, results, bound, Stats(*stats), message, limit, tuple(unknown))


def failure(error: Error) -> Answer:
    """The answer that holds a bad input's place in a batch."""
    status: Status = "gave_up" if isinstance(error, LimitError) else "error"
    return Answer(status, message=str(error), error=error)
