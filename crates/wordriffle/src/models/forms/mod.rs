//! Form models: which forms a lemma takes, and how a sentence is written out.
//!
//! The [`lexicon`] proposes candidates for a lemma with its tags and features: the forms that the
//! treebank had, and for a rare word the results of the [`edit`]s that other lemmas had. A log-linear
//! model ranks them by their [`features`] and by the word's [`context`] in the tree. All of that works
//! in lower case, and [`case`] restores the capitals. The [`detokenizer`] finishes the text.

mod analysis;
mod case;
mod context;
mod detokenizer;
mod edit;
mod features;
mod file;
mod lexicon;
#[cfg(test)]
mod tests;
mod train;

use std::fmt;

pub use detokenizer::Detokenizer;
pub use train::FormTrainer;

use self::case::Capitals;
use self::context::{Context, Habits};
use self::features::Features;
use self::lexicon::Lexicon;
use super::linear::{Weights, softmax, total};
use crate::base::error::Warning;
use crate::base::words::normalize;
use crate::sets::dependency::{Column, DependencyTree};

/// Scales the scores of the forms, since a language model counts their frequency a second time.
const SHARPNESS: f64 = 1.5;

/// The most forms that a word gets.
const MOST_FORMS: usize = 4;

/// The least factor of a form. One that is less likely is left out, unless it is a usual variant.
const LEAST_FACTOR: f64 = 0.005;

/// The word forms of a language, learnt by a [`FormTrainer`].
///
/// ```
/// use wordriffle::{DependencyTree, FormTrainer};
///
/// let plural = |form: &str, lemma: &str| -> wordriffle::Result<DependencyTree> {
///     format!("1\t{form}\t{lemma}\tNOUN\t_\tNumber=Plur\t0\troot\t_\t_").parse()
/// };
/// let mut trainer = FormTrainer::new();
/// for (form, lemma) in [("cats", "cat"), ("dogs", "dog"), ("hens", "hen"), ("mice", "mouse")] {
///     trainer.add_tree(&plural(form, lemma)?);
/// }
/// let model = trainer.finish()?;
/// assert_eq!(model.inflect(&plural("mouse", "_")?).words(), ["mice"]);
/// assert_eq!(model.inflect(&plural("_", "yak")?).words(), ["yaks"]);
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct FormModel {
    lexicon: Lexicon,
    habits: Habits,
    weights: Weights,
    capitals: Capitals,
    detokenizer: Detokenizer,
    warnings: Vec<Warning>,
}

impl FormModel {
    /// Takes the tree's words for lemmas, and gives each a weighted choice of its likely forms. A
    /// [`Search`](crate::Search) of the new tree picks forms and order together.
    ///
    /// A word's lemma is in the LEMMA column, or else in FORM. No other form in the input has any effect.
    pub fn inflect(&self, tree: &DependencyTree) -> DependencyTree {
        let tree = tree.lemmatized(self.is_swapped(tree));
        let context = Context::new(&tree, &self.habits);
        let forms = (0..tree.nodes().len()).map(|node| self.forms(&tree, &context, node));
        let forms = forms.collect();
        tree.with_forms(forms)
    }

    /// How the treebank wrote its sentences out.
    pub fn detokenizer(&self) -> &Detokenizer {
        &self.detokenizer
    }

    /// What was odd in the files that it was just trained on.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether this is a training tree of the shared task, with lemmas in FORM and forms in LEMMA.
    fn is_swapped(&self, tree: &DependencyTree) -> bool {
        let known = |column| {
            let words = tree
                .nodes()
                .iter()
                .map(|it| it.row.get(column).to_lowercase());
            words.filter(|word| self.lexicon.has_lemma(word)).count()
        };
        tree.has_original_ids() && known(Column::Form) > known(Column::Lemma)
    }

    /// The forms of a node with their factors, which sum to about 1.
    fn forms(&self, tree: &DependencyTree, context: &Context, node: usize) -> Vec<(String, f64)> {
        let word = context.word(node);
        let proposal = self.lexicon.propose(word, None);
        let mut chances = vec![1.0; proposal.candidates.len()];
        if chances.len() > 1 {
            let (features, mut keys) = (Features::new(&proposal, context, node), Vec::new());
            for (candidate, chance) in proposal.candidates.iter().zip(&mut chances) {
                features.of(candidate, &mut keys);
                *chance = SHARPNESS * (candidate.prior() + total(&self.weights, &keys));
            }
            softmax(&mut chances);
        }
        let mut ranked = Vec::from_iter(proposal.candidates.iter().zip(chances));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = LEAST_FACTOR.min(ranked[0].1);
        ranked.retain(|(candidate, chance)| *chance >= least || proposal.is_usual(candidate));
        ranked.truncate(MOST_FORMS);
        let (row, sum) = (
            &tree.nodes()[node].row,
            ranked.iter().map(|it| it.1).sum::<f64>(),
        );
        let mut forms: Vec<(String, f64)> = Vec::with_capacity(ranked.len());
        for (candidate, chance) in ranked {
            let form = normalize(&self.capitals.restore(row, &candidate.form)).into_owned();
            if forms.iter().all(|known| known.0 != form) {
                forms.push((form, (1000.0 * chance / sum).round() / 1000.0));
            }
        }
        forms
            .iter_mut()
            .for_each(|it| it.1 = it.1.max(LEAST_FACTOR));
        forms
    }
}

impl fmt::Debug for FormModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FormModel")
            .field("forms", &self.lexicon.entries().len())
            .field("features", &self.weights.len())
            .finish_non_exhaustive()
    }
}
