import json
import subprocess
import sys
from pathlib import Path

import pytest

import wordriffle

ROOT = Path(__file__).resolve().parents[2]


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::wordriffle.InputWarning")


@pytest.fixture(autouse=True)
def in_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def in_scratch_folder(in_checkout, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def lm():
    return wordriffle.NgramModel.open(ROOT / "examples/tiny.arpa")


@pytest.fixture(scope="session")
def riffle():
    """Runs the command with `--json`, and returns its objects."""

    def run(*arguments):
        command = [sys.executable, "-m", "wordriffle", *map(str, arguments), "--json"]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
        return [json.loads(line) for line in done.stdout.splitlines()]

    return run


@pytest.fixture(scope="session")
def endless():
    """An expression whose search under the built-in grammar outlasts any test."""
    return "the old cat sees & and we sleep in gardens & " * 4 + "a dog"


@pytest.fixture(scope="session")
def doubled():
    """An expression of 2^70 words."""
    expr = wordriffle.choice("a", "b")
    for _ in range(70):
        expr = wordriffle.sequence(expr, expr)
    return expr
