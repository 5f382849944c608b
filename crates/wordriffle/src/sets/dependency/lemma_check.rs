//! Tells whether trees hold bare lemmas, which no one would want printed as they are.

use rustc_hash::FxHashSet;

use super::{Column, DependencyTree, Row};
use crate::base::error::Warning;
use crate::base::message::message;
use crate::base::settings;

/// Looks at the first trees of an input.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct LemmaCheck {
    trees: usize,
    /// Whether some word has a form that is not its lemma.
    has_forms: bool,
    /// How strongly the other words suggest that forms are missing.
    evidence: usize,
    singulars: FxHashSet<String>,
    plurals: FxHashSet<String>,
}

impl LemmaCheck {
    const ENOUGH_TREES: usize = 300;
    const ENOUGH_EVIDENCE: usize = 3;

    /// Takes in a tree, and says whether more would help.
    pub fn add(&mut self, tree: &DependencyTree) -> bool {
        self.trees += 1;
        self.has_forms |= tree.is_inflected();
        let rows = || tree.nodes().iter().map(|node| &node.row);
        let has_lemmas = rows().any(|row| row.get(Column::Lemma) != "_");
        if !has_lemmas && (tree.has_constraints() || tree.has_original_ids()) {
            self.evidence += Self::ENOUGH_EVIDENCE;
        }
        for row in rows() {
            if self.has_forms {
                break;
            }
            self.add_word(row, has_lemmas);
        }
        !self.has_forms && self.trees < Self::ENOUGH_TREES
    }

    fn add_word(&mut self, row: &Row, has_lemmas: bool) {
        let word = row.word().to_lowercase();
        self.has_forms |= word != row.lemma().to_lowercase();
        let has = |feature: &str| row.features().split('|').any(|own| own == feature);
        let is_marked = match row.get(Column::Tag) {
            "NOUN" if has("Number=Plur") => {
                self.plurals.insert(word);
                true
            }
            "NOUN" => {
                self.singulars.insert(word);
                false
            }
            "VERB" | "AUX" => has("Tense=Past") || (has("Person=3") && has("Number=Sing")),
            _ => false,
        };
        if row.word() != row.get(Column::Form) || (is_marked && !has_lemmas) {
            self.evidence += Self::ENOUGH_EVIDENCE;
        } else {
            self.evidence += usize::from(is_marked);
        }
    }

    /// What to tell the user, if the trees so far look like lemmas.
    pub fn warning(&self) -> Option<Warning> {
        // A treebank may have true forms and no lemmas. Its plurals then differ from its singulars.
        let shared = self.plurals.intersection(&self.singulars).count();
        let has_true_plurals = self.plurals.len() >= 50 && 8 * shared < self.plurals.len();
        let is_bare =
            !self.has_forms && !has_true_plurals && self.evidence >= Self::ENOUGH_EVIDENCE;
        is_bare.then(|| {
            Warning::new(message!(
                "the words of these trees look like bare lemmas; inflect them with {} and a model from `{}`",
                settings::FORMS,
                settings::TRAIN_FORMS
            ))
        })
    }
}
