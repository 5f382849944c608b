"""Each function gives what the command of its name does."""

import io
import math
import warnings

import pytest

import wordriffle as w

LM, GRAMMAR, PETS = "examples/tiny.arpa", "examples/toy.pcfg", "examples/pets.idl"
SLF = "VERSION=1.0\nN=3 L=3\nI=0\nI=1\nI=2\n"
SLF += "J=0 S=0 E=1 W=the a=-1\nJ=1 S=1 E=2 W=cat a=-3\nJ=2 S=1 E=2 W=dog a=-2\n"


def flags(options):
    for name, value in options.items():
        yield {"k": "-k", "format": "--from"}.get(name, "--" + name.replace("_", "-"))
        yield from () if value is True else [value]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lm": LM, "k": 3, "lm_weight": 0.5},
        {"grammar": GRAMMAR, "engine": "paper"},
        {"grammar": GRAMMAR, "start": "NP"},
        {"lm": LM, "grammar": GRAMMAR, "grammar_weight": 2, "ignore_case": True},
        {"lm": LM, "max_work": 200},
        {"lm": LM, "beam": 1, "k": 2},
    ],
    ids=str,
)
def test_best(riffle, options):
    answers = list(w.best_batch(w.read(PETS), **options))
    assert answers == [w.best(entry, **options) for entry in w.read(PETS)]
    for answer, printed in zip(answers, riffle("best", "-i", PETS, *flags(options)), strict=True):
        assert (answer.status, answer.bound) == (printed["status"], printed["bound"])
        assert answer.stats == w.Stats(**printed["stats"])
        ours = [(r.sentence, r.score, r.tree and str(r.tree)) for r in answer]
        assert ours == [(r["sentence"], r["score"], r.get("tree")) for r in printed["results"]]


def test_sets_and_exports(riffle):
    expr = "/3/ {the [old] cat sleeps} | we play piano"
    assert w.sample(expr, 5, seed=7) == riffle("sample", expr, "-k5", "--seed=7")[0]["sentences"]
    accepted = riffle("list", expr, "--grammar", GRAMMAR)[0]["sentences"]
    assert list(w.list(expr, grammar=GRAMMAR)) == accepted
    assert w.count(expr, grammar=GRAMMAR) == len(accepted) == 3
    for to, field in [("idl", "expression"), ("att", "lattice"), ("jsgf", "grammar")]:
        assert w.convert(expr, to) == riffle("convert", expr, "--to", to)[0][field]
    picture = w.draw(expr, "lattice", lm=LM)
    assert picture.svg == riffle("draw", expr, "--view=lattice", "--lm", LM)[0]["picture"]
    assert float(w.score("the cat", lm=LM)) == riffle("score", "the cat", "--lm", LM)[0]["score"]


def test_parse():
    forest = w.parse("{the cat sees the dog}", grammar=GRAMMAR)
    trees = list(forest.trees())
    assert len(trees) == forest.count() == 2 and forest.best() == trees[0]
    assert forest.total() == pytest.approx(math.log10(sum(10**tree.score for tree in trees)))
    assert {tree.tree for tree in forest.sample(40)} == {tree.tree for tree in trees}
    assert w.parse("the dog sees the cat", grammar=forest.to_grammar()).count() == 1
    assert w.parse("a", grammar=w.Grammar("S -> S [0.5] | 'a' [0.5]")).count() == math.inf
    rejected = w.parse("the the", grammar=GRAMMAR)
    assert not rejected and rejected.best() is None and "prefix" in rejected.message


def test_no_answer_says_why():
    answer = w.best("{the the}", grammar=GRAMMAR)
    assert (answer.status, answer.sentence, bool(answer)) == ("none", None, False)
    assert "prefix" in answer.message


def test_explanations_add_up(lm):
    result = w.best("{sleeps cat the}", lm=lm, grammar=GRAMMAR, explain=True)[0]
    assert [share.word for share in result.explanation.shares] == [*result.words, None]
    assert sum(share.score for share in result.explanation.shares) == pytest.approx(result.score)


