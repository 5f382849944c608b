//! Recognising typed and spoken commands.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyDict, PyList};
use serde_json::Value;
use wordriffle::{Recognition, RecognitionOptions, Result};
use wordriffle_cli::{AcousticModel, ModelRequest};

use crate::candidates::Candidates;
use crate::errors::{Exception, Outcome, messages};
use crate::interrupt::released;
use crate::models::LanguageModel;
use crate::reader::Source;
use crate::settings::{Keywords, Settings, apply, get};
use crate::token_model::{PythonModel, model_error};

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Alphabet(wordriffle::Alphabet);

#[derive(FromPyObject)]
enum Tokens {
    Listed(Vec<String>),
    File(PathBuf),
}

#[pymethods]
impl Alphabet {
    #[new]
    fn new(tokens: Tokens, blank: Option<u32>, settings: &Settings) -> Outcome<Self> {
        let alphabet = match tokens {
            Tokens::Listed(tokens) => wordriffle::Alphabet::new(tokens),
            Tokens::File(path) => wordriffle::Alphabet::open(path, &settings.reading)?,
        };
        let blank = blank.map(|column| column as usize).into_iter();
        Ok(Self(blank.fold(alphabet, wordriffle::Alphabet::blank)))
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.0.warnings())
    }
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Emissions(wordriffle::Emissions);

#[pymethods]
impl Emissions {
    /// Takes float32s.
    #[new]
    fn new(py: Python<'_>, scores: PyBackedBytes, columns: usize) -> PyResult<Self> {
        released(py, || {
            let scores = scores
                .as_chunks()
                .0
                .iter()
                .map(|&it| f32::from_ne_bytes(it));
            Ok(Self(wordriffle::Emissions::new(
                Vec::from_iter(scores),
                columns,
            )?))
        })
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, settings: &Settings) -> PyResult<Self> {
        released(py, || {
            Ok(Self(wordriffle::Emissions::open(path, &settings.reading)?))
        })
    }
}

#[derive(FromPyObject)]
enum Utterance {
    Typed(String),
    Emissions(Py<Emissions>, Py<Alphabet>),
    /// A model that has heard it, and writes tokens.
    Tokens(Py<PyAny>),
}

impl Utterance {
    fn recognize(
        self,
        recognizer: &wordriffle::Recognizer,
        options: &RecognitionOptions,
    ) -> PyResult<Result<Recognition>> {
        Ok(match self {
            Self::Typed(text) => recognizer.recognize(&text, options),
            Self::Emissions(emissions, alphabet) => {
                recognizer.recognize_emissions(&emissions.get().0, &alphabet.get().0, options)
            }
            Self::Tokens(model) => {
                let model = PythonModel::new(model, None);
                let recognition = recognizer.recognize_tokens(&model, options);
                model.finish()?;
                recognition
            }
        })
    }
}

/// Sentence, name, file, line, text, slots, response, edits, score and confidence.
#[derive(IntoPyObject)]
struct Reading<'py>(
    String,
    Option<String>,
    Option<OsString>,
    usize,
    String,
    Bound<'py, PyAny>,
    Option<String>,
    Option<usize>,
    Option<f64>,
    Option<f64>,
);

impl<'py> Reading<'py> {
    fn of(py: Python<'py>, reading: &wordriffle::Reading) -> PyResult<Self> {
        Ok(Self(
            reading.sentence().into(),
            reading.name().map(Into::into),
            reading.file().map(Into::into),
            reading.line(),
            reading.text().into(),
            dict(py, &mut reading.slots())?,
            reading.response().map(Into::into),
            reading.edits(),
            reading.score(),
            reading.confidence(),
        ))
    }
}

fn dict<'py>(
    py: Python<'py>,
    entries: &mut dyn Iterator<Item = (&str, &Value)>,
) -> PyResult<Bound<'py, PyAny>> {
    let dict = PyDict::new(py);
    for (name, value) in entries {
        dict.set_item(name, object(py, value)?)?;
    }
    Ok(dict.into_any())
}

