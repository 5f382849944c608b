//! Learns a word-order model from ordered trees, by AdaGrad on the logistic loss of each pair.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::OrderModel;
use super::features::{Description, Feature};
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::limits::TrainingMemory;
use crate::base::settings;
use crate::io::input::Lines;
use crate::sets::dependency::{DependencyTree, read_treebank};

// Tuned on a tenth of the English Web Treebank's training set.
const EPOCHS: usize = 3;
const RATE: f32 = 0.05;
const DAMPING: f32 = 0.1;
/// The share of a pair's features that one step sees, so that the model leans on none alone.
const SEEN: f32 = 0.7;
/// Pairs that are predicted this well, and weights this small, are left out to keep the model small.
const LEAST_SURPRISE: f32 = 0.05;
const LEAST_WEIGHT: f32 = 0.02;

/// How many pairs of one family are learnt from, since a huge one would outweigh a whole corpus.
const MOST_PAIRS: usize = 20_000;

/// What a word takes with its row, and a feature with its place in a growing table.
const BYTES_PER_WORD: usize = 200;
const BYTES_PER_FEATURE: usize = 60;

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

#[derive(Clone, Copy, Default)]
struct Parameter {
    weight: f32,
    squared_gradients: f32,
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

    /// Adds a tree whose ids give the true order of its words.
    pub fn add_tree(&mut self, tree: &DependencyTree) {
        if tree.nodes().len() > 1 {
            self.tree_bytes += tree.nodes().len() * BYTES_PER_WORD;
            self.trees.push(tree.clone());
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
    pub fn finish(mut self) -> Result<OrderModel> {
        if self.trees.is_empty() {
            let cause = "there is no tree of two words or more to learn from";
            return Err(Error::new(ErrorKind::Format, cause).with_cure("give a CoNLL-U treebank"));
        }
        let mut parameters = FxHashMap::default();
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut features = Vec::new();
        for _ in 0..EPOCHS {
            self.trees.shuffle(&mut random);
            for tree in &self.trees {
                self.cancellation.check()?;
                let places = places(tree);
                for family in Description::new(tree).families() {
                    for (a, b) in family.pairs().take(MOST_PAIRS) {
                        family.features(a, b, &mut features);
                        features.retain(|_| random.random::<f32>() < SEEN);
                        let is_first = places[family.node(a)] < places[family.node(b)];
                        learn(&mut parameters, &features, is_first);
                    }
                    (self.memory).check(
                        settings::TRAIN_ORDER_MEMORY,
                        self.tree_bytes + parameters.len() * BYTES_PER_FEATURE,
                    )?;
                }
            }
        }

        let weights = parameters
            .into_iter()
            .map(|(key, value)| (key, value.weight * SEEN));
        Ok(OrderModel {
            warnings: self.warnings,
            weights: weights
                .filter(|(_, weight)| weight.abs() > LEAST_WEIGHT)
                .collect(),
        })
    }
}

/// Where each node stands in the sentence. Twins are interchangeable, so they count as in order.
fn places(tree: &DependencyTree) -> Vec<usize> {
    let mut places = vec![0; tree.nodes().len()];
    for (place, node) in tree.written_order().into_iter().enumerate() {
        places[node] = place;
    }
    for twins in (0..places.len()).flat_map(|head| tree.twins(head)) {
        places[twins].sort_unstable();
    }
    places
}

fn learn(parameters: &mut FxHashMap<u64, Parameter>, features: &[Feature], is_first: bool) {
    let known = (features.iter())
        .filter_map(|feature| Some(feature.sign * parameters.get(&feature.key)?.weight));
    let chance = 1.0 / (1.0 + libm::expf(-known.sum::<f32>()));
    let surprise = f32::from(is_first) - chance;
    if surprise.abs() < LEAST_SURPRISE {
        return;
    }
    for feature in features {
        let parameter = parameters.entry(feature.key).or_default();
        parameter.squared_gradients += surprise * surprise;
        parameter.weight +=
            RATE * feature.sign * surprise / (DAMPING + parameter.squared_gradients).sqrt();
    }
}
