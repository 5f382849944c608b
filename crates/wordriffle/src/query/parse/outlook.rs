//! What can come of each prefix and symbol of a trie, as far as recognition is concerned.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::trie::{PrefixId, Symbol, Trie};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// Each pass over the trie carries the lengths of shortest strings at least one rule further.
const LENGTH_PASSES: usize = 8;

/// A nonterminal together with all that can begin with it. Those that can begin with one another
/// have the same lineage.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Lineage(u32);

pub(super) struct Outlook {
    alike: Vec<PrefixId>,
    needs: Vec<u32>,
    /// By nonterminal, once asked for.
    lineage_of: Vec<Option<(Lineage, bool)>>,
    lineages: IndexSet<FixedBitSet, FxBuildHasher>,
}

impl Outlook {
    pub(super) fn new(trie: &Trie) -> Self {
        Self {
            alike: alike_prefixes(trie),
            needs: least_needs(trie),
            lineage_of: vec![None; trie.nonterminals],
            lineages: IndexSet::default(),
        }
    }

    /// One prefix for all those with the same left side and the same endings.
    pub(super) fn alike(&self, prefix: PrefixId) -> PrefixId {
        self.alike[prefix.index()]
    }

    /// A lower bound on the words that the rest of a rule needs. It is 0 only if the rest can vanish.
    pub(super) fn need(&self, prefix: PrefixId) -> u32 {
        self.needs[prefix.index()]
    }

    /// A lower bound on the words of a symbol that does not vanish.
    pub(super) fn length(&self, symbol: Symbol) -> u32 {
        let nonterminals = &self.needs[..self.lineage_of.len()];
        nonterminals
            .get(symbol.index())
            .map_or(1, |&need| need.max(1))
    }

    pub(super) fn holds(&self, lineage: Lineage, symbol: Symbol) -> bool {
        self.lineages[lineage.0 as usize].contains(symbol.index())
    }

    /// A nonterminal's lineage, and whether it is left-recursive.
    #[inline]
    pub(super) fn lineage(
        &mut self,
        trie: &Trie,
        symbol: Symbol,
        budget: &mut Budget,
    ) -> Result<(Lineage, bool)> {
        if let Some(known) = self.lineage_of[symbol.index()] {
            return Ok(known);
        }
        budget.hold(64 + trie.nonterminals / 8)?;
        let mut found = FixedBitSet::with_capacity(trie.nonterminals);
        let mut pending = vec![symbol];
        while let Some(below) = pending.pop() {
            let started = &trie.started[below.index()];
            budget.spend(1 + started.len() / 4)?;
            pending.extend(started.iter().filter(|lhs| !found.put(lhs.index())));
        }
        let is_left_recursive = found.put(symbol.index());
        let lineage = Lineage(self.lineages.insert_full(found).0 as u32);
        Ok(*self.lineage_of[symbol.index()].insert((lineage, is_left_recursive)))
    }
}

/// Minimises the trie. An empty prefix stands for no other.
fn alike_prefixes(trie: &Trie) -> Vec<PrefixId> {
    let mut alike: Vec<_> = (0..trie.prefixes.len() as u32).map(PrefixId).collect();
    let mut known = FxHashMap::default();
    for index in (trie.nonterminals..alike.len()).rev() {
        let prefix = trie.prefixes[index];
        let children: Vec<_> = (trie.children[index].iter())
            .map(|&(symbol, child)| (symbol, alike[child.index()]))
            .collect();
        let future = (prefix.lhs, prefix.rule.is_some(), children);
        alike[index] = *known.entry(future).or_insert(alike[index]);
    }
    alike
}

/// The bounds start at zero and only rise, so they hold after any number of passes.
fn least_needs(trie: &Trie) -> Vec<u32> {
    let mut needs = vec![0u32; trie.prefixes.len()];
    for _ in 0..LENGTH_PASSES {
        for index in (0..needs.len()).rev() {
            let through = |&(symbol, child): &(Symbol, PrefixId)| {
                let known = needs[..trie.nonterminals].get(symbol.index()).copied();
                let own = known
                    .unwrap_or(1)
                    .max((!trie.nullable[symbol.index()]).into());
                own.saturating_add(needs[child.index()])
            };
            if trie.prefixes[index].rule.is_none() {
                needs[index] = trie.children[index].iter().map(through).min().unwrap_or(0);
            }
        }
    }
    needs
}
