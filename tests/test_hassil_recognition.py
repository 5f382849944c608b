"""Holds `riffle recognize` to hassil's recogniser, and its number words to hassil's."""

import functools
import random
import re
import sys

import pytest
from test_hassil import random_template
from test_kenlm import RIFFLE, ROOT, needs

pytestmark = needs("hassil")


@pytest.fixture
def peer(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(ROOT / "bench")])
    import recognition_peer

    return recognition_peer


@pytest.mark.parametrize("language", ["en", "fr", "ru", "zh-CN"])
def test_a_language_has_the_readings_of_hassil(peer, language, tmp_path):
    home, rng = peer.Home(language, peer.unpack(tmp_path), tmp_path), random.Random(2)
    sentences = rng.sample(home.sentences, 120)
    sentences[60:] = [peer.altered(it, home.sentences, rng) for it in sentences[60:]]
    found = peer.compare(RIFFLE, home, sentences)
    assert found.accepted >= 60 and found.rejected >= 20
    assert (found.other_best, found.other_readings, found.not_rejected) == ([], [], [])


@pytest.mark.parametrize("language", ["th", "zh-CN"])
def test_unspaced_templates_are_counted_and_their_samples_match(peer, language, tmp_path):
    options = ["-i", peer.unpack(tmp_path), f"--language={language}", "--list=*=x", "-q"]
    options += ["--intent=HassDecreaseTimer", "--intent=HassLightSet"]
    assert {it["status"] for it in peer.ask(RIFFLE, ["count", *options])} == {"ok"}
    drawn = [it["sentences"][0] for it in peer.ask(RIFFLE, ["sample", *options])[::10]]
    matched = peer.ask(RIFFLE, ["match", "--which", "--sentences=-", *options], drawn)
    assert drawn and all(it["matches"] for it in matched)


DEFINITIONS = {
    "language": "en",
    "skip_words": ["c c", "please"],
    "expansion_rules": {"short": "[a ]b[c]", "both": "<short>|c <short>"},
    "lists": {
        "plain": {"values": ["a", "b c", "Mr. B, c!", "a-b"]},
        "nested": {"values": [{"in": "a[ ]b", "out": 1}, {"in": "(c|b'|<short>)", "out": 2}]},
        "few": {"range": {"from": 19, "to": 21}},
        "free": {"wildcard": True},
    },
}
PIECES = ["a", "b", "c", "B", "b'", " ", " ", " ", " ", "-", ",", "%", "20", "twenty one", "please"]


@pytest.fixture
def mended_hassil(monkeypatch):
    """Mends two slips in hassil's search for the end of a wildcard, which we do not copy."""
    from hassil import string_matcher, trie

    # It cuts off the text that it has searched, and so sees the edge of a word inside `bb`.
    def match_first(text, prefix, start_idx=0, start_of_word=False):
        pattern = re.compile(r"\b" * start_of_word + re.escape(prefix), re.IGNORECASE)
        found = pattern.search(text, start_idx)
        return found.start() if found else -1

    monkeypatch.setattr(string_matcher, "match_first", match_first)
    # It finds each number word only where that first stands.
    monkeypatch.setattr(trie.Trie, "find", functools.partialmethod(trie.Trie.find, unique=False))


@pytest.mark.parametrize("seed", [3, 4])
def test_random_templates_have_the_readings_of_hassil(peer, mended_hassil, seed, tmp_path):
    import yaml

    rng = random.Random(seed)
    forms = ["{}", "{}", "{} {{free}}", "{{free}} {}", "{}{{free}}c", "{} {{few}}"]
    texts = (rng.choice(forms).format(random_template(rng, 1)) for _ in range(150))
    # hassil fills a slot from a captured range, and never takes the empty alternative of `(a|)`.
    texts = [it.replace("{@few}", "{few}").replace("|)", "|a)") for it in texts if it.strip()]
    intents = {f"T{n}": {"data": [{"sentences": [text]}]} for n, text in enumerate(texts)}
    path = tmp_path / "random.yaml"
    path.write_text(yaml.dump({**DEFINITIONS, "intents": intents}), encoding="utf-8")
    theirs = peer.Intents.from_dict(peer.load(path))
    sentences = {"".join(rng.choices(PIECES, k=rng.randint(1, 7))) for _ in range(400)}
    sentences = sorted(text for text in sentences if text.strip())
    answers = peer.ask(RIFFLE, ["recognize", "-i", path, "--sentences=-"], sentences)
    readings, differing = 0, []
    for sentence, answer in zip(sentences, answers, strict=True):
        expected = set(peer.their_meanings(sentence, theirs))
        differing += set(peer.meanings(answer)) ^ expected
        readings += len(expected)
    assert readings > 500 and differing == []


LANGUAGES = "ar bg ca cs da de de-CH el en es fi fr he hi hu it ja ko nl pl pt ro ru sk sv th tr uk"


def test_every_number_word_of_hassil_is_ours_too(peer, tmp_path):
    import yaml
    from hassil.numbers import get_rbnf_engine

    languages = [*LANGUAGES.split(), "vi", "zh-CN", "zh-TW"]
    lists = {
        language: {"range": {"from": 0, "to": 130, "digits": False, "words_language": language}}
        for language in languages
    }
    path = tmp_path / "numbers.yaml"
    path.write_text(yaml.dump({"lists": lists, "sentences": [f"{{{it}}}" for it in languages]}))
    for language, ours in zip(languages, peer.ask(RIFFLE, ["list", "-i", path]), strict=True):
        spelled = (get_rbnf_engine(language).format_number(n).text_by_ruleset for n in range(131))
        theirs = {" ".join(it.replace("\u200b", "").split()) for f in spelled for it in f.values()}
        assert theirs - {""} - set(ours["sentences"]) == set(), language
