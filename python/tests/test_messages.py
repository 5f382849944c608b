"""The keywords and functions that the library's messages name."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import wordriffle as w
from wordriffle._options import checked
from wordriffle._recognition import RecognizerOptions
from wordriffle._search import SearchOptions

TABLE = Path(__file__).resolve().parents[2] / "crates/wordriffle/src/base/settings.rs"
SPELLINGS = re.findall(r'\| (?:r#)?"([^|]*)"#?;$', TABLE.read_text("utf-8"), re.MULTILINE)


def test_each_spelling_is_a_keyword_or_a_function():
    assert len(SPELLINGS) > 50
    functions = (w.draw, w.train_grammar, w.Recognizer.recognize)
    parameters = {name for f in functions for name in inspect.signature(f).parameters}
    parameters |= RecognizerOptions.__optional_keys__
    for spelling in set(SPELLINGS) - {"wordriffle"}:
        name, _, values = spelling.partition("=")
        if name.startswith("wordriffle."):
            assert callable(getattr(w, name.removeprefix("wordriffle.")))
        elif values:
            for value in ast.literal_eval(f"[{values.replace(' or ', ', ')}]"):
                assert checked({name: value}, SearchOptions) == {name: value}
        else:
            assert name in SearchOptions.__optional_keys__ | parameters


def test_errors_name_keywords_and_functions():
    with pytest.raises(w.LimitError) as caught:
        w.count("[[[a]]]", max_depth=1)
    assert caught.value.cure == "raise max_depth"
    with pytest.raises(w.FormatError, match=r"with `wordriffle\.train_grammar`"):
        w.Grammar.open("crates/wordriffle/tests/fixtures/trees.ptb")


def test_warnings_name_keywords():
    with pytest.warns(w.InputWarning, match=r'as in lists=\{"area": \["kitchen", "porch"\]\}$'):
        list(w.read_text("{area}", format="hassil"))


def test_text_that_looks_like_a_flag_stays(tmp_path):
    with pytest.raises(w.UsageError, match='"--max-work" is not a known encoding'):
        w.count("a", encoding="--max-work")
    empty = tmp_path / "--lm-weight"
    empty.touch()
    with pytest.warns(w.InputWarning, match="--lm-weight: the file holds no input"):
        list(w.read(empty))
