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
    supply: WordCounts,
    items: IndexMap<Item, Status, FxBuildHasher>,
    /// The shortest items come first, so that needs seldom fall. Among them the newest does, so
    /// that a category that grows without end soon meets its limit.
    agenda: BinaryHeap<(Reverse<u32>, u32)>,
    junctions: FxHashMap<(u32, Head), Junction>,
    parents: Vec<SymbolId>,
    budget: &'a mut Budget,
}

pub(super) fn instantiate<'a>(
    instantiator: Instantiator<'a>,
    graph: &WordGraph,
    budget: &'a mut Budget,
) -> Result<Instances> {
    let mut chart = Chart {
        instantiator,
        supply: graph.supply,
        items: IndexMap::default(),
        agenda: BinaryHeap::new(),
        junctions: FxHashMap::default(),
        parents: Vec::new(),
        budget,
    };
    for state in 0..graph.is_final.len() as u32 {
        chart.apply([None, None], (state, state), WordCounts::default())?;
    }
    for arc in &graph.arcs {
        let symbol = chart.instantiator.word(arc.terminal, chart.budget)?;
        chart.add(symbol, (arc.from, arc.to), arc.counts)?;
    }
    while let Some((_, number)) = chart.agenda.pop() {
        chart.combine(number)?;
    }
    let is_whole = |item: &&Item| item.from == 0 && graph.is_final[item.to as usize];
    let wholes = chart.items.keys().filter(is_whole).map(|item| item.symbol);
    chart.instantiator.finish(wholes, chart.budget)
}

impl Chart<'_> {
    /// Joins an item with its neighbours that have left the agenda, and begins rules with it.
    fn combine(&mut self, number: u32) -> Result<()> {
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
        self.budget.spend(8 + others.len())?;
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
            .filter(|(_, needs)| needs.fits_in(self.supply))
            .collect();
        for (other, needs) in neighbours {
            let (left, right) = if is_prefix {
                (item, other)
            } else {
                (other, item)
            };
            let children = [Some(left.symbol), Some(right.symbol)];
            self.apply(children, (left.from, right.to), needs)?;
        }
        if !is_prefix {
            self.apply([None, Some(item.symbol)], (item.from, item.to), needs)?;
        }
        Ok(())
    }

    fn apply(
        &mut self,
        children: [Option<SymbolId>; 2],
        span: (u32, u32),
        needs: WordCounts,
    ) -> Result<()> {
        (self.instantiator).apply(children, &mut self.parents, self.budget)?;
        while let Some(parent) = self.parents.pop() {
            self.add(parent, span, needs)?;
        }
        Ok(())
    }

    fn add(&mut self, symbol: SymbolId, (from, to): (u32, u32), needs: WordCounts) -> Result<()> {
        self.budget.spend(4)?;
        let entry = self.items.entry(Item { symbol, from, to });
        let number = entry.index() as u32;
        let status = match entry {
            Entry::Occupied(entry) if entry.get().needs.fits_in(needs) => return Ok(()),
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                self.budget.spend(8)?;
                self.budget.hold(3 * size_of::<(Item, Status)>())?;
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
