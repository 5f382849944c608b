//! One way to split the text so far into words of the expression and free words, and the ways in
//! which it goes on with the bytes of a token.
//!
//! A word of the expression ends only where the next byte can start another word: at a space, or at
//! punctuation. So `dog` is met by "dog." and not by "dogs".

use std::sync::{Arc, OnceLock};

use super::word::{FreeWord, Stage};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::text::{CLOSING_MARKS, OPENING_BRACKETS};
use crate::base::words::WordId;
use crate::query::tokens::forms::{Boundary, Forms, IMPOSSIBLE};
use crate::sets::free::{FreeSet, Move, Remainder, Symbol};

/// What all cursors of one expression share.
pub(super) struct Shared {
    pub(super) set: FreeSet,
    pub(super) forms: Forms,
    pub(super) limits: Limits,
    pub(super) max_words: usize,
    /// Whether closing marks follow a word without a space.
    pub(super) joins_marks: bool,
    /// Whether a free word may be split from the marks at its end, for the sentence's `words`.
    pub(super) splits_marks: bool,
    /// By byte: whether a word that follows another can start with it.
    pub(super) starts_word: [bool; 256],
    /// The most tokens that any word needs after a [`Boundary`], beyond those after a word.
    pub(super) surcharges: [usize; 3],
    /// The tokens that turn any start of a free word into a word: one, if the vocabulary has such.
    pub(super) bare_tokens: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Between(Boundary),
    /// A word of the expression, its form, and the offset in that.
    Word(WordId, u32, usize),
    Free(FreeWord),
}

/// A remainder with its moves, which a gap's loop needs again and again.
pub(super) struct Rest {
    pub(super) remainder: Remainder,
    moves: OnceLock<Vec<Move>>,
}

impl Rest {
    pub(super) fn new(remainder: Remainder) -> Arc<Self> {
        Arc::new(Self {
            remainder,
            moves: OnceLock::new(),
        })
    }

    pub(super) fn moves(&self, budget: &mut Budget) -> Result<&[Move]> {
        if let Some(moves) = self.moves.get() {
            budget.spend(moves.len())?;
            return Ok(moves);
        }
        let moves = self.remainder.moves(&|_| true, budget)?;
        Ok(self.moves.get_or_init(|| moves))
    }
}

/// The words so far, last first: what took each, and where it starts in the text.
#[derive(Clone, Default)]
pub(super) struct Trail(Option<Arc<(Symbol, usize, Trail)>>);

impl Trail {
    pub(super) fn backward(&self) -> impl Iterator<Item = (Symbol, usize)> {
        std::iter::successors(self.0.as_ref(), |link| link.2.0.as_ref())
            .map(|link| (link.0, link.1))
    }
}

impl Drop for Trail {
    fn drop(&mut self) {
        while let Some((.., mut before)) = self.0.take().and_then(Arc::into_inner) {
            self.0 = before.0.take();
        }
    }
}

/// A word that is under way counts as read: in `rest`, `words`, `weight` and `trail`.
#[derive(Clone)]
pub(super) struct Reading {
    pub(super) place: Place,
    pub(super) rest: Arc<Rest>,
    pub(super) words: usize,
    pub(super) weight: f64,
    pub(super) trail: Trail,
}

impl Reading {
    pub(super) fn may_end(&self) -> bool {
        let is_whole = match self.place {
            Place::Between(_) => true,
            Place::Word(..) => false,
            Place::Free(word) => word.may_end(),
        };
        is_whole && self.rest.remainder.facts().skip > f64::NEG_INFINITY
    }

    /// The boundary at which another word could start now.
    pub(super) fn boundary(&self) -> Option<Boundary> {
        match self.place {
            Place::Between(boundary) => Some(boundary),
            Place::Free(word) if word.may_end() => Some(Boundary::AfterWord),
            _ => None,
        }
    }

    /// The reading that starts a word at the offset `start` of the text.
    pub(super) fn after(&self, step: &Move, place: Place, start: usize) -> Self {
        let is_loop = step.to == self.rest.remainder;
        Self {
            place,
            rest: if is_loop {
                self.rest.clone()
            } else {
                Rest::new(step.to.clone())
            },
            words: self.words + 1,
            weight: self.weight + step.weight,
            trail: Trail(Some(Arc::new((step.symbol, start, self.trail.clone())))),
        }
    }
}

impl Shared {
    /// The fewest tokens that finish a sentence within the limit on words. It counts only two
    /// sentences: one with the fewest words, and one with the fewest tokens.
    pub(super) fn tokens_needed(&self, place: Place, rest: &Remainder, words: usize) -> usize {
        let (facts, room) = (rest.facts(), self.max_words.checked_sub(words));
        let options = [facts.shortest, (facts.cheapest.1, facts.cheapest.0)];
        let fitting = options.into_iter().filter(|option| room >= Some(option.0));
        let Some(later) = fitting.map(|option| option.1.min(IMPOSSIBLE)).min() else {
            return IMPOSSIBLE;
        };
        let surcharge = |boundary: Boundary| {
            if later > 0 {
                self.surcharges[boundary as usize]
            } else {
                0
            }
        };
        later
            + match place {
                Place::Between(boundary) => surcharge(boundary),
                Place::Word(word, form, offset) => {
                    self.forms.fewest_tokens(form, offset)
                        + surcharge(self.forms.boundary_after(word))
                }
                Place::Free(word) => match word.missing_bytes() {
                    0 if word.may_end() => 0,
                    0 => self.bare_tokens,
                    bytes if self.forms.vocabulary.classes().has_bytes => bytes,
                    _ => IMPOSSIBLE,
                },
            }
    }
}

