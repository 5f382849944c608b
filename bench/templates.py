"""Counting, sampling, matching and ranking Home Assistant's templates, beside hassil."""

import resource
import time
from collections.abc import Sequence
from importlib.metadata import version
from itertools import islice

from hassil.parse_expression import parse_sentence

from common import RIFFLE, SHARED, Record, duration, print_table
from hassil_peer import FOLDER, HOME_OPTIONS, ask, compare, home_assistant, templates

RUNS = 3
# Sets are compared where hassil yields up to so many strings, and so many samples elsewhere.
LARGEST, SAMPLES = 20_000, 10
# hassil is timed on up to so many strings of each template.
TIMED = 1_000

METHOD = f"""
All English templates, with two names, two areas, one floor and one value for each wildcard. Our
time is the CPU time of the whole command on one thread, reading the folder and any model included,
and the best of {RUNS} runs. hassil's is an estimate: its sampler is timed on up to {TIMED:,}
strings of each template, and that is scaled to the number of strings that it would yield. It leaves
out loading, and the removal of repeats, without which hassil has no count."""


def timed(arguments: Sequence[object]) -> tuple[list[Record], float]:
    """The answers of a command over the whole folder, and its CPU time."""
    times = []
    for _ in range(RUNS):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        answers = ask(RIFFLE, [*arguments, "--threads=1", "-i", FOLDER, *HOME_OPTIONS])
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return answers, min(times)


def expansion_estimate() -> tuple[int, int, float]:
    """How many strings hassil would yield, how many were timed, and the seconds for them all."""
    peer, texts = home_assistant(), templates()
    sizes = peer.yields(texts)
    taken, seconds = 0, 0.0
    for text, size in zip(texts, sizes, strict=True):
        strings = peer.sampled(parse_sentence(text).expression)
        # The first string waits for the parts of the template, so its time is not scaled.
        started = time.process_time()
        next(strings)
        first = time.process_time()
        more = sum(1 for _ in islice(strings, TIMED - 1))
        seconds += first - started + (time.process_time() - first) * (size - 1) / max(more, 1)
        taken += 1 + more
    return sum(sizes), taken, seconds


def run() -> None:
    counts, counting = timed(["count"])
    exact = [int(answer["count"]) for answer in counts if answer["status"] == "ok"]
    rows = [["`count`", f"{len(exact)} of {len(counts)} exact", duration(counting)]]
    model = SHARED / "bench" / "ewt3.arpa.gz"
    for name, arguments, field, wanted in (
        ("`sample -k 10`", ["sample", "-k", 10], "distribution", "uniform"),
        ("`match`", ["match", "turn on the fan in the kitchen"], "status", "ok"),
        ("`best --lm`", ["best", "--lm", model], "status", "optimal"),
    ):
        answers, seconds = timed(arguments)
        good = sum(answer.get(field) == wanted for answer in answers)
        rows.append([name, f"{good} of {len(answers)} `{wanted}`", duration(seconds)])
    print_table("Home Assistant's templates", ["Command", "Answers", "Time"], rows)

    strings, taken, seconds = expansion_estimate()
    print_table(
        f"Counting beside hassil {version('hassil')}",
        ["Sentences", "hassil's strings", "Of them timed", "hassil, estimated", "Ours", "Ratio"],
        [
            [
                *(f"{number:,}" for number in (sum(exact), strings, taken)),
                f"{seconds:,.0f} s",
                duration(counting),
                f"{seconds / counting:,.0f}",
            ]
        ],
    )
    print(METHOD)

    found = compare(RIFFLE, LARGEST, SAMPLES)
    print_table(
        "Agreement with hassil",
        ["Compared as sets", "Their sentences", f"Matched on {SAMPLES} samples", "Differing"],
        [[found.as_sets, f"{found.sentences:,}", found.by_samples, len(found.differing)]],
    )
    if found.differing:
        raise RuntimeError(f"we differ from hassil on {found.differing}")
