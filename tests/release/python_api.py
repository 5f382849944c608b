"""The names and parameters of the Python module."""

import builtins
import inspect
import typing

from facts import gather

import wordriffle
import wordriffle.dask

# These serve pickling or the definition of a class, and no program calls them.
PLUMBING = {"__getstate__", "__init_subclass__", "__post_init__", "__reduce__", "__setstate__"}
# `object` or the module `copy` stands in for these, so they need not stay.
OPTIONAL = {"__copy__", "__deepcopy__", "__delattr__", "__replace__", "__repr__", "__setattr__"}

NEEDS = "needs "


def exports():
    for name in dir(wordriffle):
        value = getattr(wordriffle, name)
        if not (name.startswith("_") or inspect.ismodule(value)) or name == "__version__":
            yield name, value, name in wordriffle.__all__
    for name in wordriffle.dask.__all__:
        yield f"dask.{name}", getattr(wordriffle.dask, name), True


def hint(function, parameter):
    """The type of a parameter. A name that only type checkers import counts as `Any`."""

    class Names(dict):
        def __missing__(self, name):
            return function.__globals__.get(name, getattr(typing, name, typing.Any))

    text = parameter.annotation
    return eval(text, {}, Names(vars(builtins))) if isinstance(text, str) else text


def literals(type):
    if typing.get_origin(type) is typing.Literal:
        return typing.get_args(type)
    return [value for part in typing.get_args(type) for value in literals(part)]


def keyword(name, type, function):
    yield f"keyword {name}", function
    for value in literals(type):
        yield f"keyword {name}={value!r}", function


def parameters(name, function, skip=0):
    subject = f"{name}()"
    function = inspect.unwrap(function)
    is_operator = name.endswith("__")
    for place, it in enumerate(list(inspect.signature(function).parameters.values())[skip:]):
        type = hint(function, it)
        if it.kind is it.VAR_POSITIONAL:
            yield subject, f"any number from {place}"
        elif it.kind is it.VAR_KEYWORD and typing.get_origin(type) is typing.Unpack:
            for option, values in typing.get_type_hints(typing.get_args(type)[0]).items():
                yield from keyword(option, values, name)
            for option in typing.get_args(type)[0].__required_keys__:
                yield subject, NEEDS + option
        elif it.kind is it.VAR_KEYWORD:
            yield subject, "any keyword"
        else:
            is_named = not (it.kind is it.POSITIONAL_ONLY or is_operator or it.name[0] == "_")
            label = it.name if is_named else "argument"
            if is_named:
                yield from keyword(it.name, type, name)
            if it.kind is not it.KEYWORD_ONLY:
                yield subject, f"{label} at {place}"
            label = it.name if is_named else f"argument {place}"
            yield subject, NEEDS + label if it.default is it.empty else f"{label}={it.default!r}"


def members(name, cls):
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins" or base.__name__ in wordriffle.__all__:
            yield name, f"extends {base.__name__}"
    for place, field in enumerate(getattr(cls, "__match_args__", ())):
        if not field.startswith("_"):
            yield name, f"matches {field} at {place}"
    ours = [base for base in cls.__mro__ if base.__module__.startswith("wordriffle")]
    for member in sorted({member for base in ours for member in vars(base)} - PLUMBING - OPTIONAL):
        value = inspect.getattr_static(cls, member)
        is_special = inspect.isfunction(value) and member.endswith("_")
        if member.startswith("_") and not is_special:
            continue
        path = f"{name}.{member}"
        if member == "__init__":
            yield f"{name}()", "constructor"
            yield from parameters(name, value, 1)
        elif isinstance(value, classmethod | staticmethod):
            yield f"{path}()", "class method"
            yield from parameters(path, value.__func__, isinstance(value, classmethod))
        elif inspect.isfunction(value):
            yield f"{path}()", "method"
            yield from parameters(path, value, 1)
        else:
            yield name, f"has {member}"


def observe():
    def pairs():
        for name, value, is_in_all in exports():
            if inspect.isclass(value):
                subject = name
                yield name, "class"
                yield from members(name, value)
            elif callable(value):
                subject = f"{name}()"
                yield subject, "function"
                yield from parameters(name, value)
            else:
                subject = name
                yield name, type(value).__name__
            if is_in_all:
                yield subject, "in __all__"

    facts = gather(pairs())
    return dict(sorted(facts.items(), key=lambda item: (item[0].startswith("keyword "), item[0])))


def split(facts):
    """What may only grow, and the required parameters, which may only shrink."""
    offers = {key: [it for it in all if not it.startswith(NEEDS)] for key, all in facts.items()}
    needs = {key: [it for it in all if it.startswith(NEEDS)] for key, all in facts.items()}
    return offers, needs


def options(facts):
    """For each function, the keywords that it takes through `**options`."""
    return gather(
        (function, name)
        for subject, functions in facts.items()
        if (name := subject.removeprefix("keyword ")) != subject and "=" not in name
        for function in functions
        if not any(it == NEEDS + name or it.startswith(f"{name}=") for it in facts[f"{function}()"])
    )
