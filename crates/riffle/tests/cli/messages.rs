//! The flags and subcommands that the library's messages name.

use std::fs;

use crate::{riffle, root};

/// The command's column in the library's table of settings.
fn spellings() -> Vec<String> {
    let table = fs::read_to_string(root().join("crates/wordriffle/src/base/settings.rs")).unwrap();
    let rows = table.split("\ntable! {").nth(1).unwrap().lines();
    let cells = rows.filter_map(|row| row.split('|').nth(1));
    cells
        .map(|cell| cell.trim().trim_matches('"').into())
        .collect()
}

#[test]
fn each_spelling_exists() {
    let help = |command: &str| {
        let run = riffle(&Vec::from_iter(command.split(' ').chain(["--help"])));
        assert_eq!(run.code, 0, "there is no command `{command}`");
        run.out
    };
    let all = ["best", "draw", "recognize", "train grammar"]
        .map(help)
        .concat();
    let words = Vec::from_iter(all.split(|c: char| !c.is_alphanumeric() && c != '-'));
    let spellings = spellings();
    assert!(spellings.len() > 50);
    for spelling in spellings.iter().filter(|spelling| *spelling != "riffle") {
        if let Some(command) = spelling.strip_prefix("riffle ") {
            help(command);
            continue;
        }
        assert!(spelling.starts_with('-'), "{spelling} is no flag");
        for flag in spelling.split(' ').filter(|word| word.starts_with('-')) {
            assert!(words.contains(&flag), "there is no flag {flag}");
        }
    }
}

#[test]
fn warnings_notes_and_json_name_flags() {
    riffle(&["list", "--from", "hassil", "{area}"])
        .says("as in --list area=kitchen,porch or --list name=@FILE");
    let run = riffle(&["count", "--max-depth", "1", "--json", "[[[a]]]"]);
    assert!(run.out.contains("; raise --max-depth\""), "{run:?}");
    run.says("help: raise --max-depth");
}
