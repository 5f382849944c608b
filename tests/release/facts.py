"""What is observed of a release: for each subject, the things that are true of it.

A file has one subject a line, as `subject: fact; fact`.
"""

from collections import defaultdict
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def gather(pairs):
    """Groups `(subject, fact)` pairs, in their order and without repeats."""
    facts = defaultdict(dict)
    for subject, fact in pairs:
        facts[subject][fact] = None
    return {subject: list(found) for subject, found in facts.items()}


def write(path, facts):
    lines = (f"{subject}: {'; '.join(found)}\n" for subject, found in facts.items())
    path.write_text("".join(lines), encoding="utf-8")
    assert read(path) == facts, "a subject or a fact holds a separator"


def read(path):
    lines = (line.split(": ", 1) for line in path.read_text(encoding="utf-8").splitlines())
    return {subject: found.split("; ") for subject, found in lines}


def lost(recorded, current):
    """A line for each recorded subject of which something is no longer true."""
    return [
        f"{subject}: {'; '.join(missing)}"
        for subject, found in recorded.items()
        if (missing := [fact for fact in found if fact not in current.get(subject, ())])
    ]
