"""The search for the best sentences."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _loading, _native
from ._answers import Answer, Result, answer_of, failure, result_of
from ._batches import in_order, several
from ._candidates import check_characters
from ._errors import Error, UsageError, warn, wrong_type
from ._inputs import Input, is_line_format, resolve
from ._models import Acceptor, LanguageModel, OrderModel, Score, warn_of_label_options
from ._neural import token_model
from ._options import LabelOptions, StrPath, checked, settings
from ._pickling import State, Value
from ._scorers import floats

if TYPE_CHECKING:
    from typing_extensions import Unpack

Reranker: TypeAlias = Callable[[list[Result]], Iterable[float]]


class RankingOptions(_loading.GrammarOptions, total=False):
    lm: LanguageModel | StrPath | None
    word_order: OrderModel | StrPath | None
    lm_weight: float | None
    grammar_weight: float | None
    order_weight: float | None
    k: int | None
    beam: int | None
    engine: Literal["auto", "paper"] | None
    threads: int | None


class SearchOptions(RankingOptions, total=False):
    explain: bool | None
    to: Literal["text", "conllu"] | None
    detokenize: bool | None

    model: StrPath | tuple[Any, Any] | None
    prompt: str | None
    model_weight: float | None
    max_model_tokens: int | None
    length_penalty: float | None
    keep_spaces: bool | None
    no_chat_template: bool | None
    device: str | None
    precision: Literal["auto", "float32", "bfloat16", "float16"] | None
    trust_remote_code: bool | None


class Search(Value):
    """The options of `best`, checked and with their models loaded, for many inputs and threads.

    >>> search = wordriffle.Search(lm="examples/tiny.arpa")
    >>> search.best("{sleeps dog the}").sentence
    'the dog sleeps'
    """

    def __init__(self, **options: Unpack[SearchOptions]) -> None:
        self._given = checked(options, SearchOptions)
        self._keywords = keywords = {**_loading.with_realizer(self._given)}
        if "order_weight" in keywords and "word_order" not in keywords:
            raise UsageError("order_weight needs a word-order model", "name one with word_order=")
        self._settings = settings(keywords)
        self._is_default = False
        self._lm = _loading.language_model(keywords)
        if isinstance(self._lm, Acceptor) and isinstance(keywords["lm"], str):
            self._settings = settings({**keywords, "has_acceptor": True})
        self._grammar = _loading.grammar(keywords) if "grammar" in keywords else None
        word_order = _loading.order_model(keywords)
        forms = _loading.form_model(keywords)
        self._doubts_lemmas = forms is None
        if forms is not None:
            keywords["forms"] = forms
        self._handle = _native.Search(
            None if self._lm is None else self._lm._handle,
            None if self._grammar is None else self._grammar._handle,
            None if word_order is None else word_order._handle,
            token_model(keywords),
            self._load_default_grammar,
            keywords if forms is None else {**keywords, "forms": forms._handle},
            self._settings,
        )
        if self._grammar is None:
            _loading.check_grammar_unused(keywords)
        # With no model at all, the built-in grammar takes its weight.
        weighed = ["lm", "grammar"] if keywords.keys() & {"lm", "model", "word_order"} else ["lm"]
        unused = [it for it in weighed if keywords.get(f"{it}_weight", 1) != 1]
        warn(f"{it}_weight has no effect without {it}=" for it in unused if it not in keywords)

    def _load_default_grammar(self) -> _native.Grammar:
        self._is_default = True
        self._grammar = _loading.english_grammar(self._keywords)
        return self._grammar._handle

    def best(self, candidates: Input, *, prompt: str | None = None) -> Answer:
        """See `wordriffle.best`. A `prompt` replaces that of the options."""
        return self._answer(self._handle.best(self._resolve(candidates), self._prompt(prompt)))

    def best_batch(
        self, inputs: Iterable[Input], *, prompts: Iterable[str | None] | None = None
    ) -> Generator[Answer, None, None]:
        """See `wordriffle.best_batch`."""
        if prompts is not None:
            self._prompt("")
            if isinstance(prompts, str) or not isinstance(prompts, Iterable):
                raise wrong_type(prompts, "prompts", "a list with a prompt for each input")
        if "model" in self._keywords:
            return self._answer_in_turn(several(inputs), None if prompts is None else iter(prompts))
        return self._answer_all(several(inputs))

    def rerank(self, candidates: Input, scorer: Reranker) -> Answer:
        """See `wordriffle.rerank`."""
        if "explain" in self._keywords:
            raise UsageError("a foreign scorer's scores cannot be explained", "leave out explain")

        def ask(found: list[_native._Found]) -> list[float]:
            return floats(scorer([result_of(one) for one in found]))

        return self._answer(self._handle.rerank(self._resolve(candidates), ask, self._prompt()))

    def _prompt(self, own: str | None = None) -> str | None:
        if own is not None and "model" not in self._keywords:
            raise UsageError("a prompt needs a neural model", "name one with model=")
        keywords = self._keywords if own is None else checked({"prompt": own}, SearchOptions)
        prompt: str | None = keywords.get("prompt")
        if prompt:
            check_characters(prompt)
        return prompt

    def _answer_in_turn(
        self, inputs: Iterator[Input], prompts: Iterator[str | None] | None
    ) -> Generator[Answer, None, None]:
        """A neural model uses all cores for one input."""
        for given in inputs:
            # An error that belongs to no one input takes no prompt.
            prompt = None
            if prompts is not None and getattr(given, "is_input", True):
                try:
                    prompt = next(prompts)
                except StopIteration:
                    cause = "there are fewer prompts than inputs"
                    raise UsageError(cause, "give one for each") from None
            try:
                yield self.best(given, prompt=prompt)
            except Error as error:
                yield failure(error)
        if prompts is not None and any(True for _ in prompts):
            raise UsageError("there are more prompts than inputs", "give one for each")

    def _resolve(self, given: object) -> _native.Candidates:
        native = resolve(given, self._keywords, self._settings)
        if self._needs_trees() and native.kind() != "tree":
            cause = 'word_order and to="conllu" are for dependency trees, and this input is none'
            raise UsageError(cause, 'read trees with format="conllu"')
        if self._doubts_lemmas and (oddities := native.lemma_warnings()):
            self._doubts_lemmas = False
            warn(oddities)
        return native

    def _needs_trees(self) -> bool:
        keywords = self._keywords
        return "word_order" in keywords or "forms" in keywords or keywords.get("to") == "conllu"

    def _answer(self, report: _native._Report) -> Answer:
        if report[6] or report[7]:
            _loading.report_unknown(self._lm, report[6])
            _loading.report_unknown(self._grammar, report[7])
        return answer_of(report)

    def _answer_all(self, inputs: Iterable[object]) -> Generator[Answer, None, None]:
        batch = _native.Batch(self._handle)
        takes_text = is_line_format(self._keywords) and not self._needs_trees()
        # For each input under way, the answer if it failed here, or else `None`.
        places: deque[Answer | None] = deque()

        def push(given: object) -> bool:
            try:
                if takes_text and isinstance(given, str):
                    check_characters(given)
                    is_ready = batch.push(given)
                else:
                    is_ready = batch.push(self._resolve(given))
                places.append(None)
            except Error as error:
                places.append(failure(error))
                is_ready = places[0] is not None
            return is_ready or len(places) >= batch.window

        def pop() -> Generator[Answer, None, None]:
            replies = deque(batch.pop() if places[0] is None else ())
            while places and (replies or places[0] is not None):
                failed = places.popleft()
                if failed is not None:
                    yield failed
                elif isinstance(reply := replies.popleft(), tuple):
                    yield self._answer(reply)
                else:
                    yield failure(reply if isinstance(reply, Error) else Error(reply))

        try:
            yield from in_order(inputs, push, pop, places, batch.close)
        finally:
            batch.stop()

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._given.items())
        return f"Search({options})"

    def _state(self) -> State:
        return (self._given,)

    @classmethod
    def _from_state(cls, state: State) -> Search:
        return cls(**state[0])


def best(candidates: Input, **options: Unpack[SearchOptions]) -> Answer:
    """The best sentence of an expression, a lattice or a dependency tree.

    | Option | Meaning |
    |---|---|
    | `lm`, `grammar`, `word_order` | Models: objects, paths or "english" |
    | `forms`, `realizer` | A form model, which inflects a tree's lemmas; a tree's three models |
    | `model`, `prompt` | A neural model: a name, a folder or (model, tokenizer); its prompt |
    | `lm_weight`, `grammar_weight`, `order_weight`, `model_weight` | The models' weights |
    | `max_model_tokens`, `device`, `precision` | The neural model's effort, place and numbers |
    | `max_words`, `length_penalty` | With `$gap`: the most words; how length is weighed |
    | `k` | How many distinct sentences to find |
    | `format` | How a string is read, such as "bag" for plain words |
    | `ignore_case`, `start` | Match words in any case; the grammar's start symbol |
    | `timeout`, `exact`, `max_work`, `beam` | Seconds; until proof; units of work; a quick pass |
    | `memory`, `threads` | Bytes for the search's tables; by default all cores |
    | `explain`, `to="conllu"` | Fill in each result's `explanation` or `conllu` |
    | `detokenize` | Make each result's `text` finished text |

    With no model, a lattice is ranked by its own scores, and all else by the small built-in
    grammar. Malformed input raises an `Error`. Running out of work or time does not: see
    `Answer.status`.

    >>> answer = wordriffle.best("{sleeps [old] cat the}", lm="examples/tiny.arpa", k=2)
    >>> answer.status, answer.results
    ('optimal', (<Result 'the cat sleeps' -2.2457>, <Result 'the old cat sleeps' -2.8680>))
    """
    return Search(**options).best(candidates)


def best_batch(
    inputs: Iterable[Input],
    *,
    prompts: Iterable[str | None] | None = None,
    **options: Unpack[SearchOptions],
) -> Generator[Answer, None, None]:
    """Like `best` for each input, on all cores, in the order of the inputs.

    It reads at most 256 inputs a thread ahead, so they may be endless. A bad input gets an answer
    with the status "error". Closing or dropping the generator stops the work. For a neural model,
    `prompts` gives each input its own.

    >>> bags = ["sleeps cat the", "dog the sleeps"]
    >>> [answer.sentence for answer in wordriffle.best_batch(bags, format="bag")]
    ['the cat sleeps', 'the dog sleeps']
    """
    return Search(**options).best_batch(inputs, prompts=prompts)


def rerank(candidates: Input, scorer: Reranker, **options: Unpack[SearchOptions]) -> Answer:
    """Finds our `k` best sentences, 100 by default, and ranks them anew by your function.

    `scorer` is called once, on this thread, with the results. It returns a new score for each;
    minus infinity drops one. The answer is "optimal" only if the scorer saw every sentence.

    >>> longest = lambda results: [len(result.words) for result in results]
    >>> wordriffle.rerank("the [old] cat sleeps", longest)
    <Answer optimal: 'the old cat sleeps' 4.0000 and 1 more>
    """
    if options.get("k") is None:
        options["k"] = 100
    return Search(**options).rerank(candidates, scorer)


def score(
    sentence: str | Sequence[str], *, lm: LanguageModel | StrPath, **options: Unpack[LabelOptions]
) -> Score:
    """The score and perplexity of a plain sentence, given as text or as a list of words.

    >>> round(wordriffle.score("the cat sleeps", lm="examples/tiny.arpa").score, 4)
    -2.2457
    """
    keywords = checked(options, LabelOptions)
    model = _loading.language_model(keywords | checked({"lm": lm}, SearchOptions))
    if model is None:
        raise UsageError("score needs a language model", "name one with lm=")
    if not isinstance(model, Acceptor) or model is lm:
        warn_of_label_options(keywords)
    total = model.score(sentence)
    if total.unknown_words:
        _loading.report_unknown(model, sentence.split() if isinstance(sentence, str) else sentence)
    return total
