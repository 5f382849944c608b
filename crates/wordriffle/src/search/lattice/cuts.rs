//! The search over an expression's cuts: chooses a completion bound, and widens the beam until the
//! k-best list is proven.

use super::lagrangian::LagrangianBound;
use super::word_bounds::WordBounds;
use super::{Job, beam};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::scorer::Scorer;
use crate::sets::automaton::CutAutomaton;
use crate::sets::cuts::{NodeId, Normalized, Weights};
use crate::sets::lattice::Dag;

/// The width of the first beam, and how many more subgradient steps each later beam gets than the
/// one before.
const FIRST_WIDTH: usize = 16;
const TUNING_STEPS: usize = 25;

impl<S: Scorer> Job<'_, S> {
    /// Searches an expression: as a lattice if its cuts can be written out cheaply, and otherwise
    /// by ever wider beams.
    pub(super) fn search_cuts(&mut self, expr: &Normalized, budget: &mut Budget) -> Result<()> {
        let length = *self.input.lengths().end() as u64;
        let mut side = budget.portion(self.search.writing_out.saturating_mul(1 + length / 20));
        let written_out = Dag::of_automaton(&mut CutAutomaton::new(expr), &mut side);
        budget.spend(side.spent() as usize)?;
        let root = match (written_out, expr.root.node) {
            (Ok(dag), _) => return self.search_dag(&dag, &dag.entering(), budget),
            (Err(limit), None) => return Err(limit),
            (Err(_), Some(root)) => root,
        };
        self.stats.engine = "guided";
        let mut side = budget.portion(self.search.tabulating.min(budget.free_work() / 2));
        let lagrangian = LagrangianBound::new(
            (expr, root),
            (&mut self.scorer, &self.grammar_bounds),
            &mut side,
        );
        budget.spend(side.spent() as usize)?;
        let taken = budget.free_memory() - side.free_memory();
        let Ok(mut lagrangian) = lagrangian else {
            // The table is gone, but the scorer's cache stays. It is taken for half of the whole.
            budget.hold(taken / 2)?;
            return self.search_under_word_bounds((expr, root), budget);
        };
        budget.hold(taken)?;
        let words = self.input.vocabulary();
        if !(self.input)
            .has_sentence_of(|word| words.get(word).is_some_and(|word| lagrangian.reads(word)))
        {
            self.tighten_upper_bound(NEVER);
        }
        let most = self.search.beam.unwrap_or(usize::MAX);
        let (mut width, mut steps) = (most.min(FIRST_WIDTH), 0);
        while !self.k_best.is_proven() {
            lagrangian.tune(steps, self.threshold(), budget)?;
            self.tighten_upper_bound(lagrangian.upper_bound);
            budget.scoped(|budget| {
                let beam_limits = (width, self.threshold());
                let trellis = beam::pass(
                    (expr, root),
                    (&lagrangian.weights, lagrangian.start_score()),
                    &lagrangian,
                    beam_limits,
                    self.keeps_links(),
                    budget,
                )?;
                self.collect_sentences(trellis, budget)
            })?;
            if width == most && steps > 0 {
                break;
            }
            (width, steps) = (width.saturating_mul(4).min(most), steps + TUNING_STEPS);
        }
        Ok(())
    }

    /// Runs ever wider beams under per-word upper bounds, which need no table of the model's
    /// states.
    fn search_under_word_bounds(
        &mut self,
        (expr, root): (&Normalized, NodeId),
        budget: &mut Budget,
    ) -> Result<()> {
        let (words, scorer) = (self.input.vocabulary(), &self.scorer);
        let is_possible = |word: WordId| {
            scorer.upper_bound(Some(word)) + self.grammar_bounds[word.index()] > NEVER
        };
        if !(self.input).has_sentence_of(|word| words.get(word).is_some_and(is_possible)) {
            self.tighten_upper_bound(NEVER);
        }
        let mut weights = Weights::default();
        weights.push(
            &expr.shape,
            &WordBounds::new(&mut self.scorer, &self.grammar_bounds).word_bounds(),
        );
        let start_score = self.scorer.start().1 + expr.root.factor + weights.potential(root);
        self.tighten_upper_bound(start_score + self.scorer.upper_bound(None));
        let most = self.search.beam.unwrap_or(usize::MAX);
        let mut width = most.min(FIRST_WIDTH);
        while !self.k_best.is_proven() {
            budget.scoped(|budget| {
                let (beam_limits, keeps_links) = ((width, self.threshold()), self.keeps_links());
                let model = WordBounds::new(&mut self.scorer, &self.grammar_bounds);
                let trellis = beam::pass(
                    (expr, root),
                    (&weights, start_score),
                    model,
                    beam_limits,
                    keeps_links,
                    budget,
                )?;
                self.collect_sentences(trellis, budget)
            })?;
            if width == most {
                break;
            }
            width = width.saturating_mul(4).min(most);
        }
        Ok(())
    }
}
