//! Form models, and the folders of realizers.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use wordriffle::{FormModel as Model, Realizer};

use crate::candidates::Candidates;
use crate::errors::{Outcome, messages};
use crate::interrupt::released;
use crate::reader::Source;
use crate::settings::Settings;

#[pyclass(frozen, from_py_object, module = "wordriffle._native")]
#[derive(Clone)]
pub struct FormModel(pub Arc<Model>);

#[pymethods]
impl FormModel {
    #[new]
    fn new(py: Python<'_>, source: Source, settings: &Settings) -> PyResult<Self> {
        let options = &settings.reading;
        released(py, || {
            let model = match source {
                Source::Text(text) => Model::from_reader(io::Cursor::new(text), options),
                Source::Bytes(bytes) => Model::from_reader(io::Cursor::new(bytes), options),
                Source::File(path) => Model::open_with(path, options),
            };
            Ok(Self(model?.into()))
        })
    }

    fn inflect(&self, py: Python<'_>, tree: &Candidates) -> PyResult<Candidates> {
        let tree = tree.tree()?;
        Ok(py.detach(|| self.0.inflect(tree)).into())
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.0.warnings())
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || Ok(self.0.write(path)?))
    }
}

/// The three files of a folder, which must be there.
#[pyfunction]
pub fn realizer_files(folder: PathBuf) -> Outcome<Vec<PathBuf>> {
    Ok(Realizer::files(&folder)?.into())
}

/// The same, whether they are there or not.
#[pyfunction]
pub fn realizer_paths(folder: PathBuf) -> Vec<PathBuf> {
    Realizer::paths(&folder).into()
}
