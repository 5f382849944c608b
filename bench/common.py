"""What the benchmarks share: paths, running `riffle`, and printing tables."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
RIFFLE = Path(os.environ.get("RIFFLE", ROOT / "target" / "release" / "riffle"))

Record = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """One call of the command: its answers, wall time and peak memory, loading included."""

    answers: list[Record]
    seconds: float
    peak_bytes: int


def records(name: str) -> list[Record]:
    """The objects of a JSON Lines file in the shared `bench` folder."""
    with (SHARED / "bench" / name).open(encoding="utf-8") as lines:
        return [json.loads(line) for line in lines]


def riffle(arguments: Sequence[object], inputs: Iterable[str]) -> Run:
    """Runs a subcommand on one input a line, with `--json --timings`."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as source, tempfile.TemporaryFile() as sink:
        source.writelines(line + "\n" for line in inputs)
        source.seek(0)
        with tempfile.NamedTemporaryFile("r") as usage:
            meter = peak_meter(usage.name)
            command = [*meter, str(RIFFLE), *map(str, arguments), "--json", "--timings", "-i", "-"]
            started = time.perf_counter()
            done = subprocess.run(command, stdin=source, stdout=sink, stderr=subprocess.PIPE)
            seconds = time.perf_counter() - started
            peak_bytes = int(usage.read()) * 1024
        sink.seek(0)
        answers = [json.loads(line) for line in sink]
    if not answers:
        raise RuntimeError(f"riffle gave no answer: {done.stderr.decode()}")
    return Run(answers, seconds, peak_bytes)


@dataclass(frozen=True)
class Usage:
    """How one call of the command ended, and what it took."""

    code: int
    errors: str
    cpu_seconds: float
    peak_bytes: int


def measure(arguments: Sequence[object], address_space: int | None = None) -> Usage:
    """Runs the command for at most a minute of CPU time, and drops its output."""
    with tempfile.NamedTemporaryFile("r") as peak:
        caps = ["prlimit", "--cpu=60", "--core=0", f"--as={address_space or 'unlimited'}"]
        command = [*peak_meter(peak.name), *caps, str(RIFFLE), *map(str, arguments)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as child:
            errors = child.stderr.read().decode() if child.stderr else ""
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        seconds = usage.ru_utime + usage.ru_stime
        return Usage(child.returncode, errors, seconds, int(peak.read()) * 1024)


def peak_meter(file: str) -> list[str]:
    """GNU time gives the command's own peak; a forked child would inherit Python's."""
    return ["time", "--quiet", "--format=%M", f"--output={file}"]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table under a heading."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def duration(seconds: float) -> str:
    """A time to three digits, in a unit that suits it."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
