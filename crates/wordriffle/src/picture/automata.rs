//! Diagrams of automata: the paper's cuts, and word lattices.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::diagram::{Diagram, Figure, Tone};
use super::idl_graph::{Numbering, graph_of};
use super::text::Text;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::{Vocabulary, WordId};
use crate::models::grammar::Grammar;
use crate::paper::{self, CutId, Cuts, Graph};
use crate::sets::automaton::{Automaton, CutAutomaton, StateId};
use crate::sets::cuts::Normalized;
use crate::sets::expr::Expr;
use crate::sets::expr::{ANY, GAP};
use crate::sets::lattice::Lattice;

/// cut(π) and Δ. Under a grammar, what the paper's parser never makes is faded.
pub(super) fn cuts(expr: &Expr, grammar: Option<&Grammar>, budget: &mut Budget) -> Result<Diagram> {
    let graph = graph_of(expr, budget)?;
    let mut all = Cuts::new(&graph);
    let (mut diagram, ids) = all_cuts(&graph, &mut all, budget)?;
    let Some(grammar) = grammar else {
        return Ok(diagram);
    };
    let made = paper::cuts_made(expr, &graph, grammar, budget)?;
    let find = |id: CutId| made.find(all.vertices(id));
    for (node, &id) in diagram.nodes.iter_mut().zip(&ids) {
        if find(id).is_none() {
            node.tone = Tone::Faded;
        }
    }
    for edge in &mut diagram.edges {
        if !find(ids[edge.from]).is_some_and(|cut| made.has_transitions(cut)) {
            edge.tone = Tone::Faded;
        }
    }
    let (made, all) = (made.reached(), ids.len());
    let line = format!(
        "The paper's parser makes {made} of the {all} cuts. Cuts and moves that it skips are faded"
    );
    diagram.caption.push((Tone::Plain, line));
    Ok(diagram)
}

fn all_cuts(graph: &Graph, cuts: &mut Cuts, budget: &mut Budget) -> Result<(Diagram, Vec<CutId>)> {
    let numbering = Numbering::new(graph);
    let mut diagram = Diagram::new(Figure::Down, "Automaton of cuts");
    diagram.shows_factors = true;
    let mut ids = vec![CutId::START];
    while let Some(&cut) = ids.get(diagram.nodes.len()) {
        let node = diagram.add_node(numbering.label(cuts.vertices(cut)), budget)?;
        diagram.nodes[node].ending = cuts.is_end(cut).then_some(0.0);
        for step in cuts.transitions(cut, budget)?.iter() {
            ids.extend((step.to.index() == ids.len()).then_some(step.to));
            let label = (step.word).map_or(Text::EPSILON, |word| spell(&graph.vocabulary, word));
            diagram.add_edge((node, step.to.index()), Some(label), step.weight, budget)?;
        }
    }
    Ok((diagram, ids))
}

fn spell(vocabulary: &Vocabulary, word: WordId) -> Text {
    Text::Word(vocabulary.spelling(word).to_owned())
}

pub(super) fn lattice(lattice: &Lattice, budget: &mut Budget) -> Result<Diagram> {
    let mut diagram = Diagram::new(Figure::Across, "Word lattice");
    for state in 0..lattice.states() {
        diagram.add_node(Text::Remark(state.to_string()), budget)?;
    }
    for (state, weight) in lattice.finals() {
        diagram.nodes[state].ending = Some(weight);
    }
    for link in lattice.dag().links() {
        let label = (link.word).map_or(Text::EPSILON, |word| spell(lattice.vocabulary(), word));
        let ends = (link.from as usize, link.to as usize);
        diagram.add_edge(ends, Some(label), link.weight, budget)?;
    }
    Ok(diagram)
}

/// The automaton that has a word on every edge. Its states are numbered in topological order.
pub(super) fn packed_cuts(expr: &Normalized, budget: &mut Budget) -> Result<Diagram> {
    let (mut automaton, vocabulary) = (CutAutomaton::new(expr), &expr.vocabulary);
    let mut diagram = Diagram::new(Figure::Across, "Word lattice");
    let (mut states, mut edges) = (IndexSet::from([StateId::START]), Vec::new());
    while let Some(&state) = states.get_index(diagram.nodes.len()) {
        let node = diagram.add_node(Text::Remark(String::new()), budget)?;
        diagram.nodes[node].ending = automaton.final_weight(state);
        automaton.edges(state, &mut edges, budget)?;
        for edge in &edges {
            let ends = (node, states.insert_full(edge.to).0);
            diagram.add_edge(
                ends,
                Some(spell(vocabulary, edge.word)),
                edge.weight,
                budget,
            )?;
        }
    }
    for (number, node) in diagram.topological_order().into_iter().enumerate() {
        diagram.nodes[node].label = Text::Remark(number.to_string());
    }
    Ok(diagram)
}

/// Marks the path of highest weight among those that spell `words`. If `has_free_words`, the edges
/// with their names take any.
pub(super) fn mark(
    diagram: &mut Diagram,
    words: &[String],
    has_free_words: bool,
    budget: &mut Budget,
) -> Result<()> {
    // For each node and number of words read: the best weight, and the last edge of that path with
    // the number of words before it.
    let mut paths =
        vec![FxHashMap::<usize, (f64, Option<(usize, usize)>)>::default(); diagram.nodes.len()];
    paths[0].insert(0, (0.0, None));
    let outgoing = diagram.outgoing();
    let order = diagram.topological_order();
    for &index in order.iter().flat_map(|&node| &outgoing[node]) {
        let edge = &diagram.edges[index];
        budget.spend(5 * paths[edge.from].len())?;
        budget.hold(64 * paths[edge.from].len())?;
        for (read, (weight, _)) in paths[edge.from].clone() {
            let left = words.len() - read;
            let taken = match &edge.label {
                Some(Text::Word(word)) if has_free_words && word == GAP => 0..=left,
                Some(Text::Word(word)) if has_free_words && word == ANY => 1..=left.min(1),
                Some(Text::Word(word)) if words.get(read) == Some(word) => 1..=1,
                Some(Text::Word(_)) => continue,
                _ => 0..=0,
            };
            let path = (weight + edge.weight, Some((index, read)));
            for taken in taken {
                let best = paths[edge.to].entry(read + taken).or_insert(path);
                if path.0 > best.0 {
                    *best = path;
                }
            }
        }
    }
    let ends = (diagram.nodes.iter().enumerate()).filter_map(|(index, node)| {
        Some((node.ending? + paths[index].get(&words.len())?.0, index))
    });
    let mut next = ends.max_by(|a, b| a.0.total_cmp(&b.0)).map(|end| end.1);
    let mut read = words.len();
    while let Some(node) = next {
        diagram.nodes[node].tone = Tone::Marked;
        next = paths[node][&read].1.map(|(edge, before)| {
            let edge = &mut diagram.edges[edge];
            edge.tone = Tone::Marked;
            read = before;
            edge.from
        });
    }
    Ok(())
}
