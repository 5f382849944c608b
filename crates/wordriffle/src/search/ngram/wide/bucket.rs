//! The hypotheses of one rank: merged by (cut, station), and cut down to the beam's width.
//!
//! The outcome depends on the order in which they were added, and never on the number of threads.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::guide::Guide;
use super::trellis::Trail;
use crate::sets::cuts::Bits;

#[derive(Clone)]
pub(super) struct Hypothesis<B> {
    pub(super) cut: B,
    pub(super) trail: Trail,
    /// No sentence through this hypothesis scores higher.
    pub(super) outlook: f64,
}

/// From this size on, a bucket is merged by several threads.
const PARALLEL_SIZE: usize = 1 << 14;

pub(super) struct Bucket<B> {
    pub(super) hypotheses: Vec<Hypothesis<B>>,
    /// Those that lost a merge, if the search wants more than the best sentence.
    rivals: Option<Vec<Hypothesis<B>>>,
    /// The highest outlook that the width has cut. Nothing at or below it gets in.
    pub(super) floor: f64,
    /// How many were left by the last merge.
    merged: usize,
}

impl<B: Bits> Bucket<B> {
    pub(super) fn new(keeps_rivals: bool) -> Self {
        Self {
            hypotheses: Vec::new(),
            rivals: keeps_rivals.then(Vec::new),
            floor: f64::NEG_INFINITY,
            merged: 0,
        }
    }

    /// How many hypotheses there is memory for.
    pub(super) fn capacity(&self) -> usize {
        self.hypotheses.capacity() + self.rivals.as_ref().map_or(0, Vec::capacity)
    }

    pub(super) fn is_crowded(&self, width: usize) -> bool {
        self.hypotheses.len() > width.saturating_add(self.merged.max(width))
    }

    /// Merges equal hypotheses and keeps the best `width`. Returns how many it looked at.
    pub(super) fn compact(&mut self, width: usize, guide: &Guide) -> usize {
        let size = self.hypotheses.len();
        if size > self.merged.max(1) {
            self.merge(guide);
        }
        if self.hypotheses.len() > width {
            self.cut_down(width);
        }
        self.merged = self.hypotheses.len();
        size
    }

    fn merge(&mut self, guide: &Guide) {
        let all = &self.hypotheses;
        let shares = if all.len() < PARALLEL_SIZE {
            1
        } else {
            rayon::current_num_threads().min(8)
        };
        let losers: Vec<Vec<u32>> = if shares == 1 {
            vec![find_losers(all, guide, 0, 1)]
        } else {
            (0..shares)
                .into_par_iter()
                .map(|share| find_losers(all, guide, share, shares))
                .collect()
        };
        let mut lost = vec![false; all.len()];
        losers
            .iter()
            .flatten()
            .for_each(|&loser| lost[loser as usize] = true);
        if let Some(rivals) = &mut self.rivals {
            rivals.extend(
                all.iter()
                    .zip(&lost)
                    .filter(|(_, lost)| **lost)
                    .map(|(loser, _)| loser.clone()),
            );
        }
        let mut lost = lost.into_iter();
        self.hypotheses.retain(|_| lost.next() == Some(false));
    }

    fn cut_down(&mut self, width: usize) {
        let mut outlooks: Vec<f64> = self
            .hypotheses
            .iter()
            .map(|hypothesis| hypothesis.outlook)
            .collect();
        let (kept, &mut floor, _) = outlooks.select_nth_unstable_by(width, |a, b| b.total_cmp(a));
        let mut ties = kept.iter().filter(|&&outlook| outlook == floor).count();
        self.hypotheses.retain(|hypothesis| {
            let tie = hypothesis.outlook == floor && ties > 0;
            ties -= usize::from(tie);
            tie || hypothesis.outlook > floor
        });
        if let Some(rivals) = &mut self.rivals {
            rivals.retain(|rival| rival.outlook >= floor);
        }
        self.floor = self.floor.max(floor);
    }

    /// Each rival of a hypothesis that is still there, with that hypothesis's position.
    pub(super) fn take_rivals(&mut self, guide: &Guide) -> Vec<(u32, Trail)> {
        let Some(rivals) = self.rivals.take().filter(|rivals| !rivals.is_empty()) else {
            return Vec::new();
        };
        let positions: rustc_hash::FxHashMap<_, u32> = self
            .hypotheses
            .iter()
            .map(|hypothesis| key(hypothesis, guide))
            .zip(0..)
            .collect();
        rivals
            .iter()
            .filter_map(|rival| Some((*positions.get(&key(rival, guide))?, rival.trail)))
            .collect()
    }
}

#[inline]
fn key<'a, B>(hypothesis: &'a Hypothesis<B>, guide: &Guide) -> (&'a B, u32) {
    (
        &hypothesis.cut,
        guide.ways[hypothesis.trail.way as usize].to,
    )
}

/// Among one share of the keys, the hypotheses that an equal one beats, or ties from earlier on.
fn find_losers<B: Bits>(
    all: &[Hypothesis<B>],
    guide: &Guide,
    share: usize,
    shares: usize,
) -> Vec<u32> {
    let key_of = |index: u32| key(&all[index as usize], guide);
    let hash_of = |index: u32| FxBuildHasher.hash_one(key_of(index));
    let mut winners = HashTable::with_capacity(all.len() / shares);
    let mut losers = Vec::new();
    for index in 0..all.len() as u32 {
        let hash = hash_of(index);
        if (usize::from((hash >> 32) as u16) * shares) >> 16 != share {
            continue;
        }
        match winners.entry(
            hash,
            |&other| key_of(other) == key_of(index),
            |&other| hash_of(other),
        ) {
            Entry::Vacant(place) => drop(place.insert(index)),
            Entry::Occupied(mut place) => {
                let better =
                    all[index as usize].trail.score > all[*place.get() as usize].trail.score;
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
