"""One PyTorch model, and the fastest way to run it that gives the right answers."""

from __future__ import annotations

import inspect
import threading
import weakref
from typing import Any

import torch

from .._errors import ModelError
from .._tokenizers import listed
from ._runners import Forward, PlainRunner, RowRunner, Runner, TreeRunner
from ._tuning import draft_of

# How far a faster runner may stray from the plain one in a log10 probability.
_MOST_ERROR, _MOST_ERROR_IN_16_BITS = 2e-3, 0.25

_SAMPLE = "the old man saw a small dog in his house"


class Network:
    def __init__(self, module: Any, tokenizer: Any, original: Network | None = None) -> None:
        """Tries the runners on a sample. A draft is held to its `original`."""
        config = module.config.get_text_config(decoder=True)
        # Networks are cached by their module, which must still be freed when its owner drops it.
        self._module, self._tokenizer = weakref.ref(module), tokenizer
        self.has_encoder = bool(getattr(module.config, "is_encoder_decoder", False))
        self.max_positions: int | None = getattr(config, "max_position_embeddings", None)
        self.start_tokens = start_tokens(module, tokenizer)
        self._window = getattr(config, "sliding_window", None)
        self._window = self._window or getattr(config, "attention_chunk_size", None)
        self._parameters = set(inspect.signature(module.forward).parameters)
        self._lock, self._drafts = threading.Lock(), list[tuple[Any, Network | None]]()
        self._sample = tokenizer(_SAMPLE, add_special_tokens=False)["input_ids"][:10]
        if len(set(self._sample)) < 2:
            raise ModelError("the tokenizer has no vocabulary", "save it beside the model")
        is_exact = original is None and module.dtype.itemsize >= 4
        self._most_error = _MOST_ERROR if is_exact else _MOST_ERROR_IN_16_BITS
        self._expected: torch.Tensor = original._expected if original else self._checked_sample()
        runners: list[type[Runner]] = [RowRunner]
        # Other models have masks or positions of their own, which a small sample may not reveal.
        if getattr(module, "_supports_attention_backend", False) and not self.has_encoder:
            runners.insert(0, TreeRunner)
        self.runner = next(filter(self._is_right, runners), PlainRunner)

    def start(
        self, context: list[int], source: list[int], kind: type[Runner] | None = None
    ) -> Runner:
        forward = Forward(self._module(), self._parameters, source if self.has_encoder else None)
        return (kind or self.runner)(forward, context, self._window)

    def draft(self) -> Network | None:
        """A copy in 16 bits, unless that strays too far. It is made when first needed."""
        with self._lock:
            if not self._drafts:
                module = draft_of(self._module())
                draft = Network(module, self._tokenizer, self)
                is_good = draft.runner is not PlainRunner
                self._drafts.append((module, draft) if is_good else (None, None))
            return self._drafts[0][1]

    def _run_sample(self, kind: type[Runner], splits: list[int]) -> torch.Tensor:
        """Evaluates a small tree of prefixes, in batches that start at `splits`."""
        parents = [0, 0, 1, 0, 2, 3, 1, 6]
        tokens = (self._sample * 4)[: len(parents)]
        prefixes = [(id, parent, tokens[id]) for id, parent in enumerate(parents)]
        runner = self.start(self.start_tokens, self._sample, kind)
        batches = zip(splits, [*splits[1:], None], strict=True)
        return torch.cat([runner.evaluate(prefixes[a:b], self._sample) for a, b in batches])

    def _checked_sample(self) -> torch.Tensor:
        """The plain runner's scores for the sample. Fails if later tokens change earlier scores."""
        try:
            together, apart = (self._run_sample(PlainRunner, splits) for splits in ([0], [0, 2]))
        except Exception as error:
            cure = "check that it is a model of text, and that the tokenizer is its own"
            raise ModelError(f"the model failed: {first_line(error)}", cure) from error
        if not together.isfinite().any():
            raise ModelError("the model gives no finite scores", "run it in a higher precision")
        if not self._is_close(together, apart):
            cause = "the model looks at later tokens, as a masked model does"
            raise ModelError(cause, "use a causal or an encoder-decoder language model")
        return together

    def _is_close(self, found: torch.Tensor, expected: torch.Tensor) -> bool:
        return bool(torch.allclose(found, expected, rtol=0, atol=self._most_error))

    def _is_right(self, kind: type[Runner]) -> bool:
        try:
            return self._is_close(self._run_sample(kind, [0, 4]), self._expected)
        except Exception:  # A model that takes no such cache or mask can fail in any way.
            return False


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]


def start_tokens(module: Any, tokenizer: Any) -> list[int]:
    """What precedes a sentence when nothing else does."""
    has_encoder = bool(getattr(module.config, "is_encoder_decoder", False))
    sources = (module.generation_config, module.config, tokenizer)
    names = ["decoder_start_token_id"] * has_encoder + ["bos_token_id", "eos_token_id"]
    found = [id for name in names for it in sources for id in listed(getattr(it, name, None))]
    if not found:
        raise ModelError("the model has no start token", "set bos_token_id in its configuration")
    # BART's decoder always writes a start token first, and mBART's the language.
    forced = listed(getattr(module.generation_config, "forced_bos_token_id", None))
    return found[:1] + forced
