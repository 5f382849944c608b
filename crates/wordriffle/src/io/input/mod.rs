//! The one input layer of every text reader.
//!
//! Bytes pass through [`source`] ([`gzip`]), [`decode`] (a known encoding to UTF-8) and [`lines`]
//! (line ends, accents), where [`charset`] makes a [`guess`] if the text is not UTF-8. [`kind`] tells
//! our formats apart by their [`signs`], and names a file that was given to the wrong reader, or
//! that is [`foreign`] to all, or [`binary`]. Every stage streams.

mod binary;
mod charset;
mod decode;
mod foreign;
mod guess;
mod gzip;
mod kind;
mod lines;
mod options;
pub(crate) mod signs;
mod source;
#[cfg(test)]
mod tests;

pub(crate) use binary::{
    COMPILED_MODEL_MAGIC, FORM_MODEL_MAGIC, NUMPY_MAGIC, ORDER_MODEL_MAGIC, SPHINX_MODEL_MAGIC,
};
pub(crate) use foreign::resemblance;
pub(crate) use guess::ByteEscapes;
pub(crate) use kind::TextKind;
pub(crate) use lines::Taken;
pub use lines::{Line, Lines};
pub use options::ReadOptions;
pub(crate) use source::Source;
