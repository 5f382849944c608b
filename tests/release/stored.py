"""Files that a release stores, and what the public functions make of them."""

import dataclasses
import json
import pickle
import shutil
import tempfile
from itertools import product
from pathlib import Path

from command import riffle
from facts import ROOT, gather

import wordriffle as w

FIXTURES = ROOT / "crates/wordriffle/tests/fixtures"
OLDER_FILES = [
    *(FIXTURES / name for name in ("toy-v1.rlm", "question-v1.order", "trees-v1.pcfg")),
    FIXTURES / "forest-v1.json",
    ROOT / "python/tests/values-v1.pickle",
]

# The grammar and the input of each forest in JSON, which has no reader of ours.
FORESTS = {
    "forest-v1.json": ("S -> A 'b' A [0.1]\nA -> 'a' [0.01] | [1]", "a b"),
    "forest.json": (
        "#riffle grammar 1\n#riffle hide H\n#riffle label N 'NP'\n"
        "S -> N H [1]\nH -> 'sees' N E [0.5] | 'sleeps' [0.2]\nE -> [1]\n"
        "N -> 'cat' [0.6] | 'dog' [0.4]\n#riffle end",
        "(cat | dog) (sleeps | sees cat)",
    ),
}

# Each of the grammar's `#riffle` lines changes a tree of these sentences.
SETTINGS = """#riffle grammar 1
#riffle label Outer 'S'
#riffle label Inner 'S'
#riffle hide Verb
#riffle merge-repeats
Outer -> Inner [1]
Inner -> 'cats' Verb [0.5]
Verb -> 'sleep' [0.5]
#riffle end
"""
SENTENCES = (
    "the Cat sleeps | [the] cat sleeps | the (cat | ferret) sleeps . | (cats | Cats) sleep"
    " | a bird wants to sing . | the dog sleeps in the garden . | the old cat sees a Ferret ."
)
TREE = "1\tCats\t_\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tsleep\t_\tVERB\t_\t_\t0\troot\t_\t_\n"


def values():
    """One or more of everything that pickles."""
    lm = w.NgramModel.open("examples/tiny.arpa", ignore_case=True)
    grammar = w.Grammar(SETTINGS, start="Inner", ignore_case=True)
    order = w.train_order([w.DependencyTree(TREE)])
    acceptor = w.Acceptor([(0, 0, "cats", -1), (0, 1, "sleep", -2)], {1: -0.5}, ignore_case=True)
    search = w.Search(lm=lm, grammar=grammar, lm_weight=0.5, grammar_weight=2, k=2, explain=True)
    limit = w.LimitError("cause", "cure", "file", 2, 3)
    limit.limit, limit.upper_bound = "work", 7
    classes = [getattr(w, name) for name in w.__all__]
    return {
        "expr": w.Expr('/0.1/ "a b" | ({c <d [e]>} & f)'),
        "lattice": next(w.read("examples/heard.slf")).candidates,
        "dependencies": next(w.read("examples/unordered.conllu", unlocked="obj")).candidates,
        "entry": next(w.read("examples/drinks.gram")),
        "bad entry": next(w.read_text("{a")),
        "lm": lm,
        "acceptor": acceptor,
        "grammar": grammar,
        "english": w.Grammar.english(),
        "order": order,
        "search": search,
        "search by path": w.Search(lm="examples/tiny.arpa", max_work=1e6),
        "search for order": w.Search(word_order=order, order_weight=2, to="conllu"),
        "answer": search.best("{cats sleep}"),
        "conllu": w.best(w.DependencyTree(TREE), word_order=order, to="conllu")[0],
        "gave up": w.Answer("gave_up", message="why", error=limit),
        "match": w.match("{a b}", "a c"),
        "score": lm.score("the cat purrs"),
        "info": w.info("{a b c}"),
        "prefix": w.Prefix(("a",), ("b",), True, 0, -1.0),
        "picture": w.Picture("svg", "dot", w.Answer("none")),
        "cursor": w.Cursor("a b c", format="bag").advance("b"),
        "forest": w.parse(FORESTS["forest.json"][1], grammar=w.Grammar(FORESTS["forest.json"][0])),
        **{
            cls.__name__: cls("cause", "cure", "file", 2, 3)
            if issubclass(cls, w.Error)
            else cls("text")
            for cls in classes
            if isinstance(cls, type) and issubclass(cls, Exception)
        },
    }


def store(folder):
    folder.mkdir()
    for name, *arguments in [
        ("tiny.rlm", "compile", "examples/tiny.arpa"),
        ("tiny-any-case.rlm", "compile", "--ignore-case", "examples/tiny.arpa"),
        ("ordered.order", "train", "order", "examples/ordered.conllu"),
        ("trees.pcfg", "train", "grammar", "--parents=2", "--markov=2", "examples/trees.ptb"),
    ]:
        riffle(*arguments, "-o", folder / name).check_returncode()
    shutil.copy(ROOT / "examples/ordered.conllu", folder)
    w.parse("cats sleep", grammar=w.Grammar(SETTINGS)).to_grammar().write(folder / "forest.pcfg")
    w.Grammar(SETTINGS).write(folder / "settings.pcfg")
    (folder / "forest.json").write_text(forest_json("forest.json") + "\n")
    (folder / "values.pickle").write_bytes(pickle.dumps(values()))


def forest_json(name):
    rules, candidates = FORESTS[name]
    return w.parse(candidates, grammar=w.Grammar(rules)).to_json()


