//! The tables that the chart needs for a grammar, computed once.

use super::filter::Neighbours;
use super::graph::{Graph, Label, NodeId, WeightId};
use super::trie::Trie;
use crate::models::grammar::{Grammar, Nonterminal, Rule};
use crate::sets::automaton::StateId;

pub(super) struct Tables {
    pub(super) trie: Trie,
    pub(super) neighbours: Neighbours,
    /// The forest of the derivations of the empty string, with which every forest begins.
    pub(super) empties: Graph,
    /// By nonterminal: its node in `empties`.
    pub(super) empty_symbols: Vec<Option<NodeId>>,
    /// For each nullable prefix, its node in `empties`.
    pub(super) empty_prefixes: Vec<NodeId>,
}

impl Tables {
    /// Each of `rules` must derive some string with the help of the others.
    pub(super) fn new<'g>(grammar: &'g Grammar, rules: impl Iterator<Item = &'g Rule>) -> Self {
        let trie = Trie::new(grammar, rules);
        let mut empties = Graph::new(grammar.rules().iter().map(|rule| rule.weight));
        let nowhere = (StateId::START, StateId::START);
        let mut add = |a: Nonterminal| empties.add_node(Label::Constituent(a), nowhere);
        let empty_symbols: Vec<_> = (grammar.nonterminals())
            .map(|a| trie.nullable[a.index()].then(|| add(a)))
            .collect();
        let empty = |index: usize| empty_symbols[index].expect("a nullable symbol");
        for (lhs, prefix) in trie.prefixes[..trie.nonterminals].iter().enumerate() {
            if let Some(rule) = prefix.rule {
                empties.add_edge(empty(lhs), [NodeId::UNIT; 2], rule.into());
            }
        }
        let mut empty_prefixes = vec![NodeId::UNIT; trie.prefixes.len()];
        for (parent, symbol, child) in trie
            .links()
            .filter(|link| trie.is_nullable_prefix[link.2.index()])
        {
            let parts = [empty_prefixes[parent.index()], empty(symbol.index())];
            let prefix = trie.prefixes[child.index()];
            if let Some(rule) = prefix.rule {
                empties.add_edge(empty(prefix.lhs.index()), parts, rule.into());
            }
            let row = empties.add_node(Label::Intermediate, nowhere);
            empties.add_edge(row, parts, WeightId::NONE);
            empty_prefixes[child.index()] = row;
        }
        empties.finish();
        Self {
            neighbours: Neighbours::new(&trie),
            trie,
            empties,
            empty_symbols,
            empty_prefixes,
        }
    }
}
