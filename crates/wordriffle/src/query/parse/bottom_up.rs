//! Parses each class of spans once, shortest first. There is no top-down prediction, since a class
//! occurs at many positions.

use super::chart::{Chart, Found, Waiting};
use super::graph::Graph;
use super::spans::Spans;
use super::tables::Tables;
use super::trie::Symbol;
use crate::base::error::Result;
use crate::base::groups::{Groups, with_key};
use crate::base::limits::Budget;
use crate::sets::automaton::StateId;
use crate::sets::dfa::Dfa;

/// `terminals` has the terminal of each word, if the grammar has one.
pub(super) fn parse(
    tables: &Tables,
    terminals: &[Option<Symbol>],
    dfa: &Dfa,
    spans: &Spans,
    budget: &mut Budget,
) -> Result<Graph> {
    budget.hold(spans.bytes())?;
    let mut chart = Chart::new(tables);
    let any_word = terminals.iter().flatten().copied();
    budget.spend((chart.lookahead).look_at(any_word, true, &tables.trie, &tables.neighbours))?;
    let (mut waiting, mut found) = (Groups::<Waiting>::default(), Groups::<Found>::default());
    let mut sentences = Vec::new();
    for &(from, to) in spans.examples() {
        chart.open(to);
        budget.spend(3 * spans.row(from).len())?;
        for &(middle, left) in spans.row(from) {
            let Some(right) = spans.class(middle, to) else {
                continue;
            };
            budget.spend(4 + 2 * found[right.index()].len())?;
            for over in &found[right.index()] {
                for item in with_key(&waiting[left.index()], over.symbol, |item| item.symbol) {
                    chart.advance(item, from, over.node);
                }
            }
            chart.process_new_items(budget)?;
        }
        for edge in dfa.known_edges(from).iter().filter(|edge| edge.to == to) {
            if let Some(terminal) = terminals[edge.word.index()] {
                chart.scan(from, edge, terminal);
            }
        }
        let mut done = 0;
        while let Some(&symbol) = chart.found.get(done) {
            chart.start_rules(symbol, |_| true);
            chart.process_new_items(budget)?;
            done += 1;
        }
        sentences.push(chart.sentence(from));
        found.push(&chart.found);
        let items = chart.close();
        waiting.push(items);
        budget.hold(size_of_val(items) + 32)?;
        budget.hold(size_of_val(&chart.found[..]))?;
    }
    let worded =
        (spans.row(StateId::START).iter()).map(|&(end, class)| (end, sentences[class.index()]));
    let roots: Vec<_> = (worded.chain([(StateId::START, chart.empty_sentence())]))
        .filter_map(|(end, sentence)| sentence.zip(dfa.final_weight(end)))
        .collect();
    Ok(chart.into_graph(&roots))
}
