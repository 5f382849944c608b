"""The logits processor under `generate`."""

import copy

import pytest
import torch
from plain import DISTIL, END, NEWLINE, T5, loaded, text_of, tiny, tokenizer_of

import wordriffle as w
from wordriffle.transformers import LogitsProcessor

BAG = "{the cat sleeps [soundly]} ."
SAMPLE = {"do_sample": True, "num_return_sequences": 6}
BEAMS = {"num_beams": 4, "num_return_sequences": 4}
WAYS = pytest.mark.parametrize("way", [{}, SAMPLE, BEAMS], ids=["greedy", "sample", "beams"])


@pytest.fixture(scope="module")
def pair():
    return tiny()


def generate(pair, processor, prompts=("So",), **options):
    """The new tokens of each sequence. Prompts are padded on the left."""
    model, tokenizer = pair
    encoded = [tokenizer.encode(prompt) for prompt in prompts]
    width = max(map(len, encoded))
    ids = torch.tensor([[END] * (width - len(row)) + row for row in encoded])
    mask = torch.tensor([[0] * (width - len(row)) + [1] * len(row) for row in encoded])
    options = {"max_new_tokens": 40, "pad_token_id": tokenizer.eos_token_id} | options
    torch.manual_seed(1)
    output = model.generate(ids, attention_mask=mask, logits_processor=[processor], **options)
    return output[:, 1 if model.config.is_encoder_decoder else width :].tolist()


def texts(pair, rows):
    assert all(pair[1].eos_token_id in row for row in rows)
    return [pair[1].decode(row, skip_special_tokens=True).removeprefix(" ") for row in rows]


def write(pair, expr, **options):
    return texts(pair, generate(pair, LogitsProcessor(expr, pair[1]), **options))


def all_texts(expr):
    return {text_of(sentence.split()) for sentence in w.list(expr)}


@WAYS
@pytest.mark.parametrize("expr", [BAG, "cat | cats", "{🙂 日本語 naïve}"])
def test_only_sentences_are_written(pair, way, expr):
    assert set(write(pair, expr, **way)) <= all_texts(expr)


def test_both_of_a_word_and_its_beginning_are_written(pair):
    assert set(write(pair, "cat | cats", **SAMPLE | {"num_return_sequences": 30})) == {
        "cat",
        "cats",
    }


def test_the_first_word_may_have_a_space():
    pair = loaded(DISTIL)
    processor = LogitsProcessor("{cat the}", pair[1])
    assert generate(pair, processor, ["I saw"]) == [[*pair[1].encode(" the cat"), END]]


def test_more_beams_than_sentences(pair):
    assert write(pair, "a", num_beams=16) == ["a"]
    # There are only three ways to spell it, so the other rows are no results.
    assert write(pair, "a", num_beams=16, num_return_sequences=16)[:3] == ["a"] * 3


@WAYS
def test_each_prompt_has_its_own_candidates(pair, way):
    exprs, prompts = ["yes", BAG, "{one two}"], ["A much longer prompt", "So", "And then"]
    found = write(pair, exprs, prompts=prompts, **way)
    each = len(found) // 3
    assert all(text in all_texts(exprs[at // each]) for at, text in enumerate(found))


def test_candidates_must_match_the_prompts(pair):
    with pytest.raises(w.UsageError, match="one for each prompt"):
        write(pair, ["a", "b"], prompts=["x", "y", "z"])
    with pytest.raises(w.UsageError, match="empty"):
        LogitsProcessor([], pair[1])


def test_padding_after_the_end(pair):
    processor = LogitsProcessor(["a", "one two three four"], pair[1])
    short, long = generate(pair, processor, ["So", "So"], pad_token_id=0)
    assert set(short[short.index(END) + 1 :]) == {0}
    assert texts(pair, [long]) == ["one two three four"]


def test_several_end_tokens(pair):
    ends = [END, NEWLINE]
    processor = LogitsProcessor("a", pair[1], end_tokens=ends)
    rows = generate(pair, processor, eos_token_id=ends, **SAMPLE | {"num_return_sequences": 30})
    assert {pair[1].decode(row, skip_special_tokens=True).lstrip() for row in rows} == {"a", "a\n"}


@WAYS
def test_the_model_has_more_end_tokens_than_the_tokenizer(way):
    pair = tiny(vocab_size=END + 3, eos_token_id=[END + 1, END, END + 2])
    assert set(write(pair, BAG, **way)) <= all_texts(BAG)


@WAYS
def test_logits_wider_than_the_vocabulary(way):
    assert set(write(tiny(vocab_size=END + 200), BAG, **way)) <= all_texts(BAG)


@WAYS
def test_one_processor_serves_many_calls(pair, way):
    processor = LogitsProcessor(BAG, pair[1])
    for prompts in (["So"], ["So"], ["No"], ["No way"], ["No way", "a"], ["So"]):
        fresh = generate(pair, LogitsProcessor(BAG, pair[1]), prompts, **way)
        assert generate(pair, processor, prompts, **way) == fresh


@pytest.mark.parametrize("more", ["", " And"])
def test_a_prompt_that_goes_on_from_the_last_output(pair, more):
    model, tokenizer = pair
    processor = LogitsProcessor("a b", tokenizer)
    options = {"logits_processor": [processor], "max_new_tokens": 9, "pad_token_id": END}
    output = model.generate(torch.tensor([[13]]), **options)
    prompt = torch.tensor([output[0].tolist() + tokenizer.encode(more)])
    if not more:
        processor.reset()
    output = model.generate(prompt, attention_mask=torch.ones_like(prompt), **options)
    assert texts(pair, output[:, prompt.shape[1] :].tolist()) == ["a b"]


@WAYS
def test_encoder_decoder(way):
    expr, prompts = "{klein Haus Das ist} .", ["Translate to German: The house is small."]
    found = write(loaded(T5), expr, prompts=prompts, **way)
    assert set(found) <= all_texts(expr) and "Das Haus ist klein." in found


@WAYS
def test_a_forced_first_token(way):
    tokenizer = copy.deepcopy(tokenizer_of(DISTIL))
    tokenizer.add_special_tokens({"bos_token": "<s>"})
    pair = tiny("bart", vocab_size=END + 2)[0], tokenizer
    rows = generate(pair, LogitsProcessor(BAG, tokenizer), forced_bos_token_id=END + 1, **way)
    assert {row[0] for row in rows} == {END + 1} and set(texts(pair, rows)) <= all_texts(BAG)


@WAYS
@pytest.mark.parametrize("other", [{"min_new_tokens": 20}, {"no_repeat_ngram_size": 1}])
def test_the_candidates_win_a_conflict(pair, way, other):
    assert set(write(pair, "a a a", **way, **other)) == {"a a a"}


def test_prompt_lookup(pair):
    found = write(pair, BAG, prompts=["the cat sleeps. the cat"], prompt_lookup_num_tokens=3)
    assert set(found) <= all_texts(BAG)
