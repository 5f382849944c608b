"""Times a job for each engine and reader beside the binary of the last release."""

import io
import os
import random
import subprocess
import tarfile
import tempfile
from collections.abc import Iterable
from pathlib import Path
from statistics import median

import derived
import lattices
import parsing
import word_order
from common import RIFFLE, ROOT, SHARED, duration, print_table, records
from hassil_peer import FOLDER, HOME_OPTIONS

RELEASE = "0daea9a"
RUNS = 5

LM = ["--lm", SHARED / "bench/ewt3.arpa.gz"]
GRAMMAR = ["--grammar", SHARED / "bench/gum.pcfg.gz"]

# The arguments, and the lines of standard input.
Job = tuple[list[object], list[str]]


def released_binary() -> Path:
    """RELEASED_RIFFLE, or else a build from git's history."""
    if "RELEASED_RIFFLE" in os.environ:
        return Path(os.environ["RELEASED_RIFFLE"])
    folder = ROOT / "target" / RELEASE
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=folder, check=True)
    return folder / "target/release/riffle"


def expressions(name: str, sizes: Iterable[int] | None = None) -> list[str]:
    return [it["expr"] for it in records(name) if sizes is None or it["size"] in sizes]


def acceptor(folder: Path) -> Job:
    """A bigram acceptor with random costs, and bags of its words."""
    chance, words = random.Random(1), range(1, 41)
    arcs = [f"{a} {b} w{b} {chance.random() * 5:.3f}" for a in (0, *words) for b in words]
    (folder / "bigrams.att").write_text("\n".join([*arcs, *map(str, words)]) + "\n")
    bags = [derived.bag([f"w{word}" for word in chance.sample(words, 16)]) for _ in range(100)]
    return ["best", "--lm", folder / "bigrams.att"], bags


def jobs(folder: Path, released: Path) -> dict[str, Job]:
    trees = word_order.read("ud-ewt", "dev")
    # The release reads only the version of word-order model that it writes.
    lm, order, _ = word_order.train(trees[:1000], folder, released)
    meetings, calls, _ = lattices.samples(folder)
    bags, small_bags = expressions("ngram-bags.jsonl"), expressions("grammar-bags.jsonl")
    sentences = [" ".join(words) for words in derived.sentences()]
    atis = [" ".join(words) for _, words in parsing.published_counts("atis_sentences.txt")]
    atis_grammar = ["--grammar", parsing.LARGE / "atis.cfg"]
    templates = ["-i", FOLDER, *HOME_OPTIONS]
    return {
        "Bags, trigrams": (["best", *LM], bags * 2),
        "Bags, trigrams, `-k 100`": (["best", *LM, "-k", 100], bags[:50]),
        "Bags of 100 words": (["best", *LM], [*map(derived.bag, derived.long_bags(100, 4))]),
        "Mixed bags": (["best", *LM], derived.mixed_bags(15, 100)),
        "Trees, trigrams": (["best", *LM], expressions("ngram-trees.jsonl")),
        "Bags, acceptor": acceptor(folder),
        "Sentences, grammar": (["best", *GRAMMAR], expressions("grammar-sentences.jsonl")),
        "Sentences, grammar, `-k 2`": (
            ["best", *GRAMMAR, "-k", 2],
            expressions("grammar-sentences.jsonl")[:50],
        ),
        "Bags, grammar": (["best", *GRAMMAR], small_bags),
        "Bags, grammar, `-k 20`": (["best", *GRAMMAR, "-k", 20], small_bags[:20]),
        "Bags, grammar and trigrams": (["best", *GRAMMAR, *LM], small_bags[:10]),
        "Trees, word order": (["best", "--from=conllu", *lm, *order], word_order.lines(trees)),
        "SLF, trigrams": (["best", *LM, "--ignore-case"], meetings.lines * 3),
        "SLF, grammar": (["best", *GRAMMAR, "--ignore-case"], meetings.lines),
        "PLF, `-k 100`": (["best", "--lm", calls.model, "-k", 100], calls.lines * 2),
        "Parse counts": (["parse", *atis_grammar, "--from=text"], atis * 10),
        "Templates, `count`": (["count", *templates], []),
        "Templates, `best`": (["best", *LM, *templates], []),
        "`score`": (["score", *LM], sentences * 100),
    }


def start(binary: Path, job: Job, source: Path) -> subprocess.Popen[bytes]:
    arguments, lines = job
    command = [binary, *arguments, "--threads=1", "-q", *(["-i", "-"] if lines else [])]
    pinned = ["taskset", "--cpu-list", min(os.sched_getaffinity(0)), *command]
    with source.open("rb") as stdin:
        return subprocess.Popen(list(map(str, pinned)), stdin=stdin, stdout=subprocess.DEVNULL)


def cpu_seconds(child: subprocess.Popen[bytes]) -> float:
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    # 1 says only that some input has no sentence.
    if child.returncode not in (0, 1):
        raise RuntimeError(f"{child.args!r} ended with {child.returncode}")
    return usage.ru_utime + usage.ru_stime


def row(name: str, job: Job, released: Path, source: Path) -> list[str]:
    """The two binaries run at once on one core, so that the machine's changes of speed hit both."""
    source.write_text("".join(line + "\n" for line in job[1]), encoding="utf-8")
    runs = []
    for _ in range(RUNS):
        children = [start(binary, job, source) for binary in (released, RIFFLE)]
        runs.append([cpu_seconds(child) for child in children])
    change = median(now / before for before, now in runs) - 1
    return [name, *(duration(median(times)) for times in zip(*runs, strict=True)), f"{change:+.1%}"]


def run() -> None:
    released = released_binary()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"Beside release {RELEASE}; CPU time of the whole command, median of {RUNS}",
            ["Job", "Release", "Now", "Change"],
            (
                row(name, job, released, Path(folder, "input"))
                for name, job in jobs(Path(folder), released).items()
            ),
        )
