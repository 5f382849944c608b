//! Opens a model file of any format.

use std::io::Read;
use std::path::Path;

use super::model::NgramModel;
use super::{arpa, compiled, sphinx};
use crate::base::error::Result;
use crate::io::input::{COMPILED_MODEL_MAGIC, Lines, ReadOptions, Source};

impl NgramModel {
    /// Opens an ARPA file, a [compiled](Self::write_compiled) model or CMU Sphinx's binary
    /// `.lm.bin`, gzipped or not. The content decides, not the name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Like [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::from_source(Source::open(path, options)?, options)
            .map_err(|error| error.in_file(path))
    }

    /// Reads whatever [`open`](Self::open) does from any source of bytes.
    pub fn from_reader(reader: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::new(reader, options)?, options)
    }

    /// Reads the text of an ARPA file.
    pub fn from_arpa(text: &str) -> Result<Self> {
        arpa::read(Lines::from_text(text))
    }

    /// Whether a file is a model in one of the binary formats.
    pub(crate) fn is_binary(source: &Source) -> bool {
        source.head().starts_with(COMPILED_MODEL_MAGIC) || sphinx::is_sphinx(source.head())
    }

    pub(crate) fn from_source(source: Source, options: &ReadOptions) -> Result<Self> {
        let model = if !Self::is_binary(&source) {
            return Self::from_lines(
                Lines::from_source(source.of_model(options)?, options)?,
                options,
            );
        } else if sphinx::is_sphinx(source.head()) {
            sphinx::read(&source.of_model(options)?.into_bytes()?, options)
        } else if let Some(map) = source.path().and_then(compiled::map) {
            compiled::read_mapped(map)
        } else {
            compiled::read_copied(&source.of_model(options)?.into_bytes()?)
        }?;
        let ignore_case = options.ignore_case.unwrap_or(model.ignores_case());
        Ok(model.ignore_case(ignore_case))
    }

    /// Reads an ARPA file.
    pub(crate) fn from_lines(lines: Lines, options: &ReadOptions) -> Result<Self> {
        Ok(arpa::read(lines)?.ignore_case(options.ignore_case == Some(true)))
    }
}
