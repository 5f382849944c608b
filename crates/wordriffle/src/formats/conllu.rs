//! Files of dependency trees: blank lines divide them.

use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::dependency::{Row, TreeBuilder};
use crate::{Error, Line, Unlocked};

pub(super) struct Trees {
    unlocked: Unlocked,
    /// The tree being read, with its first line.
    open: Option<(usize, TreeBuilder)>,
}

/// Whether the first line that is no comment is a row.
pub(super) fn is_evident(start: &str) -> bool {
    let mut lines = start.split(['\n', '\r']).map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| Row::new(line.to_owned()).is_ok())
}

impl Trees {
    pub(super) fn new(options: &FormatOptions) -> Self {
        Self {
            unlocked: options.unlocked.clone(),
            open: None,
        }
    }

    fn builder(&mut self, line: usize) -> &mut TreeBuilder {
        &mut self.open.get_or_insert((line, TreeBuilder::default())).1
    }
}

impl LineFormat for Trees {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let number = line.number();
        if line.text().trim().is_empty() {
            self.finish(entries);
        } else {
            self.builder(number).add_line(number, line.into_text());
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, _: &mut Entries) {
        self.builder(number).fail(error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        // Comments that stand alone are no tree.
        if let Some((line, builder)) = self.open.take().filter(|open| !open.1.is_empty()) {
            let name = builder.name().map(str::to_owned);
            let tree = builder.finish();
            let tree = tree.map(|tree| tree.unlock(self.unlocked.clone()));
            entries.push_back(Entry::new(line, String::new(), tree).named(name));
        }
    }

    fn wanted(&self) -> Option<&'static str> {
        Some(crate::input::DEPENDENCY_TREES)
    }
}
