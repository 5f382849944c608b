//! Constrains a model's tokens, so that any decoder can write only sentences of a set.
//!
//! A token is allowed if its bytes continue the text of some sentence. The usual way to find them
//! is to walk the vocabulary's trie with a recogniser, as `toktrie` does. Here the words that may
//! follow are known and few, so each word's tokens are looked up once ([`forms`]), and a mask is
//! their union.

mod cursor;
mod forms;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use cursor::TokenCursor;
pub use vocabulary::TokenVocabulary;
