//! Splits one statement into words, brackets and operators.

use std::borrow::Cow;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::words::is_space;

/// What an opening bracket begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bracket {
    Group,
    Optional,
    Bag,
    Lock,
    PaperLock,
    PaperChoice,
    PaperInterleave,
}

impl Bracket {
    pub(super) fn closer(self) -> char {
        match self {
            Self::Optional => ']',
            Self::Bag => '}',
            Self::Lock => '>',
            _ => ')',
        }
    }

    pub(super) fn takes_commas(self) -> bool {
        matches!(self, Self::PaperChoice | Self::PaperInterleave)
    }

    fn of_paper_operator(operator: char) -> Option<Self> {
        match operator {
            '×' => Some(Self::PaperLock),
            '∨' | '⋁' => Some(Self::PaperChoice),
            '‖' | '∥' => Some(Self::PaperInterleave),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Word(Cow<'a, str>),
    Name(&'a str),
    Factor(f64),
    Open(Bracket),
    Close(char),
    Bar,
    Ampersand,
    Dot,
    Comma,
    End,
}

/// The text of one statement. Its continuation lines are joined by line feeds.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) text: &'a str,
    pub(super) first_line: usize,
}

impl Source<'_> {
    /// Gives `error` the line and column of a byte offset.
    pub(super) fn locate(&self, offset: usize, error: Error) -> Error {
        let before = &self.text[..offset];
        let in_line = before.rsplit('\n').next().unwrap_or_default();
        error
            .at_line(self.first_line + before.matches('\n').count())
            .at_column(in_line.chars().count() + 1)
    }

    pub(super) fn error(
        &self,
        offset: usize,
        cause: impl Into<String>,
        cure: impl Into<String>,
    ) -> Error {
        self.locate(offset, Error::new(ErrorKind::Syntax, cause).with_cure(cure))
    }
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    source: Source<'a>,
    offset: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: Source<'a>) -> Self {
        Self { source, offset: 0 }
    }

    /// Where the last token ended.
    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    fn rest(&self) -> &'a str {
        &self.source.text[self.offset..]
    }

