//! The bonuses of the fences that a hypothesis has yet to cross.
//!
//! The guide's completions include a bonus for every crossing. Any real completion crosses the
//! fences that it owes, so their bonuses can be taken off the bound again.

use std::ops::{BitAnd, BitOr};

use super::max_flow::Side;
use super::network::Hop;
use super::prices::Prices;
use super::problem::Problem;
use crate::sets::cuts::{Bits, Form, Shape, Walker};

/// A set of fences, one bit each.
#[derive(Clone, Copy, Default, PartialEq)]
struct Fences([u64; 4]);

impl Fences {
    /// Further fences go unpriced, which only loosens the bound.
    const CAPACITY: usize = 256;

    fn insert(&mut self, fence: usize) {
        self.0[fence / 64] |= 1 << (fence % 64);
    }
}

impl BitAnd for Fences {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Fences {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// The fences whose source, and those of whose targets one, is sure to come.
#[derive(Clone, Copy, Default)]
pub(super) struct Pending {
    sources: Fences,
    targets: Fences,
}

pub(super) struct Debts {
    bonuses: Vec<f64>,
    /// The fences that each station is on the near side of, and on the far side of.
    near: Vec<Fences>,
    far: Vec<Fences>,
    /// What the end of the sentence and each node of the outline are sure to bring.
    of_border: Pending,
    of_nodes: Vec<Pending>,
}

impl Debts {
    pub(super) fn new(problem: &Problem, prices: &Prices) -> Self {
        let fences = &prices.fences[..prices.fences.len().min(Fences::CAPACITY)];
        let mut near = vec![Fences::default(); problem.network.stations()];
        let mut far = near.clone();
        let mut of_slots = vec![Pending::default(); problem.layout.slots + 1];
        for (index, (fence, _)) in fences.iter().enumerate() {
            for (station, side) in fence.sides.iter().enumerate() {
                match side {
                    Side::Near => near[station].insert(index),
                    Side::Far => far[station].insert(index),
                    Side::Off => {}
                }
            }
            fence
                .source
                .iter()
                .for_each(|&slot| of_slots[slot].sources.insert(index));
            fence
                .targets
                .iter()
                .for_each(|&slot| of_slots[slot].targets.insert(index));
        }
        let of_nodes = pending_by_node(&problem.outline.shape, &of_slots);
        Self {
            bonuses: fences.iter().map(|(_, bonus)| *bonus).collect(),
            near,
            far,
            of_border: of_slots[problem.layout.slots],
            of_nodes,
        }
    }

    #[inline]
    fn sum(&self, fences: Fences) -> f64 {
        let mut sum = 0.0;
        for (bonuses, mut bits) in self.bonuses.chunks(64).zip(fences.0) {
            while bits != 0 {
                sum += bonuses[bits.trailing_zeros() as usize];
                bits &= bits - 1;
            }
        }
        sum
    }

    pub(super) fn len(&self) -> usize {
        self.bonuses.len()
    }

    /// The debt at the start.
    pub(super) fn total(&self) -> f64 {
        self.bonuses.iter().sum()
    }

    /// What a hop earns for the fences that it crosses.
    #[inline]
    pub(super) fn bonus_of(&self, hop: &Hop) -> f64 {
        self.sum(self.near[hop.from as usize] & self.far[hop.to as usize])
    }

    /// What is sure to come after `cut`.
    #[inline]
    pub(super) fn pending(&self, walker: &Walker, cut: &impl Bits) -> Pending {
        let mut pending = self.of_border;
        if !self.bonuses.is_empty() {
            walker.for_each_fresh(cut, |node| {
                pending = pending.either(self.of_nodes[node.index()])
            });
        }
        pending
    }

    /// The debt at a station. What was pending one slot earlier will do: a source just taken leaves
    /// the walk on the near side of its fence, and a target on the far side.
    #[inline]
    pub(super) fn at(&self, pending: Pending, station: usize) -> f64 {
        self.sum(pending.sources | pending.targets & self.near[station])
    }
}

impl Pending {
    #[inline]
    fn either(self, other: Self) -> Self {
        Self {
            sources: self.sources | other.sources,
            targets: self.targets | other.targets,
        }
    }

    fn both(self, other: Self) -> Self {
        Self {
            sources: self.sources & other.sources,
            targets: self.targets & other.targets,
        }
    }
}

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
            Form::Choice(_, None) => children.reduce(Pending::both),
            _ => children.reduce(Pending::either),
        };
        of_nodes.push(pending.unwrap_or_default());
    }
    of_nodes
}
