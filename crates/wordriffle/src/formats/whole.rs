//! Text that must be whole before it can be read.

use std::path::Path;

use super::Format;
use crate::base::error::{Error, Result, Warning};
use crate::io::input::{Lines, ReadOptions};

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
        let (mut lines, mut whole) = (Lines::open(path, options)?, Self::default());
        if let Some(kind) = lines.evident_kind().filter(|&kind| !format.takes(kind)) {
            return Err(lines.in_file(kind.in_place_of(format.wanted())));
        }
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
