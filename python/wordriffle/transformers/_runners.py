"""Three ways to evaluate a tree of prefixes, of which a model gets the fastest that it supports.

A node is one token after its parent's. The context before the sentence is a chain of nodes, whose
last is the search's empty prefix. Keys and values are kept once for each node, in one pool.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
import torch
from transformers import DynamicCache, EncoderDecoderCache

Nodes: TypeAlias = Any  # A NumPy array of node numbers.
Layers: TypeAlias = list[torch.Tensor]  # The keys and then the values of each layer in turn.

# A full pool is emptied. What is still needed is then computed again.
POOL_BYTES = 1 << 30

# A forward pass takes about as long as this many more tokens in it.
_PASS_TOKENS = 24

# The most positions in one batch of rows, which bounds the memory of their logits and caches.
_MOST_FED, _MOST_CACHED = 1024, 16384


class Forward:
    """Calls a model, with the encoder's work done once."""

    def __init__(self, module: Any, parameters: set[str], source: list[int] | None) -> None:
        self.module, self.device = module, module.device
        self._parameters, self._source = parameters, source
        self._encoded: torch.Tensor | None = None
        self._cross: Layers = []

    def __call__(
        self,
        tokens: torch.Tensor,
        past: Layers | None,
        keep: torch.Tensor | None = None,
        **more: Any,
    ) -> tuple[torch.Tensor, Layers]:
        """The logits at the positions to `keep`, and all keys and values, old and new."""
        cache = own = None if past is None else _cache_of(past)
        if self._source is None:
            more["input_ids"] = tokens
        else:
            if self._encoded is None:
                source = torch.tensor([self._source], device=self.device)
                self._encoded = self.module.get_encoder()(input_ids=source)[0]
            more["encoder_outputs"] = (self._encoded.expand(len(tokens), -1, -1),)
            more["decoder_input_ids"] = tokens
            if own is not None:
                cross = _cache_of([it.expand(len(tokens), -1, -1, -1) for it in self._cross])
                cache = EncoderDecoderCache(own, cross)
        if cache is not None:
            more["cache" if "cache" in self._parameters else "past_key_values"] = cache
        if keep is not None and "logits_to_keep" in self._parameters:
            more["logits_to_keep"], keep = keep, None
        logits = self.module(use_cache=cache is not None, **more).logits
        if cache is not None and cache is not own and not self._cross:
            self._cross = [it[:1].clone() for it in _layers_of(cache.cross_attention_cache)]
        return logits if keep is None else logits[:, keep], [] if own is None else _layers_of(own)


def _cache_of(layers: Layers) -> Any:
    cache = DynamicCache()
    for index, (keys, values) in enumerate(zip(layers[::2], layers[1::2], strict=True)):
        # `update` copies what it gets, so it only sets the layer up.
        cache.update(keys[:, :, :0], values[:, :, :0], index)
        cache.layers[index].keys, cache.layers[index].values = keys, values
    return cache


def _layers_of(cache: Any) -> Layers:
    return [states for layer in cache.layers for states in (layer.keys, layer.values)]


class Pool:
    """The keys and values of nodes, each as a tensor of (slots, heads, size)."""

    def __init__(self) -> None:
        self.slots: dict[int, int] = {}
        self._layers: Layers = []

    def make_room(self) -> None:
        if sum(layer[: len(self.slots)].nbytes for layer in self._layers) > POOL_BYTES:
            self.slots.clear()

    def read(self, nodes: Nodes) -> Layers:
        """Takes (rows, positions) of nodes. Returns tensors of (rows, heads, positions, size)."""
        if not nodes.size:
            return []
        slots = [self.slots[node] for node in nodes.ravel().tolist()]
        index = torch.tensor(slots, device=self._layers[0].device)
        found = (layer.index_select(0, index.to(layer.device)) for layer in self._layers)
        return [states.unflatten(0, nodes.shape).transpose(1, 2) for states in found]

    def write(self, nodes: list[int], layers: Layers) -> None:
        """Takes tensors of (nodes, heads, size)."""
        slots = [self.slots.setdefault(node, len(self.slots)) for node in nodes]
        old = self._layers or [states[:0] for states in layers]
        if len(self.slots) > len(old[0]):
            size = max(2 * len(self.slots), 2048)
            self._layers = [layer.new_empty((size, *layer.shape[1:])) for layer in old]
            for layer, kept in zip(self._layers, old, strict=True):
                layer[: len(kept)] = kept
        index = torch.tensor(slots, device=layers[0].device)
        for layer, states in zip(self._layers, layers, strict=True):
            layer.index_copy_(0, index.to(layer.device), states)


