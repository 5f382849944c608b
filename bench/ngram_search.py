"""The n-gram search: proofs, speed beside OpenFst and HiGHS, and the use of two cores."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean, median

import kenlm

import derived
import peers
from common import SHARED, Record, Run, duration, megabytes, print_table, records, riffle

TRIGRAMS = SHARED / "bench/ewt3.arpa.gz"
FIVE_GRAMS = SHARED / "data/arpa/srilm/joshua-bn-en-5gram.arpa.gz"
SIZES = (10, 15, 20, 25, 30, 40)
SLACK = 1e-3
HIGHS_TIME_LIMIT = 20.0
PROOF_HEADER = ["`optimal`", "Median", "Slowest"]


def best(
    inputs: Sequence[str], *options: object, model: Path | str = TRIGRAMS, threads: int = 1
) -> Run:
    return riffle(["best", "--lm", model, "--threads", threads, *options], inputs)


def score(answer: Record) -> float:
    return float(answer["results"][0]["score"])


def proofs(run: Run) -> list[str]:
    times = [answer["seconds"] for answer in run.answers]
    proven = sum(answer["status"] == "optimal" for answer in run.answers)
    return [f"{proven:,} of {len(times):,}", duration(median(times)), duration(max(times))]


def known_bags(size: int) -> list[Record]:
    first = 20 * SIZES.index(size)
    return records("ngram-bags.jsonl")[first : first + 20]


def expressions(known: Sequence[Record]) -> list[str]:
    return [record["expr"] for record in known]


def bag_tables() -> None:
    rows = []
    for size in SIZES:
        bags = known_bags(size)
        run = best(expressions(bags), "--timeout", 10)
        gains = [
            score(answer) - bag["score"] for answer, bag in zip(run.answers, bags, strict=True)
        ]
        rows.append(
            [size, *proofs(run), sum(g < -SLACK for g in gains), sum(g > SLACK for g in gains)]
        )
    header = ["Words", *PROOF_HEADER, "Below the known score", "Above it"]
    print_table("Bags under the trigram model, one thread, 10 s each", header, rows)

    variants: list[tuple[str, Path | str, int]] = [
        ("5-gram model", FIVE_GRAMS, 1),
        ("`--lm english`", "english", 1),
        ("Trigram model, `-k 100`", TRIGRAMS, 100),
    ]
    rows = [
        [
            name,
            size,
            *proofs(best(expressions(known_bags(size)), "--timeout", 10, "-k", k, model=model)),
        ]
        for name, model, k in variants
        for size in (15, 30, 40)
    ]
    print_table(
        "Other models and lists, one thread, 10 s each", ["Search", "Words", *PROOF_HEADER], rows
    )


def beside(
    model: kenlm.Model, size: int, name: str, solve: Callable[[peers.BagModel], peers.Solved]
) -> list[object]:
    """Each bag is timed on both sides back to back, so that both meet the same load."""
    bags, pairs = expressions(known_bags(size)), []
    for index in range(len(bags)):
        tries = sorted((best(bags).answers[index] for _ in range(3)), key=lambda it: it["seconds"])
        words = tries[1]["results"][0]["sentence"].split(" ")
        pairs.append((tries[1], solve(peers.BagModel(model, words))))
    ours, theirs = zip(*pairs, strict=True)
    finished = [(answer, peer) for answer, peer in pairs if not math.isnan(peer.score)]
    agreed = sum(abs(score(answer) - peer.score) < SLACK for answer, peer in finished)
    ratio = median(peer.seconds / answer["seconds"] for answer, peer in pairs)
    medians = median(peer.seconds for peer in theirs), median(answer["seconds"] for answer in ours)
    return [name, size, *map(duration, medians), f"{ratio:,.0f}", f"{agreed} of {len(finished)}"]


def peer_table(model: kenlm.Model) -> None:
    print_table(
        "Beside the peers, 20 bags, one thread each",
        [
            "Peer",
            "Words",
            "Its median",
            "Our median",
            "Median ratio",
            "Same score, where it finished",
        ],
        [
            beside(model, 15, "OpenFst", peers.openfst),
            beside(model, 20, "HiGHS", lambda bag: peers.highs(bag, HIGHS_TIME_LIMIT)),
        ],
    )


def tree_table() -> None:
    trees = records("ngram-trees.jsonl")
    rows = []
    for name, model in (("Trigram", TRIGRAMS), ("5-gram", FIVE_GRAMS)):
        one, two = (
            min(
                (best(expressions(trees), model=model, threads=threads) for _ in range(5)),
                key=lambda run: run.seconds,
            )
            for threads in (1, 2)
        )
        loading = min(best(["a"], model=model).seconds for _ in range(5))
        matches = [
            abs(score(answer) - tree["score"]) < SLACK
            for answer, tree in zip(one.answers, trees, strict=True)
            if "score" in tree and model == TRIGRAMS
        ]
        rows.append(
            [
                name,
                proofs(one)[0],
                f"{sum(matches)} of {len(matches)}" if matches else "",
                duration(loading),
                duration(one.seconds),
                duration(two.seconds),
                f"{one.seconds / two.seconds:.2f}",
                f"{(one.seconds - loading) / (two.seconds - loading):.2f}",
                megabytes(two.peak_bytes),
            ]
        )
    header = ["Model", "`optimal`", "Known scores", "Loading", "One thread", "Two threads", "Ratio"]
    header += ["Without loading", "Memory"]
    print_table(
        "Dependency trees as nested locked bags, whole command, best of five runs", header, rows
    )


def mixed_table() -> None:
    mixed = derived.mixed_bags(items=25, count=100)
    run = best(mixed, "--timeout", 10)
    print_table("25 items of five kinds, one thread, 10 s each", PROOF_HEADER, [proofs(run)])

    rows = []
    hardest = max(zip(mixed, run.answers, strict=True), key=lambda pair: pair[1]["seconds"])[0]
    for name, expression, k in [
        ("The slowest of the mixed bags", hardest, 1),
        ("A 40-word bag, `-k 100`", known_bags(40)[1]["expr"], 100),
        ("A 200-word bag", derived.bag(derived.long_bags(200, 1)[0]), 1),
    ]:
        one, two = (best([expression], "-k", k, threads=threads).answers[0] for threads in (1, 2))
        times = one.pop("seconds"), two.pop("seconds")
        del one["reading_seconds"], two["reading_seconds"]
        rows.append(
            [
                name,
                *map(duration, times),
                f"{times[0] / times[1]:.2f}",
                "yes" if one == two else "NO",
            ]
        )
    header = ["Input", "One thread", "Two threads", "Ratio", "Same output"]
    print_table("One hard input, default budget", header, rows)


def long_table(model: kenlm.Model) -> None:
    rows = []
    for size, count in ((60, 20), (100, 20), (300, 3)):
        bags = derived.long_bags(size, count)
        run = best([derived.bag(words) for words in bags])
        beams = [peers.unigram_beam(model, peers.BagModel(model, words), 512) for words in bags]
        leads = [score(answer) - beam for answer, beam in zip(run.answers, beams, strict=True)]
        gap = max(answer["bound"] - score(answer) for answer in run.answers)
        rows.append(
            [
                size,
                *proofs(run),
                f"{gap:.2f}",
                megabytes(run.peak_bytes),
                f"{min(leads):.2f}",
                f"{mean(leads):.2f}",
            ]
        )
    header = [
        "Words",
        *PROOF_HEADER,
        "Widest gap",
        "Memory",
        "Least lead over a beam of 512",
        "Mean lead",
    ]
    print_table("Long bags of running text, one thread, default budget", header, rows)


def run() -> None:
    config = kenlm.Config()
    config.show_progress = False
    model = kenlm.Model(str(TRIGRAMS), config)
    bag_tables()
    peer_table(model)
    tree_table()
    mixed_table()
    long_table(model)
