"""Reported scores are those of a plain forward pass in 32 bits."""

import copy

import pytest
from plain import DISTIL, END, GPT2, NEWLINE, T5, loaded, near, score, tiny, token_score

import wordriffle as w

TEMPLATE = (
    "{% for turn in messages %}<|endoftext|>User: {{ turn.content }}\n{% endfor %}"
    "{% if add_generation_prompt %}Answer:\n{% endif %}"
)


@pytest.mark.parametrize(
    "prompt", ["", "She said:", "She said: ", "She said:\n", "She said:\n\n", "Two  ", "\n"]
)
def test_prompts(prompt):
    answer = w.best("{unbelievably cats sleep}", model=DISTIL, prompt=prompt, k=2)
    expected = [score(loaded(DISTIL), result.text, prompt) for result in answer]
    assert [result.score for result in answer] == near(expected)


def test_gpt2():
    answer = w.best("{bought sister My a car new .}", model=GPT2, precision="float32")
    assert answer.sentence == "My sister bought a new car ."
    assert answer.text == "My sister bought a new car."
    assert answer.score == near(score(loaded(GPT2), answer.text))


@pytest.mark.parametrize("prompt", ["", "Translate to German: The house is small."])
def test_encoder_decoder(prompt):
    answer = w.best("{klein Haus Das ist} .", model=T5, prompt=prompt)
    assert answer.score == near(score(loaded(T5), answer.text, prompt))
    assert not prompt or answer.text == "Das Haus ist klein."


@pytest.mark.parametrize(
    ("sentence", "text"),
    [
        ("I do n't know , he 's gone .", "I don't know, he's gone."),
        ("Wait . . . what ? !", "Wait... what?!"),
        ("it ( 5 % ) , [ sic ] ;", "it (5%), [sic];"),
        ("( ( a ) ) .", "((a))."),
        (". we 'll 've 'd", ". we'll've'd"),
        ("naïve 日本語 🙂 !", "naïve 日本語 🙂!"),
        ("a <|endoftext|> b", "a <|endoftext|> b"),
    ],
)
@pytest.mark.parametrize("prompt", ["", "Say"])
@pytest.mark.parametrize("keeps", [False, True])
def test_spacing(sentence, text, prompt, keeps):
    pair = tiny()
    answer = w.best(sentence, format="text", model=pair, prompt=prompt, keep_spaces=keeps)
    assert (answer.sentence, answer.text) == (sentence, sentence if keeps else text)
    assert answer.score == near(score(pair, answer.text, prompt))


def test_the_empty_sentence():
    pair = tiny()
    answer = w.best("[cats]", model=pair, k=2)
    expected = {text: score(pair, text) for text in ("", "cats")}
    assert {result.text: result.score for result in answer} == near(expected)


def test_the_chances_of_all_end_tokens_are_summed():
    pair = tiny()
    pair[0].generation_config.eos_token_id = [END, 0, 30]
    assert w.best("cats", model=pair).score == near(score(pair, "cats", ends=[END, 0, 30, NEWLINE]))


def test_chat_template():
    model, tokenizer = tiny()
    tokenizer = copy.deepcopy(tokenizer)
    tokenizer.chat_template = TEMPLATE
    pair = model, tokenizer
    context = tokenizer.encode("<|endoftext|>User: Who sleeps?\nAnswer:\n")
    expected = token_score(model, context, tokenizer.encode("cats do"), [END])
    assert w.best("cats do", model=pair, prompt="Who sleeps?").score == near(expected)
    assert w.best("cats do", model=pair).score == near(score(pair, "cats do", ends=[END]))
    answer = w.best("cats do", model=pair, prompt="Who sleeps?", no_chat_template=True)
    assert answer.score == near(score(pair, "cats do", "Who sleeps?"))


def test_a_forced_first_token_is_context():
    model, tokenizer = tiny("bart")
    model.generation_config.forced_bos_token_id = 7
    expected = token_score(model, [END, 7], tokenizer.encode("cats"), [END], tokenizer.encode("a"))
    assert w.best("cats", model=(model, tokenizer), prompt="a").score == near(expected)


@pytest.mark.parametrize("architecture", ["bart", "t5"])
def test_an_encoder_whose_tokenizer_adds_nothing_needs_a_prompt(architecture):
    with pytest.raises(w.ModelError, match="prompt"):
        w.best("cats", model=tiny(architecture))
