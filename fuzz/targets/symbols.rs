//! Symbol tables, applied to a lattice.
#![no_main]

use wordriffle::{Format, Lines, SymbolTable};
use wordriffle_fuzz::{candidates, lines};

const LATTICE: &[u8] = b"0 1 1\n0 1 0\n1 2 2\n2\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(table) = lines(bytes).and_then(SymbolTable::read) {
        let text = table.to_string();
        SymbolTable::read(Lines::from_text(&text)).expect(&text);
        candidates::read(LATTICE, &candidates::options(Format::Att).symbols(table));
    }
});
