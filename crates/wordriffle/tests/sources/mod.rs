//! Reads the modules of a crate as tokens, leaving out comments and test code.

use std::fs;
use std::path::{Path, PathBuf};

/// A word, a string literal with its quotes, `::`, or any other single character.
#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    /// Counted from 1.
    pub line: usize,
}

pub struct Module {
    /// The names from the crate's root down to it.
    pub path: Vec<String>,
    pub file: PathBuf,
    /// The whole file, with its comments.
    pub source: String,
    pub tokens: Vec<Token>,
}

impl Module {
    pub fn new(path: &[&str], file: &Path, source: &str) -> Self {
        Self {
            path: path.iter().map(|&name| name.into()).collect(),
            file: file.into(),
            source: source.into(),
            tokens: without_tests(&tokens(source)),
        }
    }

    /// A report on one of its lines, which it quotes.
    pub fn fault(&self, line: usize, fault: &str) -> String {
        let text = self.source.lines().nth(line - 1).unwrap_or_default().trim();
        format!("{}:{line}: {fault}: {text}", self.file.display())
    }
}

/// The `src` folder of a crate in this workspace.
pub fn source_folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .with_file_name(name)
        .join("src")
}

/// The root of a crate and every file that it reaches through `mod name;`.
pub fn modules(name: &str) -> Vec<Module> {
    let folder = source_folder(name);
    let mut pending = vec![Vec::<String>::new()];
    let mut found = Vec::new();
    while let Some(path) = pending.pop() {
        let stem = folder.join(path.join("/"));
        let file = match () {
            () if path.is_empty() => folder.join("lib.rs"),
            () if stem.join("mod.rs").exists() => stem.join("mod.rs"),
            () => stem.with_extension("rs"),
        };
        let names = Vec::from_iter(path.iter().map(String::as_str));
        let module = Module::new(&names, &file, &fs::read_to_string(&file).unwrap());
        for window in module.tokens.windows(3) {
            if window[0].text == "mod" && window[2].text == ";" {
                pending.push([&path[..], &[window[1].text.clone()]].concat());
            }
        }
        found.push(module);
    }
    found
}

pub fn starts_with(tokens: &[Token], texts: &[&str]) -> bool {
    let start = tokens.iter().take(texts.len());
    start.map(|token| &token.text).eq(texts)
}

/// Drops each item that is marked `#[cfg(test)]`.
fn without_tests(mut tokens: &[Token]) -> Vec<Token> {
    let mut kept = Vec::new();
    while let Some((first, rest)) = tokens.split_first() {
        if starts_with(tokens, &["#", "[", "cfg", "(", "test", ")", "]"]) {
            tokens = &tokens[item_length(tokens)..];
        } else {
            kept.push(first.clone());
            tokens = rest;
        }
    }
    kept
}

/// An item ends with its `;` or its `}`, or where the brackets around it close.
fn item_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        match (token.text.as_str(), depth) {
            (";", 0) | ("}", 1) => return index + 1,
            ("}" | ")" | "]", 0) => return index,
            ("}" | ")" | "]", _) => depth -= 1,
            ("{" | "(" | "[", _) => depth += 1,
            _ => {}
        }
    }
    tokens.len()
}

fn tokens(mut source: &str) -> Vec<Token> {
    let (mut found, mut line) = (Vec::new(), 1);
    while !source.is_empty() {
        let (text, rest) = source.split_at(token_length(source));
        if !(text.trim().is_empty() || text.starts_with("//") || text.starts_with("/*")) {
            let text = text.into();
            found.push(Token { text, line });
        }
        line += text.matches('\n').count();
        source = rest;
    }
    found
}

/// The bytes of the token, comment or space that starts `text`.
fn token_length(text: &str) -> usize {
    let past = |start: usize, end: &str| {
        (text[start..].find(end)).map_or(text.len(), |at| start + at + end.len())
    };
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    if let Some(raw) = text.strip_prefix('r').or(text.strip_prefix("br"))
        && let Some(body) = raw.trim_start_matches('#').strip_prefix('"')
    {
        let hashes = &raw[..raw.len() - body.len() - 1];
        return past(text.len() - body.len(), &format!("\"{hashes}"));
    }
    let mut start = text.chars();
    match (start.next().unwrap(), start.next(), start.next()) {
        ('/', Some('/'), _) => past(2, "\n"),
        ('/', Some('*'), _) => past(2, "*/"),
        (':', Some(':'), _) => 2,
        ('\'', Some('\\'), _) => past(3, "'"),
        ('\'', Some(character), Some('\'')) => character.len_utf8() + 2,
        ('"', ..) => {
            let mut end = 1;
            while text.as_bytes()[end] != b'"' {
                end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
            }
            end + 1
        }
        (first, ..) if is_in_word(first) => text.find(|c| !is_in_word(c)).unwrap_or(text.len()),
        (first, ..) => first.len_utf8(),
    }
}
