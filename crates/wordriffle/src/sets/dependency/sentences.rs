//! Divides a CoNLL-U file into its trees.

use super::DependencyTree;
use super::build::TreeBuilder;
use crate::base::error::{Error, Result};
use crate::io::input::Line;

/// The lines from one blank line to the next.
pub(crate) struct Sentence {
    pub(crate) line: usize,
    pub(crate) name: Option<String>,
    pub(crate) tree: Result<DependencyTree>,
}

#[derive(Default)]
pub(crate) struct Sentences {
    /// The sentence being read, with its first line.
    open: Option<(usize, TreeBuilder)>,
}

impl Sentences {
    /// Returns the sentence that this line ends, if any.
    pub(crate) fn line(&mut self, line: Line) -> Option<Sentence> {
        let number = line.number();
        if line.text().trim().is_empty() {
            return self.finish();
        }
        self.builder(number).add_line(number, line.into_text());
        None
    }

    /// Fails the sentence that an unreadable line belongs to.
    pub(crate) fn lost_line(&mut self, number: usize, error: Error) {
        self.builder(number).fail(error);
    }

    pub(crate) fn finish(&mut self) -> Option<Sentence> {
        // Comments that stand alone are no sentence.
        let (line, builder) = self.open.take().filter(|open| !open.1.is_empty())?;
        Some(Sentence {
            line,
            name: builder.name().map(str::to_owned),
            tree: builder.finish(),
        })
    }

    pub(super) fn is_open(&self) -> bool {
        self.open.is_some()
    }

    fn builder(&mut self, line: usize) -> &mut TreeBuilder {
        &mut self.open.get_or_insert((line, TreeBuilder::default())).1
    }
}
