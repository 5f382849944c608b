//! Constrains a model's tokens, so that any decoder can write only sentences of a set.
//!
//! A token is allowed if its bytes continue the text of some sentence. The usual way to find them
//! is to walk the vocabulary's trie with a recogniser, as `toktrie` does. Here the words that may
//! follow are known and few, so each word's tokens are looked up once ([`forms`]), and a mask is
//! their union. That is all for a [`finite`] set. [`free`] words add whole classes of tokens.

mod cursor;
mod finite;
mod forms;
pub(crate) mod free;
#[cfg(test)]
mod tests;

pub use cursor::TokenCursor;
