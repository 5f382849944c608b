"""Makes the models that we load run fast, and run well in 16 bits."""

from __future__ import annotations

import copy
from typing import Any

import torch
from transformers.activations import NewGELUActivation

# By default a larger model keeps the precision in which it is stored, and gets no draft.
MOST_FLOAT32_PARAMETERS = 1_000_000_000


def has_fast_bfloat16(device: torch.device) -> bool:
    """Whether the device computes in bfloat16. Where that is emulated, it is slower than float32."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    features = getattr(torch.cpu, "get_capabilities", dict)()
    return device.type == "cpu" and any(features.get(it) for it in ("avx512_bf16", "amx_bf16"))


def tune(module: Any) -> None:
    """Changes a model that is ours, but not the function that it computes."""
    for parent in list(module.modules()):
        for name, child in list(parent.named_children()):
            if isinstance(child, NewGELUActivation):
                setattr(parent, name, torch.nn.GELU(approximate="tanh"))
    if module.dtype != torch.float32:
        _centre_logits(module, module)


def draft_of(module: Any) -> Any:
    """A copy in bfloat16."""
    rounded = {id(old): _frozen(old.detach().bfloat16()) for old in module.parameters()}
    draft = copy.deepcopy(module, rounded)
    _centre_logits(draft, module)
    return draft


def _centre_logits(module: Any, source: Any) -> None:
    """Subtracts the mean row of the output matrix, which leaves the softmax as it is.

    GPT-2's logits lie around -100, where bfloat16 counts in steps of a half.
    """
    head, original = module.get_output_embeddings(), source.get_output_embeddings()
    is_capped = getattr(module.config.get_text_config(), "final_logit_softcapping", None)
    if isinstance(head, torch.nn.Linear) and not is_capped:
        weight = original.weight.detach().float()
        head.weight = _frozen((weight - weight.mean(0)).to(head.weight.dtype))


def _frozen(weight: torch.Tensor) -> torch.nn.Parameter:
    return torch.nn.Parameter(weight, requires_grad=False)
