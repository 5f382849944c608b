"""The examples in docstrings and in the manual, and the stubs."""

import doctest
import importlib
import pkgutil
import subprocess
import sys

import pytest
from manual import FLAGS, PAGES, blocks, is_neural, run_examples

import wordriffle

# These are imported on request, and need extras.
SUBMODULES = ("dask", "transformers")


def test_docstrings():
    modules = pkgutil.iter_modules(wordriffle.__path__)
    names = [f"wordriffle.{found.name}" for found in modules if found.name != "transformers"]
    outcomes = [
        doctest.testmod(
            importlib.import_module(name), globs={"wordriffle": wordriffle}, optionflags=FLAGS
        )
        for name in ["wordriffle", *names]
    ]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 50


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_manual(page, in_scratch_folder):
    run_examples(page, [block for block in blocks(page, "pycon") if not is_neural(block)])


def test_everything_public_has_a_docstring():
    names = [
        name for name in dir(wordriffle) if not name.startswith("_") and name not in SUBMODULES
    ]
    assert sorted(names) == sorted([*wordriffle.__all__, "any", "compile", "list"])
    assert all(getattr(wordriffle, name).__doc__ for name in names)


def test_stubs_match_the_built_module(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "wordriffle._native"]
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nignore_missing_imports = True\n[mypy-nltk.*,torch.*,transformers.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    done = subprocess.run(
        [*command, "--mypy-config-file=mypy.ini"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
