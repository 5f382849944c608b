//! Files of dependency trees.

use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::Error;
use crate::io::input::Line;
use crate::sets::dependency::{Sentence, Sentences, Unlocked};

pub(super) struct Trees {
    sentences: Sentences,
    unlocked: Unlocked,
}

impl Trees {
    pub(super) fn new(options: &FormatOptions) -> Self {
        Self {
            sentences: Sentences::default(),
            unlocked: options.unlocked.clone(),
        }
    }

    fn entry(&self, Sentence { line, name, tree }: Sentence) -> Entry {
        let tree = tree.map(|tree| tree.unlock(self.unlocked.clone()));
        Entry::new(line, String::new(), tree).named(name)
    }
}

impl LineFormat for Trees {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        entries.extend(self.sentences.line(line).map(|ended| self.entry(ended)));
    }

    fn lost_line(&mut self, number: usize, error: Error, _: &mut Entries) {
        self.sentences.lost_line(number, error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        entries.extend(self.sentences.finish().map(|ended| self.entry(ended)));
    }
}
