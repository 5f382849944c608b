//! Runs the commands in the `console` blocks of the README and the manual.
//!
//! A line that starts with `$ ` is a command, and the lines up to the next are what it prints on
//! both streams. A line of `...` stands for any lines. Each page has a scratch folder with a copy
//! of `examples`.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{RIFFLE, root};

/// Commands that hold one of these need the network, other data or other tools.
const SKIPPED: &[&str] = &[
    "--lm english",
    "--model ",
    "../shared",
    "cargo ",
    "pip ",
    "python",
    "git ",
    ".ci/",
];

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
}

/// The commands of a page, each with the lines that it should print.
fn sessions(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut commands: Vec<(String, Vec<&str>)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match (line.strip_prefix("$ "), commands.last_mut()) {
                (Some(command), _) => commands.push((command.to_owned(), Vec::new())),
                (None, Some((command, _))) if command.ends_with('\\') => {
                    command.extend(["\n", line])
                }
                (None, Some((_, output))) => output.push(line.trim_end()),
                (None, None) => panic!("a console block starts with {line:?}"),
            }
        }
    }
    commands
}

fn fits(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        Some((line, rest)) => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

#[test]
fn documented_commands_print_what_is_shown() {
    let pages = files(&root()).chain(files(&root().join("docs")));
    let path = format!(
        "{}:{}",
        Path::new(RIFFLE).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut checked = 0;
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let scratch = tempfile::tempdir().unwrap();
        let examples = scratch.path().join("examples");
        fs::create_dir(&examples).unwrap();
        for file in files(&root().join("examples")) {
            fs::copy(&file, examples.join(file.file_name().unwrap())).unwrap();
        }
        for (command, expected) in sessions(&fs::read_to_string(&page).unwrap()) {
            let command = command.replace("cargo run --release --", "riffle");
            if SKIPPED.iter().any(|sign| command.contains(sign)) {
                continue;
            }
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; {command}")])
                .env("PATH", &path)
                .current_dir(&scratch);
            let printed = String::from_utf8(shell.output().unwrap().stdout).unwrap();
            let lines: Vec<&str> = printed.lines().map(str::trim_end).collect();
            assert!(
                fits(&expected, &lines),
                "in {}, `{command}` prints:\n{printed}",
                page.display()
            );
            checked += 1;
        }
    }
    assert!(checked >= 20, "only {checked} commands were found");
}
