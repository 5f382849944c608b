//! The tokens that a reading allows.
//!
//! Most tokens act alike on a free word, and are taken by class. The few others are read one by one,
//! as are those that fit into a word of the expression.

use super::reading::{Place, Reader, Reading};
use super::word::{FreeWord, Stage};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::token_vocabulary::{allow, is_allowed};
use crate::query::tokens::forms::Boundary;

pub(super) struct Masker<'a> {
    pub(super) reader: Reader<'a>,
    pub(super) mask: &'a mut [u32],
}

impl Masker<'_> {
    pub(super) fn add(&mut self, reading: &Reading, budget: &mut Budget) -> Result<()> {
        let classes = self.reader.shared.forms.vocabulary.classes();
        let open = Place::Free(FreeWord::at(Stage::Open));
        if let Place::Free(word) = reading.place
            && word.missing_bytes() == 0
            && word.stage != Stage::Marks
            && self
                .reader
                .has_room(open, &reading.rest.remainder, reading.words)
        {
            self.add_class(
                if word.stage == Stage::Open {
                    &classes.inner
                } else {
                    &classes.bare
                },
                budget,
            )?;
        }
        if let Some(boundary) = reading.boundary() {
            let mut may_be_free = false;
            for step in reading.rest.moves(budget)? {
                let Some(word) = step.symbol.word() else {
                    may_be_free |= self.reader.has_room(open, &step.to, reading.words + 1);
                    continue;
                };
                for &form in self.reader.shared.forms.of(word, boundary) {
                    self.add_word(&reading.after(step, Place::Word(word, form, 0), 0), budget)?;
                }
            }
            if may_be_free && boundary != Boundary::AfterOpening {
                self.add_class(&classes.spaced, budget)?;
            }
            if may_be_free && boundary != Boundary::AfterWord {
                self.add_class(&classes.bare, budget)?;
            }
            if reading
                .rest
                .moves(budget)?
                .iter()
                .all(|step| step.symbol.word().is_some())
                && reading.place == Place::Between(boundary)
            {
                return Ok(());
            }
        }
        match reading.place {
            Place::Word(..) => self.add_word(reading, budget),
            _ => self.try_each(reading, &classes.others, budget),
        }
    }

    fn add_class(&mut self, class: &[u32], budget: &mut Budget) -> Result<()> {
        self.mask
            .iter_mut()
            .zip(class)
            .for_each(|(entry, more)| *entry |= more);
        budget.spend(class.len() / 32)
    }

    /// The tokens that start within a word of the expression.
    fn add_word(&mut self, reading: &Reading, budget: &mut Budget) -> Result<()> {
        let (shared, Place::Word(word, form, offset)) = (self.reader.shared, reading.place) else {
            unreachable!("within a word of the expression");
        };
        let (vocabulary, fits) = (&shared.forms.vocabulary, shared.forms.fits(form, offset));
        self.try_each(reading, &fits.within, budget)?;
        let Some(end) = &fits.end else {
            return Ok(());
        };
        if shared.forms.boundary_after(word) == Boundary::AfterOpening {
            return self.try_each(reading, vocabulary.tokens_under(end), budget);
        }
        for byte in (0..=u8::MAX).filter(|&byte| shared.starts_word[usize::from(byte)]) {
            if let Some(node) = vocabulary.child(end, byte) {
                self.try_each(reading, vocabulary.tokens_under(&node), budget)?;
            }
        }
        budget.spend(50)
    }

    fn try_each(&mut self, reading: &Reading, tokens: &[u32], budget: &mut Budget) -> Result<()> {
        for &token in tokens {
            if !is_allowed(self.mask, token) {
                let bytes = self.reader.shared.forms.vocabulary.bytes(token);
                self.reader.end = bytes.len();
                self.reader.read(reading, reading.place, bytes, budget)?;
                if self.reader.found.drain(..).len() > 0 {
                    allow(self.mask, token);
                }
            }
        }
        budget.spend(tokens.len() / 4)
    }
}
