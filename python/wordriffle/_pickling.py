"""Pickles, which users store, so their form is kept from release to release.

A pickle calls `wordriffle._pickling.restore(name, version, state)`, and names nothing else of ours
but the two warnings in `_errors`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from typing_extensions import Self

# Version 2 adds the fields for neural models to `Result`, `Share` and `Stats`, and `fillers` to
# `Match`, all with defaults.
VERSION = 2

State = tuple[Any, ...]

_CLASSES: dict[str, type[Stored]] = {}


class Stored:
    """Pickles under its class's name. A dataclass's state is its fields, in their order."""

    __slots__ = ()
    _stored_name: ClassVar[str]
    __match_args__: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("wordriffle."):
            cls._stored_name = cls.__name__
            _CLASSES[cls.__name__] = cls

    def _state(self) -> State:
        return tuple(getattr(self, name) for name in self.__match_args__)

    @classmethod
    def _from_state(cls, state: State) -> Stored:
        return cls(*state)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._stored_name, VERSION, self._state())


class Value(Stored):
    """Never changes, so it is its own copy."""

    __slots__ = ()

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self


def restore(name: str, version: int, state: State) -> Stored:
    if version > VERSION or name not in _CLASSES:
        import pickle

        raise pickle.UnpicklingError(
            f"this {name} was pickled in format {version}, by a newer wordriffle; upgrade this one"
        )
    return _CLASSES[name]._from_state(state)
