"""Parse counts beside NLTK and genlm-grammar, and the accuracy of a trained treebank grammar."""

import gzip
import re
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib.metadata import version
from math import prod
from pathlib import Path
from typing import Any

import nltk
from genlm.grammar import CFG, Earley, Float

from common import RIFFLE, SHARED, duration, print_table, riffle

LARGE = SHARED / "data" / "grammars" / "large"
GUM = SHARED / "data" / "gum"
GRAMMARS = {
    "ATIS": ("atis.cfg", "atis_sentences.txt"),
    "CommandTalk": ("commandtalk.cfg.gz", "commandtalk_sentences.txt"),
}
# A peer stops after the sentence that takes it past so many seconds.
PEER_SECONDS = {"ATIS": 45.0, "CommandTalk": 10.0}
RUNS = 5
PUNCTUATION = {",", ":", "``", "''", "."}

COUNTS_METHOD = f"""
One thread; loading and preparing the grammar are left out on every side. Our time is that of
`riffle parse --timings`, the best of {RUNS} runs over all the sentences, and covers reading the
sentence, building its forest and counting the trees, but not saying why a sentence has none.
NLTK's covers only its chart, and genlm-grammar's its Earley parser with every weight 1. A peer
that is too slow for all the sentences is compared on those that it finished."""

ACCURACY_METHOD = """
The grammar is that of `riffle train grammar` on GUM train, and the trees are those of `riffle best`
from the words alone. Brackets are scored as in evalb: without the root, the tags and punctuation,
and with PRT for ADVP. A sentence with no tree counts against recall. GUM's own trees are parser
output over gold tags."""

Sentence = list[str]
# A peer gives a sentence's number of trees, and the seconds that count as parsing.
Peer = Callable[[Sentence], tuple[int, float]]
Brackets = Counter[tuple[str, int, int]]


def read(path: Path, encoding: str) -> str:
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode(encoding)


def published_counts(name: str) -> list[tuple[int, Sentence]]:
    lines = re.findall(r"^(\d+) : (.*)$", read(LARGE / name, "latin-1"), re.MULTILINE)
    return [(int(count), words.split()) for count, words in lines]


def left_corner(grammar: Any) -> Peer:
    parser = nltk.parse.LeftCornerChartParser(grammar)

    def parse(words: Sentence) -> tuple[int, float]:
        started = time.perf_counter()
        try:
            chart = parser.chart_parse(words)
        except ValueError:  # A word is not in the grammar.
            return 0, time.perf_counter() - started
        seconds = time.perf_counter() - started

        @cache
        def trees(edge: Any) -> int:
            return sum(prod(map(trees, parts)) for parts in chart.child_pointer_lists(edge))

        whole = chart.select(start=0, end=len(words), lhs=grammar.start(), is_complete=True)
        return sum(map(trees, whole)), seconds

    return parse


def genlm_earley(grammar: Any) -> Peer:
    def name(symbol: Any) -> str:
        """Keeps words apart from the nonterminals that are spelt like them."""
        return symbol if isinstance(symbol, str) else f"<{symbol}>"

    rules = grammar.productions()
    words = {symbol for rule in rules for symbol in rule.rhs() if isinstance(symbol, str)}
    weighted = CFG(Float, name(grammar.start()), words)
    for rule in rules:
        weighted.add(1.0, name(rule.lhs()), *map(name, rule.rhs()))
    parser = Earley(weighted)

    def parse(words: Sentence) -> tuple[int, float]:
        parser.clear_cache()
        started = time.perf_counter()
        count = parser(words)
        return round(count), time.perf_counter() - started

    return parse


