//! The alphabets of CTC models, with emissions of each small width.
#![no_main]

use wordriffle::{Alphabet, Emissions};
use wordriffle_fuzz::recognition;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(alphabet) = text.parse::<Alphabet>() {
        for columns in 1..32 {
            let logits = Vec::from_iter((0..6 * columns).map(|n| (n * n % 13) as f32));
            recognition::hear(&Emissions::new(logits, columns).unwrap(), &alphabet);
        }
    }
});
