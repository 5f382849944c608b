"""Sentences from lemmas."""

import pickle
import warnings

import pytest

import wordriffle as w

TREEBANK, LEMMAS = "examples/inflected.conllu", "examples/lemmas.conllu"
TEXTS = ["An owl chases the mice.", "The hens don't jump in a barn."]

pytestmark = pytest.mark.filterwarnings("ignore::wordriffle.UnknownWordsWarning")


@pytest.fixture
def realizer(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", w.InputWarning)
        return w.train_realizer(TREEBANK, output=tmp_path / "english")


def test_every_way_to_name_the_models_gives_the_same_text(realizer, tmp_path):
    folder = tmp_path / "english"
    for models in (
        {"realizer": realizer},
        {"realizer": folder},
        {"realizer": w.Realizer.open(folder)},
        {"realizer": pickle.loads(pickle.dumps(realizer))},
        {"forms": folder / "model.forms", "word_order": realizer.word_order, "lm": realizer.lm},
    ):
        search = pickle.loads(pickle.dumps(w.Search(detokenize=True, to="conllu", **models)))
        answers = list(search.best_batch(w.read(LEMMAS)))
        assert [answer.text for answer in answers] == TEXTS
        assert f"# text = {TEXTS[0]}\n" in answers[0][0].conllu


def test_other_functions_take_forms_too(realizer):
    tree = next(w.read(LEMMAS)).candidates
    inflected = realizer.forms.inflect(tree)
    assert next(w.read(LEMMAS, forms=realizer.forms)).candidates == inflected != tree
    assert pickle.loads(pickle.dumps(inflected)) == inflected
    assert w.count(tree, realizer=realizer) == w.count(inflected) > w.count(tree)
    assert w.Expr(w.convert(tree, "idl", forms=realizer.forms)) == inflected.to_expr()
    assert tree.to_expr(forms=realizer.forms) == inflected.to_expr()
    assert w.match(tree, "an owl chases the mice .", forms=realizer.forms)


def test_mistakes_are_named(realizer, tmp_path):
    tree = next(w.read(LEMMAS))
    with pytest.warns(w.InputWarning, match="bare lemmas; inflect them with forms="):
        w.best(tree, word_order=realizer.word_order)
    with pytest.raises(w.UsageError, match="for dependency trees"):
        w.best("{a b}", forms=realizer.forms)
    with pytest.raises(w.FileError, match=r"has no model\.forms"):
        w.best(tree, realizer=tmp_path)
    with pytest.raises(w.ArgumentTypeError):
        w.best(tree, forms=realizer.word_order)
    with pytest.raises(w.UsageError, match="cannot write into"):
        w.train_realizer(TREEBANK, output=TREEBANK)


@pytest.mark.filterwarnings("ignore::wordriffle.InputWarning")
def test_trees_in_memory_train_in_their_true_order():
    trees = list(w.read("crates/riffle/tests/samples/shuffled-train.conllu"))
    assert w.best("{run fox red the}", lm=w.train_lm(trees)).sentence == "the red fox run"
