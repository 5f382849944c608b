//! Finds where one lattice of a file ends and the next begins.

use crate::base::error::Error;
use crate::io::input::Line;
use crate::io::input::signs::{is_cost, is_lattice_name, is_state};

/// The lines of one lattice.
#[derive(Default)]
pub(super) struct Block {
    pub(super) line: usize,
    pub(super) name: Option<String>,
    /// None is blank.
    pub(super) lines: Vec<Line>,
    pub(super) error: Option<Error>,
    /// The first line that went on with the lattice after a blank one.
    pub(super) resumed_at: Option<usize>,
}

fn fields(line: &Line) -> Vec<&str> {
    line.text().split_ascii_whitespace().collect()
}

impl Block {
    /// Whether a line after a blank one begins the next lattice. It does, unless this one is still
    /// unfinished or the line plainly goes on with it.
    pub(super) fn ends_before(&self, next: &str) -> bool {
        let is_key = is_state(next);
        let is_numbered = self.name.as_deref().is_some_and(is_state);
        if is_lattice_name(next) || is_key && is_numbered {
            return true;
        } else if self.resumed_at.is_some() {
            return false;
        }
        let rows = Vec::from_iter(self.lines.iter().map(fields));
        let arcs = || rows.iter().filter(|row| row.len() > 2);
        let is_final = |row: &Vec<&str>| row.len() <= 2 && row.get(1) != Some(&"Infinity");
        let state = next.split_ascii_whitespace().next().unwrap_or_default();
        let is_reached = arcs().any(|arc| arc[1] == state);
        match self.name {
            Some(_) => rows.iter().any(is_final) || is_key && !is_reached,
            None => rows.iter().any(is_final) && arcs().next().is_some() && !is_reached,
        }
    }

    /// Kaldi's names may be numbers, and so look like final states. A number on the first line is
    /// a name if the costs are Kaldi's, or if there are arcs and none leaves that state.
    pub(super) fn find_numbered_name(&mut self) {
        let (None, [first, rest @ ..]) = (&self.name, &self.lines[..]) else {
            return;
        };
        let key = first.text().trim();
        if !is_state(key) {
            return;
        }
        let mut arcs = rest
            .iter()
            .map(fields)
            .filter(|row| row.len() > 2)
            .peekable();
        let is_kaldi = (rest.first()).is_some_and(|line| has_kaldi_cost(line.text().trim()));
        if is_kaldi || arcs.peek().is_some() && arcs.all(|arc| arc[0] != key) {
            self.name = Some(key.to_owned());
            self.lines.remove(0);
        }
    }
}

/// Whether a line ends in `graph,acoustic,states`, or in `graph,acoustic` after two labels.
fn has_kaldi_cost(line: &str) -> bool {
    let last = line.rsplit([' ', '\t']).next().unwrap_or_default();
    match last.matches(',').count() {
        0 => false,
        1 => is_cost(last) && line.split_ascii_whitespace().count() == 5,
        _ => is_cost(last),
    }
}
