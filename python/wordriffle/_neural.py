"""The way to neural models, which imports PyTorch only once one is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._errors import ModelError, UsageError
from ._options import Keywords

if TYPE_CHECKING:
    from .transformers._model import Model
    from .transformers._speech import AcousticModel

INSTALL = "install the extra, with pip install '.[transformers]' in wordriffle's folder"

_NEED_A_MODEL = (
    "prompt model_weight max_model_tokens keep_spaces device precision no_chat_template "
    "trust_remote_code length_penalty"
)


def token_model(keywords: Keywords, is_command: bool = False) -> Model | None:
    """The model that the options name. The command calls this too, with its flags as keywords."""
    if "model" not in keywords:
        for name in _NEED_A_MODEL.split():
            if name in keywords:
                raise UsageError(f"{name} needs a neural model", "name one with model=")
        return None
    try:
        from .transformers._loading import load
    except ImportError as error:
        cause = f"a neural model needs the package {error.name or 'transformers'}"
        raise ModelError(cause, INSTALL) from error
    return load(keywords, is_command)


def acoustic_model(keywords: Keywords, is_command: bool = False) -> AcousticModel:
    """The same for a model that hears sound."""
    if "model" not in keywords:
        raise UsageError("audio needs an acoustic model", "name one with model=")
    try:
        from .transformers._speech import load
    except ImportError as error:
        cause = f"an acoustic model needs the package {error.name or 'transformers'}"
        raise ModelError(cause, INSTALL) from error
    return load(keywords, is_command)
