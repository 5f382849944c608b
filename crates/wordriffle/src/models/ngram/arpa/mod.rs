//! The ARPA text format.

mod fields;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(super) use fields::LOG_ZERO;
pub(super) use read::read;
