"""The GIL, Ctrl-C and forking."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import wordriffle as w

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and fork")

AMBIGUOUS = " & ".join(" ".join(f"{number:08b}") for number in range(3, 200, 5))
WIDE = w.bag(["the", "old", "cat", "sees", "dog", "in", "garden", "we", "play", "piano"] * 4)


def write_for_ever(path, head, line):
    """Feeds a pipe until its reader leaves."""
    os.mkfifo(path)

    def write():
        with pytest.raises(BrokenPipeError), open(path, "w") as pipe:
            pipe.write(head)
            while True:
                pipe.write(line * 1000)

    threading.Thread(target=write, daemon=True).start()
    return path


JOBS = {
    "best": lambda expr, _: w.best(expr, exact=True),
    "batch": lambda expr, _: list(w.best_batch([expr] * 9, exact=True)),
    "threads": lambda _, __: list(w.batch(w.count, [AMBIGUOUS] * 9, exact=True)),
    "rerank": lambda expr, _: w.rerank(expr, lambda results: [0] * len(results), exact=True),
    "count": lambda _, __: w.count(AMBIGUOUS, exact=True),
    "parse": lambda expr, _: w.parse(expr, grammar="english", exact=True),
    "load": lambda _, pipe: w.NgramModel(write_for_ever(pipe, "\\data\\\n", "\n")),
    "train": lambda _, pipe: w.train_lm(write_for_ever(pipe, "", "the cat sleeps\n")),
}


def becomes_idle():
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.1)
        if time.process_time() - before < 0.005:
            return True
    return False


@pytest.mark.parametrize("job", JOBS)
def test_ctrl_c_stops_a_job_that_would_not_end(job, endless, tmp_path):
    """The signal comes from a Python thread, which can run only if the GIL is released."""
    w.Grammar.english()
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            JOBS[job](endless, tmp_path / "pipe")
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert becomes_idle()
    assert w.best("{sleeps cat the}").status == "optimal"


def test_a_dropped_batch_stops_its_threads(endless):
    answers = w.best_batch(["the cat sleeps", *[endless] * 9], exact=True)
    assert next(answers).status == "optimal"
    del answers
    assert becomes_idle()


def wide_search(_=None):
    [answer] = w.best_batch([WIDE], lm="examples/tiny.arpa", beam=300)
    assert answer == w.best(WIDE, lm="examples/tiny.arpa", beam=300)
    return answer


def test_threads_and_forked_children_search_after_their_parent():
    expected = wide_search()
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(wide_search, range(3))) == [expected] * 3
    with multiprocessing.get_context("fork").Pool(2) as children:
        assert children.map_async(wide_search, range(2)).get(120) == [expected] * 2
