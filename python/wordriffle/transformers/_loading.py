"""Loads a model by name or from a folder, and says what is wrong if that fails."""

from __future__ import annotations

import functools
import os
import weakref
from collections.abc import Iterator
from typing import Any

import torch
import transformers
from transformers.models.auto import modeling_auto

from .._errors import Error, ModelError, UsageError, wrong_type
from .._options import Keywords
from .._tokenizers import Tokenizer
from ._model import Model
from ._network import Network, first_line, start_tokens
from ._tuning import MOST_COPIED_PARAMETERS, can_draft, tune

CAUSAL_OR_SEQ2SEQ = (
    "use a causal or an encoder-decoder language model, such as openai-community/gpt2"
)

# For each loaded model: what its network depends on, and that network.
_WRAPPED: weakref.WeakKeyDictionary[Any, tuple[object, Network]] = weakref.WeakKeyDictionary()


def load(keywords: Keywords, is_command: bool) -> Model:
    given = keywords["model"]
    if is_command:
        prepare_command(keywords)
    if isinstance(given, str):
        options = (keywords.get("device", "auto"), keywords.get("precision", "auto"))
        stamp = stamp_of(given)
        parts = _load(given, stamp, *options, "trust_remote_code" in keywords, is_command)
    elif is_pair(given):
        parts = _wrap(given, keywords)
    else:
        raise wrong_type(given, "model", "a name, a folder, or a pair (model, tokenizer)")
    return Model(*parts, uses_chat_template="no_chat_template" not in keywords)


def prepare_command(keywords: Keywords) -> None:
    transformers.logging.set_verbosity_error()
    if "quiet" in keywords:
        transformers.logging.disable_progress_bar()
    if "threads" in keywords:
        torch.set_num_threads(keywords["threads"])


def is_pair(given: object) -> bool:
    is_two = isinstance(given, tuple | list) and len(given) == 2
    return is_two and isinstance(given[0], transformers.PreTrainedModel)  # type: ignore[index]


def _wrap(pair: Any, keywords: Keywords) -> tuple[Any, Network, Any, bool]:
    """A loaded model is used as it is, and never copied."""
    module, tokenizer = pair
    for name in ("device", "precision", "trust_remote_code"):
        if name in keywords:
            raise UsageError(f"{name} is for a model that is loaded by name", "leave it out")
    plain = Tokenizer.of(tokenizer)
    _refuse_masked(type(module).__name__, module.config)
    if not module.can_generate():
        raise ModelError(f"{type(module).__name__} does not write text", CAUSAL_OR_SEQ2SEQ)
    # Its owner may have changed any of these since the last search.
    attention = getattr(module.config, "_attn_implementation", None)
    state = (plain, start_tokens(module, tokenizer), module.dtype, module.device, attention)
    known = _WRAPPED.get(module)
    if known is None or known[0] != state:
        known = _WRAPPED[module] = (state, Network(module, tokenizer))
    return module, known[1], tokenizer, False


def stamp_of(name: str) -> object:
    """Changes when a model is saved into this folder anew."""
    if not os.path.isdir(name):
        return None
    times = (entry.stat().st_mtime_ns for entry in os.scandir(name) if entry.is_file())
    return os.path.abspath(name), max(times, default=0)


@functools.lru_cache(maxsize=2)
def _load(
    name: str, stamp: object, device: str, precision: str, trusts: bool, is_command: bool
) -> tuple[Any, Network, Any, bool]:
    place = find_device(device)
    try:
        module, tokenizer = _from_pretrained(name, precision, trusts)
        is_small = module.num_parameters() <= MOST_COPIED_PARAMETERS
        if precision == "auto" and is_small:
            module.float()
        tune(module.to(place))
    except Error:
        raise
    except Exception as error:
        raise explained(name, error, is_command) from error
    has_draft = precision == "auto" and is_small and can_draft(place)
    return module, Network(module, tokenizer), tokenizer, has_draft


