//! A word's *analysis*: its two tags and its features.

use smallvec::SmallVec;

use crate::models::linear::{hash, key};
use crate::sets::dependency::{Column, Row};

/// Further features of a word are ignored, so that a word takes bounded time.
const MOST_FEATURES: usize = 20;

#[derive(Clone)]
pub(super) struct Analysis {
    /// The same for the same facts in any order.
    pub(super) key: u64,
    /// The hashes of an attribute and of its value: UPOS, XPOS, and then each feature.
    pub(super) facts: SmallVec<[(u64, u64); 8]>,
}

/// The columns that make up a row's analysis.
pub(super) fn columns(row: &Row) -> [&str; 3] {
    [
        row.get(Column::Tag),
        row.get(Column::FineTag),
        row.features(),
    ]
}

impl Analysis {
    pub(super) fn new([tag, fine_tag, features]: [&str; 3]) -> Self {
        let tags = [(0, tag), (1, fine_tag)].map(|(attribute, value)| {
            (
                attribute,
                key([attribute, hash(if value.is_empty() { "_" } else { value })]),
            )
        });
        let features = features.split('|').filter(|&it| !matches!(it, "" | "_"));
        let features = features.take(MOST_FEATURES).map(|feature| {
            let attribute = feature.split_once('=').map_or(feature, |it| it.0);
            (hash(attribute), hash(feature))
        });
        let facts = SmallVec::<[_; 8]>::from_iter(tags.into_iter().chain(features));
        let sum = facts
            .iter()
            .fold(0u64, |sum, fact| sum.wrapping_add(fact.1));
        Self { key: sum, facts }
    }

    pub(super) fn tag(&self) -> u64 {
        self.facts[0].1
    }

    /// Its facts that `other` lacks.
    fn beyond<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a (u64, u64)> {
        self.facts.iter().filter(|fact| !other.facts.contains(fact))
    }

    /// How badly `other` stands in for this one. A missing feature costs 10, a missing tag 4, and any
    /// further fact costs `surplus`.
    pub(super) fn distance(&self, other: &Self, surplus: usize) -> usize {
        let missing = self
            .beyond(other)
            .map(|fact| if fact.0 < 2 { 4 } else { 10 });
        missing.sum::<usize>() + surplus * other.beyond(self).count()
    }

    /// A key for the attributes in which the two differ.
    pub(super) fn difference(&self, other: &Self) -> u64 {
        let facts = self.beyond(other).chain(other.beyond(self));
        facts.fold(0, |sum, fact| sum.wrapping_add(key([fact.0])))
    }
}
