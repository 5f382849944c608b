//! CMU Sphinx's binary models. An input leaves out the tables of values, of 256 KiB each.
#![no_main]

use wordriffle_fuzz::models;

const MAGIC: &[u8] = b"Trie Language Model";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = with_tables(bytes);
    if let Some(model) = models::ngram(file.as_deref().unwrap_or(bytes)) {
        models::rewrite(&model);
    }
});

/// The four unused bytes before the tables are the value that fills them.
fn with_tables(bytes: &[u8]) -> Option<Vec<u8>> {
    let order = usize::from(
        *bytes
            .get(MAGIC.len())
            .filter(|order| (2..=5).contains(*order))?,
    );
    let (header, rest) = bytes.split_at_checked(MAGIC.len() + 1 + 4 * order + 4)?;
    let tables = header[header.len() - 4..].repeat((2 * order - 3) << 16);
    Some([header, &tables, rest].concat())
}
