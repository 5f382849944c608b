"""Measures `riffle best` under a grammar, and draws the growth plots of docs/grammar-search.md."""

import gzip
import json
import math
import random
import re
import statistics
import tempfile
import time
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import nltk

from common import ROOT, SHARED, Record, Run, duration, megabytes, print_table, records, riffle
from plots import Axis, Curve, draw

GUM = SHARED / "bench" / "gum.pcfg.gz"
LARGE = SHARED / "data" / "grammars" / "large"
EVERYDAY = (
    "the old man gave his young daughter a red book",
    "my sister wants to buy a new car in the city tomorrow",
    "the children played in the garden while their mother cooked dinner in the kitchen",
    "we think that the teacher will give the students a difficult question after the long lesson",
    "the little girl who lives near the river found a small dog"
    " and she took it to her house yesterday",
)


def best(grammar: object, inputs: Iterable[str], *options: object) -> Run:
    return riffle(["best", "--threads", 1, "--grammar", grammar, *options], inputs)


def seconds(answer: Record) -> float:
    return float(answer["seconds"])


def is_known(answer: Record, case: Record) -> bool:
    proven: bool = answer["status"] == "optimal"
    return proven and abs(answer["results"][0]["score"] - case["score"]) < 1e-3


def words_of(case: Record) -> list[str]:
    tokens = re.findall(r'"(?:\\.|[^"])*"|[^\s{}]+', case["expr"])
    return [json.loads(token) if token[0] == '"' else token for token in tokens]


def viterbi_seconds(cases: Sequence[Record]) -> list[float]:
    """Times NLTK's Viterbi parser, and checks its scores."""
    with gzip.open(GUM, "rt", encoding="utf-8") as source:
        parser = nltk.ViterbiParser(nltk.PCFG.fromstring(source.read()), max_time=None)
    times = []
    for case in cases:
        started = time.perf_counter()
        tree = next(iter(parser.parse(words_of(case))))
        times.append(time.perf_counter() - started)
        if abs(math.log10(tree.prob()) - case["score"]) > 1e-3:
            raise RuntimeError(f"NLTK disagrees on {case['expr']}")
    return times


def sentences(compared_size: int = 15, compared: int = 3) -> None:
    cases = records("grammar-sentences.jsonl")
    # The first input pays for the grammar's binary form, which is part of loading.
    answers = best(GUM, [case["expr"] for case in [cases[0], *cases]]).answers[1:]
    timed = list(zip(cases, answers, strict=True))
    rows = []
    for low, high in ((5, 10), (11, 20), (21, 30), (31, 40)):
        group = [(case, answer) for case, answer in timed if low <= case["size"] <= high]
        known = sum(is_known(answer, case) for case, answer in group)
        median = statistics.median(seconds(answer) for _, answer in group)
        rows.append((f"{low} to {high}", f"{known} of {len(group)}", duration(median)))
    print_table("Sentences under the GUM grammar", ("Words", "Known score", "Median"), rows)
    few = sorted(timed, key=lambda pair: abs(pair[0]["size"] - compared_size))[:compared]
    theirs = viterbi_seconds([case for case, _ in few])
    print_table(
        "Beside NLTK's Viterbi parser",
        ("Words", "riffle", "NLTK", "Ratio"),
        (
            (
                case["size"],
                duration(seconds(ours)),
                duration(nltks),
                f"{nltks / seconds(ours):,.0f}",
            )
            for (case, ours), nltks in zip(few, theirs, strict=True)
        ),
    )


def known_bags() -> None:
    cases = records("grammar-bags.jsonl")
    rows, paper_finishes = [], True
    for size in sorted({case["size"] for case in cases}):
        group = [case for case in cases if case["size"] == size]
        run = best(GUM, [case["expr"] for case in [cases[0], *group]])
        answers = run.answers[1:]
        beside = ["gives up", ""]
        if paper_finishes:
            paper = best(GUM, [group[0]["expr"]], "--engine", "paper", "--timeout", 15).answers[0]
            paper_finishes = is_known(paper, group[0])
            if paper_finishes:
                beside = [duration(seconds(paper)), f"{seconds(paper) / seconds(answers[0]):,.0f}"]
        known = f"{sum(map(is_known, answers, group))} of {len(group)}"
        slowest = duration(max(map(seconds, answers)))
        rows.append((size, known, slowest, megabytes(run.peak_bytes), *beside))
    header = ("Words", "Proven, known score", "Slowest", "Memory", "Paper, first bag", "Ratio")
    print_table("Bags with known scores", header, rows)


