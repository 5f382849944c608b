"""Holds this checkout to what each release promised. See README.md."""

from functools import partial

import command
import facts
import pytest
import python_api
import stored

import wordriffle as w

pytestmark = [
    pytest.mark.filterwarnings("ignore::wordriffle.InputWarning"),
    pytest.mark.parametrize(
        "release", sorted(facts.HERE.glob("[0-9]*")), ids=lambda folder: folder.name
    ),
]


@pytest.fixture(autouse=True)
def in_checkout(monkeypatch):
    monkeypatch.chdir(facts.ROOT)


def require(recorded, current, heading="no longer true"):
    if lost := facts.lost(recorded, current):
        pytest.fail("\n".join([f"{heading}:", *lost]), pytrace=False)


def test_python_names_and_parameters_remain(release):
    recorded, _ = python_api.split(facts.read(release / "python.txt"))
    require(recorded, python_api.observe())


def test_new_python_parameters_are_optional(release):
    _, recorded = python_api.split(facts.read(release / "python.txt"))
    _, current = python_api.split(python_api.observe())
    require({name: current.get(name, []) for name in recorded}, recorded, "newly required")


def test_python_options_are_accepted(release, tmp_path):
    """A `TypedDict` only declares them, so each function is also called with all of its own."""
    lm, grammar, order = "examples/tiny.arpa", "examples/toy.pcfg", release / "files/ordered.order"
    tree = w.DependencyTree(stored.TREE)
    candidates = {"Candidates": tree, "DependencyTree": tree, "Expr": w.Expr("a")}
    candidates["Lattice"] = w.Lattice([(0, 1, "a", 0)], [1])
    calls = {
        **{name: partial(getattr(w, name), "a") for name in ("best", "count", "draw", "info")},
        **{name: partial(getattr(w, name), "a") for name in ("Cursor", "list", "read_text")},
        **{f"{name}.to_expr": value.to_expr for name, value in candidates.items()},
        **{f"{name}.to_lattice": value.to_lattice for name, value in candidates.items()},
        "Acceptor.open": partial(w.Acceptor.open, "examples/pets.att"),
        "Forest": partial(w.Forest, "we play piano", grammar=grammar),
        "Grammar.open": partial(w.Grammar.open, grammar),
        "LanguageModel.open": partial(w.LanguageModel.open, lm),
        "NgramModel": partial(w.NgramModel, lm),
        "NgramModel.open": partial(w.NgramModel.open, lm),
        "OrderModel": partial(w.OrderModel, order),
        "OrderModel.open": partial(w.OrderModel.open, order),
        "Search": w.Search,
        "beam_search": partial(w.beam_search, "a", lambda prefixes: [[0]] * len(prefixes)),
        "best_batch": partial(w.best_batch, ["a"]),
        "compile": partial(w.compile, lm, tmp_path / "model.rlm"),
        "convert": partial(w.convert, "a", "idl"),
        "dask.best_batch": partial(w.dask.best_batch, None, ["a"]),
        "match": partial(w.match, "a", "a"),
        "parse": partial(w.parse, "we play piano", grammar=grammar),
        "read": partial(w.read, "examples/piano.idl"),
        "rerank": partial(w.rerank, "cats sleep", lambda results: [0] * len(results)),
        "sample": partial(w.sample, "a"),
        "score": partial(w.score, "the cat", lm=lm),
        "train_grammar": partial(w.train_grammar, "examples/trees.ptb"),
        "train_lm": partial(w.train_lm, "examples/corpus.txt"),
        "train_order": partial(w.train_order, "examples/ordered.conllu"),
    }
    options = python_api.options(facts.read(release / "python.txt"))
    for function, names in options.items():
        call = calls[function]
        call(**(dict.fromkeys(names) | getattr(call, "keywords", {})))


def test_commands_flags_and_values_remain(release):
    require(facts.read(release / "flags.txt"), command.observe_flags())


def test_json_fields_and_exit_codes_remain(release):
    require(facts.read(release / "answers.txt"), command.observe_answers())


def test_stored_files_open_and_give_the_same_results(release):
    require(facts.read(release / "files.txt"), stored.observe(release / "files"))
