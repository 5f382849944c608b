"""Explosive input under default settings and a 4 GB cap: CPU time, memory and the limit named."""

import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import explosive_jobs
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
one search. Free words go through `best --lm`, `match`, `recognize` and `info`. Recognition is of
typed text, with edits and without, and of up to 10,000 frames of made-up emissions. Lemmas go
through `best --realizer`, `count`, `sample` and `train forms`."""

Commands = Mapping[str, Sequence[object]]


def is_answer(usage: Usage) -> bool:
    """Exit code 1 is the answer no, unless the command could not be run at all."""
    return usage.code == 0 or (usage.code == 1 and not re.search("error|failed", usage.errors))


def is_sound(usage: Usage) -> bool:
    return usage.cpu_seconds <= TARGET and (is_answer(usage) or bool(flags(usage)))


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
        sum(map(is_answer, runs.values())),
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


def job_tables(folder: Path) -> Iterator[tuple[str, Iterable[list[object]]]]:
    source, sentence, speech = folder / "input", folder / "sentence", folder / "speech.npy"
    alphabet, realizer = folder / "alphabet", folder / "realizer"
    alphabet.write_text("\n".join(explosive_jobs.LETTERS), encoding="utf-8")
    measure(["train", "realizer", SHARED / "data" / "ud-ewt" / "dev.conllu.gz", "-o", realizer])
    lm, forms = f"--lm={SHARED / 'bench' / 'ewt3.arpa.gz'}", f"--forms={realizer / 'model.forms'}"

    def try_case(case: Case, commands: Commands, own: Commands | None = None) -> list[object]:
        source.write_text(case.text + "\n", encoding="utf-8")
        sentence.write_text(case.sentence + "\n", encoding="utf-8")
        explosive_jobs.speak(case.sentence, speech, 10_000)
        shared = ["--threads=64", "--from", case.format, "-i", source]
        complete = {label: [*arguments, *shared] for label, arguments in commands.items()}
        return row(case.name, {**complete, **(own or {})}, [])

    typed = ["recognize", "--sentences", sentence]
    spoken = ["recognize", "--emissions", speech, "--alphabet", alphabet]
    filling: Commands = {
        "best --lm": ["best", lm],
        "best --lm -k 1000": ["best", lm, "-k1000"],
        "match": ["match", "--sentences", sentence],
        "recognize": typed,
        "info": ["info"],
    }
    recognizing: Commands = {
        "recognize": typed,
        "--max-edits 1000": [*typed, "--max-edits=1000"],
        "--emissions": spoken,
        "--emissions --lm": [*spoken, lm],
    }
    inflecting: Commands = {
        "best --realizer": ["best", "--realizer", realizer, "--detokenize"],
        "count --forms": ["count", forms],
        "sample --forms": ["sample", forms],
    }
    training = {"train forms": ["train", "forms", source, "-o", folder / "forms"]}
    yield "free words", (try_case(it, filling) for it in explosive_jobs.free_words())
    yield "recognition", (try_case(it, recognizing) for it in explosive_jobs.recognition())
    yield "word forms", (try_case(it, inflecting, training) for it in explosive_jobs.word_forms())


def run() -> None:
    header = ["Input", "Sound runs", "Answers", "Limits named", "Slowest", "Peak memory"]
    with tempfile.TemporaryDirectory() as folder:
        print_table("Explosive input", header, rows(Path(folder)))
        for job, table in job_tables(Path(folder)):
            print_table(f"Explosive input for {job}", header, table)
    print(METHOD)
