//! HTK's Standard Lattice Format.
#![no_main]

use wordriffle::Format;
use wordriffle_fuzz::candidates::{options, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(bytes, &options(Format::Slf));
    read(bytes, &options(Format::Slf).posteriors(true));
});
