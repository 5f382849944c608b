"""What the neural benchmark compares with: a plain forward pass, `generate`, and llguidance."""

import functools
import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import llguidance
import llguidance.hf
import torch
import transformers

CLOSING = re.compile(r"[.,;:!?%)\]]+|n't|'s|'m|'re|'ve|'ll|'d")

# The words still to come, the rest of the current word's tokens, and the last word.
State = tuple[tuple[str, ...], tuple[int, ...], str | None]


def spaced(last: str | None, word: str) -> str:
    return word if last in (None, "(", "[") or CLOSING.fullmatch(word) else " " + word


def text_of(words: Sequence[str]) -> str:
    return "".join(map(spaced, [None, *words], words))


class Plain:
    """A causal model as `transformers` loads it, in 32-bit floats."""

    def __init__(self, name: str) -> None:
        self.tokenizer = transformers.AutoTokenizer.from_pretrained(name)
        self.model = transformers.AutoModelForCausalLM.from_pretrained(name, dtype=torch.float32)
        self.encode = functools.cache(lambda text: tuple(self.tokenizer.encode(text)))
        self.start = self.tokenizer.bos_token_id
        self.ends = [self.tokenizer.eos_token_id, *self.encode("\n")]

    def score(self, text: str) -> float:
        tokens = list(self.encode(text))
        with torch.inference_mode():
            rows = self.model(torch.tensor([[self.start, *tokens]])).logits[0].log_softmax(-1)
        total = rows[range(len(tokens)), tokens].sum() + rows[-1, self.ends].logsumexp(0)
        return float(total) / math.log(10)

    def generate(self, words: Sequence[str], beams: int) -> str:
        """Beam search, held to the bag in each word's own tokens. States are kept between steps."""

        @functools.cache
        def moves(state: State) -> list[tuple[int, State]]:
            owed, rest, last = state
            if rest:
                return [(rest[0], (owed, rest[1:], last))]
            found: list[tuple[int, State]] = []
            for word in Counter(owed):
                at, tokens = owed.index(word), self.encode(spaced(last, word))
                found.append((tokens[0], (owed[:at] + owed[at + 1 :], tokens[1:], word)))
            return found or [(end, state) for end in self.ends]

        @functools.cache
        def states(tokens: tuple[int, ...]) -> set[State]:
            if not tokens:
                return {(tuple(sorted(words)), (), None)}
            before = states(tokens[:-1])
            return {to for state in before for token, to in moves(state) if token == tokens[-1]}

        def allowed(_: int, tokens: Any) -> list[int]:
            reached = states(tuple(tokens.tolist()[1:]))
            return [token for state in reached for token, _ in moves(state)] or self.ends

        output = self.model.generate(
            torch.tensor([[self.start]]),
            attention_mask=torch.ones(1, 1, dtype=torch.long),
            num_beams=beams,
            length_penalty=0.0,
            max_new_tokens=len(" ".join(words)) + 1,
            prefix_allowed_tokens_fn=allowed,
            eos_token_id=self.ends,
            pad_token_id=self.ends[0],
        )
        text: str = self.tokenizer.decode([it for it in output[0].tolist() if it not in self.ends])
        return text


def permutation_matcher(words: Sequence[str], tokenizer: Any) -> Any:
    """llguidance's parametric grammar for the orders of at most 64 words, each after a space."""
    rules = [f'"" %if is_ones([0:{len(words)}])']
    for bit, word in enumerate(words):
        rules.append(f"{json.dumps(' ' + word)} order::set_bit({bit}) %if bit_clear({bit})")
    grammar = "start: order::0x0\norder::_: " + "\n | ".join(rules)
    matcher = llguidance.LLMatcher(llguidance.hf.from_tokenizer(tokenizer), grammar)
    if matcher.is_error():
        raise RuntimeError(matcher.get_error())
    return matcher
