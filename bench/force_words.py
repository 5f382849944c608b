"""`force_words_ids` of transformers 4.55, which answers one JSON line with another.

`free_words.py` runs it in a process of its own, with that version first on the path.
"""

import json
import os
import sys
import time
from typing import Any

import torch

# That version would import this package if it is there, which needs a newer hub client.
sys.modules["kernels"] = None  # type: ignore[assignment]

import transformers  # noqa: E402


def constraints(forms: list[list[str]], tokenizer: Any, space: str) -> list[list[list[int]]]:
    """It refuses a form that begins with another, which the shorter one then stands for."""
    all_concepts = []
    for concept in forms:
        own = {tuple(tokenizer.encode(space + it, add_special_tokens=False)) for it in concept}
        shortest = (it for it in own if not any(it[:cut] in own for cut in range(len(it))))
        all_concepts.append(sorted(map(list, shortest)))
    return all_concepts


def main(name: str) -> None:
    torch.set_num_threads(os.cpu_count())
    transformers.logging.set_verbosity_error()
    has_encoder = transformers.AutoConfig.from_pretrained(name).is_encoder_decoder
    kind = transformers.AutoModelForSeq2SeqLM if has_encoder else transformers.AutoModelForCausalLM
    model, tokenizer = kind.from_pretrained(name), transformers.AutoTokenizer.from_pretrained(name)
    for line in sys.stdin:
        request, started = json.loads(line), time.perf_counter()
        prompt = tokenizer(request["prompt"], return_tensors="pt")
        forced = constraints(request["forms"], tokenizer, "" if has_encoder else " ")
        output = model.generate(**prompt, force_words_ids=forced, **request["options"])[0]
        own = output if has_encoder else output[prompt.input_ids.shape[1] :]
        text = tokenizer.decode(own, skip_special_tokens=True).strip()
        print(json.dumps([text, time.perf_counter() - started]), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
