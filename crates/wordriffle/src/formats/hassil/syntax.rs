//! The syntax of one template.

use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Limits;
use crate::sets::template::WildcardEdge;
use crate::sets::template::pattern::{Kind, Mark, Pattern, Slot};

/// A name in a template.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::formats) enum Reference {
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

/// What the names of a template mean, and what reading it may cost.
pub(super) trait Context {
    fn limits(&self) -> &Limits;
    /// Pays for the patterns of so much text.
    fn charge(&mut self, bytes: usize) -> Result<()>;
    fn resolve(&mut self, reference: Reference) -> Result<Pattern>;
}

/// A pair of brackets that is still open.
struct Group {
    opener: char,
    column: usize,
    separator: Option<char>,
    items: Vec<Pattern>,
    parts: Vec<Pattern>,
    /// The indices of the parts that are wildcards, and not rules or groups that hold one.
    wildcards: Vec<usize>,
    /// That of the last part, if it is in brackets.
    inner_edge: WildcardEdge,
}

impl Group {
    fn new(opener: char, column: usize) -> Self {
        Self {
            opener,
            column,
            separator: None,
            items: Vec::new(),
            parts: Vec::new(),
            wildcards: Vec::new(),
            inner_edge: WildcardEdge::Neither,
        }
    }

    /// Adds a part for each word, with the spaces after it. hassil matches these one at a time.
    fn add_text(&mut self, mut text: &str) {
        while let Some(first) = text.chars().next() {
            let end = |from: usize, is_space: bool| {
                let found = text[from..].find(|c| (c == ' ') == is_space);
                found.map_or(text.len(), |at| from + at)
            };
            let (word, rest) = text.split_at(end(end(first.len_utf8(), true), false));
            self.parts.push(Pattern::text(word));
            text = rest;
        }
    }

    fn end_item(&mut self) {
        let parts = std::mem::take(&mut self.parts);
        self.items.push(Pattern::new(Kind::Sequence(parts)));
    }

    fn wildcard_edge(&self) -> WildcardEdge {
        match (&self.wildcards[..], self.parts.len()) {
            _ if self.separator.is_some() || self.opener == '[' => WildcardEdge::Neither,
            ([0], 1) => WildcardEdge::Both,
            (_, 1) => self.inner_edge,
            ([0, ..], _) => WildcardEdge::Start,
            ([.., last], parts) if last + 1 == parts => WildcardEdge::End,
            _ => WildcardEdge::Neither,
        }
    }

    fn close(mut self) -> Result<(Pattern, WildcardEdge)> {
        if self.items.is_empty() && self.parts.is_empty() {
            let cause = "there is nothing between these brackets";
            return Err(malformed(self.column, cause, "take them out"));
        }
        let edge = self.wildcard_edge();
        self.end_item();
        if self.separator == Some(';') {
            self.items = vec![Pattern::new(Kind::Permutation(self.items))];
        }
        if self.opener == '[' {
            self.items.push(Pattern::empty());
        }
        Ok((Pattern::new(Kind::Choice(self.items)), edge))
    }
}

fn malformed(column: usize, cause: impl Into<String>, cure: impl Into<String>) -> Error {
    let error = Error::new(ErrorKind::Syntax, cause).with_cure(cure);
    error.at_column(column)
}

pub(in crate::formats) fn closer_of(opener: char) -> char {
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
pub(super) fn parse(text: &str, context: &mut impl Context) -> Result<(Pattern, WildcardEdge)> {
    context.charge(text.len())?;
    if text.trim().is_empty() {
        return Err(malformed(1, "the template is empty", "take it out"));
    }
    let characters = text.trim_end().chars().zip(1..);
    let mut characters = characters.skip_while(|(c, _)| c.is_whitespace()).peekable();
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
        group.add_text(&std::mem::take(&mut plain));
        match c {
            '(' | '[' if outer.len() >= context.limits().depth => {
                return Err(context.limits().exceeded(Limit::Depth).at_column(column));
            }
            '(' | '[' => outer.push(std::mem::replace(&mut group, Group::new(c, column))),
            '<' | '{' => {
                let (reference, name) = reference(c, column, &mut characters)?;
                let resolved = context.resolve(reference);
                let mut part = resolved.map_err(|error| error.at_column(column))?;
                if c == '{' {
                    let is_wildcard = matches!(part.kind(), Kind::Wildcard);
                    (group.wildcards).extend(is_wildcard.then_some(group.parts.len()));
                    let ends_word = characters.peek().is_some_and(|next| next.0.is_whitespace());
                    let name = name.map(Into::into);
                    part = part.marked(Mark::Slot(Slot {
                        name,
                        ends_word,
                        collects: false,
                    }));
                }
                group.parts.push(part);
            }
            '|' | ';' => {
                if *group.separator.get_or_insert(c) != c {
                    let cause = "`|` and `;` in one group can be read in two ways";
                    return Err(malformed(column, cause, "add brackets, as in `((a|b);c)`"));
                }
                group.end_item();
            }
            _ => match outer.pop() {
                Some(around) if c == closer_of(group.opener) => {
                    let (inner, edge) = std::mem::replace(&mut group, around).close()?;
                    group.parts.push(inner);
                    group.inner_edge = edge;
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
    group.add_text(&plain);
    group.close()
}

/// Reads the rest of `<rule>`, `{list}`, `{list:slot}`, `{list:@capture}` or `{@list}`. Returns it
/// with the name of the slot that it fills.
fn reference(
    opener: char,
    column: usize,
    characters: &mut impl Iterator<Item = (char, usize)>,
) -> Result<(Reference, Option<String>)> {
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
    let filling = |list: &str, slot: &str| {
        let slot = (!slot.starts_with('@')).then(|| slot.to_owned());
        (Reference::List(list.to_owned()), slot)
    };
    Ok(match (opener, name.split_once(':')) {
        ('<', _) => (Reference::Rule(name), None),
        (_, Some((list, slot))) => filling(list, slot),
        (_, None) => filling(name.strip_prefix('@').unwrap_or(&name), &name),
    })
}

/// Whether hassil takes a list's value for a template.
pub(super) fn is_template(value: &str) -> bool {
    value.contains(['(', ')', '[', ']', '{', '}', '<', '>', '|', '@'])
}
