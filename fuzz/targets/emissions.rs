//! Emissions in `.npy`, decoded against a template.
#![no_main]

use wordriffle::{Alphabet, Emissions};
use wordriffle_fuzz::{reading, recognition, stream};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(emissions) = Emissions::from_reader(stream(bytes), &reading()) {
        for size in [2, 28] {
            let letters = "|abcdefghijklmnopqrstuvwxyz'".chars().take(size);
            recognition::hear(&emissions, &Alphabet::new(letters.map(String::from)));
        }
    }
});
