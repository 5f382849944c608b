import itertools
import os
import signal
import sys

import pytest
from distributed import Client, LocalCluster

import wordriffle as w
import wordriffle.dask

WORDS = ["the", "old", "cat", "sees", "dog", "in", "garden", "we", "sleeps"]
CORPUS = [*("{" + " ".join(words) + "}" for words in itertools.combinations(WORDS, 4)), "a | |"] * 2


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, Client(cluster) as client:
        yield client


def count_loads():
    """Runs on a worker, which then notes each time that it loads models."""
    import wordriffle.dask

    search, wordriffle.dask.loads = wordriffle.dask.Search, []
    wordriffle.dask.Search = lambda **options: wordriffle.dask.loads.append(1) or search(**options)


def test_the_answers_are_those_of_one_process_and_models_load_once(client, lm):
    inputs = [
        *CORPUS,
        (x for x in "not an input"),
        w.bag("cat", "the"),
        *w.read("examples/pets.idl"),
    ]
    options = {"lm": lm, "grammar": os.path.abspath("examples/toy.pcfg"), "k": 2}
    client.run(count_loads)
    answers = list(wordriffle.dask.best_batch(client, inputs, chunk_size=7, **options))
    assert answers == list(w.best_batch(inputs, **options))
    assert list(client.run(lambda: sys.modules["wordriffle.dask"].loads).values()) == [[1], [1]]


def test_a_killed_worker_loses_nothing(client, lm):
    before = set(client.run(os.getpid).values())
    answers = wordriffle.dask.best_batch(client, iter(CORPUS * 3), chunk_size=5, lm=lm)
    early = list(itertools.islice(answers, 100))
    os.kill(min(before), signal.SIGKILL)
    middle = list(itertools.islice(answers, 100))
    client.wait_for_workers(2, timeout=120)
    assert [*early, *middle, *answers] == list(w.best_batch(CORPUS * 3, lm=lm))
    assert set(client.run(os.getpid, on_error="ignore").values()) != before


def test_a_model_that_workers_cannot_open_raises_here(client):
    with pytest.raises(w.MissingFileError, match="nowhere"):
        list(wordriffle.dask.best_batch(client, CORPUS, lm="nowhere.arpa"))
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert "wordriffle" not in str(plugins)
