//! Estimates which interleaves are cheaper to solve exactly than to bound, and marks the others as
//! *wide*. The estimates affect only speed, never the validity of an answer.

use super::word_classes::{ClassExpr, count_uses};
use crate::sets::cuts::{Form, NodeId, Shape};

/// The limits on a block's estimated work that are tried. The one with the least total work wins.
const HIGHEST_LIMIT: f64 = 1e8;
const LOWER_LIMITS: [f64; 5] = [1e7, 1e6, 1e5, 1e4, 1e3];

/// The size of a node when each lock in it counts as one token.
#[derive(Clone, Copy, Default)]
struct Size {
    /// The number of cuts, not counting the final one.
    cuts: f64,
    /// The number of words that can come last. Each may lead to a different model state.
    ends: f64,
    /// An estimate of the most model states at any one cut.
    states: f64,
    /// The work of solving the node exactly if it is an interleave, and otherwise zero.
    work: f64,
}

/// The size of what a node would contribute to the outer expression.
#[derive(Clone, Copy, Default)]
struct OuterSize {
    wide: bool,
    slots: f64,
    states: f64,
    /// The slots that no sequence puts in order.
    free_slots: f64,
    /// The slots, with the copies of each counted once.
    distinct_slots: f64,
}

impl OuterSize {
    /// An estimate of the work of the bounded search.
    fn work(&self) -> f64 {
        // The relaxation captures little of precedence, so its bound is weak on long sequences.
        let looseness = (self.slots / self.free_slots.max(1.0)).powi(2);
        20.0 * self.slots * self.states * (self.slots / 4.0 + 8.0) * looseness
    }
}

/// The split of an expression's nodes between the exhaustive search and the bounded search.
#[derive(Default)]
pub(super) struct Partition {
    /// For each node, whether it is too much work for a block or contains such a node.
    pub(super) wide: Vec<bool>,
    /// The estimated work of the whole search.
    pub(super) work: f64,
    /// At least the number of slots in the outer expression, or zero if no node is wide.
    pub(super) slots: usize,
}

impl Partition {
    /// `limit`, if given, fixes how much estimated work a block may take.
    pub(super) fn new(expr: &ClassExpr, limit: Option<f64>) -> Self {
        let (shape, Some(root)) = (&expr.shape, expr.root.node) else {
            return Self::default();
        };
        let uses = count_uses(shape, Some(root));
        let sizes = measure(shape, root, expr.model_words.len());
        let with_limit = |limit: f64| {
            let outer_sizes = measure_outer(shape, &sizes, limit);
            let narrow = shape
                .nodes()
                .filter(|node| uses[node.index()] > 0 && !outer_sizes[node.index()].wide);
            let blocks: f64 = narrow.map(|node| sizes[node.index()].work).sum();
            let (top, size) = (outer_sizes[root.index()], sizes[root.index()]);
            Self {
                wide: outer_sizes.iter().map(|outer| outer.wide).collect(),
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

/// The size of each node, bottom up. `words` is the size of the vocabulary.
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
                // An inner block is solved once for each entry state, and the root only once.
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

/// The outer size of each node if blocks may take up to `limit` work.
fn measure_outer(shape: &Shape, sizes: &[Size], limit: f64) -> Vec<OuterSize> {
    let mut outer_sizes: Vec<OuterSize> = Vec::with_capacity(sizes.len());
    for (node, size) in shape.nodes().zip(sizes) {
        let (form, facts) = shape.get(node);
        let mut outer = OuterSize {
            wide: size.work > limit,
            ..OuterSize::default()
        };
        for (child, copies) in form.counted_children() {
            let child = outer_sizes[child.index()];
            outer.wide |= child.wide;
            outer.slots += child.slots * f64::from(copies);
            outer.states += child.states;
            outer.distinct_slots += child.distinct_slots;
            outer.free_slots += match form {
                Form::Interleave(_) => child.free_slots.max(1.0) * f64::from(copies),
                _ => child.free_slots,
            };
        }
        if facts.atomic && !outer.wide {
            outer = OuterSize {
                wide: false,
                slots: 1.0,
                states: size.ends,
                free_slots: 0.0,
                distinct_slots: 1.0,
            };
        }
        outer_sizes.push(outer);
    }
    outer_sizes
}
