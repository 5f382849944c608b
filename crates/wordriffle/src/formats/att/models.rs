//! Opens a language model that may be an acceptor in AT&T text.

use std::path::Path;

use super::has_only_rows;
use super::rows::Rows;
use crate::formats::weighing::Weighing;
use crate::input::Source;
use crate::{Acceptor, FormatOptions, LanguageModel, Line, Lines, NgramModel, Result};

impl Acceptor {
    /// Reads AT&T text. Of the options, the [symbols](FormatOptions::symbols) and the
    /// [columns](FormatOptions::columns) apply.
    pub fn read(mut lines: Lines, options: &FormatOptions) -> Result<Self> {
        let options = FormatOptions {
            weighing: Weighing::default(),
            ..options.clone()
        };
        let is_blank = |line: &Result<Line>| {
            line.as_ref()
                .is_ok_and(|line| line.text().trim().is_empty())
        };
        let filled = lines
            .by_ref()
            .filter(|line| !is_blank(line))
            .collect::<Result<Vec<_>>>()?;
        let acceptor = (Rows::new(&filled, false, &options).and_then(Rows::into_draft))
            .and_then(Self::of_draft)
            .map_err(|error| lines.in_file(error))?;
        Ok(acceptor.ignore_case(options.reading.ignore_case.unwrap_or(false)))
    }
}

impl LanguageModel {
    /// Opens a file, whose content decides the kind.
    pub fn open(path: impl AsRef<Path>, options: &FormatOptions) -> Result<Self> {
        let (path, reading) = (path.as_ref(), &options.reading);
        let source = Source::open(path, reading)?;
        // Digits and separators are all that count, and in any encoding they are these bytes.
        let ascii = (source.head().iter().skip_while(|byte| !byte.is_ascii()))
            .filter(|&&byte| byte != 0)
            .map(|&byte| {
                if byte.is_ascii() {
                    char::from(byte)
                } else {
                    '?'
                }
            });
        if has_only_rows(&ascii.collect::<String>()) {
            Acceptor::read(Lines::from_source(source, reading)?, options).map(Self::Acceptor)
        } else {
            let model = NgramModel::from_source(source, reading);
            model.map(Self::Ngram).map_err(|error| error.in_file(path))
        }
    }
}
