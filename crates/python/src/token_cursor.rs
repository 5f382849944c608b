//! The cursor over tokens. Its steps take microseconds, so they keep the GIL.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wordriffle::Spacing;

use crate::candidates::Candidates;
use crate::errors::Outcome;
use crate::interrupt::watched;
use crate::settings::Settings;

#[pyclass(frozen, module = "wordriffle._native")]
pub struct TokenVocabulary(pub wordriffle::TokenVocabulary);

#[pymethods]
impl TokenVocabulary {
    #[new]
    fn new(tokens: Vec<Bound<'_, PyBytes>>, end_tokens: Vec<u32>) -> Self {
        let tokens = tokens.iter().map(|token| token.as_bytes());
        Self(wordriffle::TokenVocabulary::new(tokens, end_tokens))
    }
}

pub fn spacing(keeps_spaces: bool) -> Spacing {
    if keeps_spaces {
        Spacing::Everywhere
    } else {
        Spacing::Natural
    }
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct TokenCursor(wordriffle::TokenCursor);

#[pymethods]
impl TokenCursor {
    #[new]
    fn new(
        candidates: &Candidates,
        vocabulary: &TokenVocabulary,
        keeps_spaces: bool,
        settings: &Settings,
        respell: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let respell = |text: &str| -> Outcome<_> { Ok(respell.call1((text,))?.extract()?) };
        let (spacing, limits) = (spacing(keeps_spaces), &settings.limits);
        watched(|| {
            wordriffle::TokenCursor::with_tokenizer(
                &candidates.0,
                &vocabulary.0,
                spacing,
                limits,
                respell,
            )
        })
        .map(Self)
    }

    fn allowed(&self) -> PyResult<Vec<u32>> {
        watched(|| Ok(self.0.allowed()?))
    }

    /// A mask of so many entries, as bytes. Python 3.10's stable ABI cannot write into a buffer.
    fn mask<'py>(&self, py: Python<'py>, entries: usize) -> PyResult<Bound<'py, PyBytes>> {
        let mut mask = vec![0; entries];
        watched(|| Ok(self.0.fill_mask(&mut mask)?))?;
        Ok(PyBytes::new(py, bytemuck::cast_slice(&mask)))
    }

    fn advance(&self, token: i64) -> PyResult<Option<Self>> {
        let Ok(token) = u32::try_from(token) else {
            return Ok(None);
        };
        watched(|| Ok(self.0.advance(token)?.map(Self)))
    }

    fn skip_token(&self) -> Outcome<Self> {
        Ok(Self(self.0.skip_token()?))
    }

    fn may_end(&self) -> bool {
        self.0.may_end()
    }

    fn has_ended(&self) -> bool {
        self.0.has_ended()
    }

    fn words(&self) -> Option<Vec<&str>> {
        self.0.words()
    }
}
