//! The token cursor for an expression with free words, or under a limit on words or tokens.
//!
//! It follows every [`reading`] of the text so far that can still be finished within the limits. So
//! it stops offering free words when the room left is needed for the words still owed.

mod mask;
mod reading;
#[cfg(test)]
mod tests;
mod word;

use std::sync::Arc;

use self::mask::Masker;
use self::reading::{Place, Reader, Reading, Rest, Shared, Trail};
use self::word::FreeWord;
use super::forms::{Boundary, Forms, IMPOSSIBLE};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::message::message;
use crate::base::scores::NEVER;
use crate::base::settings;
use crate::base::text::{CLOSING_MARKS, Spacing};
use crate::base::words::{Vocabulary, WordId};
use crate::models::token_vocabulary::TokenVocabulary;
use crate::sets::expr::Expr;
use crate::sets::free::{FreeSet, Remainder, Symbol, WordFacts, drop_subsumed};

/// Of the readings at one place, only so many of those that owe least are followed.
const MOST_READINGS: usize = 128;

/// "dog," is one free word, or the required word and a comma, so a list of n required words has 2^n
/// readings that differ in their number of words. Above so many, that difference is ignored.
const MOST_EXACT_READINGS: usize = 16;

pub(crate) struct Rules {
    pub(crate) spacing: Spacing,
    /// Whether factors count.
    pub(crate) is_weighted: bool,
}

#[derive(Clone)]
pub(crate) struct FreeCursor {
    shared: Arc<Shared>,
    readings: Arc<[Reading]>,
    text: Arc<[u8]>,
    tokens_left: usize,
    /// Whether the last step dropped a reading that might have been needed.
    has_dropped: bool,
}

/// A word of the expression that a token could go on with: its bytes, and how many are read.
#[derive(Clone, Copy)]
pub(crate) struct WordPlace<'a> {
    pub(crate) word: WordId,
    pub(crate) bytes: &'a [u8],
    pub(crate) offset: usize,
}

impl WordPlace<'_> {
    /// Whether more than the space before it is read.
    pub(crate) fn has_begun(self) -> bool {
        !self.bytes[..self.offset].trim_ascii().is_empty()
    }
}

impl FreeCursor {
    /// `respell` is as for [`TokenCursor::with_tokenizer`](crate::TokenCursor::with_tokenizer).
    pub(crate) fn new<E: From<Error>>(
        expr: Expr,
        vocabulary: &TokenVocabulary,
        Rules {
            spacing,
            is_weighted,
        }: Rules,
        mut respell: impl FnMut(&str) -> Result<Option<Vec<u8>>, E>,
        budget: &mut Budget,
    ) -> Result<Self, E> {
        let (set, limits) = (FreeSet::new(expr, budget)?, budget.limits().clone());
        // WordPiece writes a space before punctuation, whatever the text has.
        let spaces_marks = respell("a.")?.is_some_and(|bytes| bytes.ends_with(b" ."));
        let joins_marks = spacing == Spacing::Natural && !spaces_marks;
        let forms = Forms::new(
            &set.vocabulary,
            vocabulary,
            spacing,
            set.expr().has_free_words(),
            respell,
        )?;
        forms.check(&set.vocabulary)?;
        let tokens = |word, boundary| {
            let each = forms
                .of(word, boundary)
                .iter()
                .map(|&form| forms.fewest_tokens(form, 0));
            each.min().unwrap_or(IMPOSSIBLE)
        };
        let words = || (0..set.vocabulary.iter().len() as u32).map(WordId);
        let surcharges =
            [Boundary::Start, Boundary::AfterWord, Boundary::AfterOpening].map(|boundary| {
                let more =
                    |word| tokens(word, boundary).saturating_sub(tokens(word, Boundary::AfterWord));
                words().map(more).max().unwrap_or(0)
            });
        let mut starts_word = [false; 256];
        let later_forms = words().flat_map(|word| forms.of(word, Boundary::AfterWord));
        for byte in later_forms
            .map(|&form| forms.bytes(form)[0])
            .chain([b' '])
            .chain(CLOSING_MARKS.bytes())
        {
            starts_word[usize::from(byte)] = true;
        }
        let (classes, is_used) = (vocabulary.classes(), |class: &[u32]| {
            class.iter().any(|&bits| bits != 0)
        });
        let bare_tokens = if is_used(&classes.bare) {
            1
        } else {
            IMPOSSIBLE
        };
        let facts = |word: Option<WordId>| match word {
            None => WordFacts {
                fits_gap: true,
                tokens: if is_used(&classes.spaced) {
                    1
                } else {
                    1 + bare_tokens
                },
            },
            Some(word) => WordFacts {
                fits_gap: FreeWord::accepts(set.vocabulary.spelling(word), joins_marks),
                tokens: tokens(word, Boundary::AfterWord)
                    + match forms.boundary_after(word) {
                        Boundary::AfterOpening => surcharges[Boundary::AfterOpening as usize],
                        _ => 0,
                    },
            },
        };
        let start = Reading {
            place: Place::Between(Boundary::Start),
            rest: Rest::new(set.start(&facts, is_weighted, budget)?),
            words: 0,
            weight: 0.0,
            trail: Trail::default(),
        };
        Ok(Self {
            readings: [start].into(),
            text: Arc::default(),
            tokens_left: limits.max_tokens.unwrap_or(usize::MAX).min(IMPOSSIBLE / 2),
            has_dropped: false,
            shared: Arc::new(Shared {
                max_words: set.expr().max_words(&limits),
                // A split could open a path with other factors.
                splits_marks: joins_marks && !(is_weighted && set.expr().has_factors()),
                set,
                forms,
                limits,
                joins_marks,
                starts_word,
                surcharges,
                bare_tokens,
            }),
        })
    }

