//! A place in a set of sentences, after some tokens.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::forms::{Boundary, Forms};
use super::vocabulary::{TokenVocabulary, TrieNode};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::text::Spacing;
use crate::base::words::WordId;
use crate::sets::candidates::Candidates;
use crate::sets::cursor::Cursor;

/// The first tokens of a sentence's [text](Spacing), and the tokens that may follow them.
///
/// Like a [`Cursor`], it is a value that is cheap to clone, and it never leads into a dead end. It
/// allows every tokenisation of a text, with or without a space before the first word.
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
    shared: Arc<(Forms, Limits)>,
    /// All the ways in which the bytes so far fit the set.
    readings: SmallVec<[Reading; 2]>,
    has_ended: bool,
}

/// The words that are complete, and the one under way with its form and the offset in that.
#[derive(Clone)]
struct Reading {
    after: Arc<Words>,
    within: Option<(WordId, u32, usize)>,
}

struct Words {
    cursor: Cursor,
    boundary: Boundary,
    /// The mask and the step both need these.
    allowed: OnceLock<Vec<WordId>>,
}

impl Words {
    fn new(cursor: Cursor, boundary: Boundary) -> Arc<Self> {
        Arc::new(Self {
            cursor,
            boundary,
            allowed: OnceLock::new(),
        })
    }

    fn allowed(&self, budget: &mut Budget) -> Result<&[WordId]> {
        if let Some(words) = self.allowed.get() {
            budget.spend(words.len())?;
            return Ok(words);
        }
        let words = self.cursor.allowed_ids(budget)?;
        Ok(self.allowed.get_or_init(|| words))
    }
}

