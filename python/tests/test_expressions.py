import json
import math
from itertools import islice
from pathlib import Path

import pytest

import wordriffle as w

CASES = Path(__file__).resolve().parents[2] / "crates/wordriffle/tests/fixtures/expressions.jsonl"
AWKWARD = ["a b", "|", "&", "{", '"', "\\", "#x", "$name", "()", "/2/", "\n", "\0", "‖(", "ℰ", "😀"]


def test_the_shared_cases():
    for case in map(json.loads, CASES.read_text("utf-8").splitlines()):
        expr = w.Expr(case["typed"])
        assert w.info(expr).cuts == case["cuts"]
        assert sorted(w.list(expr)) == sorted(case["sentences"])
        assert w.count(expr) == len(case["sentences"])
        assert w.match(expr, w.sample(expr)[0])


@pytest.mark.parametrize("text", AWKWARD)
def test_any_string_stays_one_word(text):
    x = w.word("x")
    for expr in (w.sequence("x", text), x + text, w.lock(["x", text]), w.Expr(str(x + text))):
        assert list(w.list(expr, words=True)) == [["x", text]]
    for expr in (text | x, x & text, w.bag(text, x), w.choice({text: 2, x: 1})):
        assert set(expr.words) == {"x", text}


def test_builders_and_operators_equal_the_text():
    a = w.word("a")
    assert a | "b" | "c" == w.Expr("a | b | c") == w.choice(iter("abc"))
    assert "z" + a + "b" & "c" == w.Expr("z a b & c")
    assert w.optional(w.lock("a", "b")) == w.Expr("[<a b>]")
    assert w.choice("a", "b", factors=[2, 1]) == w.Expr("/2/ a | b")
    assert len({w.bag("a", "b"), w.Expr.from_bag("a  b"), w.Expr.from_text("a b")}) == 2


def test_a_long_loop_of_additions_stays_within_the_depth_limit():
    expr = w.sequence()
    for _ in range(1000):
        expr += "a"
    assert w.match(expr, ["a"] * 1000, max_depth=50)


def test_counts_are_ints_of_any_size():
    assert w.count(w.bag(map(str, range(2000)))) == math.factorial(2000) > 10**4300
    assert "cuts=10^4515.45" in repr(w.info(w.bag(map(str, range(15_000)))))


def test_a_count_out_of_reach_raises_with_a_bound():
    expr = "a b a & b a b & a a b & b b a & a b"
    with pytest.raises(w.LimitError, match="max_work") as caught:
        w.count(expr, max_work=100)
    assert caught.value.limit == "work"
    assert caught.value.upper_bound >= w.count(expr)


def test_lists_are_lazy():
    bag = w.bag(map(str, range(100)))
    assert len(set(islice(w.list(bag), 3000))) == 3000
    assert [len(list(w.list(bag, k))) for k in (0, 1, 700)] == [0, 1, 700]


def test_a_syntax_error_has_its_place():
    with pytest.raises(w.ExpressionError) as caught:
        w.count("$x = a\né | | $x")
    assert caught.value.line == 2 and caught.value.column in (3, 5)
    assert str(caught.value).startswith("line 2, column ")
    with pytest.raises(w.ExpressionError, match="column 3"):
        w.Expr("a \udc80")


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: w.best(["a", "b"]), TypeError, "bag"),
        (lambda: w.bag("a", ["b"]), TypeError, "sequence"),
        (lambda: w.word("a") + 1, TypeError, "unsupported"),
        (lambda: w.word("\udc80"), w.ExpressionError, "half of a character"),
        (lambda: w.match("a", ["a", 1]), w.ArgumentTypeError, "list of strings"),
        (lambda: w.Grammar("examples/toy.pcfg"), w.UsageError, "Grammar.open"),
        (lambda: w.choice(), w.UsageError, "no alternatives"),
        (lambda: w.choice({"a": 0}), w.UsageError, "factor"),
        (lambda: w.choice("a", "b", factors=[1]), w.UsageError, "for each"),
        (lambda: w.best("a", timout=1), TypeError, "did you mean timeout"),
        (lambda: w.best("a", k=0), w.UsageError, "k is out of range"),
        (lambda: w.best("a", k=1.5), TypeError, "whole number"),
        (lambda: w.best("a", timeout=math.nan), w.UsageError, "finite"),
        (lambda: w.best("a", lm_weight=-1), w.UsageError, "^lm_weight is -1"),
        (lambda: w.best("a", exact=True, max_work=5), w.UsageError, "rule each other out"),
        (lambda: w.best("a", format="xml"), w.UsageError, "not a known format"),
        (lambda: w.best("a", lm="nowhere.arpa"), FileNotFoundError, "^nowhere.arpa: "),
        (lambda: w.best("a", lm="examples/toy.pcfg"), w.FormatError, "toy.pcfg"),
        (lambda: w.best("a", grammar="S -> 'a'"), w.UsageError, "Grammar"),
        (lambda: w.best("a", to="conllu"), w.UsageError, "dependency trees"),
        (lambda: w.best_batch("a b"), TypeError, "iterable"),
        (lambda: w.count("<<<a>>>", max_depth=1), w.LimitError, "raise max_depth"),
        (lambda: w.parse("a"), w.UsageError, "needs a grammar"),
        (lambda: w.sample("a", seed=-1), w.UsageError, "seed"),
        (lambda: w.Lattice([(0, 0, "a", 0)], [0]), w.Error, "cycle"),
    ],
)
def test_misuse_is_explained(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
