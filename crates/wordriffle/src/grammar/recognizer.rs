//! Earley's recogniser, one word at a time, as a lazy deterministic automaton.
//!
//! A state is an Earley set whose items name their origin by its state. Sets with the same
//! unfinished items have the same future and are one state. Empty rules are handled as by Aycock
//! and Horspool (2002): a dot steps over a nullable symbol at once.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Dot, Grammar, Restricted, Slot};
use crate::Result;
use crate::limits::Budget;
use crate::words::WordId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SetId(u32);

impl SetId {
    pub(super) const START: Self = Self(0);
}

/// A dotted rule and its origin.
type Item = (Dot, SetId);

/// What decides a set's future.
#[derive(PartialEq, Eq, Hash)]
struct Kernel {
    /// The unfinished items that began earlier, sorted; `None` in the first set.
    items: Option<Box<[Item]>>,
    accepts: bool,
}

pub(super) struct Recognizer<'a> {
    grammar: &'a Grammar,
    restricted: Restricted<'a>,
    nullable: Vec<bool>,
    /// Each set's unfinished items, sorted by the symbol after the dot.
    sets: IndexMap<Kernel, Box<[Item]>, FxBuildHasher>,
    steps: FxHashMap<(SetId, Slot), Option<SetId>>,
    held: usize,
}

impl<'a> Recognizer<'a> {
    pub(super) fn new(grammar: &'a Grammar, restricted: Restricted<'a>) -> Self {
        let mut nullable = vec![false; grammar.nonterminals().len()];
        for rule in grammar.productive_rules(|_| false) {
            nullable[rule.lhs.index()] = true;
        }
        let first = Kernel {
            items: None,
            accepts: nullable[grammar.start_symbol().index()],
        };
        let mut recognizer = Self {
            grammar,
            restricted,
            nullable,
            sets: IndexMap::default(),
            steps: FxHashMap::default(),
            held: 0,
        };
        let items = recognizer.with_predictions(&first);
        recognizer.sets.insert(first, items);
        recognizer
    }

    pub(super) fn accepts(&self, set: SetId) -> bool {
        self.sets.keys()[set.0 as usize].accepts
    }

    /// The bytes that [`forget`](Self::forget) would free.
    pub(super) fn held(&self) -> usize {
        self.held
    }

    /// Drops every set but the first.
    pub(super) fn forget(&mut self, budget: &mut Budget) {
        self.sets.truncate(1);
        self.steps.clear();
        budget.release(std::mem::take(&mut self.held));
    }

    /// The set after one more word, unless no sentence of the grammar begins that way.
    pub(super) fn step(
        &mut self,
        from: SetId,
        word: WordId,
        budget: &mut Budget,
    ) -> Result<Option<SetId>> {
        budget.spend(3)?;
        let Some(terminal) = self.restricted.terminal(word).map(Slot::Terminal) else {
            return Ok(None);
        };
        if let Some(&known) = self.steps.get(&(from, terminal)) {
            return Ok(known);
        }
        let scanned: Vec<Item> = self.advanced(from, terminal).collect();
        let to = if scanned.is_empty() {
            None
        } else {
            let kernel = self.complete(scanned, budget)?;
            Some(self.intern(kernel, budget)?)
        };
        self.hold(48, budget)?;
        self.steps.insert((from, terminal), to);
        Ok(to)
    }

    /// The items of `set` that wait for `symbol`, with their dots moved over it.
    fn advanced(&self, set: SetId, symbol: Slot) -> impl Iterator<Item = Item> {
        let items = &self.sets[set.0 as usize];
        let first = items.partition_point(|item| self.grammar.after(item.0) < symbol);
        (items[first..].iter())
            .take_while(move |item| self.grammar.after(item.0) == symbol)
            .map(|&(dot, origin)| (dot.next(), origin))
    }

    fn complete(&self, mut pending: Vec<Item>, budget: &mut Budget) -> Result<Kernel> {
        let (mut unfinished, mut completed) = (FxHashSet::default(), FxHashSet::default());
        while let Some((dot, origin)) = pending.pop() {
            budget.spend(3)?;
            match self.grammar.after(dot) {
                Slot::End(rule) => {
                    let lhs = self.grammar.rule(rule).lhs;
                    if completed.insert((lhs, origin)) {
                        pending.extend(self.advanced(origin, Slot::Nonterminal(lhs)));
                    }
                }
                symbol => {
                    if unfinished.insert((dot, origin)) && self.can_vanish(symbol) {
                        pending.push((dot.next(), origin));
                    }
                }
            }
        }
        let mut items: Box<[Item]> = unfinished.into_iter().collect();
        items.sort_unstable();
        Ok(Kernel {
            items: Some(items),
            accepts: completed.contains(&(self.grammar.start_symbol(), SetId::START)),
        })
    }

    fn intern(&mut self, kernel: Kernel, budget: &mut Budget) -> Result<SetId> {
        if let Some(known) = self.sets.get_index_of(&kernel) {
            return Ok(SetId(known as u32));
        }
        let items = self.with_predictions(&kernel);
        budget.spend(20 + 4 * items.len() + self.nullable.len() / 256)?;
        self.hold(160 + 2 * size_of_val(&*items), budget)?;
        Ok(SetId(self.sets.insert_full(kernel, items).0 as u32))
    }

    /// All the unfinished items of the set that is about to be added.
    fn with_predictions(&self, kernel: &Kernel) -> Box<[Item]> {
        let this = SetId(u32::try_from(self.sets.len()).expect("2^32 sets do not fit in memory"));
        let mut items = kernel.items.as_deref().unwrap_or_default().to_vec();
        let mut wanted: Vec<Slot> = items
            .iter()
            .map(|item| self.grammar.after(item.0))
            .collect();
        if kernel.items.is_none() {
            wanted.push(Slot::Nonterminal(self.grammar.start_symbol()));
        }
        let mut predicted = vec![false; self.nullable.len()];
        while let Some(symbol) = wanted.pop() {
            let Slot::Nonterminal(lhs) = symbol else {
                continue;
            };
            if std::mem::replace(&mut predicted[lhs.index()], true) {
                continue;
            }
            for rule in self.restricted.rules_of(lhs) {
                let mut dot = rule.first;
                for &symbol in self.grammar.rhs(rule) {
                    items.push((dot, this));
                    wanted.push(symbol);
                    if !self.can_vanish(symbol) {
                        break;
                    }
                    dot = dot.next();
                }
            }
        }
        items.sort_unstable_by_key(|item| self.grammar.after(item.0));
        items.into()
    }

    fn can_vanish(&self, symbol: Slot) -> bool {
        matches!(symbol, Slot::Nonterminal(symbol) if self.nullable[symbol.index()])
    }

    fn hold(&mut self, bytes: usize, budget: &mut Budget) -> Result<()> {
        budget.hold(bytes)?;
        self.held += bytes;
        Ok(())
    }
}
