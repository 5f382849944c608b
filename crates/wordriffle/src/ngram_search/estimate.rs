//! Guesses which interleaves are cheaper to solve exactly than to bound. Only speed depends on it.

use super::lookalikes::count_uses;
use crate::cuts::{Form, NodeId, Shape};

/// The estimates of a block's work that are tried as its upper limit.
const NARROW_LIMITS: [f64; 6] = [1e8, 1e7, 1e6, 1e5, 1e4, 1e3];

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
}

/// Marks the nodes that are too wide for a block or hold such a node, and guesses the work in all.
pub(super) fn find_wide_nodes(
    shape: &Shape,
    root: NodeId,
    words: usize,
    limit: Option<f64>,
) -> (Vec<bool>, f64) {
    let uses = count_uses(shape, Some(root));
    let sizes = measure(shape, root, words);
    let total_work = |shares: &[Share]| {
        let narrow = shape
            .nodes()
            .filter(|node| uses[node.index()] > 0 && !shares[node.index()].wide);
        let blocks: f64 = narrow.map(|node| sizes[node.index()].work).sum();
        let top = shares[root.index()];
        // The bound knows little of precedence, so it is weak on long sequences.
        let looseness = (top.slots / top.free_slots.max(1.0)).powi(2);
        blocks
            + if top.wide {
                20.0 * top.slots * top.states * (top.slots / 4.0 + 8.0) * looseness
            } else {
                0.0
            }
    };
    let heaviest = sizes.iter().map(|size| size.work).fold(0.0, f64::max);
    let limits = limit
        .as_ref()
        .map_or(&NARROW_LIMITS[..], std::slice::from_ref);
    let (work, shares) = (limits.iter().enumerate())
        .filter(|&(position, &limit)| position == 0 || limit < heaviest)
        .map(|(_, &limit)| divide(shape, &sizes, limit))
        .map(|shares| (total_work(&shares), shares))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("the first limit is always tried");
    let steps = sizes[root.index()].cuts * sizes[root.index()].states;
    (
        shares.iter().map(|share| share.wide).collect(),
        if shares[root.index()].wide {
            work
        } else {
            work.max(steps)
        },
    )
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
                size.work = size.cuts * (size.states / 2.0 + 1.0).powi(2) * entries;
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
            };
        }
        shares.push(share);
    }
    shares
}
