"""A beam search under the user's own model."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._answers import Answer, answer_of
from ._errors import wrong_type
from ._inputs import Input, resolve
from ._options import InputOptions, checked, settings
from ._pickling import Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


class BeamOptions(InputOptions, total=False):
    beam: int | None
    k: int | None
    context: int | None
    length_penalty: float | None


@dataclass(frozen=True, slots=True)
class Prefix(Value):
    """The first words of a sentence, which `beam_search` wants to continue."""

    words: tuple[str, ...]
    allowed: tuple[str, ...]
    """The words to score."""
    may_end: bool
    """Whether the end of the sentence needs a score too."""
    parent: int | None
    """Where the previous batch has this prefix without its last word, for a cached state."""
    score: float
    """The sum of what the scorer gave for the words so far."""


Scorer: TypeAlias = Callable[[list[Prefix]], Iterable[Iterable[float]]]


def _items(values: Any, wanted: str) -> Iterable[Any]:
    """Takes arrays and tensors too."""
    values = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(values, Iterable) or isinstance(values, str | dict | set):
        raise wrong_type(values, "what the scorer returned", wanted)
    return values


def floats(scores: Iterable[float]) -> list[float]:
    return list(map(float, _items(scores, "a list of numbers")))


def beam_search(candidates: Input, scorer: Scorer, **options: Unpack[BeamOptions]) -> Answer:
    """Searches from left to right under your own model, which is called once a step.

    `scorer` gets the list of prefixes in the beam, on this thread. It returns a row for each: a
    score for every allowed word, in order, and then one for the end if the sentence may end there.
    Minus infinity forbids. A sentence scores the sum of these and of the log10 of its factors. The
    answer is "optimal" only if the beam dropped nothing.

    | Option | Meaning |
    |---|---|
    | `beam` | The most prefixes in one call; 64 by default |
    | `k` | How many distinct sentences to find |
    | `context` | A promise that the scorer looks at only so many last words |
    | `length_penalty` | Divide a score by (words + 1) to this power |

    >>> def shortest_first(prefixes):
    ...     return [
    ...         [len(word) * len(prefix.words) for word in prefix.allowed] + [0] * prefix.may_end
    ...         for prefix in prefixes
    ...     ]
    >>> wordriffle.beam_search("{ccc a bb}", shortest_first)
    <Answer optimal: 'a bb ccc' 8.0000>
    """
    keywords = checked(options, BeamOptions)
    limits = settings(keywords)
    previous: list[tuple[str, ...]] = []

    def ask(steps: list[_native._Step]) -> list[list[float]]:
        prefixes = [
            Prefix(
                () if parent is None else (*previous[parent], word),
                tuple(allowed),
                may_end,
                parent,
                score,
            )
            for parent, word, allowed, may_end, score in steps
        ]
        previous[:] = [prefix.words for prefix in prefixes]
        return [floats(row) for row in _items(scorer(prefixes), "a row of numbers for each prefix")]

    return answer_of(
        _native.beam_search(resolve(candidates, keywords, limits), ask, keywords, limits)
    )
