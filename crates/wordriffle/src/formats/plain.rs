//! Lines of plain words.

use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, Limit};
use crate::base::limits::Limits;
use crate::base::words::split_words;
use crate::io::input::Line;
use crate::sets::expr::Expr;

pub(super) struct Words {
    build: fn(&str) -> Expr,
    keep_blank_lines: bool,
    limits: Limits,
}

impl Words {
    pub(super) fn new(build: fn(&str) -> Expr, options: &FormatOptions) -> Self {
        Self {
            build,
            keep_blank_lines: options.keep_blank_lines,
            limits: options.limits.clone(),
        }
    }
}

impl LineFormat for Words {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let (text, most) = (line.text(), self.limits.size);
        if text.len() as u64 > most && split_words(text).count() as u64 > most {
            let error = self.limits.exceeded(Limit::Size).at_line(line.number());
            entries.push_back(Entry::failed(line.number(), error));
        } else if self.keep_blank_lines || !line.text().trim().is_empty() {
            entries.push_back(Entry::plain(line, self.build));
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries) {
        entries.push_back(Entry::failed(number, error));
    }
}
