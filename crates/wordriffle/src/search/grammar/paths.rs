//! What the lattice engine needs of a grammar: exhaustive parsing of a lattice, and per-word upper
//! bounds that tell it which paths to parse.

use std::ops::RangeInclusive;

use super::dense::Chart;
use super::hypergraph::ChartHypergraph;
use super::parse_lattice::ParseLattice;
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
    /// The rules with their own weights, and the same rules with the grammar's weight applied.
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

    /// The weighted score and the tree of a sentence's best derivation, if it has one.
    pub(crate) fn parse(
        &self,
        words: &[WordId],
        budget: &mut Budget,
    ) -> Result<Option<(f64, Option<Tree>)>> {
        let parsed =
            budget.scoped(|budget| best_tree(&self.rules, self.vocabulary, words, budget))?;
        Ok(parsed.map(|(weight, tree)| (self.scaled.scale * weight, tree)))
    }

    /// Visits the `k` best sentences of `dag` under its own weights plus the grammar's, and also
    /// the empty sentence if both accept it. Each comes with its weighted score under the grammar
    /// alone, and its tree.
    pub(crate) fn best(
        &self,
        dag: &Dag,
        k: usize,
        budget: &mut Budget,
        mut visit: impl FnMut(Vec<WordId>, f64, Option<Tree>, &mut Budget) -> Result<()>,
    ) -> Result<()> {
        let mut offer = |words: Vec<WordId>, budget: &mut Budget| {
            let parsed = self.parse(&words, budget)?;
            budget.hold(300 * words.len())?;
            parsed.map_or(Ok(()), |(score, tree)| visit(words, score, tree, budget))
        };
        let automaton = &mut DagAutomaton::new(dag);
        if automaton.final_weight(StateId::START).is_some() {
            offer(Vec::new(), budget)?;
        }
        let lattice = ParseLattice::new(automaton, &self.scaled, None, usize::MAX, budget)?;
        let lattice = lattice.expect("there is no limit on states");
        let chart =
            Chart::new(&self.scaled, &lattice, u64::MAX, budget)?.expect("there is no work limit");
        let Some(goal) = chart.goal() else {
            return Ok(());
        };
        let goals = ChartHypergraph {
            chart: &chart,
            goals: &[(goal, 0.0)],
            scale: self.scaled.scale,
        };
        goals.for_each_sentence(k, budget, |words, _, budget| {
            offer(words.into_iter().map(WordId).collect(), budget).map(|()| true)
        })
    }

    /// A linear upper bound on the grammar's score: a term for each word, and a constant offset. No
    /// sentence with one of these lengths scores above the offset plus the terms of its words. A
    /// word that the grammar cannot use gets -∞.
    ///
    /// A word's term is the weight of its best unary rule, plus the average change in the best
    /// tree's score for each added word. The offset is the least that makes the bound hold at every
    /// length.
    pub(crate) fn word_upper_bounds(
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
        let word_bound =
            |terminal: &Option<u32>| terminal.map_or(NEVER, |symbol| best_rule(symbol) + slope);
        let offsets = possible().map(|length| best[length] - slope * length as f64);
        Ok((
            self.scaled.terminals.iter().map(word_bound).collect(),
            offsets.fold(NEVER, f64::max),
        ))
    }

    /// For each length, the score of the best tree over any of the input's words, where each use of
    /// a terminal is charged its `baseline`.
    fn best_by_length(
        &self,
        baseline: &impl Fn(u32) -> f64,
        longest: usize,
        budget: &mut Budget,
    ) -> Result<Vec<f64>> {
        let (rules, symbols) = (&self.scaled, self.scaled.symbols());
        budget.hold(symbols.saturating_mul(16 * (longest + 1)))?;
        // Both tables are indexed by symbol and then by length. The second has its rows reversed,
        // so that a split reads both forward.
        let mut inside = vec![vec![NEVER; longest + 1]; symbols];
        let mut reversed = inside.clone();
        for length in 1..=longest {
            let mut scores = vec![NEVER; symbols];
            for &terminal in rules.terminals.iter().flatten().filter(|_| length == 1) {
                scores[terminal as usize] = -baseline(terminal);
            }
            budget.spend(rules.by_left.total() * (1 + length / 12))?;
            for pair in rules.by_left.all() {
                let lefts = &inside[pair.left as usize][1..length];
                let rights = &reversed[pair.right as usize][longest + 1 - length..];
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
                (inside[symbol][length], reversed[symbol][longest - length]) = (score, score);
            }
        }
        let mut best = inside.swap_remove(rules.start as usize);
        let empty = rules.binarised.empty_weight(rules.grammar.start_symbol().0);
        best[0] = if empty > NEVER {
            rules.scale * empty
        } else {
            NEVER
        };
        Ok(best)
    }
}
