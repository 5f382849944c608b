//! Compiles only while the API of every release is still there. See `tests/release/README.md`.
#![allow(unused, deprecated, nonstandard_style, clippy::all)]

#[rustfmt::skip]
mod v0_1_0;
