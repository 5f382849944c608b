"""Holds `--from hassil` to hassil itself, on Home Assistant's templates and on random ones."""

import random
import sys

import pytest
from test_kenlm import RIFFLE, ROOT, needs

pytestmark = needs("hassil")


@pytest.fixture
def peer(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(ROOT / "bench")])
    import hassil_peer

    return hassil_peer


def test_every_template_of_the_folder_agrees(peer):
    found = peer.compare(RIFFLE, largest=1000, samples=1)
    assert found.differing == []
    assert found.as_sets > 300
    assert found.as_sets + found.by_samples == 908


def test_the_folders_examples_match_a_template_of_their_own_file(peer):
    from hassil.util import normalize_for_matching, remove_skip_words

    skip_words = peer.home_assistant().intents.skip_words
    missed, tried = [], 0
    for path in sorted(peer.FOLDER.glob("tests/en/*/*.yaml")):
        tests = peer.load(path)
        lists = [
            f"--list={name}={item['name']}"
            for name, key in (("name", "entities"), ("area", "areas"), ("floor", "floors"))
            for item in tests.get(key, [])
        ]
        examples = [
            remove_skip_words(normalize_for_matching(sentence).text, skip_words, False)
            for test in tests["tests"]
            for sentence in test["sentences"]
        ]
        own = peer.FOLDER / "sentences" / path.relative_to(peer.FOLDER / "tests")
        command = ["match", "--which", "--ignore-case", "--sentences=-", "-i", own, *lists]
        answers = zip(examples, peer.ask(RIFFLE, command, examples), strict=True)
        missed += [text for text, answer in answers if not answer["matches"]]
        tried += len(examples)
    assert (tried, missed) == (1110, [])


DEFINITIONS = r"""
language: en
intents: {}
expansion_rules:
  short: "[a ]b[c]"
  both: "<short>|c <short>"
lists:
  plain: {values: [a, b c, "Mr. B, c!"]}
  nested: {values: [{in: "a[ ]b", out: 1}, "(c|<short>)"]}
  few: {range: {from: 19, to: 21}}
"""
ATOMS = ["a", "b", "c", " ", " ", " ", "a b", r"\(", "%", "<short>", "<both>"]
ATOMS += ["{plain}", "{nested:x}", "{@few}"]


def random_template(rng, depth):
    def part():
        if depth == 0 or rng.random() < 0.55:
            return rng.choice(ATOMS)
        items = [random_template(rng, depth - 1) for _ in range(rng.randint(1, 3))]
        # Only between spaces does hassil's sampler agree with its matcher on a permutation.
        form, separator = rng.choice(
            [("({})", "|"), ("[{}]", "|"), ("({}|)", "|"), (" ({}) ", ";")]
        )
        return form.format(separator.join(items))

    return "".join(part() for _ in range(rng.randint(1, 4)))


def assert_same_sets(peer, tmp_path, definitions, templates):
    path = tmp_path / "definitions.yaml"
    path.write_text(definitions, encoding="utf-8")
    theirs = peer.Peer(peer.Intents.from_dict(peer.load(path)))
    sizes = theirs.yields(templates)
    templates = [text for text, size in zip(templates, sizes, strict=True) if size <= 1000]
    assert len(templates) > len(sizes) / 2
    command = ["list", "--from=hassil", f"--definitions={path}", "-i", "-"]
    for text, ours in zip(templates, peer.ask(RIFFLE, command, templates), strict=True):
        assert sorted(ours["sentences"]) == sorted(theirs.sentences(text)), text


def test_random_templates_have_the_same_sentences(peer, tmp_path):
    rng = random.Random(5)
    templates = [random_template(rng, rng.randint(1, 3)) for _ in range(1500)]
    assert_same_sets(peer, tmp_path, DEFINITIONS, [text for text in templates if text.strip()])


def test_ranges_and_plain_values_are_spelled_alike(peer, tmp_path):
    rng = random.Random(6)
    lists = [
        {"range": {"from": -25, "to": 130}},
        {"range": {"from": 0, "to": 30, "fractions": "tenths"}},
        {"range": {"from": 95, "to": 105, "step": 4, "fractions": "halves", "digits": False}},
        {"range": {"from": -9, "to": 3, "fractions": "halves", "words": False}},
        *({"range": {"from": 0, "to": 10**n, "step": 10**n // 97}} for n in range(3, 16, 2)),
        *(
            {"values": ["".join(rng.choices("ab..,!' -\u2019", k=9)) + "x.y"[n % 3 :]]}
            for n in range(150)
        ),
        *({"values": ["x" + "".join(rng.choices("a.a., ", k=7))]} for _ in range(150)),
    ]
    named = {f"l{n}": body for n, body in enumerate(lists)}
    definitions = peer.yaml.dump({"language": "en", "intents": {}, "lists": named})
    assert_same_sets(peer, tmp_path, definitions, [f"{{{name}}}" for name in named])
