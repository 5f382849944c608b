"""Masks over real tokenizers, held to `wordriffle.list`."""

import copy
import functools
import random

import numpy as np
import pytest
import torch
from plain import BERT, CASED_BERT, DISTIL, END, T5, XLMR, text_of, tokenizer_of
from transformers.convert_slow_tokenizer import bytes_to_unicode

import wordriffle as w

NAMES = [DISTIL, T5, XLMR, BERT, CASED_BERT]
WORDS = ["a", "cat", "cats", "the", "unbelievably", "on", "one"]
AWKWARD = ["The", "café", ".", ",", "n't", "'s", "(", ")", "42", "U.S.", "well-known", "ﬁne"]


def random_expr(chance, words, depth=2):
    if depth == 0:
        return w.word(chance.choice(words))
    parts = [random_expr(chance, words, chance.randrange(depth)) for _ in range(3)]
    return chance.choice([w.sequence, w.choice, lambda *parts: w.bag(parts)])(*parts)


def encode(name, text):
    return tokenizer_of(name).encode(text, add_special_tokens=False, split_special_tokens=True)


def after(cursor, tokens):
    return functools.reduce(w.TokenCursor.advance, tokens, cursor)


def end_of(name):
    tokenizer = tokenizer_of(name)
    return tokenizer.sep_token_id if name in (BERT, CASED_BERT) else tokenizer.eos_token_id


@functools.cache
def spellings(name):
    """The ordinary tokens that have each spelling."""
    tokenizer, found = tokenizer_of(name), {}
    byte_of = {character: byte for byte, character in bytes_to_unicode().items()}
    special = set(tokenizer.all_special_ids)
    for token, id in tokenizer.get_vocab().items():
        if name == DISTIL:
            spelling = bytes(map(byte_of.get, token))
        elif name in (T5, XLMR):
            spelling = token.replace("▁", " ").encode()
        else:
            spelling = (token[2:] if token.startswith("##") else " " + token).encode()
        if id not in special:
            found.setdefault(spelling, []).append(id)
    return found


@functools.cache
def can_spell(name, rest):
    reached = {0}
    for end in range(1, len(rest) + 1):
        if any(rest[start:end] in spellings(name) for start in reached):
            reached.add(end)
    return len(rest) in reached


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(10))
def test_masks_agree_with_list(name, seed):
    chance = random.Random(seed)
    expr = random_expr(chance, WORDS)
    start = w.TokenCursor(expr, tokenizer_of(name))
    # Only a byte-level tokenizer has a first word without a space.
    leads = ("", " ") if name == DISTIL else (" ",)
    for _ in range(3):
        cursor, rests = start, {(lead + it).encode() for it in w.list(expr) for lead in leads}
        while True:
            expected = {
                id: rest[:cut]
                for rest in rests
                for cut in range(1, len(rest) + 1)
                if rest[:cut] in spellings(name) and can_spell(name, rest[cut:])
                for id in spellings(name)[rest[:cut]]
            }
            assert cursor.may_end == (b"" in rests)
            assert cursor.allowed() == sorted([*expected, *[end_of(name)] * cursor.may_end])
            if not expected:
                break
            token = chance.choice(sorted(expected))
            cursor, taken = cursor.advance(token), expected[token]
            rests = {rest[len(taken) :] for rest in rests if rest.startswith(taken)}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("keeps", [False, True])
def test_the_tokenizers_own_tokens_are_allowed_and_walks_end_in_a_sentence(name, keeps):
    chance = random.Random(1)
    for _ in range(40):
        expr = random_expr(chance, WORDS + AWKWARD)
        start = w.TokenCursor(expr, tokenizer_of(name), keep_spaces=keeps)
        sentences = sorted(w.list(expr))
        for sentence in chance.sample(sentences, min(len(sentences), 10)):
            text = sentence if keeps else text_of(sentence.split())
            for lead in ("", " "):
                assert after(start, encode(name, lead + text)).may_end, text
        cursor = start
        while (token := chance.choice(cursor.allowed())) != end_of(name):
            cursor = cursor.advance(token)
        assert " ".join(cursor.words) in sentences


