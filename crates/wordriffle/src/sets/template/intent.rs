//! What hassil attaches to a block of templates, and to all templates of a language.

use std::sync::Arc;

use serde_json::Value;

/// Names with their values. Of two with the same name, the later counts.
pub(crate) type Context = Vec<(String, Value)>;

#[derive(Default)]
pub(crate) struct Intent {
    pub(crate) conditions: Conditions,
    /// The values of the slots that the sentence leaves open.
    pub(crate) slots: Context,
    /// If there are any, the utterance must hold one of them. They are folded.
    pub(crate) keywords: Vec<String>,
    pub(crate) response: Option<String>,
    pub(crate) settings: Arc<Settings>,
}

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub(crate) language: Option<String>,
    pub(crate) skip_words: Vec<String>,
    pub(crate) ignores_whitespace: bool,
}

/// `requires_context` and `excludes_context`.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Conditions {
    pub(crate) required: Vec<Requirement>,
    pub(crate) excluded: Context,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Requirement {
    pub(crate) name: String,
    /// One value, a list of them, or null for any.
    pub(crate) allowed: Value,
    /// The slot that gets the value.
    pub(crate) slot: Option<String>,
    pub(crate) may_be_missing: bool,
}

/// A value, which hassil lets stand alone or under the key `value`.
pub(crate) fn unwrapped(value: &Value) -> &Value {
    if value.is_object() {
        &value["value"]
    } else {
        value
    }
}

pub(crate) fn look_up<'a>(context: &'a [(String, Value)], name: &str) -> Option<&'a Value> {
    let found = context.iter().rfind(|(known, _)| known == name);
    found.map(|(_, value)| unwrapped(value))
}

fn is_among(value: &Value, listed: &Value) -> bool {
    value == listed || listed.as_array().is_some_and(|all| all.contains(value))
}

impl Conditions {
    /// Whether nothing in the context goes against them. It may lack what they require.
    pub(crate) fn admit(&self, context: &[(String, Value)]) -> bool {
        let is_allowed = |wanted: &Requirement| {
            look_up(context, &wanted.name)
                .is_none_or(|value| wanted.allowed.is_null() || is_among(value, &wanted.allowed))
        };
        let is_excluded = |(name, listed): &(String, Value)| {
            look_up(context, name).is_some_and(|value| is_among(value, unwrapped(listed)))
        };
        self.required.iter().all(is_allowed) && !self.excluded.iter().any(is_excluded)
    }

    /// Whether the context is admitted, and has all that is required.
    pub(crate) fn hold_in(&self, context: &[(String, Value)]) -> bool {
        let is_there = |wanted: &Requirement| {
            wanted.may_be_missing || look_up(context, &wanted.name).is_some_and(|it| !it.is_null())
        };
        self.admit(context) && self.required.iter().all(is_there)
    }
}
