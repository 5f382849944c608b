//! A grammar for the paths of a lattice: exhaustive parsing, and a bound that says which to parse.

use std::ops::RangeInclusive;

use super::dense::Chart;
use super::hypergraph::Goals;
use super::lattice::Lattice;
use super::rescoring::best_tree;
use super::rules::Rules;
use super::{NEVER, gains, higher};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::tree::Tree;
use crate::base::words::{Vocabulary, WordId};
use crate::models::grammar::Grammar;
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::lattice::{Dag, DagAutomaton};

pub(crate) struct PathParser<'a> {
    vocabulary: &'a Vocabulary,
    /// With the grammar's own weights, and with its weight applied.
    rules: Rules<'a>,
    scaled: Rules<'a>,
}

impl<'a> PathParser<'a> {
    pub(crate) fn new(
        grammar: &'a Grammar,
        weight: f64,
        vocabulary: &'a Vocabulary,
        budget: &mut Budget,
    ) -> Result<Self> {
        let rules = Rules::new(grammar, vocabulary, budget)?;
        Ok(Self {
            vocabulary,
            scaled: rules.scaled(weight),
            rules,
        })
    }

    /// Visits the `k` best sentences of `dag` by its weights and the grammar's, and the empty one.
    /// Each comes with its weighted score under the grammar alone, and its tree.
    pub(crate) fn best(
        &self,
        dag: &Dag,
        k: usize,
        budget: &mut Budget,
        mut visit: impl FnMut(Vec<WordId>, f64, Option<Tree>, &mut Budget) -> Result<()>,
    ) -> Result<()> {
        let mut offer = |words: Vec<WordId>, budget: &mut Budget| {
            let parsed =
                budget.scoped(|budget| best_tree(&self.rules, self.vocabulary, &words, budget))?;
            budget.hold(300 * words.len())?;
            parsed.map_or(Ok(()), |(weight, tree)| {
                visit(words, self.scaled.scale * weight, tree, budget)
            })
        };
        let automaton = &mut DagAutomaton::new(dag);
        if automaton.final_weight(StateId::START).is_some() {
            offer(Vec::new(), budget)?;
        }
        let lattice = Lattice::new(automaton, &self.scaled, None, usize::MAX, budget)?;
        let lattice = lattice.expect("there is no ceiling on states");
        let chart =
            Chart::new(&self.scaled, &lattice, u64::MAX, budget)?.expect("there is no ceiling");
        let Some(goal) = chart.goal() else {
            return Ok(());
        };
        let goals = Goals {
            forest: &chart,
            goals: &[(goal, 0.0)],
            scale: self.scaled.scale,
        };
        goals.for_each_sentence(k, budget, |words, _, budget| {
            offer(words.into_iter().map(WordId).collect(), budget).map(|()| true)
        })
    }

    /// A bonus for each word and an excess, whose sum no sentence of these lengths exceeds under
    /// the grammar. A word that the grammar cannot use gets -∞.
    ///
    /// A word's bonus is its best rule, plus what a word more costs the best tree over any words.
    pub(crate) fn ceiling(
        &self,
        lengths: RangeInclusive<usize>,
        budget: &mut Budget,
    ) -> Result<(Vec<f64>, f64)> {
        let best_rule = |terminal: u32| {
            let weights = self.scaled.unary_by_child[terminal]
                .iter()
                .map(|rule| rule.weight);
            weights.reduce(f64::max).unwrap_or(0.0)
        };
        let best =
            budget.scoped(|budget| self.best_by_length(&best_rule, *lengths.end(), budget))?;
        let possible = || lengths.clone().filter(|&length| best[length] > NEVER);
        let slope = match possible().next().zip(possible().next_back()) {
            Some((low, high)) if low < high => (best[high] - best[low]) / (high - low) as f64,
            _ => 0.0,
        };
        let bonus =
            |terminal: &Option<u32>| terminal.map_or(NEVER, |symbol| best_rule(symbol) + slope);
        let excesses = possible().map(|length| best[length] - slope * length as f64);
        Ok((
            self.scaled.terminals.iter().map(bonus).collect(),
            excesses.fold(NEVER, f64::max),
        ))
    }

    /// By length: the best tree over any words, less what `prices` says of each terminal.
    fn best_by_length(
        &self,
        prices: &impl Fn(u32) -> f64,
        longest: usize,
        budget: &mut Budget,
    ) -> Result<Vec<f64>> {
        let (rules, symbols) = (&self.scaled, self.scaled.symbols());
        budget.hold(symbols.saturating_mul(16 * (longest + 1)))?;
        // By symbol and then by length, and the same from the longest down.
        let mut rising = vec![vec![NEVER; longest + 1]; symbols];
        let mut falling = rising.clone();
        for length in 1..=longest {
            let mut scores = vec![NEVER; symbols];
            for &terminal in rules.terminals.iter().flatten().filter(|_| length == 1) {
                scores[terminal as usize] = -prices(terminal);
            }
            budget.spend(rules.by_left.total() * (1 + length / 12))?;
            for pair in rules.by_left.all() {
                let lefts = &rising[pair.left as usize][1..length];
                let rights = &falling[pair.right as usize][longest + 1 - length..];
                let sums = lefts.iter().zip(rights).map(|(left, right)| left + right);
                let best = &mut scores[pair.parent as usize];
                *best = higher(*best, pair.weight + sums.fold(NEVER, higher));
            }
            let mut again = true;
            while std::mem::take(&mut again) {
                budget.spend(symbols + rules.unary_by_child.total() / 2)?;
                for rule in rules.unary_by_child.all() {
                    let score = scores[rule.child as usize] + rule.weight;
                    if gains(score, scores[rule.parent as usize], rules.scale) {
                        scores[rule.parent as usize] = score;
                        again |= rule.parent < rule.child;
                    }
                }
            }
            for (symbol, score) in scores.into_iter().enumerate() {
                (rising[symbol][length], falling[symbol][longest - length]) = (score, score);
            }
        }
        let mut best = rising.swap_remove(rules.start as usize);
        let empty = rules.binarised.empty_weight(rules.grammar.start_symbol().0);
        best[0] = if empty > NEVER {
            rules.scale * empty
        } else {
            NEVER
        };
        Ok(best)
    }
}
