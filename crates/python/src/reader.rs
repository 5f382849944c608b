//! The inputs of a file.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use wordriffle::Entry;

use crate::candidates::Candidates;
use crate::errors::{Exception, messages};
use crate::interrupt::released;
use crate::settings::Settings;

/// Python passes a file as a `Path`, so a string is always text.
#[derive(FromPyObject)]
pub enum Source {
    Text(String),
    Bytes(PyBackedBytes),
    File(PathBuf),
}

/// Candidates or error, file, line, name, text, whether it is an input, and any infinite set.
#[derive(IntoPyObject)]
struct Row(
    Option<Candidates>,
    Option<Exception>,
    Option<OsString>,
    usize,
    Option<String>,
    String,
    bool,
    Option<Candidates>,
);

impl From<Entry> for Row {
    fn from(entry: Entry) -> Self {
        Self(
            entry.unexpanded().ok().map(Candidates),
            Exception::of(entry.error()),
            entry.file().map(OsString::from),
            entry.line(),
            entry.name().map(str::to_owned),
            entry.text().to_owned(),
            entry.is_input(),
            (entry.is_infinite().then(|| entry.for_matching()))
                .and_then(|it| it.ok().map(Candidates)),
        )
    }
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Reader(Mutex<wordriffle::Reader>);

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, source: Source, settings: &Settings) -> PyResult<Self> {
        let options = &settings.formats;
        released(py, || {
            Ok(Self(Mutex::new(match source {
                Source::Text(text) => wordriffle::Reader::from_text(text, options),
                Source::Bytes(bytes) => wordriffle::Reader::new(io::Cursor::new(bytes), options),
                Source::File(path) => wordriffle::Reader::open(path, options),
            }?)))
        })
    }

    /// The next entry, if any, and what was odd on the way to it.
    fn advance(&self, py: Python<'_>) -> PyResult<(Option<Row>, Vec<String>)> {
        released(py, || {
            let mut reader = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            Ok((
                reader.next().map(Row::from),
                messages(&reader.take_warnings()),
            ))
        })
    }
}