    pub(crate) fn vocabulary(&self) -> &TokenVocabulary {
        &self.shared.forms.vocabulary
    }

    /// The words of the expression.
    pub(crate) fn named_words(&self) -> &Vocabulary {
        &self.shared.set.vocabulary
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.shared.limits
    }

    /// The fewest words that must still start.
    pub(crate) fn words_needed(&self) -> usize {
        self.readings
            .iter()
            .map(|it| it.rest.remainder.facts().shortest.0)
            .min()
            .unwrap_or(0)
    }

    /// The fewest tokens that must still follow.
    pub(crate) fn tokens_needed(&self) -> usize {
        self.readings
            .iter()
            .map(|it| self.tokens_needed_by(it))
            .min()
            .unwrap_or(0)
    }

    fn tokens_needed_by(&self, reading: &Reading) -> usize {
        self.shared
            .tokens_needed(reading.place, &reading.rest.remainder, reading.words)
    }

    /// Fails if no sentence is within the limits. Only a cursor that has read nothing can.
    pub(super) fn check_room(&self) -> Result<()> {
        let (words, most) = (self.words_needed(), self.shared.max_words);
        let (tokens, left) = (self.tokens_needed(), self.tokens_left);
        let usage = |cause| Error::new(ErrorKind::Usage, cause);
        if words > most {
            let cause = format!("the shortest sentence has {words} words, and the limit is {most}");
            Err(usage(cause).with_cure(message!("raise {}", settings::MAX_WORDS)))
        } else if tokens >= IMPOSSIBLE / 2 {
            Err(Error::unspellable("$any"))
        } else if tokens > left {
            let cause = format!(
                "a sentence needs {tokens} tokens before its end, and there is room for {left}"
            );
            Err(usage(cause).with_cure("allow more tokens"))
        } else {
            Ok(())
        }
    }

    /// Allows at most so many more tokens, which are no fewer than it needs.
    pub(crate) fn limit_tokens(&mut self, tokens: usize) {
        self.tokens_left = tokens.min(IMPOSSIBLE / 2);
    }

    pub(super) fn skip_token(&mut self) -> Result<()> {
        self.tokens_left = self.tokens_left.saturating_sub(1);
        self.check_room()
    }

