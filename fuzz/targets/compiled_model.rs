//! Compiled n-gram models, with the checksum repaired.
#![no_main]

use twox_hash::XxHash3_64;
use wordriffle_fuzz::models;

/// The checksum covers all that follows it.
const CHECKSUM: std::ops::Range<usize> = 16..24;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = bytes.to_vec();
    if let Some(checked) = bytes.get(CHECKSUM.end..) {
        file[CHECKSUM].copy_from_slice(&XxHash3_64::oneshot(checked).to_le_bytes());
    }
    models::ngram(&file);
});
