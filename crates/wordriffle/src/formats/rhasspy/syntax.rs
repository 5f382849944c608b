//! The syntax of one sentence. Unlike in hassil, brackets part words: `light[s]` is two.

use std::iter::{Peekable, Zip};
use std::ops::RangeFrom;
use std::str::Chars;

use super::compiler::Compiler;
use super::parts::PartId;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::formats::hassil::closer_of;

const SIGNS: &str = "()[]<>{}|";

/// The characters that are left, each with its column.
type Rest<'a> = Peekable<Zip<Chars<'a>, RangeFrom<usize>>>;

/// A pair of brackets that is still open.
struct Group {
    opener: char,
    column: usize,
    alternatives: Vec<Vec<PartId>>,
    parts: Vec<PartId>,
}

impl Group {
    fn new(opener: char, column: usize) -> Self {
        Self {
            opener,
            column,
            alternatives: Vec::new(),
            parts: Vec::new(),
        }
    }

    fn close(mut self, compiler: &mut Compiler) -> PartId {
        self.alternatives.push(self.parts);
        self.alternatives
            .extend((self.opener == '[').then(Vec::new));
        let sequence = |parts| compiler.parts.sequence(parts);
        let alternatives = self.alternatives.into_iter().map(sequence).collect();
        compiler.parts.choice(alternatives)
    }
}

fn malformed(column: usize, cause: impl Into<String>, cure: impl Into<String>) -> Error {
    let error = Error::new(ErrorKind::Syntax, cause.into()).with_cure(cure.into());
    error.at_column(column)
}

fn unclosed(opener: char, column: usize) -> Error {
    let cure = format!("add `{}`", closer_of(opener));
    malformed(column, format!("this `{opener}` is not closed"), cure)
}

/// Reads a sentence of this intent. An error has the column in `text`, but no line.
pub(super) fn parse(text: &str, intent: Option<&str>, compiler: &mut Compiler) -> Result<PartId> {
    let mut rest = text.chars().zip(1..).peekable();
    let (mut group, mut outer) = (Group::new('(', 1), Vec::new());
    while let Some((c, column)) = rest.next() {
        let here = |error: Error| error.at_column(column);
        let part = match c {
            _ if c.is_whitespace() => continue,
            '\\' if rest.peek().is_some_and(|next| next.0 == '[') => continue,
            '(' | '[' if outer.len() >= compiler.limits().depth => {
                return Err(here(compiler.limits().exceeded(Limit::Depth)));
            }
            '(' | '[' => {
                outer.push(std::mem::replace(&mut group, Group::new(c, column)));
                continue;
            }
            '|' => {
                group.alternatives.push(std::mem::take(&mut group.parts));
                continue;
            }
            '<' => {
                let name = enclosed(c, column, &mut rest)?;
                compiler.rule(intent, name.trim()).map_err(here)?
            }
            '{' => {
                let tag = enclosed(c, column, &mut rest)?;
                let (name, output) = split_output(tag.trim());
                let Some(part) = group.parts.pop().filter(|_| !name.is_empty()) else {
                    let cause = "a tag needs words before it, and a name";
                    return Err(malformed(
                        column,
                        cause,
                        "write it as in `(on | off){state}`",
                    ));
                };
                let part = rewritten(part, output, compiler);
                compiler.tagged(part, name).map_err(here)?
            }
            ')' | ']' | '>' | '}' => match outer.pop() {
                Some(around) if c == closer_of(group.opener) => {
                    let inner = std::mem::replace(&mut group, around).close(compiler);
                    match rest.next_if(|next| matches!(next.0, ':' | '!')) {
                        Some((sign, _)) => rewritten(inner, &token(sign, &mut rest)?, compiler),
                        None => inner,
                    }
                }
                Some(_) if matches!(c, ')' | ']') => {
                    return Err(unclosed(group.opener, group.column));
                }
                _ => {
                    return Err(malformed(
                        column,
                        format!("this `{c}` closes nothing"),
                        "take it out",
                    ));
                }
            },
            _ => {
                let token = token(c, &mut rest)?;
                let (spoken, output) = split_output(&token);
                let part = match spoken.strip_prefix('$').filter(|name| !name.is_empty()) {
                    Some(name) => compiler.list(name),
                    None => compiler.word(spoken),
                };
                rewritten(part.map_err(here)?, output, compiler)
            }
        };
        group.parts.push(part);
    }
    if !outer.is_empty() {
        return Err(unclosed(group.opener, group.column));
    }
    Ok(group.close(compiler))
}

/// The text up to the partner of a bracket that has been read.
fn enclosed(opener: char, column: usize, rest: &mut Rest) -> Result<String> {
    let mut text = String::new();
    loop {
        match rest.next() {
            Some((c, _)) if c == closer_of(opener) => return Ok(text),
            Some((c, _)) if c != opener => text.push(c),
            _ => return Err(unclosed(opener, column)),
        }
    }
}

/// Reads on to the next space or sign. The words in `:(a b)` belong to the token.
fn token(first: char, rest: &mut Rest) -> Result<String> {
    let mut token = String::from(first);
    while let Some((c, column)) = rest.next_if(|&(c, _)| {
        c == '(' && token.ends_with(':') || !c.is_whitespace() && !SIGNS.contains(c)
    }) {
        match c {
            '(' => token.push_str(&enclosed(c, column, rest)?),
            _ => token.push(c),
        }
    }
    Ok(token)
}

/// Splits `ten:10!int` into what is spoken and the rest.
fn split_output(token: &str) -> (&str, &str) {
    token.split_at(token.find([':', '!']).unwrap_or(token.len()))
}

/// Applies `:substitute!converter!converter`, any part of which may be missing.
fn rewritten(mut part: PartId, output: &str, compiler: &mut Compiler) -> PartId {
    let mut pieces = output.split('!');
    if let Some(words) = pieces.next().and_then(|first| first.strip_prefix(':')) {
        part = compiler
            .parts
            .substituted(part, words.trim().trim_matches(['(', ')']));
    }
    let converters = pieces.map(str::trim).filter(|name| !name.is_empty());
    converters.fold(part, |part, name| compiler.converted(part, name))
}
