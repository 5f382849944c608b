"""Keyword options: which function takes which, and the checks on their values.

Each is named after a flag of the command. `None` stands for the default.
"""

from __future__ import annotations

import math
import numbers
import operator
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from . import _native
from ._errors import ArgumentTypeError, UsageError, wrong_type

if TYPE_CHECKING:
    from ._forms import FormModel, Realizer
else:
    # The models are built on this module, but `typing.get_type_hints` needs their names.
    FormModel = Realizer = object

StrPath: TypeAlias = str | os.PathLike[str]
Keywords: TypeAlias = dict[str, Any]
Format: TypeAlias = Literal[
    "idl", "bag", "text", "conllu", "slf", "plf", "att", "jsgf", "hassil", "rhasspy", "ovos"
]

# The name of the built-in models. A file of that name is "./english".
ENGLISH = "english"

PRECISIONS = ("auto", "float32", "bfloat16", "float16")


class FileOptions(TypedDict, total=False):
    encoding: str | None
    ignore_case: bool | None
    max_line: int | None
    max_text: int | None
    max_model: int | None
    max_unpacked: int | None


class TrainingOptions(FileOptions, total=False):
    memory: float | None


class LabelOptions(FileOptions, total=False):
    symbols: StrPath | None
    columns: Literal["acceptor", "input", "output"] | None
    skip_word: str | Iterable[str] | None


class InputOptions(LabelOptions, total=False):
    timeout: float | None
    exact: bool | None
    max_work: float | None
    memory: float | None
    max_words: int | None
    max_depth: int | None
    max_size: float | None
    max_feature_depth: int | None
    max_picture: int | None

    format: Format | None
    keep_blank_lines: bool | None
    unlocked: bool | str | Iterable[str] | None
    forms: FormModel | StrPath | None
    realizer: Realizer | StrPath | None

    acoustic_scale: float | None
    lattice_lm_scale: float | None
    word_penalty: float | None
    posteriors: bool | None
    probabilities: bool | None

    language: str | None
    lists: Mapping[str, Iterable[str]] | None
    definitions: StrPath | Iterable[StrPath] | None
    digits_only: bool | None
    rule: str | Iterable[str] | None
    max_repeat: int | None
    wildcards_from: str | Iterable[str] | None


def whole_number(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    """Takes `1e9` too. Without a `most`, more than the machine can count is as good as no limit."""
    try:
        number = (
            int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
        )
    except TypeError:
        raise wrong_type(value, name, "a whole number") from None
    if number < least or (most is not None and number > most):
        wanted = f"at least {least}" if most is None else f"from {least} to {most}"
        raise UsageError(f"{name} is out of range", f"give a number {wanted}")
    return number if most is not None else min(number, sys.maxsize)


def random_seed(value: int) -> int:
    return whole_number("seed", value, 0, 2**64 - 1)


def file_path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(value, name, "a path")
    return os.fsdecode(value)


def one_of(name: str, value: Any, *choices: str) -> str:
    if value not in choices:
        raise UsageError(f"{name} is {value!r}", f"use one of {', '.join(choices)}")
    return str(value)


def _number(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise wrong_type(value, name, "a number")
    if not math.isfinite(value):
        raise UsageError(f"{name} is {value}", "give a finite number")
    return float(value)


def _seconds(name: str, value: Any) -> float:
    seconds = sys.float_info.max if value == math.inf else _number(name, value)
    if seconds <= 0:
        raise UsageError(f"{name} is {value}", "give a positive number of seconds")
    return seconds


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong_type(value, name, "a string")
    return value


def _flag(name: str, value: Any) -> bool | None:
    if value not in (True, False):
        raise wrong_type(value, name, "True or False")
    return True if value else None


def _several(name: str, value: Any, check: Callable[[str, Any], str] = _text) -> list[str]:
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    return [check(name, item) for item in ([value] if is_one else value)]


def _lists(name: str, value: Any) -> dict[str, list[str]]:
    if not isinstance(value, Mapping):
        raise wrong_type(value, name, "a dict from names to lists of values")
    return {_text(name, key): _several(name, items) for key, items in value.items()}


def _model(name: str, value: Any) -> Any:
    """A `Path` is never the built-in model, whatever its name."""
    return os.path.abspath(value) if isinstance(value, os.PathLike) else value


_Check: TypeAlias = Callable[[str, Any], Any]

_GROUPS: list[tuple[_Check, str]] = [
    (whole_number, "k beam max_work memory max_depth max_size max_picture max_model_tokens"),
    (whole_number, "max_feature_depth"),
    (whole_number, "max_line max_text max_model max_unpacked max_words"),
    (lambda name, value: whole_number(name, value, 0), "max_repeat context max_tokens"),
    (lambda name, value: whole_number(name, value, 1, 1024), "threads"),
    (_number, "lm_weight grammar_weight order_weight model_weight length_penalty"),
    (_number, "acoustic_scale lattice_lm_scale word_penalty"),
    (_seconds, "timeout"),
    (_flag, "exact ignore_case keep_blank_lines posteriors probabilities digits_only explain"),
    (_flag, "keep_spaces no_chat_template trust_remote_code"),
    (_text, "encoding format language start prompt"),
    (lambda name, value: str(value), "device"),
    (lambda name, value: tuple(_several(name, value)), "skip_word"),
    (_several, "rule wildcards_from"),
    (lambda name, value: whole_number(name, value, 0), "max_edits max_frames"),
    (lambda name, value: whole_number(name, value, 0, 2**32 - 1), "blank"),
    (_number, "min_confidence"),
    (_seconds, "max_seconds"),
    (_flag, "domains"),
    (_model, "lm grammar word_order model"),
    (_model, "forms realizer"),
    (_flag, "detokenize"),
    (file_path, "symbols"),
    (_lists, "lists"),
    (lambda name, value: _several(name, value, file_path), "definitions"),
    (lambda name, value: value if isinstance(value, bool) else _several(name, value), "unlocked"),
    (lambda name, value: one_of(name, value, "acceptor", "input", "output"), "columns"),
    (lambda name, value: one_of(name, value, "auto", "paper"), "engine"),
    (lambda name, value: one_of(name, value, "text", "conllu"), "to"),
    (lambda name, value: one_of(name, value, *PRECISIONS), "precision"),
]
_CHECKS = {name: check for check, names in _GROUPS for name in names.split()}

_CONFLICTS = [("max_work", "timeout"), ("max_work", "exact"), ("beam", "exact")]


def checked(options: Mapping[str, Any], allowed: Any = InputOptions) -> Keywords:
    """The options in the form that the native module takes, without those left at their default.

    `allowed` is the `TypedDict` that lists them.
    """
    keywords = {}
    for name, given in options.items():
        if name not in allowed.__optional_keys__:
            raise _unknown(name, allowed.__optional_keys__)
        if given is not None and (value := _CHECKS[name](name, given)) is not None:
            keywords[name] = value
    for first, second in _CONFLICTS:
        if first in keywords and second in keywords:
            raise UsageError(f"{first} and {second} rule each other out", "leave one out")
    return keywords


def _unknown(name: str, known: Iterable[str]) -> ArgumentTypeError:
    import difflib

    close = difflib.get_close_matches(name, sorted(known), 1)
    cure = f"did you mean {close[0]}?" if close else f"use {', '.join(sorted(known))}"
    return ArgumentTypeError(f"this function has no option {name}", cure)


_DEFAULTS = _native.Settings({})


def settings(keywords: Keywords) -> _native.Settings:
    return _native.Settings(keywords) if keywords else _DEFAULTS
