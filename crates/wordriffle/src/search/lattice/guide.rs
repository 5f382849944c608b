//! A Lagrangian bound for an expression under an acceptor.
//!
//! Each word gets a price, which the expression earns and the acceptor pays. Whatever the prices,
//! the best sentence of the expression and the best path of the acceptor then bound the score
//! together. Subgradient steps move the prices until both use the same words.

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

/// The price of a word that no arc reads. Any would be sound.
pub(super) const UNREADABLE: f64 = -1e4;

/// The step is halved after so many that did not lower the bound.
const PATIENCE: u32 = 4;

#[derive(Clone, Copy)]
struct Step {
    word: WordId,
    to: u32,
    score: f64,
}

pub(super) struct Guide<'a> {
    expr: &'a Normalized,
    root: NodeId,
    /// The model's score before the first word.
    first_score: f64,
    /// The acceptor over the expression's words, by state and then by word.
    steps: Groups<Step>,
    /// By number of words and then by state: the best score to an end, less the prices.
    rests: Vec<Vec<f64>>,
    /// The prices in use, and the expression's weights with them.
    prices: Vec<f64>,
    pub(super) weights: Weights,
    /// The lowest bound so far, and its prices.
    pub(super) bound: f64,
    best_prices: Vec<f64>,
    pace: f64,
}

