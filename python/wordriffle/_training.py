"""Making models."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _loading, _native
from ._candidates import DependencyTree
from ._errors import UsageError, warn, wrong_type
from ._forms import FormModel, Realizer
from ._grammars import Grammar
from ._inputs import Entry
from ._models import NgramModel, OrderModel, checked_sentence
from ._options import (
    FileOptions,
    StrPath,
    TrainingOptions,
    checked,
    file_path,
    one_of,
    settings,
    whole_number,
)
from ._trees import Tree

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _sources(
    corpora: Iterable[Any], as_text: Callable[[Any], str], reads_conllu: bool = False
) -> list[Path | str]:
    """A path for each file, and the text of each iterable."""
    sources: list[Path | str] = []
    for corpus in corpora:
        if isinstance(corpus, str | os.PathLike):
            sources.append(Path(corpus))
            continue
        if not isinstance(corpus, Iterable):
            raise wrong_type(corpus, "a corpus", "a path, or a list of sentences or trees")
        items = list(corpus)
        if items and all(isinstance(i, str | os.PathLike) and os.path.isfile(i) for i in items):
            raise UsageError("this corpus is a list of files", "give each as an argument: *files")
        # As CoNLL-U, trees bring their `original_id=` along.
        write = _conllu if reads_conllu and items and all(map(_is_tree, items)) else as_text
        sources.append("\n".join(write(item).rstrip("\r\n") + "\n" for item in items))
    return sources


def _destination(output: StrPath | None, sources: Iterable[object]) -> str | None:
    """Checks the output before the work starts."""
    if output is None:
        return None
    path = Path(file_path("output", output))
    files = [source for source in sources if isinstance(source, Path) and source.is_file()]
    if path.is_file() and any(map(path.samefile, files)):
        raise UsageError(f"cannot write {path}: it is also an input", "give output another name")
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"cannot write {path}", "name a file in a folder that exists")
    return str(path)


def _is_tree(item: Any) -> bool:
    return isinstance(item._candidates if isinstance(item, Entry) else item, DependencyTree)


def _sentence(item: Any) -> str:
    item = item.candidates if isinstance(item, Entry) else item
    words = checked_sentence(item.words if isinstance(item, DependencyTree | Tree) else item)
    return words if isinstance(words, str) else " ".join("_".join(word.split()) for word in words)


def _brackets(item: Any) -> str:
    return str(item if isinstance(item, str | Tree) else Tree.from_nltk(item))


def _conllu(item: Any) -> str:
    item = item.candidates if isinstance(item, Entry) else item
    if not isinstance(item, DependencyTree):
        raise wrong_type(item, "a tree", "a DependencyTree, or an entry that holds one")
    return item.to_conllu()


def train_lm(
    *corpora: StrPath | Iterable[str | Sequence[str] | DependencyTree | Tree | Entry],
    order: int = 3,
    lowercase: bool = False,
    format: Literal["text", "conllu"] | None = None,
    output: StrPath | None = None,
    **options: Unpack[TrainingOptions],
) -> NgramModel:
    """An n-gram model with interpolated modified Kneser-Ney smoothing; `output` saves it as ARPA.

    A corpus is the path of a text or a CoNLL-U file, or an iterable of sentences.

    >>> model = wordriffle.train_lm("examples/corpus.txt", [["we", "sleep"]], order=2)
    >>> wordriffle.best("{piano play we}", lm=model).sentence
    'we play piano'
    """
    keywords = checked(options, TrainingOptions)
    sources = _sources(corpora, _sentence, format != "text")
    path = _destination(output, sources)
    native = _native.train_lm(
        sources,
        whole_number("order", order),
        lowercase or "ignore_case" in keywords,
        None if format is None else one_of("format", format, "text", "conllu"),
        settings(keywords),
    )
    model = NgramModel._wrap(native)
    if path is not None:
        model.write_arpa(path)
    return model


def train_grammar(
    *treebanks: StrPath | Iterable[Any],
    parents: int = 1,
    markov: int | None = 1,
    unknown_words: bool = True,
    lowercase: bool = False,
    output: StrPath | None = None,
    **options: Unpack[TrainingOptions],
) -> Grammar:
    """A probabilistic grammar; `output` saves it.

    A treebank is the path of a file in Penn brackets, or an iterable of trees: ours, NLTK's, or
    text. A rule depends on `parents` ancestors. Long rules are broken into steps that each depend
    on `markov` earlier children, or kept whole for `None`.

    >>> grammar = wordriffle.train_grammar(["(S (N cats) (V sleep))"], unknown_words=False)
    >>> print(wordriffle.best("{sleep cats}", grammar=grammar).tree)
    (S (N cats) (V sleep))
    """
    keywords, sources = checked(options, TrainingOptions), _sources(treebanks, _brackets)
    path = _destination(output, sources)
    ignore_case = "ignore_case" in keywords
    text, oddities = _native.train_grammar(
        sources,
        whole_number("parents", parents, 0),
        None if markov is None else whole_number("markov", markov, 0),
        unknown_words,
        lowercase or ignore_case,
        path,
        settings(keywords),
    )
    warn(oddities)
    return Grammar._from_state((text, None, ignore_case))


def train_order(
    *treebanks: StrPath | Iterable[DependencyTree | Entry],
    output: StrPath | None = None,
    **options: Unpack[TrainingOptions],
) -> OrderModel:
    """A word-order model, from CoNLL-U files or iterables of trees; `output` saves it.

    >>> model = wordriffle.train_order("examples/ordered.conllu")
    >>> tree = next(wordriffle.read("examples/unordered.conllu"))
    >>> wordriffle.best(tree, word_order=model).sentence
    'a dog chases the old cat'
    """
    keywords, sources = checked(options, TrainingOptions), _sources(treebanks, _conllu)
    path = _destination(output, sources)
    model = OrderModel._wrap(_native.train_order(sources, settings(keywords)))
    if path is not None:
        model.write(path)
    return model


def train_forms(
    *treebanks: StrPath | Iterable[DependencyTree | Entry],
    output: StrPath | None = None,
    **options: Unpack[TrainingOptions],
) -> FormModel:
    """A form model, from CoNLL-U files or iterables of trees; `output` saves it.

    >>> model = wordriffle.train_forms("examples/inflected.conllu")
    >>> tree = next(wordriffle.read("examples/lemmas.conllu"))
    >>> "chases" in model.inflect(tree.candidates).words
    True
    """
    sources = _sources(treebanks, _conllu)
    limits, path = settings(checked(options, TrainingOptions)), _destination(output, sources)
    model = FormModel._wrap(_native.train_forms(sources, limits))
    if path is not None:
        model.write(path)
    return model


def train_realizer(
    *treebanks: StrPath | Iterable[DependencyTree | Entry],
    output: StrPath | None = None,
    **options: Unpack[TrainingOptions],
) -> Realizer:
    """A form model, a word-order model and an n-gram model; `output` is a folder to save them in.

    >>> realizer = wordriffle.train_realizer("examples/inflected.conllu")
    >>> tree = next(wordriffle.read("examples/lemmas.conllu"))
    >>> wordriffle.best(tree, realizer=realizer, detokenize=True).text
    'An owl chases the mice.'
    """
    keywords, sources = checked(options, TrainingOptions), _sources(treebanks, _conllu)
    folder = None if output is None else file_path("output", output)
    if folder is not None and os.path.isdir(folder):
        for file in _native.realizer_paths(folder):
            _destination(file, sources)
    elif folder is not None and (os.path.exists(folder) or not Path(folder).parent.is_dir()):
        raise UsageError(f"cannot write into {folder}", "name a folder, or one to be made in one")
    forms, order, lm, oddities = _native.train_realizer(sources, folder, settings(keywords))
    warn(oddities)
    return Realizer(FormModel._wrap(forms), OrderModel._wrap(order), NgramModel._wrap(lm))


def compile(model: NgramModel | StrPath, output: StrPath, **options: Unpack[FileOptions]) -> None:
    """Writes an n-gram model as a file that opens without parsing."""
    source = Path(model) if isinstance(model, str | os.PathLike) else None
    _destination(output, [source])
    given = os.path.abspath(model) if isinstance(model, os.PathLike) else model
    loaded = _loading.language_model({**checked(options, FileOptions), "lm": given})
    if not isinstance(loaded, NgramModel):
        raise UsageError("only an n-gram model can be compiled", "use this one as it is")
    loaded.write_compiled(output)
