"""Free words without a neural model."""

import pickle

import pytest
from manual import ROOT

import wordriffle as w


def test_the_builders_make_what_the_names_do():
    expr = w.sequence("the", w.any(), w.gap(), "$gap")
    assert expr == w.Expr('the $any $gap "$gap"') == pickle.loads(pickle.dumps(expr))
    assert expr.words == ("the", "$gap")


def test_an_ngram_model_fills_them():
    answer = w.best(w.gap() & "sleeps", lm=ROOT / "examples/tiny.arpa", max_words=3, k=20)
    assert (answer.status, answer.unknown_words) == ("optimal", ())
    assert all(len(it.words) <= 3 and "sleeps" in it.words for it in answer)


def test_a_match_has_fillers():
    match = w.match("$any & <to $gap>", "to the end go")
    assert sorted(filler.name for filler in match.fillers) == ["$any", "$gap"]
    assert sorted(at for filler in match.fillers for at in filler.positions) == [2, 3, 4]
    assert pickle.loads(pickle.dumps(match)) == match
    assert not w.match("$gap", "a b c", max_words=2)


@pytest.mark.parametrize("job", [w.count, w.sample, w.Cursor, w.best, lambda it: [*w.list(it)]])
def test_other_jobs_refuse_by_name(job):
    with pytest.raises(w.UsageError, match=r"\$gap .* lm= or model="):
        job("a $gap")
