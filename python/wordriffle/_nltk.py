"""Writes NLTK's grammar objects as text. Its own printing rounds weights and escapes too little."""

from __future__ import annotations

import re
import sys
from typing import Any, Protocol

from ._errors import UsageError, wrong_type


class NltkGrammar(Protocol):
    """An `nltk.CFG`, `nltk.PCFG` or `nltk.grammar.FeatureGrammar`."""

    def productions(self) -> Any: ...
    def start(self) -> Any: ...


def is_nltk_grammar(value: object) -> bool:
    module = sys.modules.get("nltk.grammar")
    return module is not None and isinstance(value, module.CFG)


def notation(grammar: NltkGrammar) -> str:
    if not is_nltk_grammar(grammar):
        raise wrong_type(grammar, "the grammar", "text, or NLTK's CFG, PCFG or FeatureGrammar")
    lines = [f"%start {_symbol(grammar.start())}"]
    for rule in grammar.productions():
        weight = float(rule.prob()) if hasattr(rule, "prob") else 1.0
        if weight != 0:
            right = " ".join(map(_symbol, rule.rhs()))
            lines.append(f"{_symbol(rule.lhs())} -> {right} [{weight!r}]")
    return "\n".join(lines)


def _symbol(item: Any) -> str:
    nltk = sys.modules["nltk.grammar"]
    if isinstance(item, nltk.FeatStructNonterminal):
        return _Category(item).text
    if isinstance(item, nltk.Nonterminal):
        return re.sub(r"\W", r"\\\g<0>", str(item.symbol()))
    if not isinstance(item, str) or not item:
        raise UsageError(f"the grammar has the terminal {item!r}", "use words for terminals")
    return _quoted(item)


def _quoted(text: str) -> str:
    escaped = re.sub(r"['\\\x00-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)
    return f"'{escaped}'"


class _Category:
    """The text of a category. Its structures are marked as in `(1)[…]` if any is reentrant."""

    def __init__(self, category: Any) -> None:
        self._nltk = sys.modules["nltk.featstruct"]
        self._tags: dict[int, int] = {}
        self._marks = self._is_reentrant = False
        self.text = self._value(category)
        if self._is_reentrant:
            self._tags, self._marks = {}, True
            self.text = self._value(category)

    def _value(self, value: Any) -> str:
        nltk = self._nltk
        if isinstance(value, nltk.FeatStruct):
            return self._structure(value)
        if isinstance(value, str):
            return _quoted(value)
        if isinstance(value, nltk.Variable):
            return "?" + re.sub(r"\W", "_", value.name.removeprefix("?"))
        if isinstance(value, nltk.Expression):
            return f"<{value}>"
        if isinstance(value, tuple | frozenset):
            is_sum = isinstance(value, nltk.FeatureValueConcat | nltk.FeatureValueUnion)
            sign, parts = "+" if is_sum else ",", [self._value(part) for part in value]
            if isinstance(value, tuple):
                return f"({sign.join(parts) or '/'})"
            return f"{{{sign.join(sorted(parts)) or '/'}}}"
        if value is None or isinstance(value, int):
            return str(value)
        raise UsageError(
            f"a feature has the value {value!r}",
            "use strings, whole numbers, truth values, variables and feature structures",
        )

    def _structure(self, structure: Any) -> str:
        if id(structure) in self._tags:
            self._is_reentrant = True
            return f"->({self._tags[id(structure)]})"
        tag = self._tags[id(structure)] = len(self._tags) + 1
        mark = f"({tag})" if self._marks else ""
        if isinstance(structure, list):
            return f"{mark}[{', '.join(map(self._value, structure))}]"
        name, features = "", []
        for feature, value in structure.items():
            if feature == self._nltk.TYPE and re.fullmatch(r"\??\w[\w-]*", str(value)):
                name = str(value)
            elif value is False:
                features.append(f"-{feature}")
            else:
                text = self._value(value)
                features.append(f"{feature}{'' if text.startswith('->') else '='}{text}")
        return f"{mark}{name}[{', '.join(features)}]"
