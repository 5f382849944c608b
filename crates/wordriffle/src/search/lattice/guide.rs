//! A Lagrangian bound for an expression under an acceptor.
//!
//! Each word gets a price, which the expression earns and the acceptor pays. Whatever the prices,
//! the best sentence of the expression and the best path of the acceptor then bound the score
//! together. Subgradient steps move the prices until both use the same words.

use crate::base::error::Result;
use crate::base::groups::{Groups, with_key};
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, higher};
use crate::base::words::WordId;
use crate::models::acceptor::Reading;
use crate::sets::cuts::{Form, NodeId, Normalized, Weights};

/// The price of a word that no arc reads. Any would be sound.
const UNREADABLE: f64 = -1e4;

/// The step is halved after so many that did not lower the bound.
const PATIENCE: u32 = 4;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) word: WordId,
    pub(super) to: u32,
    pub(super) score: f64,
}

pub(super) struct Guide<'a> {
    expr: &'a Normalized,
    root: NodeId,
    /// The acceptor over the expression's words, by state and then by word.
    steps: Groups<Step>,
    /// By number of words and then by state: the best score to an end, less the prices.
    rests: Vec<Vec<f64>>,
    /// The prices in use, and the expression's weights with them.
    pub(super) prices: Vec<f64>,
    pub(super) weights: Weights,
    /// The lowest bound so far, and its prices.
    pub(super) bound: f64,
    best_prices: Vec<f64>,
    pace: f64,
}

impl<'a> Guide<'a> {
    pub(super) fn new(
        (expr, root): (&'a Normalized, NodeId),
        (reading, bonuses): (&mut Reading, &[f64]),
        budget: &mut Budget,
    ) -> Result<Self> {
        let (mut steps, mut ends, mut row) = (Groups::default(), Vec::new(), Vec::new());
        let mut prices = vec![NEVER; bonuses.len()];
        let words = (0..)
            .map(WordId)
            .zip(bonuses)
            .filter(|(_, bonus)| **bonus > NEVER);
        while ends.len() < reading.states() {
            let state = ends.len() as u32;
            row.clear();
            for (word, bonus) in words.clone() {
                for &(to, score) in reading.steps(state, word) {
                    let score = score + bonus;
                    prices[word.index()] = higher(score, prices[word.index()]);
                    row.push(Step { word, to, score });
                }
            }
            steps.push(&row);
            ends.push(reading.end(state));
            reading.pay(budget)?;
            budget.spend(bonuses.len())?;
            budget.hold(size_of_val(&row[..]))?;
        }
        let longest = expr.shape.facts(root).longest;
        budget.hold((longest + 1).saturating_mul(32 + 8 * ends.len()))?;
        Ok(Self {
            expr,
            root,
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

    pub(super) fn steps(&self, state: u32, word: WordId) -> &[Step] {
        with_key(&self.steps[state], word, |step| step.word)
    }

    pub(super) fn end(&self, state: u32) -> f64 {
        self.rests[0][state as usize]
    }

    /// The most that the acceptor adds, less the prices, after a cut with this longest rest.
    #[inline]
    pub(super) fn outlook(&self, longest_rest: usize, state: u32) -> f64 {
        self.rests[longest_rest][state as usize]
    }

    /// The score of the expression's best sentence, with the prices.
    pub(super) fn start_score(&self) -> f64 {
        self.expr.root.factor + self.weights.potential(self.root)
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
