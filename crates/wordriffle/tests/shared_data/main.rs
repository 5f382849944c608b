//! Tests on real data with known answers, which lives in `../shared` beside the checkout.
//!
//! They are ignored by default. `cargo test -- --include-ignored` runs them, and they fail if the
//! data is missing.

mod feature_grammars;
mod grammar_search;
mod grammars;
mod models;
mod realization;
mod scorers;
mod treebanks;
mod word_order;

mod ngram_search;

use std::path::{Path, PathBuf};

/// The path of a file or folder of the shared data.
fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared")
        .join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The objects of a JSON Lines file of the shared data.
fn records(name: &str) -> Vec<serde_json::Value> {
    let text = std::fs::read_to_string(shared(name)).unwrap();
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}
