//! NLTK's notation for grammars, read and written.

mod read;
#[cfg(test)]
mod tests;
mod tokens;
mod write;
