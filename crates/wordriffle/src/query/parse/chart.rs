//! The steps that both parsers take within one column, which holds everything that ends at one
//! position of the input.
//!
//! An item is a prefix of the trie with an origin. Predicted items are never stored: a symbol that
//! is found starts the rules of whichever nonterminals were predicted at its origin. The dot steps
//! over a nullable symbol at once, as in Aycock and Horspool (2002).

use rustc_hash::FxHashMap;

use super::filter::Lookahead;
use super::graph::{Graph, Label, NodeId, WeightId};
use super::tables::Tables;
use super::trie::{PrefixId, Symbol};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::grammar::Nonterminal;
use crate::sets::automaton::{Edge, StateId};

/// A symbol over some words that end at the current column.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub(super) symbol: Symbol,
    pub(super) origin: StateId,
    pub(super) node: NodeId,
}

/// An incomplete item, with one symbol that can advance it.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub(super) symbol: Symbol,
    next: PrefixId,
    pub(super) origin: StateId,
    node: NodeId,
}

/// A prefix's range in `Chart::live`, valid in the column that `stamp` names.
#[derive(Clone, Copy, Default)]
struct LiveRange {
    stamp: u32,
    first: u32,
    end: u32,
}

pub(super) struct Chart<'a> {
    pub(super) tables: &'a Tables,
    pub(super) graph: Graph,
    pub(super) lookahead: Lookahead,
    /// The symbols found in this column, in order.
    pub(super) found: Vec<Found>,
    place: StateId,
    stamp: u32,
    /// This column's nodes by prefix and origin. The empty prefix of A stands for a complete A.
    nodes: FxHashMap<(PrefixId, StateId), NodeId>,
    /// The items whose next symbols have yet to be listed in `waiting`.
    fresh: Vec<(PrefixId, StateId, NodeId)>,
    waiting: Vec<Waiting>,
    /// The children of prefixes that the lookahead allows.
    live: Vec<(Symbol, PrefixId)>,
    live_ranges: Vec<LiveRange>,
    /// The work that has not yet been charged to the budget.
    work: usize,
    held: usize,
}

impl<'a> Chart<'a> {
    pub(super) fn new(tables: &'a Tables) -> Self {
        Self {
            tables,
            graph: tables.empties.clone(),
            lookahead: Lookahead::new(&tables.trie),
            found: Vec::new(),
            place: StateId::START,
            stamp: 0,
            nodes: FxHashMap::default(),
            fresh: Vec::new(),
            waiting: Vec::new(),
            live: Vec::new(),
            live_ranges: vec![LiveRange::default(); tables.trie.prefixes.len()],
            work: 0,
            held: 0,
        }
    }

    /// Begins the column of `place`, to which the lookahead must be set.
    pub(super) fn open(&mut self, place: StateId) {
        self.place = place;
        self.stamp += 1;
        self.work += 10 + self.nodes.capacity() / 256;
        self.nodes.clear();
        self.found.clear();
        self.waiting.clear();
        self.live.clear();
    }

    /// Scans the word of an edge from `origin` to this column.
    pub(super) fn scan(&mut self, origin: StateId, edge: &Edge, symbol: Symbol) {
        let node = (self.graph).add_node(Label::Word(edge.word), (origin, self.place));
        let weight = self.graph.add_factor(edge.weight);
        self.graph.add_edge(node, [NodeId::UNIT; 2], weight);
        self.found.push(Found {
            symbol,
            origin,
            node,
        });
    }

    /// Starts the rules that begin with what was found, if their left side is predicted.
    #[inline]
    pub(super) fn start_rules(&mut self, found: Found, is_predicted: impl Fn(Symbol) -> bool) {
        let tables = self.tables;
        let starts = &tables.trie.starts[found.symbol.index()];
        self.work += 4 + starts.len() / 4;
        for start in starts.iter().filter(|start| is_predicted(start.lhs)) {
            let before = tables.empty_prefixes[start.before.index()];
            self.add_derivation(start.after, found.origin, [before, found.node]);
        }
    }

    /// Moves an earlier item over the symbol that it waited for.
    #[inline]
    pub(super) fn advance(&mut self, item: &Waiting, origin: StateId, over: NodeId) {
        self.add_derivation(item.next, origin, [item.node, over]);
    }