BAG_COLUMNS = ("Bags", "Answered", "Proven", "Largest gap", "Median", "Slowest")


def bag_row(grammar: object, bags: Sequence[Sequence[str]], *options: object) -> list[object]:
    answers = best(grammar, map(" ".join, map(sorted, bags)), "--from", "bag", *options).answers
    found = [answer for answer in answers if answer.get("results")]
    gap = max((answer["bound"] - answer["results"][0]["score"] for answer in found), default=0)
    proven = sum(answer["status"] in ("optimal", "none") for answer in answers)
    times = list(map(seconds, answers))
    spread = duration(statistics.median(times)), duration(max(times))
    return [len(bags), len(found), proven, f"{gap:.2f}", *spread]


def real_bags() -> None:
    """GUM dev sentences in the grammar's words. The longest bags join two sentences."""
    dev = [words_of(case) for case in records("grammar-sentences.jsonl")]
    dev += [first + second for first, second in pairwise(dev) if len(first + second) > 36]
    rows = []
    for size in (15, 20, 30, 40, 60):
        bags = sorted(dev, key=lambda words: abs(len(words) - size))[:10]
        sizes = f"{min(map(len, bags))} to {max(map(len, bags))}"
        rows.append([sizes, *bag_row(GUM, bags)])
    print_table("Real bags under the GUM grammar", ("Words", *BAG_COLUMNS), rows)

    model = SHARED / "bench" / "ewt3.arpa.gz"
    rows = []
    for size in (6, 8, 12):
        bags = [words_of(case) for case in records("grammar-bags.jsonl") if case["size"] == size]
        rows.append([size, *bag_row(GUM, bags[:2], "--lm", model)])
    print_table("Bags under the GUM grammar and a trigram model", ("Words", *BAG_COLUMNS), rows)

    rows = [[len(words), *bag_row("english", [words])[1:-1]] for words in map(str.split, EVERYDAY)]
    print_table("Bags under the English grammar", ("Words", *BAG_COLUMNS[1:4], "Time"), rows)


def atis_bags() -> None:
    lines = (LARGE / "atis_sentences.txt").read_text(encoding="latin-1").splitlines()
    parsed = [line.split()[2:] for line in lines if re.match(r"[1-9]\d* :", line)]
    rows = []
    for low, high in ((1, 10), (11, 15), (16, 25)):
        bags = [words for words in parsed if low <= len(words) <= high]
        rows.append([f"{low} to {high}", *bag_row(LARGE / "atis.cfg", bags)])
    print_table("ATIS sentences as bags", ("Words", *BAG_COLUMNS), rows)


def work_of_proof(rules: str, expr: str, *options: object) -> int | None:
    """The units of work that it takes to prove an answer, if the default budget suffices."""
    with tempfile.TemporaryDirectory() as folder:
        grammar = Path(folder, "grammar.cfg")
        grammar.write_text(rules, encoding="utf-8")
        answer = best(grammar, [expr], *options).answers[0]
    return answer["stats"]["work"] if answer["status"] in ("optimal", "none") else None


def exponent(points: Sequence[tuple[float, float]]) -> str:
    """The slope on logarithmic axes, fitted to the last four points."""
    sizes, works = zip(*((math.log(x), math.log(y)) for x, y in points[-4:]), strict=True)
    return f"{statistics.linear_regression(sizes, works).slope:.1f}"


