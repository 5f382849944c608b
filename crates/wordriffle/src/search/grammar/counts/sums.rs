//! The sums of columns that a branch can limit, and how well each has done so far.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::program::Program;
use crate::base::scores::sortable;

/// A set of columns. In a tree, their values add up to a whole number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sum {
    /// The rules of a symbol.
    Expanding(u32),
    /// Those of them that make a second symbol.
    Making(u32, u32),
    /// The rules that make a symbol more than once.
    Repeating(u32),
    Column(usize),
}

impl Sum {
    pub(super) fn holds(self, column: usize, program: &Program) -> bool {
        match (self, program.productions.get(column)) {
            (Self::Column(only), _) => column == only,
            (_, None) => false,
            (Self::Expanding(lhs), Some(rule)) => rule.lhs == lhs,
            (Self::Making(lhs, made), Some(rule)) => rule.lhs == lhs && rule.rhs.contains(&made),
            (Self::Repeating(made), Some(rule)) => {
                rule.rhs.iter().filter(|&&symbol| symbol == made).count() > 1
            }
        }
    }
}

/// For each sum, how far the bound fell for each unit that it was rounded up or down, in total, and
/// the number of trials.
#[derive(Default)]
pub(super) struct Record(FxHashMap<Sum, ([f64; 2], f64)>);

fn distances(value: f64) -> [f64; 2] {
    [value.ceil() - value, value - value.floor()]
}

impl Record {
    pub(super) fn note(&mut self, sum: Sum, value: f64, falls: [f64; 2]) {
        let (rates, trials) = self.0.entry(sum).or_default();
        for ((rate, fall), distance) in rates.iter_mut().zip(falls).zip(distances(value)) {
            *rate += fall / distance.max(0.1);
        }
        *trials += 1.0;
    }

    /// Of the sums that are fractional in a solution, the one expected to lower both sides most.
    pub(super) fn choose(
        &self,
        solution: &[(usize, f64)],
        program: &Program,
    ) -> Option<(Sum, f64)> {
        let mut values = IndexMap::<Sum, f64, FxBuildHasher>::default();
        for &(column, uses) in solution {
            let mut add = |sum| *values.entry(sum).or_default() += uses;
            if let Some(rule) = program.productions.get(column) {
                add(Sum::Expanding(rule.lhs));
                for (position, &made) in rule.rhs.iter().enumerate() {
                    match rule.rhs[..position]
                        .iter()
                        .filter(|&&earlier| earlier == made)
                        .count()
                    {
                        0 if rule.rhs.len() > 1 => add(Sum::Making(rule.lhs, made)),
                        1 => add(Sum::Repeating(made)),
                        _ => {}
                    }
                }
            }
            add(Sum::Column(column));
        }
        let promise = |&(sum, value): &(Sum, f64)| {
            // A sum not yet tried gets a guess.
            let hope = if let Sum::Expanding(_) = sum {
                2.0
            } else {
                0.5
            };
            let (rates, trials) = self.0.get(&sum).copied().unwrap_or(([hope; 2], 1.0));
            let [up, down] =
                [0, 1].map(|side| (rates[side] / trials * distances(value)[side]).max(1e-3));
            sortable(-up * down)
        };
        values
            .into_iter()
            .filter(|(_, value)| (value - value.round()).abs() > 1e-5)
            .min_by_key(promise)
    }
}
