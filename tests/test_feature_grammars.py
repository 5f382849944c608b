"""Holds feature grammars to NLTK's `FeatureChartParser`: each string's trees, with their labels."""

import json
import random
from collections import Counter
from functools import cache

import pytest
from test_kenlm import SHARED, needs, riffle

pytestmark = needs("nltk")

FOLDER = SHARED / "data" / "grammars" / "feature"
ANY = "*"


def plain(value, depth=0):
    """A value without its variables, and without the semantics that our trees leave out."""
    from nltk.featstruct import FeatDict, Variable

    if not isinstance(value, FeatDict):
        return str(value)
    kept = (item for item in value.items() if not isinstance(item[1], Variable) and depth < 8)
    return tuple(sorted((str(name), plain(it, depth + 1)) for name, it in kept if name != "SEM"))


@cache
def read_label(text):
    from nltk.grammar import FeatStructNonterminal

    text = text.replace("-LRB-", "(").replace("-RRB-", ")")
    return plain(FeatStructNonterminal(text))


def shape(tree, label):
    if isinstance(tree, str):
        return tree
    if tree.leaves() == [ANY] and tree.height() == 2:
        return tree.label()["word"]
    return (label(tree.label()), *(shape(child, label) for child in tree))


def their_trees(grammar, longest):
    """The trees of all strings at once: each word becomes a category that reads the same token."""
    from nltk.featstruct import TYPE
    from nltk.grammar import FeatStructNonterminal, FeatureGrammar, Production
    from nltk.parse import FeatureChartParser

    tags = {it: FeatStructNonterminal({TYPE: f"_{it}", "word": it}) for it in words_of(grammar)}
    rules = [Production(category, [ANY]) for category in tags.values()]
    for rule in grammar.productions():
        rules.append(Production(rule.lhs(), [tags.get(item, item) for item in rule.rhs()]))
    parser = FeatureChartParser(FeatureGrammar(grammar.start(), rules), max_time=None)
    trees = (tree for length in range(longest + 1) for tree in parser.parse([ANY] * length))
    counts = Counter(shape(tree, plain) for tree in trees)
    # In a chart of many strings NLTK can repeat a tree with formulas, so those are parsed alone.
    alone = FeatureChartParser(grammar, max_time=None)
    for words in {tuple(leaves(tree)) for tree, count in counts.items() if count > 1}:
        for tree, count in Counter(shape(it, plain) for it in alone.parse(words)).items():
            counts[tree] = count
    return counts


def leaves(tree):
    return [tree] if isinstance(tree, str) else [it for child in tree[1:] for it in leaves(child)]


def words_of(grammar):
    symbols = (symbol for rule in grammar.productions() for symbol in rule.rhs())
    return sorted({symbol for symbol in symbols if isinstance(symbol, str)})


def our_trees(path, expression):
    import nltk

    done = riffle("parse", "--grammar", path, "--json", "-k", 10**6, expression)
    assert done.returncode < 2, done.stderr.decode()
    results = json.loads(done.stdout).get("results", [])
    return Counter(shape(nltk.Tree.fromstring(it["tree"]), read_label) for it in results)


def check(path, longest):
    from nltk.grammar import FeatureGrammar

    grammar = FeatureGrammar.fromstring(path.read_text())
    expected = their_trees(grammar, longest)
    optional = f"[{' | '.join(words_of(grammar))}]"
    # Both are the set of all strings. The second is parsed without regard to word order.
    assert our_trees(path, f"{optional} " * longest) == expected, path.read_text()
    assert our_trees(path, f"{{{f'{optional} ' * longest}}}") == expected, path.read_text()
    return expected


@pytest.mark.parametrize(
    ("name", "longest"),
    [("feat0", 4), ("feat1", 5), ("german", 4), ("np", 4), ("simple-sem", 4), ("sql0", 6)],
)
def test_the_small_grammars_give_the_same_trees(name, longest):
    assert check(FOLDER / f"{name}.fcfg", longest)


def random_grammar(rng):
    """A rule without a word leads only to later names, so that no string has endless trees."""

    def features(values):
        forms = [f"{name}={rng.choice(values)}" for name in "FG"] + [rng.choice(["+B", "-B"])]
        return ", ".join(form for form in forms if rng.random() < 0.45)

    def category(name):
        atoms = ["x", "y", "?u", "?v"]
        slash = rng.choice(["", "", "", "", "/?s", "/C"])
        nested = f"H=[{features(atoms)}], " if rng.random() < 0.3 else rng.choice(["", "H=?h, "])
        return f"{'SABC'[name]}[{nested}{features(atoms)}]{slash}"

    rules = ["%start S", "S -> A 'a' | 'b' A"]
    for _ in range(rng.randint(8, 16)):
        name, has_word = rng.randrange(4), rng.random() < 0.6
        names = range(4) if has_word else range(name + 1, 4)
        children = [category(rng.choice(names)) for _ in range(rng.randrange(3)) if names]
        if has_word:
            children.insert(rng.randint(0, len(children)), rng.choice(["'a'", "'b'"]))
        rules.append(f"{category(name)} -> {' '.join(children)}")
    return "\n".join(rules)


def test_random_grammars_give_the_same_trees(tmp_path):
    rng, path, trees = random.Random(15), tmp_path / "random.fcfg", 0
    for _ in range(60):
        path.write_text(random_grammar(rng))
        trees += check(path, 3).total()
    assert trees > 500
