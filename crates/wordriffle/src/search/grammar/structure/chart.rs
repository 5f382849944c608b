//! One beam pass of an exact chart parser, from small items to large.
//!
//! An item is one of the relaxation together with the events that it has used. Two items join only
//! if the order allows their events, so a complete item is a real sentence. An item's score plus
//! its relaxed outside score is an upper bound on every sentence that uses it. Each size keeps the
//! items with the highest bounds, and the highest among the others covers all that the pass missed.

use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::beam::Beam;
use super::guide::Guide;
use super::item::{ITEM_BYTES, Item, Key, Side};
use super::joins::{Found, Joiner, Task};
use super::order::Events;
use super::projection::Projection;
use super::word_graph::START;
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, sortable};
use crate::search::grammar::beam_chart::BeamChart;
use crate::search::grammar::hypergraph::Edge;

/// In a narrower pass, the tasks finish sooner than another thread wakes up.
const PARALLEL_WIDTH: usize = 4_000;

/// The work that a batch of tasks aims at in a wide pass, and the most tasks in it.
const BATCH_WORK: u64 = 500_000;
const MOST_TASKS: usize = 128;

pub(super) type Chart = BeamChart<Item>;

pub(super) struct Pass<'a> {
    pub(super) projection: &'a Projection<'a>,
    pub(super) guide: &'a Guide,
    /// See [`Beam`] for these two.
    pub(super) width: usize,
    pub(super) aim: f64,
    /// The score that a sentence must beat.
    pub(super) threshold: f64,
    /// Whether items keep all their edges, which is needed to list more than the best sentence.
    pub(super) keeps_all_edges: bool,
    pub(super) scale: f64,
}

/// The items of one size, while they can still be added to, improved or dropped.
struct OpenItems {
    items: IndexMap<(Key, Events), Item, FxBuildHasher>,
    beam: Beam,
}

