"""Bags under GPT-2: score against tokens, time beside `generate`, and masks beside llguidance.

It draws docs/neural-effort.svg.
"""

import functools
import itertools
import os
import random
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mean, median
from typing import Any

import derived
from common import ROOT, Record, duration, print_table, records
from plots import Axis, Curve, draw

GPT2 = "openai-community/gpt2"
EFFORTS = (100, 200, 300, 500, 2000)
BEAMS = 128
SIZES = {"12 to 20": range(12, 21), "21 to 35": range(21, 36)}


@dataclass(frozen=True)
class Outcome:
    """One bag under one method. `forward` is the part of the seconds spent in the model."""

    text: str
    sentence: str
    score: float
    seconds: float
    forward: float = 0.0
    tokens: int = 0


class ForwardClock:
    """Adds up the time inside the `forward` of every GPT-2."""

    def __init__(self) -> None:
        import transformers

        self.seconds, forward = 0.0, transformers.GPT2LMHeadModel.forward

        @functools.wraps(forward)
        def timed(*arguments: Any, **keywords: Any) -> Any:
            started = time.perf_counter()
            output = forward(*arguments, **keywords)
            self.seconds += time.perf_counter() - started
            return output

        transformers.GPT2LMHeadModel.forward = timed


def ours(expr: str, clock: ForwardClock, **options: Any) -> Outcome:
    import wordriffle

    clock.seconds, started = 0.0, time.perf_counter()
    answer = wordriffle.best(expr, **options)
    seconds, best = time.perf_counter() - started, answer[0]
    tokens = answer.stats.model_tokens if answer.stats else None
    return Outcome(best.text, best.sentence, best.score, seconds, clock.seconds, tokens or 0)


def theirs(case: Record, plain: Any) -> Outcome:
    started = time.perf_counter()
    text = plain.generate(case["reference"].split(), BEAMS)
    seconds = time.perf_counter() - started
    return Outcome(text, "", plain.score(text), seconds)


def bleu(sentences: Sequence[str], cases: Sequence[Record]) -> str:
    import sacrebleu

    references = [[case["reference"] for case in cases]]
    return f"{sacrebleu.corpus_bleu(sentences, references, tokenize='none', force=True).score:.1f}"


def search(plain: Any, clock: ForwardClock) -> None:
    """All methods take each bag in turn, so that they share the machine's changes of speed."""
    cases, peer = records("neural-bags.jsonl"), f"`generate`, {BEAMS} beams"
    ours(cases[0]["expr"], clock, model=GPT2, max_model_tokens=EFFORTS[0])
    found: dict[Any, list[Outcome]] = {method: [] for method in (*EFFORTS, peer)}
    for case in cases:
        for tokens in EFFORTS:
            found[tokens].append(ours(case["expr"], clock, model=GPT2, max_model_tokens=tokens))
        found[peer].append(theirs(case, plain))
    rows: list[list[object]] = []
    curves = []
    for colour, (name, sizes) in enumerate(SIZES.items()):
        places = [at for at, case in enumerate(cases) if case["size"] in sizes]
        known = mean(cases[at]["score"] for at in places)
        rows.append([name, "Known", f"{known:.3f}", "", "", "", "", ""])
        peer_seconds, points = mean(found[peer][at].seconds for at in places), []
        for method, everything in found.items():
            own = [everything[at] for at in places]
            score, seconds = mean(it.score for it in own), mean(it.seconds for it in own)
            if method == peer:
                rows.append([name, peer, f"{score:.3f}", "", "", duration(seconds), "", ""])
                level = [(tokens, score - known) for tokens in (EFFORTS[0], EFFORTS[-1])]
                curves.append(Curve("", level, colour, dashed=True))
                continue
            points.append((mean(it.tokens for it in own), score - known))
            rows.append(
                [
                    name,
                    f"{method:,} tokens",
                    f"{score:.3f}",
                    bleu([it.sentence for it in own], [cases[at] for at in places]),
                    f"{points[-1][0]:,.0f}",
                    duration(seconds),
                    f"{peer_seconds / seconds:.1f}",
                    f"{mean(it.forward for it in own) / seconds:.0%}",
                ]
            )
        curves.append(Curve(f"{name} words", points, colour))
    header = ["Words", "Search", "Score", "BLEU", "Tokens", "Time", "Times faster", "In the model"]
    print_table("Bags under GPT-2; means", header, rows)
    error = max(abs(it.score - plain.score(it.text)) for it in found[EFFORTS[-1]])
    print(f"\nScores differ from a plain 32-bit forward pass by at most {error:.5f}.")
    title = f"Mean log10 score less the known one; dashed: generate with {BEAMS} beams"
    axis = Axis("Tokens of the model", EFFORTS, logarithmic=True)
    draw(ROOT / "docs/neural-effort.svg", title, axis, curves, is_logarithmic=False)


