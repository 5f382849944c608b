"""Lattices: n-gram rescoring beside OpenFst, and the other jobs on the same samples.

OpenFst gets the form that suits it best, untimed: the lattice without ε and sorted, and the model
as a deterministic acceptor with only the arcs that this lattice takes. Its time is composition,
without trimming, and shortest path. Ours includes every look-up in the whole model. Neither side's
includes reading files. On both sides a lattice counts with its fastest of several runs in one
process. Our first pass, with cold caches and the index of cases still to build, is shown apart.
"""

import math
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import kenlm
import pywrapfst

import lattice_peer as peer
from common import RIFFLE, SHARED, Record, duration, print_table, riffle

LATTICES = SHARED / "data/lattices"
RUNS = 5


@dataclass(frozen=True)
class Sample:
    name: str
    lines: list[str]
    graphs: list[peer.Graph]
    model: Path
    lm_weight: float = 1.0


def trained(sentences: str, model: Path) -> Path:
    """A trigram model, for lattices whose words no shared model has."""
    command = [str(RIFFLE), "train", "lm", "-", "--order", "3", "-o", str(model)]
    subprocess.run(command, input=sentences, text=True, capture_output=True, check=True)
    return model


def samples(folder: Path) -> list[Sample]:
    meetings = sorted(LATTICES.glob("slf/ami-htk/*"))
    calls = LATTICES / "plf/fisher_dev.500.plf"
    translations = [peer.text_of(path) for path in sorted(LATTICES.glob("att/hifst-*"))]
    archive = "".join(f"\nhifst-{n}\n{text}" for n, text in enumerate(translations)).splitlines()
    drawn = riffle(["sample", "--from", "att", "-k", 500], archive).answers
    return [
        Sample(
            "AMI meetings (SLF)",
            [line for path in meetings for line in peer.text_of(path).splitlines()],
            [peer.read_slf(path, lm_scale=0) for path in meetings],
            SHARED / "bench/ewt3.arpa.gz",
            lm_weight=14,
        ),
        Sample(
            "Fisher calls (PLF)",
            peer.text_of(calls).splitlines(),
            list(peer.read_plf(calls)),
            trained(peer.text_of(LATTICES / "plf/fisher_dev.500.oracle.es"), folder / "es.arpa"),
        ),
        Sample(
            "HiFST translations (AT&T)",
            archive,
            [peer.read_att(text, labels=1) for text in translations],
            trained("\n".join(s for it in drawn for s in it["sentences"]), folder / "mt.arpa"),
        ),
    ]


def passes(arguments: Sequence[object], sample: Sample, runs: int) -> list[list[Record]]:
    """The answers of several passes over the sample, all in one process, timed without reading."""
    answers = riffle([*arguments, "--threads", 1], sample.lines * runs).answers
    for answer in answers:
        answer["seconds"] -= answer["reading_seconds"]
    size = len(sample.graphs)
    return [answers[first : first + size] for first in range(0, len(answers), size)]


def openfst(graph: peer.Graph, model: kenlm.Model, weight: float) -> tuple[float, float]:
    """The best score, and the seconds that it took."""
    symbols = peer.new_symbols()
    lattice = peer.compiled(graph, symbols).rmepsilon().topsort().arcsort("olabel")
    acceptor = peer.model_for(lattice, symbols, model, weight)
    seconds = math.inf
    for _ in range(RUNS):
        started = time.perf_counter()
        path = pywrapfst.shortestpath(pywrapfst.compose(lattice, acceptor, connect=False))
        seconds = min(seconds, time.perf_counter() - started)
    return peer.best_score(path), seconds


def rescoring(sample: Sample) -> list[object]:
    model = kenlm.Model(str(sample.model))
    theirs = [openfst(graph, model, sample.lm_weight) for graph in sample.graphs]
    options = ["--lm-weight", sample.lm_weight, "--lattice-lm-scale", 0, "--ignore-case"]
    tries = passes(["best", "--lm", sample.model, *options], sample, RUNS)
    ours = [min(same, key=lambda it: it["seconds"]) for same in zip(*tries, strict=True)]
    pairs = list(zip(ours, theirs, strict=True))
    agreed = sum(
        math.isclose(answer["results"][0]["score"], score, rel_tol=1e-5)
        for answer, (score, _) in pairs
    )
    totals = sum(it[1] for it in theirs), sum(answer["seconds"] for answer in ours)
    return [
        sample.name,
        f"{sum(len(graph.arcs) for graph in sample.graphs):,}",
        *map(duration, totals),
        f"{totals[0] / totals[1]:.1f}",
        f"{median(seconds / answer['seconds'] for answer, (_, seconds) in pairs):.1f}",
        duration(sum(answer["seconds"] for answer in tries[0])),
        f"{agreed} of {len(pairs)}",
    ]


def other_jobs(sample: Sample) -> list[list[object]]:
    jobs: dict[str, list[object]] = {
        "`best -k 100`, trigrams": ["best", "-k", 100, "--lm", sample.model, "--ignore-case"],
        "`count`": ["count"],
        "`convert --to att`": ["convert", "--to", "att"],
    }
    if sample.name.startswith("AMI"):
        grammar = SHARED / "bench/gum.pcfg.gz"
        jobs["`best`, treebank grammar"] = ["best", "--grammar", grammar, "--ignore-case"]
    rows: list[list[object]] = []
    for name, arguments in jobs.items():
        answers = passes(arguments, sample, 1)[0]
        exact = sum(answer["status"] in ("ok", "optimal", "none") for answer in answers)
        times = [answer["seconds"] for answer in answers]
        rows.append(
            [
                sample.name,
                name,
                f"{exact} of {len(times)}",
                duration(median(times)),
                duration(max(times)),
            ]
        )
    return rows


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sets = samples(Path(folder))
        print_table(
            "Rescoring lattices with a trigram model, one thread each",
            [
                "Lattices",
                "Arcs",
                "OpenFst",
                "Ours",
                "Ratio",
                "Median ratio",
                "Our first pass",
                "Same score",
            ],
            map(rescoring, sets),
        )
        print_table(
            "Other jobs on lattices, one thread",
            ["Lattices", "Job", "Exact", "Median", "Slowest"],
            [row for sample in sets for row in other_jobs(sample)],
        )
