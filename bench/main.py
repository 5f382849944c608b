"""Runs the benchmarks named on the command line, or all of them, and prints Markdown tables."""

import argparse
import importlib

from common import SHARED

BENCHMARKS = (
    "ngram_search",
    "models",
    "grammar_search",
    "structure",
    "parsing",
    "feature_grammars",
    "templates",
    "recognition",
    "speech",
    "word_order",
    "realization",
    "lattices",
    "python_module",
    "limits",
    "scaling",
    "release",
    "neural",
    "free_words",
    "realization_neural",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=" | ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    for name in set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {name}; choose from {', '.join(BENCHMARKS)}")
    if not SHARED.is_dir():
        parser.error(f"the benchmarks read their data from {SHARED}, which is missing")
    for name in names:
        importlib.import_module(name).run()


if __name__ == "__main__":
    main()
