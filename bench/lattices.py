"""Lattices: n-gram rescoring beside OpenFst, and the other jobs on the same samples.

OpenFst gets the form that suits it best, untimed: the lattice without ε and sorted, and the model
as a deterministic acceptor with only the arcs that this lattice takes. Its time is composition,
without trimming, and shortest path. Ours includes every look-up in the whole model. Neither side's
includes reading files. On both sides a lattice counts with its fastest of several runs in one
process. Our first pass, with cold caches and the index of cases still to build, is shown apart.

Whole jobs go from files to printed answers. Ours is one call of the command, with its start and the
opening of the whole compiled model. OpenFst runs inside this process. It cannot read SLF or PLF, so
it gets each lattice as AT&T text with numbered labels, and that acceptor as a binary file.
"""

import gzip
import math
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import kenlm
import pywrapfst

import lattice_peer as peer
from common import RIFFLE, SHARED, Record, duration, print_table, riffle

LATTICES = SHARED / "data/lattices"
RUNS = 5
WHOLE_RUNS = 15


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


def fastest(job: Callable[[], list[float]]) -> tuple[float, list[float]]:
    """The fewest seconds that a job took, and its scores."""
    seconds = math.inf
    for _ in range(WHOLE_RUNS):
        started = time.perf_counter()
        scores = job()
        seconds = min(seconds, time.perf_counter() - started)
    return seconds, scores


def whole_job_of_openfst(sample: Sample, folder: Path) -> tuple[float, list[float]]:
    model, files = kenlm.Model(str(sample.model)), []
    for number, graph in enumerate(sample.graphs):
        symbols = peer.new_symbols()
        lattice = peer.compiled(graph, symbols)
        text, binary = folder / f"{number}.txt", folder / f"{number}.fst"
        text.write_text(lattice.print(acceptor=True))
        peer.model_for(lattice.rmepsilon(), symbols, model, sample.lm_weight).write(str(binary))
        files.append((text, str(binary)))

    def score(text: Path, binary: str, removes_epsilons: bool) -> float:
        compiler = pywrapfst.Compiler(acceptor=True)
        compiler.write(text.read_text())
        lattice = compiler.compile().rmepsilon() if removes_epsilons else compiler.compile()
        composed = pywrapfst.compose(lattice, pywrapfst.Fst.read(binary), connect=False)
        return peer.best_score(pywrapfst.shortestpath(composed))

    return min(
        fastest(lambda: [score(text, binary, True) for text, binary in files]),
        fastest(lambda: [score(text, binary, False) for text, binary in files]),
    )


def whole_jobs(sample: Sample, folder: Path) -> list[object]:
    plain, packed, model = folder / "lattices", folder / "lattices.gz", folder / "model.rlm"
    plain.write_text("".join(line + "\n" for line in sample.lines))
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    subprocess.run([RIFFLE, "compile", sample.model, "-o", model], capture_output=True, check=True)
    options = ["--lm", model, "--lm-weight", sample.lm_weight, "--lattice-lm-scale", 0]

    def scores(file: Path) -> list[float]:
        command = [
            RIFFLE,
            "best",
            *options,
            "--ignore-case",
            "--threads",
            1,
            "--scores",
            "-i",
            file,
        ]
        done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=True)
        return [float(line.split("\t")[-1]) for line in done.stdout.splitlines()]

    theirs, expected = whole_job_of_openfst(sample, folder)
    (ours, found), unpacking = fastest(lambda: scores(plain)), fastest(lambda: scores(packed))[0]
    pairs = list(zip(found, expected, strict=True))
    agreed = sum(math.isclose(*pair, rel_tol=1e-5, abs_tol=1e-4) for pair in pairs)
    calls = (riffle(["best", "--threads", 1], sample.lines).answers for _ in range(WHOLE_RUNS))
    reading = min(sum(answer["reading_seconds"] for answer in answers) for answers in calls)
    return [
        sample.name,
        f"{plain.stat().st_size / 1e6:.1f} MB",
        *map(duration, (theirs, ours)),
        f"{theirs / ours:.1f}",
        *map(duration, (reading, unpacking)),
        f"{agreed} of {len(pairs)}",
    ]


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
            "Rescoring lattices from file to answer, one thread each",
            [
                "Lattices",
                "Text",
                "OpenFst",
                "Ours",
                "Ratio",
                "Our reading",
                "Ours, gzipped",
                "Same score",
            ],
            (whole_jobs(sample, Path(folder)) for sample in sets),
        )
        print_table(
            "The search alone, one thread each",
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
