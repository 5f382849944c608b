//! Earley's parser over the states of a deterministic automaton, in topological order.
//!
//! It visits only the states that a prefix of some sentence of the grammar can reach.

use std::collections::BinaryHeap;

use super::chart::{Chart, Waiting};
use super::filter::SymbolSet;
use super::graph::{Graph, NodeId};
use super::tables::Tables;
use super::trie::Symbol;
use crate::base::error::Result;
use crate::base::groups::{Groups, with_key};
use crate::base::limits::Budget;
use crate::sets::automaton::{Edge, StateId};
use crate::sets::dfa::Dfa;

/// An edge whose word can be read, and the state that it leaves.
type Arrival = (StateId, Edge);

pub(super) struct Earley<'a> {
    chart: Chart<'a>,
    /// The terminal of each word, if the grammar has one.
    terminals: &'a [Option<Symbol>],
    /// The states that have been reached but have no column yet. The one with the most words left
    /// comes first.
    agenda: BinaryHeap<(usize, StateId)>,
    /// For each state, the edges into it that wait to be scanned.
    arrivals: Vec<Vec<Arrival>>,
    /// By state: the number of its column.
    columns: Vec<u32>,
    /// For each column, its incomplete items.
    waiting: Groups<Waiting>,
    /// For each column, a bit set of the predicted nonterminals.
    predictions: Vec<u64>,
    predicted: SymbolSet,
    sentences: Vec<(NodeId, f64)>,
    held: usize,
}

impl<'a> Earley<'a> {
    pub(super) fn new(tables: &'a Tables, terminals: &'a [Option<Symbol>]) -> Self {
        Self {
            chart: Chart::new(tables),
            terminals,
            agenda: BinaryHeap::from([(0, StateId::START)]),
            arrivals: Vec::new(),
            columns: Vec::new(),
            waiting: Groups::default(),
            predictions: Vec::new(),
            predicted: SymbolSet::new(&tables.trie),
            sentences: Vec::new(),
            held: 0,
        }
    }

    /// Parses until the spent work reaches `pause_at`, and returns whether it finished first.
    pub(super) fn run(
        &mut self,
        dfa: &mut Dfa,
        pause_at: u64,
        budget: &mut Budget,
    ) -> Result<bool> {
        while budget.spent() < pause_at
            && let Some((_, state)) = self.agenda.pop()
        {
            dfa.edges(state, budget)?;
            self.arrivals.resize(dfa.len(), Vec::new());
            self.columns.resize(dfa.len(), 0);
            self.complete(state, dfa, budget)?;
            self.predict(state, budget)?;
            self.follow_edges(state, dfa, budget)?;
        }
        Ok(self.agenda.is_empty())
    }

    pub(super) fn into_graph(self) -> Graph {
        self.chart.into_graph(&self.sentences)
    }

    /// Drops the parser, and releases its memory.
    pub(super) fn abandon(self, budget: &mut Budget) {
        budget.release(self.held + self.chart.held());
    }

    fn stride(&self) -> usize {
        self.chart.tables.trie.nonterminals.div_ceil(64)
    }

    /// Scans the words that end at `state`, and completes every item that ends there.
    fn complete(&mut self, state: StateId, dfa: &Dfa, budget: &mut Budget) -> Result<()> {
        let stride = self.stride();
        let chart = &mut self.chart;
        let Tables {
            trie, neighbours, ..
        } = chart.tables;
        let terminal = |edge: &Edge| self.terminals[edge.word.index()];
        let ending = dfa.final_weight(state);
        let next = dfa.known_edges(state).iter().filter_map(terminal);
        budget.spend((chart.lookahead).look_at(next, ending.is_some(), trie, neighbours))?;
        chart.open(state);
        for (origin, edge) in std::mem::take(&mut self.arrivals[state.index()]) {
            chart.scan(origin, &edge, terminal(&edge).expect("a known word"));
        }
        let mut done = 0;
        while let Some(&found) = chart.found.get(done) {
            let column = self.columns[found.origin.index()] as usize;
            for item in with_key(&self.waiting[column], found.symbol, |item| item.symbol) {
                chart.advance(item, item.origin, found.node);
            }
            let predicted = &self.predictions[column * stride..][..stride];
            chart.start_rules(found, |lhs| {
                predicted[lhs.index() / 64] >> (lhs.0 % 64) & 1 == 1
            });
            chart.process_new_items(budget)?;
            done += 1;
        }
        let sentence = match state {
            StateId::START => chart.empty_sentence(),
            _ => chart.sentence(StateId::START),
        };
        self.sentences.extend(sentence.zip(ending));
        Ok(())
    }

    /// Stores the column, with the nonterminals that may begin there.
    fn predict(&mut self, state: StateId, budget: &mut Budget) -> Result<()> {
        let (column, stride) = (self.waiting.len(), self.stride());
        self.columns[state.index()] = column as u32;
        self.waiting.push(self.chart.close());
        let (items, tables) = (&self.waiting[column], self.chart.tables);
        let wanted = (items.iter().map(|item| item.symbol))
            .chain((state == StateId::START).then_some(tables.trie.start));
        let work = (self.chart.lookahead).predict(wanted, &mut self.predicted, &tables.neighbours);
        budget.spend(work + stride / 8)?;
        self.hold(size_of_val(items) + 8 * stride + 64, budget)?;
        self.predictions.resize((column + 1) * stride, 0);
        for lhs in self.predicted.members() {
            self.predictions[column * stride + lhs.index() / 64] |= 1 << (lhs.0 % 64);
        }
        Ok(())
    }

    /// Follows the edges whose words the newest column can read.
    fn follow_edges(&mut self, state: StateId, dfa: &Dfa, budget: &mut Budget) -> Result<()> {
        for edge in dfa.known_edges(state) {
            let Some(terminal) = self.terminals[edge.word.index()] else {
                continue;
            };
            let items = &self.waiting[self.waiting.len() - 1];
            let started = &self.chart.tables.trie.started[terminal.index()];
            budget.spend(3 + started.len() / 8)?;
            if started.iter().any(|&lhs| self.predicted.contains(lhs))
                || (items.binary_search_by_key(&terminal, |item| item.symbol)).is_ok()
            {
                self.hold(2 * size_of::<Arrival>(), budget)?;
                let arrivals = &mut self.arrivals[edge.to.index()];
                if arrivals.is_empty() {
                    self.agenda.push((dfa.longest_rest(edge.to), edge.to));
                }
                arrivals.push((state, *edge));
            }
        }
        Ok(())
    }

    fn hold(&mut self, bytes: usize, budget: &mut Budget) -> Result<()> {
        self.held += bytes;
        budget.hold(bytes)
    }
}
