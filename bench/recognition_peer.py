"""hassil's `recognize_all` on Home Assistant's test sentences, for the benchmark and the tests."""

import json
import random
import tarfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hassil.intents import Intents
from hassil.recognize import recognize_ranked
from hassil.util import merge_dict

from common import SHARED, Record
from hassil_peer import FOLDER, ask, load

LANGUAGES = ("en", "de", "es", "fr", "nl", "ru", "th", "zh-CN")

# An intent, and its slots as JSON.
Meaning = tuple[str, str]


def unpack(scratch: Path) -> Path:
    """The checkout with the languages other than English."""
    with tarfile.open(SHARED / "data" / "templates" / "home-assistant-more.tar.gz") as archive:
        archive.extractall(scratch / "intents", filter="data")
    return scratch / "intents"


def meaning(name: str, slots: dict[str, Any]) -> Meaning:
    """hassil may give 5.0 for 5 and -0.0 for 0, and keep a space before a value as typed."""

    def plain(value: Any) -> Any:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return value + 0.0 if is_number else value.strip() if isinstance(value, str) else value

    values = {slot: plain(value) for slot, value in slots.items()}
    return name, json.dumps(values, sort_keys=True, ensure_ascii=False)


def meanings(answer: Record) -> list[Meaning]:
    return [meaning(result["name"], result["slots"]) for result in answer["results"]]


def their_meanings(sentence: str, intents: Intents) -> list[Meaning]:
    """The results of `recognize_all`, in the order of `recognize_best`."""
    return [
        meaning(result.intent.name, {slot: it.value for slot, it in result.entities.items()})
        for result in recognize_ranked(sentence, intents)
    ]


class Home:
    """All templates of a language, with every device, area and floor that its tests name."""

    def __init__(self, language: str, checkout: Path, scratch: Path) -> None:
        root = FOLDER if language == "en" else checkout
        tests = [load(path) for path in sorted(root.glob(f"tests/{language}/*/*.yaml"))]
        groups = [group for file in tests for group in file["tests"]]
        self.sentences = [str(text) for group in groups for text in group["sentences"]]
        lists = {
            name: {"values": _values(item for file in tests for item in file.get(key) or [])}
            for name, key in (("name", "entities"), ("area", "areas"), ("floor", "floors"))
        }
        names = scratch / f"{language}.yaml"
        names.write_text(json.dumps({"lists": lists}, ensure_ascii=False), encoding="utf-8")
        self.options = ["-i", root, f"--language={language}", f"--definitions={names}"]

        merged: dict[str, Any] = {"intents": {}}
        for folder in (f"rules/{language}", "lists", f"lists/{language}", f"sentences/{language}"):
            for path in sorted(root.glob(f"{folder}/*.yaml")):
                merge_dict(merged, load(path))
        for path in sorted(root.glob(f"sentences/{language}/*/*.yaml")):
            merge_dict(merged["intents"], {path.parent.name: {"data": load(path)["data"]}})
        merged["lists"] |= lists
        self.intents = Intents.from_dict(merged)

    def theirs(self, sentence: str) -> tuple[list[Meaning], float]:
        """hassil's readings, best first, and its CPU time."""
        started = time.process_time()
        return their_meanings(sentence, self.intents), time.process_time() - started

    def ours(self, riffle: Path, sentences: Sequence[str], *options: object) -> list[Record]:
        command = ["recognize", *self.options, "--sentences=-", "--threads=1", "--timings"]
        return ask(riffle, [*command, *options], sentences)


def _values(items: Iterable[Record]) -> list[Record]:
    named = {(str(item["name"]), item.get("domain")) for item in items}
    return [
        {"in": name, "out": name, "context": {"domain": domain} if domain else {}}
        for name, domain in sorted(named, key=str)
    ]


def altered(sentence: str, others: Sequence[str], rng: random.Random) -> str:
    """The sentence with one slip in its letters, its words, its numbers or its punctuation."""
    glue = " " if " " in sentence else ""
    parts = sentence.split() if glue else list(sentence)
    other = rng.choice(others)
    at, cut = rng.randrange(len(parts)), rng.randrange(len(sentence))
    before, word, after = parts[:at], parts[at], parts[at + 1 :]
    changed = rng.choice(
        [
            glue.join([*before, *after]),
            glue.join([*before, word, word, *after]),
            glue.join([*before, *after[:1], word, *after[1:]]),
            glue.join([*before, rng.choice(other.split() if glue else other), word, *after]),
            glue.join([*before, word + rng.choice(",.!?:-'\u2019"), *after]),
            glue.join([*before, word.upper(), *after]) + rng.choice(["?", "。", " !", "..."]),
            sentence[:cut] + sentence[cut + 1 :],
            sentence[:cut] + rng.choice([*other, " ", "-", "0", "7"]) + sentence[cut:],
            sentence[:cut] + sentence[cut:].replace(" ", rng.choice(["", "-", "  "]), 1),
        ]
    )
    return changed if changed.strip() else sentence


@dataclass
class Agreement:
    """The sentences that hassil accepts and rejects, and those on which we differ."""

    accepted: int = 0
    rejected: int = 0
    other_best: list[str] = field(default_factory=list)
    other_readings: list[str] = field(default_factory=list)
    not_rejected: list[str] = field(default_factory=list)
    their_seconds: list[float] = field(default_factory=list)
    our_seconds: list[float] = field(default_factory=list)


def compare(riffle: Path, home: Home, sentences: Sequence[str]) -> Agreement:
    found = Agreement()
    for sentence, answer in zip(sentences, home.ours(riffle, sentences), strict=True):
        (theirs, seconds), ours = home.theirs(sentence), meanings(answer)
        found.their_seconds.append(seconds)
        found.our_seconds.append(answer["seconds"])
        found.accepted += bool(theirs)
        found.rejected += not theirs
        if ours and not theirs:
            found.not_rejected.append(sentence)
        if theirs and theirs[:1] != ours[:1]:
            found.other_best.append(sentence)
        if theirs and set(theirs) != set(ours):
            found.other_readings.append(sentence)
    return found
