"""Feature grammars that build endless, countless or huge categories, each with an input."""

import gzip
from collections.abc import Iterable

from common import SHARED
from explosive import Case

FOLDER = SHARED / "data" / "grammars" / "feature"

COUNTING = """S -> A[N=?n] B[N=?n]
A[N=[S=?n]] -> 'a' A[N=?n]
B[N=[S=?n]] -> 'b' B[N=?n]
A[N=0] ->
B[N=0] ->"""


def alvey() -> str:
    return gzip.decompress((FOLDER / "alvey.fcfg.gz").read_bytes()).decode("latin-1")


def alvey_sentences() -> list[tuple[int, list[str]]]:
    """Each sentence's published number of trees, and its words."""
    lines = (FOLDER / "alvey_sentences.txt").read_text("latin-1").splitlines()
    pairs = (line.split(":", 1) for line in lines if line[:1].isdigit())
    return [(int(count), words.split()) for count, words in pairs]


def category(name: str, values: Iterable[str]) -> str:
    return f"{name}[{', '.join(f'F{n}={value}' for n, value in enumerate(values))}]"


def switches(count: int) -> str:
    """Any of the features can be turned on, which makes 2^count categories over one word."""
    rules = ["S -> A", f"{category('A', ['no'] * count)} -> 'a'"]
    for n in range(count):
        on, off = ([it if m == n else f"?v{m}" for m in range(count)] for it in ("yes", "no"))
        rules.append(f"{category('A', on)} -> {category('A', off)}")
    return "\n".join(rules)


def lexicon(words: int) -> str:
    """Agreement over a class of its own for every word."""
    entries = (f"N[CLASS=c{n}, AGR=[NUM=n{n % 2}]] -> 'w{n}'" for n in range(words))
    return "\n".join(["S[AGR=?a] -> N[AGR=?a] | N[AGR=?a] S[AGR=?a]", *entries])


def feature_cases() -> list[tuple[Case, str]]:
    """The inputs, each with the text of its grammar."""

    def case(name: str, text: str, rules: str) -> tuple[Case, str]:
        return Case(name, text, ""), rules

    known = sorted({word for _, words in alvey_sentences() for word in words})
    longest = max((words for _, words in alvey_sentences()), key=len)
    wrapping = "S -> A\nA[F=x] -> 'a'\nA[F=[G=?x]] -> A[F=?x]"
    doubling = "S -> A\nA[F=x] -> 'a'\nA[F=[L=?x, R=?y]] -> A[F=?x] A[F=?y]"
    wide = category("S", (f"?v{n}" for n in range(20_000)))
    return [
        case("a rule that wraps a value without end", "a", wrapping),
        case("a category for each tree of 60 words", "a " * 60, doubling),
        case("2^40 categories over one word", "a", switches(40)),
        case("counting 5,000 words in a bag", "{" + "a b " * 2500 + "}", COUNTING),
        case("20,000 variables in a rule", "a " * 100, f"{wide} -> {wide} {wide} | 'a'"),
        case("300,000 words that agree", "w0 w2 " * 150_000, lexicon(10)),
        case(
            "a bag of 60 from 200,000 entries",
            "{" + " ".join(f"w{2 * n}" for n in range(60)) + "}",
            lexicon(200_000),
        ),
        case(f"Alvey on a bag of {len(longest)} words", "{" + " ".join(longest) + "}", alvey()),
        case("Alvey on any 20 of its words", f"({' | '.join(known)}) " * 20, alvey()),
    ]
