"""Walking through the candidates a token at a time."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import UsageError, wrong_type
from ._inputs import Input, resolve
from ._options import InputOptions, checked, settings, whole_number
from ._tokenizers import Tokenizer, listed

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# The prefixes of a buffer's format that mean this machine's byte order.
_NATIVE_ORDER = "@=<" if sys.byteorder == "little" else "@=>!"


class TokenOptions(InputOptions, total=False):
    keep_spaces: bool | None
    max_tokens: int | None


class TokenCursor:
    """The first tokens of a sentence's text, and the tokens that may follow them.

    Like a `Cursor`, it never changes and never leads into a dead end. It allows every tokenisation
    of a text. The first word may have a space before it, and must where the tokenizer always puts
    one. `end_tokens` are allowed just where a sentence may end; by default that is the tokenizer's
    end token.

    It offers no more free words once the rest of `max_words`, or of `max_tokens` before the end
    token, is needed for the words still owed.
    """

    __slots__ = ("_handle",)

    def __init__(
        self,
        candidates: Input,
        tokenizer: Any,
        *,
        end_tokens: int | Iterable[int] | None = None,
        **options: Unpack[TokenOptions],
    ) -> None:
        keywords = checked(options, TokenOptions)
        keeps_spaces = keywords.pop("keep_spaces", False)
        own = Tokenizer.of(tokenizer)
        trie = own.trie(chosen_end_tokens(tokenizer, end_tokens))
        limits = settings(keywords)
        native = resolve(candidates, keywords, limits)
        self._handle = _native.TokenCursor(native, trie, keeps_spaces, limits, own.respell)

    def allowed(self) -> list[int]:
        """The tokens that may come next, in rising order, with the end tokens if `may_end`."""
        return self._handle.allowed()

    def fill_mask(self, array: Any) -> None:
        """Writes the allowed tokens into int32s: token t at bit t % 32 of entry t // 32.

        All other bits are cleared. `array` is of NumPy, of PyTorch on the CPU, or any such buffer.
        """
        try:
            view = memoryview(array.numpy() if hasattr(array, "numpy") else array)
            if view.itemsize != 4 or view.format.lstrip(_NATIVE_ORDER) not in ("i", "I", "l", "L"):
                raise TypeError
            view.cast("B")[:] = self._handle.mask(view.nbytes // 4)
        except (TypeError, RuntimeError):
            wanted = "a writable, contiguous array of int32 in main memory"
            raise wrong_type(array, "the mask", wanted) from None

    def advance(self, token: int) -> TokenCursor:
        """The cursor after one more token. Raises `UsageError` if that is not allowed here."""
        native = self._after(token)
        if native is None:
            raise UsageError(f"token {token} is not allowed here", "take one from allowed()")
        cursor = object.__new__(TokenCursor)
        cursor._handle = native
        return cursor

    def __contains__(self, token: int) -> bool:
        """Whether the token may come next."""
        return self._after(token) is not None

    def _after(self, token: int) -> _native.TokenCursor | None:
        try:
            return self._handle.advance(token)
        except OverflowError:
            return None
        except TypeError:
            raise wrong_type(token, "the token", "a token's id") from None

    @property
    def may_end(self) -> bool:
        """Whether the tokens so far spell a sentence of the set."""
        return self._handle.may_end()

    @property
    def words(self) -> tuple[str, ...] | None:
        """The words of that sentence, if they do."""
        words = self._handle.words()
        return None if words is None else tuple(words)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self


def chosen_end_tokens(tokenizer: Any, given: int | Iterable[int] | None) -> tuple[int, ...]:
    if given is None:
        tokens = listed(tokenizer.eos_token_id) or listed(tokenizer.sep_token_id)
    else:
        tokens = listed(given)
    return tuple(whole_number("an end token", token, 0, 2**24) for token in tokens)
