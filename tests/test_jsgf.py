"""Holds `--from jsgf` and `convert --to jsgf` to PocketSphinx."""

import json
import random
from itertools import product

from test_kenlm import SHARED, needs, riffle

pytestmark = needs("pocketsphinx")

TEMPLATES = SHARED / "data" / "templates"


def answers(*arguments, lines=()):
    done = riffle(*arguments, "--json", lines=lines)
    return [json.loads(line) for line in done.stdout.splitlines()]


def acceptor(path, rule):
    import pocketsphinx

    grammar = pocketsphinx.Jsgf(str(path))
    name = f"{grammar.get_name()}.{rule}"
    return grammar.build_fsg(grammar.get_rule(name), pocketsphinx.LogMath(), 1.0).accept


def random_expression(rng, size):
    if size == 1:
        return rng.choice(["a", "b", "é'", "[a]", "()"])
    split = rng.randint(1, size - 1)
    forms = ["({} {})", "({} & {})", "<{} {}>", "({} | {})", "[{} {}]", "(<{}> & <{}>)"]
    forms += ["(/2.5/ {} | /1e-7/ {})", "(/1e80/ {} | /1e-80/ {} | /3/ ())"]
    parts = random_expression(rng, split), random_expression(rng, size - split)
    return rng.choice(forms).format(*parts)


def test_pocketsphinx_accepts_just_the_sentences_of_an_export(tmp_path):
    rng = random.Random(7)
    expressions = [random_expression(rng, rng.randint(1, 5)) for _ in range(150)]
    path = tmp_path / "all.gram"
    path.write_bytes(riffle("convert", "--to=jsgf", lines=expressions).stdout)
    candidates = [
        " ".join(words) for n in range(6) for words in product(["a", "b", "é'"], repeat=n)
    ]
    listed, read_back = answers("list", lines=expressions), answers("list", "-i", path)
    for text, ours, again in zip(expressions, listed, read_back, strict=True):
        accepted = filter(acceptor(path, again["name"]), candidates)
        assert sorted(accepted) == sorted(ours["sentences"]) == sorted(again["sentences"]), text


def test_a_decoder_loads_an_export(tmp_path):
    import pocketsphinx

    path = tmp_path / "lights.gram"
    expression = "[please] & <(/3/ turn | /0.5/ switch) {on <the lights>}>"
    path.write_bytes(riffle("convert", "--to=jsgf", expression).stdout)
    decoder = pocketsphinx.Decoder(jsgf=str(path), loglevel="FATAL")
    assert decoder.get_fsg().accept("switch the lights on please")


def test_an_exported_folder_has_the_same_counts(tmp_path):
    options = ["-i", TEMPLATES / "home-assistant", "--list=*=tea", "--digits-only"]
    path = tmp_path / "home.gram"
    path.write_bytes(riffle("convert", "--to=jsgf", *options).stdout)
    counts = [answer["count"] for answer in answers("count", *options)]
    assert [answer["count"] for answer in answers("count", "-i", path)] == counts


def test_the_sample_grammars_are_read_as_pocketsphinx_reads_them():
    counts = {}
    for path in sorted(TEMPLATES.glob("jsgf/*/*.gram")):
        for answer in answers("count", "-i", path):
            counts[path.stem, answer["name"]] = answer.get("count")
            assert "count" in answer or "--max-repeat" in answer["message"]
        for answer in answers("sample", "-k", 30, "--max-repeat=3", "-i", path):
            assert all(map(acceptor(path, answer["name"]), answer["sentences"])), answer
    card = 14 * 2 * 4
    assert len(counts) == 14
    assert {rule: int(count) for rule, count in counts.items() if count} == {
        ("cards", "cards"): card**3 + card**2 + card + 14 * card + 14**2,
        ("goforward", "move"): 1,
        ("goforward", "move2"): 2 * 10 * 3,
        ("polite", "startPolite"): 5,
        ("polite", "endPolite"): 4,
        ("test", "nulltest"): 2**3,
    }
