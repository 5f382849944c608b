"""Grammars."""

from __future__ import annotations

import functools
import os
import re
import sys
from typing import TYPE_CHECKING, Any, Protocol

from . import _native
from ._errors import UsageError, warn, wrong_type
from ._options import ENGLISH, FileOptions, StrPath, checked, file_path, settings
from ._pickling import State, Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


class NltkGrammar(Protocol):
    """An `nltk.CFG` or `nltk.PCFG`."""

    def productions(self) -> Any: ...
    def start(self) -> Any: ...


class Grammar(Value):
    """A weighted context-free grammar, from text in NLTK's notation or an `nltk.CFG` or `PCFG`.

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
        self._load(rules if isinstance(rules, str) else _notation(rules), start, ignore_case)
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


def is_nltk_grammar(value: object) -> bool:
    module = sys.modules.get("nltk.grammar")
    return module is not None and isinstance(value, module.CFG)


def _notation(grammar: NltkGrammar) -> str:
    """NLTK's own printing rounds weights, and escapes too little."""
    if not is_nltk_grammar(grammar):
        raise wrong_type(grammar, "the grammar", "text, an nltk.CFG or an nltk.PCFG")
    nltk = sys.modules["nltk.grammar"]
    if isinstance(grammar, nltk.FeatureGrammar):
        raise UsageError("this is a feature grammar", "write its features out as plain symbols")

    def symbol(item: Any) -> str:
        if isinstance(item, nltk.Nonterminal):
            return re.sub(r"\W", r"\\\g<0>", str(item.symbol()))
        if not isinstance(item, str) or not item:
            raise UsageError(f"the grammar has the terminal {item!r}", "use words for terminals")
        escaped = re.sub(r"['\\\x00-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", item)
        return f"'{escaped}'"

    lines = [f"%start {symbol(grammar.start())}"]
    for rule in grammar.productions():
        weight = float(rule.prob()) if hasattr(rule, "prob") else 1.0
        if weight != 0:
            right = " ".join(map(symbol, rule.rhs()))
            lines.append(f"{symbol(rule.lhs())} -> {right} [{weight!r}]")
    return "\n".join(lines)
