//! The cursor. Its steps take microseconds, so they keep the GIL.

use pyo3::prelude::*;

use crate::candidates::Candidates;
use crate::interrupt::{released, watched};
use crate::settings::Settings;

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Cursor(wordriffle::Cursor);

#[pymethods]
impl Cursor {
    #[new]
    fn new(py: Python<'_>, candidates: &Candidates, settings: &Settings) -> PyResult<Self> {
        released(py, || {
            Ok(Self(wordriffle::Cursor::new(
                &candidates.0,
                &settings.limits,
            )?))
        })
    }

    fn allowed(&self) -> PyResult<Vec<&str>> {
        watched(|| Ok(self.0.allowed()?))
    }

    fn advance(&self, word: &str) -> PyResult<Option<Self>> {
        watched(|| Ok(self.0.advance(word)?.map(Self)))
    }

    fn words(&self) -> Vec<&str> {
        self.0.words()
    }

    fn weight(&self) -> f64 {
        self.0.weight()
    }

    fn final_weight(&self) -> Option<f64> {
        self.0.final_weight()
    }
}
