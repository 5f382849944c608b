"""Walking through the candidates a word at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _native
from ._errors import UsageError
from ._inputs import Input, prepare
from ._notebooks import clipped
from ._options import InputOptions, checked
from ._pickling import State, Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Cursor(Value):
    """The first words of a sentence, and what may follow them. It never leads into a dead end.

    A cursor never changes: `advance` makes a new one, so keeping or copying one costs nothing.

    >>> start = wordriffle.Cursor("{the cat} [sleeps]")
    >>> start.allowed()
    ['the', 'cat']
    >>> cursor = start.advance("the").advance("cat")
    >>> cursor.allowed(), cursor.may_end, start.may_end
    (['sleeps'], True, False)
    """

    __slots__ = ("_handle", "_origin")

    def __init__(self, candidates: Input, **options: Unpack[InputOptions]) -> None:
        self._origin = (candidates, checked(options))
        self._handle = _native.Cursor(*prepare(*self._origin))

    def allowed(self) -> list[str]:
        """The words that may come next, each once, in the order in which the input has them."""
        return self._handle.allowed()

    def advance(self, word: str) -> Cursor:
        """The cursor after one more word. Raises `UsageError` if that is not allowed here."""
        native = self._handle.advance(word)
        if native is None:
            raise UsageError(f"{word!r} is not allowed here", "take a word from allowed()")
        cursor = object.__new__(Cursor)
        cursor._handle, cursor._origin = native, self._origin
        return cursor

    def __contains__(self, word: str) -> bool:
        """Whether the word may come next."""
        return self._handle.advance(word) is not None

    @property
    def may_end(self) -> bool:
        """Whether the words so far are a sentence of the set."""
        return self._handle.final_weight() is not None

    @property
    def words(self) -> tuple[str, ...]:
        """The words so far."""
        return tuple(self._handle.words())

    @property
    def weight(self) -> float:
        """The log10 of the factors of the best sentence that starts with the words so far."""
        return self._handle.weight()

    @property
    def final_weight(self) -> float | None:
        """The log10 of the factors of the sentence that ends here, if one may."""
        return self._handle.final_weight()

    def __repr__(self) -> str:
        return f"<Cursor after {clipped(' '.join(self.words))!r}>"

    def _state(self) -> State:
        return *self._origin, self.words

    @classmethod
    def _from_state(cls, state: State) -> Cursor:
        candidates, options, words = state
        cursor = cls(candidates, **options)
        for word in words:
            cursor = cursor.advance(word)
        return cursor
