//! Static facts about a grammar's trie that the recogniser uses to merge and prune its states:
//! equivalent prefixes, minimum lengths and left-corner ancestors.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::trie::{PrefixId, Symbol, Trie};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// The number of passes that compute minimum lengths. Each carries them at least one rule further.
const LENGTH_PASSES: usize = 8;

/// An interned set of left-corner ancestors: a nonterminal and all those that can begin with it.
/// Nonterminals that can begin with one another have the same set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct AncestorSet(u32);

pub(super) struct TrieAnalysis {
    representative: Vec<PrefixId>,
    min_words: Vec<u32>,
    /// For each nonterminal, its ancestors and whether it is left-recursive, computed on demand.
    ancestors_of: Vec<Option<(AncestorSet, bool)>>,
    ancestor_sets: IndexSet<FixedBitSet, FxBuildHasher>,
}

impl TrieAnalysis {
    pub(super) fn new(trie: &Trie) -> Self {
        Self {
            representative: representatives(trie),
            min_words: min_lengths(trie),
            ancestors_of: vec![None; trie.nonterminals],
            ancestor_sets: IndexSet::default(),
        }
    }

    /// The representative of all prefixes with the same left side and the same remainders.
    pub(super) fn representative(&self, prefix: PrefixId) -> PrefixId {
        self.representative[prefix.index()]
    }

    /// A lower bound on the words that the rest of a rule needs. It is 0 only if the rest is
    /// nullable.
    pub(super) fn words_needed(&self, prefix: PrefixId) -> u32 {
        self.min_words[prefix.index()]
    }

    /// A lower bound on the words of a symbol that covers at least one.
    pub(super) fn length(&self, symbol: Symbol) -> u32 {
        let nonterminals = &self.min_words[..self.ancestors_of.len()];
        nonterminals
            .get(symbol.index())
            .map_or(1, |&words_needed| words_needed.max(1))
    }

    pub(super) fn contains(&self, ancestors: AncestorSet, symbol: Symbol) -> bool {
        self.ancestor_sets[ancestors.0 as usize].contains(symbol.index())
    }

    /// A nonterminal's left-corner ancestors, and whether it is left-recursive.
    #[inline]
    pub(super) fn ancestors(
        &mut self,
        trie: &Trie,
        symbol: Symbol,
        budget: &mut Budget,
    ) -> Result<(AncestorSet, bool)> {
        if let Some(known) = self.ancestors_of[symbol.index()] {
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
        let ancestors = AncestorSet(self.ancestor_sets.insert_full(found).0 as u32);
        Ok(*self.ancestors_of[symbol.index()].insert((ancestors, is_left_recursive)))
    }
}

/// Maps each prefix to its representative in the minimised trie. Empty prefixes are never merged.
fn representatives(trie: &Trie) -> Vec<PrefixId> {
    let mut representative: Vec<_> = (0..trie.prefixes.len() as u32).map(PrefixId).collect();
    let mut known = FxHashMap::default();
    for index in (trie.nonterminals..representative.len()).rev() {
        let prefix = trie.prefixes[index];
        let children: Vec<_> = (trie.children[index].iter())
            .map(|&(symbol, child)| (symbol, representative[child.index()]))
            .collect();
        let future = (prefix.lhs, prefix.rule.is_some(), children);
        representative[index] = *known.entry(future).or_insert(representative[index]);
    }
    representative
}

/// A lower bound on the words that each prefix still needs. The bounds start at zero and only rise,
/// so they hold after any number of passes.
fn min_lengths(trie: &Trie) -> Vec<u32> {
    let mut min_words = vec![0u32; trie.prefixes.len()];
    for _ in 0..LENGTH_PASSES {
        for index in (0..min_words.len()).rev() {
            let through = |&(symbol, child): &(Symbol, PrefixId)| {
                let known = min_words[..trie.nonterminals].get(symbol.index()).copied();
                let own = known
                    .unwrap_or(1)
                    .max((!trie.nullable[symbol.index()]).into());
                own.saturating_add(min_words[child.index()])
            };
            if trie.prefixes[index].rule.is_none() {
                min_words[index] = trie.children[index].iter().map(through).min().unwrap_or(0);
            }
        }
    }
    min_words
}
