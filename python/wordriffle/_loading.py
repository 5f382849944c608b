"""Takes a model in any of its forms, and reports the words that it lacks.

The files that were named last stay loaded, so a path in a loop is read once.
"""

from __future__ import annotations

import functools
import os
import weakref
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

from . import _native
from ._errors import UnknownWordsWarning, UsageError, warn, wrong_type
from ._forms import FormModel, Realizer
from ._grammars import Grammar
from ._models import LanguageModel, NgramModel, OrderModel
from ._nltk import NltkGrammar, is_nltk_grammar
from ._options import ENGLISH, FileOptions, InputOptions, Keywords, LabelOptions, StrPath

_T = TypeVar("_T")

GrammarLike: TypeAlias = Grammar | NltkGrammar | StrPath

_MOST_LISTED = 12

_CONVERTED: weakref.WeakKeyDictionary[NltkGrammar, Grammar] = weakref.WeakKeyDictionary()


class GrammarOptions(InputOptions, total=False):
    grammar: GrammarLike | None
    start: str | None


@functools.lru_cache(maxsize=4)
def _cached(opener: Callable[..., object], path: str, stamps: object, /, **options: Any) -> object:
    return opener(path, **options)


def _stamp(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _open(opener: Callable[..., _T], path: str, keywords: Keywords, relevant: Any) -> _T:
    options = {
        name: keywords[name] for name in sorted(relevant.__optional_keys__ & keywords.keys())
    }
    stamps = tuple(_stamp(file) for file in (path, options.get("symbols")) if file)
    return cast(_T, _cached(opener, path, stamps, **options))


def language_model(keywords: Keywords) -> LanguageModel | None:
    given = keywords.get("lm")
    if given == ENGLISH:
        return NgramModel.english()
    if isinstance(given, str):
        return _open(LanguageModel._open, given, keywords, LabelOptions)
    if not isinstance(given, LanguageModel | None):
        wanted = 'a model of ours, a path or "english"; model=, beam_search and rerank take others'
        raise wrong_type(given, "lm", wanted)
    if given is not None and "ignore_case" in keywords and not given.ignores_case:
        return given._ignoring_case
    return given


def grammar(keywords: Keywords) -> Grammar | None:
    given: Any = keywords.get("grammar")
    if given is None:
        check_grammar_unused(keywords)
        return None
    if isinstance(given, Grammar):
        found = given
    elif given == ENGLISH:
        found = Grammar.english()
    elif isinstance(given, str):
        if "->" in given and not os.path.exists(given):
            raise UsageError("a string names a grammar's file", "for rules, use Grammar(text)")
        return _open(Grammar.open, given, keywords, _GrammarFileOptions)
    elif is_nltk_grammar(given):
        found = _CONVERTED.get(given) or _CONVERTED.setdefault(given, Grammar(given))
    else:
        raise wrong_type(given, "grammar", 'a Grammar, a grammar of NLTK, a path or "english"')
    return found._adjusted(keywords.get("start"), "ignore_case" in keywords)


def english_grammar(keywords: Keywords) -> Grammar:
    return Grammar.english()._adjusted(keywords.get("start"), "ignore_case" in keywords)


def check_grammar_unused(keywords: Keywords) -> None:
    """Fails if options were given for a grammar although there is none."""
    if "start" in keywords:
        raise UsageError("start needs a grammar", "name one with grammar=")


class _GrammarFileOptions(FileOptions, total=False):
    start: str | None


def order_model(keywords: Keywords) -> OrderModel | None:
    given = keywords.get("word_order")
    if isinstance(given, str):
        return _open(OrderModel.open, given, keywords, FileOptions)
    if not isinstance(given, OrderModel | None):
        raise wrong_type(given, "word_order", "an OrderModel or a path")
    return given


def with_realizer(keywords: Keywords) -> Keywords:
    """The keywords, with the models of `realizer` in place of those that are not given."""
    given = keywords.get("realizer")
    if given is None:
        return keywords
    if isinstance(given, str):
        models: Sequence[object] = [*map(os.fsdecode, _native.realizer_files(given))]
    elif isinstance(given, Realizer):
        models = given.forms, given.word_order, given.lm
    else:
        raise wrong_type(given, "realizer", "a Realizer or the path of a folder")
    defaults = dict(zip(("forms", "word_order", "lm"), models, strict=True))
    return defaults | {name: value for name, value in keywords.items() if name != "realizer"}


def form_model(keywords: Keywords) -> FormModel | None:
    given = with_realizer(keywords).get("forms")
    if isinstance(given, str):
        return _open(FormModel.open, given, keywords, FileOptions)
    if not isinstance(given, FormModel | None):
        raise wrong_type(given, "forms", "a FormModel or a path")
    return given


def inflected(native: _native.Candidates, keywords: Keywords) -> _native.Candidates:
    """The candidates, inflected if the keywords name a form model."""
    model = form_model(keywords)
    if model is None:
        return native
    if native.kind() != "tree":
        cause = "forms and realizer are for dependency trees, and this input is none"
        raise UsageError(cause, 'read trees with format="conllu"')
    return model._handle.inflect(native)


def report_unknown(model: LanguageModel | Grammar | None, words: Sequence[str]) -> None:
    """Warns of those words that the model lacks, unless it has warned before."""
    if model is None or model._has_warned:
        return
    unknown = [word for word in words if word not in model]
    if not unknown:
        return
    model._has_warned = True
    if isinstance(model, Grammar):
        name, is_scored = "grammar", False
        has_other_case = any(word.lower() in model or word.title() in model for word in unknown)
    else:
        name, is_scored = "model", model._handle.scores_unknown_words()
        has_other_case = any(model._handle.contains(word, True) for word in unknown)
    listed = " ".join(word[:40] for word in unknown[:_MOST_LISTED])
    effect = "scored as unknown" if is_scored else "never accepted"
    message = (
        f"the {name} lacks words, which are {effect}: "
        f"{listed}{' …' if len(unknown) > _MOST_LISTED else ''}"
        f"{'; ignore_case=True would find some' if has_other_case else ''}"
    )
    warn([message], UnknownWordsWarning)