    /// Consumes `$name =` if the statement starts so, and returns the name.
    pub(super) fn definition(&mut self) -> Option<&'a str> {
        let mut ahead = self.clone();
        ahead.skip_blanks();
        let name = leading_name(ahead.rest())?;
        ahead.offset += 1 + name.len();
        ahead.skip_blanks();
        ahead.rest().strip_prefix('=')?;
        self.offset = ahead.offset + 1;
        Some(name)
    }

    /// Skips spaces, comments and the backslashes that continue lines.
    pub(super) fn skip_blanks(&mut self) {
        loop {
            let rest = self.rest().trim_start_matches(is_space);
            self.offset = self.source.text.len() - rest.len();
            if !(rest.starts_with('#') || is_continuation(rest)) {
                return;
            }
            self.offset += rest.find('\n').unwrap_or(rest.len());
        }
    }

    /// The next token and where it starts. `commas` says whether a comma is a separator here.
    pub(super) fn next(&mut self, commas: bool) -> Result<(Token<'a>, usize)> {
        self.skip_blanks();
        let (rest, start) = (self.rest(), self.offset);
        let (token, length) = if let Some((bracket, length)) = paper_opening(rest) {
            (Token::Open(bracket), length)
        } else if let Some(name) = leading_name(rest) {
            (Token::Name(name), 1 + name.len())
        } else if let Some(number) = leading_factor(rest) {
            (Token::Factor(self.factor(number)?), 2 + number.len())
        } else {
            match rest.chars().next() {
                None => (Token::End, 0),
                Some(',') if commas => (Token::Comma, 1),
                Some(first) if is_quote(first) => self.quoted(first)?,
                Some(first) => match punctuation(first) {
                    Some(token) => (token, first.len_utf8()),
                    None => self.bare_word(commas)?,
                },
            }
        };
        self.offset += length;
        Ok((token, start))
    }

    fn error(&self, ahead: usize, cause: impl Into<String>, cure: impl Into<String>) -> Error {
        self.source.error(self.offset + ahead, cause, cure)
    }

    fn factor(&self, number: &str) -> Result<f64> {
        let cure = match number.parse::<f64>() {
            Ok(factor) if factor > 0.0 && factor.is_finite() => return Ok(factor),
            _ if number.contains(',') => "write a decimal point, as in /0.7/",
            _ => "use a positive, finite number such as /0.7/, or put the word in double quotes",
        };
        Err(self.error(0, format!("/{}/ is not a factor", clip(number)), cure))
    }

    fn bare_word(&self, commas: bool) -> Result<(Token<'a>, usize)> {
        let rest = self.rest();
        let mut length = rest.len();
        for (at, c) in rest.char_indices() {
            if c.is_ascii_alphanumeric() {
                continue;
            }
            if is_space(c)
                || punctuation(c).is_some()
                || (commas && c == ',')
                || is_continuation(&rest[at..])
                || paper_opening(&rest[at..]).is_some()
            {
                length = at;
                break;
            }
            if let Some((cause, cure)) = misplaced(c, &rest[at + c.len_utf8()..]) {
                return Err(self.error(at, cause, cure));
            }
        }
        let word = &rest[..length];
        let word = if word == "ℰ" { "" } else { word };
        Ok((Token::Word(word.into()), length))
    }

    /// A word in quotes. Curly quotes are plain characters between straight ones.
    fn quoted(&self, opener: char) -> Result<(Token<'a>, usize)> {
        let closes = |c| c == '"' || (opener != '"' && is_quote(c));
        let whole = self.rest();
        let mut rest = &whole[opener.len_utf8()..];
        let mut word = String::new();
        while let Some(mut c) = rest.chars().next().filter(|&c| c != '\n') {
            let at = whole.len() - rest.len();
            rest = &rest[c.len_utf8()..];
            if closes(c) {
                if rest.starts_with(|next: char| next.is_alphanumeric() || is_quote(next)) {
                    return Err(self.error(
                        at,
                        "this closing quote touches the next word",
                        r#"add a space, or write \" for a quote inside a word"#,
                    ));
                }
                return Ok((Token::Word(word.into()), whole.len() - rest.len()));
            }
            if c == '\\' {
                if let Some(code) = rest.strip_prefix("u{") {
                    (c, rest) = code_point(code).ok_or_else(|| {
                        let cure =
                            r"write its number in hexadecimal, as in \u{e9}, or \\ for a backslash";
                        self.error(at, r"this \u{…} is not a character", cure)
                    })?;
                } else if let Some(next) = rest.chars().next().filter(|&c| c == '\\' || closes(c)) {
                    (c, rest) = (next, &rest[next.len_utf8()..]);
                }
            }
            word.push(c);
        }
        let itself = if opener == '"' {
            r#"\""#.into()
        } else {
            opener.to_string()
        };
        Err(self.error(
            0,
            format!("the quote {opener} is never closed"),
            format!(r#"close it on the same line, or write "{itself}" for the character itself"#),
        ))
    }
}

