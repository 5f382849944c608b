//! The bytes with which each word can appear in a text, and the tokens that fit into them.

use std::sync::OnceLock;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::error::{Error, Result};
use crate::base::text::Spacing;
use crate::base::words::{Vocabulary, WordId};
use crate::models::token_vocabulary::{TokenVocabulary, TrieNode};

/// The number of tokens for what no tokens can spell. Several of these can be added.
pub(super) const IMPOSSIBLE: usize = usize::MAX / 16;

/// What comes before a word, which decides whether it brings a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Boundary {
    Start,
    AfterWord,
    AfterOpening,
}

/// A word's bytes, with the space before it if it has one.
struct Form {
    bytes: Box<[u8]>,
    /// For each offset. They are looked up when first needed, since a set may have many words.
    fits: OnceLock<Box<[Fits]>>,
}

/// The tokens that can start at one offset of a form.
#[derive(Default)]
pub(super) struct Fits {
    /// Those that end within the form, at a place from which tokens can reach its end.
    pub(super) within: Vec<u32>,
    /// Where the trie stands at the end of the form, if a token goes on into a word of the set.
    pub(super) beyond: Option<TrieNode>,
    /// The same, whatever follows.
    pub(super) end: Option<TrieNode>,
    /// The fewest tokens that spell the rest of the form.
    fewest: usize,
}

struct Word {
    /// Its forms after each kind of [`Boundary`].
    forms: [SmallVec<[u32; 2]>; 3],
    next_boundary: Boundary,
}

pub(super) struct Forms {
    pub(super) vocabulary: TokenVocabulary,
    forms: Vec<Form>,
    words: Vec<Word>,
    /// The bytes with which a word can begin, other than at the start.
    first_bytes: Vec<u8>,
    /// Whether a word of the set is an opening bracket.
    has_opening: bool,
}

impl Forms {
    /// `respell` gives the bytes of the tokens that the tokenizer makes of a text. If
    /// `has_free_words`, any word may follow a bracket that is one of them.
    pub(super) fn new<E: From<Error>>(
        words: &Vocabulary,
        vocabulary: &TokenVocabulary,
        spacing: Spacing,
        has_free_words: bool,
        mut respell: impl FnMut(&str) -> Result<Option<Vec<u8>>, E>,
    ) -> Result<Self, E> {
        let (mut distinct, mut all) = (IndexSet::<Vec<u8>, FxBuildHasher>::default(), Vec::new());
        let (letter, bracket) = (respell("a")?, respell("(")?);
        let line = respell("a\n")?;
        // A tokenizer treats a word by what precedes it, so each word is tried after a sample of that.
        let contexts = [
            ("", Some(Vec::new())),
            ("a ", letter.clone()),
            ("a\n", line),
            ("a", letter),
            ("(", bracket),
        ];
        let has_opening = words.iter().any(|word| spacing.joins_next(word));
        for word in words.iter() {
            let mut forms_after = |which: &[usize]| -> Result<SmallVec<[u32; 2]>, E> {
                let mut forms = SmallVec::new();
                for (before, spelled) in which.iter().map(|&at| &contexts[at]) {
                    let both = respell(&format!("{before}{word}"))?;
                    let own = both
                        .as_ref()
                        .zip(spelled.as_ref())
                        .and_then(|(both, before)| both.strip_prefix(&before[..]));
                    if let Some(own) = own.filter(|own| !own.trim_ascii().is_empty()) {
                        let form = distinct.insert_full(own.to_vec()).0 as u32;
                        forms.extend((!forms.contains(&form)).then_some(form));
                    }
                }
                Ok(forms)
            };
            let forms = [
                forms_after(&[0, 1, 2])?,
                forms_after(if spacing.joins_previous(word) {
                    &[3, 4]
                } else {
                    &[1]
                })?,
                if has_opening || has_free_words {
                    forms_after(&[4])?
                } else {
                    SmallVec::new()
                },
            ];
            if forms[..2 + usize::from(has_opening)]
                .iter()
                .any(SmallVec::is_empty)
            {
                return Err(Error::unspellable(word).into());
            }
            let next_boundary = if spacing.joins_next(word) {
                Boundary::AfterOpening
            } else {
                Boundary::AfterWord
            };
            all.push(Word {
                forms,
                next_boundary,
            });
        }
        let later_forms = all.iter().flat_map(|word| word.forms[1..].iter().flatten());
        let mut first_bytes = Vec::from_iter(later_forms.map(|&form| distinct[form as usize][0]));
        first_bytes.sort_unstable();
        first_bytes.dedup();
        let form = |bytes: Vec<u8>| Form {
            bytes: bytes.into(),
            fits: OnceLock::new(),
        };
        Ok(Self {
            vocabulary: vocabulary.clone(),
            forms: distinct.into_iter().map(form).collect(),
            words: all,
            first_bytes,
            has_opening,
        })
    }