def find_device(name: str) -> torch.device:
    if name == "auto":
        return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")
    try:
        torch.zeros(1, device=name).item()
    except Exception as error:
        cause = f"the device {name!r} cannot be used: {first_line(error)}"
        raise ModelError(cause, "name one that PyTorch has here, such as cpu") from error
    return torch.device(name)


def check_folder(name: str) -> None:
    is_path = os.path.isabs(name) or name.startswith((".", "~")) or os.path.exists(name)
    if is_path and not os.path.isfile(os.path.join(name, "config.json")):
        cause = f"{name} is not a folder with a model's config.json"
        raise ModelError(cause, "give a folder that save_pretrained wrote, or a Hugging Face name")


def _from_pretrained(name: str, precision: str, trusts: bool) -> tuple[Any, Any]:
    check_folder(name)
    config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=trusts)
    _check_kind(name, config)
    tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=trusts)
    is_seq2seq = getattr(config, "is_encoder_decoder", False)
    kind = transformers.AutoModelForSeq2SeqLM if is_seq2seq else transformers.AutoModelForCausalLM
    module, report = kind.from_pretrained(
        name,
        dtype="auto" if precision == "auto" else getattr(torch, precision),
        trust_remote_code=trusts,
        output_loading_info=True,
    )
    if missing := sorted(report["missing_keys"]):
        raise ModelError(f"{name} has no weights for {missing[0]}", CAUSAL_OR_SEQ2SEQ)
    return module, tokenizer


def _check_kind(name: str, config: Any) -> None:
    """Refuses the wrong kind of model before its weights are fetched."""
    kind = config.model_type
    _refuse_masked(name, config)
    if getattr(config, "is_encoder_decoder", False):
        is_wrong = kind in modeling_auto.MODEL_FOR_SPEECH_SEQ_2_SEQ_MAPPING_NAMES
    else:
        is_own_code = hasattr(config, "auto_map")
        is_wrong = kind not in modeling_auto.MODEL_FOR_CAUSAL_LM_MAPPING_NAMES and not is_own_code
    if is_wrong:
        raise ModelError(f"{name} is a {kind} model, not a model of text", CAUSAL_OR_SEQ2SEQ)


def _refuse_masked(name: str, config: Any) -> None:
    has_decoder = any(getattr(config, it, False) for it in ("is_decoder", "is_encoder_decoder"))
    if config.model_type in modeling_auto.MODEL_FOR_MASKED_LM_MAPPING_NAMES and not has_decoder:
        cause = f"{name} is a masked model, which gives no probability to a sentence"
        raise ModelError(cause, CAUSAL_OR_SEQ2SEQ)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def explained(name: str, error: Exception, is_command: bool) -> ModelError:
    kinds = {kind.__name__ for cause in _causes(error) for kind in type(cause).__mro__}
    if "trust_remote_code" in str(error):
        option = "--trust-remote-code" if is_command else "trust_remote_code=True"
        cause = f"{name} needs Python code of its own, which was not run"
        return ModelError(cause, f"read that code, and if you trust it, add {option}")
    if "GatedRepoError" in kinds:
        cure = "accept its terms on huggingface.co, and log in with `hf auth login`"
        return ModelError(f"access to the model {name} is restricted", cure)
    if kinds & {"RepositoryNotFoundError", "HFValidationError"}:
        cure = "check the name on huggingface.co, log in if it is private, or give a folder"
        return ModelError(f"there is no model or folder named {name!r}", cure)
    if kinds & {"LocalEntryNotFoundError", "OfflineModeIsEnabled", "TransportError"}:
        cause = f"{name} is not in the cache, and huggingface.co cannot be reached or lacks it"
        return ModelError(cause, "check the name, the network and HF_HUB_OFFLINE, or give a folder")
    cause = f"cannot load the model {name}: {first_line(error)}"
    return ModelError(cause, "check that it is whole, and that transformers is recent enough")
