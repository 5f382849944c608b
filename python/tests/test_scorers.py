import copy
import itertools
import math
import os
import random
import threading
from pathlib import Path

import pytest

import wordriffle as w

EWT = Path(__file__).resolve().parents[3] / "shared/bench/ewt3.arpa.gz"
EXPR = "{the [old] (/2/ cat | dog)} & <in the garden>"


def flat(prefixes):
    return [[0.0] * (len(prefix.allowed) + prefix.may_end) for prefix in prefixes]


def test_a_cursor_walks_exactly_the_sentences():
    found, pending = {}, [w.Cursor(EXPR)]
    while pending:
        cursor = copy.copy(pending.pop())
        if cursor.may_end:
            found[" ".join(cursor.words)] = cursor.final_weight
        pending += [cursor.advance(word) for word in cursor.allowed()]
    assert found == {s: pytest.approx(math.log10(1 + ("cat" in s))) for s in w.list(EXPR)}
    assert "garden" not in w.Cursor(EXPR) and "in" in w.Cursor(EXPR)
    with pytest.raises(w.UsageError, match="not allowed"):
        w.Cursor(EXPR).advance("garden")


def test_the_scorer_is_called_once_a_step_with_the_whole_beam():
    batches = []
    answer = w.beam_search("{a b c d}", lambda batch: batches.append(batch) or flat(batch), beam=5)
    assert [len(batch) for batch in batches] == [1, 4, 5, 5, 5]
    for before, batch in itertools.pairwise(batches):
        assert all(before[prefix.parent].words == prefix.words[:-1] for prefix in batch)
    assert (answer.status, answer.bound) == ("approximate", None)
    assert w.beam_search("{a b c d}", flat, beam=24).status == "optimal"


@pytest.mark.parametrize("search", [w.beam_search, w.rerank])
@pytest.mark.parametrize("kind", [KeyError, StopIteration, KeyboardInterrupt])
def test_an_exception_reaches_the_caller_intact(search, kind):
    mine, caller = kind("mine"), threading.get_ident()

    def scorer(_):
        assert threading.get_ident() == caller
        raise mine

    with pytest.raises(kind) as caught:
        search("the cat sleeps", scorer)
    assert caught.value is mine and caught.traceback[-1].name == "scorer"


@pytest.mark.parametrize("search", [w.beam_search, w.rerank])
@pytest.mark.parametrize("scores", [None, [], [[1, 2, 3]] * 2, [[math.nan]], [math.nan]])
def test_wrong_scores_are_refused(search, scores):
    with pytest.raises((w.UsageError, TypeError)):
        search("the cat sleeps", lambda _: scores)


def test_a_reranker_may_search_too_and_is_proven_only_if_it_saw_everything(lm):
    def worst_first(results):
        return (-w.best(w.sequence(result.words), lm=lm).score for result in results)

    everything = w.best("{the cat sleeps}", lm=lm, k=6)
    answer = w.rerank("{the cat sleeps}", worst_first, lm=lm, k=6)
    assert (answer.status, answer.score) == ("optimal", pytest.approx(-everything[-1].score))
    assert w.rerank("{the cat sleeps}", worst_first, lm=lm, k=5).status == "approximate"


@pytest.mark.skipif(not EWT.exists() and not os.environ.get("CI"), reason="needs ../shared")
def test_a_wide_beam_under_kenlm_finds_our_proven_best():
    import kenlm

    foreign, ours, states = kenlm.Model(str(EWT)), w.NgramModel(EWT), []

    def scorer(prefixes):
        before, scratch = states[:], kenlm.State()
        states[:] = [kenlm.State() for _ in prefixes]
        for prefix, state in zip(prefixes, states, strict=True):
            if prefix.parent is None:
                foreign.BeginSentenceWrite(state)
            else:
                foreign.BaseScore(before[prefix.parent], prefix.words[-1], state)
            words = [*prefix.allowed, *["</s>"] * prefix.may_end]
            yield [foreign.BaseScore(state, word, scratch) for word in words]

    words = "i we you the a to in of is have not will good food place time very can go see"
    draw = random.Random(1).sample
    for expr in [EXPR, *(w.bag(draw(words.split(), 8)) for _ in range(4))]:
        proven = w.best(expr, lm=ours)
        found = w.beam_search(expr, scorer, beam=2000, context=2)
        assert (proven.status, found.status) == ("optimal", "optimal")
        assert (found.sentence, found.score) == (proven.sentence, pytest.approx(proven.score))
