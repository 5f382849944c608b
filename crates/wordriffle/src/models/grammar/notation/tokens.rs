//! Splits one line of a grammar into tokens.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::Message;
use crate::base::words::is_space;
use crate::models::grammar::features::{Fault, after_category};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Name(String),
    /// A nonterminal with features or a variable, as written.
    Category(String),
    Word(String),
    /// `''`: the Penn tag of closing quotes where a rule defines it, and otherwise no symbol.
    TwoApostrophes,
    Directive(String),
    Weight(f64),
    Arrow,
    Bar,
    /// A backslash that ends its line.
    Continuation,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) line: usize,
    pub(super) column: usize,
}

impl Place {
    pub(super) fn error(self, cause: impl Into<Message>, cure: impl Into<Message>) -> Error {
        Error::new(ErrorKind::Format, cause)
            .with_cure(cure)
            .at_line(self.line)
            .at_column(self.column)
    }

    /// The error for a fault in the category that begins here.
    pub(super) fn fault(mut self, fault: Fault) -> Error {
        self.column += fault.offset;
        self.error(fault.cause, fault.cure)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) place: Place,
}

/// The characters that open a word, each with those that may close it.
pub(super) const QUOTES: [(char, &str); 7] = [
    ('\'', "'"),
    ('"', "\""),
    ('‘', "’"),
    ('’', "’"),
    ('“', "”"),
    ('”', "”"),
    ('„', "“”"),
];

pub(super) fn tokens(text: &str, line: usize) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut place = Place { line, column: 1 };
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let after_first = &rest[first.len_utf8()..];
        let (kind, after) = if is_space(first) {
            (None, after_first)
        } else if first == '#' {
            refuse_hash_tag(after_first, place)?;
            break;
        } else {
            let (kind, after) = token(first, rest, tokens.is_empty(), place)?;
            (Some(kind), after)
        };
        tokens.extend(kind.map(|kind| Token { kind, place }));
        place.column += rest[..rest.len() - after.len()].chars().count();
        rest = after;
    }
    Ok(tokens)
}

/// Taken for a comment, the Penn tag `#` would cut short the rules that use it.
fn refuse_hash_tag(comment: &str, place: Place) -> Result<()> {
    let rhs = after_arrow(comment.trim_start_matches(is_space))
        .unwrap_or_default()
        .trim_start_matches(is_space);
    if rhs.starts_with("'#'") || rhs.starts_with("\"#\"") {
        return Err(place.error(
            "this looks like a rule for the nonterminal #, but # begins a comment",
            "write that nonterminal as \\# in every rule",
        ));
    }
    Ok(())
}

pub(in crate::models::grammar) fn after_arrow(text: &str) -> Option<&str> {
    text.strip_prefix("->").or_else(|| text.strip_prefix('→'))
}

/// The token that `text` begins with, and what follows it.
fn token(first: char, text: &str, begins_line: bool, place: Place) -> Result<(Kind, &str)> {
    let rest = &text[first.len_utf8()..];
    if let Some(rest) = after_arrow(text).or_else(|| text.strip_prefix("-->")) {
        return Ok((Kind::Arrow, rest));
    }
    if let Some(rest) = text.strip_prefix("''") {
        return Ok((Kind::TwoApostrophes, rest));
    }
    if let Some(word) = quoted_word(text) {
        return word
            .map(|(word, rest)| (Kind::Word(word), rest))
            .ok_or_else(|| {
                place.error(
                    format!("the quote {first} is never closed"),
                    "close it on the same line",
                )
            });
    }
    match first {
        '|' => Ok((Kind::Bar, rest)),
        '[' => weight(rest, place),
        ']' => Err(place.error(
            "this ] closes nothing",
            "write a weight as [0.5], and quote a bracket that is a word",
        )),
        '\\' if is_blank(rest) => Ok((Kind::Continuation, "")),
        '%' if begins_line => {
            let (directive, rest) = name(rest.trim_start_matches(is_space));
            Ok((Kind::Directive(directive), rest))
        }
        _ => {
            let (name, rest) = name(text);
            if is_category(&text[..text.len() - rest.len()], rest) {
                let rest = after_category(text).map_err(|fault| place.fault(fault))?;
                let written = &text[..text.len() - rest.len()];
                return Ok((Kind::Category(written.to_owned()), rest));
            }
            // At the end of a line, such a name would read as a continuation.
            if name.ends_with(is_space) {
                return Err(place.error(
                    "a backslash makes this name end in a space",
                    "take it out; it continues a rule only at the end of a line",
                ));
            }
            Ok((Kind::Name(name), rest))
        }
    }
}

/// Whether a name, written so and followed by `rest`, has features or a variable after a slash.
fn is_category(written: &str, rest: &str) -> bool {
    let is_variable = |text: &str| text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let is_number = |text: &str| {
        (text
            .trim_start_matches(is_space)
            .trim_start_matches(['+', '-']))
        .starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && (text.chars().take_while(|&c| c != ']'))
                .all(|c| c.is_ascii_digit() || is_space(c) || "+-.,eE".contains(c))
    };
    rest.strip_prefix('[')
        .is_some_and(|inside| !is_number(inside))
        || written.split("/?").skip(1).any(is_variable)
        || (rest.trim_start_matches(is_space).strip_prefix("/?")).is_some_and(is_variable)
}

