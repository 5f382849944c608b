"""hassil's view of the Home Assistant templates, for the benchmark and for the tests."""

import json
import math
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from hassil.expression import (
    Alternative,
    Expression,
    Group,
    ListReference,
    Permutation,
    RuleReference,
)
from hassil.intents import Intents, TextSlotList, WildcardSlotList
from hassil.parse_expression import parse_sentence
from hassil.recognize import is_match
from hassil.sample import sample_expression
from hassil.util import merge_dict

from common import SHARED, Record

FOLDER = SHARED / "data" / "templates" / "home-assistant"

# A small home, and under `*` what every wildcard stands for.
HOME = {
    "name": ["desk lamp", "fan"],
    "area": ["kitchen", "living room"],
    "floor": ["ground floor"],
    "*": ["green tea"],
}
HOME_OPTIONS = [f"--list={name}={','.join(values)}" for name, values in HOME.items()]


def load(path: Path) -> Any:
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def ask(riffle: Path, arguments: Sequence[object], lines: Iterable[str] = ()) -> list[Record]:
    """The JSON answers of one run of the command."""
    command = [str(riffle), *map(str, arguments), "--json"]
    text = "".join(line + "\n" for line in lines)
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=False)
    if not done.stdout:
        raise RuntimeError(f"riffle gave no answer: {done.stderr.decode()}")
    return [json.loads(line) for line in done.stdout.splitlines()]


@dataclass(frozen=True)
class Peer:
    """hassil with one set of rules and lists."""

    intents: Intents

    def sampled(self, expression: Expression) -> Iterator[str]:
        lists, rules = self.intents.slot_lists, self.intents.expansion_rules
        return iter(sample_expression(expression, lists, rules, language="en"))

    def sentences(self, template: str) -> set[str]:
        texts = self.sampled(parse_sentence(template).expression)
        return {" ".join(text.split()) for text in texts}

    def accepts(self, template: str, sentence: str, skip_words: Sequence[str] = ()) -> bool:
        result = is_match(
            sentence,
            parse_sentence(template),
            slot_lists=self.intents.slot_lists,
            expansion_rules=self.intents.expansion_rules,
            skip_words=list(skip_words),
            language="en",
        )
        return result is not None

    def yields(self, templates: Iterable[str]) -> list[int]:
        """How many strings the sampler gives for each template, repeats included."""

        @cache
        def of_list(name: str) -> int:
            return sum(1 for _ in self.sampled(ListReference(name)))

        def of(part: Expression) -> int:
            if isinstance(part, ListReference):
                return of_list(part.list_name)
            if isinstance(part, RuleReference):
                return of(self.intents.expansion_rules[part.rule_name].expression)
            if not isinstance(part, Group):
                return 1
            counts = [of(item) for item in part.items]
            orders = math.factorial(len(counts)) if isinstance(part, Permutation) else 1
            return sum(counts) if isinstance(part, Alternative) else orders * math.prod(counts)

        return [of(parse_sentence(template).expression) for template in templates]


def home_assistant() -> Peer:
    """The folder's rules and lists, with `HOME` filled in."""
    merged: dict[str, Any] = {"intents": {}}
    for pattern in ("rules/en/*.yaml", "lists/*.yaml", "lists/en/*.yaml", "sentences/en/*.yaml"):
        for path in sorted(FOLDER.glob(pattern)):
            merge_dict(merged, load(path))
    intents = Intents.from_dict(merged)
    lists = intents.slot_lists
    wildcards = {name: HOME["*"] for name in lists if isinstance(lists[name], WildcardSlotList)}
    for name, values in (HOME | wildcards).items():
        lists[name] = TextSlotList.from_strings(values)
    return Peer(intents)


def templates() -> list[str]:
    """The folder's templates, in the order of their files."""
    files = sorted(FOLDER.glob("sentences/en/*/*.yaml"))
    return [text for path in files for block in load(path)["data"] for text in block["sentences"]]


@dataclass(frozen=True)
class Agreement:
    """How many templates were compared in each way, and those on which we differ."""

    as_sets: int
    sentences: int
    by_samples: int
    differing: list[str]


def compare(riffle: Path, largest: int, samples: int) -> Agreement:
    """Compares sets where hassil yields up to `largest` strings, and matches samples elsewhere."""
    peer, texts = home_assistant(), templates()
    counts = ask(riffle, ["count", "-i", FOLDER, *HOME_OPTIONS])
    drawn = ask(riffle, ["sample", "-k", samples, "-i", FOLDER, *HOME_OPTIONS])
    sizes = peer.yields(texts)
    small = [text for text, size in zip(texts, sizes, strict=True) if size <= largest]
    listing = ["list", "--from=hassil", f"--definitions={FOLDER}", *HOME_OPTIONS, "-i", "-"]
    listed = iter(ask(riffle, listing, small))
    differing, sentences = [], 0
    for text, size, count, sample in zip(texts, sizes, counts, drawn, strict=True):
        if size <= largest:
            theirs = sorted(peer.sentences(text))
            sentences += len(theirs)
            agrees = sorted(next(listed)["sentences"]) == theirs
            agrees &= int(count["count"]) == len(theirs)
        else:
            agrees = all(peer.accepts(text, sentence) for sentence in sample["sentences"])
            agrees &= int(count["count"]) <= size
        if not agrees or count["text"] != text:
            differing.append(text)
    return Agreement(len(small), sentences, len(texts) - len(small), differing)
