//! The options that only lattices have.

use super::{Columns, FormatOptions, SymbolTable};
use crate::base::words::normalize;

impl FormatOptions {
    /// Scales a lattice's acoustic scores, or its only ones, in place of SLF's `acscale`.
    #[must_use]
    pub fn acoustic_scale(mut self, scale: f64) -> Self {
        self.weighing.acoustic_scale = Some(scale);
        self
    }

    /// Scales a lattice's own language model scores, in place of SLF's `lmscale`. With 0, a model
    /// that rescores the lattice replaces them. Kaldi calls them graph costs.
    #[must_use]
    pub fn lattice_lm_scale(mut self, scale: f64) -> Self {
        self.weighing.lm_scale = Some(scale);
        self
    }

    /// Adds a natural logarithm for each word of a lattice, in place of SLF's `wdpenalty`.
    #[must_use]
    pub fn word_penalty(mut self, penalty: f64) -> Self {
        self.weighing.word_penalty = Some(penalty);
        self
    }

    /// Takes these labels of a lattice or an acceptor for no word, such as those for silence and noise.
    #[must_use]
    pub fn skip_words(mut self, words: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let words = words
            .into_iter()
            .map(|word| normalize(word.as_ref()).into_owned());
        self.weighing.skipped_words = words.collect();
        self
    }

    /// Whether the scores in PLF are probabilities. By default they are natural logarithms.
    #[must_use]
    pub fn probabilities(mut self, are_probabilities: bool) -> Self {
        self.probabilities = are_probabilities;
        self
    }

    /// Whether the paths of a lattice in SLF are weighed by the posteriors in `p=`, in place of its
    /// other scores. By default they are not.
    #[must_use]
    pub fn posteriors(mut self, use_them: bool) -> Self {
        self.weighing.posteriors = use_them;
        self
    }

    /// Gives the words of numbered labels in AT&T text. Without it the numbers are the words.
    #[must_use]
    pub fn symbols(mut self, table: SymbolTable) -> Self {
        self.symbols = Some(table);
        self
    }

    /// Says which label is the word in AT&T text. By default the text decides whether an arc has
    /// one or two, and of two the second counts.
    #[must_use]
    pub fn columns(mut self, columns: Columns) -> Self {
        self.columns = Some(columns);
        self
    }
}
