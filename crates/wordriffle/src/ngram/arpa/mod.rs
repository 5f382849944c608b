//! The ARPA text format.

mod fields;
mod read;
#[cfg(test)]
mod tests;

pub(super) use read::read;
