"""Reading sound, without a model."""

import io
import random

import numpy as np
import pytest
import soundfile

import wordriffle as w
from wordriffle.transformers._audio import samples

RATE = 16_000
TONE = 0.5 * np.sin(np.arange(1600) / 10)


@pytest.mark.parametrize(
    ("kind", "half", "silence"), [(np.int16, 2**15, 0), (np.int32, 2**31, 0), (np.uint8, 128, 128)]
)
def test_integers_are_centred_and_scaled(kind, half, silence):
    sound = np.round(TONE * half + silence).astype(kind)
    assert samples((sound, RATE), RATE, None, "") == pytest.approx(TONE, abs=0.01)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("container", "coding"),
    [("WAV", "PCM_16"), ("WAV", "FLOAT"), ("FLAC", "PCM_16"), ("OGG", "VORBIS")],
)
def test_a_damaged_file_gives_sound_or_an_error(container, coding, tmp_path):
    whole, path, choices = io.BytesIO(), tmp_path / "sound", random.Random(0)
    soundfile.write(whole, TONE, RATE, coding, format=container)
    refusals = 0
    for _ in range(300):
        damaged = bytearray(whole.getvalue())
        for _ in range(choices.randint(1, 3)):
            damaged[choices.randrange(100)] = choices.choice([0, 1, 127, 128, 255])
        path.write_bytes(damaged[: choices.choice([None, None, choices.randrange(200)])])
        try:
            sound = samples(path, RATE, 1, "max_seconds")
        except (w.FormatError, w.LimitError):
            refusals += 1
        else:
            assert len(sound) <= RATE and np.isfinite(sound).all()
    assert refusals > 50
