//! The view of an input over which a feature grammar is instantiated.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::word_counts::WordCounts;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::grammar::{Grammar, Terminal};
use crate::sets::automaton::StateId;
use crate::sets::prepared::Prepared;

pub(super) struct WordArc {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) terminal: Terminal,
    /// What the arc uses up of the supply.
    pub(super) counts: WordCounts,
}

/// An automaton from state 0. Each sentence of the input that the grammar could read is a path
/// whose counts fit in the supply. Other strings may be such paths too.
#[derive(Default)]
pub(super) struct WordGraph {
    pub(super) arcs: Vec<WordArc>,
    /// By state.
    pub(super) is_final: Vec<bool>,
    pub(super) supply: WordCounts,
}

impl WordGraph {
    /// The input's own automaton, or `None` if that has over `most_states`.
    pub(super) fn exact(
        grammar: &Grammar,
        input: &Prepared,
        most_states: usize,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let terminals = terminals(grammar, input);
        let (mut graph, mut automaton, mut edges) =
            (Self::default(), input.automaton(), Vec::new());
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([StateId::START]);
        while let Some(&state) = states.get_index(graph.is_final.len()) {
            if states.len() > most_states {
                return Ok(None);
            }
            automaton.edges(state, &mut edges, budget)?;
            budget.spend(5 + 3 * edges.len())?;
            budget.hold(2 * size_of::<WordArc>() * edges.len())?;
            let from = graph.is_final.len() as u32;
            graph.is_final.push(automaton.final_weight(state).is_some());
            graph.arcs.extend(edges.iter().filter_map(|edge| {
                Some(WordArc {
                    from,
                    terminal: terminals[edge.word.index()]?,
                    to: states.insert_full(edge.to).0 as u32,
                    counts: WordCounts::default(),
                })
            }));
        }
        Ok(Some(graph))
    }

    /// The input's words in any order, each at most as often as a sentence has it.
    pub(super) fn any_order(
        grammar: &Grammar,
        input: &Prepared,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut distinct = IndexSet::<_, FxBuildHasher>::default();
        let numbers: Vec<Option<usize>> = (terminals(grammar, input).into_iter())
            .map(|terminal| Some(distinct.insert_full(terminal?).0))
            .collect();
        let mut graph = Self::any_string(distinct);
        for (number, arc) in graph.arcs.iter_mut().enumerate() {
            arc.counts = WordCounts::one(number);
        }
        graph.supply = WordCounts::most_in(input, &numbers, budget)?;
        Ok(graph)
    }

    /// Every string of these terminals.
    pub(super) fn any_string(terminals: impl IntoIterator<Item = Terminal>) -> Self {
        let arc = |terminal| WordArc {
            from: 0,
            to: 0,
            terminal,
            counts: WordCounts::default(),
        };
        Self {
            arcs: terminals.into_iter().map(arc).collect(),
            is_final: vec![true],
            supply: WordCounts::default(),
        }
    }
}

fn terminals(grammar: &Grammar, input: &Prepared) -> Vec<Option<Terminal>> {
    let words = input.vocabulary().iter();
    words.map(|word| grammar.terminal(word)).collect()
}
