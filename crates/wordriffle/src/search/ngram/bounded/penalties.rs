//! The penalties of the subtour constraints that a hypothesis has not yet met.
//!
//! A completion bound includes a constraint's multiplier for every crossing. If every real
//! completion of a hypothesis must cross the constraint, that multiplier can be subtracted again,
//! which tightens the bound. The *penalty* is the sum of those multipliers.

use std::ops::{BitAnd, BitOr};

use super::max_flow::Side;
use super::multipliers::Multipliers;
use super::network::NetworkArc;
use super::problem::Problem;
use crate::base::bits::bits;
use crate::sets::cuts::{Bits, Form, Shape, Walker};

/// A set of subtour constraints, one bit each.
#[derive(Clone, Copy, Default, PartialEq)]
struct ConstraintSet([u64; 4]);

impl ConstraintSet {
    /// Constraints beyond this many get no multiplier, which only loosens the bound.
    const CAPACITY: usize = 256;

    fn insert(&mut self, constraint: usize) {
        self.0[constraint / 64] |= 1 << (constraint % 64);
    }
}

impl BitAnd for ConstraintSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for ConstraintSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// What the slots that are certain to come imply for the constraints.
#[derive(Clone, Copy, Default)]
pub(super) struct Pending {
    /// The constraints whose source slot is certain to come.
    sources: ConstraintSet,
    /// The constraints of which at least one target slot is certain to come.
    targets: ConstraintSet,
}

pub(super) struct Penalties {
    multipliers: Vec<f64>,
    /// For each network node, the constraints that have it on their source side, and on their sink
    /// side.
    source_side: Vec<ConstraintSet>,
    sink_side: Vec<ConstraintSet>,
    /// What is pending because of the end of the sentence, and because of each expression node that
    /// has not been started.
    of_boundary: Pending,
    of_nodes: Vec<Pending>,
}

impl Penalties {
    pub(super) fn new(problem: &Problem, multipliers: &Multipliers) -> Self {
        let constraints =
            &multipliers.constraints[..multipliers.constraints.len().min(ConstraintSet::CAPACITY)];
        let mut source_side = vec![ConstraintSet::default(); problem.network.nodes()];
        let mut sink_side = source_side.clone();
        let mut of_slots = vec![Pending::default(); problem.layout.slots + 1];
        for (index, (constraint, _)) in constraints.iter().enumerate() {
            for (node, side) in constraint.sides.iter().enumerate() {
                match side {
                    Side::Source => source_side[node].insert(index),
                    Side::Sink => sink_side[node].insert(index),
                    Side::Excluded => {}
                }
            }
            constraint
                .source
                .iter()
                .for_each(|&slot| of_slots[slot].sources.insert(index));
            constraint
                .targets
                .iter()
                .for_each(|&slot| of_slots[slot].targets.insert(index));
        }
        let of_nodes = pending_by_node(&problem.outer.shape, &of_slots);
        Self {
            multipliers: constraints
                .iter()
                .map(|(_, multiplier)| *multiplier)
                .collect(),
            source_side,
            sink_side,
            of_boundary: of_slots[problem.layout.slots],
            of_nodes,
        }
    }

    #[inline]
    fn sum(&self, constraints: ConstraintSet) -> f64 {
        let mut sum = 0.0;
        for (multipliers, set) in self.multipliers.chunks(64).zip(constraints.0) {
            for constraint in bits(set) {
                sum += multipliers[constraint];
            }
        }
        sum
    }

    pub(super) fn len(&self) -> usize {
        self.multipliers.len()
    }

    /// The penalty at the start, where no constraint is met.
    pub(super) fn total(&self) -> f64 {
        self.multipliers.iter().sum()
    }

    /// The sum of the multipliers of the constraints that an arc crosses.
    #[inline]
    pub(super) fn crossed_multipliers(&self, arc: &NetworkArc) -> f64 {
        self.sum(self.source_side[arc.from as usize] & self.sink_side[arc.to as usize])
    }

    /// What is pending after `cut`.
    #[inline]
    pub(super) fn pending(&self, walker: &Walker, cut: &impl Bits) -> Pending {
        let mut pending = self.of_boundary;
        if !self.multipliers.is_empty() {
            walker.for_each_fresh(cut, |node| {
                pending = pending.union(self.of_nodes[node.index()])
            });
        }
        pending
    }

    /// The penalty at a network node. `pending` may be that of the cut one slot earlier: taking a
    /// source slot leaves the walk on the source side, where the penalty still applies, and taking
    /// a target leaves it on the sink side, where it does not.
    #[inline]
    pub(super) fn at(&self, pending: Pending, node: usize) -> f64 {
        self.sum(pending.sources | pending.targets & self.source_side[node])
    }
}

impl Pending {
    #[inline]
    fn union(self, other: Self) -> Self {
        Self {
            sources: self.sources | other.sources,
            targets: self.targets | other.targets,
        }
    }

    fn intersection(self, other: Self) -> Self {
        Self {
            sources: self.sources & other.sources,
            targets: self.targets & other.targets,
        }
    }
}

/// What each expression node makes pending. A choice contributes only what all its alternatives
/// share.
fn pending_by_node(shape: &Shape, of_slots: &[Pending]) -> Vec<Pending> {
    let mut of_nodes: Vec<Pending> = Vec::with_capacity(shape.nodes().len());
    for node in shape.nodes() {
        let children = shape
            .form(node)
            .children()
            .map(|child| of_nodes[child.index()]);
        let pending = match shape.form(node) {
            Form::Symbol(slot) => Some(of_slots[slot.index()]),
            Form::Choice(_, Some(_)) => None,
            Form::Choice(_, None) => children.reduce(Pending::intersection),
            _ => children.reduce(Pending::union),
        };
        of_nodes.push(pending.unwrap_or_default());
    }
    of_nodes
}
