//! An n-gram model restricted to the words of one input, as a deterministic automaton.
//!
//! A state is the longest suffix of the history that some stored n-gram continues with a word of
//! the input. A longer suffix is sure to be backed off from, so its back-off weight is charged as
//! soon as it forms. Back-off is taken only where the n-gram is absent.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::{Gram, ModelWord, NgramModel};

/// A state of [`Contexts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct State(u32);

impl State {
    /// The history does not matter.
    pub(crate) const BLANK: Self = Self(0);
    const UNSET: Self = Self(u32::MAX);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A score, and the state that it leads to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) score: f64,
    pub(crate) state: State,
}

impl Step {
    const UNSET: Self = Self {
        score: 0.0,
        state: State::UNSET,
    };
}

/// A stored suffix of some history. It is a true state only if it is its own `settled`.
struct Suffix {
    gram: Option<Gram>,
    /// The suffix without its last word, and that word.
    made_of: Option<(State, ModelWord)>,
    /// The next shorter stored suffix.
    shorter: State,
    backoff: f64,
    /// The state that stands for this suffix, and the back-offs on the way there.
    settled: Step,
    /// Where its row of `steps` starts, once it has one.
    row: usize,
    /// Where its bits in `followers` start, if it has any.
    followers: usize,
}

const NOWHERE: usize = usize::MAX;

