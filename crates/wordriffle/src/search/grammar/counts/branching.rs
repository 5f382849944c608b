//! Chooses what to branch on. A branch limits the sum of a set of columns, and the sets are
//! compared by their pseudocosts.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::program::Program;
use crate::base::scores::sortable;

/// A set of columns. Their sum is an integer in every tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ColumnSet {
    /// The rules that expand a symbol.
    Expanding(u32),
    /// The rules that expand the first symbol and have the second on their right side.
    Producing(u32, u32),
    /// The rules that have a symbol more than once on their right side.
    Repeating(u32),
    Column(usize),
}

impl ColumnSet {
    pub(super) fn contains(self, column: usize, program: &Program) -> bool {
        match (self, program.productions.get(column)) {
            (Self::Column(only), _) => column == only,
            (_, None) => false,
            (Self::Expanding(lhs), Some(rule)) => rule.lhs == lhs,
            (Self::Producing(lhs, produced), Some(rule)) => {
                rule.lhs == lhs && rule.rhs.contains(&produced)
            }
            (Self::Repeating(produced), Some(rule)) => {
                rule.rhs
                    .iter()
                    .filter(|&&symbol| symbol == produced)
                    .count()
                    > 1
            }
        }
    }
}

/// For each set, the total fall of the bound per unit of rounding, up and down, and the number of
/// times that it was branched on.
#[derive(Default)]
pub(super) struct Pseudocosts(FxHashMap<ColumnSet, ([f64; 2], f64)>);

/// How far a value moves when it is rounded up, and when it is rounded down.
fn distances(value: f64) -> [f64; 2] {
    [value.ceil() - value, value - value.floor()]
}

impl Pseudocosts {
    /// Records how far the bound fell in the two branches on a set whose sum was `value`.
    pub(super) fn record(&mut self, sum: ColumnSet, value: f64, falls: [f64; 2]) {
        let (rates, trials) = self.0.entry(sum).or_default();
        for ((rate, fall), distance) in rates.iter_mut().zip(falls).zip(distances(value)) {
            *rate += fall / distance.max(0.1);
        }
        *trials += 1.0;
    }

    /// Of the sets with a fractional sum in a solution, the one with the highest product of
    /// expected falls in its two branches, and its sum.
    pub(super) fn choose(
        &self,
        solution: &[(usize, f64)],
        program: &Program,
    ) -> Option<(ColumnSet, f64)> {
        let mut values = IndexMap::<ColumnSet, f64, FxBuildHasher>::default();
        for &(column, uses) in solution {
            let mut add = |sum| *values.entry(sum).or_default() += uses;
            if let Some(rule) = program.productions.get(column) {
                add(ColumnSet::Expanding(rule.lhs));
                for (position, &produced) in rule.rhs.iter().enumerate() {
                    match rule.rhs[..position]
                        .iter()
                        .filter(|&&earlier| earlier == produced)
                        .count()
                    {
                        0 if rule.rhs.len() > 1 => add(ColumnSet::Producing(rule.lhs, produced)),
                        1 => add(ColumnSet::Repeating(produced)),
                        _ => {}
                    }
                }
            }
            add(ColumnSet::Column(column));
        }
        let priority = |&(sum, value): &(ColumnSet, f64)| {
            // A set that has not been branched on gets a default pseudocost.
            let default_rate = if let ColumnSet::Expanding(_) = sum {
                2.0
            } else {
                0.5
            };
            let (rates, trials) = self
                .0
                .get(&sum)
                .copied()
                .unwrap_or(([default_rate; 2], 1.0));
            let [up, down] =
                [0, 1].map(|side| (rates[side] / trials * distances(value)[side]).max(1e-3));
            sortable(-up * down)
        };
        values
            .into_iter()
            .filter(|(_, value)| (value - value.round()).abs() > 1e-5)
            .min_by_key(priority)
    }
}