impl Pass<'_> {
    pub(super) fn run(&self, budget: &mut Budget) -> Result<Chart> {
        let offset = self.guide.weights.offset;
        let mut joiner = Joiner::new(self.projection.graph, self.guide);
        let (mut goals, mut dropped_bound) = (Vec::new(), NEVER);
        let mut open = OpenItems {
            items: IndexMap::default(),
            beam: Beam::new(self.width, NEVER, NEVER),
        };
        for size in 1..=self.projection.graph.order.longest {
            // The pass cannot prove a bound below that of an item that it has dropped.
            let aim = self.aim.max(dropped_bound);
            open.beam = Beam::new(self.width, aim - offset, self.threshold - offset);
            if size == 1 {
                self.add_words(&mut open, budget)?;
            } else {
                self.add_pairs(&joiner, &mut open, budget)?;
            }
            if open.beam.cutoff > self.threshold - offset {
                dropped_bound = dropped_bound.max(open.beam.cutoff + offset);
            }
            let first = joiner.items.len();
            self.apply_unary_rules(&mut open, first, budget)?;
            let numbered = open.items.values().zip(first as u32..);
            goals.extend(numbered.filter_map(|(item, number)| Some((number, self.finish(item)?))));
            let per_task = (open.beam.narrow_width() / 32).clamp(2, 256) as u32;
            joiner.add_layer(open.items.drain(..).map(|it| it.1), per_task, budget)?;
        }
        Ok(Chart {
            items: joiner.items,
            goals,
            dropped_bound,
        })
    }

    /// The weight of ending with an item, if it is a sentence above the threshold.
    fn finish(&self, item: &Item) -> Option<f64> {
        let (graph, events, key) = (self.projection.graph, item.stretch.events, item.key);
        if (key.symbol(), key.from()) != (self.guide.scope.start(), Side::new(START, START))
            || graph.order.slots & graph.order.required & !events != 0
        {
            return None;
        }
        let last = &graph.states[key.to().state()];
        let gained = bits(events).chain(last.multiplier);
        let weight =
            graph.base + last.end - gained.map(|it| self.guide.multipliers[it]).sum::<f64>();
        (item.inside.score + weight > self.threshold).then_some(weight)
    }

    fn add_words(&self, open: &mut OpenItems, budget: &mut Budget) -> Result<()> {
        let graph = self.projection.graph;
        for link in &self.projection.links {
            let (arc, weight) = (
                &graph.arcs.all()[link.arc],
                self.guide.weights.arcs[link.arc],
            );
            let Some(symbol) = self.guide.scope.numbers[arc.terminal as usize] else {
                continue;
            };
            let key = Key::new(
                symbol,
                Side::new(link.from, arc.from),
                Side::new(link.to, arc.to),
            );
            let item = Item::new(key, arc.stretch, weight, (Edge::Word(arc.word.0), weight));
            if self.guide.bound(&item) > open.beam.cutoff
                && graph.admits(arc.from, arc.stretch, arc.to)
            {
                self.record(open, item, budget)?;
            }
        }
        Ok(())
    }

    /// Runs the tasks in batches. Each batch runs while the items of the one before are recorded.
    /// The batches depend only on counts of work, so any number of threads gives the same result.
    fn add_pairs(&self, joiner: &Joiner, open: &mut OpenItems, budget: &mut Budget) -> Result<()> {
        let wanted_work = (self.width as u64).saturating_mul(4).min(BATCH_WORK);
        let (mut tasks, mut count, mut made) = (&joiner.tasks[..], 4, Vec::new());
        while !tasks.is_empty() {
            let batch;
            (batch, tasks) = tasks.split_at(count.min(tasks.len()));
            let (beam, left) = (open.beam, budget.portion(u64::MAX));
            let run = |task: &Task| {
                let (mut found, mut budget) =
                    (Found::new(beam, batch.len()), left.portion(u64::MAX));
                let outcome = joiner.run(task, &mut found, &mut budget);
                (outcome.map(|()| found), 2 + budget.spent())
            };
            let record = || self.record_all(made, open, budget);
            let (recorded, results): (_, Vec<_>) = if self.width < PARALLEL_WIDTH {
                (record(), batch.iter().map(run).collect())
            } else {
                rayon::join(record, || batch.par_iter().map(run).collect())
            };
            let work: u64 = results.iter().map(|it| it.1).sum();
            recorded.and(budget.spend(work as usize))?;
            made = results.into_iter().map(|it| it.0).collect::<Result<_>>()?;
            count =
                ((count as u64 * wanted_work / work) as usize).clamp(2, MOST_TASKS.min(2 * count));
        }
        self.record_all(made, open, budget)?;
        self.prune(open, budget)
    }

    fn record_all(
        &self,
        made: Vec<Found>,
        open: &mut OpenItems,
        budget: &mut Budget,
    ) -> Result<()> {
        for found in made {
            budget.spend(found.items.len())?;
            open.beam.cutoff = open.beam.cutoff.max(found.beam.cutoff);
            for item in found.items {
                if self.guide.bound(&item) >= open.beam.cutoff {
                    self.record(open, item, budget)?;
                }
                if open.beam.is_crowded(open.items.len()) {
                    self.prune(open, budget)?;
                }
            }
        }
        Ok(())
    }

    /// Adds an item that has one edge. Returns its index if it is new or its score improved.
    fn record(
        &self,
        open: &mut OpenItems,
        new: Item,
        budget: &mut Budget,
    ) -> Result<Option<usize>> {
        budget.spend(3)?;
        let (index, old) = match open.items.entry((new.key, new.stretch.events)) {
            indexmap::map::Entry::Occupied(entry) => (entry.index(), entry.into_mut()),
            indexmap::map::Entry::Vacant(entry) => {
                budget.hold(ITEM_BYTES)?;
                return Ok(Some(entry.insert_entry(new).index()));
            }
        };
        let is_better =
            (old.inside).merge(&new.inside, self.keeps_all_edges, self.scale, budget)?;
        Ok(is_better.then_some(index))
    }

    /// Drops the open items that the beam has no room for.
    fn prune(&self, open: &mut OpenItems, budget: &mut Budget) -> Result<()> {
        let bounds = open.items.values().map(|item| self.guide.bound(item));
        let mut is_kept = open.beam.select(bounds.collect(), budget)?.into_iter();
        open.items.retain(|_, item| {
            let is_kept = is_kept.next() == Some(true);
            if !is_kept {
                budget.release(ITEM_BYTES + item.inside.merged_bytes());
            }
            is_kept
        });
        Ok(())
    }

    /// Computes the unary closure, highest bound first. `first` is the number that the first open
    /// item will get.
    fn apply_unary_rules(
        &self,
        open: &mut OpenItems,
        first: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        // A parent may tie with the cutoff, or a narrow beam would lose the top of a unary chain.
        let least = open.beam.cutoff - 1e-3 * self.scale;
        let unary = &self.guide.scope.unary;
        let numbered = open.items.values().zip(0..);
        let mut pending: BinaryHeap<_> = (numbered
            .filter(|(it, _)| !unary[it.key.symbol()].is_empty()))
        .map(|(item, index)| (sortable(self.guide.bound(item)), index))
        .collect();
        while let Some((_, index)) = pending.pop() {
            let child = &open.items[index];
            let (key, stretch, score) = (child.key, child.stretch, child.inside.score);
            budget.spend(6 + unary[key.symbol()].len() / 2)?;
            for &(parent, weight) in &unary[key.symbol()] {
                let key = Key::new(parent, key.from(), key.to());
                let edge = Edge::Unary((first + index) as u32);
                let item = Item::new(key, stretch, score + weight, (edge, weight));
                let bound = self.guide.bound(&item);
                if bound > least
                    && let Some(index) = self.record(open, item, budget)?
                {
                    pending.push((sortable(bound), index));
                }
            }
        }
        Ok(())
    }
}
