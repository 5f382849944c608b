//! The options for templates and JSGF grammars.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::base::error::{Error, ErrorKind, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::normalize;

/// The lists that Home Assistant fills with the names of a home.
pub(super) const HOME_LISTS: [&str; 3] = ["name", "area", "floor"];

/// What templates and grammars leave to their user. It goes to
/// [`FormatOptions::templates`](crate::FormatOptions::templates).
///
/// ```
/// use wordriffle::{Format, FormatOptions, Reader, TemplateOptions};
///
/// let templates = TemplateOptions::default().list("area", ["hall", "back porch"]);
/// let options = FormatOptions::default().format(Format::Hassil).templates(templates);
/// let entry = Reader::from_text("{area} light[s]", &options)?.next().unwrap();
/// assert_eq!(entry.candidates()?.words(), ["hall", "back", "porch", "light", "lights"]);
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct TemplateOptions {
    pub(crate) language: Option<String>,
    pub(super) lists: BTreeMap<String, Vec<String>>,
    pub(super) definitions: Vec<PathBuf>,
    pub(super) digits_only: bool,
    pub(super) domains: bool,
    pub(super) selected: Vec<String>,
    pub(super) max_repeat: Option<usize>,
    pub(super) sentences: Vec<String>,
}

impl TemplateOptions {
    /// Chooses the language, such as `en`, of an intents folder and of number words. By default it
    /// is the folder's only language, or the one that a file declares.
    #[must_use]
    pub fn language(mut self, code: impl Into<String>) -> Self {
        self.language = Some(code.into());
        self
    }

    /// Adds values to a list or a slot, which replaces any of that name in the files. A value may be a
    /// template. The list `*` stands in for every wildcard.
    #[must_use]
    pub fn list(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let list = self
            .lists
            .entry(normalize(&name.into()).into_owned())
            .or_default();
        list.extend(values.into_iter().map(Into::into));
        self
    }

    /// Adds the `expansion_rules` and `lists` of a YAML file or an intents folder. They replace
    /// earlier ones of the same name, and those of the input.
    #[must_use]
    pub fn definitions(mut self, path: impl Into<PathBuf>) -> Self {
        self.definitions.push(path.into());
        self
    }

    /// Whether ranges leave out number words. By default they do not.
    #[must_use]
    pub fn digits_only(mut self, only: bool) -> Self {
        self.digits_only = only;
        self
    }

    /// Whether a [`Recognizer`](crate::Recognizer) applies two keys of Home Assistant's that hassil
    /// ignores. `inferred_domain` then fills the slot `domain`, and `name_domains` rules out values
    /// whose context has another domain. By default it does not.
    #[must_use]
    pub fn domains(mut self, apply: bool) -> Self {
        self.domains = apply;
        self
    }

    /// Adds a JSGF rule or an intent to those that are read. By default these are all public
    /// rules and all intents.
    #[must_use]
    pub fn rule(mut self, name: impl Into<String>) -> Self {
        self.selected.push(normalize(&name.into()).into_owned());
        self
    }

    /// Bounds JSGF's `*` and `+` to so many copies, and recursion to so many levels of one rule.
    /// Without a bound, a rule that needs one is an error.
    #[must_use]
    pub fn max_repeat(mut self, times: usize) -> Self {
        self.max_repeat = Some(times);
        self
    }

    /// Adds a sentence that is to be matched. A hassil wildcard without values then stands for any
    /// run of its words. [`Entry::for_matching`](crate::Entry::for_matching) needs no sentence.
    #[must_use]
    pub fn wildcards_from(mut self, sentence: impl Into<String>) -> Self {
        self.sentences.push(sentence.into());
        self
    }

    /// Whether the templates of this intent are to be read.
    pub(super) fn selects(&self, intent: Option<&str>) -> bool {
        self.selected.is_empty() || self.selected.iter().any(|name| Some(&**name) == intent)
    }

    /// A warning for each list that was given and is not used. The names of a home and the values
    /// for all wildcards are given as a matter of course, and draw none.
    pub(super) fn unused_lists(&self, is_used: impl Fn(&str) -> bool) -> Vec<Warning> {
        let names = self.lists.keys().map(String::as_str);
        let unused =
            names.filter(|&name| name != "*" && !HOME_LISTS.contains(&name) && !is_used(name));
        Vec::from_iter(unused.map(|name| {
            Warning::new(message!(
                "{} has no effect for {name:?}, as no template that was read uses that list",
                settings::LIST
            ))
        }))
    }

    /// An error for each intent that was asked for and is not among these.
    pub(super) fn missing_intents<'a>(
        &self,
        intents: impl IntoIterator<Item = &'a str>,
    ) -> impl Iterator<Item = Error> {
        let intents = BTreeSet::from_iter(intents);
        let names = Vec::from_iter(intents.iter().copied()).join(", ");
        let missing = (self.selected.iter()).filter(move |name| !intents.contains(name.as_str()));
        missing.map(move |name| {
            let error = Error::new(ErrorKind::Usage, format!("there is no intent {name}"));
            error.with_cure(format!("choose from {names}"))
        })
    }
}
