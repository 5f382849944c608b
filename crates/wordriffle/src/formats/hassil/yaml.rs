//! A YAML document as a tree of texts with their places. An alias shares its anchor's node.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Span};

use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::sets::template::intent::Context;

/// Intents files nest about ten levels.
const DEEPEST: usize = 100;

/// How many bytes and nodes aliases may add to a document, once they are written out.
const MOST_ALIASED: usize = 4 << 20;

pub(super) struct Node {
    value: Value,
    pub(super) line: usize,
    /// The column of the first character, not counting a quote.
    pub(super) column: usize,
    /// Whether the file holds the text as it is, on one line.
    pub(super) is_verbatim: bool,
    /// Whether it is a text without quotes, which may mean a number or a truth value.
    is_bare: bool,
    /// Bytes and nodes, with aliases written out.
    size: usize,
    depth: usize,
}

enum Value {
    Null,
    Text(String),
    List(Vec<Rc<Node>>),
    Map(IndexMap<String, Rc<Node>>),
}

impl Node {
    pub(super) fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> Error {
        let error = Error::new(ErrorKind::Format, cause).with_cure(cure);
        error.at_line(self.line).at_column(self.column)
    }

    /// The value of a key, unless it is missing or null, or this is no mapping.
    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        let Value::Map(entries) = &self.value else {
            return None;
        };
        let node = entries.get(key)?;
        (!matches!(node.value, Value::Null)).then_some(node)
    }

    /// `what` names the node in the error, as in "a template".
    pub(super) fn text(&self, what: &str) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.error(format!("{what} must be text"), "put it in quotes")),
        }
    }

    pub(super) fn items(&self, what: &str) -> Result<&[Rc<Self>]> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.error(
                format!("{what} must be a list"),
                "start each item with `- `",
            )),
        }
    }

    pub(super) fn entries(&self, what: &str) -> Result<&IndexMap<String, Rc<Self>>> {
        match &self.value {
            Value::Map(entries) => Ok(entries),
            _ => Err(self.error(
                format!("{what} must be a mapping"),
                "write each entry as `name: value`",
            )),
        }
    }

    /// The entries of the mapping under a key, if there is one.
    pub(super) fn pairs(&self, key: &str) -> Result<Context> {
        let entries = self.get(key).map(|it| it.entries(&format!("`{key}`")));
        let entries = entries.transpose()?.into_iter().flatten();
        Ok(Vec::from_iter(
            entries.map(|(name, it)| (name.clone(), it.to_value())),
        ))
    }

    /// The node with the types of YAML 1.1, which hassil reads.
    pub(super) fn to_value(&self) -> serde_json::Value {
        match &self.value {
            Value::Null => serde_json::Value::Null,
            Value::Text(text) => (typed(text).filter(|_| self.is_bare)).unwrap_or(text[..].into()),
            Value::List(items) => items.iter().map(|item| item.to_value()).collect(),
            Value::Map(entries) => (entries.iter().map(|(key, it)| (key, it.to_value()))).collect(),
        }
    }
}

fn typed(text: &str) -> Option<serde_json::Value> {
    let is_decimal = text.contains('.') && !text.contains(|c: char| c.is_alphabetic());
    Some(match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => true.into(),
        "false" | "no" | "off" => false.into(),
        _ if is_decimal => text.parse::<f64>().ok()?.into(),
        _ => text.parse::<i64>().ok()?.into(),
    })
}

/// A list or mapping that has begun. A mapping's keys and values alternate.
struct Open {
    start: Marker,
    anchor: usize,
    children: Vec<Rc<Node>>,
}

fn error_at(mark: Marker, kind: ErrorKind, cause: impl Into<String>, cure: &str) -> Error {
    let error = Error::new(kind, cause).with_cure(cure);
    error.at_line(mark.line()).at_column(mark.col() + 1)
}

