"""Pictures of graphs, automata and trees."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from . import _native
from ._answers import Answer
from ._errors import UsageError
from ._inputs import Input
from ._options import StrPath, checked, file_path, one_of, settings
from ._pickling import Value
from ._search import RankingOptions, Search
from ._trees import Tree

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, slots=True)
class Picture(Value):
    """A drawing, which a notebook shows inline."""

    svg: str = field(repr=False)
    dot: str = field(repr=False)
    """For Graphviz."""
    answer: Answer | None = None
    """What the search found, if one took part."""

    def save(self, path: StrPath) -> None:
        """Writes a file whose name ends in `.svg`, or in `.dot` or `.gv`."""
        file = Path(file_path("the path", path))
        extension = one_of("the extension", file.suffix.lower(), ".svg", ".dot", ".gv")
        file.write_bytes((self.svg if extension == ".svg" else self.dot).encode())

    def _repr_svg_(self) -> str:
        return self.svg


def draw(
    subject: Input | Tree,
    view: Literal["graph", "cuts", "lattice", "tree"] | None = None,
    **options: Unpack[RankingOptions],
) -> Picture:
    """Draws candidates or a parse tree. Over `max_picture` nodes and edges, this is refused.

    | `view` | Shows |
    |---|---|
    | "graph" | The IDL-graph, with locks as regions; the default |
    | "cuts" | The automaton of cuts; the default with a model, which marks the best path |
    | "lattice" | A smaller automaton with a word on every edge; a model marks the best path |
    | "tree" | The parse tree of the best sentence |

    >>> picture = wordriffle.draw("{sleeps cat the}", lm="examples/tiny.arpa")
    >>> picture.answer.sentence, "<svg" in picture.svg
    ('the cat sleeps', True)
    """
    keywords = checked(options, RankingOptions)
    if isinstance(subject, Tree):
        one_of("the view of a tree", view or "tree", "tree")
        return Picture(*_native.draw_tree(subject._nodes, settings(keywords))[:2])
    search = Search(**keywords)
    is_ranked = not search._is_default
    default = "cuts" if is_ranked else "graph"
    chosen = one_of("view", view or default, "graph", "cuts", "lattice", "tree")
    if chosen == "graph" and is_ranked:
        raise UsageError("the graph does not depend on a model", "leave it out, or choose a view")
    if chosen != "tree":
        svg, dot, report = search._handle.draw(search._resolve(subject), chosen, is_ranked)
        return Picture(svg, dot, None if report is None else search._answer(report))
    answer = search.best(subject)
    if answer.tree is None:
        cure = "name a grammar" if answer else None
        raise answer.error or UsageError(answer.message or "there is no tree to draw", cure)
    svg, dot, _ = _native.draw_tree(answer.tree._nodes, search._settings)
    return Picture(svg, dot, answer)
