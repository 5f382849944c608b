//! A completion bound for an expression under a model, by Lagrangian relaxation.
//!
//! The constraint that the expression and the model read the same words is relaxed, with a Lagrange
//! multiplier for each word. The expression adds the multipliers of its words, and the model
//! subtracts those of its own. They cancel for a real sentence, so the expression's best sentence
//! plus the model's best path of a possible length is always an upper bound. Subgradient steps move
//! the multipliers toward values at which both use the same words.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::beam::BoundedModel;
use crate::base::error::Result;
use crate::base::groups::{Groups, with_key};
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, higher};
use crate::base::words::WordId;
use crate::models::scorer::Scorer;
use crate::sets::cuts::{Form, NodeId, Normalized, Weights};

/// The lowest initial multiplier, which stands in for -∞ when the model cannot read a word. Any
/// finite value would be sound.
pub(super) const LOWEST_MULTIPLIER: f64 = -1e4;

/// The step size is halved after more than this many steps in a row fail to lower the bound.
const PATIENCE: u32 = 4;

#[derive(Clone, Copy)]
struct Transition {
    word: WordId,
    to: u32,
    score: f64,
}

/// A table of the model's states over the input's words, and the multipliers for it.
pub(super) struct LagrangianBound<'a> {
    expr: &'a Normalized,
    root: NodeId,
    /// The model's score before the first word.
    first_score: f64,
    /// The model's transitions, by state and then by word. Their scores include the grammar's
    /// per-word upper bounds.
    transitions: Groups<Transition>,
    /// By number of words and then by state: the best score of reading that many words and ending,
    /// less their multipliers.
    completion_bounds: Vec<Vec<f64>>,
    /// The current multipliers, and the expression's weights with them pushed in.
    multipliers: Vec<f64>,
    pub(super) weights: Weights,
    /// The lowest upper bound so far, and the multipliers that gave it.
    pub(super) upper_bound: f64,
    best_multipliers: Vec<f64>,
    /// The factor on the Polyak step size.
    step_scale: f64,
}

