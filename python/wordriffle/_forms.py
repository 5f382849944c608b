"""Form models, and the three models for surface realisation as one value."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._candidates import DependencyTree
from ._errors import warn, wrong_type
from ._models import _ANY_SIZE, NgramModel, OrderModel
from ._options import FileOptions, StrPath, checked, file_path, settings
from ._pickling import State, Value

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FormModel(Value):
    """The word forms of a language, from `open` or `train_forms`. Give it to `forms=`."""

    _handle: _native.FormModel

    def __init__(self, path: StrPath, **options: Unpack[FileOptions]) -> None:
        """The same as `open`."""
        file = Path(file_path("the path", path))
        self._handle = _native.FormModel(file, settings(checked(options, FileOptions)))

    @staticmethod
    def open(path: StrPath, **options: Unpack[FileOptions]) -> FormModel:
        """Reads a file that `write` or `riffle train forms` made."""
        return FormModel(path, **options)

    @staticmethod
    def _wrap(native: _native.FormModel) -> FormModel:
        warn(native.warnings())
        model = object.__new__(FormModel)
        model._handle = native
        return model

    def inflect(self, tree: DependencyTree) -> DependencyTree:
        """Takes the tree's words for lemmas, and gives each a weighted choice of its forms."""
        if not isinstance(tree, DependencyTree):
            raise wrong_type(tree, "the tree", "a DependencyTree")
        inflected = DependencyTree._wrap(self._handle.inflect(tree._handle))
        inflected._unlocked, inflected._forms = tree._unlocked, self
        return inflected

    def write(self, path: StrPath) -> None:
        """Writes the model. A file at `path` is replaced only by a complete one."""
        self._handle.write(file_path("the path", path))

    def __repr__(self) -> str:
        return "<FormModel>"

    def _state(self) -> State:
        return (self._handle.to_bytes(),)

    @classmethod
    def _from_state(cls, state: State) -> FormModel:
        return cls._wrap(_native.FormModel(state[0], settings(_ANY_SIZE)))


@dataclass(frozen=True, slots=True)
class Realizer(Value):
    """All that turns a tree of lemmas into a sentence, from `open` or `train_realizer`.

    As `realizer=`, it gives the defaults for `forms`, `word_order` and `lm`.
    """

    forms: FormModel
    word_order: OrderModel
    lm: NgramModel

    @staticmethod
    def open(folder: StrPath, **options: Unpack[FileOptions]) -> Realizer:
        """Reads a folder that `train_realizer` or `riffle train realizer` filled."""
        forms, order, lm = _native.realizer_files(file_path("the folder", folder))
        return Realizer(
            FormModel(forms, **options), OrderModel(order, **options), NgramModel(lm, **options)
        )
