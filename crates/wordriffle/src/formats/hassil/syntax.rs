//! The syntax of one template.

use super::pattern::{Pattern, PatternId, Patterns};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Limits;

/// A name in a template.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Reference {
    Rule(String),
    List(String),
}

impl Reference {
    pub(super) fn name(&self) -> &str {
        let (Self::Rule(name) | Self::List(name)) = self;
        name
    }
}

impl std::fmt::Display for Reference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Rule(name) => write!(f, "<{name}>"),
            Self::List(name) => write!(f, "{{{name}}}"),
        }
    }
}

/// Where a template's patterns go, and what its names mean.
pub(super) trait Context {
    fn patterns(&mut self) -> &mut Patterns;
    fn limits(&self) -> &Limits;
    fn resolve(&mut self, reference: Reference) -> Result<PatternId>;
}

/// A pair of brackets that is still open.
struct Group {
    opener: char,
    column: usize,
    separator: Option<char>,
    items: Vec<PatternId>,
    parts: Vec<PatternId>,
}

impl Group {
    fn new(opener: char, column: usize) -> Self {
        Self {
            opener,
            column,
            separator: None,
            items: Vec::new(),
            parts: Vec::new(),
        }
    }

    fn end_item(&mut self, patterns: &mut Patterns) {
        let parts = std::mem::take(&mut self.parts);
        self.items.push(patterns.add(Pattern::Sequence(parts)));
    }

    fn close(mut self, patterns: &mut Patterns) -> Result<PatternId> {
        if self.items.is_empty() && self.parts.is_empty() {
            let cause = "there is nothing between these brackets";
            return Err(malformed(self.column, cause, "take them out"));
        }
        self.end_item(patterns);
        if self.separator == Some(';') {
            self.items = vec![patterns.add(Pattern::Permutation(self.items))];
        }
        if self.opener == '[' {
            self.items.push(patterns.empty());
        }
        Ok(patterns.add(Pattern::Choice(self.items)))
    }
}

fn malformed(column: usize, cause: impl Into<String>, cure: impl Into<String>) -> Error {
    let error = Error::new(ErrorKind::Syntax, cause).with_cure(cure);
    error.at_column(column)
}

fn closer_of(opener: char) -> char {
    match opener {
        '(' => ')',
        '[' => ']',
        '{' => '}',
        _ => '>',
    }
}

fn unclosed(opener: char, column: usize) -> Error {
    let closer = closer_of(opener);
    let cure = format!("add `{closer}`, or write `\\{opener}` for the character itself");
    malformed(column, format!("this `{opener}` is not closed"), cure)
}

/// Reads a template. An error has the column in `text`, but no line.
pub(super) fn parse(text: &str, context: &mut impl Context) -> Result<PatternId> {
    if text.trim().is_empty() {
        return Err(malformed(1, "the template is empty", "take it out"));
    }
    let characters = text.trim_end().chars().zip(1..);
    let mut characters = characters.skip_while(|(c, _)| c.is_whitespace());
    let (mut group, mut outer) = (Group::new('(', 1), Vec::new());
    let mut plain = String::new();
    while let Some((c, column)) = characters.next() {
        if c == '\\' {
            let lone = || malformed(column, "the template ends in `\\`", "write `\\\\` for it");
            plain.push(characters.next().ok_or_else(lone)?.0);
            continue;
        }
        if !"()[]{}<>|;".contains(c) {
            plain.push(c);
            continue;
        }
        (context.patterns()).append_text(&std::mem::take(&mut plain), &mut group.parts);
        match c {
            '(' | '[' if outer.len() >= context.limits().depth => {
                return Err(context.limits().exceeded(Limit::Depth).at_column(column));
            }
            '(' | '[' => outer.push(std::mem::replace(&mut group, Group::new(c, column))),
            '<' | '{' => {
                let reference = reference(c, column, &mut characters)?;
                let resolved = context.resolve(reference);
                group.parts.push(resolved.map_err(|e| e.at_column(column))?);
            }
            '|' | ';' => {
                if *group.separator.get_or_insert(c) != c {
                    let cause = "`|` and `;` in one group can be read in two ways";
                    return Err(malformed(column, cause, "add brackets, as in `((a|b);c)`"));
                }
                group.end_item(context.patterns());
            }
            _ => match outer.pop() {
                Some(around) if c == closer_of(group.opener) => {
                    let inner = std::mem::replace(&mut group, around);
                    group.parts.push(inner.close(context.patterns())?);
                }
                Some(_) if matches!(c, ')' | ']') => {
                    return Err(unclosed(group.opener, group.column));
                }
                _ => {
                    let cure = format!("take it out, or write `\\{c}` for the character itself");
                    return Err(malformed(
                        column,
                        format!("this `{c}` closes nothing"),
                        cure,
                    ));
                }
            },
        }
    }
    if !outer.is_empty() {
        return Err(unclosed(group.opener, group.column));
    }
    context.patterns().append_text(&plain, &mut group.parts);
    group.close(context.patterns())
}

/// Reads the rest of `<rule>`, `{list}`, `{list:slot}`, `{list:@capture}` or `{@list}`.
fn reference(
    opener: char,
    column: usize,
    characters: &mut impl Iterator<Item = (char, usize)>,
) -> Result<Reference> {
    let mut name = String::new();
    loop {
        match characters.next().map(|(c, _)| c) {
            Some(c) if c == closer_of(opener) => break,
            Some('\\') => name.extend(characters.next().map(|(c, _)| c)),
            Some(c) if c != opener => name.push(c),
            _ => return Err(unclosed(opener, column)),
        }
    }
    if name.is_empty() {
        return Err(malformed(column, "a name is missing here", "write one"));
    }
    Ok(match (opener, name.split_once(':')) {
        ('<', _) => Reference::Rule(name),
        (_, Some((list, _slot))) => Reference::List(list.to_owned()),
        (_, None) => Reference::List(name.strip_prefix('@').unwrap_or(&name).to_owned()),
    })
}

/// Whether hassil takes a list's value for a template.
pub(super) fn is_template(value: &str) -> bool {
    value.contains(['(', ')', '[', ']', '{', '}', '<', '>', '|', '@'])
}
