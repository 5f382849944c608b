//! Counts the trees of a forest.

use std::fmt;

use num_bigint::BigUint;

use super::packed::Packed;
use crate::base::big_count::BigCount;
use crate::base::error::Result;
use crate::query::parse::graph::NodeId;

/// A number of trees. It prints in decimal, or as `infinite`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TreeCount {
    /// Exactly so many.
    Finite(BigCount),
    /// Some tree holds a cycle of rules that reads no word, and can repeat it at will.
    Infinite,
}

impl fmt::Display for TreeCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(count) => count.fmt(f),
            Self::Infinite => f.pad("infinite"),
        }
    }
}

pub(super) fn count(forest: &Packed) -> Result<TreeCount> {
    if forest.order.has_cycles() {
        return Ok(TreeCount::Infinite);
    }
    let count = match small_count(forest)? {
        Some(count) => count.into(),
        None => big_count(forest)?,
    };
    Ok(TreeCount::Finite(BigCount(count)))
}

/// Counts in 128 bits, and returns `None` on overflow.
fn small_count(forest: &Packed) -> Result<Option<u128>> {
    let mut budget = forest.budget(size_of::<u128>())?;
    let mut counts = vec![1u128; forest.graph.nodes.len()];
    for &node in &forest.order.nodes {
        let edges = forest.graph.edges(node);
        budget.spend(1 + edges.len())?;
        let sum = edges.iter().try_fold(0u128, |sum, edge| {
            let [left, right] = edge.parts.map(|part| counts[part.index()]);
            sum.checked_add(left.checked_mul(right)?)
        });
        let Some(sum) = sum else { return Ok(None) };
        counts[node.index()] = sum;
    }
    Ok(Some(counts[forest.root.index()]))
}

fn big_count(forest: &Packed) -> Result<BigUint> {
    let mut budget = forest.budget(size_of::<BigUint>())?;
    let mut counts = vec![BigUint::ZERO; forest.graph.nodes.len()];
    counts[NodeId::UNIT.index()] = 1u8.into();
    let limbs = |count: &BigUint| count.bits() as usize / 64 + 1;
    for &node in &forest.order.nodes {
        let mut sum = BigUint::ZERO;
        for edge in forest.graph.edges(node) {
            let [left, right] = edge.parts.map(|part| &counts[part.index()]);
            budget.spend(4 + limbs(left).saturating_mul(limbs(right)) / 8)?;
            sum += left * right;
        }
        budget.hold(16 + 8 * limbs(&sum))?;
        counts[node.index()] = sum;
    }
    Ok(counts.swap_remove(forest.root.index()))
}
