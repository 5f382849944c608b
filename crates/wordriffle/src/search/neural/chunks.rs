//! Tokenises sentences piece by piece.
//!
//! A chunk is a run of words with no space between them, such as `cat`, `cat,` or `isn't`. Tokens
//! do not span spaces, so a sentence's tokens are those of its chunks. Within a chunk, a further
//! word can change the tokens before it: `is` + `n't` may become `isn` + `'t`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::input::Input;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::token_model::TokenSession;

/// The most continuations of a chunk that are tokenised to find its variants.
const MOST_CONTINUATIONS: usize = 40;

/// So many of the words that join the previous one are prepared for in advance.
const FORESEEN_JOINERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ChunkId(u32);

/// Runs of tokens. However a chunk is extended, its tokens begin with one of them.
pub(super) type Variants = Rc<[Rc<[u32]>]>;

struct Chunk {
    text: String,
    is_first: bool,
    tokens: Rc<[u32]>,
    /// How many words have joined its first.
    joined: usize,
    /// Whether it ends in an opening bracket, which any word joins.
    is_open: bool,
    /// See [`Chunks::variants`].
    variants: Option<Variants>,
}

pub(super) struct Chunks<'a> {
    input: &'a Input,
    chunks: Vec<Chunk>,
    /// By what a word follows, and the word.
    known: FxHashMap<(Place, WordId), ChunkId>,
    /// By word: the tokens that it can bring, alone or with a word that joins it.
    likely_tokens: Vec<Option<Box<[u32]>>>,
    paid_chunks: usize,
}

/// Where a word stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    First,
    AfterSpace,
    Within(ChunkId),
}

impl<'a> Chunks<'a> {
    pub(super) fn new(input: &'a Input) -> Self {
        Self {
            input,
            chunks: Vec::new(),
            known: FxHashMap::default(),
            likely_tokens: vec![None; input.words()],
            paid_chunks: 0,
        }
    }

    /// Charges the budget for the chunks that are new since the last call.
    pub(super) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        let new = &self.chunks[std::mem::replace(&mut self.paid_chunks, self.chunks.len())..];
        budget.hold(new.iter().map(|chunk| 200 + 5 * chunk.text.len()).sum())?;
        budget.spend(300 * new.len())
    }

    pub(super) fn tokens(&self, chunk: ChunkId) -> &[u32] {
        &self.chunks[chunk.0 as usize].tokens
    }

    /// Where `word` stands if it follows the chunk `last`.
    pub(super) fn place(&self, last: Option<ChunkId>, word: WordId) -> Place {
        match last {
            None => Place::First,
            Some(last)
                if self.chunks[last.0 as usize].is_open || self.input.joins_previous(word) =>
            {
                Place::Within(last)
            }
            Some(_) => Place::AfterSpace,
        }
    }

    /// The chunk that ends with `word`. Fails if the tokenizer cannot spell it.
    pub(super) fn get(
        &mut self,
        place: Place,
        word: WordId,
        session: &mut dyn TokenSession,
    ) -> Result<ChunkId> {
        let key = (place, self.input.spelled(word));
        if let Some(&chunk) = self.known.get(&key) {
            return Ok(chunk);
        }
        let spelling = self.input.spelling(word);
        let (text, is_first, joined) = match place {
            Place::Within(last) => {
                let last = &self.chunks[last.0 as usize];
                let joined = last.joined + usize::from(self.input.joins_previous(word));
                (format!("{}{spelling}", last.text), last.is_first, joined)
            }
            _ => (spelling.to_owned(), place == Place::First, 0),
        };
        let tokens = session.encode(&text, is_first)?;
        if tokens.is_empty() {
            return Err(Error::unspellable(&text));
        }
        let chunk = ChunkId(self.chunks.len() as u32);
        self.chunks.push(Chunk {
            text,
            is_first,
            tokens: tokens.into(),
            joined,
            is_open: self.input.spacing.joins_next(spelling),
            variants: None,
        });
        self.known.insert(key, chunk);
        Ok(chunk)
    }

    /// Appends the tokens that a word can bring after a space, even if another word then joins it.
    /// Asking the model for these in advance saves evaluating a prefix twice.
    pub(super) fn push_likely_tokens(
        &mut self,
        word: WordId,
        wanted: &mut Vec<u32>,
        session: &mut dyn TokenSession,
    ) -> Result<()> {
        if self.likely_tokens[word.index()].is_none() {
            let alone = self.get(Place::AfterSpace, word, session)?;
            let mut tokens = self.tokens(alone).to_vec();
            for &joiner in self.input.joiners.iter().take(FORESEEN_JOINERS) {
                let both = self.get(Place::Within(alone), joiner, session)?;
                if !self.tokens(both).starts_with(self.tokens(alone)) {
                    tokens.extend(self.tokens(both));
                }
            }
            self.likely_tokens[word.index()] = Some(tokens.into());
        }
        wanted.extend(self.likely_tokens[word.index()].iter().flatten());
        Ok(())
    }

    /// The tokens that a chunk can have once further words have joined it: its own, and those of
    /// each continuation that changes them. A bound must hold for all of these. Where the
    /// continuations are too many to try, the one variant is empty.
    pub(super) fn variants(
        &mut self,
        chunk: ChunkId,
        session: &mut dyn TokenSession,
    ) -> Result<Variants> {
        let own = &self.chunks[chunk.0 as usize];
        if let Some(variants) = &own.variants {
            return Ok(variants.clone());
        }
        let joiners = &self.input.joiners;
        let more = self.input.most_joiners.saturating_sub(own.joined);
        let continuations = (0..more).fold(0usize, |count, _| {
            count.saturating_add(1).saturating_mul(joiners.len())
        });
        let mut variants: Vec<Rc<[u32]>> = vec![Rc::default()];
        if !own.is_open && continuations <= MOST_CONTINUATIONS {
            variants[0] = own.tokens.clone();
            let mut pending = vec![(chunk, more)];
            while let Some((shorter, more)) = pending.pop() {
                for &joiner in joiners.iter().filter(|_| more > 0) {
                    let longer = self.get(Place::Within(shorter), joiner, session)?;
                    let tokens = &self.chunks[longer.0 as usize].tokens;
                    if !variants.iter().any(|known| tokens.starts_with(known)) {
                        variants.push(tokens.clone());
                    }
                    pending.push((longer, more - 1));
                }
            }
        }
        Ok(self.chunks[chunk.0 as usize]
            .variants
            .insert(variants.into())
            .clone())
    }
}

/// The length of the longest start that two runs of tokens share.
pub(super) fn common_start(a: &[u32], b: &[u32]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
