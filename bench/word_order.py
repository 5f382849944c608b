"""Ordering shuffled dependency trees: BLEU, proofs and speed, and the tuning of the weight."""

import gzip
import random
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from sacrebleu import corpus_bleu

from common import RIFFLE, SHARED, duration, megabytes, print_table, riffle

TREEBANKS = {"English (EWT)": "ud-ewt", "Hungarian (Szeged)": "ud-other/hu_szeged"}
WEIGHTS = (0.5, 1, 2, 3, 5, 10)

METHOD = """
Models are trained on the training set alone, the trigram model on lower-cased words. Each dev tree
gets random ids and a random order of rows, and loses its comments, ranges, empty nodes, DEPS and
MISC. BLEU is sacrebleu's on the true word forms, lower-cased, without tokenising. Trees a second
are for the whole command on all cores, loading included, best of three runs."""

Tree = list[list[str]]


def read(folder: str, split: str) -> list[Tree]:
    """The rows of each tree's words."""
    with gzip.open(SHARED / "data" / folder / f"{split}.conllu.gz", "rt", encoding="utf-8") as file:
        tables = file.read().strip().split("\n\n")
    rows = ([line.split("\t") for line in table.split("\n")] for table in tables)
    return [[row for row in tree if row[0].isdigit()] for tree in rows]


def shuffled(tree: Tree, chance: random.Random, keeps_misc: bool = False) -> Tree:
    old = [row[0] for row in tree]
    new = {"0": "0", **dict(zip(old, chance.sample(old, len(old)), strict=True))}
    rows = [
        [new[row[0]], *row[1:6], new[row[6]], row[7], "_", row[9] if keeps_misc else "_"]
        for row in tree
    ]
    return chance.sample(rows, len(rows))


def lines(trees: Sequence[Tree]) -> list[str]:
    return ["\t".join(row) for tree in trees for row in [*tree, []]]


def bleu(found: Sequence[str], true: Sequence[str]) -> str:
    score = corpus_bleu(found, [true], lowercase=True, tokenize="none", force=True).score
    return f"{score:.1f}"


def train(
    trees: Sequence[Tree], folder: Path, binary: Path = RIFFLE
) -> tuple[list[object], list[object], float]:
    """The options that name the two models, and the seconds that the order model took."""
    treebank, lm, order = folder / "train.conllu", folder / "lm", folder / "order"
    treebank.write_text("\n".join(lines(trees)), encoding="utf-8")
    subprocess.run([binary, "-q", "train", "lm", treebank, "--lowercase", "-o", lm], check=True)
    started = time.perf_counter()
    subprocess.run([binary, "train", "order", treebank, "-o", order], check=True)
    return ["--lm", lm, "--ignore-case"], ["--word-order", order], time.perf_counter() - started


def evaluate(trees: Sequence[Tree], options: Sequence[object], runs: int) -> list[str]:
    chance = random.Random(0)
    inputs = lines([shuffled(tree, chance) for tree in trees])
    timed = (riffle(["best", "--from=conllu", *options], inputs) for _ in range(runs))
    run = min(timed, key=lambda run: run.seconds)
    found = [answer["results"][0]["sentence"].lower() for answer in run.answers]
    true = [" ".join(row[1] for row in tree).lower() for tree in trees]
    return [
        bleu(found, true),
        f"{sum(a == b for a, b in zip(found, true, strict=True)) / len(true):.1%}",
        f"{sum(answer['status'] == 'optimal' for answer in run.answers):,} of {len(true):,}",
        f"{len(true) / run.seconds:,.0f}",
        megabytes(run.peak_bytes),
    ]


def tune(folder: Path) -> None:
    trees = read("ud-ewt", "train")
    # Blocks of a hundred keep most documents on one side.
    parts: tuple[list[Tree], list[Tree]] = [], []
    for index, tree in enumerate(trees):
        parts[index // 100 % 5 == 4].append(tree)
    lm, order, _ = train(parts[0], folder)
    scores = [
        evaluate(parts[1], [*lm, *order, f"--order-weight={weight}"], 1)[0] for weight in WEIGHTS
    ]
    title = "The weight, on a fifth of EWT train with models from the rest"
    print_table(title, ["`--order-weight`", *map(str, WEIGHTS)], [["BLEU", *scores]])


def run() -> None:
    print("\n## Dependency trees\n" + METHOD)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, treebank in TREEBANKS.items():
            trees, dev = read(treebank, "train"), read(treebank, "dev")
            lm, order, seconds = train(trees, folder)
            models = {"N-gram": lm, "Word order": order, "Both": [*lm, *order]}
            print_table(
                title,
                ["Models", "BLEU", "Exact sentences", "`optimal`", "Trees a second", "Memory"],
                ([name, *evaluate(dev, options, 3)] for name, options in models.items()),
            )
            size = megabytes((folder / "order").stat().st_size)
            print(f"\n`train order` takes {duration(seconds)} on {len(trees):,} trees: {size}.")
        tune(folder)