    fn reader(&self, end: usize) -> Option<Reader<'_>> {
        Some(Reader {
            shared: &self.shared,
            end,
            tokens_left: self.tokens_left.checked_sub(1)?,
            found: Vec::new(),
        })
    }

    /// Sets the bits of the allowed tokens, but not of the end tokens.
    pub(crate) fn add_to_mask(&self, mask: &mut [u32], budget: &mut Budget) -> Result<()> {
        let Some(reader) = self.reader(0) else {
            return Ok(());
        };
        let mut masker = Masker { reader, mask };
        self.readings
            .iter()
            .try_for_each(|reading| masker.add(reading, budget))
    }

    /// The cursor after a token that has bytes, if it is allowed.
    pub(crate) fn advance(&self, token: u32, budget: &mut Budget) -> Result<Option<Self>> {
        let bytes = self.vocabulary().bytes(token);
        let Some(mut reader) = self.reader(self.text.len() + bytes.len()) else {
            return Ok(None);
        };
        for reading in &*self.readings {
            reader.read(reading, reading.place, bytes, budget)?;
        }
        reader.found.sort_by_key(|reading| reading.place);
        let (mut readings, mut has_dropped) = (Vec::new(), false);
        for alike in reader.found.chunk_by(|a, b| a.place == b.place) {
            let mut alike = alike.to_vec();
            drop_subsumed(
                &mut alike,
                |it| (&it.rest.remainder, it.weight, it.words),
                budget,
            )?;
            let exact = alike.len();
            if exact > MOST_EXACT_READINGS {
                drop_subsumed(&mut alike, |it| (&it.rest.remainder, it.weight, 0), budget)?;
                alike.truncate(MOST_READINGS);
            }
            has_dropped |= alike.len() < exact;
            readings.append(&mut alike);
        }
        budget.spend(20 * reader.found.len() + self.text.len() / 64)?;
        Ok((!readings.is_empty()).then(|| Self {
            shared: self.shared.clone(),
            readings: readings.into(),
            text: [&self.text, bytes].concat().into(),
            tokens_left: reader.tokens_left,
            has_dropped,
        }))
    }

    pub(crate) fn has_dropped(&self) -> bool {
        self.has_dropped
    }

    /// Roughly the memory that it holds alone, once its moves are known.
    pub(crate) fn bytes(&self) -> usize {
        let each = |reading: &Reading| {
            reading.rest.remainder.bytes()
                * (1 + reading.rest.remainder.facts().shortest.0.min(100))
        };
        200 + self.text.len() + self.readings.iter().map(each).sum::<usize>()
    }

    /// Of the readings that are whole sentences: the one with the best factors, and then with the
    /// most words of the expression.
    fn sentence(&self) -> Option<(&Reading, f64)> {
        let named = |reading: &Reading| {
            reading
                .trail
                .backward()
                .filter(|word| word.0.word().is_some())
                .count()
        };
        let whole = self.readings.iter().filter(|reading| reading.may_end());
        let weighed = whole.map(|reading| {
            (
                reading,
                reading.weight + reading.rest.remainder.facts().skip,
            )
        });
        weighed.max_by(|a, b| {
            a.1.total_cmp(&b.1)
                .then_with(|| named(a.0).cmp(&named(b.0)))
        })
    }

    /// The factors of the sentence that the tokens so far spell, if they spell one.
    pub(crate) fn final_weight(&self) -> Option<f64> {
        self.sentence().map(|sentence| sentence.1)
    }

    /// The words of that sentence. Where the limit allows, the closing marks at the end of a gap's
    /// word are a word of their own.
    pub(crate) fn words(&self) -> Option<Vec<&str>> {
        let (reading, _) = self.sentence()?;
        let mut room = if self.shared.splits_marks {
            self.shared.max_words - reading.words
        } else {
            0
        };
        let (mut words, mut end) = (Vec::new(), self.text.len());
        for (symbol, start) in reading.trail.backward() {
            let bytes = self.text[start..std::mem::replace(&mut end, start)].trim_ascii_start();
            let free = || str::from_utf8(bytes).expect("a free word is valid");
            let word = symbol
                .word()
                .map_or_else(free, |word| self.named_words().spelling(word));
            let stem = word.trim_end_matches(|c| CLOSING_MARKS.contains(c));
            if matches!(symbol, Symbol::Gap(_))
                && room > 0
                && stem != word
                && FreeWord::accepts(stem, true)
            {
                words.extend([&word[stem.len()..], stem]);
                room -= 1;
            } else {
                words.push(word);
            }
        }
        words.reverse();
        Some(words)
    }

    /// The highest factors of any sentence that starts with the tokens so far.
    pub(crate) fn potential(&self) -> f64 {
        self.readings
            .iter()
            .map(|it| it.weight + it.rest.remainder.facts().potential)
            .fold(NEVER, f64::max)
    }

    /// For each reading: its factors so far, the word of the expression that is under way, and what
    /// remains after that.
    pub(crate) fn prospects(
        &self,
    ) -> impl Iterator<Item = (f64, Option<WordPlace<'_>>, &Remainder)> {
        self.readings.iter().map(|reading| {
            let place = match reading.place {
                Place::Word(word, form, offset) => Some(self.word_place(word, form, offset)),
                _ => None,
            };
            (reading.weight, place, &reading.rest.remainder)
        })
    }

    fn word_place(&self, word: WordId, form: u32, offset: usize) -> WordPlace<'_> {
        WordPlace {
            word,
            bytes: self.shared.forms.bytes(form),
            offset,
        }
    }

    /// The words of the expression that are under way or could start now. Some come twice.
    pub(crate) fn next_words(&self, budget: &mut Budget) -> Result<Vec<WordPlace<'_>>> {
        let mut places = Vec::from_iter(self.prospects().filter_map(|prospect| prospect.1));
        for reading in &*self.readings {
            let Some(boundary) = reading.boundary() else {
                continue;
            };
            for word in reading
                .rest
                .moves(budget)?
                .iter()
                .filter_map(|step| step.symbol.word())
            {
                places.extend(
                    self.shared
                        .forms
                        .of(word, boundary)
                        .iter()
                        .map(|&form| self.word_place(word, form, 0)),
                );
            }
        }
        Ok(places)
    }
}
