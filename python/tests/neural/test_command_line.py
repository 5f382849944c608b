"""The command, the hub and Ctrl-C. Each process takes seconds to import PyTorch."""

import http.server
import json
import os
import signal
import subprocess
import sys
import threading

import pytest
from plain import LARGE_BAG, RIFFLE, near, run, score, tiny

import wordriffle as w


def test_json_agrees_with_the_module(folder):
    bag, flags = "{cats sleep .}", ["--model-weight=2", "--keep-spaces", "--max-model-tokens=90"]
    flags += ["--device=cpu", "--precision=float32", "--threads=1", "--explain", "-k2", "-q"]
    done = run("best", bag, "--model", folder, "--prompt", "- So", "--json", *flags)
    assert (done.returncode, done.stderr) == (0, "")
    found = json.loads(done.stdout)
    options = {"model_weight": 2, "keep_spaces": True, "max_model_tokens": 90}
    answer = w.best(bag, model=folder, prompt="- So", k=2, precision="float32", **options)
    assert found["status"] == answer.status
    assert found["stats"]["model_tokens"] == answer.stats.model_tokens
    for own, result in zip(found["results"], answer, strict=True):
        assert (own["text"], own["score"]) == (result.text, near(result.score))


def test_a_batch_with_prompts_and_a_bad_input(folder, tmp_path):
    (tmp_path / "prompts").write_text("One\nTwo\n" + "long " * 2000 + "\nFour\n")
    flags = ["--model", folder, "--prompts", tmp_path / "prompts", "--json"]
    done = run("best", "-i", "-", *flags, input="cats .\n{a\ncats\ndogs\n")
    found = [json.loads(line) for line in done.stdout.splitlines()]
    assert [it["status"] for it in found] == ["optimal", "error", "error", "optimal"]
    expected = [score(tiny(), "cats.", "One"), score(tiny(), "dogs", "Four")]
    assert [it["results"][0]["score"] for it in found[::3]] == near(expected)
    assert done.returncode == 2 and "Traceback" not in done.stderr


def hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_plain_output_and_ctrl_c(folder):
    command = [*RIFFLE, "best", "-i", "-", "--model", folder, "--exact", "-q", "--explain"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, preexec_fn=hear_ctrl_c, text=True, **pipes) as process:
        try:
            process.stdin.write(f"cats sleep .\n{LARGE_BAG}\n")
            process.stdin.close()
            assert process.stdout.readline().startswith("cats sleep")
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT and "Traceback" not in process.stderr.read()
            assert "model" in process.stdout.read()
        finally:
            process.kill()


@pytest.mark.parametrize("is_batch", [False, True])
def test_ctrl_c_in_python(is_batch):
    pair, calls = tiny(), iter(range(10**9))
    expected = w.best("{cats sleep}", model=pair)

    def interrupt(*_):
        if next(calls) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    pair[0].train().register_forward_pre_hook(interrupt)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            if is_batch:
                list(w.best_batch([LARGE_BAG] * 2, model=pair, exact=True))
            else:
                w.best(LARGE_BAG, model=pair, exact=True)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert pair[0].training and w.best("{cats sleep}", model=pair) == expected


class Hub(http.server.BaseHTTPRequestHandler):
    """Has one gated model, one that never arrives, and no other."""

    is_asked = threading.Event()

    def do_GET(self):
        if "slow" in self.path:
            self.is_asked.set()
            self.rfile.read()
            return
        is_gated = "gated" in self.path
        self.send_response(403 if is_gated else 404)
        self.send_header("X-Error-Code", "GatedRepo" if is_gated else "RepoNotFound")
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def mock_hub(tmp_path):
    """An environment with an empty cache, in which the hub is ours."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        kept = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
        endpoint = f"http://127.0.0.1:{server.server_port}"
        yield kept | {"HF_ENDPOINT": endpoint, "HF_HOME": str(tmp_path), "no_proxy": "127.0.0.1"}
        server.shutdown()


def test_unknown_and_gated_models(mock_hub):
    script = """import wordriffle
for name in ("no/such", "not a name", "some/gated"):
    try: wordriffle.best("a", model=name)
    except wordriffle.ModelError as error: print(error)"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=mock_hub, capture_output=True, text=True, timeout=300)
    unknown, malformed, gated = done.stdout.splitlines()
    assert "no model or folder named 'no/such'" in unknown and "no model or folder" in malformed
    assert "restricted" in gated


def test_ctrl_c_while_a_model_is_fetched(mock_hub):
    command = [*RIFFLE, "best", "a", "--model", "too/slow"]
    environment = mock_hub | {"HF_HUB_ETAG_TIMEOUT": "600"}
    with subprocess.Popen(command, env=environment, preexec_fn=hear_ctrl_c) as process:
        try:
            assert Hub.is_asked.wait(300)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == -signal.SIGINT
        finally:
            process.kill()


def test_no_network(mock_hub):
    done = run("best", "a", "--model", "no/such", env=mock_hub | {"HF_HUB_OFFLINE": "1"})
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "not in the cache" in done.stderr
