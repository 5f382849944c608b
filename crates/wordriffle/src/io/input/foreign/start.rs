//! The first lines of a text, split into fields once for all the signs.

use crate::io::input::signs::{filled_lines, opens_with};
use crate::io::input::source::SAMPLE;

const MOST_LINES: usize = 200;

pub(super) struct Start<'a> {
    pub(super) text: &'a str,
    /// The whole lines that are neither blank nor a comment, trimmed, each with its fields.
    lines: Vec<(&'a str, Vec<&'a str>)>,
}

impl<'a> Start<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let last_end = text
            .rfind(['\n', '\r'])
            .filter(|_| text.len() + 3 >= SAMPLE);
        let lines = filled_lines(&text[..last_end.unwrap_or(text.len())])
            .filter(|line| !line.starts_with('#') && !line.starts_with(";;"))
            .map(|line| (line, line.split_whitespace().collect()));
        Self {
            text,
            lines: lines.take(MOST_LINES).collect(),
        }
    }

    pub(super) fn lines(&self) -> impl ExactSizeIterator<Item = &'a str> + Clone {
        self.lines.iter().map(|line| line.0)
    }

    /// The fields of each line. There is at least one.
    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = &[&'a str]> + Clone {
        self.lines.iter().map(|line| &line.1[..])
    }

    /// Whether the text begins so, in any case. That may be a comment.
    pub(super) fn opens_with(&self, mark: &str) -> bool {
        opens_with(self.text, mark)
    }

    pub(super) fn has(&self, part: &str) -> bool {
        self.text.contains(part)
    }

    pub(super) fn has_line(&self, wanted: &str) -> bool {
        self.lines().any(|line| line == wanted)
    }

    /// Whether the first line begins with this field.
    pub(super) fn first_is(&self, field: &str) -> bool {
        self.rows().next().is_some_and(|row| row[0] == field)
    }

    /// Whether any line begins with this field, and goes on with a whole number.
    pub(super) fn has_row(&self, field: &str) -> bool {
        let is_count = |count: &str| count.parse::<u64>().is_ok();
        (self.rows())
            .any(|row| matches!(*row, [first, count, ..] if first == field && is_count(count)))
    }

    /// Whether nine lines in ten are typical, and at least so many.
    pub(super) fn mostly(&self, least: usize, is_typical: impl Fn(&str, &[&str]) -> bool) -> bool {
        let typical = self.lines.iter().filter(|line| is_typical(line.0, &line.1));
        let typical = typical.count();
        typical >= least && 10 * typical >= 9 * self.lines.len()
    }
}
