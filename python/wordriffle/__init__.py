"""Finds the best sentence of a huge candidate set under an n-gram, grammar or neural model.

>>> import wordriffle
>>> wordriffle.best("{sleeps cat the}").sentence
'the cat sleeps'

The functions and their options are named after those of the `riffle` command.
"""

from . import _native
from ._answers import Answer, Explanation, Result, Share, Stats
from ._batches import batch
from ._builders import any as any
from ._builders import bag, choice, gap, interleave, lock, optional, sequence, word
from ._candidates import Candidates, DependencyTree, Expr, Lattice, Template
from ._cursor import Cursor
from ._errors import (
    ArgumentTypeError,
    Error,
    ExpressionError,
    FileError,
    FormatError,
    InputWarning,
    LimitError,
    MissingFileError,
    ModelError,
    UnknownWordsWarning,
    UsageError,
)
from ._export import Info, convert, info
from ._forms import FormModel, Realizer
from ._grammars import Grammar
from ._inputs import Entry, read, read_text
from ._models import Acceptor, LanguageModel, NgramModel, OrderModel, Score
from ._parsing import Forest, parse
from ._pictures import Picture, draw
from ._recognition import Reading, Recognition, Recognizer, recognize
from ._scorers import Prefix, beam_search
from ._search import Search, best, best_batch, rerank, score
from ._sets import Filler, Match, count, match, sample
from ._sets import list as list
from ._token_cursor import TokenCursor
from ._training import compile as compile
from ._training import train_forms, train_grammar, train_lm, train_order, train_realizer
from ._trees import Tree

__version__: str = _native.VERSION

# `any`, `list` and `compile` are left out, since `import *` would hide the built-in functions.
__all__ = [
    "Acceptor",
    "Answer",
    "ArgumentTypeError",
    "Candidates",
    "Cursor",
    "DependencyTree",
    "Entry",
    "Error",
    "Explanation",
    "Expr",
    "ExpressionError",
    "FileError",
    "Filler",
    "Forest",
    "FormModel",
    "FormatError",
    "Grammar",
    "Info",
    "InputWarning",
    "LanguageModel",
    "Lattice",
    "LimitError",
    "Match",
    "MissingFileError",
    "ModelError",
    "NgramModel",
    "OrderModel",
    "Picture",
    "Prefix",
    "Reading",
    "Realizer",
    "Recognition",
    "Recognizer",
    "Result",
    "Score",
    "Search",
    "Share",
    "Stats",
    "Template",
    "TokenCursor",
    "Tree",
    "UnknownWordsWarning",
    "UsageError",
    "bag",
    "batch",
    "beam_search",
    "best",
    "best_batch",
    "choice",
    "convert",
    "count",
    "draw",
    "gap",
    "info",
    "interleave",
    "lock",
    "match",
    "optional",
    "parse",
    "read",
    "read_text",
    "recognize",
    "rerank",
    "sample",
    "score",
    "sequence",
    "train_forms",
    "train_grammar",
    "train_lm",
    "train_order",
    "train_realizer",
    "word",
]
