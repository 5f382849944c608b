"""Many inputs at once, answered in their order."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from typing import Any, TypeVar

from . import _native
from ._errors import Error, wrong_type
from ._options import whole_number

_In = TypeVar("_In")
_Out = TypeVar("_Out")

_AHEAD = 16


def several(inputs: Iterable[_In]) -> Iterator[_In]:
    """A string would pass for the batch of its characters."""
    if isinstance(inputs, str | bytes) or not hasattr(inputs, "__iter__"):
        raise wrong_type(inputs, "the batch", "a list or other iterable of inputs, or read(path)")
    return iter(inputs)


def in_order(
    inputs: Iterable[_In],
    push: Callable[[_In], bool],
    pop: Callable[[], Iterable[_Out]],
    under_way: Sized,
    close: Callable[[], None] = lambda: None,
) -> Generator[_Out, None, None]:
    """Feeds inputs to some workers, and yields their answers.

    `push` starts an input and says whether it is time for `pop`, which waits for the oldest. If the
    inputs themselves raise an exception, the answers to the earlier ones come first.
    """
    inputs, raised = iter(inputs), None
    while True:
        try:
            given = next(inputs)
        except StopIteration:
            break
        except Exception as error:
            raised = error
            break
        if push(given):
            yield from pop()
    close()
    while under_way:
        yield from pop()
    if raised is not None:
        raise raised


def batch(
    function: Callable[..., _Out],
    inputs: Iterable[Any],
    *,
    threads: int | None = None,
    **options: Any,
) -> Generator[_Out | Error, None, None]:
    """Calls `function(input, **options)` for each input, on all cores, lazily and in order.

    This is for `count`, `parse`, `convert` and their like; `best_batch` is quicker for `best`.
    Where the function raises an `Error`, that is yielded in place of its value.

    >>> [str(count) for count in wordriffle.batch(wordriffle.count, ["{a b c}", "a |", "[a]"])]
    ['6', 'line 1, column ...', '2']
    """
    from concurrent.futures import Future, ThreadPoolExecutor

    size = whole_number("threads", (os.cpu_count() or 1) if threads is None else threads, 1, 1024)
    futures: deque[Future[_Out | Error]] = deque()

    def call(given: Any) -> _Out | Error:
        try:
            return function(given, **options)
        except Error as error:
            return error

    def run(inputs: Iterator[Any]) -> Generator[_Out | Error, None, None]:
        stop = _native.Flag()
        workers = ThreadPoolExecutor(size, "wordriffle", stop.watch)

        def push(given: Any) -> bool:
            futures.append(workers.submit(call, given))
            return futures[0].done() or len(futures) >= _AHEAD * size

        try:
            yield from in_order(inputs, push, lambda: [futures.popleft().result()], futures)
        finally:
            stop.set()
            workers.shutdown(wait=False, cancel_futures=True)

    return run(several(inputs))
