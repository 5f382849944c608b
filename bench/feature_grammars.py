"""Feature grammars beside NLTK: the Alvey counts, Alvey bags, and the small grammars' strings."""

import random
import statistics
import time
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from nltk.grammar import FeatureGrammar
from nltk.parse import FeatureChartParser

from common import Record, duration, megabytes, print_table, riffle
from explosive_grammars import FOLDER, alvey, alvey_sentences

ALVEY = FOLDER / "alvey.fcfg.gz"
RUNS = 3
TIMED = 15
SAMPLE = 5000

COUNTS_METHOD = f"""
One thread; loading the grammar is left out on both sides. Our time is that of `riffle parse
--timings`, the best of {RUNS} runs over all the sentences. It covers instantiating the grammar for
the sentence, building its forest and counting its trees. NLTK's covers only its chart. It is timed
on {TIMED} sentences, evenly spread by length, and also counts those where the file differs."""

STRINGS_METHOD = f"""
Where a grammar's words make over {SAMPLE:,} strings of up to four, a seeded sample of {SAMPLE:,} is
compared, together with up to {SAMPLE // 5:,} of the strings that we accept."""

Sentence = Sequence[str]


def parse(grammar: Path, sentences: Sequence[Sentence]) -> list[Record]:
    arguments = ["parse", "--grammar", grammar, "--from", "text", "--threads", 1]
    return riffle(arguments, map(" ".join, sentences)).answers


def nltk_count(parser: Any, words: Sentence) -> tuple[int, float]:
    """The number of trees, and the seconds for the chart."""
    started = time.process_time()
    chart = parser.chart_parse(words)
    seconds = time.process_time() - started
    return sum(1 for _ in chart.parses(parser.grammar().start())), seconds


def counts() -> None:
    published, sentences = zip(*alvey_sentences(), strict=True)
    runs = (parse(ALVEY, sentences) for _ in range(RUNS))
    answers = min(runs, key=lambda run: sum(it["seconds"] for it in run))
    ours = [int(answer["trees"]) for answer in answers]
    differing = [n for n, count in enumerate(ours) if count != published[n]]
    by_length = sorted(range(len(sentences)), key=lambda n: len(sentences[n]))
    timed = [by_length[(2 * n + 1) * len(sentences) // (2 * TIMED)] for n in range(TIMED)]
    parser = FeatureChartParser(FeatureGrammar.fromstring(alvey()), max_time=None)
    theirs = {n: nltk_count(parser, sentences[n]) for n in {*timed, *differing}}

    def agreeing(numbers: Sequence[int]) -> str:
        return f"{sum(ours[n] == theirs[n][0] for n in numbers)} of {len(numbers)}"

    our_time = sum(answers[n]["seconds"] for n in timed)
    their_time = sum(theirs[n][1] for n in timed)
    ratios = [theirs[n][1] / answers[n]["seconds"] for n in timed]
    print_table(
        f"The Alvey grammar beside NLTK {version('nltk')}",
        ["Measure", "Result"],
        [
            ["Published counts matched", f"{len(ours) - len(differing)} of {len(ours)}"],
            ["The others, equal to NLTK's count", agreeing(differing)],
            ["Our time for all sentences", duration(sum(it["seconds"] for it in answers))],
            ["The timed sentences, equal to NLTK's count", agreeing(timed)],
            ["Our time for those, and NLTK's", f"{duration(our_time)}, {duration(their_time)}"],
            ["NLTK's time over ours", f"{their_time / our_time:,.0f}"],
            ["The same for one sentence", f"{min(ratios):,.0f} to {max(ratios):,.0f}"],
        ],
    )
    print(COUNTS_METHOD)


def bag_row(shortest: int, longest: int) -> list[object]:
    bags = [sorted(words) for _, words in alvey_sentences() if shortest <= len(words) <= longest]
    arguments = ["best", "--grammar", ALVEY, "--lm=english", "--from=bag", "--threads=1"]
    run = riffle(arguments, map(" ".join, bags))
    found = [answer for answer in run.answers if answer.get("results")]
    statuses = [answer["status"] for answer in run.answers]
    times = [answer["seconds"] for answer in run.answers]
    return [
        f"{shortest} to {longest}",
        len(bags),
        len(found) + statuses.count("none"),
        statuses.count("optimal") + statuses.count("none"),
        duration(statistics.median(times)),
        duration(max(times)),
        megabytes(run.peak_bytes),
    ]


def string_rows() -> Iterator[list[object]]:
    for path in sorted(FOLDER.glob("*.fcfg")):
        grammar, chance = FeatureGrammar.fromstring(path.read_text()), random.Random(0)
        symbols = (symbol for rule in grammar.productions() for symbol in rule.rhs())
        words = sorted({symbol for symbol in symbols if isinstance(symbol, str)})
        strings = [string for length in range(1, 5) for string in product(words, repeat=length)]
        total = len(strings)
        if total > SAMPLE:
            everything = f"[{' | '.join(words)}] " * 4
            [listed] = riffle(["list", "--grammar", path], [everything]).answers
            accepted = [tuple(sentence.split()) for sentence in listed["sentences"]]
            accepted = chance.sample(accepted, min(len(accepted), SAMPLE // 5))
            strings = sorted({*chance.sample(strings, SAMPLE), *accepted})
        parser = FeatureChartParser(grammar, max_time=None)
        theirs = [nltk_count(parser, string)[0] for string in strings]
        ours = [int(answer["trees"]) for answer in parse(path, strings)]
        same = sum(a == b for a, b in zip(ours, theirs, strict=True))
        parsed = sum(count > 0 for count in theirs)
        yield [f"`{path.name}`", *(f"{n:,}" for n in (total, len(strings), parsed, same))]


def run() -> None:
    counts()
    print_table(
        "Alvey's sentences as bags, with `--lm english`, one thread",
        ["Words", "Bags", "Answered", "Proven", "Median", "Slowest", "Peak memory"],
        (bag_row(*sizes) for sizes in ((1, 6), (7, 9), (10, 12))),
    )
    print_table(
        "NLTK's small grammars",
        ["Grammar", "Strings", "Compared", "With a tree in NLTK", "Same number of trees"],
        string_rows(),
    )
    print(STRINGS_METHOD)