def count_rows(name: str) -> Iterator[list[str]]:
    grammar_file, sentence_file = GRAMMARS[name]
    cases = published_counts(sentence_file)
    arguments = ["parse", "--grammar", LARGE / grammar_file, "--from", "text", "--threads", 1]
    runs = [riffle(arguments, (" ".join(words) for _, words in cases)) for _ in range(RUNS)]
    ours = min((run.answers for run in runs), key=lambda run: sum(it["seconds"] for it in run))
    right = sum(it["trees"] == str(count) for it, (count, _) in zip(ours, cases, strict=True))
    our_seconds = [it["seconds"] for it in ours]
    yield [name, "riffle", f"{right} of {len(cases)}", duration(sum(our_seconds)), ""]

    grammar = nltk.CFG.fromstring(read(LARGE / grammar_file, "latin-1"))
    for peer, prepare in (
        (f"NLTK {version('nltk')}, left corner", left_corner),
        (f"genlm-grammar {version('genlm-grammar')}, Earley", genlm_earley),
    ):
        parse = prepare(grammar)
        done, right, seconds = 0, 0, 0.0
        while done < len(cases) and seconds < PEER_SECONDS[name]:
            count, taken = parse(cases[done][1])
            done, right, seconds = done + 1, right + (count == cases[done][0]), seconds + taken
        ratio = seconds / sum(our_seconds[:done])
        yield [name, peer, f"{right} of {done}", duration(seconds), f"{ratio:,.0f}"]


def gold_trees() -> list[Any]:
    return list(nltk.Tree.fromstring(f"(ALL {read(GUM / 'dev.ptb.gz', 'utf-8')})"))


def brackets(tree: Any, counts: Sequence[bool]) -> Brackets:
    """The labelled spans below the root, over the words that count."""
    found: Brackets = Counter()

    def walk(node: Any, first: int) -> int:
        if isinstance(node[0], str):
            return first + 1
        end = first
        for child in node:
            end = walk(child, end)
        label = re.split("[-=]", node.label())[0].replace("PRT", "ADVP")
        if node is not tree and any(counts[first:end]):
            found[label, sum(counts[:first]), sum(counts[:end])] += 1
        return end

    walk(tree, 0)
    return found


def accuracy(gold: Sequence[Any], found: Sequence[str | None]) -> list[str]:
    """Coverage, precision, recall and F1."""
    matched = proposed = wanted = 0
    for truth, guess in zip(gold, found, strict=True):
        counts = [tag not in PUNCTUATION for _, tag in truth.pos()]
        right = brackets(truth, counts)
        given = brackets(nltk.Tree.fromstring(guess), counts) if guess else Counter()
        matched += (right & given).total()
        proposed += given.total()
        wanted += right.total()
    coverage = sum(guess is not None for guess in found) / len(found)
    scores = (matched / proposed, matched / wanted, 2 * matched / (proposed + wanted))
    return [f"{coverage:.1%}", *(f"{100 * score:.1f}" for score in scores)]


def accuracy_row(gold: Sequence[Any], options: Sequence[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        grammar = Path(folder) / "gum.pcfg"
        command = [str(RIFFLE), "train", "grammar", str(GUM / "train.ptb.gz"), "-o", str(grammar)]
        started = time.perf_counter()
        subprocess.run([*command, *options], check=True)
        training = time.perf_counter() - started
        arguments = ["best", "--grammar", grammar, "--from", "text", "--threads", 1]
        answers = riffle(arguments, (" ".join(tree.leaves()) for tree in gold)).answers
    found = [it["results"][0]["tree"] if it.get("results") else None for it in answers]
    parsing = sum(it["seconds"] for it in answers)
    name = f"`{' '.join(options)}`" if options else "The defaults"
    return [name, *accuracy(gold, found), duration(training), duration(parsing)]


def run() -> None:
    print_table(
        "Counting parse trees",
        ["Grammar", "Parser", "Published counts matched", "Time", "Times our time"],
        (row for name in GRAMMARS for row in count_rows(name)),
    )
    print(COUNTS_METHOD)
    gold = gold_trees()
    print_table(
        f"A treebank grammar on GUM dev ({len(gold):,} sentences)",
        ["Options", "Coverage", "Precision", "Recall", "Labelled F1", "Training", "Parsing"],
        (accuracy_row(gold, options) for options in ([], ["--parents", "0", "--no-markov"])),
    )
    print(ACCURACY_METHOD)


if __name__ == "__main__":
    run()
