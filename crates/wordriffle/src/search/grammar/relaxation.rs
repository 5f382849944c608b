//! Upper bounds by Lagrangian relaxation (Rush and Collins 2012).
//!
//! The constraint that the derivation and the expression use each terminal equally often is
//! relaxed, with a Lagrange multiplier for each terminal. The problem then splits in two. The
//! grammar picks any derivation of a possible length, and adds the multipliers of its terminals.
//! The expression picks any of its sentences, and subtracts them. The multipliers cancel for a real
//! sentence, so the sum of the two optima is always an upper bound. Subgradient steps lower it.

use std::ops::RangeInclusive;

use multiversion::multiversion;

use super::nested_graph::{LongestPaths, NestedGraph};
use super::rules::Rules;
use super::vectors::{LANES, block, max_plus, slowdown};
use super::{NEVER, gains, higher};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// A score for each symbol and number of words, with room to read whole blocks past the end.
#[derive(Clone)]
struct Table {
    stride: usize,
    scores: Vec<f64>,
}

impl Table {
    #[inline(always)]
    fn row(&self, symbol: u32) -> &[f64] {
        &self.scores[symbol as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn at(&mut self, symbol: u32, words: usize) -> &mut f64 {
        &mut self.scores[symbol as usize * self.stride + words]
    }
}

/// Upper bounds on what the rest of a sentence adds to an item's reduced score.
pub(super) struct OutsideBounds {
    symbols: usize,
    scores: Vec<f64>,
    /// The expression's longest paths under the multipliers that gave these bounds.
    pub(super) potentials: LongestPaths,
}

impl OutsideBounds {
    /// The outside bound of each symbol over a span of this size.
    pub(super) fn at(&self, size: usize) -> &[f64] {
        &self.scores[size * self.symbols..][..self.symbols]
    }
}

pub(super) struct Relaxation<'a> {
    rules: &'a Rules<'a>,
    graph: &'a NestedGraph,
    /// Upper bounds on the n-gram score of each word, and on that of a sentence's start and end.
    word_scores: &'a [f64],
    ends_score: f64,
    lengths: RangeInclusive<usize>,
    terminals: Vec<u32>,
    inside: Table,
    /// `inside` with each row reversed, so that a split reads both tables forward.
    reversed: Table,
    /// The rule that gave each inside score. Binary rules are numbered first, and unary rules after
    /// them.
    backpointers: Vec<u32>,
    /// The current multipliers, those that gave the lowest bound, and the last step's direction.
    /// All three are indexed by symbol.
    multipliers: Vec<f64>,
    best_multipliers: Vec<f64>,
    direction: Vec<f64>,
    /// How far below the upper bound the target of a Polyak step lies.
    target_gap: f64,
    /// The steps since the bound last fell or the gap last shrank.
    failures: usize,
    pub(super) upper_bound: f64,
}

/// The target gap shrinks after this many steps that do not lower the bound.
const PATIENCE: usize = 6;

impl<'a> Relaxation<'a> {
    pub(super) fn new(
        rules: &'a Rules,
        graph: &'a NestedGraph,
        (word_scores, ends_score): (&'a [f64], f64),
        lengths: RangeInclusive<usize>,
        budget: &mut Budget,
    ) -> Result<Self> {
        let stride = lengths.end() + 1 + LANES;
        let cells = stride.saturating_mul(rules.symbols());
        budget.hold(cells.saturating_mul(40))?;
        let mut terminals: Vec<u32> = rules.terminals.iter().flatten().copied().collect();
        terminals.sort_unstable();
        terminals.dedup();
        let mut multipliers = vec![0.0; rules.symbols()];
        for &terminal in &terminals {
            let lexical_weights = rules.unary_by_child[terminal]
                .iter()
                .map(|rule| rule.weight);
            multipliers[terminal as usize] = -lexical_weights.reduce(f64::max).unwrap_or(0.0);
        }
        let inside = Table {
            stride,
            scores: vec![NEVER; cells],
        };
        Ok(Self {
            rules,
            graph,
            word_scores,
            ends_score,
            target_gap: 0.15 * rules.scale.max(0.1) * *lengths.end() as f64,
            lengths,
            terminals,
            reversed: inside.clone(),
            inside,
            backpointers: vec![0; cells],
            best_multipliers: multipliers.clone(),
            multipliers,
            direction: vec![0.0; rules.symbols()],
            failures: 0,
            upper_bound: f64::INFINITY,
        })
    }

    /// Whether more steps would hardly help.
    pub(super) fn has_converged(&self) -> bool {
        self.target_gap < 1e-3 * self.rules.scale.max(0.1) || self.upper_bound == NEVER
    }

    /// Takes one subgradient step. `best_score` is the score of a known sentence, or -∞.
    pub(super) fn step(&mut self, best_score: f64, budget: &mut Budget) -> Result<()> {
        let multipliers = self.multipliers.clone();
        let potentials = self.solve(&multipliers, budget)?;
        let top = self.inside.row(self.rules.start);
        let length = self
            .lengths
            .clone()
            .max_by(|&a, &b| top[a].total_cmp(&top[b]))
            .unwrap_or(0);
        let value = top[length] + potentials.total + self.ends_score;
        if value < self.upper_bound {
            (self.upper_bound, self.best_multipliers, self.failures) = (value, multipliers, 0);
        } else {
            self.failures += 1;
        }
        if value == NEVER {
            return Ok(());
        }
        if self.failures == PATIENCE {
            (self.target_gap, self.failures) = (0.6 * self.target_gap, 0);
        }
        let mut subgradient = self.terminals_used(length);
        for word in self.graph.best_sentence(&potentials) {
            subgradient[self.terminal(word)] -= 1.0;
        }
        let dot = |a: &[f64], b: &[f64]| {
            self.terminals
                .iter()
                .map(|&t| a[t as usize] * b[t as usize])
                .sum::<f64>()
        };
        if dot(&subgradient, &subgradient) == 0.0 {
            self.target_gap = 0.0;
            return Ok(());
        }
        // Keeping part of the last direction damps the zigzag between two derivations.
        let opposed = -dot(&subgradient, &self.direction);
        let kept = if opposed > 0.0 {
            opposed / dot(&self.direction, &self.direction)
        } else {
            0.0
        };
        for (direction, subgradient) in self.direction.iter_mut().zip(&subgradient) {
            *direction = subgradient + kept * *direction;
        }
        let target = (self.upper_bound - self.target_gap).max(best_score);
        let step_size = (value - target) / dot(&self.direction, &self.direction).max(1.0);
        // If there is no sentence the bound falls without end, and huge multipliers would swamp the
        // scores in rounding error.
        let most = 1e3 * self.rules.scale.max(1.0);
        for (multiplier, direction) in self.multipliers.iter_mut().zip(&self.direction) {
            *multiplier = (*multiplier - step_size * direction).clamp(-most, most);
        }
        Ok(())
    }

    fn terminal(&self, word: crate::base::words::WordId) -> usize {
        self.rules.terminals[word.index()].expect("the graph holds only known words") as usize
    }

    /// Solves both subproblems: fills the grammar's inside table, and returns the expression's
    /// longest paths.
    fn solve(&mut self, multipliers: &[f64], budget: &mut Budget) -> Result<LongestPaths> {
        let (rules, longest) = (self.rules, *self.lengths.end());
        self.inside.scores.fill(NEVER);
        self.reversed.scores.fill(NEVER);
        for &terminal in &self.terminals {
            *self.inside.at(terminal, 1) = multipliers[terminal as usize];
        }
        for words in 1..=longest {
            budget.spend(self.work_at(words))?;
            grow_inside(
                rules,
                words,
                longest,
                &mut self.inside,
                &self.reversed,
                &mut self.backpointers,
            );
            let mut again = true;
            while std::mem::take(&mut again) {
                budget.spend(rules.unary_by_child.all().len() / 6)?;
                for (backpointer, rule) in
                    (rules.by_left.all().len() as u32..).zip(rules.unary_by_child.all())
                {
                    let score = *self.inside.at(rule.child, words) + rule.weight;
                    if gains(score, *self.inside.at(rule.parent, words), rules.scale) {
                        *self.inside.at(rule.parent, words) = score;
                        self.backpointers[rule.parent as usize * self.inside.stride + words] =
                            backpointer;
                        again |= rule.parent < rule.child;
                    }
                }
            }
            for symbol in 0..rules.symbols() as u32 {
                *self.reversed.at(symbol, longest - words) = *self.inside.at(symbol, words);
            }
        }
        budget.spend(self.graph.points.len() + self.graph.counters.len())?;
        Ok(self.graph.longest_paths(|word, weight| {
            weight
                + word.map_or(0.0, |word| {
                    self.word_scores[word.index()] - multipliers[self.terminal(word)]
                })
        }))
    }

    fn work_at(&self, words: usize) -> usize {
        let (symbols, pairs) = (self.rules.symbols(), self.rules.by_left.all().len());
        slowdown(symbols, *self.lengths.end()) * (symbols / 6 + pairs * (24 + words) / 128)
    }

    /// How often the best derivation of this length uses each terminal.
    fn terminals_used(&self, words: usize) -> Vec<f64> {
        let pairs = self.rules.by_left.all();
        let mut used = vec![0.0; self.rules.symbols()];
        let mut pending = vec![(self.rules.start, words)];
        while let Some((symbol, words)) = pending.pop() {
            let backpointer =
                self.backpointers[symbol as usize * self.inside.stride + words] as usize;
            if self.terminals.binary_search(&symbol).is_ok() {
                used[symbol as usize] += 1.0;
            } else if let Some(pair) = pairs.get(backpointer) {
                let score = |left: usize| {
                    self.inside.row(pair.left)[left] + self.inside.row(pair.right)[words - left]
                };
                let left = (1..words)
                    .max_by(|&a, &b| score(a).total_cmp(&score(b)))
                    .expect("a pair spans two words");
                pending.extend([(pair.left, left), (pair.right, words - left)]);
            } else {
                pending.push((
                    self.rules.unary_by_child.all()[backpointer - pairs.len()].child,
                    words,
                ));
            }
        }
        used
    }

    /// For each word, the most that it gives the expression under the best multipliers so far.
    pub(super) fn word_values(&self) -> Vec<f64> {
        let value = |(terminal, score): (&Option<u32>, &f64)| {
            terminal.map_or(NEVER, |it| score - self.best_multipliers[it as usize])
        };
        (self.rules.terminals.iter().zip(self.word_scores))
            .map(value)
            .collect()
    }

    /// The outside bounds under the best multipliers so far.
    pub(super) fn outside_bounds(&mut self, budget: &mut Budget) -> Result<OutsideBounds> {
        let potentials = self.solve(&self.best_multipliers.clone(), budget)?;
        let (rules, shortest, longest) = (self.rules, *self.lengths.start(), *self.lengths.end());
        let mut outside = Table {
            scores: vec![NEVER; self.inside.scores.len()],
            ..self.inside
        };
        *outside.at(rules.start, 0) = potentials.total + self.ends_score;
        for words in 0..longest {
            budget.spend(3 * self.work_at(words) + rules.symbols() * (longest - shortest) / 6)?;
            grow_outside(rules, words, longest, &mut outside, &self.reversed);
            let mut again = true;
            while std::mem::take(&mut again) {
                budget.spend(rules.unary_by_parent.all().len() / 6)?;
                for rule in rules.unary_by_parent.all().iter().rev() {
                    let score = *outside.at(rule.parent, words) + rule.weight;
                    if gains(score, *outside.at(rule.child, words), rules.scale) {
                        *outside.at(rule.child, words) = score;
                        again |= rule.parent < rule.child;
                    }
                }
            }
        }
        let symbols = rules.symbols();
        let mut scores = vec![NEVER; symbols];
        for size in 1..=longest {
            let possible =
                |symbol| &outside.row(symbol)[shortest.saturating_sub(size)..=longest - size];
            scores.extend(
                (0..symbols as u32)
                    .map(|symbol| possible(symbol).iter().copied().fold(NEVER, higher)),
            );
        }
        Ok(OutsideBounds {
            symbols,
            scores,
            potentials,
        })
    }
}

/// The maximum of `first[i] + second[i]` for `i < count`. Entire blocks are read, so the sums past
/// `count` must be -∞.
#[inline(always)]
fn best_sum(first: &[f64], second: &[f64], count: usize) -> f64 {
    let mut best = [NEVER; LANES];
    let mut start = 0;
    while start < count {
        max_plus(&mut best, block(first, start), block(second, start), 0.0);
        start += LANES;
    }
    let low = higher(higher(best[0], best[4]), higher(best[2], best[6]));
    higher(
        low,
        higher(higher(best[1], best[5]), higher(best[3], best[7])),
    )
}

/// Applies the binary rules to get the inside scores of phrases of `words` words.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn grow_inside(
    rules: &Rules<'_>,
    words: usize,
    longest: usize,
    inside: &mut Table,
    reversed: &Table,
    backpointers: &mut [u32],
) {
    for (backpointer, pair) in rules.by_left.all().iter().enumerate() {
        let (left, right) = (
            inside.row(pair.left),
            &reversed.row(pair.right)[longest - words..],
        );
        let below = if pair.ends_in_word {
            left[words - 1] + right[words - 1]
        } else {
            best_sum(left, right, words)
        };
        if below + pair.weight > *inside.at(pair.parent, words) {
            *inside.at(pair.parent, words) = below + pair.weight;
            backpointers[pair.parent as usize * inside.stride + words] = backpointer as u32;
        }
    }
}

/// Applies the binary rules to get the outside scores for `words` words outside the phrase.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn grow_outside(
    rules: &Rules<'_>,
    words: usize,
    longest: usize,
    outside: &mut Table,
    reversed: &Table,
) {
    for pair in rules.by_parent.all() {
        for (child, sibling) in [(pair.left, pair.right), (pair.right, pair.left)] {
            let around = best_sum(
                outside.row(pair.parent),
                &reversed.row(sibling)[longest - words..],
                words,
            );
            let score = outside.at(child, words);
            *score = higher(*score, around + pair.weight);
        }
    }
}
