"""The command's flags, and the shape of what it answers."""

import json
import os
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from facts import HERE, ROOT, gather

RIFFLE = Path(os.environ.get("RIFFLE", ROOT / "target" / "debug" / "riffle")).resolve()

# Programs branch on the values of these fields. Of the others, only the type counts.
ENUMERATED = {"distribution", "diverges", "format", "matches", "status", "version"}
TYPES = {
    bool: "boolean",
    dict: "object",
    float: "number",
    int: "integer",
    list: "array",
    str: "string",
    type(None): "null",
}


def riffle(*arguments):
    return subprocess.run(
        [RIFFLE, *map(str, arguments)],
        cwd=ROOT,
        env={**os.environ, "COLUMNS": "100", "NO_COLOR": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )


def options(*names):
    """Reads `--help`, and that of each subcommand."""
    command = " ".join(names) or "riffle"
    done = riffle(*names, "--help")
    assert done.returncode == 0, done.stderr
    yield "commands", command
    entries = re.findall(r"^  (?:    (?=--))?([-<\[].*)\n((?:(?: {8}.*)?\n)*)", done.stdout, re.M)
    for head, text in entries:
        head, _, beside = head.partition("  ")
        text = f"{beside}\n{text}"
        aliases = re.search(r"\[alias(?:es)?:\s+([^]]*)]", text)
        flags = re.findall(r"(?<![\w-])--?\w[\w-]*", f"{head} {aliases[1] if aliases else ''}")
        values = re.findall(r"^ +- ([\w-]+)(?::|$)", text.partition("Possible values:")[2], re.M)
        if listed := re.search(r"\[possible\s+values:\s+([^]]*)]", text):
            values += re.split(r",\s+", listed[1])
        default = re.search(r"\[default:\s+([\w.-]+)]", text)
        takes = "[=VALUE]" if "[=" in head else " VALUE" if "<" in head else ""
        for flag in flags:
            yield flag + takes, command
            # Limits may be raised.
            if default and not flag.startswith(("--max-", "--memory")):
                yield f"{flag} defaults to {default[1]}", command
        for flag in flags or ["argument"]:
            for value in values:
                yield f"{flag} {value}", command
    if listed := re.search(r"^Commands:\n((?:  .*\n)+)", done.stdout, re.M):
        for name in re.findall(r"^  (\S+)", listed[1], re.M):
            if name != "help":
                yield from options(*names, name)


def observe_flags():
    return dict(sorted(gather(options()).items()))


def shape(subject, object):
    """The fields of a JSON object with their types, and those of the objects within it."""
    for name, value in object.items():
        kind = TYPES[type(value)]
        # Whether these are known depends on the engine and on how far it got.
        if name == "cuts" and subject.endswith(".stats") and kind in ("integer", "null"):
            kind = "integer or null"
        if name == "bound" and object["status"] != "optimal" and kind in ("number", "null"):
            kind = "number or null"
        yield subject, f"{name} {json.dumps(value) if name in ENUMERATED else kind}"
        if isinstance(value, dict):
            yield from shape(f"{subject}.{name}", value)
        for item in value if isinstance(value, list) else ():
            if isinstance(item, dict):
                yield from shape(f"{subject}.{name}[]", item)
            else:
                yield subject, f"{name}[] {TYPES[type(item)]}"


def cases():
    for line in (HERE / "cases.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            name, arguments = line.split(":", 1)
            yield name, shlex.split(arguments)


def observe_answers():
    def pairs(folder):
        for name, arguments in cases():
            done = riffle(*(argument.replace("$OUT", folder) for argument in arguments))
            yield name, f"exit code {done.returncode}"
            for line in done.stdout.splitlines() if "--json" in arguments else ():
                yield from shape(name, json.loads(line))

    with tempfile.TemporaryDirectory() as folder:
        return gather(pairs(folder))