def forest_trees(text):
    """Reads a forest as the manual tells a program to."""
    forest = json.loads(text)

    def rows(number):
        node = forest["nodes"][number]
        for edge in node["edges"]:
            for parts in product(*map(rows, edge["children"])):
                row = " ".join(row for row, _ in parts if row) or node.get("word", "")
                score = edge["score"] + sum(score for _, score in parts)
                yield f"({node['label']} {row})" if "label" in node else row, score

    trees = sorted(rows(forest["root"]))
    return {"format": forest["format"], "version": forest["version"], "trees": trees}


def ranked(answer):
    """Sorted by their words, since the order of ties is not promised."""
    return sorted((it.sentence, it.score, *([str(it.tree)] if it.tree else [])) for it in answer)


def ngrams(model):
    with tempfile.TemporaryDirectory() as folder:
        model.write_arpa(Path(folder, "model.arpa"))
        lines = Path(folder, "model.arpa").read_text(encoding="utf-8").splitlines()
    rows = [line.split("\t") for line in lines if "\t" in line]
    return {row[1]: [float(row[0]), float(row[2]) if row[2:] else 0.0] for row in rows}


def contents(value, trees):
    """What the public attributes and methods show of a value."""

    def attributes(names):
        return {name: getattr(value, name) for name in names.split()}

    match value:
        case w.Expr() | w.Tree():
            return {"text": str(value)}
        case w.Lattice():
            return {"arcs": value.arcs, "finals": sorted(value.finals.items())}
        case w.DependencyTree():
            return {"conllu": value.to_conllu(), "count": w.count(value)}
        case w.LanguageModel():
            found = attributes("ignores_case")
            found["scores"] = [value.score(it).score for it in ("the Cat sleeps", "Cats sleep")]
            if isinstance(value, w.NgramModel):
                # The sums make a change in any n-gram show, without a line for each.
                table = ngrams(value)
                sums = [sum(column) for column in zip(*table.values(), strict=True)]
                found |= {"order": value.order, "ngrams": len(table), "sums": sums}
            return found
        case w.Grammar() if value.rule_count > 1000:
            # The built-in grammar is stored by its name, and may improve.
            return {"is english": str(value) == str(w.Grammar.english())}
        case w.Grammar():
            results = ranked(w.best(SENTENCES, grammar=value, k=100))
            return attributes("start rule_count") | {"results": results}
        case w.OrderModel():
            answers = [w.best(tree, word_order=value, k=20) for tree in trees]
            best, sums = [it.score for it in answers], [sum(r.score for r in it) for it in answers]
            return {"best": best, "sums": sums}
        case w.Search():
            answer = value.best(w.DependencyTree(TREE))
            extras = [answer[0].conllu is not None, answer[0].explanation is not None]
            return {"results": ranked(answer), "conllu, explanation": extras}
        case w.Cursor():
            return attributes("words may_end weight") | {"allowed": value.allowed()}
        case w.Forest():
            return {"total": value.total(), "results": ranked(value.trees())}
        case w.Error():
            limit = " limit upper_bound" * isinstance(value, w.LimitError)
            return attributes("cause cure file line column" + limit)
        case Warning():
            return attributes("args")
    names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
    found = attributes(" ".join(names))
    if isinstance(value, w.Entry) and value.error is None:
        found["candidates"] = value.candidates
    if isinstance(value, w.Explanation):
        found["table"] = str(value)
    return found


def plain(value):
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return round(value, 4) + 0.0 if isinstance(value, float) else value


def is_ours(value):
    return type(value).__module__.startswith("wordriffle")


def describe(subject, value, trees):
    if is_ours(value):
        yield subject, f"class {type(value).__name__}"
        value = contents(value, trees)
    for name, part in value.items():
        if is_ours(part):
            yield from describe(f"{subject}/{name}", part, trees)
        elif isinstance(part, list | tuple) and any(map(is_ours, part)):
            yield from describe(f"{subject}/{name}", dict(enumerate(part)), trees)
        else:
            text = json.dumps(plain(part), ensure_ascii=False).replace(";", "\\u003b")
            yield subject, f"{name} {text}"


def command_scores(flag, path, *input):
    done = riffle("best", "--json", "-k", 5, flag, path, *input)
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    return {"riffle best": [[it["score"] for it in answer["results"]] for answer in answers]}


def observe(folder):
    """Opens the files in `folder` and the older fixtures, in Python and with the command."""
    question = FIXTURES / "question.conllu"
    trees = [*w.read(folder / "ordered.conllu"), *w.read(question), w.DependencyTree(TREE)]

    def views(path):
        match path.suffix:
            case ".rlm":
                return w.NgramModel.open(path), command_scores("--lm", path, SENTENCES)
            case ".pcfg":
                return w.Grammar.open(path), command_scores("--grammar", path, SENTENCES)
            case ".order":
                return w.OrderModel.open(path), command_scores("--word-order", path, "-i", question)
            case ".json":
                # A program that read the stored forest must find the same in a new one.
                stored = forest_trees(path.read_text())
                fresh = forest_trees(forest_json(path.name))
                is_same = all(plain(stored[name]) == plain(fresh[name]) for name in stored)
                return stored, {"is written alike": is_same}
            case ".pickle":
                return [pickle.loads(path.read_bytes())]
        return []

    return gather(
        pair
        for path in [*sorted(folder.iterdir()), *OLDER_FILES]
        for view in views(path)
        for pair in describe(path.name, view, trees)
    )
