//! Word-order models: how the members of a family are ordered.
//!
//! A *family* is a head word and its dependents. A logistic regression over conjunctions of their
//! [`features`] says which of two comes first, so a pair's two orders have chances that sum to 1.
//! That is all of version 1. Version 2 reads [`lemmas`] in place of forms, and adds a [`network`],
//! which also says which member directly follows which.

mod descent;
mod facts;
mod features;
mod file;
mod lemmas;
mod network;
#[cfg(test)]
mod tests;
mod train;

use std::f64::consts::LN_10;
use std::fmt;

pub use train::OrderTrainer;

use self::facts::Facts;
use self::features::{Description, Family};
use self::lemmas::Lemmas;
use self::network::{Activations, Network};
use super::linear::Weights;
use crate::base::error::{Result, Warning};
use crate::base::limits::Budget;
use crate::sets::dependency::DependencyTree;

/// What it costs to score a pair, and to run the network on a member.
const WORK_PER_PAIR: usize = 400;
const WORK_PER_MEMBER: usize = 400;

// How version 2 mixes its scores. Tuned on a fifth of the English Web Treebank's training set.
const LINEAR_SHARE: f64 = 0.5;
const NETWORK_SHARE: f64 = 0.4;
const SUCCESSION_SHARE: f64 = 0.5;

/// Preferences on the order of a head and its dependents, learnt by an [`OrderTrainer`]. Give it to
/// [`Search::word_order`](crate::Search::word_order).
#[derive(Clone)]
pub struct OrderModel {
    weights: Weights,
    /// What version 2 adds.
    additions: Option<(Lemmas, Network)>,
    warnings: Vec<Warning>,
}

/// What a model makes of a tree. An order scores the sum over both lists.
pub(crate) struct Preferences {
    pub(crate) pairs: Vec<Pair>,
    pub(crate) successors: Vec<Successors>,
}

/// The scores for each member of a family directly following each other one. A family has them only
/// if its members are the pieces of a phrase.
pub(crate) struct Successors {
    pub(crate) head: usize,
    /// A square matrix over the head, its dependents and the edge of the phrase. A row holds the
    /// scores of what may follow that member, which are never positive.
    pub(crate) scores: Vec<f64>,
}

/// Two nodes of one family.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub(crate) head: usize,
    pub(crate) nodes: [usize; 2],
    /// For each, the log10 of the chance that it comes first.
    pub(crate) scores: [f64; 2],
}

impl OrderModel {
    /// What was odd in the files that it was just trained on.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Scores every family. Each is told on which side of the head above it will probably stand.
    pub(crate) fn preferences(
        &self,
        tree: &DependencyTree,
        budget: &mut Budget,
    ) -> Result<Preferences> {
        let description = Description::new(tree, self.additions.as_ref().map(|it| &it.0));
        let network = self.additions.as_ref().map(|it| &it.1);
        let count = description.count_pairs();
        budget.spend(count.saturating_mul(WORK_PER_PAIR) / 2)?;
        budget.hold(count.saturating_mul(size_of::<Pair>()))?;
        let (mut pairs, mut successors) = (Vec::with_capacity(count), Vec::new());
        let (mut features, mut activations) = (Vec::new(), Activations::default());
        let mut precedes_head = vec![None; tree.nodes().len()];
        for mut family in description.families() {
            let head = family.node(0);
            if let Some(network) = network {
                family.precedes_head = precedes_head[head];
                budget.spend(family.len() * WORK_PER_MEMBER)?;
                budget.hold((family.len() + 1).pow(2) * 24)?;
                network.run(
                    &network.rows_of(&Facts::new(&description, &family)),
                    None,
                    &mut activations,
                );
                if tree.is_phrase_of_members(head) {
                    successors.push(Successors::new(&family, &activations));
                }
            }
            for (a, b) in family.pairs() {
                budget.spend(WORK_PER_PAIR / 2)?;
                family.features(a, b, &mut features);
                let known = features.iter().filter_map(|feature| {
                    Some(f64::from(feature.sign * self.weights.get(&feature.key)?))
                });
                let mut odds: f64 = known.sum();
                if network.is_some() {
                    odds = LINEAR_SHARE * odds
                        + NETWORK_SHARE * f64::from(activations.precedence(a, b));
                }
                if a == 0 {
                    let lin = tree.lin(family.node(b));
                    precedes_head[family.node(b)] = Some(lin < 0 || (lin == 0 && odds < 0.0));
                }
                pairs.push(Pair {
                    head,
                    nodes: [family.node(a), family.node(b)],
                    scores: [log10_chance(odds), log10_chance(-odds)],
                });
            }
        }
        Ok(Preferences { pairs, successors })
    }
}

impl Successors {
    fn new(family: &Family, activations: &Activations) -> Self {
        let members = 0..activations.count;
        let mut scores = Vec::with_capacity(members.len().pow(2));
        for a in members.clone() {
            let row = members
                .clone()
                .map(|b| SUCCESSION_SHARE * activations.succession(a, b));
            let best = row.clone().fold(f64::NEG_INFINITY, f64::max);
            let sum: f64 = row.clone().map(|score| libm::exp(score - best)).sum();
            let normalizer = libm::log(sum);
            scores.extend(row.map(|score| (score - best - normalizer) / LN_10));
        }
        Self {
            head: family.node(0),
            scores,
        }
    }
}

/// The log10 of the logistic function.
fn log10_chance(log_odds: f64) -> f64 {
    (log_odds.min(0.0) - libm::log1p(libm::exp(-log_odds.abs()))) / LN_10
}

impl fmt::Debug for OrderModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OrderModel")
            .field("features", &self.weights.len())
            .finish()
    }
}
