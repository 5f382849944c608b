//! AT&T's text format, as OpenFst's `fstprint` writes it, and Kaldi's text lattices.
//!
//! A line is an arc, `from to label [label] [cost]`, or a final state, `state [cost]`. Costs are
//! negated natural logarithms, and the first line's state is the start. As in Kaldi's archives,
//! a blank line ends a lattice, and a line with a name may begin the next. k2's dialect is told by
//! its label -1.

mod blocks;
mod columns;
mod models;
mod rows;
mod symbols;
mod write;

pub use columns::Columns;
pub use symbols::SymbolTable;

use self::blocks::Block;
use self::rows::{Role, Rows};
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, Result, Warning};
use crate::io::input::Line;
use crate::io::input::signs::{is_lattice_name, is_state};
use crate::sets::lattice::Draft;

pub(super) struct AttLattices {
    rows: Rows,
    open: Option<Block>,
    after_blank: bool,
    /// Whether the last lattice had a name, so that a lone number after it is a name too.
    has_names: bool,
    has_resumed: bool,
}

impl AttLattices {
    pub(super) fn new(options: &FormatOptions) -> Result<Self> {
        options.weighing.check()?;
        Ok(Self {
            rows: Rows::new(options.clone()),
            open: None,
            after_blank: false,
            has_names: false,
            has_resumed: false,
        })
    }

    fn block(&mut self, line: usize) -> &mut Block {
        self.open.get_or_insert_with(|| Block {
            line,
            ..Block::default()
        })
    }
}

impl LineFormat for AttLattices {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let (number, text) = (line.number(), line.text().trim());
        let follows_blank = std::mem::replace(&mut self.after_blank, text.is_empty());
        if text.is_empty() {
            return;
        }
        if let Some(block) = self.open.as_mut().filter(|_| follows_blank) {
            if block.resumed_at.is_none() {
                block.find_numbered_name();
            }
            if block.ends_before(text) {
                self.finish(entries);
            } else {
                block.resumed_at.get_or_insert(number);
            }
        }
        if self.open.is_none() && (is_lattice_name(text) || self.has_names && is_state(text)) {
            self.block(number).name = Some(text.to_owned());
        } else {
            self.block(number).lines.push(line);
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, _: &mut Entries) {
        self.block(number).error.get_or_insert(error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        let Some(mut block) = self.open.take() else {
            return;
        };
        block.resumed_at = block.resumed_at.filter(|_| !self.has_resumed);
        if let Some(line) = block.resumed_at {
            self.has_resumed = true;
            self.rows.remarks.add(Warning::note(format!(
                "line {line} is read as going on with the lattice before the blank line; to begin \
                 another there, put a line with its name first"
            )));
        }
        block.find_numbered_name();
        self.has_names = block.name.is_some();
        let role = if self.has_names {
            Role::NamedLattice
        } else {
            Role::Lattice
        };
        let lattice = block.error.map_or(Ok(()), Err).and_then(|()| {
            (self.rows.draft(&block.lines, role))
                .and_then(Draft::into_lattice)
                .map_err(|error| error.or_at_line(block.line))
        });
        entries.push_back(Entry::new(block.line, String::new(), lattice).named(block.name));
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.rows.remarks.take()
    }

    fn unused_options(&self, options: &FormatOptions) -> Option<Vec<Warning>> {
        self.rows.remarks.unused_options(options)
    }
}
