//! An upper bound on the score of each word, in any context.

use super::lexicon::ModelWord;
use super::model::{NgramModel, Tables};
use super::trie::Gram;

/// Computes the bounds in one sweep over the trie. A word's bound is its highest probability in any
/// n-gram, plus the largest positive back-off weight of each order.
pub(super) fn upper_bounds(tables: &Tables) -> Vec<f64> {
    let (words, trie) = (tables.lexicon.len(), &tables.trie);
    let mut upper_bounds = vec![f64::NEG_INFINITY; words];
    let mut backoffs = vec![0f32; tables.order];
    let mut pending: Vec<_> = (0..words as u32)
        .map(|word| (ModelWord(word), Gram(word), 0))
        .collect();
    // A damaged trie could contain a cycle, so the sweep takes at most one step for each trie
    // entry.
    for _ in 0..trie.probabilities.len() {
        let Some((word, gram, depth)) = pending.pop() else {
            break;
        };
        if let (Some(upper_bound), Some(probability)) = (
            upper_bounds.get_mut(word.0 as usize),
            trie.probability(gram),
        ) {
            *upper_bound = upper_bound.max(probability.into());
        }
        backoffs[depth] = backoffs[depth].max(trie.backoff(gram));
        if depth + 1 < tables.order {
            pending.extend(
                trie.extensions(gram)
                    .map(|(word, longer)| (word, longer, depth + 1)),
            );
        }
    }
    let gain: f64 = backoffs.into_iter().map(f64::from).sum();
    upper_bounds
        .into_iter()
        .map(|upper_bound| upper_bound + gain)
        .collect()
}

impl NgramModel {
    /// An upper bound on the word's score in any context. The first call sweeps the whole model.
    pub(crate) fn upper_bound(&self, word: ModelWord) -> f64 {
        self.upper_bounds
            .get_or_init(|| upper_bounds(self.tables()))[word.0 as usize]
    }
}
