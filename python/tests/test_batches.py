import itertools

import pytest

import wordriffle as w

WORDS = ["the", "old", "cat", "sees", "dog", "in", "garden"]
BAGS = [w.bag(words) for size in (6, 2, 4) for words in itertools.combinations(WORDS, size)]


@pytest.mark.parametrize("threads", [1, 3])
def test_answers_keep_their_places_among_bad_inputs(lm, threads):
    bad = ["a | |", None, "\udc80", "<" * 30 + "a" + ">" * 30, *w.read_text("{")]
    inputs = [*bad, *BAGS, *bad, *map(str, BAGS)] * 7 + bad
    expected = [w.best(bag, lm=lm).sentence for bag in BAGS]
    answers = list(w.best_batch(iter(inputs), lm=lm, threads=threads, max_depth=20))
    assert [a.sentence for a in answers] == ([None] * 5 + expected) * 14 + [None] * 5
    assert [a.status for a in answers[:5]] == ["error", "error", "error", "gave_up", "error"]
    assert (answers[0].error.line, answers[3].error.limit) == (1, "depth")


@pytest.mark.parametrize("given", ["{cat the}", None])
def test_an_endless_batch_is_read_only_a_little_ahead(lm, given):
    numbers = itertools.count()
    answers = w.best_batch((given for _ in numbers), lm=lm, threads=2)
    assert len(list(itertools.islice(answers, 1000))) == 1000
    assert next(numbers) <= 1000 + 2 * 256


def test_an_exception_of_the_inputs_comes_after_the_earlier_answers(lm):
    def inputs():
        yield from BAGS
        raise KeyError("mine")

    answers = []
    with pytest.raises(KeyError, match="mine"):
        for answer in w.best_batch(inputs(), lm=lm):
            answers.append(answer)
    assert len(answers) == len(BAGS)


def test_other_functions_run_in_batches_too():
    counts = list(w.batch(w.count, ["a b c", 5, "a a b"] * 50, format="bag", threads=2))
    assert counts[0::3] == [6] * 50 and counts[2::3] == [3] * 50
    assert all(isinstance(error, w.ArgumentTypeError) for error in counts[1::3])
    assert list(w.batch(w.count, [])) == list(w.best_batch([])) == []
