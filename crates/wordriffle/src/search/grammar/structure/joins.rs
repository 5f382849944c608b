//! Applies the binary rules to pairs of finished items, in tasks that threads can share.

use std::ops::Range;

use multiversion::multiversion;

use super::beam::Beam;
use super::guide::Guide;
use super::item::{ITEM_BYTES, Item, Key};
use super::layer::{Cell, Layer};
use super::matrices::entry;
use super::order::Events;
use super::scope::Product;
use super::word_graph::WordGraph;
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::search::grammar::hypergraph::Edge;

/// The steps of the inner loops that count as one unit of work.
const STEPS_PER_UNIT: usize = 10;

/// Some left items of one size, to be joined with all that fit on their right.
pub(super) struct Task {
    size: usize,
    cells: Range<usize>,
    items: Range<u32>,
}

/// The items that a task has made. Some may be equal.
pub(super) struct Found {
    pub(super) items: Vec<Item>,
    pub(super) beam: Beam,
    /// The number of tasks that share the memory.
    tasks: usize,
}

impl Found {
    pub(super) fn new(beam: Beam, tasks: usize) -> Self {
        Self {
            items: Vec::new(),
            beam,
            tasks,
        }
    }

    fn limit(&mut self, guide: &Guide, budget: &mut Budget) -> Result<()> {
        // Equal items are not merged yet, so this waits longer than the pass does.
        if self.beam.is_crowded(self.items.len() / 2) {
            let bounds = self.items.iter().map(|item| guide.bound(item));
            let mut is_kept = self.beam.select(bounds.collect(), budget)?.into_iter();
            self.items.retain(|_| is_kept.next() == Some(true));
        }
        budget.check_room(self.tasks * ITEM_BYTES * self.items.len())
    }
}

/// The finished part of a chart.
pub(super) struct Joiner<'a> {
    graph: &'a WordGraph,
    guide: &'a Guide,
    /// The products by their left symbol.
    products: Groups<Product>,
    pub(super) items: Vec<Item>,
    /// For each size from 0 on.
    layers: Vec<Layer>,
    pub(super) tasks: Vec<Task>,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(graph: &'a WordGraph, guide: &'a Guide) -> Self {
        let scope = &guide.scope;
        Self {
            graph,
            guide,
            products: Groups::new(scope.symbols(), scope.products.all(), |it| it.left),
            items: Vec::new(),
            layers: vec![Layer::default()],
            tasks: Vec::new(),
        }
    }

    /// Adds the items of the next size, in tasks of up to `per_task` items.
    pub(super) fn add_layer(
        &mut self,
        items: impl Iterator<Item = Item>,
        per_task: u32,
        budget: &mut Budget,
    ) -> Result<()> {
        let (first, size) = (self.items.len(), self.layers.len());
        self.items.extend(items);
        let layer = Layer::new(&self.items, first, self.products.len());
        budget.hold(layer.bytes())?;
        budget.spend(self.products.len() / 8 + 8 * layer.scores.len())?;
        let is_left = |(_, cell): &(usize, &Cell)| !self.products[cell.key.symbol()].is_empty();
        for (index, cell) in layer.cells.iter().enumerate().filter(is_left) {
            for start in cell.items.clone().step_by(per_task as usize) {
                let end = cell.items.end.min(start + per_task);
                let continues = |last: &&mut Task| {
                    (last.size, last.items.end) == (size, start)
                        && end - last.items.start <= per_task
                };
                match self.tasks.last_mut().filter(continues) {
                    Some(last) => (last.cells.end, last.items.end) = (index + 1, end),
                    None => self.tasks.push(Task {
                        size,
                        cells: index..index + 1,
                        items: start..end,
                    }),
                }
            }
        }
        self.layers.push(layer);
        Ok(())
    }

    /// Adds the items of the next size that a task makes.
    pub(super) fn run(&self, task: &Task, found: &mut Found, budget: &mut Budget) -> Result<()> {
        let lefts = &self.layers[task.size];
        let rights = &self.layers[self.layers.len() - task.size];
        for cell in &lefts.cells[task.cells.clone()] {
            let own = cell.items.start.max(task.items.start)..cell.items.end.min(task.items.end);
            let own = own.start as usize..own.end as usize;
            join_cell(self, (lefts, rights), (cell.key, own), found, budget)?;
        }
        Ok(())
    }

    /// Adds the parents of two items whose events are in order. Returns the steps taken.
    #[inline(always)]
    fn join_items(&self, product: &Product, pair: [u32; 2], found: &mut Found) -> usize {
        let [left, right] = pair.map(|number| &self.items[number as usize]);
        let (from, stretch, to) = (
            left.key.from(),
            left.stretch.join(right.stretch),
            right.key.to(),
        );
        if !self.graph.admits(from.state(), stretch, to.state()) {
            return 12;
        }
        let parents = &self.guide.scope.parents[product.index];
        for &(parent, weight) in parents {
            let (key, score) = (
                Key::new(parent, from, to),
                left.inside.score + right.inside.score + weight,
            );
            if score + self.guide.outside.of(key) > found.beam.cutoff {
                found.items.push(Item::new(
                    key,
                    stretch,
                    score,
                    (Edge::Pair(pair[0], pair[1]), weight),
                ));
            }
        }
        15 + 3 * parents.len()
    }
}

/// Which of up to 64 sets have none of the `forbidden` events.
#[inline(always)]
fn free_of(sets: &[Events], forbidden: Events) -> u64 {
    let each = sets.iter().enumerate();
    each.fold(0, |free, (index, set)| {
        free | u64::from(set & forbidden == 0) << index
    })
}

/// Joins the items `own` of one cell.
#[multiversion(targets("x86_64+avx512f+bmi1+popcnt", "x86_64+avx2+bmi1+popcnt"))]
fn join_cell(
    joiner: &Joiner<'_>,
    layers: (&Layer, &Layer),
    cell: (Key, Range<usize>),
    found: &mut Found,
    budget: &mut Budget,
) -> Result<()> {
    let ((lefts, rights), (key, own)) = (layers, cell);
    let (outside, best, mut steps) = (&joiner.guide.outside.products, lefts.scores[own.start], 10);
    for product in &joiner.products[key.symbol()] {
        let around = outside.row(product.index as usize, key.from().node());
        steps += 2;
        for other in rights.row(product.right, key.to()) {
            let least = found.beam.cutoff - f64::from(entry(around, other.key.to().node()));
            steps += 3;
            if best + other.best <= least {
                continue;
            }
            let (first, mut end) = (other.items.start as usize, other.items.end as usize);
            for left in own.clone() {
                let least = least - lefts.scores[left];
                if rights.scores[end - 1] <= least {
                    end = first + rights.scores[first..end].partition_point(|&it| it > least);
                    steps += 10;
                }
                if end == first {
                    break;
                }
                let left = lefts.numbers[left];
                let forbidden = joiner.items[left as usize].stretch.before;
                steps += 8 + (end - first) / 4;
                for (start, sets) in (first..)
                    .step_by(64)
                    .zip(rights.events[first..end].chunks(64))
                {
                    for offset in bits(free_of(sets, forbidden)) {
                        let right = rights.numbers[start + offset];
                        steps += joiner.join_items(product, [left, right], found);
                    }
                }
            }
            if steps > 10_000 {
                budget.spend(std::mem::take(&mut steps) / STEPS_PER_UNIT)?;
                found.limit(joiner.guide, budget)?;
            }
        }
    }
    budget.spend(steps / STEPS_PER_UNIT)
}
