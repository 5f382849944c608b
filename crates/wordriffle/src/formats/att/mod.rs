//! AT&T's text format, as OpenFst's `fstprint` writes it, and Kaldi's text lattices.
//!
//! A line is an arc, `from to label [label] [cost]`, or a final state, `state [cost]`. Costs are
//! negated natural logarithms, and the first line's state is the start. As in Kaldi's archives,
//! a blank line and then a line with a name begin the next lattice.

mod models;
mod rows;
mod symbols;
mod write;

pub use rows::Columns;
pub use symbols::SymbolTable;

use rustc_hash::FxHashSet;

use self::rows::Rows;
use super::weighing::filled_lines;
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::lattice::Draft;
use crate::{Error, Line, Result};

/// So many rows are no coincidence, even before a final state is seen.
const MANY_ROWS: usize = 20;

pub(super) struct AttLattices {
    options: FormatOptions,
    open: Option<Block>,
    after_blank: bool,
}

/// The lines of one lattice.
#[derive(Default)]
struct Block {
    line: usize,
    name: Option<String>,
    lines: Vec<Line>,
    error: Option<Error>,
}

fn is_state(field: &str) -> bool {
    field.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a line can only be the name of a lattice.
fn is_name(line: &str) -> bool {
    let mut fields = line.split_ascii_whitespace();
    fields.next().is_some_and(|first| !is_state(first)) && fields.count() < 2
}

/// Whether a line is an arc with tabs between its fields, as `fstprint` writes it.
pub(super) fn is_printed_arc(line: &str) -> bool {
    let fields: Vec<&str> = line.split('\t').collect();
    (3..=5).contains(&fields.len())
        && fields[..2]
            .iter()
            .all(|field| !field.is_empty() && is_state(field))
}

/// The fields of the whole lines at the start of a file, up to the next name.
fn first_rows(start: &str) -> Vec<Vec<&str>> {
    let mut lines = filled_lines(start).peekable();
    lines.next_if(|line| is_name(line));
    let lines = lines.take_while(|line| !is_name(line));
    let mut rows: Vec<Vec<&str>> = lines
        .map(|line| line.split_ascii_whitespace().collect())
        .collect();
    if !start.ends_with(['\n', '\r']) && rows.len() > MANY_ROWS {
        rows.pop();
    }
    rows
}

/// Whether a text starts with an arc or a final state, and goes on with nothing else.
fn has_only_rows(start: &str) -> bool {
    let is_row = |row: &Vec<&str>| match row[..] {
        [state] => is_state(state),
        [state, cost] => is_state(state) && rows::is_cost(cost),
        [from, to, ..] => is_state(from) && is_state(to),
        [] => false,
    };
    let rows = first_rows(start);
    !rows.is_empty() && rows.iter().all(is_row) && !start.contains("\\data\\")
}

/// Whether the text is rows that join up, and not a few expressions of numerals.
pub(super) fn is_evident(start: &str) -> bool {
    let rows = first_rows(start);
    let targets: FxHashSet<&str> = (rows.iter().filter(|row| row.len() > 2))
        .map(|arc| arc[1])
        .collect();
    let mut reached = rows
        .iter()
        .filter(|row| row.first().is_some_and(|state| targets.contains(state)));
    let is_long = rows.len() > MANY_ROWS;
    has_only_rows(start)
        && rows.iter().all(|row| row.len() <= 5)
        && (reached.any(|row| row.len() <= 2 || is_long)
            || is_long && rows.iter().all(|row| row[0] == rows[0][0]))
}

impl AttLattices {
    pub(super) fn new(options: &FormatOptions) -> Result<Self> {
        options.weighing.check()?;
        Ok(Self {
            options: options.clone(),
            open: None,
            after_blank: false,
        })
    }

    fn block(&mut self, line: usize) -> &mut Block {
        self.open.get_or_insert_with(|| Block {
            line,
            ..Block::default()
        })
    }

    /// Whether a line names a new lattice. Kaldi's names may be numbers, like final states.
    fn is_next_name(&self, text: &str) -> bool {
        match &self.open {
            None => is_name(text),
            Some(block) => {
                let is_numbered = block.name.as_deref().is_some_and(is_state);
                self.after_blank && (is_name(text) || is_numbered && is_state(text))
            }
        }
    }
}

impl LineFormat for AttLattices {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let text = line.text().trim();
        let is_blank = text.is_empty();
        if self.is_next_name(text) && !is_blank {
            self.finish(entries);
            self.block(line.number()).name = Some(text.to_owned());
        } else if !is_blank {
            let is_kaldi = rows::has_kaldi_cost(text);
            let block = self.block(line.number());
            if let ([first], None, true) = (&block.lines[..], &block.name, is_kaldi)
                && is_state(first.text().trim())
            {
                block.name = block.lines.pop().map(|name| name.text().trim().to_owned());
            }
            block.lines.push(line);
        }
        self.after_blank = is_blank;
    }

    fn lost_line(&mut self, number: usize, error: Error, _: &mut Entries) {
        self.block(number).error.get_or_insert(error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        if let Some(block) = self.open.take() {
            let lattice = block.error.map_or(Ok(()), Err).and_then(|()| {
                Rows::new(&block.lines, block.name.is_some(), &self.options)
                    .and_then(|rows| rows.into_draft())
                    .and_then(Draft::into_lattice)
                    .map_err(|error| error.or_at_line(block.line))
            });
            entries.push_back(Entry::new(block.line, String::new(), lattice).named(block.name));
        }
    }

    fn wanted(&self) -> Option<&'static str> {
        Some("a lattice")
    }
}
