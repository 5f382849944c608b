//! The input of the bounded search, which all its parts share and none changes.

use std::sync::OnceLock;

use super::layout::Layout;
use super::network::Network;
use super::precedence::Precedence;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::k_best::Tolerance;
use crate::search::ngram::blocks::Blocks;
use crate::search::ngram::plan::OuterExpr;
use crate::search::ngram::word_classes::WordClasses;
use crate::sets::cuts::Facts;

pub(super) struct Problem<'a> {
    pub(super) outer: &'a OuterExpr,
    pub(super) word_classes: &'a WordClasses,
    pub(super) tolerance: Tolerance,
    pub(super) layout: Layout,
    pub(super) network: Network,
    /// Made on first use, as most inputs are proven without it.
    precedence: OnceLock<Option<Precedence>>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        outer: &'a OuterExpr,
        word_classes: &'a WordClasses,
        tolerance: Tolerance,
        blocks: &mut Blocks,
        budget: &mut Budget,
    ) -> Result<Self> {
        let pairs = (outer.slots.len() + 1).saturating_pow(2);
        budget.hold(pairs)?;
        budget.spend(pairs / 8)?;
        let layout = Layout::new(outer);
        let network = Network::new(outer, &layout, blocks, budget)?;
        Ok(Self {
            outer,
            word_classes,
            tolerance,
            layout,
            network,
            precedence: OnceLock::new(),
        })
    }

    /// Returns `None` unless sequences are interleaved.
    pub(super) fn precedence(&self) -> Option<&Precedence> {
        let make = || {
            self.layout.ordered_pairs().next()?;
            Some(Precedence::new(self.outer, &self.layout, &self.network))
        };
        self.precedence.get_or_init(make).as_ref()
    }

    pub(super) fn root(&self) -> &Facts {
        self.outer.shape.facts(self.outer.root)
    }

    /// Whether all sentences have the same number of slots.
    pub(super) fn has_fixed_length(&self) -> bool {
        self.root().shortest == self.root().longest
    }
}
