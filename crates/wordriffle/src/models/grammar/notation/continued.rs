//! Joins lines where a backslash continues a rule in the middle of a category.

use super::tokens::{Kind, Place, Token, tokens};
use crate::base::error::{Error, Result};
use crate::base::words::is_space;

#[derive(Default)]
pub(super) struct Continued {
    text: String,
    /// For each line in `text`, how many characters precede it, and its number.
    lines: Vec<(usize, usize)>,
    length: usize,
    /// Why the first of those lines cannot be read alone.
    error: Option<Error>,
}

impl Continued {
    /// The tokens of a line. One that breaks off within a category gives none, and the line that
    /// ends its rule gives all.
    pub(super) fn tokens(&mut self, line: &str, number: usize) -> Result<Vec<Token>> {
        let continued = line.trim_end_matches(is_space).strip_suffix('\\');
        if self.error.is_none() {
            match tokens(line, number) {
                Err(error) if continued.is_some_and(|it| it.contains('[')) => {
                    self.error = Some(error);
                }
                outcome => return outcome,
            }
        }
        let part = continued.unwrap_or(line);
        self.lines.push((self.length, number));
        self.length += part.chars().count() + 1;
        self.text.extend([part, " "]);
        if continued.is_some() {
            return Ok(Vec::new());
        }
        let joined = std::mem::take(self);
        let mut found = tokens(&joined.text, number).map_err(|error| {
            let place = joined.place(error.column().unwrap_or(1));
            error.at_line(place.line).at_column(place.column)
        })?;
        // Without a category, the backslash had no part in the first line's error.
        if !found.iter().any(|it| matches!(it.kind, Kind::Category(_))) {
            joined.finish()?;
        }
        for token in &mut found {
            token.place = joined.place(token.place.column);
        }
        Ok(found)
    }

    fn place(&self, column: usize) -> Place {
        let (before, line) = self.lines[self.lines.partition_point(|line| line.0 < column) - 1];
        Place {
            line,
            column: column - before,
        }
    }

    /// Fails if a category is still open.
    pub(super) fn finish(&self) -> Result<()> {
        self.error.clone().map_or(Ok(()), Err)
    }
}
