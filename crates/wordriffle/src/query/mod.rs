//! Questions about a whole set: listing, counting, sampling, matching and parsing.

pub(crate) mod language;
pub(crate) mod parse;
pub(crate) mod tokens;
