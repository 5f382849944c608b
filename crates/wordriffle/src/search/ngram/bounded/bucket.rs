//! The hypotheses of one level, which are recombined by (cut, node) and pruned to the beam's width.
//!
//! The outcome depends on the order in which they were added, but never on the number of threads.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::completion::CompletionBounds;
use super::trellis::BackPointer;
use crate::sets::cuts::Bits;

#[derive(Clone)]
pub(super) struct Hypothesis<B> {
    pub(super) cut: B,
    pub(super) back_pointer: BackPointer,
    /// No sentence through this hypothesis scores higher.
    pub(super) upper_bound: f64,
}

/// From this size on, a bucket is merged by several threads.
const PARALLEL_SIZE: usize = 1 << 14;

pub(super) struct Bucket<B> {
    pub(super) hypotheses: Vec<Hypothesis<B>>,
    /// The hypotheses that lost in recombination, if the search wants more than the best sentence.
    alternatives: Option<Vec<Hypothesis<B>>>,
    /// The highest upper bound that was dropped for the width. A new hypothesis must beat it.
    pub(super) pruned_bound: f64,
    /// How many were left by the last merge.
    merged: usize,
}

impl<B: Bits> Bucket<B> {
    pub(super) fn new(keeps_alternatives: bool) -> Self {
        Self {
            hypotheses: Vec::new(),
            alternatives: keeps_alternatives.then(Vec::new),
            pruned_bound: f64::NEG_INFINITY,
            merged: 0,
        }
    }

    /// How many hypotheses there is memory for.
    pub(super) fn capacity(&self) -> usize {
        self.hypotheses.capacity() + self.alternatives.as_ref().map_or(0, Vec::capacity)
    }

    /// Whether enough hypotheses have arrived to make another `compact` worthwhile.
    pub(super) fn is_crowded(&self, width: usize) -> bool {
        self.hypotheses.len() > width.saturating_add(self.merged.max(width))
    }

    /// Recombines equal hypotheses and keeps the best `width`. Returns how many there were before.
    pub(super) fn compact(&mut self, width: usize, completion: &CompletionBounds) -> usize {
        let size = self.hypotheses.len();
        if size > self.merged.max(1) {
            self.merge(completion);
        }
        if self.hypotheses.len() > width {
            self.prune_to_width(width);
        }
        self.merged = self.hypotheses.len();
        size
    }

    fn merge(&mut self, completion: &CompletionBounds) {
        let all = &self.hypotheses;
        let shards = if all.len() < PARALLEL_SIZE {
            1
        } else {
            rayon::current_num_threads().min(8)
        };
        let losers: Vec<Vec<u32>> = if shards == 1 {
            vec![find_losers(all, completion, 0, 1)]
        } else {
            (0..shards)
                .into_par_iter()
                .map(|shard| find_losers(all, completion, shard, shards))
                .collect()
        };
        let mut lost = vec![false; all.len()];
        losers
            .iter()
            .flatten()
            .for_each(|&loser| lost[loser as usize] = true);
        if let Some(alternatives) = &mut self.alternatives {
            alternatives.extend(
                all.iter()
                    .zip(&lost)
                    .filter(|(_, lost)| **lost)
                    .map(|(loser, _)| loser.clone()),
            );
        }
        let mut lost = lost.into_iter();
        self.hypotheses.retain(|_| lost.next() == Some(false));
    }

    fn prune_to_width(&mut self, width: usize) {
        let mut upper_bounds: Vec<f64> = self
            .hypotheses
            .iter()
            .map(|hypothesis| hypothesis.upper_bound)
            .collect();
        let (kept, &mut pruned_bound, _) =
            upper_bounds.select_nth_unstable_by(width, |a, b| b.total_cmp(a));
        let mut ties = kept
            .iter()
            .filter(|&&upper_bound| upper_bound == pruned_bound)
            .count();
        self.hypotheses.retain(|hypothesis| {
            let tie = hypothesis.upper_bound == pruned_bound && ties > 0;
            ties -= usize::from(tie);
            tie || hypothesis.upper_bound > pruned_bound
        });
        if let Some(alternatives) = &mut self.alternatives {
            alternatives.retain(|alternative| alternative.upper_bound >= pruned_bound);
        }
        self.pruned_bound = self.pruned_bound.max(pruned_bound);
    }

    /// Removes the alternatives, and returns those whose winner survived, each with the winner's
    /// position.
    pub(super) fn take_alternatives(
        &mut self,
        completion: &CompletionBounds,
    ) -> Vec<(u32, BackPointer)> {
        let Some(alternatives) = self
            .alternatives
            .take()
            .filter(|alternatives| !alternatives.is_empty())
        else {
            return Vec::new();
        };
        let positions: rustc_hash::FxHashMap<_, u32> = self
            .hypotheses
            .iter()
            .map(|hypothesis| key(hypothesis, completion))
            .zip(0..)
            .collect();
        alternatives
            .iter()
            .filter_map(|alternative| {
                Some((
                    *positions.get(&key(alternative, completion))?,
                    alternative.back_pointer,
                ))
            })
            .collect()
    }
}

#[inline]
fn key<'a, B>(hypothesis: &'a Hypothesis<B>, completion: &CompletionBounds) -> (&'a B, u32) {
    (
        &hypothesis.cut,
        completion.arcs[hypothesis.back_pointer.arc as usize].to,
    )
}

/// The hypotheses in one shard of the keys that lose to another with the same key. On a tie, the
/// earlier one wins.
fn find_losers<B: Bits>(
    all: &[Hypothesis<B>],
    completion: &CompletionBounds,
    shard: usize,
    shards: usize,
) -> Vec<u32> {
    let key_of = |index: u32| key(&all[index as usize], completion);
    let hash_of = |index: u32| FxBuildHasher.hash_one(key_of(index));
    let mut winners = HashTable::with_capacity(all.len() / shards);
    let mut losers = Vec::new();
    for index in 0..all.len() as u32 {
        let hash = hash_of(index);
        if (usize::from((hash >> 32) as u16) * shards) >> 16 != shard {
            continue;
        }
        match winners.entry(
            hash,
            |&other| key_of(other) == key_of(index),
            |&other| hash_of(other),
        ) {
            Entry::Vacant(place) => drop(place.insert(index)),
            Entry::Occupied(mut place) => {
                let better = all[index as usize].back_pointer.score
                    > all[*place.get() as usize].back_pointer.score;
                losers.push(if better {
                    std::mem::replace(place.get_mut(), index)
                } else {
                    index
                });
            }
        }
    }
    losers
}
