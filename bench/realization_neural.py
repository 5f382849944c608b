"""What GPT-2 adds to the three models for surface realisation, and what it costs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common import ROOT, SHARED, duration, print_table
from realization import read, train
from word_order import bleu

GPT2 = "openai-community/gpt2"
STEP = 20
TOKENS = 150


def row(folder: Path, **options: Any) -> list[str]:
    import wordriffle

    search = wordriffle.Search(realizer=folder, threads=1, **options)
    trees = list(wordriffle.read(SHARED / "data/sr20/dev-input.conllu.gz"))[::STEP]
    references = [sentence.words for sentence in read("sr20/dev-reference")[::STEP]]
    started = time.process_time()
    answers = [search.best(tree) for tree in trees]
    seconds = time.process_time() - started
    found = [answer.sentence or "" for answer in answers]
    tokens = sum(answer.stats.model_tokens or 0 for answer in answers if answer.stats)
    return [
        bleu(found, references),
        str(sum(a.lower() == b.lower() for a, b in zip(found, references, strict=True))),
        f"{sum(answer.status == 'optimal' for answer in answers)} of {len(answers)}",
        f"{tokens / len(answers):.0f}",
        duration(seconds / len(answers)),
    ]


def compare(folder: Path) -> None:
    import torch

    torch.set_num_threads(1)
    print_table(
        f"With GPT-2, on every {STEP}th tree of the dev set",
        ["Models", "BLEU", "Exact sentences", "`optimal`", "Tokens a tree", "CPU time a tree"],
        [
            ["All three", *row(folder)],
            ["With GPT-2", *row(folder, model=GPT2, max_model_tokens=TOKENS)],
        ],
    )


def run() -> None:
    if not os.environ.get("RIFFLE"):
        install = [sys.executable, "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, f"{ROOT}[transformers]"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        train(read("sr20/train"), Path(folder))
        compare(Path(folder))
