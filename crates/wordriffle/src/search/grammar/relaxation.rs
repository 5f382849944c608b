//! Bounds from a relaxed problem, in which the grammar may use the input's words freely.
//!
//! The grammar picks any derivation of a possible length and earns a price for each terminal. The
//! expression picks any of its sentences and pays the same prices. Whatever the prices, the sum of
//! the two optima is a bound, and subgradient steps lower it (Rush and Collins 2012).

use std::ops::RangeInclusive;

use multiversion::multiversion;

use super::lanes::{Lanes, Measure};
use super::rules::Rules;
use super::vectors::{LANES, block, raise, slowdown};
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

/// The most that the rest of a sentence can add to an item's merit.
pub(super) struct Outlook {
    symbols: usize,
    scores: Vec<f64>,
    pub(super) worths: Measure,
}

impl Outlook {
    /// For each symbol over a span of this size.
    pub(super) fn at(&self, size: usize) -> &[f64] {
        &self.scores[size * self.symbols..][..self.symbols]
    }
}

pub(super) struct Relaxation<'a> {
    rules: &'a Rules<'a>,
    lanes: &'a Lanes,
    /// The most that an n-gram model gives each word, and the two ends of a sentence.
    word_scores: &'a [f64],
    ends_score: f64,
    lengths: RangeInclusive<usize>,
    terminals: Vec<u32>,
    inside: Table,
    /// `inside` with its rows backwards.
    mirrored: Table,
    /// The rule behind each inside score: a pair, or counting on from those a unary rule.
    reasons: Vec<u32>,
    /// By symbol, as are the next two.
    prices: Vec<f64>,
    best_prices: Vec<f64>,
    direction: Vec<f64>,
    /// How far below the bound the steps aim, and how many have failed to lower it.
    reach: f64,
    failures: usize,
    pub(super) bound: f64,
}

/// After so many steps that do not lower the bound, the steps aim less far.
const PATIENCE: usize = 6;

impl<'a> Relaxation<'a> {
    pub(super) fn new(
        rules: &'a Rules,
        lanes: &'a Lanes,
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
        let mut prices = vec![0.0; rules.symbols()];
        for &terminal in &terminals {
            let readings = rules.unary_by_child[terminal]
                .iter()
                .map(|rule| rule.weight);
            prices[terminal as usize] = -readings.reduce(f64::max).unwrap_or(0.0);
        }
        let inside = Table {
            stride,
            scores: vec![NEVER; cells],
        };
        Ok(Self {
            rules,
            lanes,
            word_scores,
            ends_score,
            reach: 0.15 * rules.scale.max(0.1) * *lengths.end() as f64,
            lengths,
            terminals,
            mirrored: inside.clone(),
            inside,
            reasons: vec![0; cells],
            best_prices: prices.clone(),
            prices,
            direction: vec![0.0; rules.symbols()],
            failures: 0,
            bound: f64::INFINITY,
        })
    }

    /// Whether more steps would hardly help.
    pub(super) fn has_converged(&self) -> bool {
        self.reach < 1e-3 * self.rules.scale.max(0.1) || self.bound == NEVER
    }

    /// Takes one step. Some sentence is known to score `floor`.
    pub(super) fn step(&mut self, floor: f64, budget: &mut Budget) -> Result<()> {
        let prices = self.prices.clone();
        let worths = self.solve(&prices, budget)?;
        let top = self.inside.row(self.rules.start);
        let length = self
            .lengths
            .clone()
            .max_by(|&a, &b| top[a].total_cmp(&top[b]))
            .unwrap_or(0);
        let value = top[length] + worths.total + self.ends_score;
        if value < self.bound {
            (self.bound, self.best_prices, self.failures) = (value, prices, 0);
        } else {
            self.failures += 1;
        }
        if value == NEVER {
            return Ok(());
        }
        if self.failures == PATIENCE {
            (self.reach, self.failures) = (0.6 * self.reach, 0);
        }
        let mut surplus = self.terminals_used(length);
        for word in self.lanes.best_sentence(&worths) {
            surplus[self.terminal(word)] -= 1.0;
        }
        let dot = |a: &[f64], b: &[f64]| {
            self.terminals
                .iter()
                .map(|&t| a[t as usize] * b[t as usize])
                .sum::<f64>()
        };
        if dot(&surplus, &surplus) == 0.0 {
            self.reach = 0.0;
            return Ok(());
        }
        // Keeping part of the last direction damps the zigzag between two derivations.
        let opposed = -dot(&surplus, &self.direction);
        let kept = if opposed > 0.0 {
            opposed / dot(&self.direction, &self.direction)
        } else {
            0.0
        };
        for (direction, surplus) in self.direction.iter_mut().zip(&surplus) {
            *direction = surplus + kept * *direction;
        }
        let target = (self.bound - self.reach).max(floor);
        let stride = (value - target) / dot(&self.direction, &self.direction).max(1.0);
        // Without a sentence the bound falls for ever, and huge prices would drown the scores.
        let most = 1e3 * self.rules.scale.max(1.0);
        for (price, direction) in self.prices.iter_mut().zip(&self.direction) {
            *price = (*price - stride * direction).clamp(-most, most);
        }
        Ok(())
    }

    fn terminal(&self, word: crate::base::words::WordId) -> usize {
        self.rules.terminals[word.index()].expect("lanes hold known words") as usize
    }

