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
    """Composes the lattice of sub-bags with the model, and takes the shortest path. Times both."""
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


def highs(bag: BagModel, time_limit: float) -> Solved:
    """One unit of whole flow through the model, taking each word as often as the bag has it.

    The program is solved again, with a subtour constraint, whenever its flow has a stray loop. Only
    the calls to HiGHS are timed. Its presolve is off, which makes it many times faster here. Past
    the time limit the score is NaN.
    """
    end = len(bag.ends)
    endings = [(state, len(bag.words), end, score) for state, score in enumerate(bag.ends)]
    sources, words, targets, scores = map(np.array, zip(*bag.arcs(), *endings, strict=True))
    copies, balance = np.array([*bag.copies, 1]), np.r_[-1, np.zeros(end - 1), 1]

    def incidence(rows: Any, height: int) -> Any:
        return csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (height, len(rows)))

    constraints = [
        LinearConstraint(
            incidence(targets, end + 1) - incidence(sources, end + 1), balance, balance
        ),
        LinearConstraint(incidence(words, len(copies)), copies, copies),
    ]
    seconds = 0.0
    while seconds < time_limit:
        started = time.perf_counter()
        result = milp(
            -scores,
            constraints=constraints,
            integrality=np.ones(len(scores)),
            bounds=Bounds(0, copies[words]),
            options={"mip_rel_gap": 1e-6, "time_limit": time_limit - seconds, "presolve": False},
        )
        seconds += time.perf_counter() - started
        if not result.success:
            break
        used = result.x > 0.5
        graph = csr_array((result.x[used], (sources[used], targets[used])), (end + 1, end + 1))
        _, parts = connected_components(graph, directed=False)
        loops = set(parts[sources[used]]) - {parts[0]}
        if not loops:
            return Solved(-result.fun, seconds)
        for loop in loops:
            into = parts[targets] == loop
            entering = into & (parts[sources] != loop)
            for word in set(words[used & into]):
                visits = (into & (words == word)) / copies[word]
                constraints.append(LinearConstraint(entering - visits, 0, np.inf))
    return Solved(float("nan"), seconds)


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
            kept.setdefault(
                (rest.tobytes(), state),
                (rest, state, scores[parent] + step_scores[states[parent], word]),
            )
        left, states, scores = map(np.array, zip(*kept.values(), strict=True))
    return float(np.max(scores + np.array(bag.ends)[states]))