impl<'a> LagrangianBound<'a> {
    /// Tabulates the states that the input's words can reach. Each multiplier starts at its word's
    /// best score.
    pub(super) fn new(
        (expr, root): (&'a Normalized, NodeId),
        (scorer, grammar_bounds): (&mut impl Scorer, &[f64]),
        budget: &mut Budget,
    ) -> Result<Self> {
        let (mut transitions, mut ends, mut row) = (Groups::default(), Vec::new(), Vec::new());
        let mut multipliers = vec![NEVER; grammar_bounds.len()];
        let words = (0..)
            .map(WordId)
            .zip(grammar_bounds)
            .filter(|(_, grammar_bound)| **grammar_bound > NEVER);
        let longest = expr.shape.facts(root).longest;
        let (start, first_score) = scorer.start();
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([start]);
        // The search is breadth-first. A state that is first reached after as many words as the
        // longest sentence has needs no transitions.
        let (mut depth, mut next_depth_at) = (0, 1);
        while let Some(&state) = states.get_index(ends.len()) {
            if ends.len() == next_depth_at {
                (depth, next_depth_at) = (depth + 1, states.len());
            }
            row.clear();
            for (word, grammar_bound) in words.clone().filter(|_| depth < longest) {
                scorer.step(state, word, |to, score| {
                    let score = score + grammar_bound;
                    if score > NEVER {
                        multipliers[word.index()] = higher(score, multipliers[word.index()]);
                        let to = states.insert_full(to).0 as u32;
                        row.push(Transition { word, to, score });
                    }
                });
            }
            transitions.push(&row);
            ends.push(scorer.end(state));
            scorer.pay(budget)?;
            budget.spend(grammar_bounds.len() + row.len())?;
            budget.hold(48 + size_of_val(&row[..]))?;
        }
        budget.hold((longest + 1).saturating_mul(32 + 8 * ends.len()))?;
        Ok(Self {
            expr,
            root,
            first_score,
            transitions,
            completion_bounds: vec![ends; longest + 1],
            best_multipliers: multipliers
                .iter()
                .map(|multiplier| multiplier.max(LOWEST_MULTIPLIER))
                .collect(),
            multipliers,
            weights: Weights::default(),
            upper_bound: f64::INFINITY,
            step_scale: 1.0,
        })
    }

    /// Whether some transition reads a word. This is valid only before the first call of
    /// [`tune`](Self::tune).
    pub(super) fn reads(&self, word: WordId) -> bool {
        self.multipliers[word.index()] > NEVER
    }

    fn transitions(&self, state: u32, word: WordId) -> &[Transition] {
        with_key(&self.transitions[state], word, |transition| transition.word)
    }

    /// The model's start score plus the score of the expression's best sentence, multipliers
    /// included.
    pub(super) fn start_score(&self) -> f64 {
        self.first_score + self.expr.root.factor + self.weights.potential(self.root)
    }

    /// Takes up to `steps` subgradient steps, stopping early if the bound falls to `threshold`.
    /// Then fills the completion bounds for the best multipliers so far.
    pub(super) fn tune(&mut self, steps: usize, threshold: f64, budget: &mut Budget) -> Result<()> {
        self.multipliers.clone_from(&self.best_multipliers);
        let mut failures = 0;
        for _ in 0..steps {
            let (bound, length) = self.solve(budget)?;
            if bound < self.upper_bound {
                (self.upper_bound, failures) = (bound, 0);
                self.best_multipliers.clone_from(&self.multipliers);
            } else if failures == PATIENCE {
                (self.step_scale, failures) = (self.step_scale / 2.0, 0);
            } else {
                failures += 1;
            }
            if bound <= threshold {
                break;
            }
            let subgradient = self.subgradient(length);
            let norm: f64 = subgradient.iter().map(|uses| uses * uses).sum();
            if norm == 0.0 {
                break;
            }
            let target = higher(
                threshold,
                self.upper_bound - 1.0 - 0.1 * self.upper_bound.abs(),
            );
            let step_size = self.step_scale * (bound - target) / norm;
            (self.multipliers.iter_mut().zip(subgradient))
                .for_each(|(multiplier, uses)| *multiplier -= step_size * uses);
        }
        self.multipliers.clone_from(&self.best_multipliers);
        self.upper_bound = self.solve(budget)?.0;
        self.cover_shorter_completions(budget)
    }

    /// Solves both subproblems. Returns the upper bound, and the length of the model's best path.
    fn solve(&mut self, budget: &mut Budget) -> Result<(f64, usize)> {
        self.weights.push(&self.expr.shape, &self.multipliers);
        budget.spend(4 * self.expr.shape.nodes().len())?;
        for length in 1..self.completion_bounds.len() {
            budget.spend(self.transitions.len() / 2 + self.transitions.total() / 3)?;
            for state in 0..self.transitions.len() {
                let completions = self.transitions[state]
                    .iter()
                    .map(|transition| self.completion_through(transition, length));
                self.completion_bounds[length][state] = completions.fold(NEVER, higher);
            }
        }
        let lengths = self.expr.shape.facts(self.root).shortest..self.completion_bounds.len();
        let length = lengths
            .max_by(|&a, &b| self.completion_bounds[a][0].total_cmp(&self.completion_bounds[b][0]));
        let length = length.expect("the shortest sentence is no longer than the longest");
        Ok((
            self.start_score() + self.completion_bounds[length][0],
            length,
        ))
    }

    #[inline]
    fn completion_through(&self, transition: &Transition, length: usize) -> f64 {
        transition.score - self.multipliers[transition.word.index()]
            + self.completion_bounds[length - 1][transition.to as usize]
    }

    /// For each word, its uses in the expression's best sentence less those in the model's best
    /// path.
    fn subgradient(&self, length: usize) -> Vec<f64> {
        let mut subgradient = vec![0.0; self.multipliers.len()];
        let shape = &self.expr.shape;
        let mut uses = vec![0.0; shape.nodes().len()];
        uses[self.root.index()] = 1.0;
        for node in shape.nodes().rev() {
            let own = uses[node.index()];
            match shape.form(node) {
                Form::Symbol(word) => subgradient[word.index()] += own,
                Form::Choice(alternatives, _) => {
                    if let Some((best, _)) = self.weights.best_alternative(node, alternatives) {
                        uses[best.index()] += own;
                    }
                }
                form => (form.counted_children())
                    .for_each(|(child, copies)| uses[child.index()] += own * f64::from(copies)),
            }
        }
        let mut state = 0;
        for length in (1..=length).rev() {
            let is_best = |transition: &&Transition| {
                self.completion_through(transition, length) == self.completion_bounds[length][state]
            };
            let transition = self.transitions[state]
                .iter()
                .find(is_best)
                .expect("a best transition");
            subgradient[transition.word.index()] -= 1.0;
            state = transition.to as usize;
        }
        subgradient
    }

    /// Makes each completion bound cover shorter completions too. The beam knows only the longest
    /// completion of a cut, and the others fall short of it by at most the spread of the sentence
    /// lengths.
    fn cover_shorter_completions(&mut self, budget: &mut Budget) -> Result<()> {
        let facts = self.expr.shape.facts(self.root);
        let (slack, mut covered) = (facts.longest - facts.shortest, 0);
        while covered < slack {
            let shift = (covered + 1).min(slack - covered);
            for length in (shift..self.completion_bounds.len()).rev() {
                budget.spend(self.transitions.len() / 4)?;
                let (shorter, own) = self.completion_bounds.split_at_mut(length);
                let pairs = own[0].iter_mut().zip(&shorter[length - shift]);
                pairs.for_each(|(completion, &other)| *completion = higher(*completion, other));
            }
            covered += shift;
        }
        Ok(())
    }
}

impl BoundedModel for &LagrangianBound<'_> {
    fn may_read(&self, state: u32, word: WordId) -> bool {
        !self.transitions(state, word).is_empty()
    }

    #[inline]
    fn for_each_step(
        &mut self,
        (state, word): (u32, WordId),
        longest_rest: usize,
        mut visit: impl FnMut(u32, f64, f64),
    ) {
        for transition in self.transitions(state, word) {
            let completion = self.completion_bounds[longest_rest][transition.to as usize];
            visit(
                transition.to,
                transition.score - self.multipliers[word.index()],
                completion,
            );
        }
    }

    fn end(&mut self, state: u32) -> f64 {
        self.completion_bounds[0][state as usize]
    }
}
