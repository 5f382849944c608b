"""These tests need the extra `transformers`, and fetch a few small models on their first run."""

import importlib.util
import os

import pytest


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip("needs PyTorch; run tests/run --neural")


def pytest_pycollect_makemodule(module_path, parent):
    is_there = all(map(importlib.util.find_spec, ["torch", "transformers"]))
    if is_there or os.environ.get("RIFFLE_TEST_NEURAL"):
        return None
    return Skipped.from_parent(parent, path=module_path)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """A tiny GPT-2, saved with its tokenizer."""
    from plain import tiny

    path = tmp_path_factory.mktemp("model")
    for part in tiny():
        part.save_pretrained(path)
    return path
