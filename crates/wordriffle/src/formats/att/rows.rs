//! Reads the arcs and final states of one automaton.

use std::borrow::Cow;

use super::columns::{self, Columns, K2_END, Row};
use super::symbols::{SymbolTable, unescape};
use crate::base::error::{Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::{kept_spellings, normalize, note_on_kept_spellings};
use crate::formats::FormatOptions;
use crate::formats::remarks::{Remarks, Use};
use crate::formats::weighing::{malformed, number, whole_number};
use crate::io::input::signs::is_state;
use crate::io::input::{ByteEscapes, Line};
use crate::sets::lattice::Draft;
use crate::sets::syntax::clip;

/// Kaldi's label for the arcs by which a language model backs off.
pub(super) const BACK_OFF: &str = "#0";

/// What an automaton is read as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Lattice,
    /// Only under a name is `1,5` two costs, and no decimal comma.
    NamedLattice,
    Model,
}

/// Reads the automata of one file.
pub(super) struct Rows {
    options: FormatOptions,
    escapes: ByteEscapes,
    pub(super) remarks: Remarks,
}

/// What holds for all rows of one automaton.
#[derive(Clone, Copy)]
struct Layout<'a> {
    role: Role,
    columns: Columns,
    is_k2: bool,
    /// Whether labels are the numbers of symbols, and not words.
    are_numbers: bool,
    symbols: Option<&'a SymbolTable>,
    /// Whether Kaldi's disambiguation symbols, `#0`, `#1` and so on, are no words.
    skips_disambiguation: bool,
}

impl Rows {
    pub(super) fn new(options: FormatOptions) -> Self {
        Self {
            escapes: ByteEscapes::new(&options.reading),
            options,
            remarks: Remarks::default(),
        }
    }

    /// No line is blank.
    pub(super) fn draft(&mut self, lines: &[Line], role: Role) -> Result<Draft> {
        let (rows, symbols) = (
            Vec::from_iter(lines.iter().map(Row::new)),
            self.options.symbols.clone(),
        );
        let layout = self.layout(&rows, role, symbols.as_ref())?;
        let first = rows.first().ok_or_else(Draft::no_path)?;
        let start = whole_number(first.fields[0]);
        let mut draft = Draft::starting_at(start.map_err(|it| it.at_line(first.line.number()))?);
        if role == Role::Model {
            self.keep_tokens_apart(&rows, layout, &mut draft);
        }
        for row in &rows {
            (self.add(&row.fields, layout, &mut draft))
                .map_err(|error| error.at_line(row.line.number()))?;
        }
        self.remarks.extend(self.escapes.take_warning());
        self.remarks.uses_if(Use::Lattices, true);
        Ok(draft)
    }

    /// Gives the draft those labels that composing their accents would merge with others.
    fn keep_tokens_apart(&mut self, rows: &[Row], layout: Layout, draft: &mut Draft) {
        let labels = (rows.iter()).filter_map(|row| row.fields.get(layout.columns.places().0));
        let words = labels.filter_map(|it| looked_up(it, layout.are_numbers, layout.symbols).ok());
        let spellings = kept_spellings(&Vec::from_iter(words), |_| false);
        self.remarks.extend(note_on_kept_spellings(&spellings));
        for spelling in spellings.iter().filter(|&it| normalize(it) != *it) {
            draft.vocabulary.add(spelling);
        }
    }

