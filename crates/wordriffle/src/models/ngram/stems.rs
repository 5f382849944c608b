//! A model's words as a tree of letters, for a search that hears them letter by letter.

use rustc_hash::FxHashMap;

use super::{ModelWord, NgramModel};
use crate::sets::template::program::Spelling;

/// The tree holds only so many of the most probable words.
const MOST_WORDS: usize = 500_000;

/// The start of one or more words, whatever their case.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Stem(u32);

impl Stem {
    pub(crate) const EMPTY: Self = Self(0);
}

pub(crate) struct Stems {
    edges: FxHashMap<(Stem, char), Stem>,
    /// For each stem, the best log10 unigram of the words that start with it, and the best word that
    /// ends there.
    stems: Vec<(f32, Option<ModelWord>)>,
}

impl Stems {
    pub(super) fn new(model: &NgramModel) -> Self {
        let mut words = Vec::from_iter(model.words().filter_map(|word| {
            let log10 = model.probability(model.unigram(word))?;
            Some((log10, word, model.free_spelling(word)?))
        }));
        words.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let (mut edges, mut stems) = (FxHashMap::default(), vec![(0.0, None)]);
        for &(log10, word, spelling) in words.iter().take(MOST_WORDS) {
            let letters = Spelling::Lenient.letters(spelling).into_iter();
            let stem = letters.fold(Stem::EMPTY, |stem, letter| {
                *edges.entry((stem, letter)).or_insert_with(|| {
                    stems.push((log10, None));
                    Stem(stems.len() as u32 - 1)
                })
            });
            stems[stem.0 as usize].1.get_or_insert(word);
        }
        Self { edges, stems }
    }

    pub(crate) fn step(&self, stem: Stem, letter: char) -> Option<Stem> {
        self.edges.get(&(stem, letter)).copied()
    }

    /// The log10 unigram of the most probable word with this stem.
    pub(crate) fn best(&self, stem: Stem) -> f64 {
        self.stems[stem.0 as usize].0.into()
    }

    /// The most probable word that is spelled just so.
    pub(crate) fn word(&self, stem: Stem) -> Option<ModelWord> {
        self.stems[stem.0 as usize].1
    }
}
