//! The items of the exact chart.

use super::matrices::MOST_NODES;
use super::word_graph::{MOST_STATES, Stretch};
use crate::search::grammar::beam_chart::{ChartItem, InsideScore};
use crate::search::grammar::hypergraph::Edge;

/// One end of an item: a node of the projection, and a state of the word graph there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side(u16);

const _: () = assert!(MOST_NODES * MOST_STATES <= 1 << u16::BITS);

impl Side {
    pub(super) fn new(node: usize, state: usize) -> Self {
        Self((node * MOST_STATES + state) as u16)
    }

    #[inline(always)]
    pub(super) fn node(self) -> usize {
        usize::from(self.0) / MOST_STATES
    }

    #[inline(always)]
    pub(super) fn state(self) -> usize {
        usize::from(self.0) % MOST_STATES
    }
}

/// A symbol between two sides. Keys sort by their symbol, and then by their first side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key(u64);

impl Key {
    #[inline(always)]
    pub(super) fn new(symbol: u32, from: Side, to: Side) -> Self {
        Self(u64::from(symbol) << 32 | u64::from(from.0) << 16 | u64::from(to.0))
    }

    #[inline(always)]
    pub(super) fn symbol(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub(super) fn from(self) -> Side {
        Side((self.0 >> 16) as u16)
    }

    #[inline(always)]
    pub(super) fn to(self) -> Side {
        Side(self.0 as u16)
    }
}

pub(super) struct Item {
    pub(super) key: Key,
    pub(super) stretch: Stretch,
    /// Its score includes the multipliers of the arcs.
    pub(super) inside: InsideScore,
}

/// The memory that an item takes, with room for its list to grow.
pub(super) const ITEM_BYTES: usize = 2 * size_of::<Item>();

impl ChartItem for Item {
    fn inside(&self) -> &InsideScore {
        &self.inside
    }
}

impl Item {
    /// An item with one edge, whose own weight is `weight`.
    #[inline(always)]
    pub(super) fn new(
        key: Key,
        stretch: Stretch,
        score: f64,
        (edge, weight): (Edge<u32>, f64),
    ) -> Self {
        Self {
            key,
            stretch,
            inside: InsideScore::new(score, edge, weight),
        }
    }
}
