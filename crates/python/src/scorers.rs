//! The beam search under a Python function.

use pyo3::prelude::*;
use wordriffle::{BeamSearch, Prefix};

use crate::candidates::Candidates;
use crate::errors::Outcome;
use crate::interrupt::released;
use crate::results::Report;
use crate::settings::{Keywords, Settings, apply};

/// Calls `scorer` on this thread, with each prefix's parent, last word, allowed words, whether it
/// may end, and score.
#[pyfunction]
pub fn beam_search(
    py: Python<'_>,
    candidates: &Candidates,
    scorer: Py<PyAny>,
    keywords: &Keywords<'_>,
    settings: &Settings,
) -> PyResult<Report> {
    let search = apply!(keywords => BeamSearch::new().limits(settings.limits.clone());
        "beam": BeamSearch::width,
        "k": BeamSearch::k,
        "context": BeamSearch::context,
        "length_penalty": BeamSearch::length_penalty,
    );
    let ask = |prefixes: &[Prefix]| -> Outcome<Vec<Vec<f64>>> {
        let rows = prefixes.iter().map(|prefix| {
            let allowed = Vec::from_iter(prefix.allowed());
            (
                prefix.parent(),
                prefix.last_word().unwrap_or_default(),
                allowed,
                prefix.may_end(),
                prefix.score(),
            )
        });
        let rows = Vec::from_iter(rows);
        Ok(Python::attach(|py| scorer.call1(py, (rows,))?.extract(py))?)
    };
    released(py, || Ok(Report::from(&search.best(&candidates.0, ask)?)))
}
