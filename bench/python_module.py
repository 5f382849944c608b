"""The Python module: what a batch costs beside the command, and a step of the cursor."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from common import RIFFLE, ROOT, SHARED, duration, print_table, records

MODEL = SHARED / "bench" / "ewt3.arpa.gz"
GRAMMAR = SHARED / "bench" / "gum.pcfg.gz"
REPEATS = 3

# Each is a whole program, so Python's start and the loading of the model are timed too.
BATCH = """
import sys, wordriffle
option, model, inputs = sys.argv[1:]
with open(inputs, encoding="utf-8") as lines:
    for answer in wordriffle.best_batch(lines, **{option: model}):
        sys.stdout.write((answer.sentence or "") + "\\n")
"""

CURSOR = """
import time, wordriffle
start, rounds = wordriffle.Cursor(wordriffle.bag(f"w{n}" for n in range(100))), 1000
began = time.process_time()
for _ in range(rounds):
    cursor = start
    while not cursor.may_end:
        cursor = cursor.advance(cursor.allowed()[-1])
print((time.process_time() - began) / rounds / 100)
"""


def timed(command: Sequence[object]) -> tuple[float, float, bytes]:
    """Wall time, CPU time and output."""
    before, started = os.times(), time.perf_counter()
    environment = os.environ | {"PYTHONUTF8": "1"}
    environment.pop("PYTHONUNBUFFERED", None)
    done = subprocess.run(list(map(str, command)), capture_output=True, env=environment)
    wall, after = time.perf_counter() - started, os.times()
    if not done.stdout:
        raise RuntimeError(done.stderr.decode())
    cpu = after.children_user + after.children_system
    return wall, cpu - before.children_user - before.children_system, done.stdout


def compare(option: str, model: Path, bags: list[str], folder: Path) -> list[str]:
    inputs = folder / "bags.txt"
    inputs.write_text("".join(bag + "\n" for bag in bags), encoding="utf-8")
    command = [RIFFLE, "best", "--quiet", f"--{option}", model, "-i", inputs]
    module = [sys.executable, "-c", BATCH, option, model, inputs]
    runs = [(timed(command), timed(module)) for _ in range(REPEATS)]
    if any(native[2] != python[2] for native, python in runs):
        raise RuntimeError("the module and the command disagree")
    row = []
    for clock in (0, 1):
        native, python = (min(run[side][:2][clock] for run in runs) for side in (0, 1))
        row += [duration(native), duration(python), f"{python / native - 1:+.0%}"]
    return row


def bags_of(name: str, size: int, count: int) -> list[str]:
    """So many bags, of the first words of the benchmark's bags."""
    bags = [row["expr"][1:-1].split()[:size] for row in records(name) if row["size"] >= size]
    return ["{" + " ".join(bags[number % len(bags)]) + "}" for number in range(count)]


def run() -> None:
    if not os.environ.get("RIFFLE"):
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", ROOT], check=True)
    jobs = [
        ("lm", MODEL, "ngram-bags.jsonl", 5, 80_000),
        ("lm", MODEL, "ngram-bags.jsonl", 10, 8_000),
        ("lm", MODEL, "ngram-bags.jsonl", 15, 4_000),
        ("grammar", GRAMMAR, "grammar-bags.jsonl", 8, 150),
    ]
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"A batch through Python, on all cores; whole programs, best of {REPEATS}",
            ["Bags", "Model", "Command", "Python", "More", "Command, CPU", "Python, CPU", "More"],
            (
                [
                    f"{count:,} of {size} words",
                    model.name,
                    *compare(option, model, bags_of(name, size, count), Path(folder)),
                ]
                for option, model, name, size, count in jobs
            ),
        )
    step = float(timed([sys.executable, "-c", CURSOR])[2])
    print_table(
        "The cursor from Python, on a bag of 100 words",
        ["Step", "Time"],
        [["may_end, allowed and advance", f"{step * 1e6:.1f} µs"]],
    )
