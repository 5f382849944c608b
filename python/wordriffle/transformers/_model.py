"""A model of `transformers` as the library's search asks for it: prompts, ends and sessions."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .. import _native
from .._errors import ModelError
from .._tokenizers import Tokenizer, listed
from ._network import Network


class Model:
    """The Python side of the library's `TokenModel`."""

    def __init__(
        self,
        module: Any,
        network: Network,
        tokenizer: Any,
        has_draft: bool,
        uses_chat_template: bool,
    ) -> None:
        # A network does not keep its module alive.
        self._module, self._network, self._tokenizer = module, network, tokenizer
        self._has_draft = has_draft
        self._plain = Tokenizer.of(tokenizer)
        has_template = bool(getattr(tokenizer, "chat_template", None))
        self._is_chat = uses_chat_template and has_template and not network.has_encoder
        self._end_tokens = self._find_end_tokens()

    def session(self, prompt: str | None, is_draft: bool) -> Session | None:
        network = self._network
        if is_draft:
            draft = network.draft() if self._has_draft else None
            if draft is None:
                return None
            network = draft
        if network.has_encoder:
            source = self._tokenizer(prompt or "", verbose=False)["input_ids"]
            if not source:
                raise ModelError("the model's encoder has nothing to read", "give a prompt")
            context, lead = network.start_tokens, ("", "")
        else:
            source, (context, lead) = [], self._context(prompt or "")
        length, most = max(len(source), len(context)), network.max_positions
        if most is not None and length > most:
            cause = f"the prompt takes {length} tokens, and the model's context holds {most}"
            raise ModelError(cause, "shorten the prompt")
        room = sys.maxsize if most is None else most - len(context)
        return Session(network.start(context, source), self._plain, lead, self._end_tokens, room)

    def _context(self, prompt: str) -> tuple[list[int], tuple[str, str]]:
        """A causal model's tokens before the sentence, and the `lead` of its session."""
        is_chat = self._is_chat and bool(prompt)
        if is_chat:
            turn = {"role": "user", "content": prompt}
            prompt = self._tokenizer.apply_chat_template(
                [turn], tokenize=False, add_generation_prompt=True, enable_thinking=False
            )
        # Tokenizers put a space at the start of the next word, so it moves there.
        text = prompt.removesuffix(" ")
        if not text:
            return self._network.start_tokens, ("", "")
        tokens = self._encode_prompt(text, is_chat)
        if prompt.endswith("\n"):
            lead = ("a\n", "")
            # GPT-2 has a token for two newlines, but never uses it before a word.
            longer, word = self._encode_prompt(text + "a", is_chat), self._plain.encode("a", "a\n")
            if word and longer[-len(word) :] == word:
                tokens = longer[: -len(word)]
        else:
            lead = ("", "") if is_chat and text == prompt else ("a", " ")
        return tokens or self._network.start_tokens, lead

    def _encode_prompt(self, text: str, is_chat: bool) -> list[int]:
        """With the special tokens that the tokenizer puts before a text, but no end token after."""
        tokenizer = self._tokenizer
        tokens: list[int] = tokenizer.encode(text, add_special_tokens=not is_chat, verbose=False)
        end = tokenizer.eos_token
        is_added = end and not text.endswith(end) and tokens[-1:] == [tokenizer.eos_token_id]
        return tokens[:-1] if is_added else tokens

    def _find_end_tokens(self) -> list[int]:
        sources = (self._module.generation_config, self._module.config, self._tokenizer)
        ends = [end for source in sources for end in listed(getattr(source, "eos_token_id", None))]
        if not self._network.has_encoder and not self._is_chat:
            newline = self._plain.encode("\n", after="a")
            ends += newline if len(newline) == 1 else []
        if not ends:
            raise ModelError("the model has no end token", "set eos_token_id in its configuration")
        return sorted(set(ends))


class Session:
    """The Python side of the library's `TokenSession`.

    `lead` has a sample of what precedes the sentence, and the space before its first word, if any.
    """

    def __init__(
        self,
        runner: Any,
        tokenizer: Tokenizer,
        lead: tuple[str, str],
        end_tokens: list[int],
        max_tokens: int,
    ) -> None:
        self._runner, self._tokenizer, self._lead = runner, tokenizer, lead
        self.end_tokens, self.max_tokens = end_tokens, max_tokens

    def encode(self, text: str, is_first: bool) -> list[int]:
        sample, space = self._lead if is_first else ("a", " ")
        return self._tokenizer.encode(space + text, after=sample)

    def vocabulary(self) -> _native.TokenVocabulary:
        return self._tokenizer.trie(tuple(self.end_tokens))

    def evaluate(self, prefixes: list[tuple[int, int, int]], tokens: bytes) -> bytes:
        """Takes each prefix as its id, parent and last token, and int32s. Returns float32s."""
        scores = self._runner.evaluate(prefixes, np.frombuffer(tokens, np.int32))
        return bytes(scores.numpy().tobytes())
