"""Each way to run a model gives what plain forward passes give."""

import random

import pytest
import torch
from plain import ARCHITECTURES, END, assert_best, near, rows, score, tiny

import wordriffle as w
from wordriffle.transformers import _runners
from wordriffle.transformers._network import Network
from wordriffle.transformers._runners import PlainRunner, RowRunner, TreeRunner
from wordriffle.transformers._tuning import can_draft

SIZE = 2000
FASTEST = {"gpt2": TreeRunner, "llama": TreeRunner, "mistral": TreeRunner, "gemma2": TreeRunner}
FASTEST |= {"opt": TreeRunner, "mamba": PlainRunner}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(("length", "pool"), [(1, 1 << 30), (90, 1 << 30), (3, 3000)])
def test_random_trees_of_prefixes(architecture, length, pool, monkeypatch):
    monkeypatch.setattr(_runners, "POOL_BYTES", pool)
    model, tokenizer = tiny(architecture)
    network = Network(model, tokenizer)
    assert network.runner is FASTEST.get(architecture, RowRunner)
    chance = random.Random(length)
    prompt, asked = chance.choices(range(SIZE), k=length), [END, *chance.sample(range(SIZE), 9)]
    context = [END] if network.has_encoder else prompt
    paths, prefixes = [context], [(0, 0, 0)]
    for id in range(1, 32):
        parent, token = chance.randrange(max(0, id - 5), id), chance.randrange(SIZE)
        paths.append([*paths[parent], token])
        prefixes.append((id, parent, token))
    expected = torch.stack([rows(model, path, prompt)[-1, asked] for path in paths])
    kinds = [PlainRunner, RowRunner, TreeRunner]
    for kind in kinds[: kinds.index(network.runner) + 1]:
        runner = network.start(context, prompt, kind)
        # The last two batches ask again for some prefixes.
        batches = [[0], range(1, 4), range(4, 15), [15], range(16, 32), [2, 9, 30], [0]]
        for ids in map(list, batches):
            found = runner.evaluate([prefixes[id] for id in ids], asked)
            torch.testing.assert_close(found, expected[ids], rtol=0, atol=1e-3)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_search_in_a_folder(architecture, tmp_path):
    pair, bag, prompt = tiny(architecture), "{cats sleep unbelievably}", "It is a fact that"
    for part in pair:
        part.save_pretrained(tmp_path)
    scores = {sentence: score(pair, sentence, prompt) for sentence in w.list(bag)}
    assert_best(w.best(bag, model=tmp_path, prompt=prompt, k=2), scores, 2)
    answer = w.best("{a b c d e f g h i j}", model=tmp_path, prompt=prompt, max_model_tokens=100)
    assert answer.score == near(score(pair, answer.text, prompt))


def test_a_draft_is_close_to_its_model():
    model, tokenizer = tiny()
    if not can_draft(model.device):
        pytest.skip("this processor is no faster in 16 bits")
    network, prefixes = Network(model, tokenizer), [(0, 0, 0), (1, 0, 7)]
    exact, draft = (
        it.start([END], []).evaluate(prefixes, [1, 2]) for it in (network, network.draft())
    )
    assert 0 < (exact - draft).abs().max() < 0.25
