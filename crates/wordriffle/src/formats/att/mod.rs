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

use self::rows::Rows;
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, Result};
use crate::io::input::Line;
use crate::io::input::signs::{is_lattice_name, is_state};
use crate::sets::lattice::Draft;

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
            None => is_lattice_name(text),
            Some(block) => {
                let is_numbered = block.name.as_deref().is_some_and(is_state);
                self.after_blank && (is_lattice_name(text) || is_numbered && is_state(text))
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
}
