"""Explosive input for free words, recognition and word forms, which take commands of their own."""

import random
import string
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from explosive import Case, bag, doubling, overlapping_phrases, running_text, tree

# The tokens of the emissions that `speak` writes.
LETTERS = ["<blank>", "|", *string.ascii_lowercase]


def text(length: int) -> str:
    return " ".join(running_text(length))


def speak(sentence: str, path: Path, frames: int) -> Path:
    """Writes emissions of at most so many frames, with every letter clear but beset by noise."""
    spoken = sentence.lower().replace(" ", "|")[: frames // 2]
    logits = np.random.default_rng(0).normal(0, 2, (2 * len(spoken), len(LETTERS)))
    logits[1::2, 0] += 12
    for row, letter in zip(logits[::2], spoken, strict=True):
        row[LETTERS.index(letter) if letter in LETTERS else 0] += 12
    np.save(path, logits.astype(np.float32))
    return path


def invented(count: int) -> list[str]:
    """Names of two made-up words each."""
    chance = random.Random(0)
    words = ("".join(chance.choices(string.ascii_lowercase, k=6)) for _ in range(2 * count))
    return [f"{first} {next(words)}" for first in words]


def yaml(sentences: Iterable[str], names: Iterable[str] = ("lamp",)) -> str:
    lines = "".join(f'  - "{sentence}"\n' for sentence in sentences)
    lists = f"lists:\n  x: {{wildcard: true}}\n  name: {{values: [{', '.join(names)}]}}"
    return f"language: en\n{lists}\nsentences:\n{lines}"


def free_words() -> list[Case]:
    words = running_text(200)
    locks = " ".join(f"<$gap {word} $any>" for word in words)
    return [
        Case("A gap and a bag of 60 words", f"$gap & {bag(60).text}", f"so {text(60)}"),
        Case("A gap and a bag of 5,000 words", f"$gap & {bag(5000).text}", f"so {text(5000)}"),
        Case("5,000 free words in a row", "$any " * 5000, text(5000)),
        Case("200 locked gaps in a bag", "{" + locks + "}", " the ".join(words) + " end"),
        Case("Gaps that interleave 16 times", doubling(16, "{0} & {0} $gap"), "the a " * 40_000),
    ]


def recognition() -> list[Case]:
    words, names = running_text(2000), invented(200_000)
    recursion = "#JSGF V1.0;\ngrammar g;\npublic <s> = <s> <s> {pair} | the {word};"
    ranges = yaml([" ".join(f"{{0..{10**15}:n{n}}}" for n in range(20))])
    return [
        Case("2,000 free parts", f"({';'.join(words)})", " ".join(reversed(words)), "hassil"),
        Case("60 choices in a word", "(a|b)" * 60, "a" * 50 + "c" * 10, "hassil"),
        Case("200 wildcards in a row", yaml(["{x} " * 200 + "end"]), f"{text(1000)} end", "hassil"),
        Case("A wildcard on 300,000 words", yaml(["say {x}"]), f"say {text(300_000)}", "hassil"),
        Case("A list of 200,000 names", yaml(["{name} {name}"], names), "a" * 13, "hassil"),
        Case("20 ranges up to 10^15", ranges, "one hundred twenty two thousand " * 15, "hassil"),
        Case("Ambiguous recursion on 2,000 words", recursion, "the " * 2000, "jsgf"),
        bag(60),
        overlapping_phrases(40),
    ]


def word_forms() -> list[Case]:
    def word(name: str, lemma: str, form: str, features: str = "Number=Plur") -> Case:
        return Case(
            name, f"1\t{form}\t{lemma}\tNOUN\t_\t{features}\t0\troot\t_\t_\n", form, "conllu"
        )

    long, other = ("".join(random.Random(n).choices("abcde", k=10**6)) for n in (0, 1))
    huge = word("", long, other)
    many = [word("", "the", name.replace(" ", "")).text for name in invented(50_000)]
    return [
        tree("5,000 lemmas under one head", [0] + [1] * 5000),
        tree("A chain of 4,000 lemmas", range(4000)),
        Case("A lemma of a million letters", f"{many[0]}\n{huge.text}", other, "conllu"),
        word(
            "A lemma with 100,000 features",
            "cat",
            "cats",
            "|".join(f"F{n}=x" for n in range(10**5)),
        ),
        Case("A lemma with 50,000 forms", "\n".join(many), "the", "conllu"),
    ]