    fn layout<'t>(
        &mut self,
        rows: &[Row],
        role: Role,
        symbols: Option<&'t SymbolTable>,
    ) -> Result<Layout<'t>> {
        let is_k2 = columns::is_k2(rows) && !symbols.is_some_and(|table| table.has_label(K2_END));
        let guess = || columns::guess(rows, is_k2, &mut self.remarks);
        let columns = self.options.columns.map_or_else(guess, Ok)?;
        let labels = (rows.iter()).filter_map(|row| row.fields.get(columns.places().0).copied());
        let labels = labels.filter(|&label| !is_k2 || label != K2_END);
        // Numerals that the table holds as words are words, as they are for `fstcompile`.
        let are_numbers = labels.clone().all(is_state)
            && !symbols.is_some_and(|table| labels.clone().all(|label| table.has_label(label)));
        let backs_off = labels
            .clone()
            .any(|label| looked_up(label, are_numbers, symbols).is_ok_and(|word| word == BACK_OFF));
        let layout = Layout {
            role,
            columns,
            is_k2,
            are_numbers,
            symbols,
            skips_disambiguation: backs_off && role == Role::Model,
        };
        self.remark_on_labels(labels.clone(), layout, backs_off);
        let escaped = labels.filter(|label| label.contains('\\'));
        self.escapes.guess_from(escaped.map(unescape));
        Ok(layout)
    }

    fn remark_on_labels<'a>(
        &mut self,
        mut labels: impl Iterator<Item = &'a str>,
        layout: Layout,
        backs_off: bool,
    ) {
        if layout.is_k2 {
            self.remarks.add(Warning::note(
                "every path ends in the label -1, so this is read as k2 writes it: -1 is no word, \
                 and the last column holds scores, not costs; if it was written with \
                 `openfst=True`, write it again without",
            ));
        }
        match (layout.symbols, layout.are_numbers) {
            (None, true) if labels.any(|label| label == "0") => {
                self.remarks.add(Warning::note(message!(
                    "all labels are numbers, so 0 is read as no word; give their words with {}, \
                     where 0 can be listed as a word too",
                    settings::SYMBOLS
                )));
            }
            (Some(table), false) => {
                let is_foreign = |label: &&str| !table.has_label(label) && !is_state(label);
                // With a language model, the table may be meant for the other automaton.
                let foreign = labels
                    .find(is_foreign)
                    .filter(|_| !self.options.has_language_model);
                if let Some(label) = foreign.map(clip) {
                    self.remarks.add(Warning::new(message!(
                        "{} has no effect: {label:?} is neither a number nor in the table, so the \
                         labels are read as words",
                        settings::SYMBOLS
                    )));
                }
            }
            _ => {}
        }
        if backs_off && !self.options.weighing.skips(BACK_OFF) {
            self.remarks.add(Warning::note(match layout.role {
                Role::Model => {
                    "`#0` and its like are read as Kaldi's disambiguation symbols, which \
                     are no words; for such a word, write `\\043` in place of `#`"
                        .into()
                }
                _ => message!(
                    "`#0` is read as a word; if it is Kaldi's label for backing off, give it to {}",
                    settings::SKIP_WORD
                ),
            }));
        }
    }

    fn add(&mut self, row: &[&str], layout: Layout, draft: &mut Draft) -> Result<()> {
        let (state, (label, cost)) = (whole_number(row[0])?, layout.columns.places());
        if row.len() <= 2 {
            return draft.set_final(state, self.weight(row.get(1).copied(), "", layout)?);
        } else if !(cost..=cost + 1).contains(&row.len()) {
            let cause = format!(
                "the arc has {} columns, not {cost} or {}",
                row.len(),
                cost + 1
            );
            return Err(malformed(cause, "give all arcs one label, or all two"));
        }
        let word = self.word(row[label], layout)?;
        let weight = self.weight(row.get(cost).copied(), &word, layout)?;
        draft.add_arc(state, whole_number(row[1])?, &word, weight)
    }

    /// Empty if the label stands for no word.
    fn word<'a>(&mut self, label: &'a str, layout: Layout<'a>) -> Result<Cow<'a, str>> {
        if layout.is_k2 && label == K2_END {
            return Ok("".into());
        }
        let label = looked_up(label, layout.are_numbers, layout.symbols)?;
        self.remarks.see_label(label, &self.options.weighing);
        Ok(match self.options.weighing.word(label) {
            word if layout.skips_disambiguation && word.strip_prefix('#').is_some_and(is_state) => {
                "".into()
            }
            word if word.contains('\\') => self.escapes.text(word, unescape(word)).into(),
            word => word.into(),
        })
    }

    fn weight(&mut self, cost: Option<&str>, word: &str, layout: Layout) -> Result<f64> {
        self.remarks.uses_if(Use::AcousticScores, cost.is_some());
        let cost = cost.unwrap_or("0");
        let (graph, acoustic) = match cost.split_once(',') {
            Some((graph, rest)) if layout.role == Role::NamedLattice || rest.contains(',') => {
                self.remarks.uses_if(Use::LanguageScores, true);
                (
                    number(graph)?,
                    number(rest.split(',').next().unwrap_or(rest))?,
                )
            }
            _ if layout.is_k2 => (0.0, -number(cost)?),
            _ => (0.0, number(cost)?),
        };
        Ok(self.options.weighing.weight(-acoustic, -graph, word))
    }
}

/// Empty for symbol 0.
fn looked_up<'t>(
    label: &'t str,
    is_number: bool,
    symbols: Option<&'t SymbolTable>,
) -> Result<&'t str> {
    let Some(symbols) = symbols else {
        return Ok(if is_number && label == "0" { "" } else { label });
    };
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
