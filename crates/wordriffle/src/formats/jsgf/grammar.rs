//! The statements of one grammar file. A malformed rule spoils no other.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::expansion::Expansion;
use super::lexer::{Kind, Place, Token};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;

pub(super) struct Rule {
    pub(super) is_public: bool,
    pub(super) lines: RangeInclusive<usize>,
    pub(super) body: Result<Expansion>,
}

pub(super) struct Import {
    pub(super) grammar: String,
    /// A rule's name, or `*`.
    pub(super) rule: String,
    pub(super) place: Place,
}

#[derive(Default)]
pub(super) struct Grammar {
    pub(super) file: Option<PathBuf>,
    pub(super) name: String,
    pub(super) imports: Vec<Import>,
    pub(super) rules: IndexMap<String, Rule>,
    /// What is malformed and belongs to no rule.
    pub(super) errors: Vec<Error>,
}

/// Whether the tokens begin with a statement, and not with a bare expansion.
pub(super) fn begins_grammar(tokens: &[Token]) -> bool {
    match tokens {
        [first, ..] if is_header(first) => true,
        [first, _, end, ..] if first.is_word("grammar") || first.is_word("import") => {
            end.is_sign(';')
        }
        _ => definition(tokens).is_some(),
    }
}

fn is_header(token: &Token) -> bool {
    matches!(&token.kind, Kind::Word(word) if word.eq_ignore_ascii_case("#JSGF"))
}

/// If the tokens begin with `[public] <name> =`: whether it is public, the name and what follows.
fn definition(tokens: &[Token]) -> Option<(bool, &str, &[Token])> {
    let is_public = tokens.first()?.is_word("public");
    let ([name, sign], body) = tokens[usize::from(is_public)..].split_first_chunk()?;
    match &name.kind {
        Kind::Rule(name) if sign.is_sign('=') => Some((is_public, name, body)),
        _ => None,
    }
}

impl Grammar {
    pub(super) fn parse(mut tokens: &[Token], file: Option<&Path>, limits: &Limits) -> Self {
        let mut grammar = Self {
            file: file.map(Path::to_owned),
            ..Self::default()
        };
        while !tokens.is_empty() {
            // A statement that lacks its `;` ends where the next rule begins.
            let head = definition(tokens).map_or(1, |(.., body)| tokens.len() - body.len());
            let is_end = |&at: &usize| {
                tokens[at].is_sign(';') || (at >= head && definition(&tokens[at..]).is_some())
            };
            let length = (0..tokens.len()).find(is_end).unwrap_or(tokens.len());
            let (statement, rest) = tokens.split_at(length);
            let end = rest.first().filter(|token| token.is_sign(';'));
            if !statement.is_empty()
                && let Err(error) = grammar.add(statement, end, limits)
            {
                grammar.errors.push(error.in_file_if_any(file));
            }
            tokens = &rest[usize::from(end.is_some())..];
        }
        grammar
    }

    /// A grammar whose only rule has no name.
    pub(super) fn of_expansion(tokens: &[Token], limits: &Limits) -> Self {
        let start = tokens[0].place;
        let body = match tokens {
            [body @ .., end] if end.is_sign(';') => body,
            _ => tokens,
        };
        let rule = Rule {
            is_public: true,
            lines: start.line..=start.line,
            body: Expansion::parse(body, start, limits),
        };
        Self {
            rules: IndexMap::from([(String::new(), rule)]),
            ..Self::default()
        }
    }

    /// Names this grammar's file in an error that has a line.
    pub(super) fn place(&self, error: Error) -> Error {
        match error.line() {
            Some(_) => error.in_file_if_any(self.file.as_deref()),
            None => error,
        }
    }

    fn add(&mut self, statement: &[Token], end: Option<&Token>, limits: &Limits) -> Result<()> {
        let (first, last) = (&statement[0], &statement[statement.len() - 1]);
        let unended = || last.place.error("a `;` is missing after this", "add it");
        let ended = end.ok_or_else(unended);
        if let Some((is_public, name, body)) = definition(statement) {
            let body = Expansion::parse(body, first.place, limits);
            let rule = Rule {
                is_public,
                lines: first.place.line..=end.unwrap_or(last).place.line,
                body: body.and_then(|body| ended.map(|_| body)),
            };
            return self.define(name, rule, first.place);
        }
        let is_word =
            |token: &Token| matches!(token.kind, Kind::Word(_)) && !token.is_word("grammar");
        match (&first.kind, &last.kind, statement.len()) {
            (Kind::Malformed(cause, cure), ..) => return Err(first.place.error(cause, *cure)),
            (.., ..=4) if is_header(first) && statement.iter().all(is_word) => {}
            _ if is_header(first) => {
                return Err(first
                    .place
                    .error("the header is malformed", "write `#JSGF V1.0;`"));
            }
            (_, Kind::Word(name), 2) if first.is_word("grammar") && self.rules.is_empty() => {
                self.name.clone_from(name);
            }
            (_, Kind::Rule(name), 2) if first.is_word("import") => {
                let cure = "write <grammar.rule> or <grammar.*>";
                let unqualified = || last.place.error("this import names no grammar", cure);
                let (grammar, rule) = name.rsplit_once('.').ok_or_else(unqualified)?;
                self.imports.push(Import {
                    grammar: grammar.to_owned(),
                    rule: rule.to_owned(),
                    place: last.place,
                });
            }
            _ => {
                let cure = "write `public <name> = …;`, and keep one grammar to a file";
                return Err(first.place.error("a rule should begin here", cure));
            }
        }
        ended.map(drop)
    }

    fn define(&mut self, name: &str, mut rule: Rule, place: Place) -> Result<()> {
        if matches!(name, "NULL" | "VOID") {
            return Err(place.error(format!("<{name}> cannot be defined"), "choose another name"));
        }
        if let Some(earlier) = self.rules.get(name) {
            let cause = format!("<{name}> is also defined on line {}", earlier.lines.start());
            rule.body = Err(place.error(cause, "join the two with `|`"));
            rule.is_public |= earlier.is_public;
        }
        self.rules.insert(name.to_owned(), rule);
        Ok(())
    }
}
