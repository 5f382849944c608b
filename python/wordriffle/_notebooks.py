"""Pictures for Jupyter, which asks for them unbidden."""

from collections.abc import Callable

from . import _native
from ._errors import LimitError


def inline_svg(draw: Callable[[_native.Settings], "_native._Drawing"]) -> str | None:
    """Too large a picture gives `None`, and the notebook then shows the text."""
    try:
        return draw(_native.Settings({"max_work": 50_000_000}))[0]
    except LimitError:
        return None


def clipped(text: str, most: int = 400) -> str:
    """For a `repr`."""
    return text if len(text) <= most else text[: most - 1] + "…"
