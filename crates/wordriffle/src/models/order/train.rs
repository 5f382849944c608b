//! Learns a word-order model from ordered trees, by AdaGrad on the logistic loss of each pair.
//! The network learns by [`super::descent`], apart from the linear model, so that their errors differ.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::OrderModel;
use super::descent::{self, Example};
use super::facts::Facts;
use super::features::{Description, Family, Feature};
use super::lemmas::Lemmas;
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::limits::TrainingMemory;
use crate::base::settings;
use crate::io::input::Lines;
use crate::models::linear::{AdaGrad, Weights, logistic};
use crate::sets::dependency::{DependencyTree, read_treebank};

// Tuned on a tenth of the English Web Treebank's training set.
const EPOCHS: usize = 3;
const RATE: f32 = 0.05;
/// The share of a pair's features that one step sees, so that the model leans on none alone.
const SEEN: f32 = 0.7;
/// Pairs that are predicted this well, and weights this small, are left out to keep the model small.
const LEAST_SURPRISE: f32 = 0.05;
const LEAST_WEIGHT: f32 = 0.02;

/// How many pairs of one family are learnt from, since a huge one would outweigh a whole corpus.
const MOST_PAIRS: usize = 20_000;

/// The network learns nothing from a family with more members.
const MOST_MEMBERS: usize = 50;

/// What a word takes with its row, its facts and its share of the embeddings.
const BYTES_PER_WORD: usize = 900;

/// Trains an [`OrderModel`]. The same trees give the same model on every machine.
///
/// ```
/// use wordriffle::{DependencyTree, OrderTrainer, Search};
///
/// let phrase = |first: &str, second: &str| -> wordriffle::Result<DependencyTree> {
///     format!("1\t{first}\t_\tADJ\t_\t_\t2\tamod\t_\t_\n2\t{second}\t_\tNOUN\t_\t_\t0\troot\t_\t_").parse()
/// };
/// let mut trainer = OrderTrainer::new();
/// trainer.add_tree(&phrase("red", "wine")?);
/// let model = trainer.finish()?;
/// let answer = Search::new().word_order(&model).best(phrase("old", "books")?)?;
/// assert_eq!(answer.results()[0].sentence(), "old books");
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct OrderTrainer {
    trees: Vec<DependencyTree>,
    tree_bytes: usize,
    memory: TrainingMemory,
    warnings: Vec<Warning>,
    cancellation: Cancellation,
}

impl OrderTrainer {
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

    /// Adds a tree whose `original_id=`, or else whose ids, give the true order of its words.
    pub fn add_tree(&mut self, tree: &DependencyTree) {
        if tree.nodes().len() > 1 {
            self.tree_bytes += tree.nodes().len() * BYTES_PER_WORD;
            let ordered = tree.in_true_order();
            self.trees.push(ordered.as_deref().unwrap_or(tree).clone());
        }
    }

    /// Adds the trees of a CoNLL-U file. Malformed ones are skipped with a warning.
    pub fn add_treebank(&mut self, lines: Lines) -> Result<()> {
        let warnings = read_treebank(lines, |tree| {
            self.add_tree(&tree);
            self.memory
                .check(settings::TRAIN_ORDER_MEMORY, self.tree_bytes)
        })?;
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Fails if no tree had two words, or past the [`memory`](Self::memory).
    pub fn finish(self) -> Result<OrderModel> {
        if self.trees.is_empty() {
            let cause = "there is no tree of two words or more to learn from";
            return Err(Error::new(ErrorKind::Format, cause).with_cure("give a CoNLL-U treebank"));
        }
        (self.memory).check(settings::TRAIN_ORDER_MEMORY, self.tree_bytes)?;
        let lemmas = Lemmas::new(&self.trees);
        let weights = self.learn_weights(&lemmas)?;
        let network = descent::train(self.examples(&lemmas)?, &self.cancellation)?;
        Ok(OrderModel {
            weights,
            additions: Some((lemmas, network)),
            warnings: self.warnings,
        })
    }

    fn learn_weights(&self, lemmas: &Lemmas) -> Result<Weights> {
        let (mut learner, mut random) = (AdaGrad::new(RATE), ChaCha8Rng::seed_from_u64(0));
        let (mut trees, mut features) = (Vec::from_iter(&self.trees), Vec::new());
        for _ in 0..EPOCHS {
            trees.shuffle(&mut random);
            for &tree in &trees {
                self.cancellation.check()?;
                let (description, places) = (Description::new(tree, Some(lemmas)), places(tree));
                for family in true_families(&description, &places) {
                    for (a, b) in family.pairs().take(MOST_PAIRS) {
                        family.features(a, b, &mut features);
                        features.retain(|_| random.random::<f32>() < SEEN);
                        let is_first = places[family.node(a)] < places[family.node(b)];
                        learn(&mut learner, &features, is_first);
                    }
                    let bytes = self.tree_bytes + learner.bytes();
                    (self.memory).check(settings::TRAIN_ORDER_MEMORY, bytes)?;
                }
            }
        }
        Ok(learner.finish(SEEN, LEAST_WEIGHT))
    }

    fn examples(&self, lemmas: &Lemmas) -> Result<Vec<Example<u64>>> {
        let mut examples = Vec::new();
        for tree in &self.trees {
            self.cancellation.check()?;
            let (description, places) = (Description::new(tree, Some(lemmas)), places(tree));
            let families = true_families(&description, &places);
            for family in families.filter(|family| family.len() <= MOST_MEMBERS) {
                let mut order = Vec::from_iter(0..family.len());
                order.sort_unstable_by_key(|&member| places[family.node(member)]);
                let facts = Facts::new(&description, &family);
                examples.push(Example { facts, order });
            }
        }
        Ok(examples)
    }
}

/// The families, each on its true side of the head above.
fn true_families<'a>(
    description: &'a Description,
    places: &[usize],
) -> impl Iterator<Item = Family<'a>> {
    description.families().map(|mut family| {
        let head = family.node(0);
        let above = description.tree.nodes()[head].head;
        family.precedes_head = above.map(|above| places[head] < places[above]);
        family
    })
}

/// Where each node stands in the sentence. Twins are interchangeable, so they count as in order.
fn places(tree: &DependencyTree) -> Vec<usize> {
    let mut places = tree.places();
    for twins in (0..places.len()).flat_map(|head| tree.twins(head)) {
        places[twins].sort_unstable();
    }
    places
}

fn learn(learner: &mut AdaGrad, features: &[Feature], is_first: bool) {
    let weights = features.iter().map(|it| it.sign * learner.weight(it.key));
    let surprise = f32::from(is_first) - logistic(weights.sum());
    if surprise.abs() >= LEAST_SURPRISE {
        for feature in features {
            learner.update(feature.key, feature.sign * surprise);
        }
    }
}