/// Whether nothing but space and perhaps a comment is left.
fn is_blank(text: &str) -> bool {
    text.is_empty()
        || text.starts_with(is_space)
            && text
                .trim_start_matches(is_space)
                .chars()
                .next()
                .is_none_or(|c| c == '#')
}

fn name(mut text: &str) -> (String, &str) {
    let mut name = String::new();
    while let Some(c) = text.chars().next() {
        let mut rest = &text[c.len_utf8()..];
        if let Some(annotation) = annotation(text).filter(|_| !name.is_empty()) {
            name.push_str(annotation);
            rest = &text[annotation.len()..];
        } else if c == '\\' {
            let Some(escaped) = rest.chars().next().filter(|_| !is_blank(rest)) else {
                break;
            };
            name.push(escaped);
            rest = &rest[escaped.len_utf8()..];
        } else if is_space(c) || "|[]\"".contains(c) || after_arrow(text).is_some() {
            break;
        } else {
            name.push(c);
        }
        text = rest;
    }
    (name, text)
}

/// The `|<NP-VP>` or `^<S>` that NLTK's tree transforms add to a name, if `text` begins with one.
fn annotation(text: &str) -> Option<&str> {
    let inner = text
        .strip_prefix("|<")
        .or_else(|| text.strip_prefix("^<"))?;
    let end = inner.find(|c: char| is_space(c) || "<>\\".contains(c))?;
    inner[end..].starts_with('>').then(|| &text[..end + 3])
}

/// If `text` begins with a quote: the word and what follows it, unless the quote is never closed.
pub(in crate::models::grammar) fn quoted_word(text: &str) -> Option<Option<(String, &str)>> {
    (QUOTES.iter()).find_map(|(opener, closers)| Some(word(text.strip_prefix(*opener)?, closers)))
}

/// Reads a word from after its opening quote.
fn word<'a>(mut text: &'a str, closers: &str) -> Option<(String, &'a str)> {
    // NLTK has no escapes, and so writes a backslash as '\'.
    let after_backslash = text
        .strip_prefix('\\')
        .and_then(|rest| rest.strip_prefix(|c| closers.contains(c)));
    if let Some(rest) = after_backslash.filter(|rest| rest.chars().next().is_none_or(is_space)) {
        return Some(("\\".into(), rest));
    }
    let mut word = String::new();
    loop {
        let mut c = text.chars().next()?;
        text = &text[c.len_utf8()..];
        let is_apostrophe = c == '’' && text.starts_with(char::is_alphabetic);
        if closers.contains(c) && !is_apostrophe {
            return Some((word, text));
        }
        if c == '\\' {
            (c, text) = escape(text).unwrap_or((c, text));
        }
        word.push(c);
    }
}

/// Reads an escape from after its backslash. Any other backslash stands for itself, as in `1\/2`.
fn escape(text: &str) -> Option<(char, &str)> {
    let (kind, rest) = text.split_at_checked(1)?;
    let coded = |length| {
        let (digits, rest) = rest.split_at_checked(length)?;
        Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
    };
    match kind {
        "\\" | "'" | "\"" => Some((kind.chars().next()?, rest)),
        "n" => Some(('\n', rest)),
        "r" => Some(('\r', rest)),
        "t" => Some(('\t', rest)),
        "x" => coded(2),
        "u" => coded(4),
        "U" => coded(8),
        _ => None,
    }
}

/// Reads a weight from after its opening bracket.
fn weight(text: &str, place: Place) -> Result<(Kind, &str)> {
    let Some((written, rest)) = text.split_once(']') else {
        return Err(place.error(
            "this [ is never closed",
            "write a weight as [0.5], and quote a bracket that is a word",
        ));
    };
    let written = written.trim_matches(is_space);
    let is_zero = || {
        !written
            .chars()
            .take_while(|c| !"eE".contains(*c))
            .any(|c| ('1'..='9').contains(&c))
    };
    let cure = match written.parse::<f64>() {
        Ok(weight) if weight.is_finite() && (weight > 0.0 || is_zero()) => {
            return Ok((Kind::Weight(weight), rest));
        }
        Ok(weight) if weight < 0.0 => {
            "use a probability or another positive factor, not its logarithm"
        }
        Ok(_) => "use a number between 1e-300 and 1e300",
        Err(_) if written.replace(',', ".").parse::<f64>().is_ok() => {
            "use a decimal point, not a comma"
        }
        Err(_) if written.contains('=') || written.starts_with(['+', '-']) => {
            "put features right after the name of their category, with no space, as in NP[NUM=sg]"
        }
        Err(_) => "use a number, as in [0.5] or [1e-05]",
    };
    Err(place.error(format!("[{written}] is not a weight"), cure))
}
