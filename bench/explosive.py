"""Short inputs that mean astronomical searches, and long ones that strain the tables."""

import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass

from common import records


@dataclass(frozen=True)
class Case:
    """One input, with a sentence to match against it."""

    name: str
    text: str
    sentence: str
    format: str = "idl"


def running_text(length: int) -> list[str]:
    """Real words in their order, which both shared models know."""
    sentences = (record["expr"].split() for record in records("grammar-sentences.jsonl"))
    words = [word for sentence in sentences for word in sentence if word.isalpha()]
    return list(itertools.islice(itertools.cycle(words), length))


def bag(length: int) -> Case:
    words = " ".join(running_text(length))
    return Case(f"A bag of {length:,} words", "{" + words + "}", words)


def doubling(levels: int, pattern: str = "{0} {0}") -> str:
    lines = (f"$n{n + 1} = " + pattern.format(f"$n{n}") for n in range(levels))
    return "\n".join(["$n0 = the | a", *lines, f"$n{levels}"])


def overlapping_phrases(count: int) -> Case:
    chance = random.Random(0)
    phrases = [chance.choices(["the", "old", "people"], k=3) for _ in range(count)]
    text = " & ".join(f"({first} | [{second}] {third}) {first}" for first, second, third in phrases)
    sentence = " ".join(f"{phrase[0]} {phrase[0]}" for phrase in phrases)
    return Case(f"{count} ambiguous interleaved phrases", text, sentence)


def nested_locks(levels: int) -> Case:
    words = running_text(levels)
    text = "".join(f"<{{{word} " for word in words) + "}>" * levels
    return Case(f"{levels:,} nested locked bags", text, " ".join(words))


def tree(name: str, heads: Sequence[int]) -> Case:
    words = running_text(len(heads))
    rows = (
        f"{n}\t{word}\t{word}\tNOUN\t_\t_\t{head}\t{'dep' if head else 'root'}\t_\t_\n"
        for n, (word, head) in enumerate(zip(words, heads, strict=True), 1)
    )
    return Case(name, "".join(rows), " ".join(words), "conllu")


def lattice(states: int, width: int, reach: int = 1) -> Case:
    """Each state has `width` links, which skip up to `reach` states."""
    chance, words = random.Random(0), running_text(1000)
    links = [
        (state, min(states, state + 1 + link % reach), chance.choice(words), chance.random())
        for state in range(states)
        for link in range(width)
    ]
    text = "".join("{} {} {} {:.3f}\n".format(*link) for link in links) + f"{states}\n"
    sentence = " ".join(link[2] for link in links[::width])
    return Case(f"A lattice of {len(links):,} links", text, sentence, "att")


def expressions() -> list[Case]:
    """The hardest expression of each kind."""
    sequence = " ".join(running_text(300_000))
    return [
        Case("200,000 nested brackets", "(the " * 200_000 + ")" * 200_000, "the"),
        Case("A sequence of 300,000 words", sequence, sequence),
        bag(5000),
        bag(60),
        Case("Names that double 70 times", doubling(70), "the a"),
        overlapping_phrases(40),
    ]


def relatives() -> list[Case]:
    """The same kinds of trouble in other shapes and formats."""
    words, distinct = running_text(5000), [f"w{n}" for n in range(5000)]
    choice = " | ".join(f"{a} {b} w{n}" for n in range(50) for a, b in itertools.pairwise(words))
    rules = "".join(f"<r{n + 1}> = <r{n}> <r{n}>;\n" for n in range(70))
    return [
        nested_locks(300),
        Case("A choice of 250,000 phrases", choice, "the end"),
        Case("5,000 locked phrases", " & ".join(f"<the {word}>" for word in distinct), "the w1"),
        Case("5,000 optional words", " ".join(f"[{word}]" for word in words), " ".join(words[::2])),
        Case("Names that interleave 20 times", doubling(20, "{0} & {0} a"), "the a"),
        tree("A head with 5,000 dependents", [0] + [1] * 5000),
        tree("A chain of 4,000 heads", range(4000)),
        tree("A chain of 50,000 heads", range(50_000)),
        lattice(20_000, 10, 5),
        Case("A template of 2,000 free parts", f"({';'.join(words[:2000])})", "a", "hassil"),
        Case("A template with 60 choices in a word", "(a|b)" * 60, "a" * 60, "hassil"),
        Case(
            "JSGF rules that double 70 times",
            f"#JSGF V1.0;\ngrammar g;\n<r0> = the | a;\n{rules}public <all> = <r70>;",
            "the a",
            "jsgf",
        ),
    ]