/// Why `c` cannot stand in a word without quotes, and what to do.
fn misplaced(c: char, after: &str) -> Option<(String, String)> {
    let instead = |typed: &str| {
        let cure = format!(r#"write {c}(a, b) or a {typed} b, or "{c}" for the word"#);
        Some((format!("`{c}` is not followed by `(`"), cure))
    };
    match Bracket::of_paper_operator(c) {
        Some(Bracket::PaperChoice) => instead("|"),
        Some(Bracket::PaperInterleave) => instead("&"),
        _ if is_quote(c) => Some((
            format!("the quote {c} stands inside a word"),
            r#"add a space before it, or quote the whole word, as in "5\"""#.into(),
        )),
        _ if c.is_control() => Some((
            format!(
                "the control character U+{:04X} stands in a word",
                u32::from(c)
            ),
            "remove it, or check that this is a text file".into(),
        )),
        _ if c == '\\' && after.starts_with(is_space) && after.trim_start().starts_with('#') => {
            Some((
                r"a comment follows `\`".into(),
                r#"put the backslash last to continue the line, or write "\\" for the word"#.into(),
            ))
        }
        _ => None,
    }
}

/// Reads the `e9}` of `\u{e9}`, and returns the character and what follows.
fn code_point(text: &str) -> Option<(char, &str)> {
    let (digits, rest) = text.split_once('}')?;
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
}

fn punctuation(c: char) -> Option<Token<'static>> {
    Some(match c {
        '(' => Token::Open(Bracket::Group),
        '[' => Token::Open(Bracket::Optional),
        '{' => Token::Open(Bracket::Bag),
        '<' => Token::Open(Bracket::Lock),
        ')' | ']' | '}' | '>' => Token::Close(c),
        '|' => Token::Bar,
        '&' => Token::Ampersand,
        '·' | '⋅' => Token::Dot,
        _ => return None,
    })
}

/// The `‖(`, `∨(` or `×(` that `text` starts with, and its length.
fn paper_opening(text: &str) -> Option<(Bracket, usize)> {
    if text.starts_with("||(") {
        return Some((Bracket::PaperInterleave, 3));
    }
    let mut chars = text.chars();
    let bracket = Bracket::of_paper_operator(chars.next()?)?;
    let rest = chars
        .as_str()
        .trim_start_matches(is_space)
        .strip_prefix('(')?;
    Some((bracket, text.len() - rest.len()))
}

/// The name after the `$` that `text` starts with.
fn leading_name(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('$')?;
    let in_name = |c: char| {
        c.is_alphanumeric()
            || c == '_'
            || c == '-'
            || unicode_normalization::char::is_combining_mark(c)
    };
    rest.starts_with(|c: char| c.is_alphabetic() || c == '_')
        .then(|| &rest[..rest.find(|c| !in_name(c)).unwrap_or(rest.len())])
}

/// The number of the `/0.7/` that `text` starts with. A path such as `/2005/09/a` has none.
fn leading_factor(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('/')?;
    let (number, rest) = rest.split_at(rest.find(|c: char| !"0123456789.,+-eE".contains(c))?);
    let mut glued = (rest.strip_prefix('/')?.chars())
        .take_while(|&c| !is_space(c) && !is_quote(c) && c != ',' && punctuation(c).is_none());
    let numeric = number.replace(',', ".").parse::<f64>().is_ok();
    (numeric && !glued.any(|c| c == '/')).then_some(number)
}

/// Whether `text` starts with a backslash that ends its line.
fn is_continuation(text: &str) -> bool {
    text.strip_prefix('\\').is_some_and(|rest| {
        let rest = rest.trim_start_matches(|c| c != '\n' && is_space(c));
        rest.is_empty() || rest.starts_with('\n')
    })
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

/// Whether `word` reads as itself without quotes, whatever stands around it.
pub(super) fn is_plain(word: &str, commas: bool) -> bool {
    let special = |c: char| {
        is_space(c)
            || is_quote(c)
            || c.is_control()
            || c == '\\'
            || (commas && c == ',')
            || punctuation(c).is_some()
            || Bracket::of_paper_operator(c).is_some()
    };
    // U+0338 would compose with a `<` before it, and `=` would turn a name into a definition.
    !(word.contains(special)
        || word == "ℰ"
        || word.starts_with(['#', '=', '\u{338}'])
        || leading_name(word).is_some()
        || leading_factor(word).is_some())
}

/// Source text on one line, short enough for a message.
pub(crate) fn clip(text: &str) -> String {
    const SHOWN: usize = 40;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => text[..end].replace('\n', " ") + "…",
        None => text.replace('\n', " "),
    }
}
