//! One input to the wide search, as all its parts see it.

use super::layout::Layout;
use super::network::Network;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::k_best::Tolerance;
use crate::search::ngram::blocks::Blocks;
use crate::search::ngram::lookalikes::Spellings;
use crate::search::ngram::plan::Outline;
use crate::sets::cuts::Facts;

pub(super) struct Problem<'a> {
    pub(super) outline: &'a Outline,
    pub(super) spellings: &'a Spellings,
    pub(super) tolerance: Tolerance,
    pub(super) layout: Layout,
    pub(super) network: Network,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        outline: &'a Outline,
        spellings: &'a Spellings,
        tolerance: Tolerance,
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
            spellings,
            tolerance,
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
