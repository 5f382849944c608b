//! What the fuzz targets do with whatever they have read. An error is a right answer to bad input;
//! a panic, a hang, a score that is no number or a text that does not read back is a fault.

pub mod candidates;
pub mod models;
pub mod recognition;

use std::io::Cursor;

use twox_hash::XxHash3_64;
use wordriffle::{Limits, Lines, ReadOptions, Result};

/// Small, so that a run takes milliseconds and every refusal is reached.
pub fn limits() -> Limits {
    let limits = Limits::default().depth(100).size(2_000);
    limits.work(50_000).memory(16 << 20)
}

/// Small as well.
pub fn reading() -> ReadOptions {
    let options = ReadOptions::default();
    options.max_line(1 << 12).max_unpacked(1 << 16)
}

/// The bytes as a stream that a reader can own.
pub fn stream(bytes: &[u8]) -> Cursor<Vec<u8>> {
    Cursor::new(bytes.to_vec())
}

/// The bytes of a word-order model or a form model, with the right checksum at their end.
pub fn with_checksum(bytes: &[u8]) -> Vec<u8> {
    let mut file = bytes.to_vec();
    if let Some((checked, checksum)) = file.split_last_chunk_mut() {
        *checksum = XxHash3_64::oneshot(checked).to_le_bytes();
    }
    file
}

/// The bytes as a text file.
pub fn lines(bytes: &[u8]) -> Result<Lines> {
    Lines::new(stream(bytes), &reading())
}
