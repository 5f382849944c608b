//! Reading text from files, whatever their encoding or compression, and writing files atomically.

pub(crate) mod input;
pub(crate) mod output;
