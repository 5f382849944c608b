//! The tokens of JSGF.

use crate::base::error::{Error, ErrorKind};
use crate::base::words::is_space;

/// The characters that end a word which is not quoted.
pub(super) const SIGNS: &str = ";=|*+<>()[]{}/";

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Word(String),
    Quoted(String),
    Rule(String),
    Weight(f64),
    Tag(String),
    Sign(char),
    /// A cause and a cure.
    Malformed(String, &'static str),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) line: usize,
    pub(super) column: usize,
}

impl Place {
    pub(super) fn error(self, cause: impl Into<String>, cure: impl Into<String>) -> Error {
        let error = Error::new(ErrorKind::Syntax, cause).with_cure(cure);
        error.at_line(self.line).at_column(self.column)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) place: Place,
}

impl Token {
    pub(super) fn is_sign(&self, sign: char) -> bool {
        matches!(self.kind, Kind::Sign(c) if c == sign)
    }

    pub(super) fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, Kind::Word(own) if own == word)
    }
}

pub(super) fn tokens(mut text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut place = Place { line: 1, column: 1 };
    while let Some(first) = text.chars().next() {
        let (kind, length) = token(first, text);
        tokens.extend(kind.map(|kind| Token { kind, place }));
        for c in text[..length].chars() {
            place.column += 1;
            if c == '\n' {
                (place.line, place.column) = (place.line + 1, 1);
            }
        }
        text = &text[length..];
    }
    tokens
}

fn malformed(cause: impl Into<String>, cure: &'static str, length: usize) -> (Option<Kind>, usize) {
    (Some(Kind::Malformed(cause.into(), cure)), length)
}

/// The token that starts the text, if that is not space or a comment, and its length in bytes.
fn token(first: char, text: &str) -> (Option<Kind>, usize) {
    let until = |from: usize, ends: &dyn Fn(char) -> bool| {
        from + text[from..].find(ends).unwrap_or(text.len() - from)
    };
    match first {
        _ if is_space(first) => (None, first.len_utf8()),
        '/' if text.starts_with("//") => (None, until(0, &|c| c == '\n')),
        '/' if text.starts_with("/*") => match text[2..].find("*/") {
            Some(end) => (None, end + 4),
            None => malformed("this comment is not closed", "add `*/`", text.len()),
        },
        '/' => {
            let end = until(1, &|c| "/;\n".contains(c));
            match weight(&text[1..end]).filter(|_| text[end..].starts_with('/')) {
                Some(weight) => (Some(Kind::Weight(weight)), end + 1),
                None => {
                    let cure =
                        "write a number that is not negative, as in /0.5/, or quote the word";
                    malformed("this `/` begins no weight", cure, 1)
                }
            }
        }
        '<' => {
            let end = until(1, &|c| "<>\n".contains(c));
            let name = text[1..end].trim();
            if text[end..].starts_with('>') && !name.is_empty() && !name.contains(is_space) {
                (Some(Kind::Rule(name.to_owned())), end + 1)
            } else {
                let cure = "write a name without spaces between `<` and `>`";
                malformed("this `<` begins no rule name", cure, 1)
            }
        }
        '{' => match delimited(text, &['}'], '\0') {
            Ok((tag, length)) => (Some(Kind::Tag(tag)), length),
            Err(length) => malformed("this tag is not closed", "add `}`", length),
        },
        '"' | '“' => {
            let closers: &[char] = if first == '"' { &['"'] } else { &['”', '"'] };
            match delimited(text, closers, '\n') {
                Ok((word, length)) => (Some(Kind::Quoted(word)), length),
                Err(length) => malformed("this quote is not closed", "add `\"`", length),
            }
        }
        _ if SIGNS.contains(first) => (Some(Kind::Sign(first)), 1),
        _ => {
            let end = until(0, &|c| is_space(c) || SIGNS.contains(c));
            (Some(Kind::Word(text[..end].to_owned())), end)
        }
    }
}

/// A number as Java writes it.
fn weight(text: &str) -> Option<f64> {
    let number = text.trim().trim_end_matches(['f', 'F']).parse().ok();
    number.filter(|weight: &f64| weight.is_finite() && *weight >= 0.0)
}

/// What stands between the first character and a closer, and the length of it all. Without a
/// closer, the length up to `stop`.
fn delimited(text: &str, closers: &[char], stop: char) -> Result<(String, usize), usize> {
    let mut content = String::new();
    let mut characters = text.char_indices().skip(1).peekable();
    while let Some((at, c)) = characters.next() {
        if closers.contains(&c) {
            return Ok((content, at + c.len_utf8()));
        }
        if c == stop {
            return Err(at);
        }
        let escaped =
            characters.next_if(|(_, next)| c == '\\' && (*next == c || closers.contains(next)));
        content.push(escaped.map_or(c, |(_, escaped)| escaped));
    }
    Err(text.len())
}
