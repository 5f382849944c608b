"""Holds `generate()` to a set of candidates. It needs the extra `transformers`."""

from .._neural import INSTALL

try:
    from ._processor import LogitsProcessor
except ModuleNotFoundError as error:
    message = f"wordriffle.transformers needs the package {error.name}; {INSTALL}"
    raise ModuleNotFoundError(message, name=error.name) from error

__all__ = ["LogitsProcessor"]
