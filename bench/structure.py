"""Measures how many structured inputs are proven: trees under a grammar, and unlocked phrases."""

import statistics
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import SHARED, Record, Run, duration, measure, megabytes, print_table, records, riffle
from derived import long_bags, quoted

MODEL = SHARED / "bench" / "ewt3.arpa.gz"
INPUTS = 20


def trees(fewest: int, most: int) -> list[str]:
    """EWT dev trees as nested locked bags, spread evenly over those with so many words."""
    fitting = [it["expr"] for it in records("ngram-trees.jsonl") if fewest <= it["size"] <= most]
    return [fitting[index * len(fitting) // INPUTS] for index in range(INPUTS)]


def phrases(count: int) -> list[str]:
    """Runs of running text, cut into phrases of three words that are then interleaved."""
    return [
        " & ".join(" ".join(map(quoted, words[at : at + 3])) for at in range(0, len(words), 3))
        for words in long_bags(3 * count, INPUTS)
    ]


def gap(answer: Record) -> float:
    if not answer.get("results"):
        return float("inf")
    return float(answer["bound"] - answer["results"][0]["score"])


def run_each(options: Sequence[object], inputs: Sequence[str]) -> list[Run]:
    """Runs each input on one thread, two at a time."""
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda it: riffle(["best", "--threads", 1, *options], [it]), inputs))


def summary(runs: Sequence[Run]) -> list[object]:
    answers = [run.answers[0] for run in runs]
    times = [answer["seconds"] for answer in answers]
    return [
        f"{sum(answer['status'] == 'optimal' for answer in answers)} of {len(answers)}",
        f"{max(map(gap, answers)):.2f}",
        sum(gap(answer) > 3 for answer in answers),
        duration(statistics.median(times)),
        duration(max(times)),
        megabytes(max(run.peak_bytes for run in runs)),
    ]


def two_threads(options: Sequence[object], inputs: Sequence[str], runs: Sequence[Run]) -> list[str]:
    """Times the input that took the most work, alone on the machine."""
    works = [run.answers[0]["stats"]["work"] for run in runs]
    hardest = inputs[works.index(max(works))]
    one, two = (riffle(["best", "--threads", n, *options], [hardest]).answers[0] for n in (1, 2))
    alone, shared = one["seconds"], two["seconds"]
    is_same = "yes" if all(one[key] == two[key] for key in ("results", "bound", "stats")) else "no"
    return [duration(alone), duration(shared), f"{alone / shared:.2f}", is_same]


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        grammar, treebank = Path(folder, "gum.pcfg"), SHARED / "data" / "gum" / "train.ptb.gz"
        trained = measure(["train", "grammar", "--lowercase", treebank, "-o", grammar])
        if trained.code:
            raise RuntimeError(f"training failed: {trained.errors}")
        by_grammar, by_model = ["--grammar", grammar], ["--lm", MODEL]
        cases: list[tuple[str, Sequence[object], list[str]]] = [
            ("Trees of 16 to 25 words, grammar", by_grammar, trees(16, 25)),
            ("Trees of 26 to 40 words, grammar", by_grammar, trees(26, 40)),
            (
                "Trees of 16 to 25 words, grammar and trigrams",
                [*by_grammar, *by_model],
                trees(16, 25),
            ),
            ("16 unlocked phrases of 3 words, trigrams", by_model, phrases(16)),
        ]
        rows, hard_rows = [], []
        for name, options, inputs in cases:
            runs = run_each(options, inputs)
            rows.append([name, *summary(runs)])
            hard_rows.append([name, *two_threads(options, inputs, runs)])
    header = ("Input", "Proven", "Widest gap", "Gaps over 3", "Median", "Slowest", "Memory")
    print_table("Structured input, one thread, default budget", header, rows)
    hard_header = ("Input", "One thread", "Two threads", "Ratio", "Same answer")
    print_table("The hardest input of each row", hard_header, hard_rows)