/// Reads the bytes of one token.
pub(super) struct Reader<'a> {
    pub(super) shared: &'a Shared,
    /// The length of the text with this token.
    pub(super) end: usize,
    /// How many tokens may follow this one.
    pub(super) tokens_left: usize,
    /// The readings after the token that can still be finished.
    pub(super) found: Vec<Reading>,
}

impl Reader<'_> {
    pub(super) fn has_room(&self, place: Place, rest: &Remainder, words: usize) -> bool {
        self.shared.tokens_needed(place, rest, words) <= self.tokens_left
    }

    /// Goes on with a reading that has come to `place`.
    pub(super) fn read(
        &mut self,
        reading: &Reading,
        place: Place,
        bytes: &[u8],
        budget: &mut Budget,
    ) -> Result<()> {
        budget.spend(3)?;
        let forms = &self.shared.forms;
        match place {
            _ if bytes.is_empty() => {
                if self.has_room(place, &reading.rest.remainder, reading.words) {
                    budget.check_room(self.found.len() * 500)?;
                    self.found.push(Reading {
                        place,
                        ..reading.clone()
                    });
                }
                Ok(())
            }
            Place::Between(boundary) => self.start_word(reading, boundary, true, bytes, budget),
            Place::Word(word, form, offset) => {
                let rest = &forms.bytes(form)[offset..];
                match bytes.strip_prefix(rest) {
                    Some(more) => self.read(
                        reading,
                        Place::Between(forms.boundary_after(word)),
                        more,
                        budget,
                    ),
                    None if rest.starts_with(bytes) => self.read(
                        reading,
                        Place::Word(word, form, offset + bytes.len()),
                        &[],
                        budget,
                    ),
                    None => Ok(()),
                }
            }
            Place::Free(word) => self.read_free(reading, word, bytes, budget),
        }
    }

    fn read_free(
        &mut self,
        reading: &Reading,
        mut word: FreeWord,
        bytes: &[u8],
        budget: &mut Budget,
    ) -> Result<()> {
        let joins_marks = self.shared.joins_marks;
        for (at, &byte) in bytes.iter().enumerate() {
            if self.shared.starts_word[usize::from(byte)] && word.may_end() {
                // A free word holds its own marks.
                self.start_word(reading, Boundary::AfterWord, false, &bytes[at..], budget)?;
            }
            let is_start_in_gap = word == FreeWord::at(Stage::Empty { is_gap: true });
            if joins_marks && is_start_in_gap && OPENING_BRACKETS.contains(char::from(byte)) {
                self.read(
                    reading,
                    Place::Between(Boundary::AfterOpening),
                    &bytes[at + 1..],
                    budget,
                )?;
            }
            match word.push(byte, joins_marks) {
                Some(longer) => word = longer,
                None => return Ok(()),
            }
        }
        self.read(reading, Place::Free(word), &[], budget)
    }

    /// `bytes` are not empty. If `takes_marks`, a gap may take closing marks as a word.
    fn start_word(
        &mut self,
        reading: &Reading,
        boundary: Boundary,
        takes_marks: bool,
        bytes: &[u8],
        budget: &mut Budget,
    ) -> Result<()> {
        let (shared, start) = (self.shared, self.end - bytes.len());
        if reading.words >= shared.max_words {
            return Ok(());
        }
        let is_mark = shared.joins_marks && CLOSING_MARKS.contains(char::from(bytes[0]));
        let unspaced = match (boundary, bytes.strip_prefix(b" ")) {
            (Boundary::AfterWord, rest) => rest,
            (Boundary::Start, Some(rest)) => Some(rest),
            _ => Some(bytes),
        };
        for step in reading.rest.moves(budget)? {
            let mut read =
                |place, bytes| self.read(&reading.after(step, place, start), place, bytes, budget);
            match (step.symbol, unspaced) {
                (Symbol::Word(word), _) => {
                    for &form in shared.forms.of(word, boundary) {
                        if shared
                            .forms
                            .bytes(form)
                            .iter()
                            .zip(bytes)
                            .all(|(a, b)| a == b)
                        {
                            read(Place::Word(word, form, 0), bytes)?;
                        }
                    }
                }
                (Symbol::Gap(_), _) if is_mark && takes_marks && boundary != Boundary::Start => {
                    read(Place::Free(FreeWord::at(Stage::Marks)), &bytes[1..])?;
                }
                (symbol, Some(rest)) => {
                    let is_gap = matches!(symbol, Symbol::Gap(_));
                    read(Place::Free(FreeWord::at(Stage::Empty { is_gap })), rest)?;
                }
                (_, None) => {}
            }
        }
        Ok(())
    }
}
