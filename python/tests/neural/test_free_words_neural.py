"""Free words in the search, the cursor and the processor, over real tokenizers."""

import random
import re

import pytest
import torch
from plain import BERT, DISTIL, END, T5, loaded, near, score, tiny, tokenizer_of

import wordriffle as w
from wordriffle.transformers import LogitsProcessor

KEYWORDS = "$gap & {dog <red frisbee> (catch | catches)}"


def holds_keywords(text):
    return all(re.search(rf"\b{it}\b", text) for it in ("dog", "red frisbee", "catch(es)?"))


@pytest.mark.parametrize(("name", "prompt"), [(T5, "Describe a game."), ("tiny", "So")])
def test_results_hold_the_words_and_have_plain_scores(name, prompt):
    pair = tiny() if name == "tiny" else loaded(name)
    answer = w.best(KEYWORDS, model=pair, prompt=prompt, k=2, beam=4, max_words=8, explain=True)
    assert answer and answer.bound >= answer.score
    for result in answer:
        assert holds_keywords(result.text) and w.match(KEYWORDS, result.words, max_words=8)
        assert result.score == near(score(pair, result.text, prompt))
        assert sum(share.score for share in result.explanation.shares) == near(result.score)


def test_a_model_with_fewer_tokens_than_its_tokenizer():
    pair = tiny(vocab_size=9000, bos_token_id=0, eos_token_id=0)
    assert w.best("a $any", model=pair, beam=2).words[0] == "a"


@pytest.mark.parametrize("name", [DISTIL, T5])
def test_only_a_whole_word_counts(name):
    tokenizer = tokenizer_of(name)
    start = w.TokenCursor("$gap & dog", tokenizer)
    texts = {"a dog.": True, "dog, dog": True, "(dog) café": True, "dogs": False, "hotdog": False}
    for text, is_met in texts.items():
        cursor = start
        for token in tokenizer.encode(text, add_special_tokens=False):
            cursor = cursor.advance(token)
        assert cursor.may_end == is_met, text


@pytest.mark.parametrize("name", [DISTIL, T5, BERT])
def test_random_walks_end_within_the_limits(name):
    tokenizer, chance = tokenizer_of(name), random.Random(1)
    start = w.TokenCursor(KEYWORDS, tokenizer, max_words=6, max_tokens=14)
    for _ in range(4):
        cursor, tokens = start, []
        while not cursor.may_end:
            tokens.append(chance.choice(cursor.allowed()))
            cursor = cursor.advance(tokens[-1])
        assert len(tokens) <= 14 and w.match(KEYWORDS, cursor.words, max_words=6)
        assert holds_keywords(tokenizer.decode(tokens))


@pytest.mark.parametrize("way", [{}, {"do_sample": True}, {"num_beams": 3}], ids=str)
@pytest.mark.parametrize("architecture", ["gpt2", "bart"])
def test_generate_finishes_within_its_limit(architecture, way):
    model, tokenizer = tiny(architecture)
    options = {"max_new_tokens": 14, "pad_token_id": END} | way
    processor = LogitsProcessor(KEYWORDS, tokenizer, max_new_tokens=14)
    torch.manual_seed(1)
    output = model.generate(torch.tensor([[END]]), logits_processor=[processor], **options)[0]
    assert output[-1] == END and holds_keywords(tokenizer.decode(output[1:-1]))


def test_a_limit_that_nothing_meets_is_an_error():
    with pytest.raises(w.UsageError, match="allow more tokens"):
        LogitsProcessor(KEYWORDS, tokenizer_of(DISTIL), max_new_tokens=4)
    with pytest.raises(w.UsageError, match="raise max_words"):
        w.TokenCursor(KEYWORDS, tokenizer_of(DISTIL), max_words=3)
