//! The one input layer of every text reader.
//!
//! Bytes pass through [`source`] (gzip), [`decode`] (to UTF-8) and [`lines`] (line ends, accents).
//! [`kind`] tells formats apart by their [`signs`], and names a file that was given to the wrong
//! reader. Every stage streams.

mod decode;
mod kind;
mod lines;
mod options;
pub(crate) mod signs;
mod source;
#[cfg(test)]
mod tests;

pub(crate) use decode::text_of_bytes;
pub(crate) use kind::{
    COMPILED_MODEL_MAGIC, FORM_MODEL_MAGIC, ORDER_MODEL_MAGIC, SPHINX_MODEL_MAGIC, TextKind,
};
pub use lines::{Line, Lines};
pub use options::ReadOptions;
pub(crate) use source::Source;
