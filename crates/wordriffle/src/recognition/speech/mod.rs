//! Recognises speech, by a beam search over the [`prefixes`] of the sentences.
//!
//! [`ctc`] searches the frames of [`emissions`], and [`tokens`] asks a model that writes tokens.
//! Both end here, where the best sentence is held against the model's free guess.

mod alphabet;
mod beam;
pub(super) mod ctc;
mod emissions;
mod free_words;
mod npy;
mod prefixes;
#[cfg(test)]
mod tests;
pub(super) mod tokens;

pub use self::alphabet::Alphabet;
pub use self::emissions::Emissions;
use self::prefixes::{PrefixId, Prefixes};
use super::reading::{Reading, ranked};
use super::text::readings_of;
use super::{Loaded, RecognitionOptions};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// Where sentences have factors, so many of the best are compared with them included.
const MOST_WEIGHED: usize = 64;

/// The readings of the best sentence that has any, if its confidence is at least `least`.
///
/// `sentences` are whole, each with the natural log of its probability and costs. `free` is that
/// of the model's own guess.
fn conclude(
    loaded: &Loaded,
    prefixes: &mut Prefixes,
    mut sentences: Vec<(PrefixId, f64)>,
    (free, least): (f64, f64),
    options: &RecognitionOptions,
    budget: &mut Budget,
) -> Result<Vec<Reading>> {
    sentences.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    let has_weights = loaded.origins.iter().any(|origin| origin.has_weights);
    let mut left = if has_weights { MOST_WEIGHED } else { 1 };
    let mut best: Vec<Reading> = Vec::new();
    for (prefix, score) in sentences {
        let (sentence, letters) = prefixes.sentence(prefix);
        let gap = (score - prefixes.log_cost(prefix) - free).min(0.0);
        let confidence = libm::exp(gap / letters as f64);
        let roots = prefixes.accepted(prefix, budget)?;
        let mut readings = ranked(readings_of(
            loaded,
            (&sentence, roots),
            &options.context,
            budget,
        )?);
        for reading in &mut readings {
            let score = score / std::f64::consts::LN_10 + reading.rank.weight;
            reading.speech = Some((score, confidence));
        }
        left -= usize::from(!readings.is_empty());
        if readings.first().and_then(Reading::score) > best.first().and_then(Reading::score) {
            best = readings;
        }
        if left == 0 {
            break;
        }
    }
    best.retain(|reading| reading.confidence() >= Some(least));
    Ok(best)
}
