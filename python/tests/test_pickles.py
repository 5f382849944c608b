import pickle
from pathlib import Path

import pytest

import wordriffle as w

# `pickle.dumps(values())`, as the first release wrote it. It must load for ever.
VERSION_1 = Path(__file__).with_name("values-v1.pickle")
# `pickle.dumps(neural_answer())`, as version 2 wrote it.
VERSION_2 = Path(__file__).with_name("values-v2.pickle")

TREE = "1\tcats\t_\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tsleep\t_\tVERB\t_\t_\t0\troot\t_\t_\n"


def values():
    lm = w.train_lm(["cats sleep"], order=2, ignore_case=True)
    grammar = w.Grammar("S -> A [1]\nA -> 'cats' 'sleep' [0.5]", start="A", ignore_case=True)
    explanation = w.Explanation((w.Share("a", -1.0, -1.0, None, None, 0.0, 2, False),), "table")
    result = w.Result(("a",), -1.0, w.Tree("S", ["a", w.Tree("E")]), TREE, explanation)
    limit = w.LimitError("cause", "cure", "file", 2, 3)
    limit.limit, limit.upper_bound = "work", 7
    answer = w.Answer("approximate", (result,), 0.0, w.Stats("e", 1, None, 2), "why", limit, ("b",))
    return {
        "plain": [
            w.Expr('/0.1/ "a b" | {c <d [e]>}'),
            w.Lattice([(0, 1, "a", -0.5), (0, 1, "", -1.0)], {1: -0.25}),
            w.DependencyTree(TREE, "nsubj"),
            next(w.read_text("a")),
            answer,
            w.Match(False, 1, "a", ("b",), True),
            w.Score(-1.0, 2.0, 3.0, 1, 4, 5),
            w.Info(1, 2, 3, 4, 5.0, 6.0),
            w.Prefix(("a",), ("b",), True, 0, -1.0),
            w.Picture("svg", "dot", answer),
        ],
        "searches": [
            w.Search(lm=lm, k=2),
            w.Search(
                lm=w.Acceptor([(0, 0, "cats", -1), (0, 1, "sleep", -2)], [1], ignore_case=True)
            ),
            w.Search(grammar=grammar),
            w.Search(word_order=w.train_order([w.DependencyTree(TREE)])),
        ],
        "cursor": w.Cursor("{a b c}").advance("b"),
        "forest": w.parse("cats sleep", grammar=grammar),
    }


def neural_answer():
    share = w.Share("a", -1.0, None, None, None, 0.0, None, False, -1.0)
    result = w.Result(("a", "."), -1.0, None, None, w.Explanation((share,), "table"), "a.")
    return w.Answer("optimal", (result,), -1.0, w.Stats("e", 1, None, 2, 3))


def test_a_stored_answer_of_a_neural_model():
    answer = pickle.loads(VERSION_2.read_bytes())
    assert answer == neural_answer()
    assert (answer.text, answer.stats.model_tokens) == ("a.", 3)
    assert answer[0].explanation.shares[0].model == -1.0


@pytest.mark.parametrize("stored", [False, True])
def test_everything_pickles(stored):
    fresh = values()
    loaded = pickle.loads(VERSION_1.read_bytes() if stored else pickle.dumps(fresh))
    assert loaded["plain"] == fresh["plain"]
    error = loaded["plain"][4].error
    assert (type(error), str(error)) == (w.LimitError, "file:2:3: cause; cure")
    assert (error.line, error.column, error.limit, error.upper_bound) == (2, 3, "work", 7)
    tree = w.DependencyTree(TREE.replace("cats", "Cats"))
    for search in loaded["searches"]:
        assert search.best(tree).sentence == "Cats sleep"
    assert (loaded["cursor"].words, loaded["cursor"].allowed()) == (("b",), ["a", "c"])
    assert loaded["forest"].best() == fresh["forest"].best()


def test_models_answer_the_same_afterwards(lm):
    trained = w.train_grammar("examples/trees.ptb")
    grammars = [w.Grammar.english(), w.Grammar.open("examples/toy.pcfg"), trained]
    for search in [w.Search(lm=lm, k=5), *(w.Search(grammar=grammar, k=5) for grammar in grammars)]:
        copy = pickle.loads(pickle.dumps(search))
        for expr in ("{the the dog cat sees}", "{the flurbs sleep}"):
            assert copy.best(expr) == search.best(expr)


def test_deep_and_shared_values_pickle(doubled):
    deep = w.word("a")
    for _ in range(50_000):
        deep = deep.lock()
    tree = w.Tree("S", ["a"])
    for _ in range(3000):
        tree = w.Tree("S", [tree])
    for value in (deep, doubled, tree):
        copy = pickle.loads(pickle.dumps(value))
        assert copy == value and hash(copy) == hash(value)
    assert len(pickle.dumps(doubled)) < 5000


def test_every_exception_pickles():
    for kind in (getattr(w, name) for name in w.__all__ if name.endswith("Error")):
        copy = pickle.loads(pickle.dumps(kind("cause", None, None, 2, 3)))
        assert (type(copy), str(copy), copy.column) == (kind, "line 2, column 3: cause", 3)


def test_a_newer_pickle_is_refused():
    restore, (name, version, state) = w.word("a").__reduce__()
    with pytest.raises(pickle.UnpicklingError, match="upgrade"):
        restore(name, version + 1, state)
