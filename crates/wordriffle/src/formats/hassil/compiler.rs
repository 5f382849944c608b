//! Turns templates into expressions, filling in their rules and lists.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::{Definition, Definitions, Source};
use super::glue::Glue;
use super::numbers::{Range, in_digits, in_english};
use super::pattern::{Pattern, PatternId, Patterns};
use super::punctuation;
use super::syntax::{Context, Reference, is_template, parse};
use crate::base::error::{Error, ErrorKind, Limit, Result, Warning};
use crate::base::limits::{Budget, Limits};
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::base::stack::recurse;
use crate::formats::{FormatOptions, TemplateOptions};
use crate::sets::expr::Expr;

/// The lists that Home Assistant fills with the names of a home.
const HOME_LISTS: [&str; 3] = ["name", "area", "floor"];

/// After this much work the cache is dropped, so that a long file takes no more memory than a short.
const CACHED_WORK: u64 = 20_000_000;

/// The bytes that one number of a range takes on its way to an expression.
const NUMBER_BYTES: usize = 2000;

pub(super) struct Compiler {
    options: TemplateOptions,
    language: Option<String>,
    /// The user's lists, the definitions of the current block and those of all files. The first
    /// that has a name counts.
    supplied: Definitions,
    local: Definitions,
    global: Definitions,
    cache: Cache,
    budget: Budget,
    /// The definitions that are being read.
    active: FxHashSet<Reference>,
    /// Whether the error under way already says which definition it is in.
    is_error_placed: bool,
    warned: FxHashSet<Message>,
    pub(super) warnings: Vec<Warning>,
}

#[derive(Default)]
struct Cache {
    patterns: Patterns,
    resolved: FxHashMap<Reference, PatternId>,
    glue: Glue,
    work: u64,
}

