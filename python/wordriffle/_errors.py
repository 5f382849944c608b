"""Exceptions and warnings."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable

from ._pickling import State, Stored


class Error(Stored, Exception):
    """The base of our exceptions. It prints as `file:line:column: cause; cure`.

    `line` and `column` count from 1. What is unknown is `None`.

    >>> try:
    ...     wordriffle.best("the {cat sleeps")
    ... except wordriffle.ExpressionError as error:
    ...     error.line, error.column
    (1, 5)
    """

    def __init__(
        self,
        cause: str,
        cure: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        self.cause, self.cure = cause, cure
        self.file, self.line, self.column = file, line, column
        if file is not None:
            place = ":".join(str(part) for part in (file, line, line and column) if part)
        else:
            place = ", ".join(f"{n} {v}" for n, v in (("line", line), ("column", column)) if v)
        super().__init__(f"{place and place + ': '}{cause}{f'; {cure}' if cure else ''}")

    def _state(self) -> State:
        return (self.cause, self.cure, self.file, self.line, self.column), vars(self)

    @classmethod
    def _from_state(cls, state: State) -> Error:
        error = cls(*state[0])
        vars(error).update(state[1])
        return error


class ExpressionError(Error, ValueError):
    """An expression is malformed."""


class FormatError(Error, ValueError):
    """A file's content is malformed, or is of another kind than was asked for."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class UsageError(Error, ValueError):
    """An argument or a combination of options makes no sense."""


class ArgumentTypeError(UsageError, TypeError):
    """An argument has the wrong type, or an option does not exist."""


class ModelError(Error, ValueError):
    """A neural model cannot be loaded, has failed, or cannot take this input."""


class LimitError(Error):
    """The job is well formed, but went past a limit.

    `limit` is "work", "time", "memory", "depth", "size", "feature_depth", "picture",
    "model_tokens" or "cancelled".
    From `count`, `upper_bound` may hold a number that the count does not exceed.
    """

    limit: str = "size"
    upper_bound: int | None = None


class InputWarning(UserWarning):
    """Something was odd in an input that was used all the same."""


class UnknownWordsWarning(InputWarning):
    """A model lacks words of an input. Each model says so once; see `Answer.unknown_words`."""


_CLASSES = {
    "syntax": ExpressionError,
    "format": FormatError,
    "io": FileError,
    "usage": UsageError,
    "model": ModelError,
}


def from_library(
    kind: str, cause: str, cure: str | None, file: str | None, line: int | None, column: int | None
) -> Error:
    """The native module makes its exceptions with this."""
    details = (cause, cure, file, line, column)
    if kind == "io" and file is not None and not os.path.exists(file) and "no such" in cause:
        return MissingFileError(*details)
    if kind in _CLASSES:
        return _CLASSES[kind](*details)
    error = LimitError(*details)
    error.limit = kind
    return error


def wrong_type(value: object, what: str, wanted: str) -> ArgumentTypeError:
    return ArgumentTypeError(f"{what} has the type {type(value).__name__}", f"give {wanted}")


def warn(messages: Iterable[str], category: type[Warning] = InputWarning) -> None:
    """Warns at the line of the user's code that called into this package."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, category, stacklevel=level)
