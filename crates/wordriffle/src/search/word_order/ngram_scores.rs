//! Scores a tree's forms with the n-gram model, and bounds how much a model state can affect the
//! rest of the sentence. Without a model, every score is zero.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::models::ngram::NgramModel;
use crate::models::ngram::contexts::{ContextStep, Contexts, State};
use crate::search::ngram::FEW_WORDS;
use crate::search::ngram::fallback::finite_upper_bound;
use crate::sets::dependency::DependencyTree;

const NO_MODEL_STEP: ContextStep = ContextStep {
    score: 0.0,
    state: State::BLANK,
};

pub(super) struct NgramScores<'a> {
    tree: &'a DependencyTree,
    model: Option<(&'a NgramModel, f64)>,
    contexts: Option<Contexts<'a>>,
    /// The word of `contexts` for each form.
    words: Vec<u32>,
    /// The cached results of `max_advantage`.
    advantages: FxHashMap<(State, State), f64>,
    held_bytes: usize,
}

impl<'a> NgramScores<'a> {
    pub(super) fn new(tree: &'a DependencyTree, lm: Option<&'a NgramModel>, weight: f64) -> Self {
        let model = lm.filter(|_| weight > 0.0).map(|model| (model, weight));
        let mut words = Vec::new();
        let contexts = model.map(|(model, weight)| {
            let mut distinct = IndexSet::<_, FxBuildHasher>::default();
            let known = tree.all_forms().map(|form| model.word(form.spelling));
            words.extend(known.map(|word| distinct.insert_full(word).0 as u32));
            let is_small = distinct.len() <= 2 * FEW_WORDS;
            Contexts::new(model, weight, distinct.into_iter().collect(), is_small)
        });
        Self {
            tree,
            model,
            contexts,
            words,
            advantages: FxHashMap::default(),
            held_bytes: 0,
        }
    }

    pub(super) fn start(&mut self) -> ContextStep {
        self.contexts
            .as_mut()
            .map_or(NO_MODEL_STEP, Contexts::start)
    }

    #[inline]
    pub(super) fn step(&mut self, state: State, form: usize) -> ContextStep {
        match &mut self.contexts {
            Some(contexts) => contexts.step(state, self.words[form] as usize),
            None => NO_MODEL_STEP,
        }
    }

    pub(super) fn end(&mut self, state: State) -> f64 {
        (self.contexts.as_mut()).map_or(0.0, |contexts| contexts.end(state))
    }

    /// Backs off from `state` as far as possible without changing the score of any form of `nodes`.
    pub(super) fn shorten(&self, state: State, nodes: Range<usize>) -> ContextStep {
        (self.contexts.as_ref()).map_or(NO_MODEL_STEP, |contexts| {
            contexts.shorten(state, &self.words[self.tree.forms_of(nodes)])
        })
    }

    /// The score of a whole sentence.
    pub(super) fn score(&mut self, forms: &[usize]) -> f64 {
        let words = forms.iter().map(|&form| self.words[form] as usize);
        (self.contexts.as_mut()).map_or(0.0, |contexts| contexts.sentence_score(words))
    }

    /// A score that no sentence exceeds.
    pub(super) fn upper_bound(&self) -> f64 {
        self.model.map_or(0.0, |(model, weight)| {
            let bound = |word| weight * finite_upper_bound(model, word);
            let of_node = |node: usize| {
                let forms = self.tree.forms_of(node..node + 1);
                let words = forms.map(|form| model.word(self.tree.word_form(form).spelling));
                words.map(bound).fold(f64::NEG_INFINITY, f64::max)
            };
            (0..self.tree.nodes().len()).map(of_node).sum::<f64>() + bound(model.sentence_end())
        })
    }

    /// An upper bound on how much more any continuation of the sentence scores after `state` than
    /// after `other`. The recursion ends because the two reach the same state once the continuation
    /// is as long as the model's contexts.
    pub(super) fn max_advantage(
        &mut self,
        state: State,
        other: State,
        budget: &mut Budget,
    ) -> Result<f64> {
        let Some(contexts) = self.contexts.as_mut().filter(|_| state != other) else {
            return Ok(0.0);
        };
        if let Some(&known) = self.advantages.get(&(state, other)) {
            return Ok(known);
        }
        // `max` ignores the NaN that arises where a word is impossible after both states.
        let mut most = f64::NEG_INFINITY.max(contexts.end(state) - contexts.end(other));
        let mut diverging = Vec::new();
        for word in 0..contexts.end_word() as usize {
            let (a, b) = (contexts.step(state, word), contexts.step(other, word));
            if a.state == b.state || !(a.score - b.score).is_finite() {
                most = most.max(a.score - b.score);
            } else {
                diverging.push((a, b));
            }
        }
        budget.spend(contexts.end_word() as usize)?;
        self.pay(budget)?;
        for (a, b) in diverging {
            let later = recurse(|| self.max_advantage(a.state, b.state, budget))?;
            most = most.max(a.score - b.score + later);
        }
        budget.hold(40)?;
        self.held_bytes += 40;
        // The result is at least 0, so that advantages can be added.
        Ok(*self
            .advantages
            .entry((state, other))
            .or_insert(most.max(0.0)))
    }

    /// Charges the growth of the restricted model.
    pub(super) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        let free = budget.free_memory();
        let outcome = (self.contexts.as_mut()).map_or(Ok(()), |contexts| contexts.pay(budget));
        self.held_bytes += free - budget.free_memory();
        outcome
    }

    /// The memory that outlives a pass.
    pub(super) fn held_bytes(&self) -> usize {
        self.held_bytes
    }
}
