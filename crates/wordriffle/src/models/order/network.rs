//! A small feed-forward network over the members of a family.
//!
//! Each member is the rectified sum of the embeddings of its [facts](super::facts). The family's
//! *context* is its head, beside the maximum over its dependents. For each ordered pair, a hidden
//! layer sums projections of the first member, the second and the context. Two outputs read that
//! layer: whether the first comes before the second, and whether the second follows it directly.
//!
//! Sums run in a fixed order and nothing is fused, so every machine gets the same numbers.

use std::ops::Range;

use multiversion::multiversion;
use rustc_hash::FxHashMap;

use super::facts::Facts;

/// Vectors have a multiple of this many numbers.
pub(super) const LANES: usize = 8;

/// A stored parameter is an `i16` that counts these.
pub(super) const UNIT: f32 = 1.0 / 2048.0;

#[derive(Clone)]
pub(super) struct Network {
    pub(super) shape: Shape,
    /// The row of `embeddings` for each fact.
    pub(super) rows: FxHashMap<u64, u32>,
    pub(super) embeddings: Vec<f32>,
    /// The other parameters, as [`Shape`] lays them out.
    pub(super) dense: Vec<f32>,
}

/// The sizes of a network, and where each matrix lies among its dense parameters. A matrix has a row
/// for each of its inputs.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The length of an embedding.
    pub(super) width: usize,
}

impl Shape {
    pub(super) fn hidden(self) -> usize {
        2 * self.width
    }

    /// From a member to its projections as the first of a pair and as the second.
    pub(super) fn member_matrix(self) -> Range<usize> {
        0..self.width * 2 * self.hidden()
    }

    pub(super) fn context_matrix(self) -> Range<usize> {
        let start = self.member_matrix().end;
        start..start + 2 * self.width * self.hidden()
    }

    /// The vector for precedence, and then that for succession.
    pub(super) fn outputs(self) -> Range<usize> {
        let start = self.context_matrix().end;
        start..start + 2 * self.hidden()
    }
}

/// The values of all layers for one family. Its edge counts as its last member.
#[derive(Default)]
pub(super) struct Activations {
    pub(super) count: usize,
    pub(super) members: Vec<f32>,
    pub(super) context: Vec<f32>,
    /// For each member: its projection as the first with the context's added, and that as the second.
    pub(super) projections: Vec<f32>,
    /// For each ordered pair, the two outputs.
    outputs: Vec<[f32; 2]>,
}

impl Activations {
    /// The log-odds that `a` comes before `b`.
    pub(super) fn precedence(&self, a: usize, b: usize) -> f32 {
        self.outputs[a * self.count + b][0] - self.outputs[b * self.count + a][0]
    }

    /// The score for `b` coming directly after `a`.
    pub(super) fn succession(&self, a: usize, b: usize) -> f64 {
        match a == b {
            true => f64::NEG_INFINITY,
            false => self.outputs[a * self.count + b][1].into(),
        }
    }
}

impl Network {
    pub(super) fn rows_of(&self, facts: &Facts<u64>) -> Facts<u32> {
        facts.filter_map(|fact| self.rows.get(fact).copied())
    }

    /// Runs the network. `keep` scales each number of each member, for dropout in training.
    pub(super) fn run(&self, facts: &Facts<u32>, keep: Option<&[f32]>, into: &mut Activations) {
        forward(self, facts, keep, into);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn forward(network: &Network, facts: &Facts<u32>, keep: Option<&[f32]>, into: &mut Activations) {
    let (shape, count) = (network.shape, facts.ends.len());
    let (width, hidden) = (shape.width, shape.hidden());
    let Activations {
        members,
        context,
        projections,
        outputs,
        ..
    } = into;
    reset(members, count * width);
    for (member, rows) in members.chunks_exact_mut(width).zip(facts.members()) {
        for &row in rows {
            add_scaled(
                member,
                1.0,
                &network.embeddings[row as usize * width..][..width],
            );
        }
    }
    members
        .iter_mut()
        .for_each(|value| *value = rectify(*value));
    for (value, scale) in members.iter_mut().zip(keep.unwrap_or_default()) {
        *value *= scale;
    }
    reset(context, 2 * width);
    context[..width].copy_from_slice(&members[..width]);
    for member in members[width..(count - 1) * width].chunks_exact(width) {
        for (most, &value) in context[width..].iter_mut().zip(member) {
            *most += rectify(value - *most);
        }
    }
    reset(projections, count * 2 * hidden);
    add_product(
        &mut projections[..hidden],
        context,
        &network.dense[shape.context_matrix()],
    );
    for member in 1..count {
        projections.copy_within(..hidden, member * 2 * hidden);
    }
    for (own, member) in projections
        .chunks_exact_mut(2 * hidden)
        .zip(members.chunks_exact(width))
    {
        add_product(own, member, &network.dense[shape.member_matrix()]);
    }
    let (precedes, succeeds) = network.dense[shape.outputs()].split_at(hidden);
    let mut layer = vec![0.0; hidden];
    outputs.clear();
    for (a, first) in projections.chunks_exact(2 * hidden).enumerate() {
        for (b, second) in projections.chunks_exact(2 * hidden).enumerate() {
            if a == b {
                outputs.push([0.0; 2]);
            } else {
                hidden_layer(&mut layer, first, second);
                outputs.push([dot(&layer, precedes), dot(&layer, succeeds)]);
            }
        }
    }
    into.count = count;
}

/// The hidden layer of a pair, from the projections of its members.
#[inline(always)]
pub(super) fn hidden_layer(layer: &mut [f32], first: &[f32], second: &[f32]) {
    let inputs = first.iter().zip(&second[layer.len()..]);
    for (value, (first, second)) in layer.iter_mut().zip(inputs) {
        *value = rectify(first + second);
    }
}

#[inline(always)]
fn rectify(value: f32) -> f32 {
    if value > 0.0 { value } else { 0.0 }
}

pub(super) fn reset(values: &mut Vec<f32>, length: usize) {
    values.clear();
    values.resize(length, 0.0);
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut [f32], scale: f32, values: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += scale * value;
    }
}

#[inline(always)]
fn add_product(sum: &mut [f32], inputs: &[f32], matrix: &[f32]) {
    for (&input, row) in inputs.iter().zip(matrix.chunks_exact(sum.len())) {
        if input != 0.0 {
            add_scaled(sum, input, row);
        }
    }
}

#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(b.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum()
}
