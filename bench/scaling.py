"""How time and memory grow from the usual size of a job to ten times it."""

import random
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import explosive_grammars
from common import SHARED, Usage, duration, measure, megabytes, print_table
from explosive import lattice, running_text
from explosive_jobs import LETTERS, invented, speak, text, yaml

METHOD = """
Times are CPU seconds on one thread, less the time for starting and loading the models. Peak memory
includes the models. A sentence of *width 2* offers two words at each place, and the last two of
every five may swap. Corpora are synthetic, with words drawn by Zipf's law. Parsing is cubic in the
length of a sentence; every other job here needs time in proportion to its size, except that a
search over ten times the free words takes about twice that."""

# Makes the files for a job of some size, and returns its arguments.
Job = Callable[[int], Sequence[object]]


def of_width_two(length: int) -> str:
    words = running_text(length + 1)
    places = [f"({words[n]} | {words[n + 1]})" for n in range(length)]
    groups = (places[n : n + 5] for n in range(0, length, 5))
    return " ".join("{} {} {} {{{} {}}}".format(*group) for group in groups)


def sentences(words: int) -> Iterator[list[str]]:
    chance = random.Random(0)
    for _ in range(words // 10):
        yield [f"w{int(100_000 ** chance.random())}" for _ in range(10)]


def bracketed(words: Sequence[str]) -> str:
    if len(words) == 1:
        return f"(T{len(words[0])}{words[0][-1]} {words[0]})"
    middle = 1 + int(words[0][-1]) % (len(words) - 1)
    return f"(P{words[-1][-1]} {bracketed(words[:middle])} {bracketed(words[middle:])})"


def table(words: Sequence[str]) -> str:
    return "".join(
        f"{n}\t{word}\t{word}\tT{word[-1]}\t_\t_\t{n // 3 + (n > 1)}\tr{n % 3}\t_\t_\n"
        for n, word in enumerate(words, 1)
    )


def jobs(folder: Path) -> list[tuple[str, int, Job]]:
    """Each job's name, its usual size and its maker."""
    model, compiled, realizer = folder / "model", folder / "compiled", folder / "realizer"
    measure(["compile", SHARED / "bench" / "ewt3.arpa.gz", "-o", compiled])
    lm, grammar = f"--lm={compiled}", f"--grammar={SHARED / 'bench' / 'gum.pcfg.gz'}"

    def file(text: str, name: str = "input") -> Path:
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    def over(make: Callable[[int], str], *arguments: object) -> Job:
        return lambda size: [*arguments, "--threads=1", "--exact", "-i", file(make(size))]

    def train(kind: str, show: Callable[[Sequence[str]], str]) -> Job:
        def job(size: int) -> Sequence[object]:
            corpus = "".join(show(words) + "\n" for words in sentences(size))
            return ["train", kind, "-o", model, file(corpus)]

        return job

    def load(size: int) -> Sequence[object]:
        measure(train("lm", " ".join)(max(size, 10)))
        return ["score", "--lm", model, "w1"]

    def match(size: int) -> Sequence[object]:
        sentence = file(" ".join(running_text(size)), "sentence")
        return over(of_width_two, "match", "--sentences", sentence)(size)

    def entries(size: int) -> Sequence[object]:
        rules = file(explosive_grammars.lexicon(size + 1), "rules")
        return over(lambda _: "w0", "parse", "--grammar", rules)(size)

    def agreeing(size: int) -> Sequence[object]:
        rules = file(explosive_grammars.lexicon(10), "rules")
        return over(lambda size: "(w0 | w1) " * size, "parse", "--grammar", rules)(size)

    def alvey(size: int) -> Sequence[object]:
        known = (" ".join(words) for _, words in explosive_grammars.alvey_sentences())
        lines = "\n".join(random.Random(0).choices(list(known), k=size))
        rules = explosive_grammars.FOLDER / "alvey.fcfg.gz"
        return over(lambda _: lines, "parse", "--from=text", "--grammar", rules)(size)

    def batch(size: int) -> str:
        return "(the | a) {old people} (are | were) [not] here\n" * size

    def links(size: int) -> str:
        return lattice(size // 10, 10, 5).text if size else ""

    def blanks(size: int) -> str:
        return " ".join(f"{word} $any" for word in running_text(size))

    def fill(size: int) -> Sequence[object]:
        sentence = file(" ".join(f"{word} so" for word in running_text(size)), "sentence")
        return over(blanks, "match", "--sentences", sentence)(size)

    def recognize(names: int, *arguments: object) -> Sequence[object]:
        templates = yaml(["dim [the] {name} to {0..100:level}", "say {x}"], invented(names + 1))
        return over(lambda _: templates, "recognize", "--from=hassil", *arguments)(0)

    def typed(count: int, names: int, verb: str) -> Sequence[object]:
        commands = file(f"{verb} the {invented(1)[0]} to fifty\n" * count, "sentence")
        return recognize(names, "--sentences", commands, "--max-edits=2")

    def spoken(frames: int) -> Sequence[object]:
        speech = speak(f"say {text(frames)}", folder / "speech.npy", frames)
        return recognize(100, "--emissions", speech, "--alphabet", file("\n".join(LETTERS), "abc"))

    def inflected(words: Sequence[str]) -> str:
        return re.sub(r"(?m)^(\d+\tw\d*[0-4])\t", r"\1s\t", table(words))

    def realize(size: int) -> Sequence[object]:
        if not realizer.exists():
            corpus = "".join(inflected(words) + "\n" for words in sentences(20_000))
            measure(["train", "realizer", "-o", realizer, file(corpus)])
        trees = "".join(inflected(words) + "\n" for words in sentences(10 * size))
        return over(lambda _: trees, "best", "--from=conllu", "--realizer", realizer)(size)

    return [
        ("Lines in a batch, `best --lm`", 10_000, over(batch, "best", lm)),
        ("Lines in a batch, `count`", 20_000, over(batch, "count")),
        ("Words at width 2, `best --lm`", 2000, over(of_width_two, "best", lm)),
        ("Words at width 2, `best --grammar`", 15, over(of_width_two, "best", grammar)),
        ("Words at width 2, `count`", 2000, over(of_width_two, "count")),
        ("Words at width 2, `match`", 10_000, match),
        ("Entries of a feature grammar, loading it", 20_000, entries),
        ("Words that agree in features, `parse`", 20_000, agreeing),
        ("Sentences under the Alvey grammar, `parse`", 100, alvey),
        ("Links of a lattice, `best`", 50_000, over(links, "best", "--from=att")),
        ("Links of a lattice, `best --lm`", 10_000, over(links, "best", "--from=att", lm)),
        ("Words behind an ARPA model, loading it", 200_000, load),
        ("Words, `train lm`", 200_000, train("lm", " ".join)),
        ("Words, `train grammar`", 50_000, train("grammar", bracketed)),
        ("Words, `train order`", 20_000, train("order", table)),
        ("Free words between words, `best --lm`", 20, over(blanks, "best", lm)),
        ("Free words between words, `match`", 5000, fill),
        ("Names in a list, `recognize`", 20_000, lambda size: typed(1, size, "dim")),
        ("Typed commands, `recognize`", 20_000, lambda size: typed(size, 100, "dim")),
        ("Typed commands with two edits", 2000, lambda size: typed(size, 100, "dmi")),
        ("Frames in a wildcard, `recognize`", 1000, spoken),
        ("Words, `train forms`", 20_000, train("forms", inflected)),
        ("Trees in a batch, `best --realizer`", 300, realize),
    ]


def row(name: str, size: int, job: Job) -> list[object]:
    def call(size: int) -> Usage:
        usage = measure(["--quiet", *job(size)])
        if size and usage.code > 1:
            raise RuntimeError(f"{name}: {usage.errors}")
        return usage

    idle, small, large = map(call, (0, size, 10 * size))
    times = [max(usage.cpu_seconds - idle.cpu_seconds, 0.001) for usage in (small, large)]
    peaks = [megabytes(usage.peak_bytes) for usage in (small, large)]
    return [name, f"{size:,}", *map(duration, times), f"{times[1] / times[0]:.1f}", *peaks]


def run() -> None:
    header = ["Job", "Size", "Time", "Time at 10×", "Ratio", "Memory", "Memory at 10×"]
    with tempfile.TemporaryDirectory() as folder:
        print_table("Scaling", header, (row(*job) for job in jobs(Path(folder))))
    print(METHOD)
