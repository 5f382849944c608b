//! What every other folder builds on: errors, limits, words, scores and answers.

pub(crate) mod answer;
pub(crate) mod big_count;
pub(crate) mod bits;
pub(crate) mod cancellation;
pub(crate) mod error;
pub(crate) mod groups;
pub(crate) mod limits;
pub(crate) mod message;
pub(crate) mod numbering;
pub(crate) mod scores;
pub(crate) mod settings;
pub(crate) mod stack;
pub(crate) mod text;
pub(crate) mod tree;
pub(crate) mod words;
