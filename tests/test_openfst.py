"""Holds lattices, acceptors and `convert --to att` to OpenFst, on every real sample."""

import importlib
import json
import math
import sys
from pathlib import Path

import pytest
from test_kenlm import EWT, ROOT, SHARED, load_kenlm, needs, riffle

pytestmark = needs("pywrapfst")
LATTICES = SHARED / "data" / "lattices"
SLF = sorted(path for path in LATTICES.glob("slf/**/*") if path.is_file())
HIFST = sorted(LATTICES.glob("att/hifst-*"))
SAMPLES = [*SLF, *sorted(LATTICES.glob("plf/*.plf")), *HIFST]
SAMPLES += [LATTICES / "att/sphinx4-determinize.fst.txt", LATTICES / "kaldi/theanolm-lattice.lat"]
KALDI_WORDS = LATTICES / "kaldi/theanolm-words.txt"


@pytest.fixture(scope="module")
def peer():
    sys.path.append(str(ROOT / "bench"))
    return importlib.import_module("lattice_peer")


@pytest.fixture(scope="module")
def fst():
    return importlib.import_module("pywrapfst")


@pytest.fixture(scope="module")
def trigrams(tmp_path_factory):
    """Compiled for us, so that it opens at once, and loaded by KenLM."""
    path = tmp_path_factory.mktemp("model") / "ewt3.rlm"
    assert riffle("compile", EWT, "-o", path).returncode == 0
    return path, load_kenlm(EWT)


def graphs(peer, path):
    if path.parent.name == "plf":
        return list(peer.read_plf(path))
    if path.parent.name == "att":
        return [peer.read_att(path.read_text(), labels=1 if path in HIFST else 2)]
    if path.parent.name == "kaldi":
        words = dict(line.split()[::-1] for line in KALDI_WORDS.read_text().splitlines())
        return [peer.read_att(path.read_text(), labels=1, words=words)]
    return [peer.read_slf(path)]


def answers(path, *arguments):
    """No format is named, so each must be recognised."""
    symbols = ["--symbols", KALDI_WORDS] if path.parent.name == "kaldi" else []
    done = riffle(*arguments, *symbols, "--json", "-i", path)
    assert done.returncode == 0, done.stderr.decode()
    return [json.loads(line) for line in done.stdout.splitlines()]


def close(scores):
    """OpenFst adds in single precision."""
    return pytest.approx(scores, rel=1e-5, abs=1e-4)


def best_scores(path, *options):
    found = answers(path, "best", *options)
    assert {answer["status"] for answer in found} == {"optimal"}
    return [answer["results"][0]["score"] for answer in found]


def paths(machine, state):
    """The cost of each path of an acyclic automaton."""
    rests = [
        float(arc.weight) + rest
        for arc in machine.arcs(state)
        for rest in paths(machine, arc.nextstate)
    ]
    return rests + [cost for cost in [float(machine.final(state))] if cost < math.inf]


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_best_scores_with_and_without_a_model(peer, fst, trigrams, path):
    own, rescored = [], []
    for graph in graphs(peer, path):
        symbols = peer.new_symbols()
        lattice = peer.compiled(graph, symbols).rmepsilon()
        own.append(peer.best_score(lattice))
        model = peer.model_for(lattice, symbols, trigrams[1], weight=5)
        rescored.append(peer.best_score(fst.compose(lattice, model)))
    assert best_scores(path) == close(own)
    assert best_scores(path, "--lm", trigrams[0], "--lm-weight=5", "--ignore-case") == close(
        rescored
    )


@pytest.mark.parametrize("path", [*SLF[:2], *SLF[-2:], *HIFST[-1:]], ids=lambda path: path.name)
def test_the_twenty_best_distinct_sentences(peer, fst, path):
    lattice = peer.compiled(graphs(peer, path)[0], peer.new_symbols()).rmepsilon()
    best = fst.shortestpath(lattice, nshortest=20, unique=True)
    expected = [-cost / math.log(10) for cost in sorted(paths(best, best.start()))]
    results = answers(path, "best", "-k", 20)[0]["results"]
    assert [result["score"] for result in results] == close(expected)


def exported(fst, folder: Path, *source):
    table = folder / "words.syms"
    done = riffle("convert", "--to", "att", "--write-symbols", table, *source)
    assert done.returncode == 0, done.stderr.decode()
    symbols = fst.SymbolTable.read_text(str(table))
    compiler = fst.Compiler(isymbols=symbols, osymbols=symbols)
    compiler.write(done.stdout.decode())
    return compiler.compile(), symbols


@pytest.mark.parametrize("path", [*SLF[:1], *SLF[-2:], *HIFST[-1:]], ids=lambda path: path.name)
def test_an_export_compiles_and_has_the_same_sentences(peer, fst, tmp_path, path):
    ours, symbols = exported(fst, tmp_path, "-i", path)
    theirs = peer.compiled(graphs(peer, path)[0], symbols).rmepsilon()
    assert peer.best_score(ours) == close(peer.best_score(theirs))
    assert ours.properties(fst.I_DETERMINISTIC, True) == fst.I_DETERMINISTIC
    plain = [fst.determinize(fst.arcmap(it, map_type="rmweight")) for it in (ours, theirs)]
    assert fst.equivalent(*plain)


def test_the_export_of_an_expression_is_minimal(fst, tmp_path):
    ours, _ = exported(fst, tmp_path, '{to be (/0.2/ or | /3/ "and so") <not to> "<eps>" [be]}')
    assert ours.copy().minimize().num_states() == ours.num_states()


def test_an_acceptor_ranks_a_lattice_as_composition_does(peer, fst, trigrams, tmp_path):
    symbols = peer.new_symbols()
    lattice = peer.compiled(peer.read_slf(SLF[1]), symbols).rmepsilon()
    model = peer.model_for(lattice, symbols, trigrams[1], weight=10)
    (tmp_path / "model.txt").write_text(model.print())
    symbols.write_text(str(tmp_path / "words.syms"))
    ours = best_scores(SLF[1], "--lm", tmp_path / "model.txt", "--symbols", tmp_path / "words.syms")
    assert ours == close([peer.best_score(fst.compose(lattice, model))])
