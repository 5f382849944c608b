//! A tokenizer's tokens as bytes, sorted so that they can be walked like a trie.

mod classes;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) use self::classes::TokenClasses;
use crate::base::bits::bits;
use crate::base::groups::Groups;

/// The bytes of each token of a tokenizer, for a [`TokenCursor`](crate::TokenCursor) and for a
/// [model](crate::TokenSession::vocabulary) that writes free words. Cloning is cheap.
#[derive(Clone)]
pub struct TokenVocabulary(Arc<Tokens>);

struct Tokens {
    bytes: Groups<u8>,
    /// The tokens that have bytes, in the order of those.
    sorted: Vec<u32>,
    end_tokens: Vec<u32>,
    classes: OnceLock<TokenClasses>,
}

/// The tokens that start with the same `depth` bytes.
#[derive(Clone)]
pub(crate) struct TrieNode {
    places: Range<usize>,
    depth: usize,
}

impl TokenVocabulary {
    /// `tokens` has the bytes of each token by id, with a plain space where the tokenizer writes `Ġ`
    /// or `▁`. Give no bytes for a special token; it is then never allowed. `end_tokens` are allowed
    /// just where a sentence may end, whatever their bytes.
    pub fn new(
        tokens: impl IntoIterator<Item = impl AsRef<[u8]>>,
        end_tokens: impl IntoIterator<Item = u32>,
    ) -> Self {
        let mut end_tokens = Vec::from_iter(end_tokens);
        end_tokens.sort_unstable();
        end_tokens.dedup();
        let mut bytes = Groups::default();
        for (id, token) in (0..).zip(tokens) {
            bytes.push(if end_tokens.contains(&id) {
                &[]
            } else {
                token.as_ref()
            });
        }
        let mut sorted =
            Vec::from_iter((0..bytes.len() as u32).filter(|&id| !bytes[id].is_empty()));
        sorted.sort_unstable_by_key(|&id| &bytes[id]);
        Self(Arc::new(Tokens {
            bytes,
            sorted,
            end_tokens,
            classes: OnceLock::new(),
        }))
    }

    /// How many `u32`s a mask takes: one bit for each token.
    pub fn mask_len(&self) -> usize {
        self.len().div_ceil(32)
    }

    /// One more than the highest token.
    pub(crate) fn len(&self) -> usize {
        let ends = self
            .0
            .end_tokens
            .last()
            .map_or(0, |&last| last as usize + 1);
        self.0.bytes.len().max(ends)
    }

    pub(crate) fn classes(&self) -> &TokenClasses {
        self.0
            .classes
            .get_or_init(|| TokenClasses::new(&self.0.bytes))
    }

    pub(crate) fn end_tokens(&self) -> &[u32] {
        &self.0.end_tokens
    }

    /// The bytes of a token. It has none if it is special or unknown.
    pub(crate) fn bytes(&self, token: u32) -> &[u8] {
        if (token as usize) < self.0.bytes.len() {
            &self.0.bytes[token]
        } else {
            &[]
        }
    }

    pub(crate) fn root(&self) -> TrieNode {
        TrieNode {
            places: 0..self.0.sorted.len(),
            depth: 0,
        }
    }

    /// The node after one more byte, if any token goes on with it.
    pub(crate) fn child(&self, node: &TrieNode, byte: u8) -> Option<TrieNode> {
        let tokens = &self.0.sorted[node.places.clone()];
        let next = |&token: &u32| self.0.bytes[token].get(node.depth).copied();
        let first = tokens.partition_point(|token| next(token) < Some(byte));
        let count = tokens[first..].partition_point(|token| next(token) == Some(byte));
        let first = node.places.start + first;
        (count > 0).then(|| TrieNode {
            places: first..first + count,
            depth: node.depth + 1,
        })
    }

    /// The tokens that end at a node or go on from it.
    pub(crate) fn tokens_under(&self, node: &TrieNode) -> &[u32] {
        &self.0.sorted[node.places.clone()]
    }

    /// The tokens that end at a node. Several can, if a byte has a token beside its character's.
    pub(crate) fn tokens_at(&self, node: &TrieNode) -> impl Iterator<Item = u32> {
        let (tokens, depth) = (
            self.0.sorted[node.places.clone()].iter().copied(),
            node.depth,
        );
        tokens.take_while(move |&token| self.0.bytes[token].len() == depth)
    }
}

/// Sets a token's bit in a mask.
#[inline]
pub(crate) fn allow(mask: &mut [u32], token: u32) {
    mask[token as usize / 32] |= 1 << (token % 32);
}

#[inline]
pub(crate) fn is_allowed(mask: &[u32], token: u32) -> bool {
    mask[token as usize / 32] >> (token % 32) & 1 == 1
}

/// The tokens of a mask, in rising order.
pub(crate) fn tokens_of(mask: &[u32]) -> impl Iterator<Item = u32> {
    mask.iter()
        .zip((0..).step_by(32))
        .flat_map(|(&set, first)| bits(set.into()).map(move |bit| first + bit as u32))
}

impl fmt::Debug for TokenVocabulary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TokenVocabulary({} tokens)", self.0.bytes.len())
    }
}
