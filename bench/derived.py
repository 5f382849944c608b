"""Expressions derived from the EWT dev sentences, the same on every run."""

import gzip
import json
import random

from common import SHARED


def sentences(split: str = "dev") -> list[list[str]]:
    """The lower-cased words of each sentence of the treebank."""
    found: list[list[str]] = [[]]
    with gzip.open(SHARED / f"data/ud-ewt/{split}.conllu.gz", "rt", encoding="utf-8") as rows:
        for row in rows:
            fields = row.split("\t")
            if fields[0].isdigit():
                found[-1].append(fields[1].lower())
            elif not row.strip():
                found.append([])
    return [words for words in found if words]


def quoted(word: str) -> str:
    return json.dumps(word, ensure_ascii=False)


def bag(words: list[str]) -> str:
    return "{" + " ".join(map(quoted, sorted(words))) + "}"


def long_bags(size: int, count: int) -> list[list[str]]:
    """Runs of `size` words of running text, spread evenly over the treebank."""
    text = [word for words in sentences() for word in words]
    stride = (len(text) - size) // count
    return [text[start : start + size] for start in range(0, stride * count, stride)]


def mixed_bags(items: int, count: int) -> list[str]:
    """Bags of running text whose items are of five kinds.

    Of the items, 45% are words, 15% locked phrases of two or three words, 10% such phrases left
    open, 15% choices between a word and one or two others drawn from the text, and 15% optional
    words. Half of those carry a factor that makes them worth keeping about as often as not.
    """
    generator = random.Random(2004)
    text = [quoted(word) for words in sentences() for word in words]
    expressions = []
    for start in range(0, len(text) // count * count, len(text) // count):
        words = iter(text[start:])
        parts = []
        for kind in generator.choices(["word", "<>", "()", "|", "[]"], [9, 3, 2, 3, 3], k=items):
            word = next(words)
            if kind in ("<>", "()"):
                phrase = [word, *(next(words) for _ in range(generator.randint(1, 2)))]
                parts.append(kind[0] + " ".join(phrase) + kind[1])
            elif kind == "|":
                others = generator.sample(text, generator.randint(1, 2))
                parts.append("(" + " | ".join([word, *others]) + ")")
            elif kind == "[]":
                parts.append(generator.choice([f"[{word}]", f"(/300/ {word} | /1/ ())"]))
            else:
                parts.append(word)
        generator.shuffle(parts)
        expressions.append("{" + " ".join(parts) + "}")
    return expressions
