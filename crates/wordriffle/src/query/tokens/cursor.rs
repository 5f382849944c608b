//! A place in a set of sentences, after some tokens.

use std::fmt;

use super::finite::FiniteCursor;
use super::free::{FreeCursor, Rules};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::text::Spacing;
use crate::models::token_vocabulary::TokenVocabulary;
use crate::models::token_vocabulary::{allow, tokens_of};
use crate::sets::candidates::Candidates;

/// The first tokens of a sentence's [text](Spacing), and the tokens that may follow them.
///
/// Like a [`Cursor`](crate::Cursor), it is a value that is cheap to clone, and it never leads into a dead end. It
/// allows every tokenisation of a text, with or without a space before the first word.
///
/// A [free word](crate::Expr::has_free_words) is any text without white space. None is offered once
/// the rest of [`Limits::max_words`] or [`Limits::max_tokens`] is needed for the words still owed.
///
/// ```
/// use wordriffle::{Expr, Limits, TokenCursor, TokenVocabulary};
///
/// let vocabulary = TokenVocabulary::new(["", "cat", "s", " cat", " the", "the", "."], [0]);
/// let expr: Expr = "the (cat | cats) .".parse()?;
/// let start = TokenCursor::new(expr, &vocabulary, &Limits::default())?;
/// assert_eq!(start.allowed()?, [4, 5]);
///
/// let cursor = start.advance(5)?.unwrap().advance(3)?.unwrap();
/// assert_eq!(cursor.allowed()?, [2, 6]);
/// assert!(cursor.advance(6)?.unwrap().may_end());
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct TokenCursor {
    place: Place,
    has_ended: bool,
}

#[derive(Clone)]
enum Place {
    Finite(FiniteCursor),
    Free(FreeCursor),
}

impl TokenCursor {
    /// The cursor before the first token, with [`Spacing::Natural`]. Fails as [`Cursor::new`](crate::Cursor::new) does,
    /// if the tokens cannot spell a word, and if no sentence is within the limits.
    pub fn new(
        candidates: impl Into<Candidates>,
        vocabulary: &TokenVocabulary,
        limits: &Limits,
    ) -> Result<Self> {
        let unchanged = |text: &str| Ok::<_, Error>(Some(text.as_bytes().to_vec()));
        Self::with_tokenizer(candidates, vocabulary, Spacing::Natural, limits, unchanged)
    }

    /// Like [`new`](Self::new), for another spacing or a tokenizer that changes its text, as by
    /// lower-casing it or putting spaces around punctuation. `respell` returns the bytes of the
    /// tokens that it makes of a text, or `None` if it cannot spell that.
    pub fn with_tokenizer<E: From<Error>>(
        candidates: impl Into<Candidates>,
        vocabulary: &TokenVocabulary,
        spacing: Spacing,
        limits: &Limits,
        respell: impl FnMut(&str) -> Result<Option<Vec<u8>>, E>,
    ) -> Result<Self, E> {
        let candidates = candidates.into();
        let place = if candidates.is_open_ended(limits) || limits.max_tokens.is_some() {
            let (expr, budget) = (candidates.to_expr(limits)?, &mut Budget::new(limits));
            let rules = Rules {
                spacing,
                is_weighted: false,
            };
            let start = FreeCursor::new(expr, vocabulary, rules, respell, budget)?;
            start.check_room()?;
            Place::Free(start)
        } else {
            Place::Finite(FiniteCursor::new(
                candidates, vocabulary, spacing, limits, respell,
            )?)
        };
        Ok(Self {
            place,
            has_ended: false,
        })
    }

    fn vocabulary(&self) -> &TokenVocabulary {
        match &self.place {
            Place::Finite(cursor) => cursor.vocabulary(),
            Place::Free(cursor) => cursor.vocabulary(),
        }
    }

    /// The words of the sentence that the tokens so far spell, if they spell a whole one.
    pub fn words(&self) -> Option<Vec<&str>> {
        match &self.place {
            Place::Finite(cursor) => cursor.words(),
            Place::Free(cursor) => cursor.words(),
        }
    }

    /// Whether the tokens so far spell a sentence of the set.
    pub fn may_end(&self) -> bool {
        match &self.place {
            Place::Finite(cursor) => cursor.may_end(),
            Place::Free(cursor) => cursor.final_weight().is_some(),
        }
    }

    /// Whether an end token has come. Only more of those may follow.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// The tokens that may come next, in rising order. End tokens are among them if the sentence
    /// [may end](Self::may_end).
    pub fn allowed(&self) -> Result<Vec<u32>> {
        let mut mask = vec![0; self.vocabulary().mask_len()];
        self.fill_mask(&mut mask)?;
        Ok(tokens_of(&mask).collect())
    }

    /// Writes the [allowed](Self::allowed) tokens as bits: token `t` at bit `t % 32` of entry
    /// `t / 32`. All other bits are cleared. Fails if `mask` is shorter than
    /// [`TokenVocabulary::mask_len`].
    pub fn fill_mask(&self, mask: &mut [u32]) -> Result<()> {
        let (given, needed) = (mask.len(), self.vocabulary().mask_len());
        if given < needed {
            let cause = format!("the mask has {given} entries, too few for the vocabulary");
            return Err(
                Error::new(ErrorKind::Usage, cause).with_cure(format!("give at least {needed}"))
            );
        }
        mask.fill(0);
        if self.may_end() {
            self.vocabulary()
                .end_tokens()
                .iter()
                .for_each(|&token| allow(mask, token));
        }
        match &self.place {
            _ if self.has_ended => Ok(()),
            Place::Finite(cursor) => cursor.for_each_allowed(&mut |token| allow(mask, token)),
            Place::Free(cursor) => cursor.add_to_mask(mask, &mut Budget::new(cursor.limits())),
        }
    }

    /// The cursor after one more token, or `None` if that token is not allowed here.
    pub fn advance(&self, token: u32) -> Result<Option<Self>> {
        let has_ended = self.vocabulary().end_tokens().contains(&token);
        let bytes = self.vocabulary().bytes(token);
        let place = match &self.place {
            same if has_ended => self.may_end().then(|| same.clone()),
            _ if self.has_ended || bytes.is_empty() => None,
            Place::Finite(cursor) => cursor.advance(bytes)?.map(Place::Finite),
            Place::Free(cursor) => cursor
                .advance(token, &mut Budget::new(cursor.limits()))?
                .map(Place::Free),
        };
        Ok(place.map(|place| Self { place, has_ended }))
    }

    /// The cursor after a token that is no text, which counts only toward [`Limits::max_tokens`].
    /// Fails if no sentence then fits.
    #[doc(hidden)]
    pub fn skip_token(&self) -> Result<Self> {
        let mut cursor = self.clone();
        if let Place::Free(free) = &mut cursor.place {
            free.skip_token()?;
        }
        Ok(cursor)
    }
}

impl fmt::Debug for TokenCursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TokenCursor").field(&self.words()).finish()
    }
}
