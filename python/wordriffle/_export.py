"""Measuring candidates, and writing them in other formats."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ._errors import UsageError, warn
from ._inputs import Entry, Input, prepare
from ._options import InputOptions, StrPath, file_path, one_of
from ._pickling import Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, slots=True, repr=False)
class Info(Value):
    """Measures of the IDL-graph as written. Those from `arcs` on are for lattices only."""

    vertices: int
    width: int
    """The most vertices in a cut: how many parts can be under way at once."""
    zero_width: int
    """The same outside all locks."""
    cuts: int
    cut_bound: float
    """The paper's bound on the number of cuts."""
    log10_cut_bound: float
    arcs: int | None = None
    words: int | None = None
    paths: int | None = None
    shortest: int | None = None
    longest: int | None = None

    def __repr__(self) -> str:
        def shown(value: float) -> str:
            # Python refuses to print an integer of thousands of digits.
            is_huge = isinstance(value, int) and value > 10**100
            return f"10^{math.log10(value):.2f}" if is_huge else str(value)

        measures = zip(self.__match_args__, self._state(), strict=True)
        return f"Info({', '.join(f'{n}={shown(v)}' for n, v in measures if v is not None)})"


def info(candidates: Input, **options: Unpack[InputOptions]) -> Info:
    """Measures that say how hard the candidates are to parse.

    >>> measures = wordriffle.info("(necessarily | must) & we <play piano>")
    >>> measures.vertices, measures.width, measures.cuts
    (16, 2, 50)
    """
    native, limits = prepare(candidates, options)
    if native.kind() != "lattice":
        return Info(*native.measures(limits))
    states, arcs, *paths = native.lattice_measures(limits)
    words = len(native.words())
    return Info(states, 1, 1, states, float(states), math.log10(states), arcs, words, *paths)


def convert(
    candidates: Input,
    to: Literal["idl", "paper", "att", "jsgf"],
    *,
    write_symbols: StrPath | None = None,
    **options: Unpack[InputOptions],
) -> str:
    """The candidates as text in another format.

    "att" is the minimal deterministic lattice, and `write_symbols` names a file for its symbol
    table. A text that would be too large raises `LimitError` beforehand.

    >>> wordriffle.convert("[now] & we <play piano>", to="paper")
    '‖(∨(now, ℰ), we · ×(play · piano))'
    """
    one_of("to", to, "idl", "paper", "att", "jsgf")
    if write_symbols is not None and to != "att":
        raise UsageError("only AT&T text has a symbol table", "leave out write_symbols")
    native, limits = prepare(candidates, options)
    if to == "att":
        lattice = native.to_lattice(limits)
        if write_symbols is not None:
            lattice.write_symbols(file_path("write_symbols", write_symbols))
        return lattice.att()
    if to == "jsgf":
        name = candidates.name if isinstance(candidates, Entry) else None
        text, oddities = native.to_jsgf(name or "sentence", limits)
        warn(oddities)
        return text
    expr = native.to_expr(limits)
    expr.check_size(limits)
    return expr.text(to == "paper")