impl TokenCursor {
    /// The cursor before the first token, with [`Spacing::Natural`]. Fails as [`Cursor::new`] does,
    /// and if the tokens cannot spell a word.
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
        let cursor = Cursor::new(candidates, limits)?;
        let forms = Forms::new(cursor.vocabulary(), vocabulary, spacing, respell)?;
        forms.check(cursor.vocabulary())?;
        Ok(Self {
            shared: Arc::new((forms, limits.clone())),
            readings: smallvec![Reading {
                after: Words::new(cursor, Boundary::Start),
                within: None
            }],
            has_ended: false,
        })
    }

    /// The words of the sentence that the tokens so far spell, if they spell a whole one.
    pub fn words(&self) -> Option<Vec<&str>> {
        self.sentence().map(|reading| reading.after.cursor.words())
    }

    /// Whether the tokens so far spell a sentence of the set.
    pub fn may_end(&self) -> bool {
        self.sentence().is_some()
    }

    /// Whether an end token has come. Only more of those may follow.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn sentence(&self) -> Option<&Reading> {
        (self.readings.iter())
            .find(|reading| reading.within.is_none() && reading.after.cursor.may_end())
    }

    /// The tokens that may come next, in rising order. End tokens are among them if the sentence
    /// [may end](Self::may_end).
    pub fn allowed(&self) -> Result<Vec<u32>> {
        let mut tokens = Vec::new();
        self.for_each_allowed(&mut |token| tokens.push(token))?;
        tokens.sort_unstable();
        tokens.dedup();
        Ok(tokens)
    }

    /// Writes the [allowed](Self::allowed) tokens as bits: token `t` at bit `t % 32` of entry
    /// `t / 32`. All other bits are cleared. Fails if `mask` is shorter than
    /// [`TokenVocabulary::mask_len`].
    pub fn fill_mask(&self, mask: &mut [u32]) -> Result<()> {
        let (given, needed) = (mask.len(), self.shared.0.vocabulary.mask_len());
        if given < needed {
            let cause = format!("the mask has {given} entries, too few for the vocabulary");
            return Err(
                Error::new(ErrorKind::Usage, cause).with_cure(format!("give at least {needed}"))
            );
        }
        mask.fill(0);
        self.for_each_allowed(&mut |token| mask[token as usize / 32] |= 1 << (token % 32))
    }

    /// The cursor after one more token, or `None` if that token is not allowed here.
    pub fn advance(&self, token: u32) -> Result<Option<Self>> {
        let (forms, limits) = &*self.shared;
        let has_ended = forms.vocabulary.end_tokens().contains(&token);
        let (bytes, mut readings) = (forms.vocabulary.bytes(token), SmallVec::new());
        if has_ended {
            readings.extend(self.sentence().cloned());
        } else if !self.has_ended && !bytes.is_empty() {
            let budget = &mut Budget::new(limits);
            for Reading { after, within } in &self.readings {
                self.read(after, *within, bytes, &mut readings, budget)?;
            }
        }
        if readings.len() > 1 {
            // Different words can spell the same text, as `.` `.` and `..` do.
            let mut seen = FxHashSet::default();
            readings.retain(|Reading { after, within }: &mut Reading| {
                seen.insert((after.cursor.reached().clone(), after.boundary, *within))
            });
        }
        Ok((!readings.is_empty()).then(|| Self {
            shared: self.shared.clone(),
            readings,
            has_ended,
        }))
    }

    /// Appends the readings that a reading has after `bytes`.
    fn read(
        &self,
        after: &Arc<Words>,
        within: Option<(WordId, u32, usize)>,
        bytes: &[u8],
        readings: &mut SmallVec<[Reading; 2]>,
        budget: &mut Budget,
    ) -> Result<()> {
        let forms = &self.shared.0;
        match within {
            None if bytes.is_empty() => readings.push(Reading {
                after: after.clone(),
                within,
            }),
            None => {
                for &word in after.allowed(budget)? {
                    for &form in forms.of(word, after.boundary) {
                        self.read(after, Some((word, form, 0)), bytes, readings, budget)?;
                    }
                }
            }
            Some((word, form, offset)) => {
                let (rest, end) = (&forms.bytes(form)[offset..], offset + bytes.len());
                if let Some(more) = bytes.strip_prefix(rest) {
                    self.read(
                        &self.after_word(after, word, budget)?,
                        None,
                        more,
                        readings,
                        budget,
                    )?;
                } else if rest.starts_with(bytes) && forms.can_finish(form, end) {
                    budget.check_room(readings.len() * 200)?;
                    readings.push(Reading {
                        after: after.clone(),
                        within: Some((word, form, end)),
                    });
                }
            }
        }
        Ok(())
    }

    fn after_word(&self, after: &Words, word: WordId, budget: &mut Budget) -> Result<Arc<Words>> {
        budget.spend(20)?;
        let cursor = after.cursor.after(word, budget)?.expect("an allowed word");
        Ok(Words::new(cursor, self.shared.0.boundary_after(word)))
    }

    /// Visits the allowed tokens, some of them several times.
    fn for_each_allowed(&self, visit: &mut impl FnMut(u32)) -> Result<()> {
        let (forms, limits) = &*self.shared;
        let budget = &mut Budget::new(limits);
        if self.may_end() {
            forms
                .vocabulary
                .end_tokens()
                .iter()
                .for_each(|&token| visit(token));
        }
        for Reading { after, within } in self.readings.iter().filter(|_| !self.has_ended) {
            let mut visit_from = |word, form, offset, budget: &mut Budget| {
                let fits = forms.fits(form, offset);
                fits.within.iter().for_each(|&token| visit(token));
                match &fits.beyond {
                    Some(node) => self.visit_beyond(after, word, node, visit, budget),
                    None => Ok(()),
                }
            };
            match *within {
                Some((word, form, offset)) => visit_from(word, form, offset, budget)?,
                None => {
                    for &word in after.allowed(budget)? {
                        for &form in forms.of(word, after.boundary) {
                            visit_from(word, form, 0, budget)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Visits the tokens that go on past the end of `word`, where the trie stands at `node`.
    fn visit_beyond(
        &self,
        before: &Words,
        word: WordId,
        node: &TrieNode,
        visit: &mut impl FnMut(u32),
        budget: &mut Budget,
    ) -> Result<()> {
        let (forms, after) = (&self.shared.0, self.after_word(before, word, budget)?);
        for &next in after.allowed(budget)? {
            for &form in forms.of(next, after.boundary) {
                let mut node = Some(node.clone());
                for (end, &byte) in (1..).zip(forms.bytes(form)) {
                    node = node.and_then(|node| forms.vocabulary.child(&node, byte));
                    let Some(node) = &node else { break };
                    if forms.can_finish(form, end) {
                        forms.vocabulary.tokens_at(node).for_each(&mut *visit);
                    }
                }
                if let Some(node) = node.filter(|node| forms.goes_on(node)) {
                    self.visit_beyond(&after, next, &node, visit, budget)?;
                }
            }
        }
        Ok(())
    }
}

impl fmt::Debug for TokenCursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TokenCursor")
            .field(&self.readings[0].after.cursor.words())
            .finish()
    }
}
