"""Explosive input under default settings and a 4 GB cap: CPU time, memory and the limit named."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import SHARED, Usage, duration, measure, megabytes, print_table
from explosive import Case, expressions, relatives
from explosive_grammars import feature_cases

CAP = 4_000_000 * 1024
TARGET = 20

METHOD = f"""
Each run has default settings, `--threads 64` and `ulimit -v 4000000`; two run at a time. Times are
CPU seconds, loading included. A run is *sound* if it ends within {TARGET} s in an answer, or in a
refusal that names a flag. Feature grammars go through `best --lm`, `count` and `parse`.
The first six inputs go through every command, with no model, an n-gram
model, the treebank grammar and both. The others go through the commands that need no model, and
one search."""

Commands = Mapping[str, Sequence[object]]


def is_sound(usage: Usage) -> bool:
    return usage.cpu_seconds <= TARGET and (usage.code in (0, 1) or bool(flags(usage)))


def flags(usage: Usage) -> list[str]:
    """The flag that a refusal names first."""
    return re.findall(r"--max-[a-z-]+|--memory", usage.errors)[:1] if usage.code == 2 else []


def row(name: str, commands: Commands, shared: Sequence[object]) -> list[object]:
    def call(arguments: Sequence[object]) -> Usage:
        return measure(["--quiet", *arguments, *shared], CAP)

    with ThreadPoolExecutor(2) as pool:
        runs = dict(zip(commands, pool.map(call, commands.values()), strict=True))
    slowest = max(runs, key=lambda label: runs[label].cpu_seconds)
    unsound = "".join(f", not `{label}`" for label, run in runs.items() if not is_sound(run))
    return [
        name,
        f"{sum(map(is_sound, runs.values()))} of {len(runs)}{unsound}",
        sum(run.code in (0, 1) for run in runs.values()),
        ", ".join(sorted({f"`{flag}`" for run in runs.values() for flag in flags(run)})),
        f"{duration(runs[slowest].cpu_seconds)}, `{slowest}`",
        megabytes(max(run.peak_bytes for run in runs.values())),
    ]


def rows(folder: Path) -> list[list[object]]:
    source, sentence, order = folder / "input", folder / "sentence", folder / "order"
    lm = f"--lm={SHARED / 'bench' / 'ewt3.arpa.gz'}"
    grammar = f"--grammar={SHARED / 'bench' / 'gum.pcfg.gz'}"
    measure(["train", "order", SHARED / "data" / "ud-ewt" / "dev.conllu.gz", "-o", order])
    plain: Commands = {
        "list": ["list", "-k3"],
        "count": ["count"],
        "sample": ["sample"],
        "match": ["match", "--sentences", sentence],
        "info": ["info"],
        "draw": ["draw"],
        "convert": ["convert", "--to=idl"],
    }
    ranked: Commands = {
        "best": ["best"],
        "best --lm": ["best", lm],
        "best --grammar": ["best", grammar],
        "best --grammar --lm": ["best", grammar, lm],
        "count --grammar": ["count", grammar],
        "parse": ["parse", grammar],
    }
    one_search: dict[str, Commands] = {
        "idl": {"best": ranked["best"]},
        "conllu": {"best --word-order --lm": ["best", "--word-order", order, lm]},
    }

    def try_case(case: Case, searches: Commands) -> list[object]:
        source.write_text(case.text + "\n", encoding="utf-8")
        sentence.write_text(case.sentence + "\n", encoding="utf-8")
        shared = ["--threads=64", "--from", case.format, "-i", source]
        return row(case.name, {**searches, **plain}, shared)

    table = [try_case(case, ranked) for case in expressions()]
    source.write_text(
        f"\\data\\\nngram 1={10**12}\nngram 2={10**12}\n"
        "\\1-grams:\n-9 <s>\n-1 </s>\n-1 a\n\\2-grams:\n-1 <s> a\n\\end\\\n"
    )
    uses: Commands = {
        "best": ["best", "a", "--lm"],
        "score": ["score", "a", "--lm"],
        "compile": ["compile", "-o", folder / "compiled"],
    }
    table.append(row("A model that claims 10^12 entries", uses, [source]))
    for case, rules in feature_cases():
        source.write_text(case.text + "\n", encoding="utf-8")
        (folder / "rules").write_text(rules, encoding="utf-8")
        under: Commands = {"best --lm": ranked["best --lm"], "count": ["count"], "parse": ["parse"]}
        options = ["--threads=64", "--grammar", folder / "rules", "-i", source]
        table.append(row(f"Features: {case.name}", under, options))
    by_lm = {"best --lm": ranked["best --lm"]}
    return table + [try_case(case, one_search.get(case.format, by_lm)) for case in relatives()]


def run() -> None:
    header = ["Input", "Sound runs", "Answers", "Limits named", "Slowest", "Peak memory"]
    with tempfile.TemporaryDirectory() as folder:
        print_table("Explosive input", header, rows(Path(folder)))
    print(METHOD)
