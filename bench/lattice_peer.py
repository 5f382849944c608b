"""Lattices in OpenFst, through readers that share nothing with ours. Costs are natural logs."""

import ast
import gzip
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import kenlm
import pywrapfst

NO_WORDS = {"!NULL", "!ENTER", "!EXIT", "<s>", "</s>", "<eps>", "*EPS*"}


@dataclass(frozen=True)
class Graph:
    """Arcs as (source, target, word, cost), with an empty word for ε."""

    start: int
    arcs: list[tuple[int, int, str, float]]
    finals: dict[int, float]


def text_of(path: Path) -> str:
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode()


def word_of(label: str) -> str:
    return "" if label in NO_WORDS else label


def read_slf(path: Path, lm_scale: float | None = None) -> Graph:
    lines = [line for line in text_of(path).splitlines() if not line.startswith("#")]
    rows = [dict(field.split("=", 1) for field in line.split() if "=" in field) for line in lines]
    header = {k: v for row in rows if not {"I", "J"} & set(row) for k, v in row.items()}
    nodes = {row["I"]: row.get("W", "!NULL") for row in rows if "I" in row}
    scales = {
        "a": float(header.get("acscale", 1)),
        "l": float(header.get("lmscale", 1)) if lm_scale is None else lm_scale,
        "r": float(header.get("prscale", 1)),
    }
    unit = math.log(float(header.get("base", math.e)))
    arcs = []
    for link in (row for row in rows if "J" in row):
        label = link.get("W", nodes[link["E"]]).replace("\\", "")
        score = sum(scale * float(link.get(name, 0)) for name, scale in scales.items())
        penalty = 0 if label == "!NULL" else float(header.get("wdpenalty", 0))
        arcs.append((int(link["S"]), int(link["E"]), word_of(label), -unit * score - penalty))
    sources, targets = {arc[0] for arc in arcs}, {arc[1] for arc in arcs}
    start, end = (
        header.get("start", min(sources - targets)),
        header.get("end", min(targets - sources)),
    )
    return Graph(int(start), arcs, {int(end): 0.0})


def read_plf(path: Path) -> Iterator[Graph]:
    for line in text_of(path).splitlines():
        plain = [[(word, 0.0, 1)] for word in line.split()]
        states = ast.literal_eval(line) if line.startswith("(") else plain
        arcs = [
            (state, state + distance, word_of(word), -score)
            for state, leaving in enumerate(states)
            for word, score, distance in leaving
        ]
        yield Graph(0, arcs, {len(states): 0.0})


def read_att(text: str, labels: int, words: dict[str, str] | None = None) -> Graph:
    """Text with so many labels on an arc. The parts of one of Kaldi's costs are added up."""
    rows = [line.split() for line in text.splitlines() if line[:1].isdigit()]

    def cost(fields: list[str]) -> float:
        return sum(float(part) for field in fields for part in field.split(",")[:2])

    arcs = [
        (
            int(row[0]),
            int(row[1]),
            word_of(words[row[2]] if words else row[2]),
            cost(row[2 + labels :]),
        )
        for row in rows
        if len(row) > 2
    ]
    return Graph(
        int(rows[0][0]), arcs, {int(row[0]): cost(row[1:]) for row in rows if len(row) <= 2}
    )


def compiled(graph: Graph, symbols: Any) -> Any:
    """The graph as an acceptor. Its words are added to `symbols`."""
    fst = pywrapfst.VectorFst()
    fst.add_states(1 + max([graph.start, *graph.finals, *(max(arc[:2]) for arc in graph.arcs)]))
    for source, target, word, cost in graph.arcs:
        label = symbols.add_symbol(word) if word else 0
        fst.add_arc(source, pywrapfst.Arc(label, label, cost, target))
    for state, cost in graph.finals.items():
        fst.set_final(state, cost)
    return fst.set_start(graph.start)


def new_symbols() -> Any:
    symbols = pywrapfst.SymbolTable()
    symbols.add_symbol("<eps>")
    return symbols


def model_for(lattice: Any, symbols: Any, model: kenlm.Model, weight: float) -> Any:
    """A KenLM model as a deterministic acceptor, with only the arcs that `lattice` can take.

    The lattice has no ε. Words are lower-cased for the model.
    """
    scale, first = -weight * math.log(10), kenlm.State()
    model.BeginSentenceWrite(first)
    fst, contexts, numbers = pywrapfst.VectorFst(), [first], {first: 0}
    fst.set_start(fst.add_state())
    steps: dict[tuple[int, int], int] = {}
    leaving = [[(arc.ilabel, arc.nextstate) for arc in lattice.arcs(s)] for s in lattice.states()]
    pending = [(lattice.start(), 0)]
    seen = set(pending)
    for state, context in pending:
        for label, target in leaving[state]:
            if (context, label) not in steps:
                after = kenlm.State()
                score = model.BaseScore(contexts[context], symbols.find(label).lower(), after)
                if after not in numbers:
                    numbers[after] = fst.add_state()
                    contexts.append(after)
                steps[context, label] = numbers[after]
                fst.add_arc(context, pywrapfst.Arc(label, label, scale * score, numbers[after]))
            if (pair := (target, steps[context, label])) not in seen:
                seen.add(pair)
                pending.append(pair)
    for number, history in enumerate(contexts):
        fst.set_final(number, scale * model.BaseScore(history, "</s>", kenlm.State()))
    return fst.arcsort("ilabel")


def best_score(fst: Any) -> float:
    """The log10 score of the best path."""
    return -float(pywrapfst.shortestdistance(fst, reverse=True)[fst.start()]) / math.log(10)
