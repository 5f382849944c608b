import math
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


def test_a_feature_grammar_is_refused():
    with pytest.raises(w.UsageError, match="feature"):
        w.Grammar(nltk.grammar.FeatureGrammar.fromstring("S[n=1] -> 'a'"))


def test_nothing_optional_is_imported():
    code = "import sys, wordriffle as w; w.count('a'); assert not {'nltk', 'dask'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)