fn object<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Number(number) if number.is_i64() => number.as_i64().into_bound_py_any(py),
        Value::Number(number) => number.as_f64().into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            let items = items.iter().map(|item| object(py, item));
            Ok(PyList::new(py, items.collect::<PyResult<Vec<_>>>()?)?.into_any())
        }
        Value::Object(entries) => dict(py, &mut entries.iter().map(|it| (&it.0[..], it.1))),
    }
}

#[derive(FromPyObject)]
enum Templates<'py> {
    Built(Bound<'py, Candidates>),
    Written(Source),
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Recognizer(wordriffle::Recognizer);

#[pymethods]
impl Recognizer {
    #[new]
    fn new(py: Python<'_>, templates: Templates<'_>, settings: &Settings) -> PyResult<Self> {
        use wordriffle::Recognizer as Loaded;
        let options = &settings.formats;
        let loaded = match templates {
            Templates::Built(built) => {
                let candidates = &built.get().0;
                released(py, || Ok(Loaded::new(candidates, &settings.limits)?))
            }
            Templates::Written(source) => released(py, || {
                Ok(match source {
                    Source::Text(text) => Loaded::from_text(text, options),
                    Source::Bytes(bytes) => Loaded::from_reader(io::Cursor::new(bytes), options),
                    Source::File(path) => Loaded::open(path, options),
                }?)
            }),
        };
        loaded.map(Self)
    }

    /// What is wrong with the inputs that were left out, and what was odd.
    fn faults(&self) -> (Vec<Exception>, Vec<String>) {
        let errors = self.0.errors().iter().cloned().map(Exception);
        (errors.collect(), messages(self.0.warnings()))
    }

    fn language(&self) -> Option<&str> {
        self.0.language()
    }

    /// The readings, and what was heard. The keyword `context` is a JSON object as text.
    fn recognize<'py>(
        &self,
        utterance: Utterance,
        keywords: &Keywords<'py>,
        lm: Option<&LanguageModel>,
    ) -> PyResult<(Vec<Reading<'py>>, Option<String>)> {
        let mut options = apply!(keywords => RecognitionOptions::default();
            "max_edits": RecognitionOptions::max_edits,
            "min_confidence": RecognitionOptions::min_confidence,
            "beam": RecognitionOptions::beam,
            "max_frames": RecognitionOptions::max_frames,
            "lm_weight": RecognitionOptions::lm_weight,
        );
        if let Some(lm) = lm {
            options = options.lm(lm.ngrams()?);
        }
        if let Some(Ok(Value::Object(context))) =
            get::<String>(keywords, "context")?.map(|it| it.parse())
        {
            options =
                (context.into_iter()).fold(options, |options, it| options.context(it.0, it.1));
        }
        let py = keywords.py();
        let recognition = released(py, || Ok(utterance.recognize(&self.0, &options)??))?;
        let readings = recognition.results().iter().map(|it| Reading::of(py, it));
        Ok((
            readings.collect::<PyResult<_>>()?,
            recognition.heard().map(Into::into),
        ))
    }
}

/// A model of `wordriffle.transformers`, and the longest sound that it is to take, in seconds.
struct CommandModel(Py<PyAny>, Option<f64>);

impl AcousticModel for CommandModel {
    fn recognize(
        &self,
        recognizer: &wordriffle::Recognizer,
        audio: &Path,
        options: &RecognitionOptions,
    ) -> Result<Recognition> {
        let hear = |py: Python<'_>| {
            let heard =
                self.0
                    .call_method1(py, "hear", (audio, recognizer.language(), self.1, true))?;
            heard.extract::<Utterance>(py)
        };
        (Python::attach(hear).and_then(|utterance| utterance.recognize(recognizer, options)))
            .unwrap_or_else(|raised| Err(Python::attach(|py| model_error(py, &raised))))
    }
}

/// Loads the acoustic model that the command's flags name.
pub fn load_for_command(
    request: &ModelRequest,
    longest: Option<Duration>,
) -> Result<Box<dyn AcousticModel>> {
    let model = crate::token_model::load_with("acoustic_model", request)?;
    Ok(Box::new(CommandModel(
        model,
        longest.map(|it| it.as_secs_f64()),
    )))
}
