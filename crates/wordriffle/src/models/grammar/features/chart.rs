//! A bottom-up chart parser that finds which steps of which rules a [`WordGraph`] can use.
//!
//! It keeps no back-pointers: the [`Instantiator`] records each distinct step, wherever it happens.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::instances::{Instances, SymbolId};
use super::instantiator::Instantiator;
use super::rules::Head;
use super::within;
use super::word_counts::WordCounts;
use super::word_graph::WordGraph;
use crate::base::error::Result;
use crate::base::limits::Budget;

/// A symbol between two states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    symbol: SymbolId,
    from: u32,
    to: u32,
}

struct Status {
    /// What all of the item's derivations so far use. If that falls, the item is combined again.
    needs: WordCounts,
    is_on_agenda: bool,
    is_listed: bool,
}

/// The numbers of the items that meet at one state over one head.
#[derive(Default)]
struct Junction {
    prefixes: Vec<u32>,
    children: Vec<u32>,
}

struct Chart<'a> {
    instantiator: Instantiator<'a>,
    graph: &'a WordGraph,
    items: IndexMap<Item, Status, FxBuildHasher>,
    /// The shortest items come first, so that needs seldom fall. Among them the newest does, so
    /// that a category that grows without end soon meets its limit.
    agenda: BinaryHeap<(Reverse<u32>, u32)>,
    junctions: FxHashMap<(u32, Head), Junction>,
    parents: Vec<SymbolId>,
}

pub(super) fn instantiate(
    instantiator: Instantiator,
    graph: &WordGraph,
    budget: &mut Budget,
) -> Result<Instances> {
    let mut chart = Chart::new(instantiator, graph);
    chart.fill(budget)?;
    chart.finish(budget)
}

/// The instances that are found with so much `work`, or until any other limit is met.
pub(super) fn instantiate_partly(
    instantiator: Instantiator,
    graph: &WordGraph,
    work: u64,
    budget: &mut Budget,
) -> Result<Instances> {
    let mut chart = Chart::new(instantiator, graph);
    _ = within(work, budget, |budget| chart.fill(budget))?;
    chart.finish(budget)
}

impl<'a> Chart<'a> {
    fn new(instantiator: Instantiator<'a>, graph: &'a WordGraph) -> Self {
        Self {
            instantiator,
            graph,
            items: IndexMap::default(),
            agenda: BinaryHeap::new(),
            junctions: FxHashMap::default(),
            parents: Vec::new(),
        }
    }

    fn fill(&mut self, budget: &mut Budget) -> Result<()> {
        for state in 0..self.graph.is_final.len() as u32 {
            self.apply([None, None], (state, state), WordCounts::default(), budget)?;
        }
        for arc in &self.graph.arcs {
            let symbol = self.instantiator.word(arc.terminal, budget)?;
            self.add(symbol, (arc.from, arc.to), arc.counts, budget)?;
        }
        while let Some((_, number)) = self.agenda.pop() {
            self.combine(number, budget)?;
        }
        Ok(())
    }

    fn finish(self, budget: &mut Budget) -> Result<Instances> {
        let is_whole = |item: &&Item| item.from == 0 && self.graph.is_final[item.to as usize];
        let wholes = self.items.keys().filter(is_whole).map(|item| item.symbol);
        self.instantiator.finish(wholes, budget)
    }

    /// Joins an item with its neighbours that have left the agenda, and begins rules with it.
    fn combine(&mut self, number: u32, budget: &mut Budget) -> Result<()> {
        let (&item, status) = (self.items.get_index_mut(number as usize)).expect("an item");
        if !std::mem::take(&mut status.is_on_agenda) {
            return Ok(());
        }
        let (needs, is_new) = (
            status.needs,
            !std::mem::replace(&mut status.is_listed, true),
        );
        let outline = self.instantiator.outline(item.symbol);
        let (is_prefix, check) = (outline.is_prefix, outline.check);
        let place = (if is_prefix { item.to } else { item.from }, outline.head);
        let Junction { prefixes, children } = self.junctions.entry(place).or_default();
        let (own, others) = if is_prefix {
            (prefixes, children)
        } else {
            (children, prefixes)
        };
        own.extend(is_new.then_some(number));
        budget.spend(8 + others.len())?;
        let neighbours: Vec<(Item, WordCounts)> = (others.iter())
            .map(|&other| self.items.get_index(other as usize).expect("an item"))
            .filter(|(other, _)| {
                !self
                    .instantiator
                    .outline(other.symbol)
                    .check
                    .clashes(&check)
            })
            .map(|(other, status)| (*other, status.needs.plus(needs)))
            .filter(|(_, needs)| needs.fits_in(self.graph.supply))
            .collect();
        for (other, needs) in neighbours {
            let (left, right) = if is_prefix {
                (item, other)
            } else {
                (other, item)
            };
            let children = [Some(left.symbol), Some(right.symbol)];
            self.apply(children, (left.from, right.to), needs, budget)?;
        }
        if !is_prefix {
            self.apply(
                [None, Some(item.symbol)],
                (item.from, item.to),
                needs,
                budget,
            )?;
        }
        Ok(())
    }

    fn apply(
        &mut self,
        children: [Option<SymbolId>; 2],
        span: (u32, u32),
        needs: WordCounts,
        budget: &mut Budget,
    ) -> Result<()> {
        (self.instantiator).apply(children, &mut self.parents, budget)?;
        while let Some(parent) = self.parents.pop() {
            self.add(parent, span, needs, budget)?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        symbol: SymbolId,
        (from, to): (u32, u32),
        needs: WordCounts,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.spend(4)?;
        let entry = self.items.entry(Item { symbol, from, to });
        let number = entry.index() as u32;
        let status = match entry {
            Entry::Occupied(entry) if entry.get().needs.fits_in(needs) => return Ok(()),
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                budget.spend(8)?;
                budget.hold(3 * size_of::<(Item, Status)>())?;
                entry.insert(Status {
                    needs,
                    is_on_agenda: false,
                    is_listed: false,
                })
            }
        };
        (status.needs, status.is_on_agenda) = (status.needs.least(needs), true);
        self.agenda.push((Reverse(status.needs.length), number));
        Ok(())
    }
}
