//! Recognises typed utterances.

mod leaves;
mod matcher;
mod nearest;
mod prefilter;
mod slots;
mod utterance;

use self::matcher::{Matcher, Rules};
pub(super) use self::prefilter::Prefilter;
use self::utterance::Variants;
pub(super) use self::utterance::{SkipWords, Utterance};
use super::reading::{Reading, ranked};
use super::{Loaded, Recognition, RecognitionOptions};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::template::intent::Context;

/// The work and the bytes that each byte of an utterance takes before it is matched.
const BYTE_WORK: usize = 20;
const BYTE_BYTES: usize = 64;

pub(super) fn recognize(
    loaded: &Loaded,
    typed: &str,
    options: &RecognitionOptions,
) -> Result<Recognition> {
    let budget = &mut Budget::new(&loaded.limits);
    budget.spend(BYTE_WORK.saturating_mul(typed.len()))?;
    budget.hold(BYTE_BYTES.saturating_mul(typed.len()))?;
    let variants = Variants::new(typed, &loaded.skip_words);
    let mut results = exact(loaded, &variants, &options.context, budget)?;
    let mut edits = 0;
    if results.is_empty() && options.max_edits > 0 {
        (results, edits) = loaded.with_automaton(|automaton| {
            nearest::readings(loaded, automaton, &variants, options, budget)
        })?;
    }
    results.iter_mut().for_each(|it| it.edits = Some(edits));
    Ok(Recognition {
        results: ranked(results),
        heard: None,
    })
}

fn exact(
    loaded: &Loaded,
    variants: &Variants,
    context: &Context,
    budget: &mut Budget,
) -> Result<Vec<Reading>> {
    let possible = loaded.prefilter.run(variants.all(), budget)?;
    let mut readings = Vec::new();
    for (root, origin) in loaded.program.roots.iter().zip(&loaded.origins) {
        if possible.has(root.body)
            && variants
                .without_skip_words()
                .has_any(&origin.intent.keywords)
        {
            for utterance in variants.for_template(origin.wildcard_edge) {
                let matcher = Matcher::new(&loaded.program, utterance, Rules::Typed(&possible));
                matcher.read((root.body, origin), context, &mut readings, budget)?;
            }
        }
    }
    Ok(readings)
}

/// The readings of a sentence that the automaton accepts for these roots.
pub(super) fn readings_of(
    loaded: &Loaded,
    (sentence, roots): (&Utterance, &[u32]),
    context: &Context,
    budget: &mut Budget,
) -> Result<Vec<Reading>> {
    let mut readings = Vec::new();
    for &root in roots {
        let (root, origin) = (
            loaded.program.roots[root as usize],
            &loaded.origins[root as usize],
        );
        if sentence.has_any(&origin.intent.keywords) {
            let matcher = Matcher::new(&loaded.program, sentence, Rules::Found);
            matcher.read((root.body, origin), context, &mut readings, budget)?;
        }
    }
    Ok(readings)
}
