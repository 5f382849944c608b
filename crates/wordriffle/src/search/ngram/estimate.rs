//! Guesses which interleaves are cheaper to solve exactly than to bound. Only speed depends on it.

use super::lookalikes::{Merged, count_uses};
use crate::sets::cuts::{Form, NodeId, Shape};

/// The estimates of a block's work that are tried as its upper limit.
const HIGHEST_LIMIT: f64 = 1e8;
const LOWER_LIMITS: [f64; 5] = [1e7, 1e6, 1e5, 1e4, 1e3];

/// The size of a node when each lock in it counts as one token.
#[derive(Clone, Copy, Default)]
struct Size {
    /// Cuts other than the last.
    cuts: f64,
    /// Words that can come last, each of which may leave its own state.
    ends: f64,
    /// The most of those at any one cut.
    states: f64,
    /// The work of solving the node's own interleave.
    work: f64,
}

/// The part of the outline that a node would make.
#[derive(Clone, Copy, Default)]
struct Share {
    wide: bool,
    slots: f64,
    states: f64,
    /// Slots whose order is free.
    free_slots: f64,
    /// Slots with their copies counted once.
    distinct_slots: f64,
}

impl Share {
    fn work(&self) -> f64 {
        // The bound knows little of precedence, so it is weak on long sequences.
        let looseness = (self.slots / self.free_slots.max(1.0)).powi(2);
        20.0 * self.slots * self.states * (self.slots / 4.0 + 8.0) * looseness
    }
}

/// Which nodes the wide search takes on.
#[derive(Default)]
pub(super) struct Division {
    /// For each node, whether it is too wide for a block or holds such a node.
    pub(super) wide: Vec<bool>,
    /// A guess at the work in all.
    pub(super) work: f64,
    /// No fewer than the slots of the outline, if there is one.
    pub(super) slots: usize,
}

impl Division {
    /// `limit` overrides the choice of how much work a block may take.
    pub(super) fn new(expr: &Merged, limit: Option<f64>) -> Self {
        let (shape, Some(root)) = (&expr.shape, expr.root.node) else {
            return Self::default();
        };
        let uses = count_uses(shape, Some(root));
        let sizes = measure(shape, root, expr.model_words.len());
        let with_limit = |limit: f64| {
            let shares = divide(shape, &sizes, limit);
            let narrow = shape
                .nodes()
                .filter(|node| uses[node.index()] > 0 && !shares[node.index()].wide);
            let blocks: f64 = narrow.map(|node| sizes[node.index()].work).sum();
            let (top, size) = (shares[root.index()], sizes[root.index()]);
            Self {
                wide: shares.iter().map(|share| share.wide).collect(),
                work: if top.wide {
                    blocks + top.work()
                } else {
                    blocks.max(size.cuts * size.states)
                },
                slots: if top.wide {
                    top.distinct_slots as usize
                } else {
                    0
                },
            }
        };
        let heaviest = sizes.iter().map(|size| size.work).fold(0.0, f64::max);
        let lower_limits = LOWER_LIMITS
            .into_iter()
            .filter(|&lower| limit.is_none() && lower < heaviest);
        lower_limits.map(with_limit).fold(
            with_limit(limit.unwrap_or(HIGHEST_LIMIT)),
            |best, other| {
                if other.work < best.work { other } else { best }
            },
        )
    }
}

fn measure(shape: &Shape, root: NodeId, words: usize) -> Vec<Size> {
    let mut sizes: Vec<Size> = Vec::with_capacity(shape.nodes().len());
    for node in shape.nodes() {
        let form = shape.form(node);
        let children = || form.children().map(|child| sizes[child.index()]);
        let sum = |measure: fn(Size) -> f64| children().map(measure).sum::<f64>();
        let mut size = Size {
            cuts: 1.0,
            ends: sum(|c| c.ends),
            states: sum(|c| c.states),
            work: 0.0,
        };
        match form {
            Form::Symbol(_) => (size.ends, size.states) = (1.0, 1.0),
            Form::Lock(_) => size.states = size.ends,
            Form::Choice(..) => size.cuts += sum(|child| child.cuts - 1.0),
            Form::Sequence(parts) => {
                size.cuts = sum(|child| child.cuts);
                size.ends = sizes[parts[parts.len() - 1].index()].ends;
                size.states = children().map(|child| child.states).fold(0.0, f64::max);
            }
            Form::Interleave(arguments) => {
                for &(argument, copies) in arguments {
                    let cuts = sizes[argument.index()].cuts;
                    size.cuts *= (1..=copies)
                        .map(|n| (cuts + f64::from(n)) / f64::from(n))
                        .product::<f64>();
                }
                let entries = if node == root {
                    1.0
                } else {
                    1.0 + (words as f64).min(6.0 * size.states) / 3.0
                };
                let listing = 3.0 * arguments.len() as f64;
                size.work = size.cuts * (listing + (size.states / 2.0 + 1.0).powi(2) * entries);
            }
        }
        sizes.push(size);
    }
    sizes
}

fn divide(shape: &Shape, sizes: &[Size], limit: f64) -> Vec<Share> {
    let mut shares: Vec<Share> = Vec::with_capacity(sizes.len());
    for (node, size) in shape.nodes().zip(sizes) {
        let (form, facts) = shape.get(node);
        let mut share = Share {
            wide: size.work > limit,
            ..Share::default()
        };
        for (child, copies) in form.counted_children() {
            let child = shares[child.index()];
            share.wide |= child.wide;
            share.slots += child.slots * f64::from(copies);
            share.states += child.states;
            share.distinct_slots += child.distinct_slots;
            share.free_slots += match form {
                Form::Interleave(_) => child.free_slots.max(1.0) * f64::from(copies),
                _ => child.free_slots,
            };
        }
        if facts.atomic && !share.wide {
            share = Share {
                wide: false,
                slots: 1.0,
                states: size.ends,
                free_slots: 0.0,
                distinct_slots: 1.0,
            };
        }
        shares.push(share);
    }
    shares
}
