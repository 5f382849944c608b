"""Acoustic models: a CTC model gives emissions, and Whisper writes tokens."""

from __future__ import annotations

import functools
import inspect
import math
import os
from typing import Any

import numpy as np
import torch
import transformers
from transformers.cache_utils import DynamicCache
from transformers.models.auto import modeling_auto

from .. import _native
from .._errors import Error, LimitError, ModelError
from .._options import Keywords
from .._recognition import listed_alphabet, matrix
from .._tokenizers import Tokenizer
from . import _audio
from ._loading import check_folder, explained, find_device, is_pair, prepare_command, stamp_of
from ._tuning import tune

_CTC_OR_WHISPER = "use a CTC or Whisper model, such as facebook/wav2vec2-base-960h"

# Sound that varies less than this is silence. A model would scale it up, and hear words in it.
_QUIETEST = 1e-4


def load(keywords: Keywords, is_command: bool) -> AcousticModel:
    given = keywords["model"]
    if is_command:
        prepare_command(keywords)
    if isinstance(given, str):
        return _load(given, stamp_of(given), keywords.get("device", "auto"), is_command)
    if is_pair(given) and hasattr(given[1], "feature_extractor"):
        return AcousticModel(*given)
    raise ModelError("this is no acoustic model", "give a name, a folder, or (model, processor)")


@functools.lru_cache(maxsize=2)
def _load(name: str, stamp: object, device: str, is_command: bool) -> AcousticModel:
    place = find_device(device)
    check_folder(name)
    try:
        options = {"trust_remote_code": False}
        kind = transformers.AutoConfig.from_pretrained(name, **options).model_type
        if kind != "whisper" and kind not in modeling_auto.MODEL_FOR_CTC_MAPPING_NAMES:
            raise ModelError(f"{name} is a {kind} model, not a model of speech", _CTC_OR_WHISPER)
        auto = "AutoModelForSpeechSeq2Seq" if kind == "whisper" else "AutoModelForCTC"
        module, report = getattr(transformers, auto).from_pretrained(
            name, dtype=torch.float32, output_loading_info=True, **options
        )
        if any("head" in key for key in report["missing_keys"]):
            raise ModelError(f"{name} was not trained to write text", _CTC_OR_WHISPER)
        extractor = transformers.AutoFeatureExtractor.from_pretrained(name, **options)
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
    except Error:
        raise
    except Exception as error:
        raise explained(name, error, is_command) from error
    tune(module.to(place))
    return AcousticModel(module, _Processor(extractor, tokenizer))


class _Processor:
    """The two parts of a processor. A model's own may also load a decoder that is not needed."""

    def __init__(self, feature_extractor: Any, tokenizer: Any) -> None:
        self.feature_extractor, self.tokenizer = feature_extractor, tokenizer


class AcousticModel:
    def __init__(self, module: Any, processor: Any) -> None:
        self._module = module
        self._extractor, self._tokenizer = processor.feature_extractor, processor.tokenizer

    def hear(
        self, audio: Any, language: str | None, max_seconds: float | None, is_command: bool = False
    ) -> _native._Speech:
        """What the library's search needs of one utterance."""
        rate = self._extractor.sampling_rate
        option = "--max-seconds" if is_command else "max_seconds"
        sound = _audio.samples(audio, rate, max_seconds, option)
        # The convolutions of a model need some hundredths of a second.
        if len(sound) < rate // 10 or sound.std() < _QUIETEST:
            return _native.Emissions(b"", 1), listed_alphabet(("<blank>",), None)
        is_whisper = self._module.config.model_type == "whisper"
        if is_whisper and len(sound) > self._extractor.n_samples:
            file = os.fsdecode(audio) if isinstance(audio, str | os.PathLike) else None
            cause = f"Whisper hears no more than {self._extractor.n_samples / rate:g} s"
            raise LimitError(cause, "give one command at a time", file)
        inputs = self._extractor(sound, sampling_rate=rate, return_tensors="pt")
        inputs = inputs.to(device=self._module.device, dtype=self._module.dtype)
        with torch.inference_mode():
            if is_whisper:
                return _Whisper(self._module, self._tokenizer, inputs["input_features"], language)
            logits = self._module(**inputs).logits[0]
        return matrix(logits), self._alphabet(logits.shape[-1])

    def _alphabet(self, columns: int) -> _native.Alphabet:
        names = {id: name for name, id in self._tokenizer.get_vocab().items()}
        space = getattr(self._tokenizer, "word_delimiter_token", None)
        tokens = (names.get(id, "<unk>") for id in range(columns))
        spelled = tuple(" " if token == str(space) else token for token in tokens)
        return listed_alphabet(spelled, self._module.config.pad_token_id)


