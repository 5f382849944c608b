"""Models by folder and as pairs, in other precisions, and those that cannot be used."""

import copy
import gc
import json
import shutil
import weakref

import pytest
import torch
import transformers
from plain import BERT, DISTIL, T5, loaded, near, score, tiny, tokenizer_of

import wordriffle as w


@pytest.mark.parametrize("part", ["", "transformer.h"])
def test_a_model_in_training_is_left_unchanged(part):
    model, tokenizer = pair = tiny()
    expected = score(pair, "cats sleep")
    model.get_submodule(part).train()
    model.transformer.h[0].mlp.eval()

    def state():
        return [(type(it), it.training, sorted(vars(it))) for it in model.modules()]

    before, weights, seed = state(), copy.deepcopy(model.state_dict()), torch.get_rng_state()
    assert w.best("cats sleep", model=pair).score == near(expected)
    assert state() == before and torch.equal(torch.get_rng_state(), seed)
    torch.testing.assert_close(model.state_dict(), weights, rtol=0, atol=0)
    ids = tokenizer("cats sleep", return_tensors="pt").input_ids
    model(ids, labels=ids).loss.backward()


def test_a_pair_is_scored_as_it_is_now():
    model, _ = pair = tiny()
    w.best("cats", model=pair)
    with torch.no_grad():
        model.lm_head.weight.mul_(2)
    model.generation_config.bos_token_id = 13
    fresh = w.best("cats", model=(copy.deepcopy(model), pair[1]))
    assert w.best("cats", model=pair).score == near(fresh.score)


def test_a_pair_is_freed():
    pair = tiny()
    w.best("cats", model=pair)
    model = weakref.ref(pair[0])
    del pair
    gc.collect()
    assert model() is None


def test_a_folder_is_read_anew_when_it_changes(tmp_path):
    for layers in (1, 2):
        pair = tiny(num_hidden_layers=layers)
        for part in pair:
            part.save_pretrained(tmp_path)
        assert w.best("cats", model=str(tmp_path)).score == near(score(pair, "cats"))


@pytest.mark.parametrize(("precision", "error"), [("bfloat16", 0.15), ("float16", 0.05)])
def test_precision_and_device(precision, error):
    answer = w.best("{The cat sleeps}", model=DISTIL, precision=precision, device="cpu")
    assert answer.score == near(score(loaded(DISTIL), answer.text), error)


@pytest.mark.parametrize("device", ["nonsense", "cuda:99", "meta"])
def test_a_device_that_is_not_there(folder, device):
    with pytest.raises(w.ModelError, match=f"device '{device}'"):
        w.best("a", model=folder, device=device)


@pytest.mark.parametrize("option", [{"device": "cpu"}, {"precision": "float32"}])
def test_a_pair_takes_no_options_for_loading(option):
    with pytest.raises(w.UsageError, match="loaded by name"):
        w.best("a", model=tiny(), **option)


def test_what_is_no_model():
    model, tokenizer = tiny()
    for given in (3, model, (tokenizer, model), (model, None), (model, "gpt2"), (model,)):
        with pytest.raises(w.ArgumentTypeError):
            w.best("a", model=given)
    with pytest.raises(w.ModelError, match="does not write text"):
        w.best("a", model=(model.transformer, tokenizer))


def test_a_tokenizer_with_more_tokens_than_the_model():
    with pytest.raises(w.ModelError, match="tokenizer"):
        w.best("a", model=tiny(vocab_size=100, bos_token_id=0, eos_token_id=0))


def test_a_masked_model_by_name():
    with pytest.raises(w.ModelError, match="masked"):
        w.best("a", model=BERT)


@pytest.mark.parametrize("kind", ["BertForMaskedLM", "BertLMHeadModel"])
def test_a_masked_model_as_a_pair(kind):
    config = transformers.BertConfig(hidden_size=16, num_hidden_layers=1, num_attention_heads=2)
    with pytest.raises(w.ModelError, match="masked"):
        w.best("a", model=(getattr(transformers, kind)(config), tokenizer_of(BERT)))


def test_a_word_that_cannot_be_spelled():
    answers = list(w.best_batch(["{a 日本語}", "a"], model=loaded(T5)))
    assert [answer.status for answer in answers] == ["error", "optimal"]
    assert isinstance(answers[0].error, w.ModelError) and "日本語" in answers[0].message


def test_the_context_may_be_filled_but_not_passed():
    pair = tiny(max_position_embeddings=12)
    assert w.best("a " * 11, model=pair).score == near(score(pair, " ".join("a" * 11)))
    for expr, prompt in [("a " * 12, ""), ("a " * 6, "b " * 7), ("a", "b " * 13)]:
        with pytest.raises(w.ModelError, match="context"):
            w.best(expr, model=pair, prompt=prompt)


def test_code_in_a_folder_is_not_run(folder, tmp_path, monkeypatch):
    own, marker = shutil.copytree(folder, tmp_path / "own"), tmp_path / "marker"
    (own / "code.py").write_text(f"open({str(marker)!r}, 'w').close()\n")
    config = json.loads((own / "config.json").read_text())
    config["auto_map"] = {"AutoConfig": "code.Config", "AutoModelForCausalLM": "code.Model"}
    monkeypatch.setattr("builtins.input", lambda *_: "y")
    (own / "config.json").write_text(json.dumps(config))
    assert w.best("a", model=own).status == "optimal"
    (own / "config.json").write_text(json.dumps(config | {"model_type": "own"}))
    with pytest.raises(w.ModelError, match="trust_remote_code=True"):
        w.best("a", model=own)
    assert not marker.exists()


@pytest.mark.parametrize(
    ("pattern", "content", "message"),
    [
        ("config.json", None, "config.json"),
        ("config.json", "{", "cannot load"),
        ("config.json", '{"model_type": "unheard"}', "cannot load"),
        ("config.json", '{"model_type": "vit"}', "not a model of text"),
        ("model.safetensors", None, "cannot load"),
        ("model.safetensors", "cut short", "cannot load"),
        ("tokenizer*", None, "tokenizer"),
        ("tokenizer.json", "{", "cannot load"),
    ],
)
def test_a_broken_folder(folder, tmp_path, pattern, content, message):
    broken = shutil.copytree(folder, tmp_path / "broken")
    for file in broken.glob(pattern):
        file.unlink() if content is None else file.write_text(content)
    with pytest.raises(w.ModelError, match=message) as caught:
        w.best("a", model=broken)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["./missing", "README.md", ""])
def test_a_path_that_is_no_folder(name):
    with pytest.raises(w.ModelError, match="folder"):
        w.best("a", model=name)
