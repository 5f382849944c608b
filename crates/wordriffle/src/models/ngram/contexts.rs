//! An n-gram model restricted to the words of one input, as a deterministic automaton.
//!
//! A state is the longest suffix of the history that some stored n-gram continues with a word of
//! the input. The next word is certain to back off from any longer suffix, so the back-off weight
//! of such a suffix is added as soon as it forms. Back-off is taken only where an n-gram is absent.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::{Gram, ModelWord, NgramModel};

/// A state of [`Contexts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct State(u32);

impl State {
    /// The empty context, in which no earlier word affects the next score.
    pub(crate) const BLANK: Self = Self(0);
    const UNSET: Self = Self(u32::MAX);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A transition of [`Contexts`]: its score, and the state that it leads to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ContextStep {
    pub(crate) score: f64,
    pub(crate) state: State,
}

impl ContextStep {
    const UNSET: Self = Self {
        score: 0.0,
        state: State::UNSET,
    };
}

/// A suffix of some history that the model stores. It is a true state only if it is its own
/// `canonical` state.
struct Suffix {
    gram: Option<Gram>,
    /// The suffix without its last word, and that word.
    prefix_and_word: Option<(State, ModelWord)>,
    /// The next shorter stored suffix.
    shorter: State,
    backoff: f64,
    /// The state that represents this suffix, and the back-off weights down to that state.
    canonical: ContextStep,
    /// Where its row of `steps` starts, once it has one.
    row: usize,
    /// Where its bit set in `successors` starts, if some word of the input continues it.
    successors: usize,
}

const NOWHERE: usize = usize::MAX;

/// The restricted model. It grows as states are reached.
pub(crate) struct Contexts<'a> {
    model: &'a NgramModel,
    weight: f64,
    /// The model's word for each word of the input, and then the end of the sentence.
    words: Vec<ModelWord>,
    /// Whether states are minimal and steps are stored in dense rows. That costs a look-up for each
    /// pair of a state and a word, which does not pay on a long input with few possible orders.
    tabulated: bool,
    suffixes: Vec<Suffix>,
    by_gram: FxHashMap<Gram, State>,
    /// For each suffix that has one, the bit set of the words that continue it.
    successors: Vec<u64>,
    /// Cached steps, in dense rows if tabulated and otherwise in a map. They lead to suffixes that
    /// may not be canonical.
    steps: Vec<ContextStep>,
    sparse_steps: FxHashMap<(State, u32), ContextStep>,
    unpaid_work: usize,
    unpaid_bytes: usize,
}

impl<'a> Contexts<'a> {
    /// `weight` scales every score, and is not negative.
    pub(crate) fn new(
        model: &'a NgramModel,
        weight: f64,
        mut words: Vec<ModelWord>,
        tabulated: bool,
    ) -> Self {
        words.push(model.sentence_end());
        let blank = Suffix {
            gram: None,
            prefix_and_word: None,
            shorter: State::BLANK,
            backoff: 0.0,
            canonical: ContextStep {
                score: 0.0,
                state: State::BLANK,
            },
            row: NOWHERE,
            successors: NOWHERE,
        };
        Self {
            model,
            weight,
            words,
            tabulated,
            suffixes: vec![blank],
            by_gram: FxHashMap::default(),
            successors: Vec::new(),
            steps: Vec::new(),
            sparse_steps: FxHashMap::default(),
            unpaid_work: 0,
            unpaid_bytes: 0,
        }
    }