    /// Fails if no run of tokens spells a word after another word or after a bracket.
    pub(super) fn check(&self, words: &Vocabulary) -> Result<()> {
        for (word, spelling) in self.words.iter().zip(words.iter()) {
            let is_stuck =
                |forms: &SmallVec<_>| !forms.iter().any(|&form| self.can_finish(form, 0));
            if word.forms[1..2 + usize::from(self.has_opening)]
                .iter()
                .any(is_stuck)
            {
                return Err(Error::unspellable(spelling));
            }
        }
        Ok(())
    }

    pub(super) fn of(&self, word: WordId, boundary: Boundary) -> &[u32] {
        &self.words[word.index()].forms[boundary as usize]
    }

    pub(super) fn boundary_after(&self, word: WordId) -> Boundary {
        self.words[word.index()].next_boundary
    }

    pub(super) fn bytes(&self, form: u32) -> &[u8] {
        &self.forms[form as usize].bytes
    }

    /// Whether tokens can spell the rest of a form. Where none can, a decoder would be stuck.
    pub(super) fn can_finish(&self, form: u32, offset: usize) -> bool {
        offset == self.bytes(form).len() || !self.fits(form, offset).within.is_empty()
    }

    /// The fewest tokens that spell a form from this offset on.
    pub(super) fn fewest_tokens(&self, form: u32, offset: usize) -> usize {
        if offset == self.bytes(form).len() {
            0
        } else {
            self.fits(form, offset).fewest
        }
    }

    pub(super) fn fits(&self, form: u32, offset: usize) -> &Fits {
        let form = &self.forms[form as usize];
        &form.fits.get_or_init(|| self.look_up(&form.bytes))[offset]
    }

    /// Works from the last offset to the first, so that it knows where the rest can be spelled.
    fn look_up(&self, bytes: &[u8]) -> Box<[Fits]> {
        let mut all = Vec::from_iter(bytes.iter().map(|_| Fits::default()));
        for offset in (0..bytes.len()).rev() {
            let (mut within, mut node) = (Vec::new(), Some(self.vocabulary.root()));
            let mut fewest = IMPOSSIBLE;
            for (end, &byte) in (offset + 1..).zip(&bytes[offset..]) {
                node = node.and_then(|node| self.vocabulary.child(&node, byte));
                let Some(node) = &node else { break };
                if all
                    .get(end)
                    .is_none_or(|rest: &Fits| !rest.within.is_empty())
                {
                    let known = within.len();
                    within.extend(self.vocabulary.tokens_at(node));
                    if within.len() > known {
                        fewest = fewest.min(1 + all.get(end).map_or(0, |rest| rest.fewest));
                    }
                }
            }
            let beyond = node.clone().filter(|node| self.goes_on(node));
            all[offset] = Fits {
                within,
                beyond,
                end: node,
                fewest,
            };
        }
        all.into()
    }

    /// Whether a token can go on from this node into a word of the set.
    pub(super) fn goes_on(&self, node: &TrieNode) -> bool {
        self.first_bytes
            .iter()
            .any(|&byte| self.vocabulary.child(node, byte).is_some())
    }
}
