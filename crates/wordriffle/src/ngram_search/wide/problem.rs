//! One input to the wide search, as all its parts see it.

use super::layout::Layout;
use super::network::Network;
use crate::Result;
use crate::cuts::Facts;
use crate::limits::Budget;
use crate::ngram_search::blocks::Blocks;
use crate::ngram_search::plan::Outline;

pub(super) struct Problem<'a> {
    pub(super) outline: &'a Outline,
    pub(super) layout: Layout,
    pub(super) network: Network,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        outline: &'a Outline,
        blocks: &mut Blocks,
        budget: &mut Budget,
    ) -> Result<Self> {
        let pairs = (outline.slots.len() + 1).saturating_pow(2);
        budget.hold(pairs)?;
        budget.spend(pairs / 8)?;
        let layout = Layout::new(outline);
        let network = Network::new(outline, &layout, blocks, budget)?;
        Ok(Self {
            outline,
            layout,
            network,
        })
    }

    pub(super) fn root(&self) -> &Facts {
        self.outline.shape.facts(self.outline.root)
    }

    /// Whether all sentences have the same number of slots.
    pub(super) fn has_fixed_length(&self) -> bool {
        self.root().shortest == self.root().longest
    }
}
