//! Files of expressions.

use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::Error;
use crate::base::words::normalize;
use crate::io::input::Line;
use crate::sets::expr::Expr;
use crate::sets::syntax::{ExprReader, Statement};

pub(super) struct Expressions {
    reader: ExprReader,
    keep_blank_lines: bool,
}

impl Expressions {
    pub(super) fn new(options: &FormatOptions) -> Self {
        Self {
            reader: ExprReader::new(&options.limits),
            keep_blank_lines: options.keep_blank_lines,
        }
    }
}

impl LineFormat for Expressions {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let (number, text) = (line.number(), line.verbatim());
        if !text.trim().is_empty() || self.reader.is_continuing() {
            entries.extend(self.reader.read_line(number, text).and_then(entry));
        } else if self.keep_blank_lines {
            entries.push_back(Entry::new(number, String::new(), Ok(Expr::empty())));
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries) {
        let first_line = self.reader.finish().map_or(number, |begun| begun.line);
        entries.push_back(Entry::failed(first_line, error));
    }

    fn finish(&mut self, entries: &mut Entries) {
        entries.extend(self.reader.finish().and_then(entry));
    }
}

/// A definition is an entry only if it is broken.
fn entry(statement: Statement) -> Option<Entry> {
    // The column of an error counts in the text as written.
    let text = match statement.expr {
        Ok(_) if !statement.text.is_ascii() => normalize(&statement.text).into_owned(),
        _ => statement.text,
    };
    let entry = Entry::new(statement.line, text, statement.expr);
    match statement.name {
        None => Some(entry),
        Some(_) => entry.error().is_some().then(|| entry.aside()),
    }
}
