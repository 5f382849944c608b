"""Free words: proofs under `--lm english`, and CommonGen beside `force_words_ids`."""

import json
import os
import random
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from statistics import mean, median
from typing import Any

from common import ROOT, SHARED, Record, duration, megabytes, print_table, riffle
from derived import quoted

# How many sets each model writes for. The search was tuned on the sets after the first 200.
MODELS = {"google/flan-t5-small": 200, "google/flan-t5-base": 20, "openai-community/gpt2": 20}
BEAMS, PEER_TOKENS = 10, 32
PEER_FOLDER = ROOT / "target/transformers-4.55"
PEER_PACKAGES = ["transformers==4.55.4", "tokenizers==0.21.4", "huggingface_hub==0.36.2"]


def concept_sets() -> list[Record]:
    with (SHARED / "data/commongen/dev.jsonl").open(encoding="utf-8") as lines:
        cases = [json.loads(line) for line in lines]
    random.Random(1).shuffle(cases)
    return cases


def prompt_of(case: Record) -> str:
    return "Write a sentence with these words: " + ", ".join(case["concepts"])


def around(choices: Sequence[Sequence[str]]) -> str:
    """A gap around one word of each choice."""
    return "$gap & {" + " ".join(f"({' | '.join(map(quoted, it))})" for it in choices) + "}"


def ngram_row(name: str, inputs: list[str], max_words: int) -> list[object]:
    options = ["best", "--lm=english", "--threads=1", f"--max-words={max_words}"]
    batch, alone = riffle(options, inputs), [riffle(options, [it]).seconds for it in inputs[:5]]
    seconds = [answer["seconds"] for answer in batch.answers]
    proven = sum(answer["status"] == "optimal" for answer in batch.answers)
    gap = max(answer["bound"] - answer["results"][0]["score"] for answer in batch.answers)
    times = map(duration, (median(seconds), max(seconds), median(alone)))
    return [name, f"{proven} of {len(inputs)}", f"{gap:.1f}", *times, megabytes(batch.peak_bytes)]


def ngram_model() -> None:
    fives = [case for case in concept_sets() if len(case["concepts"]) == 5]
    words = list(dict.fromkeys(word for case in fives for word in case["concepts"]))

    def required(size: int, count: int) -> list[str]:
        return [around([[it] for it in words[at * size :][:size]]) for at in range(count)]

    plain = [around([[it] for it in case["concepts"]]) for case in fives[:30]]
    inflected = [around([[*filter(str.islower, it)] for it in c["forms"]]) for c in fives[:5]]
    print_table(
        "A gap and required words under `--lm english`, one thread",
        ["Required", "`optimal`", "Widest gap", "Median", "Slowest", "Whole command", "Memory"],
        [
            ngram_row("5 words in 15", plain, 15),
            ngram_row("5 words in any form, in 15", inflected, 15),
            ngram_row("10 words in 30", required(10, 3), 30),
            ngram_row("20 words in 60", required(20, 2), 60),
        ],
    )


def peer_options(name: str) -> Record:
    """GPT-2 ends at a newline too, as it does for us."""
    options: Record = {"num_beams": BEAMS, "max_new_tokens": PEER_TOKENS}
    return options | (
        {"eos_token_id": [50256, 198], "pad_token_id": 50256} if "gpt2" in name else {}
    )


def unconstrained(name: str, cases: Sequence[Record]) -> list[str]:
    import transformers

    has_encoder = transformers.AutoConfig.from_pretrained(name).is_encoder_decoder
    kind = transformers.AutoModelForSeq2SeqLM if has_encoder else transformers.AutoModelForCausalLM
    model, texts = kind.from_pretrained(name), []
    side = "right" if has_encoder else "left"
    tokenizer = transformers.AutoTokenizer.from_pretrained(name, padding_side=side)
    tokenizer.pad_token = tokenizer.pad_token or tokenizer.eos_token
    for first in range(0, len(cases), 5):
        prompts = [prompt_of(case) for case in cases[first : first + 5]]
        batch = tokenizer(prompts, return_tensors="pt", padding=True)
        output = model.generate(**batch, **peer_options(name))
        own = output if has_encoder else output[:, batch.input_ids.shape[1] :]
        texts += [text.strip() for text in tokenizer.batch_decode(own, skip_special_tokens=True)]
    return texts


def quality(texts: Sequence[str], cases: Sequence[Record]) -> list[str]:
    """How many texts hold every concept as a whole word, their BLEU, and their mean length."""
    import sacrebleu

    def holds_all(text: str, case: Record) -> bool:
        words = set(re.findall(r"\w+", text.lower()))
        return all(any(form.lower() in words for form in forms) for forms in case["forms"])

    most = max(len(case["references"]) for case in cases)
    padded = [case["references"] + [None] * (most - len(case["references"])) for case in cases]
    bleu = sacrebleu.corpus_bleu(texts, list(zip(*padded, strict=True)), lowercase=True, force=True)
    length = mean(len(text.split()) for text in texts)
    return [
        f"{sum(map(holds_all, texts, cases))} of {len(cases)}",
        f"{bleu.score:.1f}",
        f"{length:.1f}",
    ]


def ours(name: str, case: Record) -> tuple[str, float]:
    import wordriffle

    started = time.perf_counter()
    answer = wordriffle.best(around(case["forms"]), model=name, prompt=prompt_of(case), beam=BEAMS)
    return answer[0].text, time.perf_counter() - started


def commongen_rows(name: str, cases: Sequence[Record]) -> list[list[object]]:
    """We and the peer take each set in turn. The first is done twice, to load the models."""
    command = [sys.executable, str(ROOT / "bench/force_words.py"), name]
    pipes: Record = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    found: dict[str, list[Any]] = {"`force_words_ids`": [], "Ours": []}
    variables = os.environ | {"PYTHONPATH": str(PEER_FOLDER)}
    with subprocess.Popen(command, env=variables, **pipes) as peer:
        assert peer.stdin and peer.stdout
        for case in [cases[0], *cases]:
            request = case | {"prompt": prompt_of(case), "options": peer_options(name)}
            print(json.dumps(request), file=peer.stdin, flush=True)
            found["`force_words_ids`"].append(json.loads(peer.stdout.readline()))
            found["Ours"].append(ours(name, case))
    rows: list[list[object]] = [["Model alone", *quality(unconstrained(name, cases), cases), ""]]
    for method, outcomes in found.items():
        texts, seconds = zip(*outcomes[1:], strict=True)
        rows.append([method, *quality(texts, cases), duration(mean(seconds))])
    return rows


def commongen() -> None:
    install = [sys.executable, "-m", "pip", "install", "--quiet"]
    if not os.environ.get("RIFFLE"):
        subprocess.run([*install, f"{ROOT}[transformers]", "requests"], check=True)
    if not PEER_FOLDER.exists():
        subprocess.run(
            [*install, "--no-deps", f"--target={PEER_FOLDER}", *PEER_PACKAGES], check=True
        )
    import torch

    torch.set_num_threads(os.cpu_count())
    cases = concept_sets()
    for name, count in MODELS.items():
        header = ["Search", "All concepts", "BLEU", "Words", "Time"]
        title = f"CommonGen under {name}, {BEAMS} beams; means"
        print_table(title, header, commongen_rows(name, cases[:count]))


def run() -> None:
    ngram_model()
    commongen()
