//! The text of an error or a warning, which names each setting as its reader knows it.
//!
//! A Rust caller sets `Limits::work`, the command takes `--max-work`, and Python takes `max_work`.
//! [`message!`] formats its text once for each of them. Nothing is replaced afterwards, so a word
//! or a file name that looks like a flag stays as it is.

use std::borrow::Cow;
use std::fmt;

/// Who reads a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Rust,
    Command,
    Python,
}

/// What reads differently to each audience: a setting, a message or an error.
pub(crate) trait Spell {
    fn spell(&self, audience: Audience) -> Cow<'_, str>;
}

impl<T: Spell> Spell for &T {
    fn spell(&self, audience: Audience) -> Cow<'_, str> {
        T::spell(self, audience)
    }
}

/// Like `format!`, but makes a [`Message`]. Each `{}` takes a setting, a message or an error, and
/// any other value goes in by name: `message!("choose with {} from {names}", settings::RULE)`.
///
/// An error that goes in by name, or through `to_string`, keeps only its spelling for Rust.
macro_rules! message {
    ($template:literal $(, $part:expr)+ $(,)?) => {
        $crate::base::message::Message::for_each(|audience| {
            format!($template $(, $crate::base::message::Spell::spell(&$part, audience))+)
        })
    };
}
pub(crate) use message;

/// A text for each audience. Any string converts to one that reads the same to all.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Message {
    rust: String,
    /// The texts for the command and for Python, unless both equal the one for Rust.
    others: Option<Box<[String; 2]>>,
}

impl Message {
    pub(crate) fn for_each(text: impl Fn(Audience) -> String) -> Self {
        let rust = text(Audience::Rust);
        let others = [Audience::Command, Audience::Python].map(text);
        let differs = others.iter().any(|other| *other != rust);
        Self {
            rust,
            others: differs.then(|| Box::new(others)),
        }
    }

    pub(crate) fn text(&self, audience: Audience) -> &str {
        match (audience, self.others.as_deref()) {
            (Audience::Command, Some([command, _])) => command,
            (Audience::Python, Some([_, python])) => python,
            _ => &self.rust,
        }
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self {
            rust: text.into(),
            others: None,
        }
    }
}

impl Spell for Message {
    fn spell(&self, audience: Audience) -> Cow<'_, str> {
        self.text(audience).into()
    }
}

/// Shows only the text for Rust, since `unwrap` and a failing `main` print this form.
impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rust.fmt(f)
    }
}
