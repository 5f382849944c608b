//! The Python Lattice Format of Moses, cdec and Joshua: one lattice a line, as nested tuples.
//!
//! The lattice lists its states in order. A state lists its arcs as `('word', score, distance)`.

use super::remarks::{Remarks, Use};
use super::weighing::{Weighing, malformed, number};
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::{is_space, split_words};
use crate::io::input::{ByteEscapes, Line};
use crate::sets::lattice::{Draft, Lattice};
use crate::sets::syntax::clip;

const EPSILON: &str = "*EPS*";

pub(super) struct PlfLattices {
    weighing: Weighing,
    probabilities: bool,
    keep_blank_lines: bool,
    /// Whether a score so far looked like a probability, and whether one could not be one.
    saw_fraction: bool,
    saw_logarithm: bool,
    escapes: ByteEscapes,
    remarks: Remarks,
}

impl PlfLattices {
    pub(super) fn new(options: &FormatOptions) -> Result<Self> {
        options.weighing.check()?;
        Ok(Self {
            weighing: options.weighing.clone(),
            probabilities: options.probabilities,
            keep_blank_lines: options.keep_blank_lines,
            saw_fraction: false,
            saw_logarithm: false,
            escapes: ByteEscapes::new(&options.reading),
            remarks: Remarks::default(),
        })
    }

    fn add_arc(
        &mut self,
        draft: &mut Draft,
        (from, to): (u64, u64),
        label: &str,
        score: f64,
    ) -> Result<()> {
        self.remarks.see_label(label, &self.weighing);
        let word = if label == EPSILON {
            ""
        } else {
            self.weighing.word(label)
        };
        draft.add_arc(from, to, word, self.weighing.weight(score, 0.0, word))
    }

    fn logarithm(&mut self, score: f64) -> Result<f64> {
        self.remarks.uses_if(Use::AcousticScores, true);
        self.saw_fraction |= (0.001..=1.0).contains(&score);
        self.saw_logarithm |= !(0.0..=1.0).contains(&score);
        match score {
            _ if !self.probabilities => Ok(score),
            0.0.. => Ok(libm::log(score)),
            _ => Err(malformed(
                format!("{score} is no probability"),
                message!("leave out {}", settings::PROBABILITIES),
            )),
        }
    }

    fn sentence(&mut self, text: &str) -> Result<Lattice> {
        let (mut draft, mut state) = (Draft::starting_at(0), 0);
        for word in split_words(text) {
            self.add_arc(&mut draft, (state, state + 1), word, 0.0)?;
            state += 1;
        }
        draft.set_final(state, 0.0)?;
        draft.into_lattice()
    }

    fn tuples(&mut self, cursor: &mut Cursor) -> Result<Lattice> {
        let (mut draft, mut state, mut furthest) = (Draft::starting_at(0), 0u64, 0);
        cursor.expect('(')?;
        while cursor.next_tuple()? {
            while cursor.next_tuple()? {
                let (label, scores, distance) = cursor.arc(&mut self.escapes)?;
                let score = scores.into_iter().map(|score| self.logarithm(score));
                let (score, to) = (score.sum::<Result<f64>>()?, state.saturating_add(distance));
                self.add_arc(&mut draft, (state, to), &label, score)?;
                furthest = furthest.max(to);
            }
            state += 1;
        }
        if !cursor.rest.trim_matches(is_space).is_empty() {
            return Err(cursor.unexpected("the end of the line"));
        } else if furthest > state {
            let cause = format!("an arc leads to state {furthest}, and the last is {state}");
            return Err(malformed(cause, "shorten its distance"));
        }
        draft.set_final(state, 0.0)?;
        draft.into_lattice()
    }
}

impl LineFormat for PlfLattices {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        if line.text().trim().is_empty() && !self.keep_blank_lines {
            return;
        }
        // A plain sentence may begin with a bracket too, but not with two.
        let mut probe = Cursor::new(line.text());
        let is_tuples =
            probe.take('(') && (probe.take('(') || probe.take(')') || probe.rest.contains("',"));
        let lattice = if is_tuples {
            self.tuples(&mut Cursor::new(line.text()))
        } else {
            self.sentence(line.text())
        };
        let lattice = lattice.map_err(|error| error.at_line(line.number()));
        self.remarks.uses_if(Use::Lattices, lattice.is_ok());
        self.remarks.extend(self.escapes.take_warning());
        entries.push_back(Entry::new(line.number(), String::new(), lattice));
    }

    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries) {
        entries.push_back(Entry::failed(number, error));
    }

    fn finish(&mut self, _: &mut Entries) {
        if self.saw_fraction && !self.saw_logarithm && !self.probabilities {
            self.remarks.add(Warning::new(message!(
                "the scores were read as natural logarithms, but all lie between 0 and 1; \
                 if they are probabilities, as Moses takes them, add {}",
                settings::PROBABILITIES
            )));
        }
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.remarks.take()
    }

    fn unused_options(&self, options: &FormatOptions) -> Option<Vec<Warning>> {
        self.remarks.unused_options(options)
    }
}

