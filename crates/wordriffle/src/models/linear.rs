//! What the models for trees share: hashed features, and linear weights learnt by AdaGrad.
//!
//! Stored models hold the hashes that are made here, so these functions must never change.

use rustc_hash::FxHashMap;
use twox_hash::XxHash3_64;

/// What a feature takes during training, with its place in a growing table.
const BYTES_PER_FEATURE: usize = 60;

/// Keeps the first steps of a feature small.
const DAMPING: f32 = 0.1;

/// The weight of each feature, by its key.
pub(super) type Weights = FxHashMap<u64, f32>;

pub(super) fn hash(text: &str) -> u64 {
    XxHash3_64::oneshot(text.as_bytes())
}

/// The key of a conjunction of facts.
#[inline]
pub(super) fn key<const N: usize>(parts: [u64; N]) -> u64 {
    parts.iter().fold(N as u64, |key, part| {
        let mixed = (key.rotate_left(23) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed ^ (mixed >> 31)
    })
}

/// The sum of the weights of these features.
pub(super) fn total(weights: &Weights, features: &[u64]) -> f64 {
    let known = features.iter().filter_map(|feature| weights.get(feature));
    known.map(|&weight| f64::from(weight)).sum()
}

pub(super) fn logistic(log_odds: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-log_odds))
}

/// Turns scores into probabilities that sum to 1. At least one score is finite.
pub(super) fn softmax(scores: &mut [f64]) {
    let best = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    scores.iter_mut().for_each(|it| *it = libm::exp(*it - best));
    let sum: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|it| *it /= sum);
}

#[derive(Clone, Copy, Default)]
struct Parameter {
    weight: f32,
    squared_gradients: f32,
}

/// Weights in training.
pub(super) struct AdaGrad {
    rate: f32,
    parameters: FxHashMap<u64, Parameter>,
}

impl AdaGrad {
    pub(super) fn new(rate: f32) -> Self {
        Self {
            rate,
            parameters: FxHashMap::default(),
        }
    }

    #[inline]
    pub(super) fn weight(&self, feature: u64) -> f32 {
        self.parameters.get(&feature).map_or(0.0, |it| it.weight)
    }

    pub(super) fn total(&self, features: &[u64]) -> f32 {
        features.iter().map(|&feature| self.weight(feature)).sum()
    }

    /// Moves a weight in the direction of `gradient`.
    #[inline]
    pub(super) fn update(&mut self, feature: u64, gradient: f32) {
        let parameter = self.parameters.entry(feature).or_default();
        parameter.squared_gradients += gradient * gradient;
        parameter.weight += self.rate * gradient / (DAMPING + parameter.squared_gradients).sqrt();
    }

    pub(super) fn bytes(&self) -> usize {
        self.parameters.len() * BYTES_PER_FEATURE
    }

    /// The weights times `scale`, without those that are then no larger than `least`.
    pub(super) fn finish(self, scale: f32, least: f32) -> Weights {
        let weights = self.parameters.into_iter();
        let scaled = weights.map(|(key, parameter)| (key, parameter.weight * scale));
        scaled.filter(|(_, weight)| weight.abs() > least).collect()
    }
}