    /// Charges the growth since the last call to the budget.
    pub(crate) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        budget.hold(std::mem::take(&mut self.unpaid_bytes))?;
        budget.spend(self.take_work())
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.unpaid_work)
    }

    /// Frees the remembered steps of a model that is not tabulated. States stay valid.
    pub(crate) fn forget_steps(&mut self) {
        self.sparse_steps.clear();
    }

    /// One more than the highest state index so far.
    pub(crate) fn capacity(&self) -> usize {
        self.suffixes.len()
    }

    /// The step over `<s>`.
    pub(crate) fn start(&mut self) -> ContextStep {
        let suffix = self.suffix(
            self.model.unigram(self.model.sentence_start()),
            None,
            State::BLANK,
        );
        self.suffixes[suffix.index()].canonical
    }

    /// The step over a word of the input.
    #[inline]
    pub(crate) fn step(&mut self, state: State, word: usize) -> ContextStep {
        let raw = self.raw_step(state, word);
        let canonical = self.suffixes[raw.state.index()].canonical;
        ContextStep {
            score: raw.score + canonical.score,
            state: canonical.state,
        }
    }

    /// The index of `</s>` among the words.
    pub(crate) fn end_word(&self) -> u32 {
        self.words.len() as u32 - 1
    }

    /// The score of `</s>`.
    pub(crate) fn end(&mut self, state: State) -> f64 {
        self.raw_step(state, self.end_word() as usize).score
    }

    pub(crate) fn sentence_score(&mut self, words: impl Iterator<Item = usize>) -> f64 {
        let ContextStep {
            mut score,
            mut state,
        } = self.start();
        for word in words {
            let step = self.step(state, word);
            (score, state) = (score + step.score, step.state);
        }
        score + self.end(state)
    }

    /// The step to the next shorter state. A word that no n-gram appends to `state` has the same
    /// total score if this step is taken first.
    pub(crate) fn back_off(&self, state: State) -> ContextStep {
        let suffix = &self.suffixes[state.index()];
        let canonical = self.suffixes[suffix.shorter.index()].canonical;
        ContextStep {
            score: suffix.backoff + canonical.score,
            state: canonical.state,
        }
    }

    /// How often the model's word for `word` occurs in the suffix that `state` stands for.
    #[inline]
    pub(crate) fn occurrences(&self, state: State, word: usize) -> u64 {
        let prefix_and_word = |state: State| self.suffixes[state.index()].prefix_and_word;
        let words = std::iter::successors(prefix_and_word(state), |&(before, _)| {
            prefix_and_word(before)
        });
        words.filter(|&(_, used)| used == self.words[word]).count() as u64
    }

    /// Backs off from `state` as far as possible without changing the score of any of `words`.
    pub(crate) fn shorten(&self, state: State, words: &[u32]) -> ContextStep {
        let mut step = ContextStep { score: 0.0, state };
        while step.state != State::BLANK
            && !words
                .iter()
                .any(|&word| self.extension(step.state, word as usize).is_some())
        {
            let shorter = self.back_off(step.state);
            step = ContextStep {
                score: step.score + shorter.score,
                state: shorter.state,
            };
        }
        step
    }

    /// The step to the longest stored suffix, before that is replaced by its canonical state.
    #[inline]
    fn raw_step(&mut self, from: State, word: usize) -> ContextStep {
        let row = self.suffixes[from.index()].row;
        if row != NOWHERE && self.steps[row + word].state != State::UNSET {
            return self.steps[row + word];
        }
        self.slow_step(from, word)
    }

    /// The slow path of `raw_step`, for a step that is not in a dense row.
    fn slow_step(&mut self, from: State, word: usize) -> ContextStep {
        if !self.tabulated {
            if let Some(&step) = self.sparse_steps.get(&(from, word as u32)) {
                return step;
            }
            let step = self.compute_step(from, word);
            self.sparse_steps.insert((from, word as u32), step);
            self.unpaid_bytes += 48;
            self.unpaid_work += 8;
            return step;
        }
        if self.suffixes[from.index()].row == NOWHERE {
            self.suffixes[from.index()].row = self.steps.len();
            self.steps
                .resize(self.steps.len() + self.words.len(), ContextStep::UNSET);
            self.unpaid_bytes += self.words.len() * size_of::<ContextStep>();
            self.unpaid_work += self.words.len() / 4;
        }
        let step = self.compute_step(from, word);
        self.steps[self.suffixes[from.index()].row + word] = step;
        step
    }

    fn compute_step(&mut self, from: State, word: usize) -> ContextStep {
        let backed_off = if from == State::BLANK {
            ContextStep {
                score: f64::NEG_INFINITY,
                state: State::BLANK,
            }
        } else {
            let Suffix {
                shorter, backoff, ..
            } = self.suffixes[from.index()];
            let step = self.raw_step(shorter, word);
            ContextStep {
                score: backoff + step.score,
                ..step
            }
        };
        let Some(gram) = self.extension(from, word) else {
            return backed_off;
        };
        ContextStep {
            score: self
                .model
                .probability(gram)
                .map_or(backed_off.score, |score| self.scaled(score)),
            state: self.suffix(gram, Some((from, self.words[word])), backed_off.state),
        }
    }

    /// The n-gram that appends `word` to the suffix `from`, if the model stores it.
    #[inline]
    fn extension(&self, from: State, word: usize) -> Option<Gram> {
        let suffix = &self.suffixes[from.index()];
        let Some(gram) = suffix.gram else {
            return Some(self.model.unigram(self.words[word]));
        };
        let follows = |first: usize| self.successors[first + word / 64] >> (word % 64) & 1 == 1;
        if self.tabulated && (suffix.successors == NOWHERE || !follows(suffix.successors)) {
            return None;
        }
        self.model.extend(gram, self.words[word])
    }

    /// Applies the weight. A weight of zero gives zero even for -∞, where the product would be NaN.
    fn scaled(&self, score: f32) -> f64 {
        if self.weight == 0.0 {
            0.0
        } else {
            self.weight * f64::from(score)
        }
    }

    /// Returns the id of the suffix for `gram`, and creates the suffix on first use.
    fn suffix(
        &mut self,
        gram: Gram,
        prefix_and_word: Option<(State, ModelWord)>,
        shorter: State,
    ) -> State {
        let id = State(self.suffixes.len() as u32);
        let known = *self.by_gram.entry(gram).or_insert(id);
        if known != id {
            return known;
        }
        let mut continued = self.model.has_extensions(gram);
        let mut successors = NOWHERE;
        if continued && self.tabulated {
            successors = self.find_successors(gram);
            continued = successors != NOWHERE;
        }
        self.suffixes.push(Suffix {
            gram: Some(gram),
            prefix_and_word,
            shorter,
            backoff: self.scaled(self.model.backoff(gram)),
            canonical: ContextStep {
                score: 0.0,
                state: id,
            },
            row: NOWHERE,
            successors,
        });
        if !continued {
            self.suffixes[id.index()].canonical = self.back_off(id);
        }
        self.unpaid_bytes += 2 * size_of::<Suffix>();
        self.unpaid_work += 8;
        id
    }

    /// Records which words of the input continue `gram`. Returns where their bit set starts, or
    /// `NOWHERE` if there are none.
    fn find_successors(&mut self, gram: Gram) -> usize {
        let first = self.successors.len();
        self.successors.extend(self.words.chunks(64).map(|words| {
            let follows = |word: &ModelWord| u64::from(self.model.extend(gram, *word).is_some());
            words
                .iter()
                .rev()
                .fold(0, |bits, word| bits << 1 | follows(word))
        }));
        self.unpaid_work += self.words.len();
        if self.successors[first..].iter().all(|&bits| bits == 0) {
            self.successors.truncate(first);
            return NOWHERE;
        }
        self.unpaid_bytes += self.words.len() / 8;
        first
    }
}
