"""Recognising Home Assistant's typed test sentences in eight languages, beside hassil."""

import random
import statistics
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from common import RIFFLE, duration, measure, megabytes, print_table
from recognition_peer import LANGUAGES, Home, altered, compare, unpack

# So many sentences of each language are altered, and so many of those get edits.
ALTERED, EDITED = 300, 60
EDITS = 3


def share(wrong: Sequence[str], total: int) -> str:
    return f"{total - len(wrong):,} of {total:,}"


def spread(seconds: Sequence[float]) -> str:
    return f"{duration(statistics.median(seconds))} ({duration(max(seconds))})"


def rows(home: Home) -> tuple[list[str], list[str]]:
    """One language's agreement, and its speed."""
    rng = random.Random(0)
    slips = [altered(it, home.sentences, rng) for it in rng.choices(home.sentences, k=ALTERED)]
    # These go first, as hassil parses its templates and spells its numbers when it needs them.
    others, tests = compare(RIFFLE, home, slips), compare(RIFFLE, home, home.sentences)
    agreement = [
        share(tests.other_best, tests.accepted),
        share(tests.other_readings, tests.accepted),
        share(others.other_best, others.accepted),
        share(others.not_rejected, others.rejected),
    ]
    answers = home.ours(RIFFLE, slips[:EDITED], f"--max-edits={EDITS}")
    inexact = [it for it in answers if not it.get("results") or it["results"][0]["edits"]]
    loading = measure(["recognize", *home.options, home.sentences[0]])
    theirs = statistics.median(tests.their_seconds)
    speed = [
        f"{duration(loading.cpu_seconds)}, {megabytes(loading.peak_bytes)}",
        duration(theirs),
        spread(tests.our_seconds),
        f"{theirs / statistics.median(tests.our_seconds):.0f}",
        spread([answer["seconds"] for answer in inexact]),
    ]
    return agreement, speed


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        checkout = unpack(scratch)
        found = {language: rows(Home(language, checkout, scratch)) for language in LANGUAGES}
    print_table(
        f"Agreement with hassil {version('hassil')}",
        ["Language", "Same best reading", "Same readings", "Altered: same best", "Rejected too"],
        ([language, *it[0]] for language, it in found.items()),
    )
    print_table(
        "The median time for a sentence, with the longest in brackets",
        ["Language", "Loading", "hassil", "Ours", "Ratio", f"`--max-edits {EDITS}`"],
        ([language, *it[1]] for language, it in found.items()),
    )
