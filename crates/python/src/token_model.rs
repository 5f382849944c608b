//! A model of `wordriffle.transformers` as the library's [`TokenModel`].

use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use wordriffle::{Error, Result, TokenModel, TokenPrefix, TokenSession};
use wordriffle_cli::ModelRequest;

use crate::pool::Caller;
use crate::token_cursor::TokenVocabulary;

pub struct PythonModel<'a> {
    model: Py<PyAny>,
    /// The thread that runs the network, if it is not the one that searches.
    caller: Option<Caller<'a>>,
    /// A `KeyboardInterrupt` or its like, which must not turn into an error of ours.
    interrupt: Mutex<Option<PyErr>>,
}

impl<'a> PythonModel<'a> {
    pub fn new(model: Py<PyAny>, caller: Option<Caller<'a>>) -> Self {
        Self {
            model,
            caller,
            interrupt: Mutex::default(),
        }
    }

    /// Raises what interrupted the model, if anything did.
    pub fn finish(self) -> PyResult<()> {
        let interrupt = self
            .interrupt
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        interrupt.map_or(Ok(()), Err)
    }

    /// Calls a method that runs the network. PyTorch keeps settings and workers for each thread, so
    /// that is done on the user's.
    fn call<T: Send + 'a>(
        &self,
        object: &Py<PyAny>,
        method: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T> + Send + 'a,
    ) -> Result<T> {
        let object = Python::attach(|py| object.clone_ref(py));
        let errand = move |py: Python<'_>| method(&object.into_bound(py));
        let outcome = match &self.caller {
            Some(caller) => caller.run(errand),
            None => Python::attach(errand),
        };
        outcome.map_err(|raised| self.error(raised))
    }

    fn error(&self, raised: PyErr) -> Error {
        Python::attach(|py| {
            let error = model_error(py, &raised);
            if !raised.is_instance_of::<PyException>(py) {
                *self
                    .interrupt
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner) = Some(raised);
            }
            error
        })
    }

    fn start(
        &self,
        prompt: Option<&str>,
        is_draft: bool,
    ) -> Result<Option<Box<dyn TokenSession + '_>>> {
        let prompt = prompt.map(str::to_owned);
        let parts = self.call(&self.model, move |model| {
            let session = model.call_method1("session", (prompt, is_draft))?;
            if session.is_none() {
                return Ok(None);
            }
            let end_tokens = session.getattr("end_tokens")?.extract()?;
            let max_tokens = session.getattr("max_tokens")?.extract()?;
            Ok(Some((session.unbind(), end_tokens, max_tokens)))
        })?;
        Ok(parts.map(|(session, end_tokens, max_tokens)| {
            Box::new(Session {
                model: self,
                session,
                end_tokens,
                max_tokens,
            }) as Box<_>
        }))
    }
}

/// Our own exceptions have a cause and a cure. Any other comes from the model.
pub fn model_error(py: Python<'_>, raised: &PyErr) -> Error {
    let part = |name| raised.value(py).getattr(name)?.extract::<String>();
    match (part("cause"), part("cure")) {
        (Ok(cause), Ok(cure)) => Error::model(cause, cure),
        _ => {
            let message = raised.to_string();
            let cause = format!(
                "the model failed: {}",
                message.lines().next().unwrap_or_default()
            );
            Error::model(
                cause,
                "check that it has enough memory, and that the tokenizer is its own",
            )
        }
    }
}

impl TokenModel for PythonModel<'_> {
    fn session(&self, prompt: Option<&str>) -> Result<Box<dyn TokenSession + '_>> {
        Ok(self
            .start(prompt, false)?
            .expect("only a draft may be missing"))
    }

    fn draft_session(&self, prompt: Option<&str>) -> Result<Option<Box<dyn TokenSession + '_>>> {
        self.start(prompt, true)
    }
}

struct Session<'m, 'a> {
    model: &'m PythonModel<'a>,
    session: Py<PyAny>,
    end_tokens: Vec<u32>,
    max_tokens: usize,
}

impl TokenSession for Session<'_, '_> {
    fn encode(&mut self, text: &str, is_first: bool) -> Result<Vec<u32>> {
        Python::attach(|py| {
            self.session
                .call_method1(py, "encode", (text, is_first))?
                .extract(py)
        })
        .map_err(|raised| self.model.error(raised))
    }

    fn end_tokens(&self) -> Vec<u32> {
        self.end_tokens.clone()
    }

    fn max_tokens(&self) -> usize {
        self.max_tokens
    }

    fn vocabulary(&mut self) -> Result<Option<wordriffle::TokenVocabulary>> {
        Python::attach(|py| {
            let vocabulary = self.session.bind(py).call_method0("vocabulary")?;
            Ok(Some(
                vocabulary.cast_into::<TokenVocabulary>()?.get().0.clone(),
            ))
        })
        .map_err(|raised| self.model.error(raised))
    }

    fn evaluate(&mut self, prefixes: &[TokenPrefix], tokens: &[u32]) -> Result<Vec<f32>> {
        let link = |prefix: &TokenPrefix| {
            let (parent, token) = prefix.parent().unwrap_or_default();
            (prefix.id(), parent, token)
        };
        let (prefixes, tokens) = (Vec::from_iter(prefixes.iter().map(link)), tokens.to_vec());
        self.model.call(&self.session, move |session| {
            // A whole vocabulary is too long for a list of Python's numbers.
            let arguments = (
                prefixes,
                PyBytes::new(session.py(), bytemuck::cast_slice(&tokens)),
            );
            let bytes = session
                .call_method1("evaluate", arguments)?
                .cast_into::<PyBytes>()?;
            let floats = bytes.as_bytes().as_chunks().0.iter();
            Ok(floats.map(|&float| f32::from_ne_bytes(float)).collect())
        })
    }
}

/// Loads the model that the command's flags name.
pub fn load_for_command(request: &ModelRequest) -> Result<Box<dyn TokenModel>> {
    Ok(Box::new(PythonModel::new(
        load_with("token_model", request)?,
        None,
    )))
}

/// Calls a function of `wordriffle._neural` with those flags as keywords.
pub fn load_with(function: &str, request: &ModelRequest) -> Result<Py<PyAny>> {
    Python::attach(|py| {
        let load = || -> PyResult<_> {
            let keywords = PyDict::new(py);
            keywords.set_item("model", &request.name)?;
            keywords.set_item("device", &request.device)?;
            keywords.set_item("precision", &request.precision)?;
            if let Some(threads) = request.threads {
                keywords.set_item("threads", threads)?;
            }
            let flags = [
                ("no_chat_template", request.no_chat_template),
                ("trust_remote_code", request.trust_remote_code),
                ("quiet", request.quiet),
            ];
            for (name, _) in flags.into_iter().filter(|flag| flag.1) {
                keywords.set_item(name, true)?;
            }
            py.import("wordriffle._neural")?
                .call_method1(function, (keywords, true))
        };
        load()
            .map(Bound::unbind)
            .map_err(|raised| model_error(py, &raised))
    })
}
