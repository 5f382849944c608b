//! How often each tag gives each word, with guesses for words that are rare or unseen.
//!
//! The rarest words stand in for the unseen ones: a class of words takes the tags of its rarest
//! members, smoothed toward those of the next wider class.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::symbols::SymbolId;
use crate::models::grammar::shapes::{ANY_WORD, classes};

/// A class with fewer of the rarest words is left to the next wider one.
const SMALLEST_CLASS: f64 = 5.0;

/// How many words' worth of the wider class's tags a class takes on.
const CLASS_SMOOTHING: f64 = 3.0;

/// How many sightings' worth of its class's tags a word takes on.
const WORD_SMOOTHING: f64 = 0.5;

/// A guessed tag with a smaller share of its word or class is dropped.
const LEAST_SHARE: f64 = 0.01;

/// A count for each tag.
pub(super) type Tags = BTreeMap<SymbolId, f64>;

pub(super) type Lexicon = IndexMap<Box<str>, Tags, FxBuildHasher>;

fn total(tags: &Tags) -> f64 {
    tags.values().sum()
}

/// The shares of the tags, once `weight` sightings in the shares of `prior` have joined them.
fn smoothed(tags: &Tags, prior: &Tags, weight: f64) -> Tags {
    let mut shares = tags.clone();
    for (&tag, share) in prior {
        *shares.entry(tag).or_default() += weight * share;
    }
    let total = total(&shares);
    shares.values_mut().for_each(|share| *share /= total);
    shares
}

#[derive(Default)]
struct Class {
    /// Those of its rarest members.
    tags: Tags,
    shares: Tags,
    /// The sightings of the rarest words whose narrowest class this is.
    sightings: f64,
}

/// Adds the classes of unknown words, and lets rare words take the other tags of their class.
pub(super) fn add_guesses(lexicon: &mut Lexicon) {
    let rarest = lexicon.values().map(total).fold(f64::INFINITY, f64::min);
    let mut known: IndexMap<String, Class, FxBuildHasher> = IndexMap::default();
    let rare_words = || lexicon.iter().filter(|(_, tags)| total(tags) == rarest);
    for (word, tags) in rare_words() {
        for name in classes(word) {
            let class = known.entry(name).or_default();
            for (&tag, count) in tags {
                *class.tags.entry(tag).or_default() += count;
            }
        }
    }
    known.retain(|name, class| name == ANY_WORD || total(&class.tags) >= SMALLEST_CLASS * rarest);
    for (word, _) in rare_words() {
        let mut names = classes(word);
        names.retain(|name| known.contains_key(name));
        let mut wider = Tags::new();
        for name in &names {
            let class = &mut known[name];
            if class.shares.is_empty() {
                class.shares = smoothed(&class.tags, &wider, CLASS_SMOOTHING);
            }
            wider.clone_from(&class.shares);
        }
        known[&names[names.len() - 1]].sightings += rarest;
    }
    for (word, tags) in lexicon.iter_mut() {
        let class = (classes(word).iter().rev()).find_map(|name| known.get(name));
        let shares = smoothed(
            tags,
            &class.expect("the widest class").shares,
            WORD_SMOOTHING,
        );
        let sightings = total(tags);
        *tags = (shares.into_iter())
            .filter(|(tag, share)| *share >= LEAST_SHARE || tags.contains_key(tag))
            .map(|(tag, share)| (tag, share * sightings))
            .collect();
    }
    for (name, class) in known {
        let likeliest = class.shares.values().copied().fold(0.0, f64::max);
        let tags = lexicon.entry(name.into()).or_default();
        for (tag, share) in class.shares {
            if share >= LEAST_SHARE * likeliest {
                *tags.entry(tag).or_default() += share * class.sightings.max(1.0);
            }
        }
    }
}
