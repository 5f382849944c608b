"""Sound through wav2vec2 and Whisper."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import wordriffle as w

CARDS = Path(__file__).resolve().parents[4] / "shared" / "data" / "speech" / "cards"
CTC = "facebook/wav2vec2-base-960h"

pytestmark = pytest.mark.skipif(
    not CARDS.is_dir() and not os.environ.get("CI"), reason="needs ../shared"
)


@pytest.fixture(scope="module")
def cards():
    return w.Recognizer(CARDS / "cards.gram", model=CTC)


def test_the_command_hears_the_five_recordings(riffle):
    said = re.findall(r"<s> (.*?) +</s>", (CARDS / "cards.transcription").read_text())
    files = [f"--audio={path}" for path in [*sorted(CARDS.glob("*.wav")), CARDS / "cards.gram"]]
    *answers, bad = riffle("recognize", "-i", CARDS / "cards.gram", "--model", CTC, *files)
    assert [answer["results"][0]["sentence"] for answer in answers] == said
    assert bad["status"] == "error" and "WAV or FLAC" in bad["message"]


def test_whisper_is_held_to_the_templates():
    # Whisper writes "10", which the grammar lacks.
    whisper = w.Recognizer(CARDS / "cards.gram", model="openai/whisper-tiny", language="en")
    assert whisper.recognize(audio=CARDS / "001.wav").sentence == "ten of clubs"
    assert not w.recognize("lights out", audio=CARDS / "001.wav", model="openai/whisper-tiny")


def test_any_rate_and_two_channels(cards, tmp_path):
    sound, rate = soundfile.read(CARDS / "001.wav")
    path = tmp_path / "stereo.flac"
    soundfile.write(path, soxr.resample(np.stack([0 * sound, sound], 1), rate, 44_100), 44_100)
    for audio in (path, ((sound * 32767).astype(np.int16), rate)):
        assert cards.recognize(audio=audio).sentence == "ten of clubs"


def test_silence_and_noise_are_no_command(cards):
    for sound in (np.zeros(0), np.zeros(16_000), np.random.default_rng(0).normal(0, 0.1, 16_000)):
        assert cards.recognize(audio=(sound, 16_000)).status == "none"


def test_broken_sound_is_explained(cards, tmp_path):
    soundfile.write(tmp_path / "whole.flac", *soundfile.read(CARDS / "001.wav"))
    for name, content, message in [
        ("empty.wav", b"", "is empty"),
        ("half.wav", (CARDS / "001.wav").read_bytes()[:20_000], "cut off"),
        ("half.flac", (tmp_path / "whole.flac").read_bytes()[:9_000], "cut off"),
        ("header.wav", b"RIFF", "no sound"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(w.FormatError, match=f"{name}: .*{message}"):
            cards.recognize(audio=tmp_path / name)
    with pytest.raises(w.FormatError, match="NaN"):
        cards.recognize(audio=(np.full(8000, np.nan), 8000))
    with pytest.raises(w.LimitError, match="raise max_seconds"):
        cards.recognize(audio=CARDS / "005.wav", max_seconds=1)
    with pytest.raises(w.ModelError, match="not a model of speech"):
        cards.recognize(audio=CARDS / "001.wav", model="openai-community/gpt2")
