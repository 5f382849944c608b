//! A grammar laid out for parsing: the right sides of each nonterminal share their prefixes.

use rustc_hash::FxHashMap;

use crate::base::groups::Groups;
use crate::base::words::Vocabulary;
use crate::models::grammar::{Grammar, Nonterminal, Rule, RuleId, Slot};

/// A nonterminal or a terminal. The nonterminals come first, and keep their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Symbol(pub(super) u32);

impl Symbol {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<Nonterminal> for Symbol {
    fn from(nonterminal: Nonterminal) -> Self {
        Self(nonterminal.0)
    }
}

/// A node of the trie, A → α •. The empty prefix of A has A's number, and parents come before
/// their children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PrefixId(pub(super) u32);

impl PrefixId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub(super) struct Prefix {
    pub(super) lhs: Symbol,
    /// The rule whose whole right side this is.
    pub(super) rule: Option<RuleId>,
}

/// A left corner: a position at which a symbol can be the first non-empty part of a rule for `lhs`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Start {
    pub(super) lhs: Symbol,
    pub(super) before: PrefixId,
    pub(super) after: PrefixId,
}

pub(super) struct Trie {
    pub(super) nonterminals: usize,
    pub(super) start: Symbol,
    pub(super) prefixes: Vec<Prefix>,
    /// For each prefix, the symbols that extend it and the longer prefixes, sorted.
    pub(super) children: Groups<(Symbol, PrefixId)>,
    /// By symbol: whether it derives the empty string.
    pub(super) nullable: Vec<bool>,
    /// By prefix: whether all its symbols are nullable.
    pub(super) is_nullable_prefix: Vec<bool>,
    /// For each symbol, the positions where it is a left corner, sorted by left side.
    pub(super) starts: Groups<Start>,
    /// By symbol: the nonterminals that it can start.
    pub(super) started: Groups<Symbol>,
}

impl Trie {
    /// Each of `rules` must derive some string with the help of the others.
    pub(super) fn new<'g>(grammar: &'g Grammar, rules: impl Iterator<Item = &'g Rule>) -> Self {
        let nonterminals = grammar.nonterminals().len();
        let symbols = nonterminals + grammar.terminal_count();
        let bare = |lhs: Nonterminal| Prefix {
            lhs: lhs.into(),
            rule: None,
        };
        let mut prefixes: Vec<Prefix> = grammar.nonterminals().map(bare).collect();
        let mut known = FxHashMap::default();
        let mut links = Vec::new();
        for rule in rules {
            let mut at = rule.lhs.0;
            for slot in grammar.rhs(rule) {
                let symbol = match *slot {
                    Slot::Nonterminal(nonterminal) => nonterminal.into(),
                    Slot::Terminal(terminal) => Symbol(nonterminals as u32 + terminal.0),
                    Slot::End(_) => unreachable!("a right side comes without its end"),
                };
                at = *known.entry((at, symbol)).or_insert_with(|| {
                    let child = prefixes.len() as u32;
                    prefixes.push(bare(rule.lhs));
                    links.push((at, (symbol, PrefixId(child))));
                    child
                });
            }
            prefixes[at as usize].rule = Some(grammar.rule_id(rule));
        }

        let mut nullable = vec![false; symbols];
        if prefixes[..nonterminals]
            .iter()
            .any(|empty| empty.rule.is_some())
        {
            for rule in grammar.productive_rules(|_| false) {
                nullable[rule.lhs.index()] = true;
            }
        }
        let mut is_nullable_prefix = vec![true; prefixes.len()];
        let mut starts = Vec::new();
        for &(parent, (symbol, after)) in &links {
            let before = PrefixId(parent);
            is_nullable_prefix[after.index()] =
                is_nullable_prefix[before.index()] && nullable[symbol.index()];
            if is_nullable_prefix[before.index()] {
                let lhs = prefixes[after.index()].lhs;
                starts.push((symbol.0, Start { lhs, before, after }));
            }
        }
        let started = starts.iter().map(|(symbol, start)| (*symbol, start.lhs));
        Self {
            nonterminals,
            start: grammar.start_symbol().into(),
            children: Groups::of_distinct(prefixes.len(), links),
            prefixes,
            nullable,
            is_nullable_prefix,
            started: Groups::of_distinct(symbols, started.collect()),
            starts: Groups::of_distinct(symbols, starts),
        }
    }

    pub(super) fn symbols(&self) -> usize {
        self.nullable.len()
    }

    /// By word: its terminal, if the grammar has one.
    pub(super) fn terminals(&self, grammar: &Grammar, words: &Vocabulary) -> Vec<Option<Symbol>> {
        (words.iter())
            .map(|word| Some(Symbol(self.nonterminals as u32 + grammar.terminal(word)?.0)))
            .collect()
    }

    pub(super) fn is_nonterminal(&self, symbol: Symbol) -> bool {
        symbol.index() < self.nonterminals
    }

    /// Every parent with a symbol and the child that it leads to, in the order of the parents.
    pub(super) fn links(&self) -> impl Iterator<Item = (PrefixId, Symbol, PrefixId)> {
        (0..self.prefixes.len()).flat_map(|parent| {
            (self.children[parent].iter())
                .map(move |&(symbol, child)| (PrefixId(parent as u32), symbol, child))
        })
    }
}