/// The documents of a file that are not empty. A key that is given twice goes to `warn`.
pub(super) fn parse(text: &str, mut warn: impl FnMut(Error)) -> Result<Vec<Rc<Node>>> {
    let (mut documents, mut open) = (Vec::new(), Vec::<Open>::new());
    let mut anchors = FxHashMap::<usize, Rc<Node>>::default();
    let mut aliased = 0;
    // Text pasted from a web page is indented with no-break spaces.
    let text = text.replace('\u{a0}', " ");
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            let cause = format!("this is not YAML: {}", error.info());
            let cure = "check the indentation, and put each template in quotes";
            error_at(*error.marker(), ErrorKind::Format, cause, cure)
        })?;
        let refusal = |kind, cause: &str, cure| Err(error_at(span.start, kind, cause, cure));
        let (node, anchor) = match event {
            Event::Scalar(text, style, anchor, _) => (scalar(&text, style, span), anchor),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push(Open {
                    start: span.start,
                    anchor,
                    children: Vec::new(),
                });
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(ended) = open.pop() else { continue };
                let anchor = ended.anchor;
                let is_map = event == Event::MappingEnd;
                (collection(ended, is_map, &mut warn)?, anchor)
            }
            Event::Alias(anchor) => {
                let Some(node) = anchors.get(&anchor) else {
                    let cause = "this alias is inside its own anchor";
                    return refusal(ErrorKind::Format, cause, "take it out");
                };
                aliased += node.size;
                if aliased > MOST_ALIASED {
                    let cause = format!("the aliases stand for over {} MiB", MOST_ALIASED >> 20);
                    let cure = "use expansion rules in their place";
                    return refusal(ErrorKind::Limit(Limit::Size), &cause, cure);
                }
                (node.clone(), 0)
            }
            _ => continue,
        };
        if open.len() + node.depth > DEEPEST {
            let cause = format!("the YAML nests deeper than {DEEPEST} levels");
            return refusal(
                ErrorKind::Format,
                &cause,
                "check that it is an intents file",
            );
        }
        if anchor != 0 {
            anchors.insert(anchor, node.clone());
        }
        match open.last_mut() {
            Some(parent) => parent.children.push(node),
            None if matches!(node.value, Value::Null) => {}
            None => documents.push(node),
        }
    }
    Ok(documents)
}

fn scalar(text: &str, style: ScalarStyle, Span { start, end, .. }: Span) -> Rc<Node> {
    // A word processor has made the quotes curly.
    let unquoted = (text
        .strip_prefix('“')
        .and_then(|rest| rest.strip_suffix('”')))
    .filter(|_| style == ScalarStyle::Plain);
    let is_quoted = matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted);
    let is_quoted = is_quoted || unquoted.is_some();
    let value = match (style, text) {
        (ScalarStyle::Plain, "" | "~" | "null") => Value::Null,
        _ => Value::Text(unquoted.unwrap_or(text).to_owned()),
    };
    Rc::new(Node {
        value,
        line: start.line(),
        column: start.col() + 1 + usize::from(is_quoted),
        is_verbatim: start.line() == end.line()
            && end.col() >= start.col() + text.chars().count()
            && !matches!(style, ScalarStyle::Literal | ScalarStyle::Folded),
        is_bare: style == ScalarStyle::Plain && !is_quoted,
        size: 16 + text.len(),
        depth: 0,
    })
}

fn collection(open: Open, is_map: bool, warn: &mut impl FnMut(Error)) -> Result<Rc<Node>> {
    let children = open.children;
    Ok(Rc::new(Node {
        line: open.start.line(),
        column: open.start.col() + 1,
        is_verbatim: false,
        is_bare: false,
        size: 16 + children.iter().map(|child| child.size).sum::<usize>(),
        depth: 1 + children.iter().map(|child| child.depth).max().unwrap_or(0),
        value: if is_map {
            Value::Map(mapping(&children, warn)?)
        } else {
            Value::List(children)
        },
    }))
}

fn mapping(
    children: &[Rc<Node>],
    warn: &mut impl FnMut(Error),
) -> Result<IndexMap<String, Rc<Node>>> {
    let (mut entries, mut merged) = (IndexMap::new(), Vec::new());
    for [key, value] in children.as_chunks().0 {
        match (key.text("a key")?, &value.value) {
            ("<<", Value::List(maps)) => merged.extend(maps),
            ("<<", _) => merged.push(value),
            (name, _) => {
                if entries.insert(name.to_owned(), value.clone()).is_some() {
                    let cause = format!("`{name}` is given twice, and only the last counts");
                    warn(key.error(cause, "join the two"));
                }
            }
        }
    }
    for map in merged {
        for (key, value) in map.entries("what `<<` merges")? {
            entries.entry(key.clone()).or_insert_with(|| value.clone());
        }
    }
    Ok(entries)
}
