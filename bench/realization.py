"""Surface realisation from lemmas: BLEU, word forms, finished text and speed."""

import gzip
import random
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from common import RIFFLE, SHARED, Record, Run, duration, megabytes, print_table, riffle
from word_order import Tree, bleu, lines, shuffled

FOLDS = 5


@dataclass(frozen=True)
class Sentence:
    """A sentence of a treebank, as it is written there."""

    table: str

    @property
    def tree(self) -> Tree:
        rows = (line.split("\t") for line in self.table.split("\n"))
        return [row for row in rows if row[0].isdigit()]

    @property
    def words(self) -> str:
        return " ".join(row[1] for row in self.tree)

    @property
    def text(self) -> str:
        return self.table.partition("# text = ")[2].partition("\n")[0]


def read(name: str) -> list[Sentence]:
    with gzip.open(SHARED / "data" / f"{name}.conllu.gz", "rt", encoding="utf-8") as file:
        return [*map(Sentence, file.read().strip().split("\n\n"))]


def train(sentences: Sequence[Sentence], folder: Path) -> float:
    """Fills the folder, and returns the seconds that it took."""
    treebank = "\n\n".join(sentence.table for sentence in sentences).encode()
    started = time.perf_counter()
    subprocess.run([RIFFLE, "train", "realizer", "-", "-o", folder], input=treebank, check=True)
    return time.perf_counter() - started


def lemmatised(tree: Tree, chance: random.Random) -> Tree:
    """Shuffled, with the lemma in FORM. MISC, which informs nothing, keeps each word's true id."""
    rows = [[row[0], row[1 if row[2] == "_" else 2], "_", *row[3:9], row[0]] for row in tree]
    return shuffled(rows, chance, keeps_misc=True)


def realize(sentences: Sequence[Sentence], folder: Path) -> list[Record]:
    """The best result for each sentence, from its lemmas in a random order."""
    chance = random.Random(0)
    inputs = lines([lemmatised(sentence.tree, chance) for sentence in sentences])
    run = riffle(["best", "--realizer", folder, "--detokenize", "--to=conllu"], inputs)
    return [{"status": answer["status"], **answer["results"][0]} for answer in run.answers]


def quality(sentences: Sequence[Sentence], results: Sequence[Record]) -> list[str]:
    forms, inflected, texts = [], [], []
    for sentence, result in zip(sentences, results, strict=True):
        found = {row[9].split("|")[0]: row[1] for row in Sentence(result["conllu"]).tree}
        for number, form, lemma, *_ in sentence.tree:
            forms.append(found[number].lower() == form.lower())
            if lemma != "_" and form.lower() != lemma.lower():
                inflected.append(forms[-1])
        if result["sentence"].lower() == sentence.words.lower():
            texts.append(result["text"].lower() == sentence.text.lower())
    return [
        bleu([result["sentence"] for result in results], [it.words for it in sentences]),
        f"{sum(forms) / len(forms):.2%}",
        f"{sum(inflected) / len(inflected):.1%}",
        f"{sum(texts) / len(texts):.1%} of {len(texts):,}",
        f"{sum(result['status'] == 'optimal' for result in results):,} of {len(results):,}",
    ]


def task_row(run: Run, references: Sequence[str]) -> list[str]:
    return [
        bleu([answer["results"][0]["sentence"] for answer in run.answers], references),
        f"{sum(answer['status'] == 'optimal' for answer in run.answers):,} of {len(references):,}",
        f"{len(references) / run.seconds:,.0f}",
        megabytes(run.peak_bytes),
    ]


def shared_task(folder: Path) -> None:
    inputs = lines([sentence.tree for sentence in read("sr20/dev-input")])
    references = [sentence.words for sentence in read("sr20/dev-reference")]
    forms, order = ["--forms", folder / "model.forms"], ["--word-order", folder / "model.order"]
    lm = ["--lm", folder / "model.rlm"]
    models = {
        "All three": ["--realizer", folder],
        "No n-gram model": [*forms, *order],
        "No word-order model": [*forms, *lm],
        "No form model": [*order, *lm],
    }
    rows = []
    for name, options in models.items():
        runs = (riffle(["best", *options], inputs) for _ in range(3))
        rows.append([name, *task_row(min(runs, key=lambda run: run.seconds), references)])
    header = ["Models", "BLEU", "`optimal`", "Trees a second", "Memory"]
    print_table("The shared task's English dev set", header, rows)


def cross_validated(sentences: Sequence[Sentence], folder: Path) -> list[Record]:
    results = []
    for fold in range(FOLDS):
        start, end = (len(sentences) * edge // FOLDS for edge in (fold, fold + 1))
        train([*sentences[:start], *sentences[end:]], folder)
        results += realize(sentences[start:end], folder)
    return results


def languages(english: Path, folder: Path) -> None:
    dev = read("sr20/dev-reference")
    rows = [["English", *quality(dev, realize(dev, english))]]
    train(read("ud-other/hu_szeged/train"), folder)
    dev = read("ud-other/hu_szeged/dev")
    rows.append(["Hungarian", *quality(dev, realize(dev, folder))])
    dev = read("ud-other/de_gsd/dev")
    rows.append(["German", *quality(dev, cross_validated(dev, folder))])
    header = ["Language", "BLEU", "Forms right", "Inflected forms right", "Text right", "`optimal`"]
    print_table("From shuffled lemmas, without `lin=`", header, rows)


def run() -> None:
    print("\n## Realisation from lemmas")
    with tempfile.TemporaryDirectory() as name:
        english, other = Path(name, "english"), Path(name, "other")
        seconds = train(read("sr20/train"), english)
        shared_task(english)
        sizes = (f"`{file.name}` {megabytes(file.stat().st_size)}" for file in english.iterdir())
        print(f"\n`train realizer` takes {duration(seconds)}: {', '.join(sorted(sizes))}.")
        languages(english, other)
