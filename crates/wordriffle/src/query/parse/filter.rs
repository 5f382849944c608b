//! Left-corner and lookahead filters: the symbols that the next words rule out (Graham, Harrison
//! and Ruzzo 1980; Moore 2000).

use fixedbitset::FixedBitSet;

use super::trie::{Symbol, Trie};
use crate::base::groups::Groups;

/// How the symbols of a grammar can stand next to one another.
pub(super) struct Neighbours {
    /// By nonterminal: the nonterminals that can start it.
    firsts: Groups<Symbol>,
    /// By nonterminal: those that end one of its rules.
    lasts: Groups<Symbol>,
    /// By symbol: the nonterminals just before it in some rule.
    before: Groups<Symbol>,
    /// The nonterminals before a nullable one. Anything is taken to be able to follow them.
    open_ended: Vec<Symbol>,
}

impl Neighbours {
    pub(super) fn new(trie: &Trie) -> Self {
        let (mut firsts, mut lasts, mut before) = (Vec::new(), Vec::new(), Vec::new());
        let mut open_ended = Vec::new();
        for (parent, symbol, child) in trie.links().filter(|link| trie.is_nonterminal(link.1)) {
            let prefix = trie.prefixes[child.index()];
            firsts
                .extend(trie.is_nullable_prefix[parent.index()].then_some((prefix.lhs.0, symbol)));
            lasts.extend(prefix.rule.map(|_| (prefix.lhs.0, symbol)));
            for &(next, _) in &trie.children[child.index()] {
                before.push((next.0, symbol));
                open_ended.extend(trie.nullable[next.index()].then_some(symbol));
            }
        }
        open_ended.sort_unstable();
        open_ended.dedup();
        Self {
            firsts: Groups::of_distinct(trie.nonterminals, firsts),
            lasts: Groups::of_distinct(trie.nonterminals, lasts),
            before: Groups::of_distinct(trie.symbols(), before),
            open_ended,
        }
    }
}

/// A set of symbols that is quick to empty.
pub(super) struct SymbolSet {
    bits: FixedBitSet,
    members: Vec<Symbol>,
}

impl SymbolSet {
    pub(super) fn new(trie: &Trie) -> Self {
        Self {
            bits: FixedBitSet::with_capacity(trie.symbols()),
            members: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn contains(&self, symbol: Symbol) -> bool {
        self.bits.contains(symbol.index())
    }

    pub(super) fn members(&self) -> &[Symbol] {
        &self.members
    }

    /// Makes this the set of the allowed `seeds` and of all the allowed symbols that `links` lead
    /// to from them. Returns the work done.
    pub(super) fn close(
        &mut self,
        seeds: impl IntoIterator<Item = Symbol>,
        links: &Groups<Symbol>,
        allowed: impl Fn(Symbol) -> bool,
    ) -> usize {
        for member in self.members.drain(..) {
            self.bits.remove(member.index());
        }
        let mut looks = 0;
        let mut add = |set: &mut Self, symbol: Symbol| {
            looks += 1;
            if !set.contains(symbol) && allowed(symbol) {
                set.bits.insert(symbol.index());
                set.members.push(symbol);
            }
        };
        seeds.into_iter().for_each(|seed| add(self, seed));
        let mut done = 0;
        while let Some(member) = self.members.get(done) {
            for &next in &links[member.index()] {
                add(self, next);
            }
            done += 1;
        }
        done + looks / 4
    }
}

/// The symbols that can begin and end at one position of the input.
pub(super) struct Lookahead {
    /// The symbols that can begin with one of the next words.
    pub(super) can_begin: SymbolSet,
    /// The nonterminals that one of the next words, or the end, can follow.
    pub(super) can_end: SymbolSet,
}

impl Lookahead {
    pub(super) fn new(trie: &Trie) -> Self {
        Self {
            can_begin: SymbolSet::new(trie),
            can_end: SymbolSet::new(trie),
        }
    }

    /// Sets the lookahead to a position where the next word is one of `terminals`. Returns the work
    /// done.
    pub(super) fn look_at(
        &mut self,
        terminals: impl Iterator<Item = Symbol>,
        may_end: bool,
        trie: &Trie,
        neighbours: &Neighbours,
    ) -> usize {
        let work = self.can_begin.close(terminals, &trie.started, |_| true);
        let followed = (self.can_begin.members().iter())
            .flat_map(|next| &neighbours.before[next.index()])
            .chain(&neighbours.open_ended)
            .chain(may_end.then_some(&trie.start));
        work + (self.can_end).close(followed.copied(), &neighbours.lasts, |_| true)
    }

    /// Makes `predicted` the nonterminals that can both begin here and start one of `wanted`.
    /// Returns the work done.
    pub(super) fn predict(
        &self,
        wanted: impl Iterator<Item = Symbol>,
        predicted: &mut SymbolSet,
        neighbours: &Neighbours,
    ) -> usize {
        let firsts = &neighbours.firsts;
        predicted.close(wanted, firsts, |symbol| {
            symbol.index() < firsts.len() && self.can_begin.contains(symbol)
        })
    }
}
