"""The best order of a bag by other tools: OpenFst, integer programming and a plain beam.

All of them take their scores from KenLM, so they also check ours independently.
"""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import kenlm
import numpy as np
import pynini
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components


@dataclass(frozen=True)
class Solved:
    score: float
    seconds: float


class BagModel:
    """A KenLM model restricted to a bag's words, as a deterministic automaton from state 0."""

    def __init__(self, model: kenlm.Model, bag: Sequence[str]) -> None:
        counts = Counter(word if word in model else "<unk>" for word in bag)
        self.words = list(counts)
        self.copies = list(counts.values())
        self.steps: list[list[tuple[float, int]]] = []
        self.ends: list[float] = []
        states = [kenlm.State()]
        model.BeginSentenceWrite(states[0])
        numbers = {states[0]: 0}
        for state in states:
            self.steps.append([])
            for word in self.words:
                after = kenlm.State()
                score = model.BaseScore(state, word, after)
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                self.steps[-1].append((score, numbers[after]))
            self.ends.append(model.BaseScore(state, "</s>", kenlm.State()))

    def arcs(self) -> list[tuple[int, int, int, float]]:
        """Each step as (source, word, target, score)."""
        return [
            (source, word, target, score)
            for source, row in enumerate(self.steps)
            for word, (score, target) in enumerate(row)
        ]


def openfst(bag: BagModel) -> Solved:
    """Composes the lattice of sub-bags with the model and takes the shortest path; times those two."""
    strides = np.cumprod([1] + [copies + 1 for copies in bag.copies]).tolist()
    lattice, free = pynini.Fst(), pynini.Weight.one("tropical")
    lattice.add_states(strides[-1])
    for state in range(strides[-1]):
        for word, copies in enumerate(bag.copies):
            if state // strides[word] % (copies + 1) < copies:
                lattice.add_arc(state, pynini.Arc(word + 1, word + 1, free, state + strides[word]))
    lattice.set_start(0).set_final(strides[-1] - 1).arcsort("olabel")
    model = pynini.Fst()
    model.add_states(len(bag.ends))
    for source, word, target, score in bag.arcs():
        model.add_arc(source, pynini.Arc(word + 1, word + 1, -score, target))
    for state, score in enumerate(bag.ends):
        model.set_final(state, -score)
    model.set_start(0).arcsort("ilabel")

    started = time.perf_counter()
    path = pynini.shortestpath(pynini.compose(lattice, model))
    seconds = time.perf_counter() - started
    return Solved(-float(pynini.shortestdistance(path, reverse=True)[path.start()]), seconds)


class _FlowProgram:
    """One unit of whole flow from node 0 to the last node, taking each word as often as the bag has it."""

    def __init__(self, bag: BagModel, nodes: int, arcs: Sequence[tuple[int, int, int, float]]) -> None:
        """An arc whose word is past the bag's last ends the sentence."""
        self.sources, self.words, self.targets, self.scores = map(np.array, zip(*arcs, strict=True))
        self.seconds = 0.0

        def incidence(rows: Any, height: int) -> Any:
            return csr_array((np.ones(len(arcs)), (rows, np.arange(len(arcs)))), (height, len(arcs)))

        balance = np.zeros(nodes)
        balance[[0, -1]] = -1, 1
        copies = [*bag.copies, 1]
        self.most = np.array(copies)[self.words]
        self.constraints = [
            LinearConstraint(incidence(self.targets, nodes) - incidence(self.sources, nodes), balance, balance),
            LinearConstraint(incidence(self.words, len(copies)), copies, copies),
        ]

    def solve(self) -> tuple[Solved, Any]:
        """The best flow, with the time of all calls to HiGHS so far."""
        started = time.perf_counter()
        result = milp(
            -self.scores,
            constraints=self.constraints,
            integrality=np.ones(len(self.scores)),
            bounds=Bounds(0, self.most),
            options={"mip_rel_gap": 1e-6},
        )
        self.seconds += time.perf_counter() - started
        return Solved(-result.fun, self.seconds), result.x


def highs_by_position(bag: BagModel) -> Solved:
    """The standard integer program: a variable for each position, state and word."""
    nodes, layer = {(0, 0): 0}, [0]
    arcs = []
    for position in range(sum(bag.copies)):
        for state in layer:
            for word, (score, target) in enumerate(bag.steps[state]):
                after = nodes.setdefault((position + 1, target), len(nodes))
                arcs.append((nodes[position, state], word, after, score))
        layer = [state for at, state in nodes if at == position + 1]
    length = sum(bag.copies)
    arcs += [(nodes[length, state], len(bag.words), len(nodes), bag.ends[state]) for state in layer]
    return _FlowProgram(bag, len(nodes) + 1, arcs).solve()[0]


def highs_with_subtours(bag: BagModel) -> Solved:
    """A far smaller program without positions, solved again each time that it has a stray loop."""
    end = len(bag.ends)
    endings = [(state, len(bag.words), end, score) for state, score in enumerate(bag.ends)]
    program = _FlowProgram(bag, end + 1, bag.arcs() + endings)
    while True:
        solved, flow = program.solve()
        used = flow > 0.5
        graph = csr_array((flow[used], (program.sources[used], program.targets[used])), (end + 1, end + 1))
        _, parts = connected_components(graph, directed=False)
        loops = set(parts[program.sources[used]]) - {parts[0]}
        if not loops:
            return solved
        for loop in loops:
            into = parts[program.targets] == loop
            entering = into & (parts[program.sources] != loop)
            for word in set(program.words[used & into]):
                visits = (into & (program.words == word)) / bag.copies[word]
                program.constraints.append(LinearConstraint(entering - visits, 0, np.inf))


def unigram_beam(model: kenlm.Model, bag: BagModel, width: int) -> float:
    """The score that a beam finds when it charges the words left their unigram scores."""
    future = np.array([model.score(word, bos=False, eos=False) for word in bag.words])
    steps = np.array(bag.steps)
    step_scores, targets = steps[:, :, 0], steps[:, :, 1].astype(int)
    left, states, scores = np.array([bag.copies]), np.array([0]), np.array([0.0])
    for _ in range(sum(bag.copies)):
        outlooks = (scores + left @ future)[:, None] + step_scores[states] - future
        outlooks[left == 0] = -np.inf
        kept: dict[tuple[bytes, int], tuple[Any, int, float]] = {}
        for choice in np.argsort(-outlooks, axis=None, kind="stable"):
            parent, word = divmod(int(choice), len(bag.words))
            if len(kept) == width or left[parent, word] == 0:
                break
            rest, state = left[parent].copy(), targets[states[parent], word]
            rest[word] -= 1
            kept.setdefault((rest.tobytes(), state), (rest, state, scores[parent] + step_scores[states[parent], word]))
        left, states, scores = map(np.array, zip(*kept.values(), strict=True))
    return float(np.max(scores + np.array(bag.ends)[states]))