struct Cursor<'a> {
    line: &'a str,
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    fn new(line: &'a str) -> Self {
        Self { line, rest: line }
    }

    #[inline]
    fn skip_spaces(&mut self) {
        if !matches!(self.rest.as_bytes(), [b'!'..=b'~', ..]) {
            self.rest = self.rest.trim_start_matches(is_space);
        }
    }

    #[inline]
    fn take(&mut self, sign: char) -> bool {
        self.skip_spaces();
        let after = self.rest.strip_prefix(sign);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn expect(&mut self, sign: char) -> Result<()> {
        if self.take(sign) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{sign}`")))
        }
    }

    fn here(&self, error: Error) -> Error {
        error.at_column(
            self.line[..self.line.len() - self.rest.len()]
                .chars()
                .count()
                + 1,
        )
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let cause = match self.rest {
            "" => format!("the line ends before {wanted}"),
            rest => format!("{:?} stands in place of {wanted}", clip(rest)),
        };
        self.here(malformed(
            cause,
            "write a lattice as ((('word', -0.5, 1),),)",
        ))
    }

    /// Enters the next tuple of a list, or leaves the list.
    fn next_tuple(&mut self) -> Result<bool> {
        self.take(',');
        if self.take(')') {
            return Ok(false);
        }
        self.expect('(').map(|()| true)
    }

    /// The rest of an arc after its bracket: the label, the scores and the distance.
    fn arc(&mut self, escapes: &mut ByteEscapes) -> Result<(String, Vec<f64>, u64)> {
        let label = self.string(escapes)?;
        let (mut numbers, mut ends_in_features) = (Vec::new(), false);
        while !self.take(')') {
            self.expect(',')?;
            if self.take(')') {
                break;
            }
            ends_in_features = self.take('{');
            if !ends_in_features {
                numbers.push(self.number()?);
            }
            // cdec names its scores.
            while ends_in_features && !self.take('}') {
                self.string(escapes)?;
                self.expect(':')?;
                numbers.push(self.number()?);
                self.take(',');
            }
        }
        // The distance may be left out after a single score.
        let distance = match numbers.len() {
            0 if !ends_in_features => {
                return Err(self.here(malformed("the arc has no score", "give it one, such as 0")));
            }
            2.. if !ends_in_features => numbers.pop().unwrap_or(1.0),
            _ => 1.0,
        };
        if distance < 1.0 || distance.fract() != 0.0 {
            let cause = format!("the arc has the distance {distance}");
            let cure = "end it with a whole number from 1 up, since a lattice has no cycle";
            return Err(self.here(malformed(cause, cure)));
        }
        Ok((label, numbers, distance as u64))
    }

    fn number(&mut self) -> Result<f64> {
        self.skip_spaces();
        let end = self
            .rest
            .find(|c| matches!(c, ',' | ')' | '}') || is_space(c));
        let (text, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let value = number(text).map_err(|_| self.unexpected("a number"))?;
        self.rest = rest;
        Ok(value)
    }

    /// A string of Python 2 or 3.
    fn string(&mut self, escapes: &mut ByteEscapes) -> Result<String> {
        let is_unicode = self.take('u');
        let Some(quote) = ['\'', '"'].into_iter().find(|&quote| self.take(quote)) else {
            return Err(self.unexpected("a word in straight quotes"));
        };
        let (mut bytes, mut chars) = (Vec::new(), self.rest.chars());
        loop {
            let c = match chars.next() {
                None => return Err(self.here(malformed("the quote is not closed", "close it"))),
                Some(c) if c == quote => break,
                Some('\\') => match escape(&mut chars) {
                    (c, true) if !is_unicode => {
                        bytes.push(c as u8);
                        continue;
                    }
                    (c, _) => c,
                },
                Some(c) => c,
            };
            bytes.extend(c.encode_utf8(&mut [0; 4]).bytes());
        }
        let written = &self.rest[..self.rest.len() - chars.as_str().len()];
        self.rest = chars.as_str();
        Ok(match !is_unicode && written.contains("\\x") {
            true => escapes.text(written, bytes),
            false => String::from_utf8_lossy(&bytes).into_owned(),
        })
    }
}

/// Reads what follows a backslash: a character, and whether it was written as a byte. An unknown
/// escape keeps its backslash.
fn escape(chars: &mut std::str::Chars) -> (char, bool) {
    let text = chars.as_str();
    let code = |digits: usize| char::from_u32(u32::from_str_radix(text.get(1..=digits)?, 16).ok()?);
    let (c, length) = match text.chars().next() {
        Some(c @ ('\\' | '\'' | '"')) => (Some(c), 1),
        Some('x') => (code(2), 3),
        Some('u') => (code(4), 5),
        Some('U') => (code(8), 9),
        _ => (None, 0),
    };
    c.map_or(('\\', false), |c| {
        *chars = text[length..].chars();
        (c, length == 3)
    })
}