    /// Fills the inside table, and measures the expression.
    fn solve(&mut self, prices: &[f64], budget: &mut Budget) -> Result<Measure> {
        let (rules, longest) = (self.rules, *self.lengths.end());
        self.inside.scores.fill(NEVER);
        self.mirrored.scores.fill(NEVER);
        for &terminal in &self.terminals {
            *self.inside.at(terminal, 1) = prices[terminal as usize];
        }
        for words in 1..=longest {
            budget.spend(self.work_at(words))?;
            grow_inside(
                rules,
                words,
                longest,
                &mut self.inside,
                &self.mirrored,
                &mut self.reasons,
            );
            let mut again = true;
            while std::mem::take(&mut again) {
                budget.spend(rules.unary_by_child.all().len() / 6)?;
                for (reason, rule) in
                    (rules.by_left.all().len() as u32..).zip(rules.unary_by_child.all())
                {
                    let score = *self.inside.at(rule.child, words) + rule.weight;
                    if gains(score, *self.inside.at(rule.parent, words), rules.scale) {
                        *self.inside.at(rule.parent, words) = score;
                        self.reasons[rule.parent as usize * self.inside.stride + words] = reason;
                        again |= rule.parent < rule.child;
                    }
                }
            }
            for symbol in 0..rules.symbols() as u32 {
                *self.mirrored.at(symbol, longest - words) = *self.inside.at(symbol, words);
            }
        }
        budget.spend(self.lanes.points.len() + self.lanes.counters.len())?;
        Ok(self.lanes.measure(|word, weight| {
            weight
                + word.map_or(0.0, |word| {
                    self.word_scores[word.index()] - prices[self.terminal(word)]
                })
        }))
    }

    fn work_at(&self, words: usize) -> usize {
        let (symbols, pairs) = (self.rules.symbols(), self.rules.by_left.all().len());
        slowdown(symbols, *self.lengths.end()) * (symbols / 6 + pairs * (24 + words) / 128)
    }

    /// How often the best derivation of so many words uses each terminal.
    fn terminals_used(&self, words: usize) -> Vec<f64> {
        let pairs = self.rules.by_left.all();
        let mut used = vec![0.0; self.rules.symbols()];
        let mut pending = vec![(self.rules.start, words)];
        while let Some((symbol, words)) = pending.pop() {
            let reason = self.reasons[symbol as usize * self.inside.stride + words] as usize;
            if self.terminals.binary_search(&symbol).is_ok() {
                used[symbol as usize] += 1.0;
            } else if let Some(pair) = pairs.get(reason) {
                let score = |left: usize| {
                    self.inside.row(pair.left)[left] + self.inside.row(pair.right)[words - left]
                };
                let left = (1..words)
                    .max_by(|&a, &b| score(a).total_cmp(&score(b)))
                    .expect("a pair spans two words");
                pending.extend([(pair.left, left), (pair.right, words - left)]);
            } else {
                pending.push((
                    self.rules.unary_by_child.all()[reason - pairs.len()].child,
                    words,
                ));
            }
        }
        used
    }

    /// Outside bounds under the best prices so far.
    pub(super) fn outlook(&mut self, budget: &mut Budget) -> Result<Outlook> {
        let worths = self.solve(&self.best_prices.clone(), budget)?;
        let (rules, shortest, longest) = (self.rules, *self.lengths.start(), *self.lengths.end());
        let mut outside = Table {
            scores: vec![NEVER; self.inside.scores.len()],
            ..self.inside
        };
        *outside.at(rules.start, 0) = worths.total + self.ends_score;
        for words in 0..longest {
            budget.spend(3 * self.work_at(words) + rules.symbols() * (longest - shortest) / 6)?;
            grow_outside(rules, words, longest, &mut outside, &self.mirrored);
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
        Ok(Outlook {
            symbols,
            scores,
            worths,
        })
    }
}

/// The highest of the first `count` sums. Whole blocks are read, so the later sums must be void.
#[inline(always)]
fn best_sum(first: &[f64], second: &[f64], count: usize) -> f64 {
    let mut best = [NEVER; LANES];
    let mut start = 0;
    while start < count {
        raise(&mut best, block(first, start), block(second, start), 0.0);
        start += LANES;
    }
    let low = higher(higher(best[0], best[4]), higher(best[2], best[6]));
    higher(
        low,
        higher(higher(best[1], best[5]), higher(best[3], best[7])),
    )
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn grow_inside(
    rules: &Rules<'_>,
    words: usize,
    longest: usize,
    inside: &mut Table,
    mirrored: &Table,
    reasons: &mut [u32],
) {
    for (reason, pair) in rules.by_left.all().iter().enumerate() {
        let (left, right) = (
            inside.row(pair.left),
            &mirrored.row(pair.right)[longest - words..],
        );
        let below = if pair.ends_in_word {
            left[words - 1] + right[words - 1]
        } else {
            best_sum(left, right, words)
        };
        if below + pair.weight > *inside.at(pair.parent, words) {
            *inside.at(pair.parent, words) = below + pair.weight;
            reasons[pair.parent as usize * inside.stride + words] = reason as u32;
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn grow_outside(
    rules: &Rules<'_>,
    words: usize,
    longest: usize,
    outside: &mut Table,
    mirrored: &Table,
) {
    for pair in rules.by_parent.all() {
        for (child, sibling) in [(pair.left, pair.right), (pair.right, pair.left)] {
            let around = best_sum(
                outside.row(pair.parent),
                &mirrored.row(sibling)[longest - words..],
                words,
            );
            let score = outside.at(child, words);
            *score = higher(*score, around + pair.weight);
        }
    }
}
