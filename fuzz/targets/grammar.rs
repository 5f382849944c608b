//! Grammars in NLTK's notation.
#![no_main]

use wordriffle_fuzz::models;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(grammar) = String::from_utf8_lossy(bytes).parse() {
        models::grammar(&grammar);
    }
});
