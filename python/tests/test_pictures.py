from xml.etree import ElementTree

import pytest
from IPython.core.formatters import DisplayFormatter

import wordriffle as w


def shown(value):
    """What a notebook would show for a cell's value."""
    return DisplayFormatter().format(value)[0]


def test_pictures_appear_inline():
    expr = w.bag("<&>", "cat")
    subjects = [
        expr,
        expr.to_lattice(),
        w.Tree("S", ["<&>"]),
        w.draw(expr, "cuts"),
        w.draw(w.Tree("<&>")),
    ]
    for subject in subjects:
        assert "<&>" in "".join(ElementTree.fromstring(shown(subject)["image/svg+xml"]).itertext())


def test_too_large_a_picture_leaves_short_text(doubled, capsys):
    words = [str(number) for number in range(5000)]
    for subject in (doubled, w.bag(words), w.sequence(words).to_lattice(), w.Tree("S", words)):
        assert subject._repr_svg_() is None
        assert len(shown(subject)["text/plain"]) < 500
    assert capsys.readouterr() == ("", "")
    with pytest.raises(w.LimitError, match="max_picture"):
        w.draw(w.bag(words))


def test_the_tree_of_the_best_sentence_is_drawn_and_saved(tmp_path):
    picture = w.draw("{sleeps cat the}", "tree", grammar="examples/toy.pcfg")
    assert picture.svg == w.draw(picture.answer.tree).svg
    picture.save(tmp_path / "tree.dot")
    assert (tmp_path / "tree.dot").read_text("utf-8") == picture.dot
    with pytest.raises(w.UsageError, match="svg"):
        picture.save(tmp_path / "tree.png")
    with pytest.raises(w.UsageError, match="no sentence"):
        w.draw("the the", "tree", grammar="examples/toy.pcfg")
