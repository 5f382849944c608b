//! Recognises the emissions of a CTC model.

use super::beam::Beam;
use super::free_words::WildcardCosts;
use super::prefixes::Prefixes;
use super::{Alphabet, Emissions, conclude};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Budget;
use crate::base::message::message;
use crate::base::settings;
use crate::recognition::{Loaded, Recognition, RecognitionOptions};

const DEFAULT_CONFIDENCE: f64 = 0.2;
const DEFAULT_FRAMES: usize = 10_000;

/// Such a model spells by ear, so much of a template's text sounds better as a wildcard. If
/// letters alone bore the cost, the search would leave some out.
const COSTS: WildcardCosts = WildcardCosts {
    word: -4.0,
    letter: -1.5,
};

pub(in crate::recognition) fn recognize(
    loaded: &Loaded,
    emissions: &Emissions,
    alphabet: &Alphabet,
    options: &RecognitionOptions,
) -> Result<Recognition> {
    options.check()?;
    let (frames, most) = (
        emissions.frames(),
        options.max_frames.unwrap_or(DEFAULT_FRAMES),
    );
    if frames > most {
        let cause = format!("the speech has {frames} frames, and the limit is {most}");
        let cure = message!(
            "give one command at a time, or raise {}",
            settings::MAX_FRAMES
        );
        return Err(Error::new(ErrorKind::Limit(Limit::Size), cause).with_cure(cure));
    }
    let blank = alphabet.blank_among(emissions.columns())?;
    let (best_path, free) = emissions.best_path();
    let heard = alphabet.spell(&best_path, blank);
    let mut results = Vec::new();
    if !heard.is_empty() && !emissions.is_flat() {
        let budget = &mut Budget::new(&loaded.limits);
        results = loaded.with_automaton(|automaton| {
            let prefixes = Prefixes::new(loaded, automaton, (Some(alphabet), COSTS), options);
            let mut beam = Beam::new(prefixes, (alphabet, blank), options);
            let least = options.min_confidence.unwrap_or(DEFAULT_CONFIDENCE);
            // Only a sentence with more letters than this could be confident after falling so far
            // behind the best path.
            let mut hopeless = libm::log(least) * (heard.chars().count() + 5) as f64;
            for (frame, &best) in emissions.rows().zip(&best_path) {
                hopeless += libm::log(frame[best as usize].into());
                beam.advance(frame, hopeless, budget)?;
            }
            let sentences = beam.sentences(budget)?;
            conclude(
                loaded,
                &mut beam.prefixes,
                sentences,
                (free, least),
                options,
                budget,
            )
        })?;
    }
    Ok(Recognition {
        results,
        heard: Some(heard),
    })
}
