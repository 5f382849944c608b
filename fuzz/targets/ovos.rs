//! The `.intent` files of OVOS.
#![no_main]

use wordriffle::Format;
use wordriffle_fuzz::candidates::{options, read};
use wordriffle_fuzz::recognition::type_at;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(bytes, &options(Format::Ovos));
    type_at(bytes, Format::Ovos);
});
