//! Turns sentences into candidates, filling in their rules, lists and numbers.

use std::path::{Component, Path};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::converter::Converter;
use super::parts::{PartId, Parts};
use super::sections::{Sections, Source, full_name};
use super::syntax::parse;
use crate::base::error::{Error, ErrorKind, Limit, Result, Warning};
use crate::base::limits::{Budget, Limits};
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::base::stack::recurse;
use crate::formats::FormatOptions;
use crate::formats::hassil::Ranges;
use crate::formats::whole::filled_lines;
use crate::sets::candidates::Candidates;
use crate::sets::template::Template;
use crate::sets::template::glue::Glue;
use crate::sets::template::range::Range;

/// The slot program that Rhasspy turns a range into, up to its arguments.
const NUMBER_PROGRAM: &str = "rhasspy/number,";

pub(super) struct Compiler<'a> {
    sections: &'a Sections,
    /// The folder that holds `slots`.
    profile: Option<&'a Path>,
    options: &'a FormatOptions,
    pub(super) parts: Parts,
    /// By `<Intent.rule>` or `$list`. Those that are being read have no part yet.
    resolved: FxHashMap<String, Option<PartId>>,
    depth: usize,
    /// Whether the error under way already says which definition it is in.
    is_error_placed: bool,
    glue: Glue,
    budget: Budget,
    warnings: IndexSet<Warning>,
}

