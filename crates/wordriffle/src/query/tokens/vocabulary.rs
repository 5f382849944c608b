//! A tokenizer's tokens as bytes, sorted so that they can be walked like a trie.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::base::groups::Groups;

/// The bytes of each token of a tokenizer, for [`TokenCursor`](crate::TokenCursor). Cloning is cheap.
#[derive(Clone)]
pub struct TokenVocabulary(Arc<Tokens>);

struct Tokens {
    bytes: Groups<u8>,
    /// The tokens that have bytes, in the order of those.
    sorted: Vec<u32>,
    end_tokens: Vec<u32>,
}

/// The tokens that start with the same `depth` bytes.
#[derive(Clone)]
pub(super) struct TrieNode {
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
        }))
    }

    /// How many `u32`s a mask takes: one bit for each token.
    pub fn mask_len(&self) -> usize {
        let ends = self
            .0
            .end_tokens
            .last()
            .map_or(0, |&last| last as usize + 1);
        self.0.bytes.len().max(ends).div_ceil(32)
    }

    pub(super) fn end_tokens(&self) -> &[u32] {
        &self.0.end_tokens
    }

    /// The bytes of a token. It has none if it is special or unknown.
    pub(super) fn bytes(&self, token: u32) -> &[u8] {
        if (token as usize) < self.0.bytes.len() {
            &self.0.bytes[token]
        } else {
            &[]
        }
    }

    pub(super) fn root(&self) -> TrieNode {
        TrieNode {
            places: 0..self.0.sorted.len(),
            depth: 0,
        }
    }

    /// The node after one more byte, if any token goes on with it.
    pub(super) fn child(&self, node: &TrieNode, byte: u8) -> Option<TrieNode> {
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

    /// The tokens that end at a node. Several can, if a byte has a token beside its character's.
    pub(super) fn tokens_at(&self, node: &TrieNode) -> impl Iterator<Item = u32> {
        let (tokens, depth) = (
            self.0.sorted[node.places.clone()].iter().copied(),
            node.depth,
        );
        tokens.take_while(move |&token| self.0.bytes[token].len() == depth)
    }
}

impl fmt::Debug for TokenVocabulary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TokenVocabulary({} tokens)", self.0.bytes.len())
    }
}
