"""The manual's examples that use a neural model."""

import os
import re
import subprocess
import sys

import pytest
from manual import PAGES, blocks, is_neural, run_examples

pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def commands(page):
    """Each command, and what it prints."""
    pattern = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
    return [found for block in blocks(page, "console") for found in pattern.findall(block)]


def uses_model(command):
    return re.search(r"--model\b", command) and not re.search(r"\.\./shared|pip |cargo ", command)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(map(is_neural, blocks(p, "pycon")))], ids=lambda p: p.name
)
def test_python_examples(page):
    """They may build on the page's other examples, so those run too."""
    run_examples(page, blocks(page, "pycon"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(uses_model(it) for it, _ in commands(p))], ids=lambda p: p.name
)
def test_commands(page):
    riffle = 'riffle() { "$PYTHON" -m wordriffle "$@"; }\n'
    for command, shown in commands(page):
        # The others that run make files for later ones.
        if uses_model(command) or command.startswith(("printf ", "echo ")):
            done = subprocess.run(
                ["sh", "-c", riffle + command],
                env=os.environ | {"PYTHON": sys.executable},
                capture_output=True,
                encoding="utf-8",
                timeout=600,
            )
            lines = (line.rstrip() for line in shown.splitlines())
            pattern = "".join("(?:.*\n)*" if it == "..." else re.escape(it) + "\n" for it in lines)
            printed = "".join(line.rstrip() + "\n" for line in done.stdout.splitlines())
            is_shown = re.fullmatch(pattern, printed) or not uses_model(command)
            assert is_shown, f"`{command}` prints:\n{printed}\nand complains:\n{done.stderr}"