class Runner:
    """Evaluates the prefixes of one input."""

    def __init__(self, forward: Forward, context: list[int], window: int | None) -> None:
        self.forward, self.pool, self._window = forward, Pool(), window
        self.tokens = list(context)
        # For each node: the nodes from the first up to it.
        chain = np.arange(len(context))
        self.paths = [chain[: node + 1] for node in chain]
        self._root = len(context) - 1

    def evaluate(self, prefixes: list[tuple[int, int, int]], tokens: Any) -> torch.Tensor:
        """For each prefix (id, parent, last token), the log10 probabilities of `tokens`."""
        for id, parent, token in prefixes:
            if self._root + id == len(self.paths):
                self.paths.append(np.append(self.paths[self._root + parent], len(self.paths)))
                self.tokens.append(token)
        module, nodes = self.forward.module, [self._root + prefix[0] for prefix in prefixes]
        self.pool.make_room()
        # Dropout would make the scores random.
        training = [part for part in module.modules() if part.training]
        try:
            for part in training:
                part.training = False
            with torch.inference_mode():
                return self.scores(nodes, torch.tensor(tokens).long()) / math.log(10)
        finally:
            for part in training:
                part.training = True

    def scores(self, nodes: list[int], tokens: torch.Tensor) -> torch.Tensor:
        """Natural logarithms, on the CPU."""
        raise NotImplementedError

    def tensor(self, values: Any) -> torch.Tensor:
        return torch.as_tensor(values, device=self.forward.device)


def _log_probabilities(logits: torch.Tensor, tokens: torch.Tensor) -> torch.Tensor:
    """It goes in steps, which stay within the processor's cache."""
    tokens = tokens.to(logits.device)
    # A tokenizer may have more tokens than its model, which can never write those.
    lacking = int(tokens.max()) + 1 - logits.shape[-1]
    if lacking > 0:
        logits = torch.nn.functional.pad(logits, (0, lacking), value=-math.inf)
    parts = [rows.float().log_softmax(-1).index_select(1, tokens) for rows in logits.split(16)]
    return torch.cat(parts).cpu()


