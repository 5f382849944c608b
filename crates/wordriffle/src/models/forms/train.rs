//! Learns a form model from ordered trees, by AdaGrad on the softmax loss of each word.
//!
//! Each word is ranked as if the lexicon had never seen it. So a word that occurs once teaches what
//! to do with an unknown one, and the model learns how far a count can be trusted.

use indexmap::IndexMap;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::FormModel;
use super::analysis::{Analysis, columns};
use super::case::Capitals;
use super::context::{Context, Habits};
use super::detokenizer::Detokenizer;
use super::features::Features;
use super::lexicon::{Candidate, Entry, Lexicon, is_usable};
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::limits::TrainingMemory;
use crate::base::settings;
use crate::io::input::Lines;
use crate::models::linear::{AdaGrad, Weights, softmax};
use crate::sets::dependency::{DependencyTree, Row, read_treebank};

const EPOCHS: usize = 3;
const RATE: f32 = 0.15;

/// A small treebank gets more epochs, up to the most, until so many words have been passed.
const ENOUGH_WORDS: usize = 20_000;
const MOST_EPOCHS: usize = 20;

/// Errors and weights this small are left out to keep the model small.
const LEAST_ERROR: f32 = 0.01;
const LEAST_WEIGHT: f32 = 0.01;

/// What a word takes with its row and its share of the lexicon.
const BYTES_PER_WORD: usize = 300;

/// Trains a [`FormModel`]. The same trees give the same model on every machine.
#[derive(Clone, Debug, Default)]
pub struct FormTrainer {
    trees: Vec<DependencyTree>,
    words: usize,
    memory: TrainingMemory,
    warnings: Vec<Warning>,
    cancellation: Cancellation,
}

impl FormTrainer {
    /// A trainer that has seen no trees.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets [`finish`](Self::finish) be stopped from outside.
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }

    /// The bytes that training may take, by its own estimate. The default is 8 GiB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = TrainingMemory(bytes);
        self
    }

    /// Adds a tree with forms and lemmas, whose `original_id=` or else whose ids give its true order.
    pub fn add_tree(&mut self, tree: &DependencyTree) {
        let ordered = tree.in_true_order();
        self.words += tree.nodes().len();
        self.trees.push(ordered.as_deref().unwrap_or(tree).clone());
    }

    /// Adds the trees of a CoNLL-U file. Malformed ones are skipped with a warning.
    pub fn add_treebank(&mut self, lines: Lines) -> Result<()> {
        let warnings = read_treebank(lines, |tree| {
            self.add_tree(&tree);
            self.check_memory(0)
        })?;
        self.warnings.extend(warnings);
        Ok(())
    }

    pub(crate) fn check_memory(&self, more: usize) -> Result<()> {
        (self.memory).check(
            settings::TRAIN_FORMS_MEMORY,
            self.words * BYTES_PER_WORD + more,
        )
    }

    /// Fails if no word had both a form and a lemma, or past the [`memory`](Self::memory).
    pub fn finish(mut self) -> Result<FormModel> {
        self.check_memory(0)?;
        let lexicon = self.lexicon()?;
        if lexicon
            .entries()
            .iter()
            .all(|entry| entry.form == entry.lemma)
        {
            let warning = "every form in these trees is its lemma, so the model inflects nothing";
            self.warnings.push(Warning::new(warning));
        }
        let habits = Habits::new(&self.trees);
        Ok(FormModel {
            weights: self.learn_weights(&lexicon, &habits)?,
            capitals: Capitals::new(&self.trees),
            detokenizer: Detokenizer::train(&self.trees, &self.cancellation)?,
            lexicon,
            habits,
            warnings: self.warnings,
        })
    }

    fn lexicon(&self) -> Result<Lexicon> {
        let mut analyses = IndexMap::<u64, [String; 3], FxBuildHasher>::default();
        let mut counts = FxHashMap::<_, u32>::default();
        for tree in &self.trees {
            self.cancellation.check()?;
            for row in tree.nodes().iter().map(|node| &node.row) {
                let Some([lemma, form]) = lemma_and_form(row) else {
                    continue;
                };
                let known = analyses.entry(Analysis::new(columns(row)).key);
                let count = counts.entry((lemma, known.index(), form)).or_default();
                *count = count.saturating_add(1);
                known.or_insert_with(|| columns(row).map(str::to_owned));
            }
        }
        if counts.is_empty() {
            let cause = "there is no word with both a form and a lemma to learn from";
            let cure = "give a CoNLL-U treebank with its second and third columns filled";
            return Err(Error::new(ErrorKind::Format, cause).with_cure(cure));
        }
        let entries = counts
            .into_iter()
            .map(|((lemma, analysis, form), count)| Entry {
                lemma,
                analysis,
                form,
                count,
            });
        Ok(Lexicon::new(
            analyses.into_values().collect(),
            entries.collect(),
        ))
    }

    fn learn_weights(&self, lexicon: &Lexicon, habits: &Habits) -> Result<Weights> {
        let (mut learner, mut random) = (AdaGrad::new(RATE), ChaCha8Rng::seed_from_u64(0));
        let (mut trees, mut keys) = (Vec::from_iter(&self.trees), Vec::<Vec<u64>>::new());
        for _ in 0..(ENOUGH_WORDS / self.words).clamp(EPOCHS, MOST_EPOCHS) {
            trees.shuffle(&mut random);
            for &tree in &trees {
                let context = Context::new(tree, habits);
                for (node, own) in tree.nodes().iter().enumerate() {
                    self.cancellation.check()?;
                    let Some([_, form]) = lemma_and_form(&own.row) else {
                        continue;
                    };
                    let proposal = lexicon.propose(context.word(node), Some(&form));
                    let candidates = &proposal.candidates;
                    let right = candidates.iter().position(|it| it.form == form);
                    let Some(right) = right.filter(|_| candidates.len() > 1) else {
                        continue;
                    };
                    let features = Features::new(&proposal, &context, node);
                    keys.resize(keys.len().max(candidates.len()), Vec::new());
                    for (candidate, keys) in candidates.iter().zip(&mut keys) {
                        features.of(candidate, keys);
                    }
                    learn(&mut learner, candidates, &keys, right);
                }
                self.check_memory(learner.bytes())?;
            }
        }
        Ok(learner.finish(1.0, LEAST_WEIGHT))
    }
}

/// Both in lower case, if the row has both.
fn lemma_and_form(row: &Row) -> Option<[String; 2]> {
    let words = [row.lemma(), row.word()].map(str::to_lowercase);
    (row.has_both_columns() && words.iter().all(|word| is_usable(word))).then_some(words)
}

/// Takes one step, given the features of each candidate and the index of the right one.
fn learn(learner: &mut AdaGrad, candidates: &[Candidate], features: &[Vec<u64>], right: usize) {
    let scores = candidates.iter().zip(features);
    let mut chances =
        Vec::from_iter(scores.map(|(it, keys)| it.prior() + f64::from(learner.total(keys))));
    softmax(&mut chances);
    for (at, (features, chance)) in features.iter().zip(chances).enumerate() {
        let error = f32::from(at == right) - chance as f32;
        if error.abs() > LEAST_ERROR {
            features.iter().for_each(|&it| learner.update(it, error));
        }
    }
}
