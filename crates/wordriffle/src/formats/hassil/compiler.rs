//! Turns templates into patterns, filling in their rules and lists, and those into expressions.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::{Definition, Definitions, Source};
use super::ranges::Ranges;
use super::syntax::{Context, Reference, is_template, parse};
use crate::base::error::{Error, ErrorKind, Limit, Result, Warning};
use crate::base::limits::{Budget, Limits};
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::base::stack::recurse;
use crate::base::words::split_words;
use crate::formats::entry::Sentences;
use crate::formats::template_options::HOME_LISTS;
use crate::formats::{FormatOptions, TemplateOptions};
use crate::sets::candidates::Candidates;
use crate::sets::template::Template;
use crate::sets::template::glue::Glue;
use crate::sets::template::intent::Intent;
use crate::sets::template::pattern::{Kind, ListValue, Mark, Pattern};
use crate::sets::template::range::Range;
use crate::sets::template::spelling::{tidy, without_punctuation};

/// After this much work the cache is dropped, so that a long file takes no more memory than a short.
const CACHED_WORK: u64 = 20_000_000;

pub(super) struct Compiler {
    options: TemplateOptions,
    for_recognition: bool,
    /// The user's lists, the definitions of the current block and those of all files. The first
    /// that has a name counts.
    supplied: Definitions,
    local: Definitions,
    global: Definitions,
    ranges: Ranges,
    cache: Cache,
    budget: Budget,
    /// Whether wildcards must get values, or else fail.
    needs_finite: bool,
    /// The definitions that are being read.
    active: FxHashSet<Reference>,
    /// The user's lists that a template has used.
    used: FxHashSet<Reference>,
    /// Whether the error under way already says which definition it is in.
    is_error_placed: bool,
    warned: FxHashSet<Message>,
    pub(super) warnings: Vec<Warning>,
}

#[derive(Default)]
struct Cache {
    /// Indexed by [`Compiler::needs_finite`].
    resolved: [FxHashMap<Reference, Pattern>; 2],
    glue: Glue,
    work: u64,
}

impl Compiler {
    pub(super) fn new(global: Definitions, language: Option<String>, all: &FormatOptions) -> Self {
        let (options, mut supplied) = (all.templates.clone(), Definitions::default());
        for (name, values) in &options.lists {
            let value = |text: &String| {
                let (out, context) = (Some(text.as_str().into()), Vec::new());
                let source = Source {
                    text: text.clone(),
                    place: format!("{text:?}"),
                };
                (source, Arc::new(ListValue { out, context }))
            };
            let values = Definition::Values(values.iter().map(value).collect());
            supplied.insert(Reference::List(name.clone()), values);
        }
        Self {
            ranges: Ranges::new(language, options.digits_only, all.for_recognition),
            options,
            for_recognition: all.for_recognition,
            supplied,
            local: Definitions::default(),
            global,
            cache: Cache::default(),
            budget: Budget::new(&all.limits),
            needs_finite: false,
            active: FxHashSet::default(),
            used: FxHashSet::default(),
            is_error_placed: false,
            warned: FxHashSet::default(),
            warnings: Vec::new(),
        }
    }

    /// Sets the definitions that hold for the next templates alone.
    pub(super) fn enter_block(&mut self, local: Definitions) {
        if !(local.is_empty() && self.local.is_empty()) {
            (self.local, self.cache) = (local, Cache::default());
        }
    }

    /// An error has at most a column, which counts in `text`.
    pub(super) fn compile(&mut self, text: &str, intent: &Arc<Intent>) -> Sentences {
        // For recognition all templates are one input, with one budget.
        if !self.for_recognition {
            self.cache.work += self.budget.spent();
            if self.cache.work > CACHED_WORK {
                self.cache = Cache::default();
            }
            self.budget = Budget::new(self.budget.limits());
        }
        let template = match self.template(text, intent, false) {
            Ok(template) if self.for_recognition => return Ok(template).into(),
            Ok(template) if template.pattern.is_infinite() => template,
            other => return other.and_then(|it| self.candidates(it)).into(),
        };
        let finite = self.template(text, intent, true);
        Sentences {
            finite: finite.and_then(|it| self.candidates(it)),
            unbounded: Some(template),
        }
    }

