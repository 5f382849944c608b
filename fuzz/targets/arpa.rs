//! ARPA n-gram models.
#![no_main]

use wordriffle_fuzz::models;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(model) = models::ngram(bytes) {
        models::rewrite(&model);
    }
});
