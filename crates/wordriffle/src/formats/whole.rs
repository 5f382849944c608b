//! Text that must be whole before it can be read.

use std::path::{Path, PathBuf};

use super::{Entries, Format, FormatOptions, LineFormat};
use crate::base::error::{Error, Result, Warning};
use crate::base::limits::{Budget, Limits};
use crate::io::input::{Line, Lines, ReadOptions};

/// About what the templates of a file take, for each line and for each byte.
const LINE_BYTES: usize = 1000;
const LETTER_BYTES: usize = 50;

/// The lines of a file so far, or why one of them was lost.
pub(super) struct WholeText(Result<String>);

impl Default for WholeText {
    fn default() -> Self {
        Self(Ok(String::new()))
    }
}

impl WholeText {
    /// Refuses a file that is plainly not of this `format`.
    pub(super) fn read(
        path: &Path,
        format: Format,
        options: &ReadOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<String> {
        let mut lines = Lines::open(path, options)?;
        if let Some(kind) = lines.evident_kind().filter(|&kind| !format.takes(kind)) {
            return Err(lines.in_file(kind.in_place_of(format.wanted())));
        }
        Self::of(lines, warnings)
    }

    fn of(mut lines: Lines, warnings: &mut Vec<Warning>) -> Result<String> {
        let mut whole = Self::default();
        lines.start_holding();
        for line in &mut lines {
            whole.push(line?.text());
        }
        warnings.extend_from_slice(lines.warnings());
        whole.take()
    }

    pub(super) fn push(&mut self, line: &str) {
        if let Ok(text) = &mut self.0 {
            text.extend([line, "\n"]);
        }
    }

    pub(super) fn lose(&mut self, error: Error) {
        if self.0.is_ok() {
            self.0 = Err(error);
        }
    }

    pub(super) fn take(&mut self) -> Result<String> {
        std::mem::take(self).0
    }
}

/// Passes on a text with a template on each line, unless those would not fit in memory.
pub(super) fn within_memory(
    text: Result<String>,
    file: Option<&Path>,
    limits: &Limits,
) -> Result<String> {
    let text = text?;
    let lines = text.lines().filter(|line| !line.is_empty()).count();
    let bytes =
        (LINE_BYTES.saturating_mul(lines)).saturating_add(LETTER_BYTES.saturating_mul(text.len()));
    (Budget::new(limits).check_room(bytes)).map_err(|error| error.in_file_if_any(file))?;
    Ok(text)
}

/// The lines of a file of values that are not blank, trimmed, and each with its number.
pub(super) fn filled_lines(
    file: &Path,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<(usize, String)>> {
    let text = WholeText::of(Lines::open(file, &options.reading)?, warnings);
    let text = within_memory(text, Some(file), &options.limits)?;
    let filled = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|it| !it.1.is_empty());
    Ok(filled.map(|(line, text)| (line, text.to_owned())).collect())
}

/// Makes entries of a whole text, which may be that of a file.
type Read = fn(Result<String>, Option<&Path>, &FormatOptions, &mut Vec<Warning>) -> Entries;

/// A format that has no entry before the end of its file.
pub(super) struct WholeFile {
    read: Read,
    file: Option<PathBuf>,
    options: FormatOptions,
    text: WholeText,
    warnings: Vec<Warning>,
}

impl WholeFile {
    pub(super) fn new(read: Read, file: Option<&Path>, options: &FormatOptions) -> Self {
        Self {
            read,
            file: file.map(Path::to_owned),
            options: options.clone(),
            text: WholeText::default(),
            warnings: Vec::new(),
        }
    }
}

impl LineFormat for WholeFile {
    fn line(&mut self, line: Line, _: &mut Entries) {
        self.text.push(line.text());
    }

    fn lost_line(&mut self, _: usize, error: Error, _: &mut Entries) {
        self.text.lose(error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        let (text, file) = (self.text.take(), self.file.as_deref());
        entries.append(&mut (self.read)(
            text,
            file,
            &self.options,
            &mut self.warnings,
        ));
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }
}
