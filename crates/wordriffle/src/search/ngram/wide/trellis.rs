//! The back-pointers of one pass of the beam.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::guide::{Guide, Way};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::{Forest, ItemId, Join};

/// How a hypothesis was reached.
#[derive(Clone, Copy)]
pub(super) struct Trail {
    /// The number of the hypothesis before it, or [`Trail::NOWHERE`].
    pub(super) from: u32,
    pub(super) way: u32,
    /// The score so far, with bonuses that cancel out by the end of the sentence.
    pub(super) score: f64,
}

impl Trail {
    pub(super) const NOWHERE: u32 = u32::MAX;
}

/// Hypotheses are numbered in the order in which their buckets are closed.
#[derive(Default)]
pub(super) struct Trellis {
    layers: Vec<Layer>,
    len: u32,
    bytes: usize,
}

struct Layer {
    first: u32,
    trails: Vec<Trail>,
    /// Other trails into a hypothesis, by its position.
    rivals: Vec<(u32, Trail)>,
}

impl Trellis {
    pub(super) fn len(&self) -> u32 {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn push(&mut self, trails: Vec<Trail>, mut rivals: Vec<(u32, Trail)>) {
        rivals.sort_by_key(|(position, _)| *position);
        let first = self.len;
        self.len += trails.len() as u32;
        self.bytes += size_of_val(&trails[..]) + size_of_val(&rivals[..]);
        self.layers.push(Layer {
            first,
            trails,
            rivals,
        });
    }

    /// The trails into a hypothesis, the best first.
    fn trails(&self, number: u32) -> impl Iterator<Item = Trail> {
        let layer = &self.layers[self.layers.partition_point(|layer| layer.first <= number) - 1];
        let position = number - layer.first;
        let rivals = &layer.rivals[layer.rivals.partition_point(|rival| rival.0 < position)..];
        let rivals = rivals
            .iter()
            .take_while(move |rival| rival.0 == position)
            .map(|rival| rival.1);
        std::iter::once(layer.trails[position as usize]).chain(rivals)
    }

    /// The ways of the best sentence, if there is one, without the first.
    pub(super) fn best_ways(&self, guide: &Guide) -> Option<Vec<Way>> {
        let way = |trail: &Trail| guide.ways[trail.way as usize];
        let total = |trail: &Trail| trail.score + guide.ends[way(trail).to as usize];
        let last = self
            .layers
            .last()?
            .trails
            .iter()
            .max_by(|a, b| total(a).total_cmp(&total(b)))?;
        let trails = std::iter::successors(Some(*last), |trail| {
            (trail.from != Trail::NOWHERE).then(|| self.trails(trail.from).next())?
        });
        let mut ways: Vec<Way> = trails.map(|trail| way(&trail)).collect();
        ways.pop();
        ways.reverse();
        Some(ways)
    }

    /// Copies what leads to the last layer into the forest, and returns the item of all sentences.
    pub(super) fn plant(
        &self,
        guide: &Guide,
        forest: &mut Forest,
        budget: &mut Budget,
    ) -> Result<Option<ItemId>> {
        let last = self.layers.last().map_or(0, |layer| layer.first)..self.len;
        let mut pending: BTreeSet<u32> = last.clone().collect();
        let mut needed = Vec::new();
        let mut work = 0;
        while let Some(number) = pending.pop_last() {
            needed.push(number);
            for trail in self
                .trails(number)
                .filter(|trail| trail.from != Trail::NOWHERE)
            {
                pending.insert(trail.from);
                work += 20;
            }
        }
        let mut items = FxHashMap::from_iter([(Trail::NOWHERE, ItemId::EMPTY)]);
        for &number in needed.iter().rev() {
            let mut joins = self.trails(number).map(|trail| Join {
                left: items[&trail.from],
                right: guide.items[trail.way as usize],
                score: trail.score,
            });
            let item = forest.add(joins.next().expect("a hypothesis has a trail"), joins);
            items.insert(number, item);
        }
        let endings = last.filter_map(|number| {
            let trail = self.trails(number).next()?;
            let end = guide.ends[guide.ways[trail.way as usize].to as usize];
            Some(Join {
                left: items[&number],
                right: ItemId::EMPTY,
                score: trail.score + end,
            })
        });
        let sentences = forest.add_any(endings.collect());
        if forest.keeps_rivals() {
            forest.pay(budget)?;
            budget.spend(work)?;
        }
        Ok(sentences)
    }
}
