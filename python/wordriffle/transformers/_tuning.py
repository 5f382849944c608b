"""Makes the models that we load run fast, and run well in 16 bits."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import torch
from transformers.activations import NewGELUActivation
from transformers.pytorch_utils import Conv1D

# The weights of a larger model are not copied for speed. By default it keeps the precision in which
# it is stored, and gets no draft.
MOST_COPIED_PARAMETERS = 1_000_000_000

# The size of batch for which weights are laid out.
_USUAL_TOKENS = 32

# The settings with which models squash their logits, which must then not be shifted.
_SOFT_CAPS = ("final_logit_softcapping", "logits_soft_cap", "output_logit_soft_cap")


def can_draft(device: torch.device) -> bool:
    """Whether a copy in 16 bits runs faster on this device."""
    has_fbgemm = device.type == "cpu" and "fbgemm" in torch.backends.quantized.supported_engines
    return has_fbgemm or _has_fast_bfloat16(device)


def _has_fast_bfloat16(device: torch.device) -> bool:
    """Whether the device computes in bfloat16, which is slower than float32 if emulated."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    features: dict[str, Any] = getattr(torch.cpu, "get_capabilities", dict)()
    return device.type == "cpu" and any(features.get(it) for it in ("avx512_bf16", "amx_bf16"))


def tune(module: Any) -> None:
    """Changes a model that is ours, but not the function that it computes."""
    for parent in list(module.modules()):
        for name, child in list(parent.named_children()):
            if isinstance(child, NewGELUActivation):
                setattr(parent, name, torch.nn.GELU(approximate="tanh"))
    if module.dtype != torch.float32:
        _centre_logits(module, module)
    _pack_weights(module, _PackedLinear)


def draft_of(module: Any) -> Any:
    """A copy in bfloat16, or else one with matrices in float16 that computes in 32 bits."""
    is_bfloat16 = _has_fast_bfloat16(module.device)
    # `deepcopy` takes what its memo has for an object in place of a copy.
    memo: dict[int, Any] = {
        id(old): _frozen(old.detach().bfloat16()) if is_bfloat16 else old
        for old in module.parameters()
    }
    memo |= {id(part.forward): None for part in module.modules() if "forward" in vars(part)}
    draft = copy.deepcopy(module, memo)
    for part in draft.modules():
        vars(part).pop("forward", None)
    if is_bfloat16:
        _centre_logits(draft, module)
    _pack_weights(draft, _PackedLinear if is_bfloat16 else _HalfLinear)
    return draft


def _pack_weights(module: Any, pack: Callable[[torch.Tensor, Any], Any]) -> None:
    """Stores each matrix in the layout in which it is multiplied, as `torch.compile` would.

    A search makes many passes over few tokens. On a CPU, PyTorch otherwise spends most of each in
    rearranging the weights.
    """
    if module.device.type != "cpu" or module.num_parameters() > MOST_COPIED_PARAMETERS:
        return
    for part in module.modules():
        if type(part) in (torch.nn.Linear, Conv1D):
            weight = (part.weight.T if isinstance(part, Conv1D) else part.weight).detach()
            try:
                packed = pack(weight, part.bias)
                packed(weight[:2].contiguous())
            except (AttributeError, RuntimeError):  # This PyTorch or this processor cannot.
                return
            part.forward = packed


class _PackedLinear:
    def __init__(self, weight: torch.Tensor, bias: torch.Tensor | None) -> None:
        self._weight = torch.ops.mkldnn._reorder_linear_weight(weight.contiguous(), _USUAL_TOKENS)
        self._bias = None if bias is None else bias.detach()

    def __call__(self, states: torch.Tensor) -> torch.Tensor:
        return torch.ops.mkldnn._linear_pointwise(states, self._weight, self._bias, "none", [], "")


class _HalfLinear:
    """A pass over few tokens waits for the weights to come from memory, so half the bytes help."""

    def __init__(self, weight: torch.Tensor, bias: torch.Tensor | None) -> None:
        self._packed = torch.ops.quantized.linear_prepack_fp16(weight.contiguous(), bias)

    def __call__(self, states: torch.Tensor) -> torch.Tensor:
        return torch.ops.quantized.linear_dynamic_fp16(states, self._packed)


def _centre_logits(module: Any, source: Any) -> None:
    """Subtracts the mean row of the output matrix, which leaves the softmax as it is.

    GPT-2's logits lie around -100, where bfloat16 counts in steps of a half.
    """
    head, original = module.get_output_embeddings(), source.get_output_embeddings()
    is_capped = any(getattr(module.config.get_text_config(), name, None) for name in _SOFT_CAPS)
    if isinstance(head, torch.nn.Linear) and not is_capped:
        weight = original.weight.detach().float()
        head.weight = _frozen((weight - weight.mean(0)).to(head.weight.dtype))


def _frozen(weight: torch.Tensor) -> torch.nn.Parameter:
    return torch.nn.Parameter(weight, requires_grad=False)