    /// Records one derivation of the prefix `id` from `origin` to this column.
    #[inline]
    fn add_derivation(&mut self, id: PrefixId, origin: StateId, parts: [NodeId; 2]) {
        self.work += 1;
        let span = (origin, self.place);
        let prefix = self.tables.trie.prefixes[id.index()];
        let symbol = prefix.lhs;
        if let Some(rule) = prefix.rule
            && self.lookahead.can_end.contains(symbol)
        {
            let key = (PrefixId(symbol.0), origin);
            let node = *self.nodes.entry(key).or_insert_with(|| {
                let label = Label::Constituent(Nonterminal(symbol.0));
                let node = self.graph.add_node(label, span);
                self.found.push(Found {
                    symbol,
                    origin,
                    node,
                });
                node
            });
            self.graph.add_edge(node, parts, rule.into());
            self.work += 2;
        }
        let live = self.live_range(id);
        if live.first == live.end {
            return;
        }
        // A prefix of one symbol has no other derivation, and needs no node of its own.
        if parts[0] == NodeId::UNIT {
            return self.fresh.push((id, origin, parts[1]));
        }
        let node = *self.nodes.entry((id, origin)).or_insert_with(|| {
            let node = self.graph.add_node(Label::Intermediate, span);
            self.fresh.push((id, origin, node));
            node
        });
        self.graph.add_edge(node, parts, WeightId::NONE);
        self.work += 2;
    }

    #[inline]
    fn live_range(&mut self, prefix: PrefixId) -> LiveRange {
        let range = &mut self.live_ranges[prefix.index()];
        if range.stamp != self.stamp {
            let trie = &self.tables.trie;
            let children = &trie.children[prefix.index()];
            let first = self.live.len() as u32;
            self.live.extend(children.iter().filter(|(symbol, _)| {
                self.lookahead.can_begin.contains(*symbol) || trie.nullable[symbol.index()]
            }));
            self.work += children.len() / 4;
            *range = LiveRange {
                stamp: self.stamp,
                first,
                end: self.live.len() as u32,
            };
        }
        *range
    }

    /// Processes the new items, which may complete more symbols.
    pub(super) fn process_new_items(&mut self, budget: &mut Budget) -> Result<()> {
        while let Some((prefix, origin, node)) = self.fresh.pop() {
            let live = self.live_ranges[prefix.index()];
            for index in live.first..live.end {
                let (symbol, next) = self.live[index as usize];
                if self.lookahead.can_begin.contains(symbol) {
                    self.work += 3;
                    self.waiting.push(Waiting {
                        symbol,
                        next,
                        origin,
                        node,
                    });
                }
                if let Some(&Some(empty)) = self.tables.empty_symbols.get(symbol.index()) {
                    self.add_derivation(next, origin, [node, empty]);
                }
            }
            if self.work > 10_000 {
                self.pay(budget)?;
            }
        }
        self.pay(budget)
    }

    /// Charges the work and the memory used since the last call.
    pub(super) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        budget.spend(std::mem::take(&mut self.work))?;
        let bytes = self.graph.bytes()
            + 32 * self.nodes.capacity()
            + size_of_val(&self.waiting[..])
            + size_of_val(&self.fresh[..]);
        budget.hold(bytes.saturating_sub(self.held))?;
        self.held = self.held.max(bytes);
        Ok(())
    }

    /// Ends the column. Returns its items, sorted by the symbol that they wait for.
    pub(super) fn close(&mut self) -> &[Waiting] {
        self.graph.seal();
        self.waiting.sort_by_key(|item| item.symbol);
        &self.waiting
    }

    /// The node of the start symbol from `origin` to here, over at least one word.
    pub(super) fn sentence(&self, origin: StateId) -> Option<NodeId> {
        let key = (PrefixId(self.tables.trie.start.0), origin);
        self.nodes.get(&key).copied()
    }

    /// The node of the start symbol over no words.
    pub(super) fn empty_sentence(&self) -> Option<NodeId> {
        self.tables.empty_symbols[self.tables.trie.start.index()]
    }

    /// The bytes claimed from the budget.
    pub(super) fn held(&self) -> usize {
        self.held
    }

    /// The forest whose last node, the root, chooses among `sentences`, each with its final weight.
    pub(super) fn into_graph(mut self, sentences: &[(NodeId, f64)]) -> Graph {
        let root = (self.graph).add_node(Label::Intermediate, (StateId::START, StateId::START));
        for &(sentence, weight) in sentences {
            let weight = self.graph.add_factor(weight);
            self.graph.add_edge(root, [NodeId::UNIT, sentence], weight);
        }
        self.graph.finish();
        self.graph
    }
}