    /// Once all templates are compiled: what was odd, and which of the user's lists went unused.
    pub(super) fn final_warnings(&mut self) -> Vec<Warning> {
        let is_used = |name: &str| self.used.contains(&Reference::List(name.to_owned()));
        self.warnings.extend(self.options.unused_lists(is_used));
        std::mem::take(&mut self.warnings)
    }

    fn template(&mut self, text: &str, intent: &Arc<Intent>, is_finite: bool) -> Result<Template> {
        (self.needs_finite, self.is_error_placed) = (is_finite, false);
        self.budget.check()?;
        let (pattern, wildcard_edge) = parse(text, self)?;
        Ok(Template {
            intent: intent.clone(),
            wildcard_edge,
            ..Template::new(pattern)
        })
    }

    fn candidates(&mut self, template: Template) -> Result<Candidates> {
        if template.pattern.is_explosive() {
            return Ok(template.into());
        }
        let sentences = (self.cache.glue).sentences(&template.pattern, &mut self.budget)?;
        sentences.map(Into::into).ok_or_else(|| {
            let cause = "the template has no sentence, as it needs a list that is empty";
            Error::new(ErrorKind::Format, cause)
                .with_cure(message!("give values with {}", settings::LIST_VALUES))
        })
    }

    fn find(&self, reference: &Reference) -> Option<Arc<Definition>> {
        let scopes = [&self.supplied, &self.local, &self.global];
        scopes.iter().find_map(|scope| scope.get(reference))
    }

    fn defined(&mut self, reference: &Reference, definition: &Definition) -> Result<Pattern> {
        match definition {
            Definition::Rule(body) => self.part(reference, body),
            Definition::Values(values) => {
                let mut alternatives = Vec::new();
                for (source, value) in values {
                    self.charge(source.text.len())?;
                    let pattern = match is_template(&source.text) {
                        true => self.part(reference, source)?,
                        false => plain_value(&source.text),
                    };
                    alternatives.push(pattern.marked(Mark::Value(value.clone())));
                }
                Ok(Pattern::new(Kind::Choice(alternatives)))
            }
            Definition::Range(range) => self.range(reference, range),
            Definition::Wildcard => self.wildcard(reference),
            Definition::Examples(_) if !self.needs_finite => Ok(Pattern::new(Kind::Wildcard)),
            Definition::Lines(lines) | Definition::Examples(lines) => {
                let alternatives = lines.iter().map(|line| self.part(reference, line));
                Ok(Pattern::new(Kind::Choice(
                    alternatives.collect::<Result<_>>()?,
                )))
            }
            Definition::Missing(error) => Err(error.clone()),
            Definition::Broken(error) => {
                let file = error.file().map(|file| format!("{}:", file.display()));
                let file = file.unwrap_or("line ".into());
                let place = format!("{file}{}", error.line().unwrap_or(1));
                Err(self.placed(error, reference, &place))
            }
        }
    }

    fn part(&mut self, reference: &Reference, source: &Source) -> Result<Pattern> {
        let parsed = parse(&source.text, self).map(|(pattern, _)| pattern);
        parsed.map_err(|error| self.placed(&error, reference, &source.place))
    }

    /// Makes an error name the innermost definition that it is in.
    fn placed(&mut self, error: &Error, reference: &Reference, place: &str) -> Error {
        if std::mem::replace(&mut self.is_error_placed, true) {
            return error.clone();
        }
        let cause = message!("in {reference} at {place}: {}", error.cause_message());
        Error::new(error.kind(), cause).with_cure(error.cure_or("mend it"))
    }

    fn undefined(&mut self, reference: &Reference) -> Result<Pattern> {
        let error =
            |cause: String, cure: Message| Error::new(ErrorKind::Format, cause).with_cure(cure);
        let Reference::List(name) = reference else {
            let cure = message!(
                "define it under `expansion_rules`, in a file for {} if need be",
                settings::DEFINITIONS
            );
            return Err(error(format!("the rule {reference} is not defined"), cure));
        };
        if HOME_LISTS.contains(&name.as_str()) {
            let (effect, pattern) = match self.for_recognition {
                true => ("it matches nothing", Pattern::nothing()),
                false => (
                    "it stands as that one word",
                    Pattern::text(&reference.to_string()),
                ),
            };
            self.warn(message!(
                "where {{name}}, {{area}} or {{floor}} has no values, {effect}; supply them as in {}",
                settings::LIST_EXAMPLE
            ));
            return Ok(pattern);
        }
        let Some(range) = Range::inline(name) else {
            let cure = message!(
                "give {} or a YAML file with {}",
                settings::LIST_VALUES.named(name),
                settings::DEFINITIONS
            );
            return Err(error(format!("the list {reference} is not defined"), cure));
        };
        match range.flaw() {
            Some((cause, cure)) => Err(error(cause.into(), cure.into())),
            None => self.range(reference, &range),
        }
    }

