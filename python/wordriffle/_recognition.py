"""Recognising typed and spoken commands against templates."""

from __future__ import annotations

import array
import functools
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from . import _loading, _native, _neural
from ._candidates import Candidates, check_characters
from ._errors import Error, UsageError, warn, wrong_type
from ._models import NgramModel
from ._options import InputOptions, Keywords, StrPath, checked, settings
from ._pickling import Value

if TYPE_CHECKING:
    from typing_extensions import Unpack

Templates: TypeAlias = StrPath | Candidates
Alphabet: TypeAlias = StrPath | Sequence[str] | Mapping[str, int]


class RecognitionOptions(TypedDict, total=False):
    context: Mapping[str, Any] | None
    max_edits: int | None

    model: StrPath | tuple[Any, Any] | None
    device: object
    max_seconds: float | None
    alphabet: Alphabet | None
    blank: int | None
    max_frames: int | None
    min_confidence: float | None
    beam: int | None
    lm: NgramModel | StrPath | None
    lm_weight: float | None


class RecognizerOptions(InputOptions, RecognitionOptions, total=False):
    domains: bool | None


@dataclass(frozen=True, slots=True)
class Reading(Value):
    """A template that an utterance fits, with its slots."""

    sentence: str
    """As the template spells it. What fills a wildcard is as typed or heard."""
    name: str | None
    """The intent, or the name of the rule."""
    file: str | None = field(repr=False)
    line: int = field(repr=False)
    text: str = field(repr=False)
    """The template as written."""
    slots: dict[str, Any] = field(hash=False)
    response: str | None = field(repr=False)
    edits: int | None = field(repr=False)
    """For text, how many characters were inserted, deleted or replaced."""
    score: float | None = field(repr=False)
    """For speech, a log10 probability."""
    confidence: float | None = field(repr=False)
    """For speech, from 0 to 1."""


@dataclass(frozen=True, slots=True)
class Recognition(Value):
    """The answer to one utterance. It is true if that is a command."""

    results: tuple[Reading, ...]
    """Best first."""
    heard: str | None = None
    """For speech, what the acoustic model alone makes of it."""

    def __bool__(self) -> bool:
        return bool(self.results)

    @property
    def status(self) -> Literal["ok", "none"]:
        return "ok" if self.results else "none"

    @property
    def sentence(self) -> str | None:
        """That of the best reading."""
        return self.results[0].sentence if self.results else None

    @property
    def name(self) -> str | None:
        """That of the best reading."""
        return self.results[0].name if self.results else None

    @property
    def slots(self) -> dict[str, Any]:
        """Those of the best reading."""
        return self.results[0].slots if self.results else {}


class Recognizer:
    """Templates, loaded once to answer utterances from any number of threads.

    `templates` is a file or a folder as for `read`, or candidates. A string that names no file is
    the text of one. Options for utterances that are given here hold for each of them.

    >>> home = wordriffle.Recognizer("examples/home.yaml", lists={"area": ["hall"]})
    >>> home.recognize("Dim the hall lights to fifty percent!").slots
    {'area': 'hall', 'level': 50}
    >>> home.recognize("turn on the hall lihgts", max_edits=2).sentence
    'turn on the hall lights'
    """

    errors: tuple[Error, ...]
    """What is wrong with each template that was left out. Each also gives a warning."""

    def __init__(self, templates: Templates, **options: Unpack[RecognizerOptions]) -> None:
        self._keywords = _checked(options, RecognizerOptions)
        for name in {"forms", "realizer"} & self._keywords.keys():
            cause = f"trees are not inflected for recognition, so {name} has no effect"
            raise UsageError(cause, "leave it out, or give a tree that the model has inflected")
        self._settings = settings(self._keywords)
        self._handle = _native.Recognizer(_source(templates), self._settings)
        errors, oddities = self._handle.faults()
        self.errors = tuple(errors)
        warn([*oddities, *map(str, errors)])

    def recognize(
        self,
        utterance: str | None = None,
        *,
        audio: StrPath | tuple[Any, int] | None = None,
        emissions: Any = None,
        **options: Unpack[RecognitionOptions],
    ) -> Recognition:
        """Answers a typed `utterance`, `audio` with its `model`, or `emissions` with an `alphabet`.

        `audio` is a file, or an array of samples with their rate. `emissions` are a `.npy` file, or
        an array with a row for each frame.
        """
        keywords = self._keywords
        if options:
            keywords = keywords | _checked(options, RecognitionOptions)
        if (utterance is None) + (audio is None) + (emissions is None) != 2:
            raise UsageError("one utterance is needed", "give text, audio= or emissions=")
        if utterance is not None:
            if not isinstance(utterance, str):
                raise wrong_type(utterance, "the utterance", "a string, or audio= or emissions=")
            check_characters(utterance)
            readings, heard = self._handle.recognize(utterance, keywords, None)
        else:
            lm = _loading.language_model(keywords)
            if not isinstance(lm, NgramModel | None):
                raise wrong_type(lm, "lm", "an n-gram model")
            speech = self._heard(audio, emissions, keywords)
            model = None if lm is None else lm._handle
            readings, heard = self._handle.recognize(speech, keywords, model)
        return Recognition(tuple([Reading(*reading) for reading in readings]), heard)

    def _heard(self, audio: Any, emissions: Any, keywords: Keywords) -> _native._Speech:
        if audio is not None:
            model = _neural.acoustic_model(keywords)
            return model.hear(audio, self._handle.language(), keywords.get("max_seconds"))
        if "alphabet" not in keywords:
            raise UsageError("emissions need their tokens", "give those as alphabet=")
        alphabet, blank = keywords["alphabet"], keywords.get("blank")
        if isinstance(alphabet, Path):
            tokens = _native.Alphabet(alphabet, blank, self._settings)
            warn(tokens.warnings())
        else:
            tokens = listed_alphabet(alphabet, blank)
        if isinstance(emissions, str | os.PathLike):
            return _native.Emissions.open(Path(emissions), self._settings), tokens
        return matrix(emissions), tokens


