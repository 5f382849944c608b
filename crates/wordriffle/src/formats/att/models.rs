//! Opens a language model that may be an acceptor in AT&T text.

use std::path::Path;

use super::rows::{Role, Rows};
use crate::base::error::Result;
use crate::base::message::message;
use crate::base::settings;
use crate::formats::FormatOptions;
use crate::formats::weighing::{Weighing, malformed};
use crate::io::input::signs::{has_only_rows, is_lattice_name};
use crate::io::input::{Line, Lines, Source, TextKind};
use crate::models::acceptor::Acceptor;
use crate::models::language_model::LanguageModel;
use crate::models::ngram::NgramModel;

// Here because it reads AT&T text, and `models` may not import `formats`.
impl Acceptor {
    /// Reads AT&T text. Of the options, the [symbols](FormatOptions::symbols), the
    /// [columns](FormatOptions::columns) and the [skipped words](FormatOptions::skip_words) apply.
    /// If it has Kaldi's `#0`, that and the other disambiguation symbols are no words.
    pub fn read(mut lines: Lines, options: &FormatOptions) -> Result<Self> {
        let mut weighing = Weighing {
            skipped_words: options.weighing.skipped_words.clone(),
            ..Weighing::default()
        };
        // A lattice may do without its unknown word, but a model scores other words by it.
        (weighing.skipped_words).retain(|word| !word.eq_ignore_ascii_case("<unk>"));
        let mut rows = Rows::new(FormatOptions {
            weighing,
            ..options.clone()
        });
        let is_blank = |line: &Result<Line>| {
            line.as_ref()
                .is_ok_and(|line| line.text().trim().is_empty())
        };
        lines.start_holding();
        let filled = lines
            .by_ref()
            .filter(|line| !is_blank(line))
            .collect::<Result<Vec<_>>>()?;
        if let Some(name) = filled.first().filter(|line| is_lattice_name(line.text()))
            && lines.kind() == Some(TextKind::Att)
        {
            let cause = "this looks like named lattices, not an acceptor";
            let cure = message!("give it to {}, or take out the name", settings::OPEN_INPUT);
            let error = malformed(cause, cure);
            return Err(lines.in_file(error.at_line(name.number())));
        }
        let mut acceptor = (rows.draft(&filled, Role::Model))
            .and_then(Self::of_draft)
            .map_err(|error| {
                (lines.wrong_kind(TextKind::Att, "an acceptor"))
                    .unwrap_or_else(|| lines.in_file(error))
            })?;
        acceptor.warnings = lines.warnings().to_vec();
        let remarks = rows.remarks.take().into_iter();
        (acceptor.warnings).extend(remarks.map(|remark| remark.in_file(lines.path())));
        Ok(acceptor.ignore_case(options.reading.ignore_case.unwrap_or(false)))
    }
}

// Here because the file may be an acceptor in AT&T text.
impl LanguageModel {
    /// Opens a file, whose content decides the kind.
    pub fn open(path: impl AsRef<Path>, options: &FormatOptions) -> Result<Self> {
        let (path, reading) = (path.as_ref(), &options.reading);
        let source = Source::open(path, reading)?;
        if NgramModel::is_binary(&source) {
            let model = NgramModel::from_source(source, reading);
            return model.map(Self::Ngram).map_err(|error| error.in_file(path));
        }
        let source = (source.of_model(reading)).map_err(|error| error.in_file(path))?;
        let mut lines = Lines::from_source(source, reading)?;
        if has_only_rows(&lines.peek_start()) {
            Acceptor::read(lines, options).map(Self::Acceptor)
        } else {
            NgramModel::from_lines(lines, reading).map(Self::Ngram)
        }
    }
}
