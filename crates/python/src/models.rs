//! N-gram models, acceptors and word-order models.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use wordriffle::{Acceptor, LanguageModel as Model, NgramModel, SentenceScore};

use crate::candidates::{Arcs, Finals, owned_arcs};
use crate::errors::{Outcome, messages};
use crate::interrupt::{is_interrupted, released};
use crate::settings::Settings;

#[pyclass(frozen, module = "wordriffle._native")]
pub struct LanguageModel(pub Arc<Model>);

impl From<NgramModel> for LanguageModel {
    fn from(model: NgramModel) -> Self {
        Self(Arc::new(Model::Ngram(model)))
    }
}

impl LanguageModel {
    pub fn ngrams(&self) -> PyResult<&NgramModel> {
        match &*self.0 {
            Model::Ngram(model) => Ok(model),
            _ => Err(PyTypeError::new_err("this is no n-gram model")),
        }
    }
}

#[derive(FromPyObject)]
enum Sentence {
    Text(String),
    Words(Vec<String>),
}

#[pymethods]
impl LanguageModel {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, settings: &Settings) -> PyResult<Self> {
        released(py, || {
            Ok(Self(Arc::new(Model::open(path, &settings.formats)?)))
        })
    }

    /// `notify` hears of each slow step. What it raises is raised once the step is over.
    #[staticmethod]
    fn english(py: Python<'_>, python: PathBuf, notify: Py<PyAny>) -> PyResult<Self> {
        released(py, || {
            let mut raised = None;
            let model = NgramModel::english_with(python, |note| {
                let outcome = Python::attach(|py| notify.call1(py, (note,)));
                raised = raised.take().or(outcome.err());
            });
            match raised {
                Some(error) => Err(error.into()),
                None => Ok(model?.into()),
            }
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: PyBackedBytes, settings: &Settings) -> PyResult<Self> {
        released(py, || {
            Ok(NgramModel::from_reader(io::Cursor::new(bytes), &settings.reading)?.into())
        })
    }

    #[staticmethod]
    fn from_arcs(arcs: Arcs, finals: Finals, ignore_case: bool) -> Outcome<Self> {
        let acceptor = Acceptor::new(arcs, finals)?.ignore_case(ignore_case);
        Ok(Self(Arc::new(Model::Acceptor(acceptor))))
    }

    /// `None` for an acceptor.
    fn order(&self) -> Option<usize> {
        self.ngrams().ok().map(NgramModel::order)
    }

    fn ignores_case(&self) -> PyResult<bool> {
        match &*self.0 {
            Model::Acceptor(acceptor) => Ok(acceptor.ignores_case()),
            _ => Ok(self.ngrams()?.ignores_case()),
        }
    }

    fn contains(&self, word: &str, ignore_case: bool) -> bool {
        if ignore_case {
            self.0.contains_ignoring_case(word)
        } else {
            self.0.contains(word)
        }
    }

    fn scores_unknown_words(&self) -> bool {
        self.0.scores_unknown_words()
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.0.warnings())
    }

    /// The total's log10, its two perplexities, and its sentences, words and unknown words.
    fn score(
        &self,
        py: Python<'_>,
        sentences: Vec<Sentence>,
    ) -> PyResult<(f64, f64, f64, u64, u64, u64)> {
        let score = |sentence: &Sentence| -> Outcome<SentenceScore> {
            Ok(match (sentence, &*self.0) {
                (Sentence::Text(text), model) => model.score(text),
                (Sentence::Words(words), Model::Acceptor(acceptor)) => acceptor.score_words(words),
                (Sentence::Words(words), _) => self.ngrams()?.score_words(words),
            })
        };
        let total: SentenceScore = match &sentences[..] {
            // Quicker than taking the GIL back from another thread would be.
            [only] => score(only)?,
            all => released(py, || {
                all.iter()
                    .take_while(|_| !is_interrupted())
                    .map(score)
                    .sum()
            })?,
        };
        Ok((
            total.log10(),
            total.perplexity(),
            total.perplexity_of_known(),
            total.sentences(),
            total.words(),
            total.unknown_words(),
        ))
    }

    fn graph(&self) -> PyResult<(Arcs, Finals)> {
        match &*self.0 {
            Model::Acceptor(acceptor) => {
                Ok((owned_arcs(acceptor.arcs()), acceptor.finals().collect()))
            }
            _ => Err(PyTypeError::new_err("this is no acceptor")),
        }
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        released(py, || Ok(self.ngrams()?.to_bytes()?))
    }

    fn write_arpa(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || Ok(self.ngrams()?.write_arpa(path)?))
    }

    fn write_compiled(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || Ok(self.ngrams()?.write_compiled(path)?))
    }
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct OrderModel(pub Arc<wordriffle::OrderModel>);

#[pymethods]
impl OrderModel {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, settings: &Settings) -> PyResult<Self> {
        released(py, || {
            Ok(Self(
                wordriffle::OrderModel::open_with(path, &settings.reading)?.into(),
            ))
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: PyBackedBytes, settings: &Settings) -> PyResult<Self> {
        let source = io::Cursor::new(bytes);
        released(py, || {
            Ok(Self(
                wordriffle::OrderModel::from_reader(source, &settings.reading)?.into(),
            ))
        })
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.0.warnings())
    }

    fn to_bytes(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || Ok(self.0.write(path)?))
    }
}
