//! NLTK's notation for grammars, read and written.

mod read;
mod settings;
#[cfg(test)]
mod tests;
mod tokens;
mod write;
