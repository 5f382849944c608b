//! Turns sentences of word classes into sentences of words for the k-best list.

use super::word_classes::WordClasses;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::{Forest, ItemId, Ranking};
use crate::search::k_best::{KBest, Scored};
use crate::sets::cuts::Symbol;

/// Expands some sentences of classes, which are given best first, and adds the results.
pub(super) fn add_sentences(
    sentences: impl IntoIterator<Item = (Vec<Symbol>, f64)>,
    word_classes: &WordClasses,
    k_best: &mut KBest,
    budget: &mut Budget,
) -> Result<()> {
    let mut found = Vec::new();
    let outcome = (sentences.into_iter())
        .try_for_each(|sentence| expand(sentence, word_classes, k_best.k(), &mut found, budget));
    k_best.extend(found);
    outcome
}

/// Adds the best sentences of `item`. What was found is kept if a limit is reached.
pub(super) fn add_item(
    (forest, item): (&Forest, ItemId),
    word_classes: &WordClasses,
    k_best: &mut KBest,
    budget: &mut Budget,
) -> Result<()> {
    let (mut ranking, mut found) = (Ranking::new(forest), Vec::new());
    let mut gather = || {
        let mut rank = 0;
        while found.len() < k_best.k()
            && let Some(score) = ranking.score(item, rank, budget)?
            && score > k_best.last_score()
        {
            let sentence = (ranking.words(item, rank), score);
            expand(sentence, word_classes, k_best.k(), &mut found, budget)?;
            rank += 1;
        }
        Ok(())
    };
    let outcome = gather();
    budget.release(ranking.held_bytes());
    k_best.extend(found);
    outcome
}

/// Appends the real sentences behind a sentence of classes until `found` holds `k` of them.
fn expand(
    (classes, score): (Vec<Symbol>, f64),
    word_classes: &WordClasses,
    k: usize,
    found: &mut Vec<Scored>,
    budget: &mut Budget,
) -> Result<()> {
    for words in word_classes.expand(&classes).take(k - found.len()) {
        if k > 1 {
            // The charge is for the strings that the caller will make of these words.
            budget.check_room(64 * (words.len() + 1) * found.len())?;
            budget.spend(4 * (words.len() + 1))?;
        }
        found.push(Scored::plain(words, score));
    }
    Ok(())
}
