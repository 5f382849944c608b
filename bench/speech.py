"""Recognising spoken commands against all English templates, beside the acoustic models alone."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from common import RIFFLE, ROOT, Record, duration, print_table
from hassil_peer import FOLDER, ask, load
from recognition_peer import Meaning, meanings
from speech_corpus import Split, Utterance, alphabet, commands, home, ordinary

WHISPER = "openai/whisper-base"
LM = "english"
KINDS = ("plain", "number", "wildcard")


@cache
def _options() -> list[object]:
    lists = [f"--list={name}={value}" for name, values in home().items() for value in values]
    return ["recognize", "-i", FOLDER, *lists, "--threads=1", "--timings"]


def typed(texts: Sequence[str]) -> list[Record]:
    return ask(RIFFLE, [*_options(), "--keep-blank-lines", "--sentences=-"], texts)


def decoded(utterances: Sequence[Utterance], *options: object) -> list[Record]:
    files = [f"--emissions={utterance.emissions()}" for utterance in utterances]
    return ask(RIFFLE, [*_options(), f"--alphabet={alphabet()}", *files, *options])


def whispered(utterances: Sequence[Utterance], *options: str) -> list[Record]:
    files = [f"--audio={utterance.audio()}" for utterance in utterances]
    arguments = [*map(str, _options()), f"--model={WHISPER}", "--json", *files, *options]
    done = subprocess.run([sys.executable, "-m", "wordriffle", *arguments], capture_output=True)
    if not done.stdout:
        raise RuntimeError(done.stderr.decode())
    return [json.loads(line) for line in done.stdout.splitlines()]


def best(answer: Record) -> Meaning | None:
    """The intent and slots of the first reading. Speech has no case."""
    return next(((name, slots.lower()) for name, slots in meanings(answer)), None)


@dataclass(frozen=True)
class Truth:
    """What a command means when it is typed."""

    meaning: Meaning | None
    kind: str


def truths(split: Split) -> list[Truth]:
    lists = [load(path)["lists"] for path in FOLDER.glob("lists/**/*.yaml")]
    wildcards = {name for file in lists for name, body in file.items() if body.get("wildcard")}
    found = []
    for answer in typed([utterance.text for utterance in commands(split, False)]):
        reading = answer["results"][0]
        has_wildcard = not wildcards.isdisjoint(re.findall(r"\{(\w+)", reading["text"]))
        has_number = any(isinstance(it, int | float) for it in reading["slots"].values())
        found.append(Truth(best(answer), KINDS[2 if has_wildcard else has_number]))
    return found


def row(name: str, expected: Sequence[Truth], answers: Sequence[Record]) -> list[str]:
    """`answers` has the commands clean, the commands in noise, and then the ordinary sentences."""
    count, cells = len(expected), [name]
    for part in (answers[:count], answers[count : 2 * count]):
        right = [it.kind for it, got in zip(expected, part, strict=True) if best(got) == it.meaning]
        kinds = ", ".join(str(right.count(kind)) for kind in KINDS)
        cells.append(f"{len(right) / count:.1%} ({kinds})")
    others = answers[2 * count :]
    return [*cells, f"{sum(answer['status'] == 'ok' for answer in others)} of {len(others)}"]


def corpus(split: Split) -> list[Utterance]:
    return [*commands(split, False), *commands(split, True), *ordinary(split)]


def table(expected: Sequence[Truth], systems: dict[str, list[Record]]) -> None:
    kinds = ", ".join(f"{sum(it.kind == kind for it in expected)} {kind}" for kind in KINDS)
    print_table(
        f"{len(expected)} spoken commands ({kinds})",
        ["", "Clean", "White noise at 10 dB", "Ordinary sentences taken"],
        [row(name, expected, answers) for name, answers in systems.items()],
    )


def alone(answers: Sequence[Record]) -> list[Record]:
    """What the model's own transcripts mean when they are typed."""
    return typed([answer["heard"] for answer in answers])


def accuracy() -> None:
    utterances, expected = corpus("test"), truths("test")
    within, whisper = decoded(utterances), whispered(utterances)
    systems = {
        "wav2vec2 alone": alone(within),
        "wav2vec2 within the templates": within,
        "The same with `--lm english`": decoded(utterances, f"--lm={LM}"),
        "whisper-base alone": alone(whisper),
        "whisper-base within the templates": whisper,
    }
    table(expected, systems)


def speed() -> None:
    rows = []
    for name, utterances in (
        ("Clean commands", commands("test", False)),
        ("Commands in noise", commands("test", True)),
        ("Ordinary sentences", ordinary("test")),
    ):
        lengths, cells = [utterance.seconds() for utterance in utterances], [name]
        for options in ([], [f"--lm={LM}"]):
            times = [answer["seconds"] for answer in decoded(utterances, *options)]
            slowest = max(time / length for time, length in zip(times, lengths, strict=True))
            cells.append(f"{duration(sum(times) / sum(lengths))} ({duration(slowest)})")
        rows.append(cells)
    title = "Decoding one second of speech: the mean, with the slowest utterance in brackets"
    print_table(title, ["", "Default", "With `--lm english`"], rows)


def run() -> None:
    if not os.environ.get("RIFFLE"):
        install = [sys.executable, "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, f"{ROOT}[transformers]"], check=True)
    accuracy()
    speed()
