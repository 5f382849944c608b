//! The input layer: gzip, encodings, line ends, and the recognition of formats.
#![no_main]

use std::io::{self, Cursor, Read};

use flate2::{Compression, read::GzEncoder};
use wordriffle::{FormatOptions, Line, Lines, Reader, Result};
use wordriffle_fuzz::{limits, lines, reading, stream};

const ENCODINGS: [&str; 4] = ["utf-8", "utf-16be", "shift_jis", "iso-2022-jp"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    texts(lines(bytes));
    let options = FormatOptions::default().limits(limits()).reading(reading());
    Reader::new(stream(bytes), &options)
        .map(Iterator::count)
        .ok();

    // With the encoding named, it does not matter how the bytes arrive.
    let named = reading()
        .encoding(ENCODINGS[bytes.len() % ENCODINGS.len()])
        .expect("a known name");
    if let Some(whole) = texts(Lines::new(stream(bytes), &named))
        && !bytes.starts_with(b"\x1f\x8b")
    {
        let packed = GzEncoder::new(stream(bytes), Compression::none());
        for other in [
            Lines::new(packed, &named),
            Lines::new(Trickle(stream(bytes)), &named),
        ] {
            assert!(texts(other).is_none_or(|other| other == whole));
        }
    }
});

/// Each line, or `None` for one that is refused.
fn texts(lines: Result<Lines>) -> Option<Vec<Option<String>>> {
    let texts: Vec<_> = lines
        .ok()?
        .map(|line| line.ok().map(Line::into_text))
        .collect();
    for text in texts.iter().flatten() {
        assert!(!text.contains(['\n', '\r', '\0']), "{text:?}");
    }
    Some(texts)
}

/// Hands out three bytes at a time, as a slow pipe might.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(3).read(buffer)
    }
}
