//! The hypergraph that the searches build: each item is a set of scored word strings.

mod paths;
mod ranking;

use std::borrow::Cow;

pub(crate) use self::paths::best_sentences;
pub(crate) use self::ranking::{Hypergraph, Ranking};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::Symbol;

/// An item of a [`Forest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ItemId(u32);

impl ItemId {
    /// The empty string.
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn of_word(word: Symbol) -> Self {
        Self(word.0 + 1)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// One way to make an item: two items side by side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join<Item = ItemId> {
    pub(crate) left: Item,
    pub(crate) right: Item,
    /// The score of the whole when both sides take their best string.
    pub(crate) score: f64,
}

#[derive(Clone)]
pub(crate) struct Forest {
    leaves: usize,
    /// Whether every way to make an item is kept, or only the best.
    keeps_rivals: bool,
    joins: Vec<Join>,
    /// With rivals, where the joins of each item start, and then their end.
    bounds: Vec<usize>,
    paid_bytes: usize,
}

impl Forest {
    pub(crate) fn new(words: usize, keeps_rivals: bool) -> Self {
        Self {
            leaves: words + 1,
            keeps_rivals,
            joins: Vec::new(),
            bounds: vec![0],
            paid_bytes: 0,
        }
    }

    pub(crate) fn keeps_rivals(&self) -> bool {
        self.keeps_rivals
    }

    /// How many items have been added.
    pub(crate) fn len(&self) -> usize {
        if self.keeps_rivals {
            self.bounds.len() - 1
        } else {
            self.joins.len()
        }
    }

    /// Adds an item. `rivals` score no more than `best`.
    #[inline]
    pub(crate) fn add(&mut self, best: Join, rivals: impl Iterator<Item = Join>) -> ItemId {
        let id = ItemId((self.leaves + self.len()) as u32);
        self.joins.push(best);
        if self.keeps_rivals {
            self.joins.extend(rivals);
            self.bounds.push(self.joins.len());
        }
        id
    }

    /// Adds an item made in any of the given ways, if there is one.
    pub(crate) fn add_any(&mut self, mut joins: Vec<Join>) -> Option<ItemId> {
        joins.retain(|join| join.score > f64::NEG_INFINITY);
        joins.sort_by(|a, b| b.score.total_cmp(&a.score));
        let (best, rivals) = joins.split_first()?;
        Some(self.add(*best, rivals.iter().copied()))
    }

    /// Forgets all but the first `len` items added.
    pub(crate) fn truncate(&mut self, len: usize) {
        if self.keeps_rivals {
            self.bounds.truncate(len + 1);
            self.joins.truncate(self.bounds[len]);
        } else {
            self.joins.truncate(len);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.joins.capacity() * size_of::<Join>() + self.bounds.capacity() * 8
    }

    /// Charges the growth since the last call to the budget.
    pub(crate) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        if self.leaves + self.len() > u32::MAX as usize / 2 {
            return Err(budget.limits().exceeded(crate::base::error::Limit::Memory));
        }
        let bytes = self.bytes().max(self.paid_bytes);
        budget.hold(bytes - self.paid_bytes)?;
        self.paid_bytes = bytes;
        Ok(())
    }

    /// The joins of an item, the best first. A leaf has none.
    #[inline]
    fn joins_of(&self, item: ItemId) -> &[Join] {
        match item.index().checked_sub(self.leaves) {
            None => &[],
            Some(at) if self.keeps_rivals => &self.joins[self.bounds[at]..self.bounds[at + 1]],
            Some(at) => &self.joins[at..=at],
        }
    }

    pub(crate) fn best_score(&self, item: ItemId) -> f64 {
        self.best_join(item).map_or(0.0, |join| join.score)
    }
}

impl Hypergraph for Forest {
    type Item = ItemId;

    fn leaf(&self, item: ItemId) -> Option<Option<Symbol>> {
        (item.index() < self.leaves).then(|| item.0.checked_sub(1).map(Symbol))
    }

    fn best_score(&self, item: ItemId) -> f64 {
        Self::best_score(self, item)
    }

    fn joins(&self, item: ItemId, _: &mut Budget) -> Result<Cow<'_, [Join]>> {
        Ok(Cow::Borrowed(self.joins_of(item)))
    }

    fn best_join(&self, item: ItemId) -> Option<Join> {
        self.joins_of(item).first().copied()
    }
}
