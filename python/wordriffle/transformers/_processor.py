"""The logits processor."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
import transformers

from .. import _native
from .._errors import UsageError
from .._inputs import Input
from .._options import whole_number
from .._token_cursor import TokenCursor, TokenOptions, chosen_end_tokens

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Which candidates a row has, and the tokens that it has generated.
_Key = tuple[int, tuple[int, ...]]


class LogitsProcessor(transformers.LogitsProcessor):  # type: ignore[misc]
    """Lets `model.generate(logits_processor=[…])` write only sentences of the candidates.

    A list of candidates gives each prompt its own. `end_tokens` are those on which `generate`
    stops; by default that is the tokenizer's end token. Give it the `max_new_tokens` of `generate`,
    and every output is finished within those. One processor serves any number of calls, one at a
    time.
    """

    def __init__(
        self,
        candidates: Input | Sequence[Input],
        tokenizer: Any,
        *,
        end_tokens: int | Iterable[int] | None = None,
        max_new_tokens: int | None = None,
        **options: Unpack[TokenOptions],
    ) -> None:
        sets: Sequence[Any] = candidates if isinstance(candidates, list | tuple) else [candidates]
        self._end_tokens = chosen_end_tokens(tokenizer, end_tokens)
        if not sets:
            raise UsageError("the list of candidates is empty", "give some for each prompt")
        if not self._end_tokens:
            raise UsageError("the tokenizer has no end token", "name one with end_tokens=")
        if max_new_tokens is not None:
            options["max_tokens"] = whole_number("max_new_tokens", max_new_tokens) - 1
        self._starts = [
            TokenCursor(one, tokenizer, end_tokens=self._end_tokens, **options)._handle
            for one in sets
        ]
        self._special = set(tokenizer.all_special_ids) - set(self._end_tokens)
        self._tokens = max(len(tokenizer), max(self._end_tokens) + 1)
        self.reset()

    def reset(self) -> None:
        """Takes the next call's tokens for prompts.

        It is needed only if those prompts could be the call before going on: its prompts, and then
        tokens that it wrote or allowed.
        """
        self._prompts: torch.Tensor | None = None
        # Rows are found by their tokens, since beam search reorders them. `None` is a dead beam.
        self._cursors: dict[_Key, _native.TokenCursor | None] = {}

    def __call__(self, input_ids: torch.Tensor, scores: torch.Tensor) -> torch.Tensor:
        keys = self._continued(input_ids) or self._started(input_ids)
        width = scores.shape[-1]
        entries = math.ceil(max(width, self._tokens) / 32)
        masks = np.frombuffer(b"".join(self._mask(key, entries) for key in keys), np.uint8)
        bits = np.unpackbits(masks.reshape(len(keys), -1), axis=1, count=width, bitorder="little")
        allowed = torch.from_numpy(bits.view(np.bool_)).to(scores.device)
        result = torch.where(allowed, scores, -math.inf)
        for row in result.amax(-1).isneginf().nonzero().flatten().tolist():
            result[row] = self._resolve_conflict(keys[row], scores[row], allowed[row])
        return result

    def _keys(self, generated: torch.Tensor) -> list[_Key]:
        rows, sets = len(generated), len(self._starts)
        if rows % sets:
            cause = f"generate has {rows} rows, and there are {sets} sets of candidates"
            raise UsageError(cause, "give one set, or one for each prompt")
        return [(row * sets // rows, tuple(own)) for row, own in enumerate(generated.tolist())]

    def _started(self, input_ids: torch.Tensor) -> list[_Key]:
        self._prompts = input_ids.clone()
        self._cursors = {(at, ()): start for at, start in enumerate(self._starts)}
        return self._keys(input_ids[:, :0])

    def _continued(self, input_ids: torch.Tensor) -> list[_Key] | None:
        """The rows, if each adds a token to one seen before. Otherwise a new call has begun."""
        if self._prompts is None:
            return None
        length = self._prompts.shape[1]
        if input_ids.shape[1] == length or not torch.equal(input_ids[:, :length], self._prompts):
            return None
        keys = self._keys(input_ids[:, length:])
        for at, tokens in keys:
            if (at, tokens) not in self._cursors:
                if (at, tokens[:-1]) not in self._cursors:
                    return None
                cursor = self._cursors[at, tokens[:-1]]
                # What follows the end is padding.
                if cursor is not None and not cursor.has_ended():
                    cursor = cursor.advance(tokens[-1])
                self._cursors[at, tokens] = cursor
        # Some row always takes an allowed token. If none has, these are slightly longer prompts.
        return keys if any(self._cursors[key] is not None for key in keys) else None

    def _mask(self, key: _Key, entries: int) -> bytes:
        cursor = self._cursors[key]
        if cursor is not None:
            return cursor.mask(entries)
        # Beam search fills up with impossible beams when few tokens are allowed. They may only end.
        return (1 << self._end_tokens[0]).to_bytes(4 * entries, "little")

    def _resolve_conflict(
        self, key: _Key, scores: torch.Tensor, allowed: torch.Tensor
    ) -> torch.Tensor:
        """The scores of a row in which an earlier processor has forbidden all that we allow."""
        left = scores.isfinite().nonzero().flatten()
        if len(left) == 1 and (token := int(left[0])) in self._special:
            # The model must write a special token here, as BART does first. It is no text.
            cursor = self._cursors[key]
            self._cursors[key[0], (*key[1], token)] = cursor and cursor.skip_token()
            return scores
        if not allowed.any():
            cause = "the model has no score for any token that may come next"
            raise UsageError(cause, "use the model's own tokenizer")
        return torch.where(allowed, torch.zeros_like(scores), -math.inf)
