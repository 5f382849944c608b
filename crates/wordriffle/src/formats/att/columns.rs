//! Works out what the columns of one automaton are, and says so where there is doubt.

use smallvec::SmallVec;

use crate::base::error::{Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::formats::remarks::Remarks;
use crate::formats::weighing::malformed;
use crate::io::input::Line;
use crate::io::input::signs::{is_cost, is_state};
use crate::sets::syntax::clip;

/// The label of the arcs that end a path in k2.
pub(super) const K2_END: &str = "-1";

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

impl Columns {
    /// Where an arc has its word, and where its cost.
    pub(super) fn places(self) -> (usize, usize) {
        match self {
            Self::Acceptor => (2, 3),
            Self::Input => (2, 4),
            Self::Output => (3, 4),
        }
    }
}

/// A line that is not blank, with its fields.
pub(super) struct Row<'a> {
    pub(super) line: &'a Line,
    pub(super) fields: SmallVec<[&'a str; 5]>,
}

impl<'a> Row<'a> {
    pub(super) fn new(line: &'a Line) -> Self {
        let fields = line.verbatim().split_ascii_whitespace().collect();
        Self { line, fields }
    }
}

fn arcs<'a, 'text>(rows: &'a [Row<'text>]) -> impl Iterator<Item = &'a [&'text str]> + Clone {
    rows.iter()
        .map(|row| &row.fields[..])
        .filter(|fields| fields.len() > 2)
}

/// k2 has one final state, numbers for labels, and the label -1 on just the arcs into that state.
pub(super) fn is_k2(rows: &[Row]) -> bool {
    let Some(([last], before)) = rows
        .split_last()
        .map(|(last, before)| (&last.fields[..], before))
    else {
        return false;
    };
    let fits = |row: &Row| match row.fields[..] {
        [_, to, label, _, ..] if to == *last => label == K2_END,
        [_, _, label, _, ..] => is_state(label),
        _ => false,
    };
    // So an exported lattice looks, if its sentences end in the word -1.
    let is_export = |row: &Row| {
        row.line.text().contains('\t') && row.fields.len() == 5 && row.fields[2] == row.fields[3]
    };
    before.iter().all(fits)
        && arcs(rows).any(|arc| arc[1] == *last)
        && !before.iter().all(is_export)
}

/// Three columns and five speak for themselves. A fourth can be a cost or a second label, but k2
/// always writes its scores.
pub(super) fn guess(rows: &[Row], is_k2: bool, remarks: &mut Remarks) -> Result<Columns> {
    let columns = match arcs(rows).map(<[_]>::len).find(|&length| length != 4) {
        Some(3) => return Ok(Columns::Acceptor),
        None if is_k2 => return Ok(Columns::Acceptor),
        Some(_) => Columns::Output,
        None => of_four(rows)?,
    };
    // In Kaldi's lattices, the first of two labels is never a word.
    let is_kaldi = |arc: &[&str]| arc.get(4).is_some_and(|cost| cost.contains(','));
    let differs = |arc: &[&str]| arc.get(3).is_some_and(|&second| second != arc[2]);
    if columns == Columns::Output && arcs(rows).any(differs) && !arcs(rows).any(is_kaldi) {
        remarks.add(Warning::note(message!(
            "arcs are read as having two labels, of which the second is the word; choose with {}",
            settings::COLUMNS
        )));
    } else if columns == Columns::Acceptor && arcs(rows).all(|arc| is_state(arc[3])) {
        remarks.add(Warning::note(message!(
            "the whole numbers in the fourth column are read as an acceptor's costs, not as output \
             labels; choose with {}",
            settings::COLUMNS
        )));
    }
    Ok(columns)
}

fn of_four(rows: &[Row]) -> Result<Columns> {
    let is_unlike = |arc: &[&str]| arc.len() > 2 && arc[2] != arc[3];
    let Some(unlike) = rows.iter().find(|row| is_unlike(&row.fields)) else {
        return Ok(Columns::Output);
    };
    if arcs(rows).all(|arc| is_state(arc[2]) && is_state(arc[3])) {
        let cause = format!(
            "{} could be a cost or an output label",
            clip(unlike.fields[3])
        );
        let cure = message!("say which with {}", settings::COLUMNS);
        return Err(malformed(cause, cure).at_line(unlike.line.number()));
    }
    // One broken cost must not turn all the others into words.
    let costs = arcs(rows)
        .filter(|arc| is_unlike(arc) && is_cost(arc[3]))
        .count();
    Ok(if 2 * costs >= arcs(rows).count() {
        Columns::Acceptor
    } else {
        Columns::Output
    })
}
