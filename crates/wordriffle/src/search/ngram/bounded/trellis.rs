//! The back-pointers of one pass of the beam, from which its sentences are recovered.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::completion::{BeamArc, CompletionBounds};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::{Forest, ItemId, Join};

/// How a hypothesis was reached.
#[derive(Clone, Copy)]
pub(super) struct BackPointer {
    /// The number of the previous hypothesis, or [`BackPointer::NOWHERE`].
    pub(super) from: u32,
    /// The index of the last arc in [`CompletionBounds::arcs`].
    pub(super) arc: u32,
    /// The score so far. It includes slot multipliers, which cancel out by the end of the sentence.
    pub(super) score: f64,
}

impl BackPointer {
    pub(super) const NOWHERE: u32 = u32::MAX;
}

/// Hypotheses are numbered in the order in which their buckets are closed.
#[derive(Default)]
pub(super) struct Trellis {
    layers: Vec<Layer>,
    len: u32,
    bytes: usize,
}

/// The hypotheses of one level.
struct Layer {
    /// The number of the layer's first hypothesis.
    first: u32,
    back_pointers: Vec<BackPointer>,
    /// The back-pointers that lost in recombination, each with the position of its hypothesis.
    alternatives: Vec<(u32, BackPointer)>,
}

impl Trellis {
    pub(super) fn len(&self) -> u32 {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn push(
        &mut self,
        back_pointers: Vec<BackPointer>,
        mut alternatives: Vec<(u32, BackPointer)>,
    ) {
        alternatives.sort_by_key(|(position, _)| *position);
        let first = self.len;
        self.len += back_pointers.len() as u32;
        self.bytes += size_of_val(&back_pointers[..]) + size_of_val(&alternatives[..]);
        self.layers.push(Layer {
            first,
            back_pointers,
            alternatives,
        });
    }

    /// The back-pointers of a hypothesis, the best first.
    fn back_pointers(&self, number: u32) -> impl Iterator<Item = BackPointer> {
        let layer = &self.layers[self.layers.partition_point(|layer| layer.first <= number) - 1];
        let position = number - layer.first;
        let alternatives = &layer.alternatives[layer
            .alternatives
            .partition_point(|alternative| alternative.0 < position)..];
        let alternatives = alternatives
            .iter()
            .take_while(move |alternative| alternative.0 == position)
            .map(|alternative| alternative.1);
        std::iter::once(layer.back_pointers[position as usize]).chain(alternatives)
    }

    /// The arcs of the best sentence, if there is one, without the dummy arc into the start.
    pub(super) fn best_path(&self, completion: &CompletionBounds) -> Option<Vec<BeamArc>> {
        let arc = |back_pointer: &BackPointer| completion.arcs[back_pointer.arc as usize];
        let total = |back_pointer: &BackPointer| {
            back_pointer.score + completion.ends[arc(back_pointer).to as usize]
        };
        let last = self
            .layers
            .last()?
            .back_pointers
            .iter()
            .max_by(|a, b| total(a).total_cmp(&total(b)))?;
        let back_pointers = std::iter::successors(Some(*last), |back_pointer| {
            (back_pointer.from != BackPointer::NOWHERE)
                .then(|| self.back_pointers(back_pointer.from).next())?
        });
        let mut arcs: Vec<BeamArc> = back_pointers
            .map(|back_pointer| arc(&back_pointer))
            .collect();
        arcs.pop();
        arcs.reverse();
        Some(arcs)
    }

    /// Copies the hypotheses that lead to the last layer into the forest. Returns the item that
    /// holds all the sentences, if there are any.
    pub(super) fn copy_to_forest(
        &self,
        completion: &CompletionBounds,
        forest: &mut Forest,
        budget: &mut Budget,
    ) -> Result<Option<ItemId>> {
        let last = self.layers.last().map_or(0, |layer| layer.first)..self.len;
        let mut pending: BTreeSet<u32> = last.clone().collect();
        let mut needed = Vec::new();
        let mut work = 0;
        while let Some(number) = pending.pop_last() {
            needed.push(number);
            for back_pointer in self
                .back_pointers(number)
                .filter(|back_pointer| back_pointer.from != BackPointer::NOWHERE)
            {
                pending.insert(back_pointer.from);
                work += 20;
            }
        }
        let mut items = FxHashMap::from_iter([(BackPointer::NOWHERE, ItemId::EMPTY)]);
        for &number in needed.iter().rev() {
            let mut joins = self.back_pointers(number).map(|back_pointer| Join {
                left: items[&back_pointer.from],
                right: completion.items[back_pointer.arc as usize],
                score: back_pointer.score,
            });
            let item = forest.add(
                joins.next().expect("a hypothesis has a back-pointer"),
                joins,
            );
            items.insert(number, item);
        }
        let endings = last.filter_map(|number| {
            let back_pointer = self.back_pointers(number).next()?;
            let end = completion.ends[completion.arcs[back_pointer.arc as usize].to as usize];
            Some(Join {
                left: items[&number],
                right: ItemId::EMPTY,
                score: back_pointer.score + end,
            })
        });
        let sentences = forest.add_any(endings.collect());
        if forest.keeps_alternatives() {
            forest.pay(budget)?;
            budget.spend(work)?;
        }
        Ok(sentences)
    }
}