def test_lattices(lm, tmp_path):
    [entry] = w.read(io.BytesIO(SLF.encode()))
    assert w.best(entry).sentence == "the dog"
    assert w.best(SLF, format="slf", lm=lm, acoustic_scale=0).score == pytest.approx(
        max(lm.score(s).score for s in w.list(entry))
    )
    assert (w.info(entry).paths, w.info(entry).longest) == (2, 2)
    text = w.convert(entry, "att", write_symbols=tmp_path / "words")
    assert "dog" in (tmp_path / "words").read_text()
    (tmp_path / "model").write_text(text)
    assert w.best("{dog the}", lm=tmp_path / "model").sentence == "the dog"


def test_templates():
    areas = {"area": ["hall", "living room"]}
    turn_on, _, note = w.read("examples/home.yaml", lists=areas)
    assert (turn_on.name, turn_on.line, w.count(turn_on)) == ("TurnOn", 6, 32)
    with pytest.raises(w.Error, match="text"):
        w.count(note)
    order, _ = w.read("examples/drinks.gram", max_repeat=1)
    assert w.match(order, "a tea please")


def test_dependency_trees(lm, tmp_path, riffle):
    model = w.train_order(w.read("examples/ordered.conllu"), output=tmp_path / "order")
    options = {"word_order": tmp_path / "order", "lm": LM, "order_weight": 2, "to": "conllu"}
    printed = riffle("best", "-i", "examples/unordered.conllu", *flags(options))
    answers = w.best_batch(w.read("examples/unordered.conllu"), **options | {"word_order": model})
    assert [a[0].conllu for a in answers] == [p["results"][0]["conllu"] for p in printed]
    assert w.count(next(w.read("examples/unordered.conllu", unlocked=True))) == 720


def test_training_from_files_and_from_values_agree(tmp_path):
    with open("examples/corpus.txt") as file:
        lines = list(file)
    from_file = w.train_lm("examples/corpus.txt", output=tmp_path / "lm.gz")
    w.compile(tmp_path / "lm.gz", tmp_path / "lm.rlm")
    others = [
        w.train_lm(lines),
        w.train_lm(map(str.split, lines)),
        w.NgramModel(tmp_path / "lm.rlm"),
    ]
    assert {model.score_text(lines) for model in others} == {from_file.score_text(lines)}
    with pytest.raises(w.UsageError, match="also an input"):
        w.train_lm(tmp_path / "lm.gz", output=tmp_path / "lm.gz")
    with pytest.raises(w.UsageError, match="list of files"):
        w.train_lm(["examples/corpus.txt"])
    grammar = w.train_grammar("examples/trees.ptb", output=tmp_path / "grammar")
    assert str(grammar) == str(w.Grammar.open(tmp_path / "grammar"))


def test_a_changed_file_is_read_again(tmp_path):
    for rule in ("'a' 'b'", "'b' 'a'  "):
        (tmp_path / "grammar").write_text(f"S -> {rule}")
        assert (
            w.best("{a b}", grammar=tmp_path / "grammar").sentence == rule.replace("'", "").strip()
        )


def test_ignore_case_applies_to_loaded_models_without_changing_them(lm):
    grammar = w.Grammar.open(GRAMMAR)
    answer = w.best("{Sleeps CAT The}", lm=lm, grammar=grammar, ignore_case=True)
    assert answer.sentence == "The CAT Sleeps" and not answer.unknown_words
    assert "CAT" not in lm and "CAT" not in grammar


def test_warnings_point_at_the_caller(tmp_path):
    (tmp_path / "bags").write_bytes(b"caf\xe9 noir\n")
    with pytest.warns(w.InputWarning) as caught:
        assert next(w.read(tmp_path / "bags")).candidates.words == ("café", "noir")
    assert caught[0].filename == __file__
    model = w.NgramModel(LM)
    with pytest.warns(w.UnknownWordsWarning, match="Cat; ignore_case"):
        w.best("the Cat", lm=model)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert w.best("the Dog", lm=model).unknown_words == ("Dog",)
