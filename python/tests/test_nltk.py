import math
import pickle
import subprocess
import sys
from pathlib import Path

import nltk
import pytest

import wordriffle as w


def test_a_pcfg_gives_the_tree_and_probability_of_nltk():
    grammar = nltk.PCFG.fromstring(Path("examples/toy.pcfg").read_text())
    answer = w.best("{the dog sleeps in the garden}", grammar=grammar)
    [theirs] = nltk.ViterbiParser(grammar).parse(answer.words)
    assert answer.tree.to_nltk() == nltk.Tree.convert(theirs)
    assert answer.tree == w.Tree.from_nltk(theirs)
    assert answer.score == pytest.approx(math.log10(theirs.prob()))


def test_symbols_and_weights_that_nltk_cannot_print_are_kept():
    words = ["'", '"', "''", "\\", 'it\'s "x"', "a b", "#", "|", "\n", "[1]", "(", "é", "\\x41"]
    names = [
        "''",
        "``",
        ",",
        "PRP$",
        "-LRB-",
        "a b",
        "#",
        "%start",
        "->",
        "S|<A-B>",
        "[x]",
        "\\",
        "1",
    ]
    start, empty, tags = (
        nltk.Nonterminal("S^<>"),
        nltk.Nonterminal("E"),
        list(map(nltk.Nonterminal, names)),
    )
    rules = [
        (start, [*tags, empty], 1e-300),
        (start, ["x"], 1.0),
        (start, ["y"], 0.0),
        (empty, [], 1.0),
    ]
    rules += [(tag, [word], 1.0) for tag, word in zip(tags, words, strict=True)]
    grammar = nltk.PCFG(
        start, [nltk.ProbabilisticProduction(*rule[:2], prob=rule[2]) for rule in rules]
    )
    answer = w.best(w.sequence(words), grammar=grammar)
    leaves = [nltk.Tree(name, [word]) for name, word in zip(names, words, strict=True)]
    assert answer.tree.to_nltk() == nltk.Tree("S^<>", [*leaves, nltk.Tree("E", [])])
    assert answer.score == pytest.approx(-300)
    assert answer.tree == w.Tree(answer.tree.label, answer.tree.children)


def test_a_cfg_counts_the_trees_of_nltk():
    grammar = nltk.CFG.fromstring("S -> S S | 'a'")
    theirs = list(nltk.ChartParser(grammar).parse(["a"] * 5))
    assert w.parse("a a a a a", grammar=grammar).count() == len(theirs)
    assert "a" in w.train_grammar(theirs)


def test_a_feature_grammar_gives_the_tree_of_nltk():
    path = Path("examples/agreement.fcfg")
    theirs = nltk.grammar.FeatureGrammar.fromstring(path.read_text())
    for grammar in (path, theirs, pickle.loads(pickle.dumps(w.Grammar(theirs)))):
        assert w.count("{(a | two) (cat | cats) (sleeps | sleep)}", grammar=grammar) == 2
        answer = w.best("{what (do | does) the cats see}", grammar=grammar)
        [tree] = nltk.FeatureChartParser(theirs).parse(answer.words)
        assert answer.status == "optimal"
        assert nltk.grammar.FeatStructNonterminal(answer.tree.label) == tree.label()
        assert answer.tree.children[3].label == "VP[-FIN]/NP"


@pytest.mark.parametrize(
    "category",
    [
        "A[B=x,+C,-D,E=3,F='3',G='True',H=None]",
        "A[B=[C=D[]]]/E[F=x]/G",
        "A[B=?x1,C=?x1]/?x1",
        "A[B=(1)[D=x],C->(1)]",
        "A[B=[x,y],C=(x,y),D={x},E='a_b c']",
    ],
)
def test_the_values_of_an_nltk_grammar_are_kept(category):
    grammar = nltk.grammar.FeatureGrammar.fromstring(f"{category} -> 'a'")
    assert w.best("a", grammar=grammar).tree.label == category


def test_semantics_warn_and_growth_meets_its_limit():
    rules = r"S[SEM=<\x.walk(x)>] -> 'walk'"
    with pytest.warns(w.InputWarning, match="not computed.*SEM"):
        grammar = w.Grammar(nltk.grammar.FeatureGrammar.fromstring(rules))
    assert str(w.best("walk", grammar=grammar).tree) == "(S walk)"
    growing = w.Grammar("%start A\nA[F=[G=?x]] -> A[F=?x] 'a'\nA[F=x] -> 'a'")
    assert w.count("a a a a", grammar=growing, max_feature_depth=3) == 1
    with pytest.raises(w.LimitError, match="max_feature_depth") as caught:
        w.count("a a a a", grammar=growing, max_feature_depth=2)
    assert caught.value.limit == "feature_depth"


def test_nothing_optional_is_imported():
    code = "import sys, wordriffle as w; w.count('a'); assert not {'nltk', 'dask'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)
