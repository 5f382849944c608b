//! Works out what the columns and the labels of one automaton are, and reads them.

use std::borrow::Cow;

use super::symbols::{SymbolTable, unescape};
use crate::base::error::Result;
use crate::base::message::message;
use crate::base::settings;
use crate::formats::FormatOptions;
use crate::formats::weighing::{malformed, number, whole_number};
use crate::io::input::Line;
use crate::io::input::signs::{is_cost, is_state};
use crate::sets::lattice::Draft;
use crate::sets::syntax::clip;

/// Which label of an arc in AT&T text is its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Columns {
    /// An arc has one label: `from to word [cost]`.
    Acceptor,
    /// The first of two: `from to word other [cost]`.
    Input,
    /// The second of two: `from to other word [cost]`.
    Output,
}

/// Whether a line ends in `graph,acoustic,states`, or in `graph,acoustic` after two labels.
pub(super) fn has_kaldi_cost(line: &str) -> bool {
    let last = line.rsplit([' ', '\t']).next().unwrap_or_default();
    match last.matches(',').count() {
        0 => false,
        1 => is_cost(last) && line.split_ascii_whitespace().count() == 5,
        _ => is_cost(last),
    }
}

pub(super) struct Rows<'a> {
    /// Each line's number and fields.
    rows: Vec<(usize, Vec<&'a str>)>,
    columns: Columns,
    /// Only under a name is `1,5` two costs, and no decimal comma.
    is_named: bool,
    options: &'a FormatOptions,
}

impl<'a> Rows<'a> {
    /// No line is blank.
    pub(super) fn new(
        lines: &'a [Line],
        is_named: bool,
        options: &'a FormatOptions,
    ) -> Result<Self> {
        let fields = |line: &'a Line| {
            (
                line.number(),
                line.text().split_ascii_whitespace().collect(),
            )
        };
        let rows: Vec<_> = lines.iter().map(fields).collect();
        Ok(Self {
            columns: options.columns.map_or_else(|| guess_columns(&rows), Ok)?,
            rows,
            is_named,
            options,
        })
    }

    /// Where an arc has its word, and where its cost.
    fn places(&self) -> (usize, usize) {
        match self.columns {
            Columns::Acceptor => (2, 3),
            Columns::Input => (2, 4),
            Columns::Output => (3, 4),
        }
    }

    pub(super) fn into_draft(self) -> Result<Draft> {
        let labels = (self.rows.iter()).filter_map(|(_, row)| row.get(self.places().0).copied());
        let symbols = self.options.symbols.as_ref();
        // Numerals that the table holds as words are words, as they are for `fstcompile`.
        let are_numbers = labels.clone().all(is_state)
            && !symbols.is_some_and(|table| labels.clone().all(|label| table.has_label(label)));
        let (line, first) = self.rows.first().ok_or_else(Draft::no_path)?;
        let start = whole_number(first[0]).map_err(|error| error.at_line(*line))?;
        let mut draft = Draft::starting_at(start);
        for (line, row) in &self.rows {
            (self.add(row, are_numbers, &mut draft)).map_err(|error| error.at_line(*line))?;
        }
        Ok(draft)
    }

    fn add(&self, row: &[&str], are_numbers: bool, draft: &mut Draft) -> Result<()> {
        let (state, (label, cost)) = (whole_number(row[0])?, self.places());
        if row.len() <= 2 {
            return draft.set_final(state, self.weight(row.get(1).copied(), "")?);
        } else if !(cost..=cost + 1).contains(&row.len()) {
            let cause = format!(
                "the arc has {} columns, not {cost} or {}",
                row.len(),
                cost + 1
            );
            return Err(malformed(cause, "give all arcs one label, or all two"));
        }
        let word = match (row[label], self.options.symbols.as_ref()) {
            (label, Some(symbols)) => looked_up(label, are_numbers, symbols)?,
            ("0", None) if are_numbers => "",
            (label, None) => label,
        };
        let word: Cow<str> = unescape(self.options.weighing.word(word));
        let weight = self.weight(row.get(cost).copied(), &word)?;
        draft.add_arc(state, whole_number(row[1])?, &word, weight)
    }

    fn weight(&self, cost: Option<&str>, word: &str) -> Result<f64> {
        let cost = cost.unwrap_or("0");
        let (graph, acoustic) = match cost.split_once(',') {
            Some((graph, rest)) if self.is_named || rest.contains(',') => (
                number(graph)?,
                number(rest.split(',').next().unwrap_or(rest))?,
            ),
            _ => (0.0, number(cost)?),
        };
        Ok(self.options.weighing.weight(-acoustic, -graph, word))
    }
}

/// Empty for symbol 0.
fn looked_up<'t>(label: &'t str, is_number: bool, symbols: &'t SymbolTable) -> Result<&'t str> {
    if !is_number {
        return Ok(if symbols.label(0) == Some(label) {
            ""
        } else {
            label
        });
    }
    match whole_number(label)? {
        0 => Ok(""),
        number => symbols.label(number).ok_or_else(|| {
            let cause = format!("the symbol table has no number {number}");
            malformed(
                cause,
                message!("give {} the table of this automaton", settings::SYMBOLS),
            )
        }),
    }
}

/// Three columns and five speak for themselves. A fourth can be a cost or a second label.
fn guess_columns(rows: &[(usize, Vec<&str>)]) -> Result<Columns> {
    let arcs = || rows.iter().filter(|(_, row)| row.len() > 2);
    match arcs().map(|(_, row)| row.len()).find(|&length| length != 4) {
        Some(3) => return Ok(Columns::Acceptor),
        Some(_) => return Ok(Columns::Output),
        None => {}
    }
    let Some((line, unlike)) = arcs().find(|(_, row)| row[2] != row[3]) else {
        return Ok(Columns::Output);
    };
    if arcs().all(|(_, row)| is_state(row[2]) && is_state(row[3])) {
        let cause = format!("{} could be a cost or an output label", clip(unlike[3]));
        return Err(
            malformed(cause, message!("say which with {}", settings::COLUMNS)).at_line(*line),
        );
    }
    // One broken cost must not turn all the others into words.
    let costs = arcs()
        .filter(|(_, row)| row[2] != row[3] && is_cost(row[3]))
        .count();
    Ok(if 2 * costs >= arcs().count() {
        Columns::Acceptor
    } else {
        Columns::Output
    })
}