    fn wildcard(&mut self, reference: &Reference) -> Result<Pattern> {
        let any = Reference::List("*".into());
        if self.supplied.get(&any).is_some() || self.resolved().contains_key(&any) {
            return self.resolve(any);
        }
        if !self.needs_finite {
            return Ok(Pattern::new(Kind::Wildcard));
        }
        if self.options.sentences.is_empty() {
            let cause = format!("{reference} is a wildcard, so the template is infinite");
            let cure = message!(
                "give values with {}, or to all with {}",
                settings::LIST_VALUES.named(reference.name()),
                settings::LIST_WILDCARDS
            );
            return Err(Error::new(ErrorKind::Format, cause).with_cure(cure));
        }
        let runs = self.options.sentences.iter().flat_map(|text| runs(text));
        let pattern = Pattern::new(Kind::Choice(runs.collect()));
        self.resolved().insert(any, pattern.clone());
        Ok(pattern)
    }

    fn range(&mut self, reference: &Reference, range: &Range) -> Result<Pattern> {
        let pattern = self.ranges.pattern((reference, range), &mut self.budget);
        (std::mem::take(&mut self.ranges.warnings).into_iter()).for_each(|it| self.warn(it));
        pattern
    }

    fn resolved(&mut self) -> &mut FxHashMap<Reference, Pattern> {
        &mut self.cache.resolved[usize::from(self.needs_finite)]
    }

    fn warn(&mut self, message: Message) {
        if self.warned.insert(message.clone()) {
            self.warnings.push(Warning::new(message));
        }
    }
}

/// A value without syntax, which loses its punctuation as an utterance does.
fn plain_value(text: &str) -> Pattern {
    match String::from_iter(without_punctuation(tidy(text))) {
        text if text.trim().is_empty() => Pattern::nothing(),
        text => Pattern::text(&text),
    }
}

/// For each word of a sentence, the runs of words that start with it.
fn runs(sentence: &str) -> Vec<Pattern> {
    let mut runs: Vec<Pattern> = Vec::new();
    for word in Vec::from_iter(split_words(sentence)).into_iter().rev() {
        let mut parts = vec![Pattern::text(word)];
        if let Some(rest) = runs.last() {
            let rest = Pattern::new(Kind::Sequence(vec![Pattern::text(" "), rest.clone()]));
            parts.push(Pattern::new(Kind::Choice(vec![rest, Pattern::empty()])));
        }
        runs.push(Pattern::new(Kind::Sequence(parts)));
    }
    runs
}

impl Context for Compiler {
    fn limits(&self) -> &Limits {
        self.budget.limits()
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.budget.spend(10 + 3 * bytes)?;
        self.budget.hold(200 + 50 * bytes)
    }

    fn resolve(&mut self, reference: Reference) -> Result<Pattern> {
        if let Some(pattern) = self.resolved().get(&reference) {
            return Ok(pattern.clone());
        }
        if self.active.len() >= self.limits().depth {
            return Err(self.limits().exceeded(Limit::Depth));
        }
        if !self.active.insert(reference.clone()) {
            let cause = format!("{reference} uses itself, so the template is infinite");
            return Err(Error::new(ErrorKind::Format, cause).with_cure("write out its levels"));
        }
        self.used
            .extend(self.supplied.get(&reference).map(|_| reference.clone()));
        let pattern = recurse(|| match self.find(&reference) {
            Some(definition) => self.defined(&reference, &definition),
            None => self.undefined(&reference),
        });
        self.active.remove(&reference);
        pattern.inspect(|pattern| {
            self.resolved().insert(reference, pattern.clone());
        })
    }
}
