"""Statuses, bounds, effort, and every kind of candidates and of other models."""

import copy
import functools
import math
import pickle

import pytest
from plain import DISTIL, LARGE_BAG, assert_best, loaded, near, score, text_of, tiny

import wordriffle as w


@pytest.fixture(scope="module")
def pair():
    return tiny()


def all_scores(pair, candidates, **options):
    sentences = w.list(candidates, **options)
    return {sentence: score(pair, text_of(sentence.split())) for sentence in sentences}


def test_a_small_bag_agrees_with_brute_force():
    bag = "{cats sleep , .}"
    assert_best(w.best(bag, model=DISTIL, k=3), all_scores(loaded(DISTIL), bag), 3)


@pytest.mark.parametrize("bag", ["{the the cat saw dog .}", "{He does n't like unripe kumquats}"])
def test_six_words_are_proven_by_default(bag):
    answer = w.best(bag, model=DISTIL)
    assert answer.status == "optimal"
    assert answer.score == near(score(loaded(DISTIL), answer.text))


@pytest.mark.parametrize("k", [1, 7, 1000])
def test_six_words_agree_with_brute_force(pair, k):
    bag = "{a a b b n't .}"
    assert_best(w.best(bag, model=pair, k=k), all_scores(pair, bag), k)


@pytest.mark.parametrize("limit", [120, 400])
def test_a_large_bag(limit):
    answer = w.best(LARGE_BAG, model=DISTIL, max_model_tokens=limit, k=2)
    assert answer.status == "approximate" and answer.message
    assert 0 < answer.stats.model_tokens <= limit
    assert all(w.match(LARGE_BAG, result.sentence) for result in answer)
    assert [it.score for it in answer] == near([score(loaded(DISTIL), it.text) for it in answer])
    known = score(loaded(DISTIL), text_of(LARGE_BAG[1:-1].split()))
    assert max(known, answer.score) <= answer.bound <= 0


@pytest.mark.parametrize("limit", [1, 5, 12, 30, 60])
def test_any_limit_gives_a_true_bound(pair, limit):
    bag = "{cats dogs sleep unbelievably}"
    answer = w.best(bag, model=pair, max_model_tokens=limit)
    assert answer.stats.model_tokens <= limit
    best = max(all_scores(pair, bag).values())
    if answer.status == "optimal":
        assert answer.score == near(best)
    elif answer.status == "gave_up":
        assert answer.error.limit == "model_tokens"
    else:
        assert answer.bound >= best - 2e-3


def test_exact_goes_on_to_a_proof():
    # Random weights make all orders about as likely, so a proof needs most of them.
    model, tokenizer = tiny(vocab_size=4000, bos_token_id=0, eos_token_id=0)
    tokenizer = copy.deepcopy(tokenizer)
    tokenizer.eos_token = None
    search = functools.partial(w.best, "{a b c d e f g}", model=(model, tokenizer))
    quick, proven = search(), search(exact=True)
    assert (quick.status, proven.status) == ("approximate", "optimal")
    assert quick.score - 2e-3 <= proven.score <= quick.bound


def test_timeout(pair):
    answer = w.best(LARGE_BAG, model=pair, timeout=0.3)
    assert answer.status in ("approximate", "gave_up") and answer.error.limit == "time"


def test_factors_weights_and_shares(pair):
    answer = w.best("(/0.01/ cats | dogs) sleep .", model=pair, model_weight=0.5, k=2, explain=True)
    factors = {"cats sleep .": -2, "dogs sleep .": 0}
    expected = {it: factors[it] + 0.5 * score(pair, text_of(it.split())) for it in factors}
    assert_best(answer, expected, 2)
    for result in answer:
        shares = result.explanation.shares
        assert [share.word for share in shares] == [*result.words, None]
        assert sum(share.score for share in shares) == near(result.score)
        assert sum(share.model for share in shares) == near(0.5 * score(pair, result.text))
        assert "model" in str(result.explanation)


def test_sum_with_an_ngram_model(pair, lm):
    bag = "{the cat sleeps [old]}"
    scores = {it: own + 2 * lm.score(it).score for it, own in all_scores(pair, bag).items()}
    assert_best(w.best(bag, model=pair, lm=lm, lm_weight=2, k=4), scores, 4)