def test_characters_that_span_tokens():
    cursor = w.TokenCursor("🙂 | 日本語", tokenizer_of(DISTIL))
    *first, last = encode(DISTIL, "🙂")
    cursor = after(cursor, first)
    assert first and not cursor.may_end and cursor.words is None
    assert cursor.advance(last).words == ("🙂",)


def test_the_name_of_a_special_token_is_text():
    cursor = w.TokenCursor("<|endoftext|>", tokenizer_of(DISTIL), format="text")
    assert END not in cursor
    assert after(cursor, encode(DISTIL, "<|endoftext|>")).words == ("<|endoftext|>",)


def test_a_word_that_cannot_be_spelled():
    with pytest.raises(w.Error, match="日本語"):
        w.TokenCursor("a 日本語", tokenizer_of(T5))


def test_over_64_items():
    words = [f"w{number}" for number in range(200)]
    start = w.TokenCursor(w.bag(words), tokenizer_of(DISTIL))
    random.Random(1).shuffle(words)
    assert after(start, encode(DISTIL, " ".join(words))).words == tuple(words)
    with pytest.raises(w.UsageError, match="not allowed"):
        after(start, encode(DISTIL, "w199 w199"))


def test_a_cursor_is_a_value():
    cursor = w.TokenCursor("cat | cats", tokenizer_of(DISTIL), end_tokens=[END, 198])
    allowed, (cat,) = cursor.allowed(), encode(DISTIL, "cat")
    assert cursor.advance(np.int64(cat)).allowed() == [*encode(DISTIL, "s"), 198, END]
    assert cursor.advance(torch.tensor(cat)).words == ("cat",)
    assert copy.deepcopy(cursor).allowed() == allowed
    for token in (-1, END, 10**6, 2**40, 2**70):
        assert token not in cursor
        with pytest.raises(w.UsageError, match="not allowed"):
            cursor.advance(token)
    with pytest.raises(w.ArgumentTypeError):
        cursor.advance("cat")


@pytest.mark.parametrize("make", [np.array, torch.tensor])
@pytest.mark.parametrize("entries", [1571, 1600])
def test_fill_mask(make, entries):
    cursor = w.TokenCursor("[{the cat}]", tokenizer_of(DISTIL))
    masks = make(np.full((2, entries), -1, np.int32))
    cursor.fill_mask(masks[1])
    first, second = masks.tolist()
    assert [t for t in range(32 * entries) if second[t // 32] >> t % 32 & 1] == cursor.allowed()
    assert set(first) == {-1}


def test_arrays_that_hold_no_mask():
    cursor = w.TokenCursor("[cat]", tokenizer_of(DISTIL))
    for short in (np.zeros(1570, np.int32), torch.zeros(0, dtype=torch.int32)):
        with pytest.raises(w.UsageError, match="1571"):
            cursor.fill_mask(short)
    frozen = np.frombuffer(bytes(8000), np.int32)
    wrong = [[0] * 2000, np.zeros(2000, np.float32), np.zeros(2000, np.int64), frozen]
    wrong += [np.zeros(4000, np.int32)[::2], np.zeros(2000, np.dtype(np.int32).newbyteorder())]
    for array in [*wrong, torch.zeros(2000, requires_grad=True)]:
        with pytest.raises(w.ArgumentTypeError, match="int32"):
            cursor.fill_mask(array)


def test_added_tokens_are_seen():
    tokenizer = copy.deepcopy(tokenizer_of(DISTIL))
    assert END + 1 not in w.TokenCursor("a flurb", tokenizer)
    tokenizer.add_tokens(["flurb"])
    assert after(w.TokenCursor("a flurb", tokenizer), tokenizer.encode("a flurb")).may_end
