"""Recognising typed commands and emissions."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import wordriffle as w

LETTERS = "examples/letters.txt"


@pytest.fixture
def home():
    return w.Recognizer(Path("examples/home.yaml"), lists={"area": ["hall"]})


def test_readings_are_those_of_the_command(home, riffle):
    typed = "dim teh hall light to ten%"
    options = ["-i", "examples/home.yaml", "--list=area=hall", "--max-edits=2"]
    (answer,) = riffle("recognize", *options, typed)
    found = home.recognize(typed, max_edits=2)
    assert (found.status, found.name, found.slots) == ("ok", "Dim", {"area": "hall", "level": 10})
    for ours, theirs in zip(found.results, answer["results"], strict=True):
        assert {field: getattr(ours, field) for field in theirs} == theirs
    assert pickle.loads(pickle.dumps(found)) == found
    none = home.recognize(typed)
    assert (bool(none), none.status, none.sentence, none.slots) == (False, "none", None, {})


def test_templates_come_in_any_form():
    assert w.recognize(w.bag("a", "b"), "B, a!").sentence == "b a"
    assert w.recognize("go <left>;", "go", format="text").status == "none"
    assert w.recognize("go (on {n})+", "go on on", format="jsgf").slots == {"n": ["on", "on"]}
    text = "sentences: [lights on]\nrequires_context: {area: {slot: true}}\nslots: {x: {y: [1.5]}}"
    found = w.recognize(text, "lights on", format="hassil", context={"area": "hall"})
    assert found.slots == {"x": {"y": [1.5]}, "area": "hall"}
    with pytest.warns(w.InputWarning, match="line 1"):
        assert w.Recognizer("(a\nb").errors[0].line == 1


def test_threads_share_one_recognizer(home):
    levels = list(range(0, 100, 5)) * 5
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda n: home.recognize(f"dim hal light to {n}", max_edits=1), levels)
    assert [it.slots["level"] for it in found] == levels


def test_emissions_are_a_file_or_rows(home):
    found = home.recognize(emissions="examples/dim.npy", alphabet=LETTERS, lm="examples/tiny.arpa")
    assert (found.heard[:13], found.slots["level"]) == ("dim the whole", 50)
    rows = [[0, 0.1, 0.9], [0, 0.8, 0.2]]
    for alphabet in (["<pad>", "n", "o"], {"O": 2, "N": 1, "?": 0}):
        best = w.recognize("on | no", emissions=rows, alphabet=alphabet, blank=0).results[0]
        assert (best.sentence, round(10**best.score, 4), best.confidence) == ("on", 0.72, 1)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({}, w.UsageError),
        ({"utterance": b"on"}, w.ArgumentTypeError),
        ({"utterance": "on", "max_edits": -1}, w.UsageError),
        ({"utterance": "on", "context": {"a": object()}}, w.ArgumentTypeError),
        ({"audio": "a.wav"}, w.UsageError),
        ({"emissions": [[0, 1]]}, w.UsageError),
        ({"emissions": [[0, 1], [0]], "alphabet": LETTERS}, w.UsageError),
        ({"emissions": [[0, 1]], "alphabet": LETTERS}, w.UsageError),
        ({"emissions": [[float("nan"), 1]], "alphabet": ["_", "a"]}, w.FormatError),
        ({"emissions": "missing.npy", "alphabet": LETTERS}, w.MissingFileError),
        ({"emissions": "examples/dim.npy", "alphabet": LETTERS, "max_frames": 5}, w.LimitError),
    ],
)
def test_misuse_is_explained(home, arguments, error):
    with pytest.raises(error) as caught:
        home.recognize(**arguments)
    assert caught.value.cure


def test_match_needs_no_bound():
    assert w.match("go (one | two)+", "go one two one", format="jsgf")
    *_, note = w.read("examples/home.yaml")
    assert note.error and w.match(note, "write down the plan")


def test_a_template_that_is_kept_as_characters():
    (entry,) = w.read_text("{1..120:a}x{1..120:b}", format="hassil", digits_only=True)
    assert isinstance(entry.candidates, w.Template)
    assert w.count(entry) == w.count(pickle.loads(pickle.dumps(entry))) == 14_400
    assert w.match(entry, w.sample(entry)[0])


def test_a_template_does_all_that_its_expression_does():
    (entry,) = w.read_text("(a|b)" * 11, format="hassil")
    template, expr = entry.candidates, entry.candidates.to_expr()
    assert isinstance(template, w.Template) and isinstance(template, w.Expr)
    assert template == expr and expr == template and hash(template) == hash(expr)
    assert (str(template), template.words) == (str(expr), expr.words) and len(expr.words) == 2048
    for build in (
        w.Expr.lock,
        w.Expr.optional,
        lambda it: "x" + it | it,
        lambda it: w.bag(it, "x"),
    ):
        assert build(template) == build(expr)
    assert w.best(entry, max_work=1e6).sentence == w.best(expr, max_work=1e6).sentence
    assert w.convert(entry, "jsgf") == w.convert(expr, "jsgf")
    assert sorted(w.list(entry)) == sorted(w.list(expr))


def test_a_template_is_multiplied_out_under_the_limits_of_its_reading():
    (entry,) = w.read_text("(a|b)" * 40, format="hassil", memory=1e6)
    assert w.count(entry) == 2**40 and entry in {entry}
    with pytest.raises(w.LimitError):
        str(entry.candidates)


def test_no_option_of_a_recognizer_is_ignored():
    assert not w.recognize("go [to] bed", "go to bed", max_words=2)
    with pytest.raises(w.UsageError, match="forms has no effect"):
        w.Recognizer("go", forms="english.forms")
