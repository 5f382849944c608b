//! Bounds on how often each word occurs: what a category needs at least, and what an input has at
//! most.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::Form;
use crate::sets::prepared::Prepared;

const COUNTERS: usize = 32;

/// A length, and a count for each word. Words share a counter if there are too many, and counts
/// saturate, which only loosens the bounds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct WordCounts {
    pub(super) length: u32,
    counts: [u8; COUNTERS],
}

impl WordCounts {
    /// One occurrence of the word with this number.
    pub(super) fn one(word: usize) -> Self {
        let mut counts = [0; COUNTERS];
        counts[word % COUNTERS] = 1;
        Self { length: 1, counts }
    }

    /// What no sentence of the input exceeds. `numbers` has the number of each word of its
    /// vocabulary, or `None` for one that the grammar lacks.
    pub(super) fn most_in(
        input: &Prepared,
        numbers: &[Option<usize>],
        budget: &mut Budget,
    ) -> Result<Self> {
        let Prepared::Expr(_, expr) = input else {
            return Ok(Self {
                length: u32::try_from(*input.lengths().end()).unwrap_or(u32::MAX),
                counts: [u8::MAX; COUNTERS],
            });
        };
        let mut most: Vec<Self> = Vec::new();
        for node in expr.shape.nodes() {
            let form = expr.shape.form(node);
            budget.spend(2 + form.children().count())?;
            budget.check_room(2 * size_of_val(&most[..]))?;
            let children = form.counted_children().map(|(child, copies)| {
                let child = most[child.index()];
                child.zip(child, |a, _| a.saturating_mul(copies))
            });
            most.push(match form {
                Form::Symbol(word) => numbers[word.index()].map_or(Self::default(), Self::one),
                Form::Choice(..) => children.fold(Self::default(), |a, b| a.zip(b, u32::max)),
                _ => children.fold(Self::default(), Self::plus),
            });
        }
        Ok((expr.root.node).map_or(Self::default(), |root| most[root.index()]))
    }

    fn zip(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        let count = |at: usize| combine(self.counts[at].into(), other.counts[at].into());
        Self {
            length: combine(self.length, other.length),
            counts: std::array::from_fn(|at| count(at).min(u8::MAX.into()) as u8),
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            length: self.length.saturating_add(other.length),
            counts: std::array::from_fn(|at| self.counts[at].saturating_add(other.counts[at])),
        }
    }

    /// The lower of each count.
    pub(super) fn least(self, other: Self) -> Self {
        Self {
            length: self.length.min(other.length),
            counts: std::array::from_fn(|at| self.counts[at].min(other.counts[at])),
        }
    }

    pub(super) fn fits_in(self, most: Self) -> bool {
        self.least(most) == self
    }
}
