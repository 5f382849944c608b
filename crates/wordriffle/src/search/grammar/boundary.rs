//! An n-gram model inside a chart, where the words before a phrase are not yet known.
//!
//! A phrase's first words score the most that they could after any context. Once they lead every
//! context to one state, the rest score exactly. Joining phrases therefore never raises a score.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::NEVER;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::{Vocabulary, WordId};
use crate::models::ngram::NgramModel;
use crate::models::ngram::contexts::{Contexts, State, Step};

/// Up to this many distinct words, the model's states are made minimal.
const FEW_WORDS: usize = 256;

/// A weighted n-gram model over the classes of words that it tells apart.
pub(super) struct Model<'a> {
    pub(super) contexts: Contexts<'a>,
    classes: Vec<u32>,
}

impl<'a> Model<'a> {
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

fn read(contexts: &mut Contexts, from: Step, classes: impl Iterator<Item = u32>) -> Step {
    classes.fold(from, |so_far, class| {
        let step = contexts.step(so_far.state, class as usize);
        Step {
            score: so_far.score + step.score,
            ..step
        }
    })
}

/// All that the model needs to know of a phrase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Boundary {
    opening: u32,
    /// The state after the phrase. Without one, the opening is the whole phrase.
    end: Option<State>,
}

/// The first words of a phrase, as far as the context before them matters.
struct Opening {
    classes: SmallVec<[u32; 4]>,
    /// The states that they can lead to, each with the best score on the way.
    reach: Vec<Step>,
    best: f64,
}

pub(super) struct Boundaries<'a> {
    model: Model<'a>,
    openings: Vec<Opening>,
    longer: FxHashMap<(u32, u32), u32>,
    /// The most that the start and the end of a sentence add.
    pub(super) best_ends: f64,
}

impl<'a> Boundaries<'a> {
    pub(super) fn new(mut model: Model<'a>, budget: &mut Budget) -> Result<Self> {
        let contexts = &mut model.contexts;
        let start = contexts.start();
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([start.state]);
        let (mut reach, mut best_end) = (Vec::new(), NEVER);
        while let Some(&state) = states.get_index(reach.len()) {
            let classes = contexts.end_word() as usize;
            states.extend((0..classes).map(|class| contexts.step(state, class).state));
            best_end = best_end.max(contexts.end(state));
            reach.push(Step { score: 0.0, state });
            budget.spend(2 * classes)?;
            contexts.pay(budget)?;
        }
        Ok(Self {
            model,
            openings: vec![Opening {
                classes: SmallVec::new(),
                reach,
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
        let opening = right.opening as usize;
        let mut correction = -self.openings[opening].best;
        for position in 0..self.openings[opening].classes.len() {
            let score;
            (left, score) = self.append(left, self.openings[opening].classes[position], budget)?;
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

    /// The correction that makes a phrase a sentence.
    pub(super) fn finish(&mut self, phrase: Boundary) -> f64 {
        let (contexts, opening) = (
            &mut self.model.contexts,
            &self.openings[phrase.opening as usize],
        );
        let start = contexts.start();
        let step = read(contexts, start, opening.classes.iter().copied());
        step.score - opening.best + contexts.end(phrase.end.unwrap_or(step.state))
    }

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
        let opening = match self.longer.get(&(phrase.opening, class)) {
            Some(&known) => known,
            None => self.lengthen(phrase.opening, class, budget)?,
        };
        let Opening { reach, best, .. } = &self.openings[opening as usize];
        let end = (reach.len() == 1).then(|| reach[0].state);
        let score = if *best > NEVER {
            best - self.openings[phrase.opening as usize].best
        } else {
            NEVER
        };
        Ok((Boundary { opening, end }, score))
    }

    fn lengthen(&mut self, opening: u32, class: u32, budget: &mut Budget) -> Result<u32> {
        let shorter = &self.openings[opening as usize];
        budget.spend(10 + 2 * shorter.reach.len())?;
        let mut reach = IndexMap::<_, _, FxBuildHasher>::default();
        for &from in &shorter.reach {
            let step = read(&mut self.model.contexts, from, [class].into_iter());
            let best = reach.entry(step.state).or_insert(NEVER);
            *best = step.score.max(*best);
        }
        budget.hold(160 + 16 * reach.len())?;
        let longer = self.openings.len() as u32;
        self.openings.push(Opening {
            classes: shorter.classes.iter().copied().chain([class]).collect(),
            best: reach.values().copied().fold(NEVER, f64::max),
            reach: reach
                .into_iter()
                .map(|(state, score)| Step { score, state })
                .collect(),
        });
        self.longer.insert((opening, class), longer);
        Ok(longer)
    }
}
