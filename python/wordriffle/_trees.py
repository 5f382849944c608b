"""Parse trees."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from . import _native
from ._errors import wrong_type
from ._notebooks import clipped, inline_svg
from ._pickling import State, Value


class Tree(Value):
    """A nonterminal over words and further trees. It prints in Penn brackets, on one line.

    >>> tree = wordriffle.best("{sleeps cat the}", grammar="examples/toy.pcfg").tree
    >>> print(tree)
    (S (NP (Det the) (N cat)) (VP (V sleeps)))
    >>> tree.label, tree.children[0].words
    ('S', ('the', 'cat'))
    """

    # In preorder, each with its number of children, or `None` for a word. Being flat, a tree of any
    # depth compares, pickles and is freed without recursion.
    __slots__ = ("_nodes",)
    _nodes: tuple[tuple[str, int | None], ...]

    def __init__(self, label: str, children: Iterable[Tree | str] = ()) -> None:
        parts: list[tuple[tuple[str, int | None], ...]] = []
        for child in children:
            if not isinstance(child, Tree | str):
                raise wrong_type(child, "a child", "trees and words")
            parts.append(((child, None),) if isinstance(child, str) else child._nodes)
        self._nodes = ((label, len(parts)), *(node for part in parts for node in part))

    @classmethod
    def _from_state(cls, state: State) -> Tree:
        tree = object.__new__(cls)
        tree._nodes = tuple(state[0])
        return tree

    def _state(self) -> State:
        return (self._nodes,)

    @property
    def label(self) -> str:
        """The nonterminal."""
        return self._nodes[0][0]

    @property
    def children(self) -> tuple[Tree | str, ...]:
        """The subtrees and words, in order."""
        children: list[Tree | str] = []
        first, owed = 1, 1
        for end, (label, count) in enumerate(self._nodes[1:], 2):
            owed += (count or 0) - 1
            if owed == 0:
                is_word = count is None and end == first + 1
                children.append(label if is_word else Tree._from_state((self._nodes[first:end],)))
                first, owed = end, 1
        return tuple(children)

    @property
    def words(self) -> tuple[str, ...]:
        """The words under it, in order."""
        return tuple(label for label, count in self._nodes if count is None)

    def to_nltk(self) -> Any:
        """The same tree as an `nltk.Tree`. This needs NLTK."""
        import nltk

        finished: list[Any] = []
        for label, count in reversed(self._nodes):
            children = [finished.pop() for _ in range(count or 0)]
            finished.append(label if count is None else nltk.Tree(label, children))
        return finished[0]

    @staticmethod
    def from_nltk(tree: Any) -> Tree:
        """The tree that an `nltk.Tree` holds."""
        if not hasattr(tree, "label"):
            raise wrong_type(tree, "the tree", "an nltk.Tree")
        nodes: list[tuple[str, int | None]] = []
        pending = [tree]
        while pending:
            node = pending.pop()
            if hasattr(node, "label"):
                nodes.append((str(node.label()), len(node)))
                pending += reversed(node)
            else:
                nodes.append((str(node), None))
        return Tree._from_state((nodes,))

    def __eq__(self, other: object) -> bool:
        return self._nodes == other._nodes if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._nodes)

    def __str__(self) -> str:
        return _native.print_tree(self._nodes)

    def __repr__(self) -> str:
        return f"<Tree {clipped(str(self))}>"

    def _repr_svg_(self) -> str | None:
        return inline_svg(lambda limits: _native.draw_tree(self._nodes, limits))
