//! Listing, counting, sampling and matching.

use pyo3::prelude::*;
use wordriffle::Language;

use crate::candidates::Candidates;
use crate::errors::Exception;
use crate::grammar::Grammar;
use crate::interrupt::released;
use crate::results::Integer;
use crate::settings::Settings;
use crate::stream::Stream;

#[pyfunction]
pub fn sentences(
    py: Python<'_>,
    candidates: &Candidates,
    grammar: Option<&Grammar>,
    as_words: bool,
    settings: &Settings,
) -> PyResult<Stream> {
    let (candidates, limits) = (&candidates.0, &settings.limits);
    released(py, || {
        Ok(match grammar {
            Some(grammar) => {
                Stream::of_sentences(grammar.rules().sentences(candidates, limits)?, as_words)
            }
            None => Stream::of_sentences(Language::new(candidates, limits)?.sentences(), as_words),
        })
    })
}

/// The count, or else an upper bound with the limit that was reached.
#[pyfunction]
pub fn count(
    py: Python<'_>,
    candidates: &Candidates,
    grammar: Option<&Grammar>,
    settings: &Settings,
) -> PyResult<(Integer, Option<Exception>)> {
    let (candidates, limits) = (&candidates.0, &settings.limits);
    released(py, || {
        if let Some(grammar) = grammar {
            return Ok((Integer(grammar.rules().count(candidates, limits)?), None));
        }
        let count = Language::new(candidates, limits)?.count()?;
        Ok((
            Integer(count.upper_bound().clone()),
            Exception::of(count.stopped_by()),
        ))
    })
}

/// The draws, and the limit that put uniform ones out of reach.
#[pyfunction]
pub fn samples(
    py: Python<'_>,
    candidates: &Candidates,
    seed: u64,
    weighted: bool,
    as_words: bool,
    settings: &Settings,
) -> PyResult<(Stream, Option<Exception>)> {
    released(py, || {
        let language = Language::new(&candidates.0, &settings.limits)?;
        let samples = if weighted {
            language.weighted_samples(seed)
        } else {
            language.samples(seed)
        };
        let limit = Exception::of(samples.stopped_by());
        Ok((Stream::of_sentences(samples, as_words), limit))
    })
}

/// How many words fit, the next one, those expected there, and whether the end was.
type Mismatch = (usize, Option<String>, Vec<String>, bool);

/// A free word's name, its words and their indices.
type Filler = (String, Vec<String>, Vec<usize>);

/// Where the sentence leaves the set, or else what filled the free words.
#[pyfunction]
pub fn mismatch(
    py: Python<'_>,
    candidates: &Candidates,
    sentence: &str,
    settings: &Settings,
) -> PyResult<(Option<Mismatch>, Vec<Filler>)> {
    released(py, || {
        let language =
            Language::new(&candidates.0, &settings.limits)?.ignore_case(settings.ignore_case);
        let outcome = language.align(sentence)?;
        let mismatch = outcome.as_ref().err().map(|at| {
            (
                at.position(),
                at.found().map(str::to_owned),
                at.expected().to_vec(),
                at.may_end(),
            )
        });
        let fillers = outcome.iter().flatten().map(|it| {
            (
                it.name().to_owned(),
                it.words().to_vec(),
                it.positions().to_vec(),
            )
        });
        Ok((mismatch, fillers.collect()))
    })
}
