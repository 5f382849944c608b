"""Holds `riffle score` to KenLM, to PocketSphinx and to the back-off definition, on real models."""

import gzip
import importlib.util
import json
import math
import os
import random
import subprocess
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
RIFFLE = Path(os.environ.get("RIFFLE", ROOT / "target" / "debug" / "riffle"))
ARPA = SHARED / "data" / "arpa"
EWT = SHARED / "bench" / "ewt3.arpa.gz"
NO_START = ARPA / "kaldi" / "missing_bos.arpa"
MODELS = [EWT, *sorted(set(ARPA.glob("*/*")) - {NO_START})]


def needs(module: str) -> pytest.MarkDecorator:
    """Skips where the module or the data is missing, except in CI, where that must fail."""
    missing = not SHARED.is_dir() or importlib.util.find_spec(module) is None
    skip = missing and not os.environ.get("CI")
    return pytest.mark.skipif(skip, reason=f"needs ../shared and {module}")


pytestmark = needs("kenlm")


def riffle(*arguments: object, lines: Sequence[str] = ()) -> subprocess.CompletedProcess[bytes]:
    command = [str(part) for part in (RIFFLE, *arguments)]
    text = "".join(line + "\n" for line in lines)
    return subprocess.run(command, input=text.encode(), capture_output=True, check=False)


def our_scores(model: object, sentences: Sequence[str]) -> list[float]:
    done = riffle("score", "--lm", model, "--json", "-i", "-", lines=sentences)
    assert done.returncode == 0, done.stderr.decode()
    return [json.loads(line)["score"] for line in done.stdout.splitlines()]


def load_kenlm(path: Path) -> Any:
    import kenlm

    return kenlm.Model(str(path))


def kenlm_scores(model: Any, sentences: Sequence[str | bytes]) -> list[float]:
    return [sum(token[0] for token in model.full_scores(sentence)) for sentence in sentences]


def ewt_dev() -> list[str]:
    """The sentences of EWT dev, from the rows of its trees."""
    with gzip.open(SHARED / "data" / "ud-ewt" / "dev.conllu.gz", "rt", encoding="utf-8") as file:
        rows = [line.lower().split("\t") for line in file]
    words = (("\n" if row[0] == "1" else " ") + row[1] for row in rows if row[0].isdigit())
    return "".join(words).strip().split("\n")


class Definition:
    """An ARPA file as a table, scored by the definition of back-off."""

    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        data = gzip.decompress(data) if path.suffix == ".gz" else data
        self.encoding = "utf-8" if data.decode(errors="ignore").encode() == data else "cp1252"
        lines = data.splitlines()
        self.order = 0
        self.entries: dict[tuple[str, ...], tuple[float, float]] = {}
        for line in lines[lines.index(b"\\data\\") :]:
            fields = [
                field.decode(self.encoding).replace("<UNK>", "<unk>") for field in line.split()
            ]
            if line.endswith(b"-grams:"):
                self.order += 1
            elif self.order and len(fields) > self.order:
                words, backoff = fields[1 : self.order + 1], fields[self.order + 1 :] or ["0"]
                self.entries[tuple(words)] = float(fields[0]), float(backoff[0])
        self.entries.setdefault(("<unk>",), (-100, 0))

    def last_word(self, words: tuple[str, ...]) -> float:
        if words in self.entries:
            return self.entries[words][0]
        return self.entries.get(words[:-1], (0, 0))[1] + self.last_word(words[1:])

    def score(self, sentence: str) -> float:
        known = (word if (word,) in self.entries else "<unk>" for word in sentence.split(" "))
        words = ("<s>", *known, "</s>")
        ends = range(2, len(words) + 1)
        return sum(self.last_word(words[max(0, end - self.order) : end]) for end in ends)

    @cached_property
    def sentences(self) -> list[str]:
        """Runs of the model's own n-grams, so that every order is reached, and unknown words."""
        rng, ngrams = random.Random(2004), list(self.entries)
        runs = (rng.choices(ngrams, k=rng.randint(1, 4)) for _ in range(1000))
        texts = (" ".join(word for ngram in run for word in ngram) for run in runs)
        return [text + " never-seen" * (rng.random() < 0.2) for text in texts]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_real_models_score_as_defined_and_as_in_kenlm(path: Path, tmp_path: Path) -> None:
    definition = Definition(path)
    sentences = definition.sentences
    ours = our_scores(path, sentences)
    assert ours == pytest.approx([definition.score(sentence) for sentence in sentences], abs=1e-3)
    assert riffle("compile", path, "-o", tmp_path / "model").returncode == 0
    assert our_scores(tmp_path / "model", sentences) == ours
    try:
        kenlm = load_kenlm(path)
    except OSError:
        assert path.parent.name not in ("bench", "kenlm", "srilm"), "KenLM reads these"
    else:
        encoded = [sentence.encode(definition.encoding) for sentence in sentences]
        assert ours == pytest.approx(kenlm_scores(kenlm, encoded), abs=1e-3)


def test_a_model_without_a_start_marker_is_refused_by_name() -> None:
    done = riffle("score", "--lm", NO_START, "a b")
    assert (done.returncode, b"lack <s>" in done.stderr) == (2, True)


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("size", [1, 1000])
def test_kenlm_reads_trained_models(order: int, size: int, tmp_path: Path) -> None:
    sentences, path = ewt_dev(), tmp_path / "trained.arpa"
    done = riffle("train", "lm", "-", "-n", order, "-o", path, lines=sentences[:size])
    assert done.returncode == 0, done.stderr.decode()
    expected = kenlm_scores(load_kenlm(path), sentences)
    assert our_scores(path, sentences) == pytest.approx(expected, abs=1e-3)


@needs("pocketsphinx")
def test_english_scores_as_in_pocketsphinx(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    import pocketsphinx

    path = Path(pocketsphinx.__file__).parent / "model" / "en-us" / "en-us.lm.bin"
    sphinx = pocketsphinx.NGramModel.readfile(str(path))
    unknown = sphinx.prob(["never-seen"])

    def score(sentence: str) -> float:
        backward = ["</s>", *reversed(sentence.split()), "<s>"]
        logs = (sphinx.prob(backward[start : start + 3]) for start in range(len(backward) - 1))
        return float(sum(logs)) * math.log10(1.0001)

    known = (
        [word for word in line.split() if sphinx.prob([word]) != unknown] for line in ewt_dev()
    )
    sentences = [" ".join(words) for words in known if words]
    monkeypatch.setenv("RIFFLE_CACHE", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_DIRS", str(path.parents[3]))
    ours = our_scores("english", [sentence.upper() for sentence in sentences])
    # Sphinx cuts each word's score to a whole power of 1.0001.
    assert ours == pytest.approx([score(sentence) for sentence in sentences], rel=5e-5)
