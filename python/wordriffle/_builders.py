"""Expressions from Python values. A string is one word here, and needs no escaping.

The builders of several parts take them as arguments, or as one iterable.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from . import _native
from ._candidates import Expr, check_characters
from ._errors import UsageError, wrong_type

Part: TypeAlias = Expr | str


def _natives(parts: tuple[Any, ...]) -> list[_native.Candidates | str]:
    if len(parts) == 1 and isinstance(parts[0], Iterable) and not isinstance(parts[0], str):
        parts = tuple(parts[0])
    for part in parts:
        if isinstance(part, str):
            check_characters(part)
        elif not isinstance(part, Expr):
            raise wrong_type(part, "a part", "words and expressions; sequence makes one of a list")
    return [part if isinstance(part, str) else part._handle for part in parts]


def word(text: str) -> Expr:
    """One word, whatever characters it holds. The empty string is the empty sentence.

    >>> wordriffle.word("New York") | "<none>"
    Expr('"New York" | "<none>"')
    """
    if not isinstance(text, str):
        raise wrong_type(text, "the word", "a string")
    return sequence(text)


def any() -> Expr:
    """Any one word, `$any`."""
    return Expr._wrap(_native.Candidates.any())


def gap() -> Expr:
    """Any words or none, `$gap`.

    >>> wordriffle.gap() & wordriffle.bag("dog", "frisbee")
    Expr('{$gap {dog frisbee}}')
    """
    return Expr._wrap(_native.Candidates.gap())


def sequence(*parts: Part | Iterable[Part]) -> Expr:
    """The parts one after another, `a b c`."""
    return Expr._wrap(_native.Candidates.sequence(_natives(parts)))


def interleave(*parts: Part | Iterable[Part]) -> Expr:
    """The parts shuffled together, each keeping its own order, `a b & c d`."""
    return Expr._wrap(_native.Candidates.interleave(_natives(parts)))


def bag(*parts: Part | Iterable[Part]) -> Expr:
    """The parts in any order, `{a b c}`. This is `interleave`; lock a phrase to keep it whole.

    >>> wordriffle.bag("sleeps", wordriffle.lock("the", "cat"))
    Expr('{sleeps <the cat>}')
    """
    return interleave(*parts)


def choice(
    *parts: Part | Iterable[Part] | Mapping[Any, float], factors: Iterable[float] | None = None
) -> Expr:
    """Any one of the parts, `a | b`. Their positive factors may be given in order, or as a dict.

    >>> wordriffle.choice({"cat": 0.7, "dog": 0.3})
    Expr('/0.7/ cat | /0.3/ dog')
    """
    natives = _natives(parts)
    if factors is None and len(parts) == 1 and isinstance(parts[0], Mapping):
        factors = parts[0].values()
    weights = [1.0] * len(natives) if factors is None else list(factors)
    if len(weights) != len(natives):
        cause = f"there are {len(weights)} factors for {len(natives)} alternatives"
        raise UsageError(cause, "give one for each")
    return Expr._wrap(_native.Candidates.choice(natives, weights))


def lock(*parts: Part | Iterable[Part]) -> Expr:
    """The parts one after another with nothing in between, `<a b>`."""
    return sequence(*parts).lock()


def optional(*parts: Part | Iterable[Part]) -> Expr:
    """The parts one after another, or nothing, `[a b]`."""
    return sequence(*parts).optional()
