"""The examples in docstrings and in the manual, and the stubs."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wordriffle

ROOT = Path(__file__).resolve().parents[2]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_docstrings():
    names = [f"wordriffle.{found.name}" for found in pkgutil.iter_modules(wordriffle.__path__)]
    outcomes = [
        doctest.testmod(
            importlib.import_module(name), globs={"wordriffle": wordriffle}, optionflags=FLAGS
        )
        for name in ["wordriffle", *names]
    ]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 50


@pytest.mark.parametrize(
    "page", [p for p in PAGES if b"```pycon" in p.read_bytes()], ids=lambda p: p.name
)
def test_manual(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


def test_everything_public_has_a_docstring():
    names = [name for name in dir(wordriffle) if not name.startswith("_") and name != "dask"]
    assert sorted(names) == sorted([*wordriffle.__all__, "compile", "list"])
    assert all(getattr(wordriffle, name).__doc__ for name in names)


def test_stubs_match_the_built_module(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "wordriffle._native"]
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nignore_missing_imports = True\n[mypy-nltk.*]\nfollow_imports = skip\n"
    )
    done = subprocess.run(
        [*command, "--mypy-config-file=mypy.ini"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
