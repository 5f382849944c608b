//! Lists the best distinct sentences of a lattice. Each state becomes a forest item that holds the
//! strings from that state to the end, and a [`Ranking`] lists those of the start.

use super::ranking::Ranking;
use super::{Forest, ItemId, Join};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::sets::cuts::Symbol;
use crate::sets::lattice::Dag;

/// Appends up to `k` sentences with their scores, best first. What was found stays if a limit is
/// reached. `words` is the size of the vocabulary.
pub(crate) fn best_sentences(
    dag: &Dag,
    words: usize,
    k: usize,
    found: &mut Vec<(Vec<WordId>, f64)>,
    budget: &mut Budget,
) -> Result<()> {
    let mut forest = Forest::new(words, true);
    let mut suffixes = vec![ItemId::EMPTY; dag.states()];
    for state in (0..dag.states()).rev() {
        budget.spend(4 + 2 * dag.leaving(state).len())?;
        let onward = dag.leaving(state).iter().map(|link| Join {
            left: (link.word).map_or(ItemId::EMPTY, |word| ItemId::of_word(Symbol(word.0))),
            right: suffixes[link.to as usize],
            score: link.weight + forest.best_score(suffixes[link.to as usize]),
        });
        let ending = Join {
            left: ItemId::EMPTY,
            right: ItemId::EMPTY,
            score: dag.endings()[state],
        };
        let joins = onward.chain([ending]).collect();
        suffixes[state] = forest.add_any(joins).expect("every state is on a path");
    }
    let mut ranking = Ranking::new(&forest);
    for rank in 0..u32::try_from(k).unwrap_or(u32::MAX) {
        let Some(score) = ranking.score(suffixes[0], rank, budget)? else {
            break;
        };
        let symbols = ranking.words(suffixes[0], rank);
        // The charge is for the strings that the caller will make of these words.
        budget.hold(64 * (symbols.len() + 1))?;
        found.push((symbols.iter().map(|word| WordId(word.0)).collect(), score));
    }
    Ok(())
}
