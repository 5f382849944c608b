"""Reads sound, and brings it to one channel at a model's rate."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np
import soundfile
import soxr

from .._errors import FileError, FormatError, LimitError, MissingFileError, wrong_type
from .._options import whole_number

DEFAULT_SECONDS = 30.0

# A recorder that writes to a pipe cannot know the length, and puts about this much or more.
_UNKNOWN_BYTES = 0x7FFF0000

_RATES = 1000, 768_000

# Far above any recording, and low enough for its square to fit a float.
_LOUDEST = 1e12


def samples(audio: Any, rate: int, max_seconds: float | None, option: str) -> Any:
    """`audio` is a file, or a pair of an array and its rate. `option` raises `max_seconds`."""
    longest = max_seconds or DEFAULT_SECONDS
    file = os.fsdecode(audio) if isinstance(audio, str | os.PathLike) else None
    sound, own_rate = _array(audio) if file is None else _read(file, longest)
    if len(sound) > longest * own_rate:
        cure = f"give one command at a time, or raise {option}"
        raise LimitError(f"the sound is longer than {longest:g} s", cure, file)
    if not (np.abs(sound) < _LOUDEST).all():
        cause = "the sound has samples that are NaN, infinite or huge"
        raise FormatError(cause, "mend them", file)
    mono = sound.mean(axis=1)
    # Channels in opposite phase would cancel.
    if len(mono) and mono.std() < sound[:, 0].std() / 10:
        mono = sound[:, 0]
    return soxr.resample(np.ascontiguousarray(mono), own_rate, rate)


def _array(audio: Any) -> tuple[Any, int]:
    """The samples, with a column for each channel, and their rate."""
    wanted = "a file, or a pair of an array and its rate"
    try:
        given, rate = audio
        sound = _floats(np.atleast_2d(np.asarray(given)))
    except (TypeError, ValueError):
        raise wrong_type(audio, "audio", wanted) from None
    if sound.ndim != 2:
        raise wrong_type(audio, "audio", wanted)
    is_by_channel = len(sound) == 1 or len(sound) < sound.shape[1]
    return sound.T if is_by_channel else sound, whole_number("the rate", rate, *_RATES)


def _floats(sound: Any) -> Any:
    """Scales integers to ±1. Unsigned ones, as in 8-bit WAV, have silence at half their range."""
    if sound.dtype.kind not in "iu":
        return sound.astype(np.float32)
    half = 2.0 ** (8 * sound.dtype.itemsize - 1)
    return sound.astype(np.float32) / half - (sound.dtype.kind == "u")


def _read(file: str, longest: float) -> tuple[Any, int]:
    """Stops just past the longest sound that is taken."""
    if not os.path.exists(file):
        raise MissingFileError("there is no such file", "check the path", file)
    if os.path.isdir(file):
        raise FileError("this is a folder", "name a file in it", file)
    if os.path.isfile(file) and not os.path.getsize(file):
        raise FormatError("the file is empty", "record it again", file)
    cut_off = FormatError("the file is cut off or damaged", "copy or record it again", file)
    try:
        source = soundfile.SoundFile(os.fsencode(file))
    except (soundfile.SoundFileError, TypeError) as error:
        cause = f"this is no sound that can be read: {getattr(error, 'error_string', error)}"
        raise FormatError(cause.rstrip("."), "give a whole WAV or FLAC file", file) from None
    with source:
        rate = source.samplerate
        if not _RATES[0] <= rate <= _RATES[1]:
            raise FormatError(f"the sound has a rate of {rate} Hz", "check its header", file)
        # libsndfile reads what there is of a WAV file, and only notes that it should be more.
        promised = re.search(r"^data : (\d+) \(should be", source.extra_info, re.MULTILINE)
        if promised and 0 < int(promised[1]) < _UNKNOWN_BYTES:
            raise cut_off
        frames = int(min(source.frames, longest * rate + 1))
        try:
            sound = source.read(frames, "float32", always_2d=True)
        except soundfile.SoundFileError:
            raise cut_off from None
        if len(sound) < frames == source.frames:
            raise cut_off
    return sound, rate
