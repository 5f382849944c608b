"""Runs a corpus on a Dask cluster. This needs the extra `wordriffle[dask]`."""

from __future__ import annotations

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from distributed import Client, WorkerPlugin, get_worker

from ._answers import Answer
from ._batches import in_order, several
from ._candidates import Candidates
from ._inputs import Entry, Input, not_an_input
from ._options import checked, whole_number
from ._search import Search, SearchOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["best_batch"]

# How many chunks are under way for each thread of the cluster.
_AHEAD = 4

_LOADING = threading.Lock()


class _Models(WorkerPlugin):
    """Dask sends this to every worker once, and also to those that start later."""

    def __init__(self, options: bytes) -> None:
        self.options = options
        self.loaded: Search | None = None

    def search(self) -> Search:
        # Not in `setup`, which would block the worker's heartbeat, and kill it with any error.
        with _LOADING:
            if self.loaded is None:
                self.loaded, self.options = Search(**pickle.loads(self.options)), b""
            return self.loaded


def _answer_chunk(plugin: str, inputs: bytes) -> list[Answer]:
    models: Any = get_worker().plugins[plugin]
    return list(models.search().best_batch(pickle.loads(inputs)))


def _portable(given: object) -> object:
    """What is no input may not pickle either, so its error travels in its place."""
    if isinstance(given, str | Candidates | Entry):
        return given
    return Entry(None, not_an_input(given))


def best_batch(
    client: Client,
    inputs: Iterable[Input],
    *,
    chunk_size: int = 64,
    **options: Unpack[SearchOptions],
) -> Generator[Answer, None, None]:
    """Like `wordriffle.best_batch`, with the same answers, on the workers of `client`.

    Each worker loads the models once. It opens a path or "english" by itself, and is sent a model
    that is given as an object. A task answers `chunk_size` inputs, on one thread unless `threads`
    says otherwise. Dask runs the tasks of a lost worker again.
    """
    keywords = {"threads": 1, **checked(options, SearchOptions)}
    return _run(client, several(inputs), whole_number("chunk_size", chunk_size), keywords)


def _run(
    client: Any, inputs: Iterator[Input], size: int, keywords: dict[str, Any]
) -> Generator[Answer, None, None]:
    plugin = f"wordriffle-{uuid.uuid4().hex}"
    futures: deque[Any] = deque()
    chunk: list[object] = []

    def submit() -> None:
        if chunk:
            futures.append(client.submit(_answer_chunk, plugin, pickle.dumps(chunk), pure=False))
            chunk.clear()

    def push(given: Input) -> bool:
        chunk.append(_portable(given))
        if len(chunk) < size:
            return False
        submit()
        return futures[0].done() or len(futures) >= _AHEAD * max(sum(client.nthreads().values()), 1)

    client.register_plugin(_Models(pickle.dumps(keywords)), name=plugin)
    try:
        yield from in_order(inputs, push, lambda: futures.popleft().result(), futures, submit)
    finally:
        if client.status == "running":
            client.cancel(list(futures))
            client.unregister_worker_plugin(plugin)
