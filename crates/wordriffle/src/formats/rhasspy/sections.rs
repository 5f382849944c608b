//! The lines of an ini file, as Python's `configparser` sorts them for Rhasspy.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::{Error, ErrorKind, Warning};
use crate::io::input::signs::section_name;

/// A sentence, the body of a rule, or a value of a list.
#[derive(Clone, Default)]
pub(super) struct Source {
    pub(super) text: String,
    /// The section in which its rules are looked up.
    pub(super) intent: Option<Arc<str>>,
    pub(super) file: Option<Arc<Path>>,
    /// 0 for a value that was given as an option.
    pub(super) line: usize,
    pub(super) column: usize,
}

impl Source {
    pub(super) fn place(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), line) => format!("{}:{line}", file.display()),
            (None, 0) => format!("{:?}", self.text),
            (None, line) => format!("line {line}"),
        }
    }
}

#[derive(Default)]
pub(super) struct Sections {
    pub(super) sentences: Vec<Source>,
    /// By their [`full_name`].
    pub(super) rules: FxHashMap<String, Source>,
}

/// `Intent.rule`
pub(super) fn full_name(intent: Option<&str>, rule: &str) -> String {
    match intent.filter(|_| !rule.contains('.')) {
        Some(intent) => format!("{intent}.{rule}"),
        None => rule.to_owned(),
    }
}

impl Sections {
    pub(super) fn add(&mut self, text: &str, file: Option<&Path>, warnings: &mut Vec<Warning>) {
        let (shared_file, mut intent) = (file.map(Arc::from), None::<Arc<str>>);
        // A rule goes on in lines that are indented further.
        let mut open_rule: Option<(String, usize)> = None;
        for (written, line) in text.split('\n').zip(1..) {
            let text = written.trim();
            if text.is_empty() || text.starts_with(['#', ';']) {
                continue;
            }
            let indent = written.chars().take_while(|c| c.is_whitespace()).count();
            open_rule = open_rule.filter(|rule| indent > rule.1);
            if let Some(rule) = open_rule.as_ref().and_then(|it| self.rules.get_mut(&it.0)) {
                rule.text.extend([" ", text]);
                continue;
            } else if let Some(name) = section_name(text) {
                intent = Some(name.into());
                continue;
            }
            let mut warn = |cause: String, cure: &str| {
                let odd = Error::new(ErrorKind::Format, cause).with_cure(cure.to_owned());
                warnings.push(odd.in_file_if_any(file).at_line(line).into_warning());
            };
            let source = |text: &str| Source {
                text: text.to_owned(),
                intent: intent.clone(),
                file: shared_file.clone(),
                line,
                column: indent + 1,
            };
            let Some((name, body)) = text.split_once('=') else {
                if text.starts_with('[') && intent.is_some() {
                    let cause = "this is read as a sentence, but Rhasspy takes it for a section";
                    warn(cause.into(), "begin it with `\\[`");
                }
                self.sentences.push(source(text));
                continue;
            };
            let name = name.trim();
            if name.contains([' ', '(', '[', '{', '<']) {
                let cause = format!("this is no sentence, as `=` makes it a rule named {name:?}");
                warn(cause, "take out the `=`, or give the rule a plain name");
            }
            let name = full_name(intent.as_deref(), name);
            if let Some(earlier) = self.rules.insert(name.clone(), source(body.trim())) {
                let cause = format!("this replaces the rule <{name}> of {}", earlier.place());
                warn(cause, "to keep both, join them with `|`");
            }
            open_rule = Some((name, indent));
        }
    }
}
