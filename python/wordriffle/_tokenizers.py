"""What the search and the masks need of a `transformers` tokenizer. It does not import PyTorch."""

from __future__ import annotations

import copy
import functools
import re
import weakref
from collections.abc import Callable
from typing import Any

from . import _native
from ._errors import wrong_type

_BYTE_TOKEN = re.compile(r"<0x([0-9A-F]{2})>")

_KNOWN: weakref.WeakKeyDictionary[Any, Tokenizer] = weakref.WeakKeyDictionary()


class Tokenizer:
    """Encodes plain text, in which the name of a special token is text like any other."""

    def __init__(self, source: Any) -> None:
        self.size = len(source)
        added = source.added_tokens_decoder
        self._special = {*source.all_special_ids, *(id for id in added if added[id].special)}
        self._added = {id: token.content for id, token in added.items()}
        # A private copy has settings of its own, and lets the original be freed.
        backend = copy.deepcopy(getattr(source, "backend_tokenizer", None))
        self._encode: Callable[[str], list[int]]
        if backend is None:
            own = copy.copy(source)
            self._vocabulary = own.get_vocab
            self._encode = functools.partial(
                own.encode, add_special_tokens=False, split_special_tokens=True
            )
        else:
            backend.no_padding()
            backend.no_truncation()
            backend.encode_special_tokens = True
            self._vocabulary = backend.get_vocab
            self._encode = lambda text: backend.encode(text, add_special_tokens=False).ids
        self._samples: dict[str, list[int]] = {}
        self._tries: dict[tuple[int, ...], _native.TokenVocabulary] = {}

    @staticmethod
    def of(source: Any) -> Tokenizer:
        if not hasattr(source, "added_tokens_decoder"):
            raise wrong_type(source, "the tokenizer", "a tokenizer of transformers")
        known = _KNOWN.get(source)
        if known is None or known.size != len(source):
            known = _KNOWN[source] = Tokenizer(source)
        return known

    def encode(self, text: str, after: str = "") -> list[int]:
        """The tokens that `text` adds after the text `after`, or none if it cannot be spelled.

        Tokenizers treat the start of a text in their own ways, so a piece from the middle of a
        sentence must be encoded after a sample of what precedes it.
        """
        if after not in self._samples:
            self._samples[after] = self._encode(after)
        sample, tokens = self._samples[after], self._encode(after + text)
        is_apart = tokens[: len(sample)] == sample
        tokens = tokens[len(sample) :] if is_apart else self._encode(text)
        return tokens if self._special.isdisjoint(tokens) else []

    def respell(self, text: str) -> bytes | None:
        """The bytes of the tokens of `text`, which differ from it if the tokenizer normalises."""
        tokens, spellings = self.encode(text), self._bytes
        return b"".join([spellings[token] for token in tokens]) if tokens else None

    def trie(self, end_tokens: tuple[int, ...]) -> _native.TokenVocabulary:
        if end_tokens not in self._tries:
            self._tries[end_tokens] = _native.TokenVocabulary(self._bytes, end_tokens)
        return self._tries[end_tokens]

    @functools.cached_property
    def _bytes(self) -> list[bytes]:
        """The bytes of each token. Special tokens have none."""
        names = {id: name for name, id in self._vocabulary().items()}
        decode = _decoder("".join(names[id] for id in self._encode("a b é")), set(names.values()))
        spellings = [b""] * (max(names) + 1)
        for id, name in names.items():
            if id not in self._special:
                is_literal = id in self._added and "▁" not in name
                spellings[id] = name.encode() if is_literal else decode(name)
        return spellings


def _decoder(sample: str, names: set[str]) -> Callable[[str], bytes]:
    """Tells how token names stand for bytes, from the names that spell a sample with spaces."""
    if "Ġ" in sample:
        # Byte-level BPE names the unprintable bytes by the characters from U+0100 on.
        unprintable = [*range(33), *range(127, 161), 173]
        table = {256 + at: byte for at, byte in enumerate(unprintable)}
        return lambda name: name.translate(table).encode("latin-1", "ignore")
    if "</w>" in sample:
        return lambda name: name.replace("</w>", " ").encode()
    if " Ã©" in sample:
        return lambda name: name.encode("latin-1", "ignore")
    if "▁" not in sample and " " not in sample and any(name[:2] == "##" for name in names):
        # WordPiece marks the tokens that go on with a word, and not those that begin one.
        return lambda name: (name[2:] if name[:2] == "##" else " " + name).encode()
    return _sentencepiece_bytes


def _sentencepiece_bytes(name: str) -> bytes:
    byte = _BYTE_TOKEN.fullmatch(name)
    return bytes.fromhex(byte[1]) if byte else name.replace("▁", " ").encode()


def listed(tokens: Any) -> list[int]:
    """Token ids as `transformers` gives them: none, one, or several."""
    if hasattr(tokens, "tolist"):
        tokens = tokens.tolist()
    return [] if tokens is None else [tokens] if isinstance(tokens, int) else list(tokens)
