"""Each way to install gives something that works outside the checkout.

All builds share `target/quick`. Cargo takes a source file that is older than its build for
unchanged, so once the first test has compiled a fresh clone, the others reuse most of that.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
    "CARGO_TARGET_DIR": str(ROOT / "target"),
    "MATURIN_PEP517_ARGS": "--profile quick --locked",
}

USE_THE_MODULE = """
import importlib.metadata, pathlib, sys, wordriffle
folder = pathlib.Path(wordriffle.__file__).parent
assert folder.is_relative_to(sys.prefix)
assert (folder / "py.typed").exists() and (folder / "_native.pyi").exists()
metadata = importlib.metadata.metadata("wordriffle")
assert metadata["Version"] == wordriffle.__version__
assert sorted(metadata.get_all("Provides-Extra")) == ["dask", "english", "nltk", "transformers"]
print(wordriffle.best("{sleeps cat the}").sentence)
"""


def run(*command, cwd):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as it is now, committed to a repository of its own."""
    copy = tmp_path_factory.mktemp("repository")
    unwanted = [
        line.strip("/").split("/")[-1] for line in (ROOT / ".gitignore").read_text().split()
    ]
    unwanted.append("corpus")  # A running fuzzer keeps changing it.
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".git", *unwanted), dirs_exist_ok=True
    )
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "--message=Snapshot"]):
        run(*git, *step, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder / "bin"


def check_command(riffle, elsewhere):
    assert run(riffle, "best", "{sleeps cat the}", cwd=elsewhere) == "the cat sleeps\n"
    assert "--grammar" in run(riffle, "completions", "bash", cwd=elsewhere)
    assert ".TH riffle" in run(riffle, "man", cwd=elsewhere)


def check_pip_install(venv, source, repository, elsewhere):
    run(venv / "pip", "install", "--no-cache-dir", source, cwd=repository)
    assert run(venv / "python", "-c", USE_THE_MODULE, cwd=elsewhere) == "the cat sleeps\n"
    check_command(venv / "riffle", elsewhere)
    run(venv / "pip", "uninstall", "--yes", "wordriffle", cwd=elsewhere)


def test_pip_from_git(venv, repository, tmp_path):
    check_pip_install(venv, f"git+{repository.as_uri()}", repository, tmp_path)


def test_pip_from_the_checkout(venv, repository, tmp_path):
    check_pip_install(venv, ".", repository, tmp_path)


def test_pip_from_a_wheel_that_is_built_from_the_sdist(venv, repository, tmp_path):
    run(sys.executable, "-m", "maturin", "sdist", "--out", tmp_path, cwd=repository)
    run(venv / "pip", "wheel", "--no-cache-dir", *tmp_path.glob("*.tar.gz"), cwd=tmp_path)
    [wheel] = tmp_path.glob("*-cp310-abi3-*.whl")
    check_pip_install(venv, wheel, repository, tmp_path)


@pytest.mark.parametrize("kind", ["--path", "--git"])
def test_cargo(kind, repository, tmp_path):
    source = ["crates/riffle"] if kind == "--path" else [repository.as_uri(), "wordriffle-cli"]
    run(
        "cargo",
        "install",
        kind,
        *source,
        "--locked",
        "--profile=quick",
        "--root",
        tmp_path,
        cwd=repository,
    )
    check_command(tmp_path / "bin" / "riffle", tmp_path)
