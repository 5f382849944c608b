//! The Rust blocks of `docs/extending.md` are quoted from the sources, where they are compiled.

use std::fs;
use std::path::Path;

/// The lines without their indentation, so that a block may come from inside an item.
fn unindented(text: &str) -> String {
    text.lines()
        .flat_map(|line| ["\n", line.trim()])
        .collect::<String>()
        + "\n"
}

fn read_sources(folder: &Path, sources: &mut Vec<String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            read_sources(&path, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.push(unindented(&fs::read_to_string(path).unwrap()));
        }
    }
}

#[test]
fn each_rust_block_stands_in_a_source_file() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut sources = Vec::new();
    read_sources(&root.join("crates"), &mut sources);
    let page = fs::read_to_string(root.join("docs/extending.md")).unwrap();
    let blocks = Vec::from_iter(page.split("```rust").skip(1));
    assert!(!blocks.is_empty());
    for block in blocks {
        let code = &block[block.find('\n').unwrap() + 1..block.find("```").unwrap()];
        let quoted = unindented(code.trim_end());
        let is_found = sources.iter().any(|source| source.contains(&quoted));
        assert!(is_found, "no source file has this block:\n{code}");
    }
}
