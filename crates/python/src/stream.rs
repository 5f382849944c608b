//! Lazy sentences and trees, handed over some at a time.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use wordriffle::Result;

use crate::errors::Exception;
use crate::interrupt::released;
use crate::results::Found;

/// How long an item that is ready may wait for more.
pub const PATIENCE: Duration = Duration::from_millis(2);

#[derive(IntoPyObject)]
pub enum Item {
    Sentence(String),
    Words(Vec<String>),
    Tree(Found),
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Stream(Mutex<Box<dyn Iterator<Item = Result<Item>> + Send>>);

impl Stream {
    pub fn new(items: impl Iterator<Item = Result<Item>> + Send + 'static) -> Self {
        Self(Mutex::new(Box::new(items.fuse())))
    }

    pub fn of_sentences(
        sentences: impl Iterator<Item = Result<Vec<String>>> + Send + 'static,
        as_words: bool,
    ) -> Self {
        let item = move |words: Vec<String>| {
            if as_words {
                Item::Words(words)
            } else {
                Item::Sentence(words.join(" "))
            }
        };
        Self::new(sentences.map(move |words| words.map(item)))
    }
}

#[pymethods]
impl Stream {
    /// At most so many items, and the error that follows them. With neither, the stream has ended.
    fn take(&self, py: Python<'_>, most: usize) -> PyResult<(Vec<Item>, Option<Exception>)> {
        released(py, || {
            let mut stream = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let (mut items, started) = (Vec::new(), Instant::now());
            for item in stream.by_ref().take(most) {
                match item {
                    Ok(item) => items.push(item),
                    Err(error) => return Ok((items, Some(Exception(error)))),
                }
                if started.elapsed() > PATIENCE {
                    break;
                }
            }
            Ok((items, None))
        })
    }
}