/// The restricted model. It grows as states are reached.
pub(crate) struct Contexts<'a> {
    model: &'a NgramModel,
    weight: f64,
    /// The model's word for each word of the input, and then the end of the sentence.
    words: Vec<ModelWord>,
    /// Whether states are minimal and steps are in flat rows. That takes a look-up for each pair
    /// of a state and a word, which a long input with few orders does not repay.
    tabulated: bool,
    suffixes: Vec<Suffix>,
    by_gram: FxHashMap<Gram, State>,
    followers: Vec<u64>,
    /// Steps to suffixes that are not yet settled.
    steps: Vec<Step>,
    sparse_steps: FxHashMap<(State, u32), Step>,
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
            made_of: None,
            shorter: State::BLANK,
            backoff: 0.0,
            settled: Step {
                score: 0.0,
                state: State::BLANK,
            },
            row: NOWHERE,
            followers: NOWHERE,
        };
        Self {
            model,
            weight,
            words,
            tabulated,
            suffixes: vec![blank],
            by_gram: FxHashMap::default(),
            followers: Vec::new(),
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
    pub(crate) fn start(&mut self) -> Step {
        let suffix = self.suffix(
            self.model.unigram(self.model.sentence_start()),
            None,
            State::BLANK,
        );
        self.suffixes[suffix.index()].settled
    }

    /// The step over a word of the input.
    #[inline]
    pub(crate) fn step(&mut self, state: State, word: usize) -> Step {
        let raw = self.raw_step(state, word);
        let settled = self.suffixes[raw.state.index()].settled;
        Step {
            score: raw.score + settled.score,
            state: settled.state,
        }
    }

    /// The number of `</s>` among the words.
    pub(crate) fn end_word(&self) -> u32 {
        self.words.len() as u32 - 1
    }

    /// The score of `</s>`.
    pub(crate) fn end(&mut self, state: State) -> f64 {
        self.raw_step(state, self.end_word() as usize).score
    }

    pub(crate) fn sentence_score(&mut self, words: impl Iterator<Item = usize>) -> f64 {
        let Step {
            mut score,
            mut state,
        } = self.start();
        for word in words {
            let step = self.step(state, word);
            (score, state) = (score + step.score, step.state);
        }
        score + self.end(state)
    }

    /// The step to the next shorter state. A word that no n-gram adds to `state` itself scores the
    /// same by way of it.
    pub(crate) fn back_off(&self, state: State) -> Step {
        let suffix = &self.suffixes[state.index()];
        let settled = self.suffixes[suffix.shorter.index()].settled;
        Step {
            score: suffix.backoff + settled.score,
            state: settled.state,
        }
    }

    /// How often a state shows the word, or one that the model takes for it, to have been used.
    #[inline]
    pub(crate) fn uses_shown(&self, state: State, word: usize) -> u64 {
        let made_of = |state: State| self.suffixes[state.index()].made_of;
        let words = std::iter::successors(made_of(state), |&(before, _)| made_of(before));
        words.filter(|&(_, used)| used == self.words[word]).count() as u64
    }

    /// Backs off as far as makes no difference to any of `words`.
    pub(crate) fn shorten(&self, state: State, words: &[u32]) -> Step {
        let mut step = Step { score: 0.0, state };
        while step.state != State::BLANK
            && !words
                .iter()
                .any(|&word| self.extension(step.state, word as usize).is_some())
        {
            let shorter = self.back_off(step.state);
            step = Step {
                score: step.score + shorter.score,
                state: shorter.state,
            };
        }
        step
    }

    #[inline]
    fn raw_step(&mut self, from: State, word: usize) -> Step {
        let row = self.suffixes[from.index()].row;
        if row != NOWHERE && self.steps[row + word].state != State::UNSET {
            return self.steps[row + word];
        }
        self.first_step(from, word)
    }

    fn first_step(&mut self, from: State, word: usize) -> Step {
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
                .resize(self.steps.len() + self.words.len(), Step::UNSET);
            self.unpaid_bytes += self.words.len() * size_of::<Step>();
            self.unpaid_work += self.words.len() / 4;
        }
        let step = self.compute_step(from, word);
        self.steps[self.suffixes[from.index()].row + word] = step;
        step
    }

    fn compute_step(&mut self, from: State, word: usize) -> Step {
        let backed_off = if from == State::BLANK {
            Step {
                score: f64::NEG_INFINITY,
                state: State::BLANK,
            }
        } else {
            let Suffix {
                shorter, backoff, ..
            } = self.suffixes[from.index()];
            let step = self.raw_step(shorter, word);
            Step {
                score: backoff + step.score,
                ..step
            }
        };
        let Some(gram) = self.extension(from, word) else {
            return backed_off;
        };
        Step {
            score: self
                .model
                .probability(gram)
                .map_or(backed_off.score, |score| self.scaled(score)),
            state: self.suffix(gram, Some((from, self.words[word])), backed_off.state),
        }
    }

    #[inline]
    fn extension(&self, from: State, word: usize) -> Option<Gram> {
        let suffix = &self.suffixes[from.index()];
        let Some(gram) = suffix.gram else {
            return Some(self.model.unigram(self.words[word]));
        };
        let follows = |first: usize| self.followers[first + word / 64] >> (word % 64) & 1 == 1;
        if self.tabulated && (suffix.followers == NOWHERE || !follows(suffix.followers)) {
            return None;
        }
        self.model.extend(gram, self.words[word])
    }

    fn scaled(&self, score: f32) -> f64 {
        if self.weight == 0.0 {
            0.0
        } else {
            self.weight * f64::from(score)
        }
    }

    fn suffix(&mut self, gram: Gram, made_of: Option<(State, ModelWord)>, shorter: State) -> State {
        let id = State(self.suffixes.len() as u32);
        let known = *self.by_gram.entry(gram).or_insert(id);
        if known != id {
            return known;
        }
        let mut continued = self.model.has_extensions(gram);
        let mut followers = NOWHERE;
        if continued && self.tabulated {
            followers = self.find_followers(gram);
            continued = followers != NOWHERE;
        }
        self.suffixes.push(Suffix {
            gram: Some(gram),
            made_of,
            shorter,
            backoff: self.scaled(self.model.backoff(gram)),
            settled: Step {
                score: 0.0,
                state: id,
            },
            row: NOWHERE,
            followers,
        });
        if !continued {
            self.suffixes[id.index()].settled = self.back_off(id);
        }
        self.unpaid_bytes += 2 * size_of::<Suffix>();
        self.unpaid_work += 8;
        id
    }

    /// Records which words of the input continue `gram`, if any does.
    fn find_followers(&mut self, gram: Gram) -> usize {
        let first = self.followers.len();
        self.followers.extend(self.words.chunks(64).map(|words| {
            let follows = |word: &ModelWord| u64::from(self.model.extend(gram, *word).is_some());
            words
                .iter()
                .rev()
                .fold(0, |bits, word| bits << 1 | follows(word))
        }));
        self.unpaid_work += self.words.len();
        if self.followers[first..].iter().all(|&bits| bits == 0) {
            self.followers.truncate(first);
            return NOWHERE;
        }
        self.unpaid_bytes += self.words.len() / 8;
        first
    }
}
