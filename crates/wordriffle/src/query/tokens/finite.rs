//! The token cursor for a finite set, on top of the cursor over words.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::forms::{Boundary, Forms};
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::text::Spacing;
use crate::base::words::WordId;
use crate::models::token_vocabulary::{TokenVocabulary, TrieNode};
use crate::sets::candidates::Candidates;
use crate::sets::cursor::Cursor;

#[derive(Clone)]
pub(super) struct FiniteCursor {
    shared: Arc<(Forms, Limits)>,
    /// All the ways in which the bytes so far fit the set.
    readings: SmallVec<[Reading; 2]>,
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

impl FiniteCursor {
    pub(super) fn new<E: From<Error>>(
        candidates: Candidates,
        vocabulary: &TokenVocabulary,
        spacing: Spacing,
        limits: &Limits,
        respell: impl FnMut(&str) -> Result<Option<Vec<u8>>, E>,
    ) -> Result<Self, E> {
        let cursor = Cursor::new(candidates, limits)?;
        let forms = Forms::new(cursor.vocabulary(), vocabulary, spacing, false, respell)?;
        forms.check(cursor.vocabulary())?;
        Ok(Self {
            shared: Arc::new((forms, limits.clone())),
            readings: smallvec![Reading {
                after: Words::new(cursor, Boundary::Start),
                within: None
            }],
        })
    }

    /// The words of the sentence that the tokens so far spell, if they spell a whole one.
    pub(super) fn words(&self) -> Option<Vec<&str>> {
        self.sentence().map(|reading| reading.after.cursor.words())
    }

    pub(super) fn may_end(&self) -> bool {
        self.sentence().is_some()
    }

    pub(super) fn vocabulary(&self) -> &TokenVocabulary {
        &self.shared.0.vocabulary
    }

    fn sentence(&self) -> Option<&Reading> {
        (self.readings.iter())
            .find(|reading| reading.within.is_none() && reading.after.cursor.may_end())
    }

    /// The cursor after a token with these bytes, if it is allowed.
    pub(super) fn advance(&self, bytes: &[u8]) -> Result<Option<Self>> {
        let (budget, mut readings) = (&mut Budget::new(&self.shared.1), SmallVec::new());
        for Reading { after, within } in &self.readings {
            self.read(after, *within, bytes, &mut readings, budget)?;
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

    /// Visits the allowed tokens but the end tokens, some of them several times.
    pub(super) fn for_each_allowed(&self, visit: &mut impl FnMut(u32)) -> Result<()> {
        let (forms, limits) = &*self.shared;
        let budget = &mut Budget::new(limits);
        for Reading { after, within } in &self.readings {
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
