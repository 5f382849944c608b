"""The command, when Python starts it."""

import gzip
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

RIFFLE = [sys.executable, "-m", "wordriffle"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.mark.parametrize(("sentence", "code"), [("b a", 0), ("b b", 1), ("--nonsense", 2)])
def test_exit_codes(sentence, code):
    assert (
        subprocess.run([*RIFFLE, "match", "{a b}", sentence], capture_output=True).returncode
        == code
    )


def ending(command, end):
    """The exit code and the complaints of an endless list that is ended from outside."""
    bag = "{" + " ".join("abcdefghijklmnopqrstuvwxyz") + "}"

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([*command, "list", bag], preexec_fn=hear_ctrl_c, **PIPES) as process:
        process.stdout.readline()
        end(process)
        complaints = process.stderr.read()
        return process.wait(60), complaints


def ctrl_c(process):
    process.send_signal(signal.SIGINT)
    process.stdout.read()


@pytest.mark.parametrize(
    "end", [ctrl_c, lambda process: process.stdout.close()], ids=["ctrl-c", "pipe"]
)
def test_it_ends_as_the_native_program_does(end):
    assert ending(RIFFLE, end) == ending([os.environ.get("RIFFLE", "target/debug/riffle")], end)


@pytest.mark.parametrize(
    "arguments",
    [
        ["-m", "wordriffle", "score", "--lm=english", "the"],
        ["-c", "import wordriffle; wordriffle.score('the', lm='english')"],
    ],
    ids=["command", "module"],
)
def test_english_comes_from_this_interpreter_though_it_is_not_on_the_path(arguments, tmp_path):
    model = tmp_path / "pocketsphinx/model/en-us/en-us.lm.bin"
    model.parent.mkdir(parents=True)
    (tmp_path / "pocketsphinx/__init__.py").touch()
    toy = Path("crates/wordriffle/tests/fixtures/toy.lm.bin.gz")
    model.write_bytes(gzip.decompress(toy.read_bytes()))
    nothing = str(tmp_path / "nothing")
    environment = os.environ | {"PATH": nothing, "XDG_DATA_DIRS": nothing, "PIP_NO_INDEX": "1"}
    environment["RIFFLE_CACHE"] = str(tmp_path / "cache")
    environment["PYTHONPATH"] = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and str(model) in done.stderr, done.stderr