impl Compiler {
    pub(super) fn new(
        global: Definitions,
        language: Option<String>,
        options: &FormatOptions,
    ) -> Self {
        let mut supplied = Definitions::default();
        for (name, values) in &options.templates.lists {
            let source = |text: &String| Source {
                text: text.clone(),
                place: format!("{text:?}"),
            };
            let values = Definition::Values(values.iter().map(source).collect());
            supplied.insert(Reference::List(name.clone()), values);
        }
        Self {
            options: options.templates.clone(),
            language: options.templates.language.clone().or(language),
            supplied,
            local: Definitions::default(),
            global,
            cache: Cache::default(),
            budget: Budget::new(&options.limits),
            active: FxHashSet::default(),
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

    /// An error has at most a column, which counts in `template`.
    pub(super) fn compile(&mut self, template: &str) -> Result<Expr> {
        self.cache.work += self.budget.spent() + template.len() as u64;
        if self.cache.work > CACHED_WORK {
            self.cache = Cache::default();
        }
        self.budget = Budget::new(self.budget.limits());
        self.is_error_placed = false;
        let pattern = parse(template, self)?;
        let Cache { patterns, glue, .. } = &mut self.cache;
        let sentences = glue.sentences(patterns, pattern, &mut self.budget)?;
        sentences.ok_or_else(|| {
            let cause = "the template has no sentence, as it needs a list that is empty";
            Error::new(ErrorKind::Format, cause)
                .with_cure(message!("give values with {}", settings::LIST_VALUES))
        })
    }

    fn find(&self, reference: &Reference) -> Option<Arc<Definition>> {
        let scopes = [&self.supplied, &self.local, &self.global];
        scopes.iter().find_map(|scope| scope.get(reference))
    }

    fn defined(&mut self, reference: &Reference, definition: &Definition) -> Result<PatternId> {
        match definition {
            Definition::Rule(body) => self.template(reference, body),
            Definition::Values(values) => {
                let mut alternatives = Vec::new();
                for value in values {
                    if is_template(&value.text) {
                        alternatives.push(self.template(reference, value)?);
                    } else if let text = punctuation::strip(&value.text)
                        && !text.trim().is_empty()
                    {
                        alternatives.push(self.patterns().text(&text));
                    }
                }
                Ok(self.patterns().add(Pattern::Choice(alternatives)))
            }
            Definition::Range(range) => self.range(reference, range),
            Definition::Wildcard => self.wildcard(reference),
            Definition::Broken(error) => {
                let file = error.file().map(|file| format!("{}:", file.display()));
                let file = file.unwrap_or("line ".into());
                let place = format!("{file}{}", error.line().unwrap_or(1));
                Err(self.placed(error, reference, &place))
            }
        }
    }

    fn template(&mut self, reference: &Reference, source: &Source) -> Result<PatternId> {
        parse(&source.text, self).map_err(|error| self.placed(&error, reference, &source.place))
    }

    /// Makes an error name the innermost definition that it is in.
    fn placed(&mut self, error: &Error, reference: &Reference, place: &str) -> Error {
        if std::mem::replace(&mut self.is_error_placed, true) {
            return error.clone();
        }
        let cause = message!("in {reference} at {place}: {}", error.cause_message());
        Error::new(error.kind(), cause).with_cure(error.cure_or("mend it"))
    }

    fn undefined(&mut self, reference: &Reference) -> Result<PatternId> {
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
            self.warn(message!(
                "where {{name}}, {{area}} or {{floor}} has no values, it stands as that one word; \
                 supply them as in {}",
                settings::LIST_EXAMPLE
            ));
            return Ok(self.patterns().text(&reference.to_string()));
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

    fn wildcard(&mut self, reference: &Reference) -> Result<PatternId> {
        let any = Reference::List("*".into());
        if self.supplied.get(&any).is_some() || self.cache.resolved.contains_key(&any) {
            return self.resolve(any);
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
        let patterns = &mut self.cache.patterns;
        let sentences = self.options.sentences.iter();
        let runs = sentences.flat_map(|text| patterns.runs(text)).collect();
        let pattern = patterns.add(Pattern::Choice(runs));
        self.cache.resolved.insert(any, pattern);
        Ok(pattern)
    }

    fn range(&mut self, reference: &Reference, range: &Range) -> Result<PatternId> {
        let count = usize::try_from(range.count()).unwrap_or(usize::MAX);
        (self.budget.check_room(count.saturating_mul(NUMBER_BYTES))).map_err(|limit| {
            let cause = message!(
                "{reference} holds {count} numbers, so {}",
                limit.cause_message()
            );
            Error::new(limit.kind(), cause)
                .with_cure(message!("narrow the range, or raise {}", settings::MEMORY))
        })?;
        self.budget.spend(count.saturating_mul(50))?;
        let has_words = range.words && !self.options.digits_only && self.knows_words(range);
        let has_digits = range.digits || !has_words;
        let digits = range.in_tenths().filter(|_| has_digits).map(in_digits);
        let words = range.in_tenths().filter(|_| has_words);
        let texts = digits.chain(words.filter_map(in_english));
        let alternatives = texts.map(|text| self.patterns().text(&text)).collect();
        Ok(self.patterns().add(Pattern::Choice(alternatives)))
    }

    fn knows_words(&mut self, range: &Range) -> bool {
        let warning = match range.language.as_ref().or(self.language.as_ref()) {
            Some(code) if code.to_lowercase().split(['-', '_']).next() == Some("en") => {
                return true;
            }
            Some(code) => message!(
                "number words are known for English only, so ranges hold just digits in {code:?}; \
                 {} replaces a range with your own values",
                settings::LIST
            ),
            None => message!(
                "no language is set, so ranges hold just digits; give {} for number words, or {}",
                settings::LANGUAGE_ENGLISH,
                settings::DIGITS_ONLY
            ),
        };
        self.warn(warning);
        false
    }

    fn warn(&mut self, message: Message) {
        if self.warned.insert(message.clone()) {
            self.warnings.push(Warning::new(message));
        }
    }
}

impl Context for Compiler {
    fn patterns(&mut self) -> &mut Patterns {
        &mut self.cache.patterns
    }

    fn limits(&self) -> &Limits {
        self.budget.limits()
    }

    fn resolve(&mut self, reference: Reference) -> Result<PatternId> {
        if let Some(&pattern) = self.cache.resolved.get(&reference) {
            return Ok(pattern);
        }
        if self.active.len() >= self.limits().depth {
            return Err(self.limits().exceeded(Limit::Depth));
        }
        if !self.active.insert(reference.clone()) {
            let cause = format!("{reference} uses itself, so the template is infinite");
            return Err(Error::new(ErrorKind::Format, cause).with_cure("write out its levels"));
        }
        let pattern = recurse(|| match self.find(&reference) {
            Some(definition) => self.defined(&reference, &definition),
            None => self.undefined(&reference),
        });
        self.active.remove(&reference);
        pattern.inspect(|&pattern| {
            self.cache.resolved.insert(reference, pattern);
        })
    }
}
