//! Lines of plain words.

use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::{Error, Expr, Line};

pub(super) struct Words {
    build: fn(&str) -> Expr,
    keep_blank_lines: bool,
}

impl Words {
    pub(super) fn new(build: fn(&str) -> Expr, options: &FormatOptions) -> Self {
        Self {
            build,
            keep_blank_lines: options.keep_blank_lines,
        }
    }
}

impl LineFormat for Words {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        if self.keep_blank_lines || !line.text().trim().is_empty() {
            entries.push_back(Entry::plain(line.number(), line.into_text(), self.build));
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries) {
        entries.push_back(Entry::failed(number, error));
    }
}