def recognize(
    templates: Templates,
    utterance: str | None = None,
    *,
    audio: StrPath | tuple[Any, int] | None = None,
    emissions: Any = None,
    **options: Unpack[RecognizerOptions],
) -> Recognition:
    """Loads the templates and answers one utterance. For more, keep a `Recognizer`.

    >>> wordriffle.recognize("examples/drinks.gram", "Tea and ginger ale").results
    (Reading(sentence='tea and ginger ale', name='round', slots={'hot': 'tea', 'cold': ...}),)
    """
    return Recognizer(templates, **options).recognize(utterance, audio=audio, emissions=emissions)


def _source(templates: object) -> _native.Candidates | _native._Source:
    if isinstance(templates, Candidates):
        return templates._unexpanded
    if isinstance(templates, os.PathLike):
        return Path(templates)
    if not isinstance(templates, str):
        raise wrong_type(templates, "the templates", "a file, a folder, text, or candidates")
    check_characters(templates)
    endings = ".yaml", ".yml", ".gram", ".jsgf", ".ini", ".intent"
    is_file_name = templates.endswith(endings) and " " not in templates
    return Path(templates) if is_file_name or os.path.exists(templates) else templates


def _checked(options: Mapping[str, Any], allowed: Any) -> Keywords:
    """`context` and `alphabet` are converted here, and the rest as for any function."""
    rest = dict(options)
    context, alphabet = rest.pop("context", None), rest.pop("alphabet", None)
    keywords = checked(rest, allowed)
    if context is not None:
        try:
            keywords["context"] = json.dumps({**context}, allow_nan=False)
        except (TypeError, ValueError):
            raise wrong_type(context, "context", "a dict of values that JSON can hold") from None
    if alphabet is not None:
        keywords["alphabet"] = _tokens(alphabet)
    return keywords


def _tokens(alphabet: Any) -> Path | tuple[str, ...]:
    if isinstance(alphabet, str | os.PathLike):
        return Path(alphabet)
    if isinstance(alphabet, Mapping):
        if set(alphabet.values()) != set(range(len(alphabet))):
            raise UsageError("the alphabet skips or repeats a number", "number its tokens from 0")
        alphabet = sorted(alphabet, key=alphabet.__getitem__)
    if not isinstance(alphabet, Sequence) or not all(isinstance(it, str) for it in alphabet):
        raise wrong_type(alphabet, "alphabet", "a file, a list of tokens, or a dict to their ids")
    return tuple(alphabet)


@functools.lru_cache(maxsize=4)
def listed_alphabet(tokens: tuple[str, ...], blank: int | None) -> _native.Alphabet:
    return _native.Alphabet(tokens, blank, settings({}))


def matrix(scores: Any) -> _native.Emissions:
    """Takes a tensor, an array or a list of rows. A batch of one counts as its utterance."""
    if hasattr(scores, "detach"):
        scores = scores.detach().float().cpu().numpy()
    try:
        if hasattr(scores, "astype"):
            _, columns = scores.shape[1:] if scores.shape[:-2] == (1,) else scores.shape
            floats = scores.astype("float32").tobytes()
        else:
            (columns,) = {len(row) for row in scores}
            floats = array.array("f", [score for row in scores for score in row]).tobytes()
    except (TypeError, ValueError):
        cure = "give floats with a row for each frame and a column for each token"
        raise UsageError("the emissions are no matrix", cure) from None
    return _native.Emissions(floats, columns)