def interleaved_strings() -> None:
    """Every stretch is an S, but the first word of the first string would have to come last.

    The sparse chart's bound does not see that, so its pass must make every item to prove that
    nothing parses. A beam without a real limit selects that method, and one such pass.
    """
    lengths = {1: (16, 32, 64, 128, 256), 2: (4, 6, 8, 12, 16, 20), 3: (3, 4, 5, 6), 4: (2, 3, 4)}
    curves, rows = [], []
    for k, sizes in lengths.items():
        points = []
        for size in sizes:
            strings = [[f"w{i}_{j}" for j in range(size)] for i in range(k)]
            first, *words = (f"'{word}'" for string in strings for word in string)
            rules = f"ROOT -> S {first}\nS -> S S | {' | '.join(words)}"
            work = work_of_proof(rules, " & ".join(map(" ".join, strings)), "--beam", 10**9)
            points += [(size, work)] if work else []
        theorem = [(size, points[0][1] * (size / points[0][0]) ** (3 * k)) for size, _ in points]
        curves += [Curve(f"k = {k}", points, k - 1), Curve("", theorem, k - 1, dashed=True)]
        rows.append((k, points[-1][0], f"{points[-1][1]:,}", exponent(points), 3 * k))
    header = ("Strings", "Longest", "Work", "Exponent", "Theorem 1")
    print_table("Interleaved strings", header, rows)
    axis = Axis("words in each string", (2, 4, 8, 16, 32, 64, 128, 256), logarithmic=True)
    title = "Work for k interleaved strings; the dashed lines have the slope of Theorem 1"
    draw(ROOT / "docs" / "interleaved-strings.svg", title, axis, curves)


def clause_rules(depth: int, is_shared: bool) -> str:
    """A clause's two modifiers stand anywhere among its parts.

    If the clauses share their symbols, a modifier can also attach to a clause not its own.
    """
    rules = ["VP -> V NP"]
    for level in range(1, depth + 1):
        own, inner = ("", "") if is_shared else (level, level - 1)
        parts = ["NP", "VP", f"S{inner}"][: 2 if level == 1 else 3]
        for j in range(len(parts) + 1):
            for i in range(j + 1):
                order = [*parts[:i], f"PP{own}", *parts[i:j], f"PP{own}", *parts[j:]]
                rules.append(f"S{own} -> {' '.join(order)}")
        rules += [f"PP{own} -> 'p{level}' | 'q{level}'", f"V -> 'v{level}'"]
        rules.append(f"NP -> 'n{level}' | 'm{level}'")
    return "\n".join([f"ROOT -> S{'' if is_shared else depth}", *dict.fromkeys(rules)])


def weighted(rules: str) -> str:
    """Gives each alternative a random weight, which is the same at every depth."""
    pairs = (line.split(" -> ") for line in rules.splitlines())
    alternatives = (f"{lhs} -> {rhs}" for lhs, sides in pairs for rhs in sides.split(" | "))
    return "\n".join(f"{it} [{random.Random(it).uniform(0.05, 1):.3f}]" for it in alternatives)


def nested_clauses(deepest: int = 24) -> None:
    """The paper's nested clauses, under both kinds of grammar, and the second with weights."""
    labels = (
        "cuts of the lattice",
        "own modifiers",
        "any modifiers",
        "any, with weights",
        "own, --engine paper",
    )
    lines: list[list[tuple[float, float]]] = [[] for _ in labels]
    rows, expr = [], ""
    for depth in range(1, deepest + 1):
        expr = f"<p{depth} & q{depth} & n{depth} <v{depth} m{depth}> {expr}>"
        if depth > 8 and depth % 4:
            continue
        own, shared = clause_rules(depth, is_shared=False), clause_rules(depth, is_shared=True)
        figures = (
            int(riffle(["info"], [expr]).answers[0]["cuts"]),
            work_of_proof(own, expr),
            work_of_proof(shared, expr),
            work_of_proof(weighted(shared), expr),
            work_of_proof(own, expr, "--engine", "paper") if depth <= 7 else None,
        )
        for line, figure in zip(lines, figures, strict=True):
            line += [(depth, figure)] if figure else []
        rows.append([depth, *(f"{figure:.3g}" if figure else "" for figure in figures)])
    rows.append(["Exponent", "", *map(exponent, lines[1:4]), ""])
    print_table("Nested clauses: cuts, and work under each grammar", ("Clauses", *labels), rows)
    curves = [Curve(labels[index], line, index) for index, line in enumerate(lines)]
    axis = Axis("nested clauses", (1, 4, 8, 12, 16, 20, 24), logarithmic=False)
    title = "Nested locks: the work of a proof beside the size of the lattice"
    draw(ROOT / "docs" / "nested-clauses.svg", title, axis, curves)


def run() -> None:
    sentences()
    known_bags()
    real_bags()
    atis_bags()
    interleaved_strings()
    nested_clauses()


if __name__ == "__main__":
    run()