def test_sum_with_a_grammar(pair):
    grammar = w.Grammar("S -> 'cats' 'sleep' 'now' [0.9] | 'now' 'cats' 'sleep' [0.1]")
    chances = {"cats sleep now": 0.9, "now cats sleep": 0.1}
    answer = w.best("{cats now sleep}", model=pair, grammar=grammar, k=5)
    assert_best(answer, {it: score(pair, it) + math.log10(p) for it, p in chances.items()}, 5)
    assert answer.tree is not None
    assert w.best("{cats sleep}", model=pair, grammar=grammar).status == "none"


def test_trees_with_word_order(pair):
    tree = w.DependencyTree(
        "1\tcats\t_\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tsleep\t_\tVERB\t_\t_\t0\troot\t_\t_\n"
        "3\told\t_\tADJ\t_\t_\t1\tamod\t_\t_\n4\t.\t_\tPUNCT\t_\t_\t2\tpunct\t_\t_\n"
    )
    scores, order = all_scores(pair, tree), w.train_order("examples/ordered.conllu")
    assert_best(w.best(tree, model=pair, k=3), scores, 3)
    for result in w.best(tree, word_order=order, order_weight=2, k=100):
        scores[result.sentence] += result.score
    answer = w.best(tree, model=pair, word_order=order, order_weight=2, k=3, to="conllu")
    assert_best(answer, scores, 3)
    assert [line.split("\t")[1] for line in answer[0].conllu.splitlines() if "\t" in line] == [
        *answer.words
    ]


def test_lattice(pair):
    arcs = [(0, 1, "cats", -0.5), (0, 1, "cats", -3), (0, 1, "", -1), (1, 2, "sleep", -0.25)]
    scores = {"cats sleep": score(pair, "cats sleep") - 1, "sleep": score(pair, "sleep") - 1.5}
    assert_best(w.best(w.Lattice(arcs, {2: -0.25}), model=pair, k=5), scores, 5)


@pytest.mark.parametrize(
    ("template", "format"),
    [("turn (on|off) [the] light[s]", "hassil"), ("[please] (stop | go on)", "jsgf")],
)
def test_templates(pair, template, format):
    scores = all_scores(pair, template, format=format)
    assert_best(w.best(template, format=format, model=pair, k=3), scores, 3)


def test_rerank(pair):
    def longest(results):
        assert [it.score for it in results] == near([score(pair, it.text, "So") for it in results])
        return [len(result.words) for result in results]

    answer = w.rerank("[old] cats .", longest, model=pair, prompt="So")
    assert (answer.status, answer.text, answer.score) == ("optimal", "old cats.", 3)


def test_a_batch_goes_on_after_bad_inputs(pair):
    inputs = ["{a b}", "{a", "cats", "cats", "{c d}"]
    prompts = ["One", "Two", "long " * 2000, "\ud800", "Five"]
    answers = list(w.best_batch(inputs, model=pair, prompts=iter(prompts)))
    assert [answer.status for answer in answers] == ["optimal", *["error"] * 3, "optimal"]
    for at in (0, 4):
        assert answers[at] == w.best(inputs[at], model=pair, prompt=prompts[at])


def test_a_batch_shares_one_prompt(pair):
    answers = w.best_batch(["a", "b"], model=pair, prompt="So")
    assert [it.score for it in answers] == near([score(pair, text, "So") for text in "ab"])


@pytest.mark.parametrize(("prompts", "word"), [(["x"], "fewer"), (["x"] * 3, "more")])
def test_prompts_must_match_the_inputs(pair, prompts, word):
    with pytest.raises(w.UsageError, match=word):
        list(w.best_batch(["a", "b"], model=pair, prompts=prompts))


def test_a_prompt_of_none_is_that_of_the_options(pair):
    answers = w.best_batch(["a", "a"], model=pair, prompt="So", prompts=[None, "No"])
    assert [it.score for it in answers] == near([score(pair, "a", it) for it in ("So", "No")])


def test_threads_share_a_model(pair):
    bags = ["{a b c}", "{cats sleep now}", "{d e f .}"] * 2
    answers = w.batch(w.best, bags, threads=3, model=pair)
    assert [it.score for it in answers] == near([w.best(bag, model=pair).score for bag in bags])


def test_searches_and_answers_pickle(folder):
    search = w.Search(model=folder, prompt="So", explain=True)
    answer = search.best("{cats sleep} .")
    assert pickle.loads(pickle.dumps(answer)) == answer
    assert pickle.loads(pickle.dumps(search)).best("{cats sleep} .") == answer
