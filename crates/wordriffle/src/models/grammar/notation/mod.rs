//! NLTK's notation for grammars, read and written.

mod continued;
mod read;
mod settings;
#[cfg(test)]
mod tests;
mod tokens;
mod write;

pub(super) use self::tokens::{after_arrow, quoted_word};
pub(super) use self::write::quoted;
