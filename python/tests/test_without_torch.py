"""What neural models need of a plain install: option checks, and a way to the extra."""

import subprocess
import sys

import pytest

import wordriffle as w


def without(package, script):
    script = f"import sys; sys.modules[{package!r}] = None; import wordriffle; {script}"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("script", "error"),
    [
        ("wordriffle.best('a', model='x')", "ModelError"),
        ("import wordriffle.transformers", "ModuleNotFoundError"),
    ],
)
@pytest.mark.parametrize("package", ["numpy", "torch"])
def test_a_missing_extra(package, script, error):
    last = without(package, script).stderr.splitlines()[-1]
    assert error in last and "pip install '.[transformers]'" in last


def test_a_missing_extra_in_the_command():
    script = "sys.argv[1:] = 'best a --model x'.split(); import wordriffle.__main__ as command; "
    done = without("torch", script + "sys.exit(command.main())")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "pip install '.[transformers]'" in done.stderr


def test_nothing_else_imports_the_extra():
    script = "wordriffle.best('cats sleep'); print({'numpy', 'transformers'} & set(sys.modules))"
    assert without("torch", script).stdout == "set()\n"


@pytest.mark.parametrize(
    "option",
    [
        {"prompt": "a"},
        {"model_weight": 2},
        {"max_model_tokens": 9},
        {"keep_spaces": True},
        {"device": "cpu"},
        {"precision": "float32"},
        {"no_chat_template": True},
        {"trust_remote_code": True},
    ],
    ids=str,
)
def test_options_that_need_a_model(option):
    with pytest.raises(w.UsageError, match="needs a neural model"):
        w.best("a", **option)


def test_prompts_need_a_model():
    with pytest.raises(w.UsageError, match="needs a neural model"):
        w.best_batch(["a"], prompts=["b"])
    with pytest.raises(w.UsageError, match="needs a neural model"):
        w.Search().best("a", prompt="b")


@pytest.mark.parametrize(
    "option",
    [{"prompt": 3}, {"max_model_tokens": 0}, {"precision": "int8"}, {"model_weight": "1"}],
    ids=str,
)
def test_options_are_checked_before_a_model_is_loaded(option):
    with pytest.raises(w.UsageError, match=next(iter(option))):
        w.best("a", model="./missing", **option)


def test_a_token_cursor_needs_a_tokenizer():
    with pytest.raises(w.ArgumentTypeError, match="tokenizer"):
        w.TokenCursor("a", "gpt2")


def test_text_is_the_sentence_without_a_model(lm):
    answer = w.best("cat .", lm=lm)
    assert (answer.text, answer.stats.model_tokens) == ("cat .", None)
