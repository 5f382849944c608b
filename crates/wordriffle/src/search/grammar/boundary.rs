//! Scores phrases under an n-gram model inside a chart, where the words before a phrase are not yet
//! known.
//!
//! The first words of a phrase, its *prefix*, get the highest score that they could have after any
//! context. The prefix ends once it leads every context to the same state, and later words get
//! their exact scores. A phrase's score is thus an upper bound, and joining two phrases can only
//! correct it downward.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::NEVER;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::{Vocabulary, WordId};
use crate::models::ngram::NgramModel;
use crate::models::ngram::contexts::{ContextStep, Contexts, State};

/// Up to this many distinct words, the model's states are made minimal.
const FEW_WORDS: usize = 256;

/// A weighted n-gram model over word classes. Words share a class if the model cannot tell them
/// apart.
pub(super) struct ClassModel<'a> {
    pub(super) contexts: Contexts<'a>,
    classes: Vec<u32>,
}

impl<'a> ClassModel<'a> {
    pub(super) fn new(model: &'a NgramModel, weight: f64, vocabulary: &Vocabulary) -> Self {
        let mut words = IndexSet::<_, FxBuildHasher>::default();
        let classes = vocabulary
            .iter()
            .map(|word| words.insert_full(model.word(word)).0 as u32)
            .collect();
        let tabulated = words.len() <= FEW_WORDS;
        Self {
            contexts: Contexts::new(model, weight, words.into_iter().collect(), tabulated),
            classes,
        }
    }

    pub(super) fn class(&self, word: WordId) -> usize {
        self.classes[word.index()] as usize
    }

    /// The score of a complete sentence.
    pub(super) fn score(&mut self, words: &[WordId]) -> f64 {
        let start = self.contexts.start();
        let end = read(
            &mut self.contexts,
            start,
            words.iter().map(|word| self.classes[word.index()]),
        );
        end.score + self.contexts.end(end.state)
    }
}

/// Steps through a sequence of word classes, and adds up their scores.
fn read(
    contexts: &mut Contexts,
    from: ContextStep,
    classes: impl Iterator<Item = u32>,
) -> ContextStep {
    classes.fold(from, |so_far, class| {
        let step = contexts.step(so_far.state, class as usize);
        ContextStep {
            score: so_far.score + step.score,
            ..step
        }
    })
}

/// All that the model needs to know of a phrase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Boundary {
    /// The index of the phrase's [`Prefix`].
    prefix: u32,
    /// The state after the phrase, or `None` if that still depends on the context. The prefix is
    /// then the entire phrase.
    end: Option<State>,
}

/// The first words of a phrase, as far as the context before them matters.
struct Prefix {
    classes: SmallVec<[u32; 4]>,
    /// The states that these words lead to from any context, each with its best score.
    end_states: Vec<ContextStep>,
    /// The highest of those scores.
    best: f64,
}

/// Computes boundaries, and stores each distinct prefix once.
pub(super) struct Boundaries<'a> {
    model: ClassModel<'a>,
    prefixes: Vec<Prefix>,
    /// Maps a prefix and a word class to the prefix that is one word longer.
    longer: FxHashMap<(u32, u32), u32>,
    /// An upper bound on what the start and the end of a sentence add.
    pub(super) best_ends: f64,
}

impl<'a> Boundaries<'a> {
    pub(super) fn new(mut model: ClassModel<'a>, budget: &mut Budget) -> Result<Self> {
        let contexts = &mut model.contexts;
        let start = contexts.start();
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([start.state]);
        let (mut end_states, mut best_end) = (Vec::new(), NEVER);
        while let Some(&state) = states.get_index(end_states.len()) {
            let classes = contexts.end_word() as usize;
            states.extend((0..classes).map(|class| contexts.step(state, class).state));
            best_end = best_end.max(contexts.end(state));
            end_states.push(ContextStep { score: 0.0, state });
            budget.spend(2 * classes)?;
            contexts.pay(budget)?;
        }
        Ok(Self {
            model,
            prefixes: vec![Prefix {
                classes: SmallVec::new(),
                end_states,
                best: 0.0,
            }],
            longer: FxHashMap::default(),
            best_ends: start.score + best_end,
        })
    }

    /// The boundary of a single word, and its score.
    pub(super) fn word(&mut self, word: WordId, budget: &mut Budget) -> Result<(Boundary, f64)> {
        self.append(Boundary::default(), self.model.class(word) as u32, budget)
    }

    /// The boundary of two phrases in a row, and the correction to the sum of their scores.
    pub(super) fn join(
        &mut self,
        mut left: Boundary,
        right: Boundary,
        budget: &mut Budget,
    ) -> Result<(Boundary, f64)> {
        let prefix = right.prefix as usize;
        let mut correction = -self.prefixes[prefix].best;
        for position in 0..self.prefixes[prefix].classes.len() {
            let score;
            (left, score) = self.append(left, self.prefixes[prefix].classes[position], budget)?;
            correction += score;
        }
        Ok((
            Boundary {
                end: right.end.or(left.end),
                ..left
            },
            correction,
        ))
    }

    /// The correction to a phrase's score when it is taken as a complete sentence.
    pub(super) fn finish(&mut self, phrase: Boundary) -> f64 {
        let (contexts, prefix) = (
            &mut self.model.contexts,
            &self.prefixes[phrase.prefix as usize],
        );
        let start = contexts.start();
        let step = read(contexts, start, prefix.classes.iter().copied());
        step.score - prefix.best + contexts.end(phrase.end.unwrap_or(step.state))
    }

    /// The boundary of a phrase with one more word, and what that word adds to its score.
    fn append(
        &mut self,
        phrase: Boundary,
        class: u32,
        budget: &mut Budget,
    ) -> Result<(Boundary, f64)> {
        if let Some(state) = phrase.end {
            let step = self.model.contexts.step(state, class as usize);
            return Ok((
                Boundary {
                    end: Some(step.state),
                    ..phrase
                },
                step.score,
            ));
        }
        let prefix = match self.longer.get(&(phrase.prefix, class)) {
            Some(&known) => known,
            None => self.extend_prefix(phrase.prefix, class, budget)?,
        };
        let Prefix {
            end_states, best, ..
        } = &self.prefixes[prefix as usize];
        let end = (end_states.len() == 1).then(|| end_states[0].state);
        let score = if *best > NEVER {
            best - self.prefixes[phrase.prefix as usize].best
        } else {
            NEVER
        };
        Ok((Boundary { prefix, end }, score))
    }

    /// Stores the prefix that is one word longer than `prefix`, and returns its index.
    fn extend_prefix(&mut self, prefix: u32, class: u32, budget: &mut Budget) -> Result<u32> {
        let shorter = &self.prefixes[prefix as usize];
        budget.spend(10 + 2 * shorter.end_states.len())?;
        let mut end_states = IndexMap::<_, _, FxBuildHasher>::default();
        for &from in &shorter.end_states {
            let step = read(&mut self.model.contexts, from, [class].into_iter());
            let best = end_states.entry(step.state).or_insert(NEVER);
            *best = step.score.max(*best);
        }
        budget.hold(160 + 16 * end_states.len())?;
        let longer = self.prefixes.len() as u32;
        self.prefixes.push(Prefix {
            classes: shorter.classes.iter().copied().chain([class]).collect(),
            best: end_states.values().copied().fold(NEVER, f64::max),
            end_states: end_states
                .into_iter()
                .map(|(state, score)| ContextStep { score, state })
                .collect(),
        });
        self.longer.insert((prefix, class), longer);
        Ok(longer)
    }
}