def small_bags(plain: Any, count: int = 20, enumerated: int = 1) -> None:
    import wordriffle
    from neural_peers import text_of

    bags = [words for words in derived.sentences() if len(words) == 6][:count]
    started = time.perf_counter()
    answers = [wordriffle.best(derived.bag(words), model=GPT2) for words in bags]
    seconds = (time.perf_counter() - started) / count
    agreed = 0
    for words, answer in zip(bags[:enumerated], answers, strict=False):
        best = max(plain.score(text_of(order)) for order in set(itertools.permutations(words)))
        agreed += abs(best - answer[0].score) < 1e-3
    proven = sum(answer.status == "optimal" for answer in answers)
    tokens = mean(answer.stats.model_tokens or 0 for answer in answers if answer.stats)
    print_table(
        "Bags of six words under GPT-2; means",
        ["Proven", "Tokens", "Time", "Equal to brute force"],
        [[f"{proven} of {count}", f"{tokens:.0f}", duration(seconds), f"{agreed} of {enumerated}"]],
    )


def masks(tokenizer: Any, orders: int = 30) -> None:
    """A mask and a step for each token of random orders, timed from Python."""
    import numpy as np

    import wordriffle
    from neural_peers import permutation_matcher

    running_text = (word for words in derived.sentences() for word in words if word.isalpha())
    words = list(dict.fromkeys(running_text))[:60]
    start = wordriffle.TokenCursor(wordriffle.bag(words), tokenizer)
    matcher, chance = permutation_matcher(words, tokenizer), random.Random(1)
    mask = np.zeros((len(tokenizer) + 31) // 32, np.int32)
    address, size = mask.ctypes.data, mask.nbytes
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(orders):
        tokens = tokenizer.encode(" " + " ".join(chance.sample(words, len(words))))
        cursor = start
        for token in tokens:
            started = time.perf_counter()
            cursor.fill_mask(mask)
            cursor = cursor.advance(token)
            times[0].append(time.perf_counter() - started)
        matcher.reset()
        for token in tokens:
            started = time.perf_counter()
            matcher.unsafe_compute_mask_ptr(address, size)
            matcher.consume_token(token)
            times[1].append(time.perf_counter() - started)
        if not (cursor.may_end and matcher.is_accepting()):
            raise RuntimeError("an order was not accepted")
    own, peer = map(median, times)
    print_table(
        "A mask and a step on 60 words in any order; medians",
        ["llguidance", "Ours", "Ratio"],
        [[f"{peer * 1e6:.1f} µs", f"{own * 1e6:.1f} µs", f"{peer / own:.1f}"]],
    )


def models(clock: ForwardClock, plain: Any, count: int = 15, tokens: int = 500) -> None:
    """Flan-T5 gets the words in its prompt, in sorted order."""
    cases, rows = records("neural-bags.jsonl")[:count], []
    choices = {
        "distilbert/distilgpt2": "distilbert/distilgpt2",
        GPT2: GPT2,
        f"{GPT2}, as a loaded pair": (plain.model, plain.tokenizer),
        "google/flan-t5-base": "google/flan-t5-base",
    }
    for name, model in choices.items():
        found = []
        for case in [cases[0], *cases]:
            words = ", ".join(sorted(case["reference"].split()))
            prompt = f"Write a sentence with these words: {words}" if "t5" in name else None
            options = {"model": model, "prompt": prompt, "max_model_tokens": tokens}
            found.append(ours(case["expr"], clock, **options))
        # The first run loads the model.
        seconds = mean(it.seconds for it in found[1:])
        rows.append([name, bleu([it.sentence for it in found[1:]], cases), duration(seconds)])
    print_table(f"The first {count} bags with {tokens} tokens", ["Model", "BLEU", "Time"], rows)


def run() -> None:
    if not os.environ.get("RIFFLE"):
        install = [sys.executable, "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, f"{ROOT}[transformers]", "llguidance==1.9.1"], check=True)
    import torch

    from neural_peers import Plain

    torch.set_num_threads(os.cpu_count())
    plain, clock = Plain(GPT2), ForwardClock()
    masks(plain.tokenizer)
    search(plain, clock)
    small_bags(plain)
    models(clock, plain)
