//! The library's errors as Python exceptions.

use pyo3::prelude::*;
use wordriffle::{Error, ErrorKind, Limit, Warning};

/// Lets `?` take both the library's errors and Python's.
pub enum Failure {
    Library(Error),
    Python(PyErr),
}

pub type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Library(error) => Python::attach(|py| {
                let exception = Exception(error).into_pyobject(py);
                exception.map_or_else(|error| error, Self::from_value)
            }),
        }
    }
}

/// An error that Python gets as a value, without its being raised.
pub struct Exception(pub Error);

impl Exception {
    pub fn of(error: Option<&Error>) -> Option<Self> {
        error.cloned().map(Self)
    }
}

impl<'py> IntoPyObject<'py> for Exception {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let error = self.0.for_python();
        let kind = match error.kind() {
            ErrorKind::Syntax => "syntax",
            ErrorKind::Format => "format",
            ErrorKind::Io => "io",
            ErrorKind::Model => "model",
            ErrorKind::Limit(Limit::ModelTokens) => "model_tokens",
            ErrorKind::Limit(Limit::Depth) => "depth",
            ErrorKind::Limit(Limit::FeatureDepth) => "feature_depth",
            ErrorKind::Limit(Limit::Work) => "work",
            ErrorKind::Limit(Limit::Time) => "time",
            ErrorKind::Limit(Limit::Memory) => "memory",
            ErrorKind::Limit(Limit::Picture) => "picture",
            ErrorKind::Limit(Limit::Cancelled) => "cancelled",
            ErrorKind::Limit(_) => "size",
            _ => "usage",
        };
        let file = error.file().map(|file| file.as_os_str());
        let details = (
            kind,
            error.cause(),
            error.cure(),
            file,
            error.line(),
            error.column(),
        );
        py.import("wordriffle._errors")?
            .call_method1("from_library", details)
    }
}

pub fn messages(warnings: &[Warning]) -> Vec<String> {
    warnings
        .iter()
        .map(|warning| warning.for_python().into())
        .collect()
}