class _Whisper:
    """Whisper after it has heard an utterance, as the library's `TokenModel` and `TokenSession`."""

    def __init__(self, module: Any, tokenizer: Any, features: Any, language: str | None) -> None:
        self._module, self._tokenizer = module, tokenizer
        self._sound = module.get_encoder()(features).last_hidden_state
        config = module.generation_config
        self.end_tokens = [tokenizer.eos_token_id]
        self.max_tokens = module.config.max_target_positions - 4
        self._cache: Any = None
        self._rows: dict[int, int] = {}
        self._prompt = [config.decoder_start_token_id]
        first = self._step([self._prompt])[0]
        if getattr(config, "is_multilingual", False):
            codes = config.lang_to_id
            code = (language or "").replace("_", "-").split("-")[0].lower()
            heard = max(codes.values(), key=lambda token: float(first[token]))
            self._prompt += [codes.get(f"<|{code}|>", heard), config.task_to_id["transcribe"]]
        self._prompt.append(config.no_timestamps_token_id)

    def session(self, prompt: str | None, is_draft: bool) -> _Whisper:
        return self

    def vocabulary(self) -> _native.TokenVocabulary:
        return Tokenizer.of(self._tokenizer).trie(tuple(self.end_tokens))

    def _step(self, tokens: list[list[int]]) -> Any:
        """The logits after more tokens in each row of the cache."""
        # Every row attends to the same sound, so its keys and values are shared and not copied.
        for layer in self._cache.cross_attention_cache.layers if self._cache else ():
            layer.keys = layer.keys[:1].expand(len(tokens), -1, -1, -1)
            layer.values = layer.values[:1].expand(len(tokens), -1, -1, -1)
        decoder = self._module.get_decoder()
        # Later versions of transformers have renamed this.
        is_renamed = "cache" in inspect.signature(decoder.forward).parameters
        output = decoder(
            input_ids=torch.tensor(tokens, device=self._module.device),
            encoder_hidden_states=self._sound.expand(len(tokens), -1, -1),
            use_cache=True,
            **{"cache" if is_renamed else "past_key_values": self._cache},
        )
        self._cache = output.past_key_values
        return self._module.get_output_embeddings()(output.last_hidden_state[:, -1]).float()

    def evaluate(self, prefixes: list[tuple[int, int, int]], tokens: bytes) -> bytes:
        """Takes each prefix as its id, parent and last token, and int32s. Returns float32s."""
        with torch.inference_mode():
            if prefixes[0][0] == 0:
                self._cache.self_attention_cache = DynamicCache()
                logits = self._step([self._prompt])
            else:
                parents = [self._rows[parent] for _, parent, _ in prefixes]
                self._cache.self_attention_cache.reorder_cache(torch.tensor(parents))
                logits = self._step([[token] for _, _, token in prefixes])
            self._rows = {prefix[0]: row for row, prefix in enumerate(prefixes)}
            # Languages, tasks and times come after the end token, and are no text.
            logits[:, self.end_tokens[0] + 1 :] = -math.inf
            scores = (logits.log_softmax(-1) / math.log(10)).cpu().numpy()
        ids = np.frombuffer(tokens, np.int32)
        return bytes(scores.take(ids, axis=1, mode="clip").tobytes())
