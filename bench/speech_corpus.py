"""Home Assistant's English test commands and ordinary sentences, spoken by Piper's voices.

Sound and emissions take minutes to make, so they are kept in the temporary folder.
"""

import gzip
import hashlib
import random
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import soundfile
import soxr

from common import SHARED
from hassil_peer import FOLDER, load

CACHE = Path(tempfile.gettempdir()) / "wordriffle-speech"
CTC_MODEL = "facebook/wav2vec2-base-960h"
VOICES = ("ljspeech", "john")
RATE = 16_000
NOISE_DECIBELS = 10

Split = Literal["tuning", "test"]
# Which of the shuffled sentences each split takes. Defaults are tuned on the first alone.
COMMANDS = {"tuning": slice(0, 100), "test": slice(100, 220)}
ORDINARY = {"tuning": slice(0, 80), "test": slice(80, 180)}


@dataclass(frozen=True)
class Utterance:
    text: str
    voice: str
    is_noisy: bool

    def _path(self, suffix: str) -> Path:
        CACHE.mkdir(exist_ok=True)
        return CACHE / (hashlib.sha256(repr(self).encode()).hexdigest()[:16] + suffix)

    def audio(self) -> Path:
        path = self._path(".wav")
        if not path.exists():
            soundfile.write(path, self._noisy() if self.is_noisy else self._clean(), RATE, "FLOAT")
        return path

    def _clean(self) -> Any:
        chunks = list(_voice(self.voice).synthesize(self.text))
        sound = np.concatenate([chunk.audio_float_array for chunk in chunks])
        return np.pad(soxr.resample(sound, chunks[0].sample_rate, RATE), RATE // 5) / 2

    def _noisy(self) -> Any:
        """The noise is measured against the speech, without the silence that pads it."""
        sound, _ = soundfile.read(Utterance(self.text, self.voice, False).audio())
        power = np.mean(sound[RATE // 5 : -RATE // 5] ** 2) / 10 ** (NOISE_DECIBELS / 10)
        return sound + np.random.default_rng(len(sound)).normal(0, power**0.5, len(sound))

    def seconds(self) -> float:
        return float(soundfile.info(self.audio()).duration)

    def emissions(self) -> Path:
        path = self._path(".npy")
        if not path.exists():
            model, processor = _ctc_model()
            sound, _ = soundfile.read(self.audio())
            inputs = processor(sound, sampling_rate=RATE, return_tensors="pt")
            np.save(path, model(**inputs).logits[0].numpy())
        return path


@cache
def _voice(name: str) -> Any:
    import json

    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperConfig, PiperVoice

    file = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    model, config = (hf_hub_download("rhasspy/piper-voices", it) for it in (file, file + ".json"))
    onnxruntime.set_seed(0)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return PiperVoice(
        session=onnxruntime.InferenceSession(model, options),
        config=PiperConfig.from_dict(json.loads(Path(config).read_text("utf-8"))),
    )


@cache
def _ctc_model() -> tuple[Any, Any]:
    import torch
    import transformers

    torch.set_num_threads(1)
    model = transformers.AutoModelForCTC.from_pretrained(CTC_MODEL).requires_grad_(False)
    return model, transformers.AutoProcessor.from_pretrained(CTC_MODEL)


def alphabet() -> Path:
    from huggingface_hub import hf_hub_download

    return Path(hf_hub_download(CTC_MODEL, "vocab.json"))


@cache
def _tests() -> list[Any]:
    return [load(path) for path in sorted(FOLDER.glob("tests/en/*/*.yaml"))]


def home() -> dict[str, list[str]]:
    """Every device, area and floor that any of the tests names."""
    return {
        name: sorted({item["name"] for file in _tests() for item in file.get(key, [])})
        for name, key in (("name", "entities"), ("area", "areas"), ("floor", "floors"))
    }


def _shuffled(texts: set[str]) -> list[str]:
    return random.Random(0).sample(sorted(texts), len(texts))


def commands(split: Split, is_noisy: bool) -> list[Utterance]:
    texts = {text for file in _tests() for test in file["tests"] for text in test["sentences"]}
    chosen = _shuffled(texts)[COMMANDS[split]]
    return [Utterance(text, VOICES[at % 2], is_noisy) for at, text in enumerate(chosen)]


def ordinary(split: Split) -> list[Utterance]:
    """Sentences of 2 to 10 words from EWT dev. Half of them are in noise."""
    (path,) = (SHARED / "data" / "ud-ewt").glob("*dev*")
    treebank = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    plain = r"^# text = ((?:[A-Za-z']+,? ){1,9}[A-Za-z']+[.?!])$"
    chosen = _shuffled(set(re.findall(plain, treebank.decode(), re.MULTILINE)))[ORDINARY[split]]
    return [Utterance(text, VOICES[at % 2], at % 4 > 1) for at, text in enumerate(chosen)]
