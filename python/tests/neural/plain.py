"""Models for the tests, and their scores by plain forward passes."""

import functools
import math
import subprocess
import sys

import pytest
import torch
import transformers

DISTIL, GPT2, T5 = "distilbert/distilgpt2", "openai-community/gpt2", "google/flan-t5-small"
BERT, CASED_BERT = "google-bert/bert-base-uncased", "google-bert/bert-base-cased"
XLMR = "FacebookAI/xlm-roberta-base"
END, NEWLINE = 50256, 198

LARGE_BAG = "{the old man who lived near our river told a long story about his two dogs .}"
CLOSING = {*".,;:!?%)]", "n't", "'s", "'m", "'re", "'ve", "'ll", "'d"}
RIFFLE = [sys.executable, "-m", "wordriffle"]

_SMALL = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2}
_LLAMA = _SMALL | {"intermediate_size": 32, "num_key_value_heads": 1, "head_dim": 8}
_HALVES = {"decoder_layers": 2, "decoder_attention_heads": 2, "decoder_ffn_dim": 32}
ARCHITECTURES = {
    "gpt2": _SMALL,
    "llama": _LLAMA,
    "mistral": _LLAMA | {"sliding_window": 6},
    "gemma2": _LLAMA | {"sliding_window": 6, "query_pre_attn_scalar": 8},
    "gpt_neo": _SMALL | {"attention_types": [[["global", "local"], 1]], "window_size": 6},
    "bloom": _SMALL,
    "opt": _SMALL | {"ffn_dim": 32, "word_embed_proj_dim": 16, "init_std": 0.3},
    "mamba": {"hidden_size": 16, "num_hidden_layers": 2, "state_size": 4},
    "bart": _SMALL | _HALVES | {"encoder_ffn_dim": 32, "init_std": 0.3},
    "t5": _SMALL | {"d_ff": 32, "d_kv": 8},
}


@functools.cache
def tokenizer_of(name):
    return transformers.AutoTokenizer.from_pretrained(name)


@functools.cache
def loaded(name):
    kind = transformers.AutoModelForSeq2SeqLM if name == T5 else transformers.AutoModelForCausalLM
    return kind.from_pretrained(name, dtype=torch.float32), tokenizer_of(name)


def tiny(architecture="gpt2", **changes):
    """A new model with seeded random weights, and GPT-2's tokenizer."""
    settings = {"vocab_size": END + 1, "bos_token_id": END, "eos_token_id": END}
    settings |= {"pad_token_id": None, "initializer_range": 0.3} | ARCHITECTURES[architecture]
    kind = transformers.AutoModelForCausalLM
    if architecture in ("bart", "t5"):
        kind = transformers.AutoModelForSeq2SeqLM
        settings |= {"decoder_start_token_id": END, "forced_eos_token_id": None}
    torch.manual_seed(1)
    config = transformers.AutoConfig.for_model(architecture, **settings | changes)
    return kind.from_config(config).eval(), tokenizer_of(DISTIL)


def text_of(words):
    text = ""
    for word in words:
        text += word if not text or word in CLOSING or text[-1] in "([" else " " + word
    return text


@torch.inference_mode()
def rows(model, tokens, source=None):
    """The log10 probabilities of all tokens, after each of these."""
    ids = torch.tensor([tokens])
    if model.config.is_encoder_decoder:
        output = model(input_ids=torch.tensor([source]), decoder_input_ids=ids)
    else:
        output = model(input_ids=ids)
    return output.logits[0].float().log_softmax(-1) / math.log(10)


def token_score(model, context, tokens, ends, source=None):
    table = rows(model, context + tokens, source)[len(context) - 1 :]
    end = math.log10((10 ** table[-1, list(ends)].double()).sum())
    return sum(table[at, token].item() for at, token in enumerate(tokens)) + end


def score(pair, text, prompt="", ends=(END, NEWLINE)):
    """The log10 probability of a text and of the end, after the start token or a prompt."""
    model, tokenizer = pair

    def encode(text):
        return tokenizer.encode(text, add_special_tokens=False, split_special_tokens=True)

    if model.config.is_encoder_decoder:
        start, source = [model.config.decoder_start_token_id], tokenizer.encode(prompt)
        return token_score(model, start, encode(text), [tokenizer.eos_token_id], source)
    if not prompt:
        return token_score(model, [END], encode(text), ends)
    own = encode(text if prompt.endswith("\n") else " " + text)
    whole = encode(prompt + ("" if prompt[-1].isspace() else " ") + text)
    assert whole[-len(own) :] == own
    return token_score(model, whole[: -len(own)], own, ends)


def near(expected, error=2e-3):
    return pytest.approx(expected, abs=error)


def assert_best(answer, scores, k=1):
    """Holds an answer to the score of every sentence."""
    assert answer.status == "optimal"
    assert [result.score for result in answer] == near(sorted(scores.values(), reverse=True)[:k])
    assert [result.score for result in answer] == near([scores[it.sentence] for it in answer])


def run(*arguments, **options):
    command = [*RIFFLE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)
