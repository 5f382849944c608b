//! The most that each word can score, whatever comes before it.

use super::lexicon::ModelWord;
use super::model::{NgramModel, Tables};
use super::trie::Gram;

/// Works the ceilings out in one sweep over the trie: a word's best probability, plus the most that
/// backing off through every order can add.
pub(super) fn ceilings(tables: &Tables) -> Vec<f64> {
    let (words, trie) = (tables.lexicon.len(), &tables.trie);
    let mut ceilings = vec![f64::NEG_INFINITY; words];
    let mut backoffs = vec![0f32; tables.order];
    let mut pending: Vec<_> = (0..words as u32)
        .map(|word| (ModelWord(word), Gram(word), 0))
        .collect();
    // A damaged trie could lead in circles, so the sweep ends after as many steps as it has slots.
    for _ in 0..trie.probabilities.len() {
        let Some((word, gram, depth)) = pending.pop() else {
            break;
        };
        if let (Some(ceiling), Some(probability)) =
            (ceilings.get_mut(word.0 as usize), trie.probability(gram))
        {
            *ceiling = ceiling.max(probability.into());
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
    ceilings.into_iter().map(|ceiling| ceiling + gain).collect()
}

impl NgramModel {
    /// A score that the word exceeds in no context. The first call sweeps the whole model.
    pub(crate) fn ceiling(&self, word: ModelWord) -> f64 {
        self.ceilings.get_or_init(|| ceilings(self.tables()))[word.0 as usize]
    }
}