impl<'a> Guide<'a> {
    pub(super) fn new(
        (expr, root): (&'a Normalized, NodeId),
        (scorer, bonuses): (&mut impl Scorer, &[f64]),
        budget: &mut Budget,
    ) -> Result<Self> {
        let (mut steps, mut ends, mut row) = (Groups::default(), Vec::new(), Vec::new());
        let mut prices = vec![NEVER; bonuses.len()];
        let words = (0..)
            .map(WordId)
            .zip(bonuses)
            .filter(|(_, bonus)| **bonus > NEVER);
        let longest = expr.shape.facts(root).longest;
        let (start, first_score) = scorer.start();
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([start]);
        // The search is breadth-first. No word follows a state that only a longest sentence reaches.
        let (mut depth, mut next_depth_at) = (0, 1);
        while let Some(&state) = states.get_index(ends.len()) {
            if ends.len() == next_depth_at {
                (depth, next_depth_at) = (depth + 1, states.len());
            }
            row.clear();
            for (word, bonus) in words.clone().filter(|_| depth < longest) {
                scorer.step(state, word, |to, score| {
                    let score = score + bonus;
                    if score > NEVER {
                        prices[word.index()] = higher(score, prices[word.index()]);
                        let to = states.insert_full(to).0 as u32;
                        row.push(Step { word, to, score });
                    }
                });
            }
            steps.push(&row);
            ends.push(scorer.end(state));
            scorer.pay(budget)?;
            budget.spend(bonuses.len() + row.len())?;
            budget.hold(48 + size_of_val(&row[..]))?;
        }
        budget.hold((longest + 1).saturating_mul(32 + 8 * ends.len()))?;
        Ok(Self {
            expr,
            root,
            first_score,
            steps,
            rests: vec![ends; longest + 1],
            best_prices: prices.iter().map(|price| price.max(UNREADABLE)).collect(),
            prices,
            weights: Weights::default(),
            bound: f64::INFINITY,
            pace: 1.0,
        })
    }

    /// Whether some arc reads a word. Ask before the prices are tuned.
    pub(super) fn reads(&self, word: WordId) -> bool {
        self.prices[word.index()] > NEVER
    }

    fn steps(&self, state: u32, word: WordId) -> &[Step] {
        with_key(&self.steps[state], word, |step| step.word)
    }

    /// The score of the expression's best sentence, with the prices.
    pub(super) fn start_score(&self) -> f64 {
        self.first_score + self.expr.root.factor + self.weights.potential(self.root)
    }

    /// Takes some steps, and ends with the best prices so far. `floor` is a score that is reached.
    pub(super) fn tune(&mut self, steps: usize, floor: f64, budget: &mut Budget) -> Result<()> {
        self.prices.clone_from(&self.best_prices);
        let mut failures = 0;
        for _ in 0..steps {
            let (bound, length) = self.solve(budget)?;
            if bound < self.bound {
                (self.bound, failures) = (bound, 0);
                self.best_prices.clone_from(&self.prices);
            } else if failures == PATIENCE {
                (self.pace, failures) = (self.pace / 2.0, 0);
            } else {
                failures += 1;
            }
            if bound <= floor {
                break;
            }
            let surplus = self.surplus(length);
            let norm: f64 = surplus.iter().map(|uses| uses * uses).sum();
            if norm == 0.0 {
                break;
            }
            let target = higher(floor, self.bound - 1.0 - 0.1 * self.bound.abs());
            let step = self.pace * (bound - target) / norm;
            (self.prices.iter_mut().zip(surplus)).for_each(|(price, uses)| *price -= step * uses);
        }
        self.prices.clone_from(&self.best_prices);
        self.bound = self.solve(budget)?.0;
        self.allow_shorter_rests(budget)
    }

    /// Fills the tables. Returns the bound, and the length of the acceptor's best path.
    fn solve(&mut self, budget: &mut Budget) -> Result<(f64, usize)> {
        self.weights.push(&self.expr.shape, &self.prices);
        budget.spend(4 * self.expr.shape.nodes().len())?;
        for length in 1..self.rests.len() {
            budget.spend(self.steps.len() / 2 + self.steps.total() / 3)?;
            for state in 0..self.steps.len() {
                let rests = self.steps[state]
                    .iter()
                    .map(|step| self.rest_after(step, length));
                self.rests[length][state] = rests.fold(NEVER, higher);
            }
        }
        let lengths = self.expr.shape.facts(self.root).shortest..self.rests.len();
        let length = lengths.max_by(|&a, &b| self.rests[a][0].total_cmp(&self.rests[b][0]));
        let length = length.expect("the shortest sentence is no longer than the longest");
        Ok((self.start_score() + self.rests[length][0], length))
    }

    #[inline]
    fn rest_after(&self, step: &Step, length: usize) -> f64 {
        step.score - self.prices[step.word.index()] + self.rests[length - 1][step.to as usize]
    }

    /// By word: how much more often the expression uses it than the acceptor's best path does.
    fn surplus(&self, length: usize) -> Vec<f64> {
        let mut surplus = vec![0.0; self.prices.len()];
        let shape = &self.expr.shape;
        let mut uses = vec![0.0; shape.nodes().len()];
        uses[self.root.index()] = 1.0;
        for node in shape.nodes().rev() {
            let own = uses[node.index()];
            match shape.form(node) {
                Form::Symbol(word) => surplus[word.index()] += own,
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
            let is_best = |step: &&Step| self.rest_after(step, length) == self.rests[length][state];
            let step = self.steps[state].iter().find(is_best).expect("a best step");
            surplus[step.word.index()] -= 1.0;
            state = step.to as usize;
        }
        surplus
    }

    /// A rest can fall short of the longest by as much as a whole sentence can.
    fn allow_shorter_rests(&mut self, budget: &mut Budget) -> Result<()> {
        let facts = self.expr.shape.facts(self.root);
        let (slack, mut covered) = (facts.longest - facts.shortest, 0);
        while covered < slack {
            let shift = (covered + 1).min(slack - covered);
            for length in (shift..self.rests.len()).rev() {
                budget.spend(self.steps.len() / 4)?;
                let (shorter, own) = self.rests.split_at_mut(length);
                let pairs = own[0].iter_mut().zip(&shorter[length - shift]);
                pairs.for_each(|(rest, &other)| *rest = higher(*rest, other));
            }
            covered += shift;
        }
        Ok(())
    }
}

impl BoundedModel for &Guide<'_> {
    fn may_read(&self, state: u32, word: WordId) -> bool {
        !self.steps(state, word).is_empty()
    }

    #[inline]
    fn for_each_step(
        &mut self,
        (state, word): (u32, WordId),
        longest_rest: usize,
        mut visit: impl FnMut(u32, f64, f64),
    ) {
        for step in self.steps(state, word) {
            let rest = self.rests[longest_rest][step.to as usize];
            visit(step.to, step.score - self.prices[word.index()], rest);
        }
    }

    fn end(&mut self, state: u32) -> f64 {
        self.rests[0][state as usize]
    }
}
