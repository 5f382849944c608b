//! The rules and lists of intents files, as written.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::syntax::{Reference, is_template};
use super::yaml::Node;
use crate::base::error::{Error, Result};
use crate::sets::template::pattern::ListValue;
use crate::sets::template::range::{Range, whole_number};

/// A template that is part of a definition.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) text: String,
    /// Where it stands, as in `rules.yaml:3`.
    pub(super) place: String,
}

#[derive(Clone)]
pub(super) enum Definition {
    Rule(Source),
    Values(Vec<(Source, Arc<ListValue>)>),
    Range(Range),
    Wildcard,
    /// A rule with a template for each alternative.
    Lines(Vec<Source>),
    /// A wildcard, with the values that stand in for it where it must be finite.
    Examples(Vec<Source>),
    /// One that should be in a file of its own.
    Missing(Error),
    /// An error only for the templates that use it.
    Broken(Error),
}

#[derive(Clone, Default)]
pub(super) struct Definitions(FxHashMap<Reference, Arc<Definition>>);

impl Definitions {
    /// The `expansion_rules` and `lists` of a document, or of one block of sentences.
    pub(super) fn of(node: &Node, file: Option<&Path>) -> Result<Self> {
        let source = |node: &Node, what| {
            Ok(Source {
                text: node.text(what)?.to_owned(),
                place: match file {
                    Some(file) => format!("{}:{}", file.display(), node.line),
                    None => format!("line {}", node.line),
                },
            })
        };
        let mut definitions = Self::default();
        let mut define = |reference, read: Result<Definition>| {
            let broken = |error: Error| Definition::Broken(error.in_file_if_any(file));
            definitions.insert(reference, read.unwrap_or_else(broken));
        };
        if let Some(rules) = node.get("expansion_rules") {
            for (name, body) in rules.entries("`expansion_rules`")? {
                let rule = source(body, "a rule").map(Definition::Rule);
                define(Reference::Rule(name.clone()), rule);
            }
        }
        if let Some(lists) = node.get("lists") {
            for (name, body) in lists.entries("`lists`")? {
                let value =
                    |value: &Node| source(value.get("in").unwrap_or(value), "a value or its `in`");
                define(Reference::List(name.clone()), list(body, value));
            }
        }
        Ok(definitions)
    }

    pub(super) fn insert(&mut self, reference: Reference, definition: Definition) {
        self.0.insert(reference, Arc::new(definition));
    }

    pub(super) fn get(&self, reference: &Reference) -> Option<Arc<Definition>> {
        self.0.get(reference).cloned()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds definitions that hide those of the same name.
    pub(super) fn overlay(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Adds the definitions of another file as hassil does: values join, and all else replaces.
    pub(super) fn merge(&mut self, other: Self) {
        for (reference, later) in other.0 {
            match (self.0.get_mut(&reference).map(Arc::make_mut), &*later) {
                (Some(Definition::Values(values)), Definition::Values(more)) => {
                    values.extend_from_slice(more);
                }
                _ => drop(self.0.insert(reference, later)),
            }
        }
    }
}

fn list(node: &Node, value: impl Fn(&Node) -> Result<Source>) -> Result<Definition> {
    if let Some(values) = node.get("values") {
        let values = values.items("`values`")?.iter().map(|item| {
            let source = value(item)?;
            let out = match item.get("in") {
                Some(_) => item.get("out").map(Node::to_value),
                None => (!is_template(&source.text)).then(|| source.text.as_str().into()),
            };
            let context = item.pairs("context")?;
            Ok((source, Arc::new(ListValue { out, context })))
        });
        Ok(Definition::Values(values.collect::<Result<_>>()?))
    } else if let Some(node) = node.get("range") {
        range(node).map(Definition::Range)
    } else if flag(node, "wildcard")? == Some(true) {
        Ok(Definition::Wildcard)
    } else {
        let cure = "give it `values`, `range` or `wildcard: true`";
        Err(node.error("the list is of no known kind", cure))
    }
}

fn range(node: &Node) -> Result<Range> {
    let number = |key: &str, default: Option<i64>| match node.get(key) {
        None => default.ok_or_else(|| node.error(format!("the range has no `{key}`"), "add it")),
        Some(value) => whole_number(value.text("a number")?).ok_or_else(|| {
            let cause = format!("`{key}` is not a whole number of up to 17 digits");
            value.error(cause, "for fractions, add `fractions: halves` or `tenths`")
        }),
    };
    let text = |key| node.get(key).map(|value| value.text(key)).transpose();
    let range = Range {
        from: number("from", None)?,
        to: number("to", None)?,
        step: number("step", Some(1))?,
        tenths: match text("fractions")? {
            None => &[0],
            Some("halves") => &[0, 5],
            Some("tenths") => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
            Some(other) => {
                let cause = format!("{other:?} is no kind of fractions");
                return Err(node.error(cause, "write `halves` or `tenths`"));
            }
        },
        digits: flag(node, "digits")?.unwrap_or(true),
        words: flag(node, "words")?.unwrap_or(true),
        language: text("words_language")?.map(str::to_owned),
        multiplier: (text("multiplier")?.unwrap_or("1").trim().parse().ok())
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| node.error("`multiplier` is no number", "write one, such as 0.5"))?,
    };
    match range.flaw() {
        Some((cause, cure)) => Err(node.error(cause, cure)),
        None => Ok(range),
    }
}

/// A truth value, in the spellings of YAML 1.1.
pub(super) fn flag(node: &Node, key: &str) -> Result<Option<bool>> {
    let Some(value) = node.get(key) else {
        return Ok(None);
    };
    match value.text(key)?.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(Some(true)),
        "false" | "no" | "off" | "0" => Ok(Some(false)),
        _ => Err(value.error(
            format!("`{key}` is no truth value"),
            "write `true` or `false`",
        )),
    }
}
