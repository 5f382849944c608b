"""N-gram models beside KenLM: loading, scoring, memory, compiled files and training."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import kenlm

import derived
from common import RIFFLE, ROOT, SHARED, duration, print_table

MODELS = {
    "EWT 3-gram": SHARED / "bench" / "ewt3.arpa.gz",
    "Joshua 5-gram": SHARED / "data" / "arpa" / "srilm" / "joshua-bn-en-5gram.arpa.gz",
}
LOADS, SCORINGS = 15, 300  # As in crates/wordriffle/benches/model.rs.

METHOD = f"""
Times are the best of {LOADS} loads or {SCORINGS} scorings, on one thread, from the page cache.
KenLM uses its default (probing) structure. Memory is the growth in a fresh process's resident
anonymous memory once the model is loaded, not the peak on the way.
Scoring covers splitting, word lookup and n-gram lookup on EWT dev. We score a sentence at a time.
KenLM gets it in a single call, as one byte string with `</s> <s>` between the sentences, so its
figure holds no Python overhead; each side's time is divided by the tokens that it scored.
Opening a compiled file includes checking every byte against its checksum."""

Figures = dict[str, float]


def fastest(runs: int, job: Callable[[], object]) -> float:
    """The shortest time in seconds. Freeing the result is not timed."""

    def once() -> float:
        started = time.perf_counter()
        _result = job()
        return time.perf_counter() - started

    return min(once() for _ in range(runs))


def resident_bytes() -> int:
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return 1024 * int(status.split("RssAnon:")[1].split()[0])


def load_kenlm(path: Path) -> kenlm.Model:
    quiet = kenlm.Config()
    quiet.show_progress = False
    quiet.arpa_complain = kenlm.ARPALoadComplain.NONE
    return kenlm.Model(str(path), quiet)


def measure_kenlm(path: Path, text: Path) -> Figures:
    """KenLM's figures. The one for memory is right only in a fresh process."""
    before = resident_bytes()
    model = load_kenlm(path)
    size = resident_bytes() - before
    sentences = text.read_bytes().splitlines()
    joined = b" </s> <s> ".join(sentences)
    return {
        "bytes": size,
        "log10": sum(map(model.score, sentences)),
        "load": fastest(LOADS, lambda: load_kenlm(path)),
        "score": fastest(SCORINGS, lambda: model.score(joined)) / (len(joined.split()) + 1),
    }


def figures_from(*command: object) -> Figures:
    output = subprocess.check_output([str(part) for part in command], cwd=ROOT)
    figures: Figures = json.loads(output)
    return figures


def our_meter() -> str:
    """Builds the program that measures the library, and returns its path."""
    build = "cargo bench -q -p wordriffle --bench model --no-run --message-format=json"
    messages = map(json.loads, subprocess.check_output(build.split(), cwd=ROOT).splitlines())
    return next(str(message["executable"]) for message in messages if message.get("executable"))


def compare(name: str, path: Path, ngrams: int, text: Path, meter: str) -> list[str]:
    """One row of the table: ours, then KenLM's, in each cell."""
    ours = figures_from(meter, path, text, text.with_name("model.rlm"))
    theirs = figures_from(sys.executable, __file__, path, text)
    if abs(ours["log10"] / theirs["log10"] - 1) > 1e-6:
        raise RuntimeError(f"{name}: we score {ours['log10']}, KenLM {theirs['log10']}")
    tokens = sum(len(line.split()) + 1 for line in text.read_bytes().splitlines())
    return [
        name,
        f"{duration(ours['load'])} / {duration(theirs['load'])}",
        f"{ours['score'] / tokens * 1e9:.0f} / {theirs['score'] * 1e9:.0f}",
        f"{ours['bytes'] / ngrams:.1f} / {theirs['bytes'] / ngrams:.1f}",
        f"{duration(ours['open_compiled'])} ({ours['load'] / ours['open_compiled']:.0f}x)",
    ]


def print_models(dev: Path) -> None:
    meter, plain, rows = our_meter(), dev.with_name("model.arpa"), []
    for name, packed in MODELS.items():
        arpa = gzip.decompress(packed.read_bytes())
        plain.write_bytes(arpa)
        header = arpa[: arpa.index(b"\\1-grams:")].splitlines()
        ngrams = sum(int(line.split(b"=")[1]) for line in header if line.startswith(b"ngram"))
        rows.append(compare(name, plain, ngrams, dev, meter))
        rows.append(compare(f"{name}, gzipped", packed, ngrams, dev, meter))
    columns = ["Model", "Load ARPA", "ns per token", "Bytes per n-gram", "Open compiled (speed-up)"]
    print_table("N-gram models: wordriffle / KenLM", columns, rows)
    print(METHOD)


def perplexity_of_known(path: Path, sentences: list[str]) -> float:
    """By KenLM's scores, over the known words and each `</s>`."""
    model = load_kenlm(path)
    tokens = (token for sentence in sentences for token in model.full_scores(sentence))
    scores = [log10 for log10, _, unknown in tokens if not unknown]
    return float(10 ** (-sum(scores) / len(scores)))


def print_training(folder: Path, dev: list[str]) -> None:
    train, model = folder / "train.txt", folder / "trained.arpa"
    train.write_text("\n".join(map(" ".join, derived.sentences("train"))), encoding="utf-8")
    rows = [["IRSTLM, order 3", "", f"{perplexity_of_known(MODELS['EWT 3-gram'], dev):.1f}"]]
    for order in ("3", "5"):
        started = time.perf_counter()
        command = [str(RIFFLE), "train", "lm", str(train), "-n", order, "-o", str(model)]
        subprocess.run(command, check=True, capture_output=True)
        seconds = duration(time.perf_counter() - started)
        perplexity = perplexity_of_known(model, dev)
        rows.append([f"`riffle train lm -n {order}`", seconds, f"{perplexity:.1f}"])
    columns = ["Model", "Training time", "Dev perplexity over known words"]
    print_table("Training on EWT", columns, rows)


def run() -> None:
    """Prints the tables."""
    with tempfile.TemporaryDirectory() as scratch:
        sentences, dev = list(map(" ".join, derived.sentences())), Path(scratch) / "dev.txt"
        dev.write_text("\n".join(sentences), encoding="utf-8")
        print_models(dev)
        print_training(Path(scratch), sentences)


if __name__ == "__main__":
    match sys.argv[1:]:
        case [model_path, text_path]:
            print(json.dumps(measure_kenlm(Path(model_path), Path(text_path))))
        case _:
            run()