fn error(cause: String, cure: impl Into<Message>) -> Error {
    Error::new(ErrorKind::Format, cause).with_cure(cure)
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        sections: &'a Sections,
        profile: Option<&'a Path>,
        options: &'a FormatOptions,
    ) -> Self {
        let (templates, for_recognition) = (&options.templates, options.for_recognition);
        let ranges = Ranges::new(
            templates.language.clone(),
            templates.digits_only,
            for_recognition,
        );
        Self {
            sections,
            profile,
            options,
            parts: Parts::new(ranges, for_recognition),
            resolved: FxHashMap::default(),
            depth: 0,
            is_error_placed: false,
            glue: Glue::default(),
            budget: Budget::new(&options.limits),
            warnings: IndexSet::new(),
        }
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.options.limits
    }

    /// What was odd, and which of the user's lists went unused.
    pub(super) fn final_warnings(mut self) -> Vec<Warning> {
        let is_used = |name: &str| self.resolved.contains_key(&format!("${name}"));
        self.warnings
            .extend(self.options.templates.unused_lists(is_used));
        self.warnings
            .extend(self.parts.ranges.warnings.drain(..).map(Warning::new));
        self.warnings.into_iter().collect()
    }

    /// An error has at most a column, which counts in the sentence.
    pub(super) fn compile(&mut self, sentence: &Source) -> Result<Candidates> {
        // For recognition all sentences are one input. Otherwise they share only their memory.
        if !self.options.for_recognition {
            let free = self.budget.free_memory();
            self.budget = Budget::new(self.limits());
            self.budget.hold(self.budget.free_memory() - free)?;
        }
        self.is_error_placed = false;
        let part = self.parse(sentence)?;
        let pattern = self.parts.pattern(part);
        if self.options.for_recognition {
            return Ok(Template::new(pattern).into());
        }
        let sentences = self.glue.sentences(&pattern, &mut self.budget)?;
        sentences.map(Into::into).ok_or_else(|| {
            let cure = message!("give values with {}", settings::LIST_VALUES);
            error("the sentence needs a list that is empty".into(), cure)
        })
    }

    fn parse(&mut self, source: &Source) -> Result<PartId> {
        self.budget.spend(10 + 3 * source.text.len())?;
        self.budget.hold(400 + 100 * source.text.len())?;
        parse(&source.text, source.intent.as_deref(), self)
    }

    /// A word, a number or a range.
    pub(super) fn word(&mut self, word: &str) -> Result<PartId> {
        let is_number = word.parse::<i64>().is_ok_and(|it| it.to_string() == word);
        let range = match is_number {
            true => Range::inline(&format!("{word}..{word}")).map(|range| Range {
                words: self.options.templates.language.is_some(),
                ..range
            }),
            false => Range::inline(word),
        };
        match range.as_ref().map(|range| (range, range.flaw())) {
            None => Ok(self.parts.word(word)),
            Some((_, Some((cause, cure)))) => Err(error(cause.into(), cure)),
            Some((range, None)) => self.parts.numbers(range.clone(), &mut self.budget),
        }
    }

    pub(super) fn rule(&mut self, intent: Option<&str>, name: &str) -> Result<PartId> {
        let name = full_name(intent, name);
        self.resolve(format!("<{name}>"), |compiler| {
            let body = compiler.sections.rules.get(&name).ok_or_else(|| {
                let cure = "define it as `name = …` in its section, or name the profile's folder \
                            if it is in another file";
                error(format!("the rule <{name}> is not defined"), cure)
            })?;
            Ok(vec![body.clone()])
        })
    }

    pub(super) fn list(&mut self, name: &str) -> Result<PartId> {
        let range = name
            .strip_prefix(NUMBER_PROGRAM)
            .map(|it| it.replacen(',', "..", 1));
        match range.filter(|range| Range::inline(range).is_some()) {
            Some(range) => self.word(&range),
            None => self.resolve(format!("${name}"), |compiler| compiler.values(name)),
        }
    }

    /// The values that the user gives a list, or else the lines of its file.
    fn values(&mut self, name: &str) -> Result<Vec<Source>> {
        let source = |text, file, line| Source {
            text,
            file,
            line,
            ..Source::default()
        };
        if let Some(values) = self.options.templates.lists.get(name) {
            return Ok(values
                .iter()
                .map(|text| source(text.clone(), None, 0))
                .collect());
        }
        let is_inside = (Path::new(name).components()).all(|it| matches!(it, Component::Normal(_)));
        let file = self.profile.map(|profile| profile.join("slots").join(name));
        let Some(file) = file.filter(|file| is_inside && file.is_file()) else {
            let cause = format!("there is no file slots/{name}, and slot programs are not run");
            let cure = message!(
                "write that file, or give {}",
                settings::LIST_VALUES.named(name)
            );
            return Err(error(cause, cure));
        };
        let (file, mut warnings) = (Arc::<Path>::from(file), Vec::new());
        let lines = filled_lines(&file, self.options, &mut warnings)?;
        self.warnings.extend(warnings);
        let lines = lines.into_iter();
        Ok(lines
            .map(|(line, text)| source(text, Some(file.clone()), line))
            .collect())
    }

    /// The choice among the sources of a rule or a list, which are read once.
    fn resolve(
        &mut self,
        reference: String,
        sources: impl FnOnce(&mut Self) -> Result<Vec<Source>>,
    ) -> Result<PartId> {
        match self.resolved.get(&reference) {
            Some(&Some(part)) => return Ok(part),
            Some(None) => {
                return Err(error(
                    format!("{reference} uses itself"),
                    "write out its levels",
                ));
            }
            None if self.depth >= self.limits().depth => {
                return Err(self.limits().exceeded(Limit::Depth));
            }
            None => {}
        }
        let sources = sources(self)?;
        self.resolved.insert(reference.clone(), None);
        self.depth += 1;
        let read = |source| {
            recurse(|| self.parse(source)).map_err(|it| self.placed(it, &reference, source))
        };
        let alternatives: Result<_> = sources.iter().map(read).collect();
        self.depth -= 1;
        self.resolved.remove(&reference);
        let part = self.parts.choice(alternatives?);
        self.resolved.insert(reference, Some(part));
        Ok(part)
    }

    /// Makes an error name the innermost definition that it is in.
    fn placed(&mut self, error: Error, reference: &str, source: &Source) -> Error {
        if std::mem::replace(&mut self.is_error_placed, true) {
            return error;
        }
        let place = source.place();
        let cause = message!("in {reference} at {place}: {}", error.cause_message());
        Error::new(error.kind(), cause).with_cure(error.cure_or("mend it"))
    }

    pub(super) fn tagged(&mut self, part: PartId, name: &str) -> Result<PartId> {
        self.parts.tagged(part, name, &mut self.budget)
    }

    pub(super) fn converted(&mut self, part: PartId, name: &str) -> PartId {
        let Some(converter) = Converter::named(name) else {
            let warning =
                format!("the converter !{name} is not run, so its slot has the words as they are");
            (self.warnings).extend(self.options.for_recognition.then(|| Warning::new(warning)));
            return part;
        };
        self.parts.converted(part, converter)
    }
}
