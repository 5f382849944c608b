//! Expressions as text: the typed notation and the paper's, read and printed.

mod lexer;
mod parser;
mod printer;
mod reader;
#[cfg(test)]
mod tests;

pub(crate) use lexer::clip;
pub(crate) use reader::{ExprReader, Statement};
