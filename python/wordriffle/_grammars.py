"""Grammars."""

from __future__ import annotations

import functools
import os
from typing import TYPE_CHECKING

from . import _native
from ._errors import UsageError, warn
from ._nltk import NltkGrammar, notation
from ._options import ENGLISH, FileOptions, StrPath, checked, file_path, settings
from ._pickling import State, Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Grammar(Value):
    """A weighted context-free grammar or a feature grammar, from NLTK's notation or its objects.

    >>> grammar = wordriffle.Grammar("S -> 'good' 'morning' [0.9] | 'morning' [0.1]")
    >>> wordriffle.best("{morning [good]}", grammar=grammar).sentence
    'good morning'
    >>> "good" in grammar, grammar.start, grammar.rule_count
    (True, 'S', 2)
    """

    _handle: _native.Grammar
    _text: str | None  # None for the built-in grammar
    _ignores_case: bool
    _variants: dict[tuple[str, bool], Grammar]
    _has_warned = False

    def __init__(
        self, rules: str | NltkGrammar, *, start: str | None = None, ignore_case: bool = False
    ) -> None:
        if isinstance(rules, str | os.PathLike) and os.path.isfile(rules):
            raise UsageError(f"{rules} is a file, and no rules", "use Grammar.open")
        self._load(rules if isinstance(rules, str) else notation(rules), start, ignore_case)
        warn(self._handle.warnings())

    def _load(
        self,
        text: str | None,
        start: str | None,
        ignore_case: bool,
        native: _native.Grammar | None = None,
    ) -> Grammar:
        self._handle = native or _native.Grammar(text)
        if start not in (None, self.start) or ignore_case:
            self._handle = self._handle.adjusted(start, ignore_case)
        self._text, self._ignores_case, self._variants = text, ignore_case, {}
        return self

    @staticmethod
    def open(path: StrPath, *, start: str | None = None, **options: Unpack[FileOptions]) -> Grammar:
        """Reads a file, which may be gzipped. The string "english" stands for `english()`."""
        keywords = checked(options, FileOptions)
        ignore_case = keywords.pop("ignore_case", False)
        if path == ENGLISH:
            return _english()._adjusted(start, ignore_case)
        native, text = _native.Grammar.open(file_path("the path", path), settings(keywords))
        grammar = object.__new__(Grammar)._load(text, start, ignore_case, native)
        warn(grammar._handle.warnings())
        return grammar

    @staticmethod
    def english() -> Grammar:
        """The small built-in grammar of English, which `best` uses when no model is named."""
        return _english()

    @property
    def start(self) -> str:
        """The start symbol."""
        return self._handle.start()

    @property
    def rule_count(self) -> int:
        """The number of distinct rules."""
        return self._handle.rule_count()

    def write(self, path: StrPath) -> None:
        """Writes the rules. A file at `path` is replaced only by a complete one."""
        self._handle.write(file_path("the path", path))

    def _adjusted(self, start: str | None, ignore_case: bool) -> Grammar:
        key = (self.start if start is None else start, ignore_case or self._ignores_case)
        if key == (self.start, self._ignores_case):
            return self
        if key not in self._variants:
            native = None if self._ignores_case else self._handle
            self._variants[key] = object.__new__(Grammar)._load(self._text, *key, native)
        return self._variants[key]

    def __contains__(self, word: str) -> bool:
        """Whether the grammar lists the word, or can guess its class."""
        return self._handle.contains(word)

    def __str__(self) -> str:
        return self._handle.text()

    def __repr__(self) -> str:
        return f"<Grammar of {self.rule_count} rules, from {self.start}>"

    def _state(self) -> State:
        return self._text, self.start, self._ignores_case

    @classmethod
    def _from_state(cls, state: State) -> Grammar:
        return object.__new__(cls)._load(*state)


@functools.cache
def _english() -> Grammar:
    return Grammar._from_state((None, None, False))
