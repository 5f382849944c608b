//! Strings of words as numbers, so that the parser can tell derivations apart by what they yield.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;

/// Equal strings have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Yield(u32);

impl Yield {
    pub(super) const EMPTY: Self = Self(u32::MAX);
}

/// A trie: each string is a shorter one and a word.
#[derive(Default)]
pub(super) struct Yields(IndexSet<(Yield, WordId), FxBuildHasher>);

impl Yields {
    pub(super) fn push(
        &mut self,
        prefix: Yield,
        word: WordId,
        budget: &mut Budget,
    ) -> Result<Yield> {
        budget.spend(4)?;
        let (index, new) = self.0.insert_full((prefix, word));
        budget.hold(if new { 48 } else { 0 })?;
        Ok(Yield(
            u32::try_from(index).expect("2^32 strings do not fit in memory"),
        ))
    }

    pub(super) fn concatenate(
        &mut self,
        left: Yield,
        mut right: Yield,
        budget: &mut Budget,
    ) -> Result<Yield> {
        if left == Yield::EMPTY {
            return Ok(right);
        }
        let mut backwards = Vec::new();
        while right != Yield::EMPTY {
            let (shorter, word) = self.0[right.0 as usize];
            backwards.push(word);
            right = shorter;
        }
        backwards
            .into_iter()
            .rev()
            .try_fold(left, |prefix, word| self.push(prefix, word, budget))
    }
}
