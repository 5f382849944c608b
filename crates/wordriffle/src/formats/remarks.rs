//! What a reader of lattices has to say about a file: its guesses, and which options it had no use for.

use rustc_hash::FxHashSet;

use super::FormatOptions;
use super::weighing::Weighing;
use crate::base::error::Warning;
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::normalize;

/// What a file may turn out to have, and an option to need.
#[derive(Clone, Copy)]
pub(super) enum Use {
    /// Any well-formed lattice.
    Lattices,
    AcousticScores,
    LanguageScores,
}

#[derive(Default)]
pub(super) struct Remarks {
    warnings: Vec<Warning>,
    said: FxHashSet<Warning>,
    /// By [`Use`].
    uses: [bool; 3],
    skipped_words: FxHashSet<String>,
}

impl Remarks {
    /// Adds a warning or a note, unless an earlier lattice has drawn it.
    pub(super) fn add(&mut self, warning: Warning) {
        if self.said.insert(warning.clone()) {
            self.warnings.push(warning);
        }
    }

    pub(super) fn extend(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        warnings.into_iter().for_each(|warning| self.add(warning));
    }

    /// Those that are new since the last call.
    pub(super) fn take(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    pub(super) fn uses_if(&mut self, what: Use, is_there: bool) {
        self.uses[what as usize] |= is_there;
    }

    pub(super) fn see_label(&mut self, label: &str, weighing: &Weighing) {
        if weighing.skips(label) && !self.skipped_words.contains(label) {
            self.skipped_words.insert(normalize(label).into_owned());
        }
    }

    /// A warning for each option that no lattice so far had a use for, if there was any lattice.
    pub(super) fn unused_options(&self, options: &FormatOptions) -> Option<Vec<Warning>> {
        let (weighing, has) = (&options.weighing, |what: Use| self.uses[what as usize]);
        let mut unused = Vec::new();
        if !has(Use::Lattices) {
            return None;
        }
        for (setting, scale, what, kind) in [
            (
                settings::ACOUSTIC_SCALE,
                weighing.acoustic_scale,
                Use::AcousticScores,
                "acoustic",
            ),
            (
                settings::LATTICE_LM_SCALE,
                weighing.lm_scale,
                Use::LanguageScores,
                "language model",
            ),
        ] {
            if scale.is_some() && !has(what) {
                unused.push(Warning::new(message!(
                    "{} has no effect, as no lattice has {kind} scores of its own",
                    setting
                )));
            }
        }
        let words = weighing
            .skipped_words
            .iter()
            .filter(|_| !options.has_language_model);
        for word in words.filter(|&word| !self.skipped_words.contains(word)) {
            unused.push(Warning::new(message!(
                "{} has no effect for {word:?}, as no lattice has that label",
                settings::SKIP_WORD
            )));
        }
        Some(unused)
    }
}
