//! Chooses which of the two parsers fills the chart.

use super::bottom_up;
use super::earley::Earley;
use super::graph::Graph;
use super::spans::Spans;
use super::tables::Tables;
use super::trie::Symbol;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::automaton::Automaton;
use crate::sets::dfa::Dfa;

/// The work after which Earley's parser first pauses, to see whether spans could be shared.
const FIRST_PAUSE: u64 = 200_000;

/// The most work that one attempt to classify the spans may take.
const LONGEST_ATTEMPT: u64 = 100_000_000;

/// The average number of spans in a class that makes up for the loss of prediction.
const LEAST_SHARING: usize = 8;

/// Earley's parser runs first, in turns of doubling length. After each turn, up to as much work
/// goes into classifying the spans. Once that succeeds, the bottom-up parser takes over if the
/// classes are large enough, and otherwise Earley's parser finishes.
pub(super) fn fill(
    tables: &Tables,
    candidates: &mut dyn Automaton,
    terminals: &[Option<Symbol>],
    budget: &mut Budget,
) -> Result<Graph> {
    let dfa = &mut Dfa::new(candidates);
    let mut earley = Earley::new(tables, terminals);
    let mut allowance = FIRST_PAUSE;
    while allowance <= LONGEST_ATTEMPT && !earley.run(dfa, budget.spent() + allowance, budget)? {
        let attempt = allowance.min(budget.free_work() / 4);
        allowance *= 2;
        if dfa.branches()
            && let Some(spans) = Spans::new(dfa, attempt, budget)?
        {
            if spans.pairs() < LEAST_SHARING * spans.examples().len() {
                break;
            }
            earley.abandon(budget);
            return bottom_up::parse(tables, terminals, dfa, &spans, budget);
        }
    }
    earley.run(dfa, u64::MAX, budget)?;
    Ok(earley.into_graph())
}
