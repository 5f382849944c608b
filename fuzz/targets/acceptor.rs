//! Weighted acceptors in AT&T text.
#![no_main]

use wordriffle::{Acceptor, Format};
use wordriffle_fuzz::{candidates, lines, models};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = candidates::options(Format::Att);
    if let Ok(acceptor) = lines(bytes).and_then(|lines| Acceptor::read(lines, &options)) {
        models::acceptor(&acceptor);
    }
});