class RowRunner(Runner):
    """Gives each prefix a row of a batch, with its cache gathered from the pool.

    The rows of a batch need caches of one length, so prefixes of about one length go together.
    """

    is_cached = True

    def scores(self, nodes: list[int], tokens: torch.Tensor) -> torch.Tensor:
        places = {node: at for at, node in enumerate(nodes)}
        result = torch.empty(len(nodes), len(tokens))
        parents = {int(self.paths[node][-2]) for node in nodes if node}
        leaves = [(self._first_fed(node, places), node) for node in nodes if node not in parents]
        for start, end, group in self._batches(sorted(leaves)):
            paths = np.zeros((len(group), end), np.int64)
            # Where each node is fed first. Rows are padded on the right, which nothing looks at.
            fed: dict[int, tuple[int, int]] = {}
            for row, leaf in enumerate(group):
                paths[row, : len(self.paths[leaf])] = self.paths[leaf]
                for position, node in enumerate(self.paths[leaf][start:].tolist(), start):
                    fed.setdefault(node, (row, position))
            asked = [node for node in fed if node in places]
            first = min(fed[node][1] for node in asked)
            ids = [[self.tokens[node] for node in row] for row in paths[:, start:].tolist()]
            past = self.pool.read(paths[:, :start]) if self.is_cached else None
            keep = self.tensor(np.arange(first, end) - start) if first > start else None
            logits, layers = self.forward(self.tensor(ids), past, keep)
            rows, positions = self.tensor([fed[node] for node in asked]).T
            found = _log_probabilities(logits[rows, positions - first], tokens)
            result[[places[node] for node in asked]] = found
            if self.is_cached:
                rows, positions = self.tensor(list(fed.values())).T
                self.pool.write(list(fed), [states[rows, :, positions] for states in layers])
        return result

    def _first_fed(self, leaf: int, asked: dict[int, int]) -> int:
        """The position of the first node on a path that is asked for or is not in the pool."""
        path = enumerate(self.paths[leaf].tolist())
        return next(at for at, node in path if node in asked or node not in self.pool.slots)

    def _batches(self, leaves: list[tuple[int, int]]) -> list[tuple[int, int, list[int]]]:
        """Groups leaves, sorted by their first position to feed, while that wastes few tokens."""
        by_span: dict[tuple[int, int], list[int]] = {}
        for start, leaf in leaves:
            by_span.setdefault((start, len(self.paths[leaf])), []).append(leaf)
        batches: list[tuple[int, int, list[int]]] = []
        for (start, end), alike in sorted(by_span.items()):
            most = max(1, min(_MOST_FED // (end - start), _MOST_CACHED // end))
            for group in (alike[at : at + most] for at in range(0, len(alike), most)):
                batch = (start, end, group)
                if batches:
                    last = batches[-1]
                    merged = (last[0], max(last[1], end), last[2] + group)
                    apart = _fed(last) + _fed(batch) + _PASS_TOKENS
                    fits = len(merged[2]) * merged[1] <= _MOST_CACHED
                    if fits and _fed(merged) <= min(apart, _MOST_FED):
                        batch = merged
                        batches.pop()
                batches.append(batch)
        return batches


def _fed(batch: tuple[int, int, list[int]]) -> int:
    return (batch[1] - batch[0]) * len(batch[2])


class PlainRunner(RowRunner):
    """Feeds every prefix whole. Any model can do that."""

    is_cached = False


class TreeRunner(RowRunner):
    """Feeds all new nodes as one row, with a mask that lets each see only its ancestors."""

    def scores(self, nodes: list[int], tokens: torch.Tensor) -> torch.Tensor:
        paths = [self.paths[node] for node in nodes]
        if self._window and max(map(len, paths)) > self._window:
            # Our mask would replace the one that hides distant tokens.
            return super().scores(nodes, tokens)
        past, fed, asked = list[int](), list[int](), set(nodes)
        for node in np.unique(np.concatenate(paths)).tolist():
            (past if node in self.pool.slots and node not in asked else fed).append(node)
        columns = np.empty(len(self.paths), np.int64)
        columns[past + fed] = np.arange(len(past) + len(fed))
        hidden = np.ones((len(fed), len(past) + len(fed)), np.bool_)
        for row, node in enumerate(fed):
            hidden[row, columns[self.paths[node]]] = False
        dtype = self.forward.module.dtype
        logits, layers = self.forward(
            self.tensor([[self.tokens[node] for node in fed]]),
            self.pool.read(np.array([past])),
            None if fed == nodes else self.tensor(columns[nodes] - len(past)),
            attention_mask=self.tensor(hidden)[None, None].to(dtype) * torch.finfo(dtype).min,
            position_ids=self.tensor([[len(self.paths[node]) - 1 for node in fed]]),
        )
        self.pool.write(fed, [states[0, :, len(past) :].transpose(0, 1) for states in layers])
        return _log_probabilities(logits[0], tokens)
