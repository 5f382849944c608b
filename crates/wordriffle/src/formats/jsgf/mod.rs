//! The JSpeech Grammar Format, after the W3C Note of 5 June 2000.
//!
//! In a rule that leads to any weight, each choice shares out a factor of 1, as in PocketSphinx.
//! Beyond the Note, the header and the grammar's name may be missing, and a text without statements
//! holds one expansion a line.

mod expansion;
mod grammar;
mod imports;
mod lexer;
mod network;
mod states;
mod template;
#[cfg(test)]
mod tests;
mod unfold;
mod write;

use std::path::{Path, PathBuf};

use self::grammar::{Grammar, begins_grammar};
use self::imports::Grammars;
use self::template::Templates;
use self::unfold::Unfolder;
pub use self::write::Jsgf;
use super::entry::Sentences;
use super::whole::WholeText;
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, ErrorKind, Warning};
use crate::base::limits::Budget;
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::Line;

/// What the name of a grammar's file ends in.
const ENDINGS: [&str; 2] = ["gram", "jsgf"];

pub(super) fn is_grammar(file: &Path) -> bool {
    ENDINGS
        .map(|ending| Some(ending.as_ref()))
        .contains(&file.extension())
}

pub(super) struct Rules {
    options: FormatOptions,
    file: Option<PathBuf>,
    text: WholeText,
    warnings: Vec<Warning>,
}

impl Rules {
    pub(super) fn new(file: Option<&Path>, options: &FormatOptions) -> Self {
        Self {
            options: options.clone(),
            file: file.map(Path::to_owned),
            text: WholeText::default(),
            warnings: Vec::new(),
        }
    }

    /// Adds an entry for each rule that is wanted, and for each error that none of them shows.
    fn emit(&mut self, grammar: Grammar, lines: &[&str], entries: &mut Entries) {
        let mut errors = grammar.errors.clone();
        let wanted = self.wanted_rules(&grammar, &mut errors);
        entries.extend(errors.into_iter().map(Entry::of_file));
        let mut unfolder = Unfolder::new(Grammars::new(grammar, &self.options, &mut self.warnings));
        let grammar = unfolder.grammars.all[0].clone();
        let mut templates = Templates::new(&self.options.limits);
        for index in wanted {
            let (name, rule) = (&grammar.rules.keys()[index], &grammar.rules[index]);
            let first = *rule.lines.start();
            let sentences = sentences(index, &mut templates, &mut unfolder);
            let sentences = sentences.map_err(|error| match error.file() {
                Some(_) => error,
                None => error.or_at_line(first),
            });
            let text = lines[first - 1..*rule.lines.end()].join("\n");
            let name = (!name.is_empty()).then(|| name.clone());
            entries.push_back(
                Entry::of_template(first, text, sentences, &self.options.limits).named(name),
            );
        }
        let reported = entries.iter().filter_map(|entry| entry.error()?.line());
        let reported: std::collections::BTreeSet<usize> = reported.collect();
        let mut oddities = Vec::new();
        for import in &grammar.imports {
            oddities.extend(
                unfolder
                    .grammars
                    .load(0, &import.grammar, import.place)
                    .err(),
            );
        }
        for rule in grammar.rules.values() {
            oddities.extend(match &rule.body {
                Ok(body) => body.missing_weight.map(|place| {
                    let cause = "only some of these alternatives have weights, so the others get 1";
                    place.error(cause, "give each a weight")
                }),
                Err(_) if reported.range(rule.lines.clone()).next().is_some() => None,
                Err(error) => Some(error.clone()),
            });
        }
        let warning = |odd: Error| odd.in_file_if_any(self.file.as_deref()).into_warning();
        self.warnings.extend(oddities.into_iter().map(warning));
    }

    /// The indices of the rules that the user chose, or else of the public ones.
    fn wanted_rules(&self, grammar: &Grammar, errors: &mut Vec<Error>) -> Vec<usize> {
        let (rules, selected) = (&grammar.rules, &self.options.templates.selected);
        let mut lacks = |cause: String| {
            let names = Vec::from_iter(rules.keys().take(30).map(String::as_str)).join(", ");
            let cure = match names.as_str() {
                "" => "define one, as in `public <name> = …;`".into(),
                _ => message!("choose with {} from {names}", settings::RULE),
            };
            errors.push(Error::new(ErrorKind::Usage, cause).with_cure(cure));
        };
        let mut wanted = Vec::new();
        for name in selected {
            let name = name.trim_matches(['<', '>']);
            let simple = name.strip_prefix(&format!("{}.", grammar.name));
            match rules.get_index_of(simple.unwrap_or(name)) {
                Some(index) => wanted.push(index),
                None => lacks(format!("there is no rule <{name}>")),
            }
        }
        if selected.is_empty() {
            wanted.extend((0..rules.len()).filter(|&index| rules[index].is_public));
            if wanted.is_empty() {
                lacks("the grammar has no public rule".into());
            }
        }
        wanted
    }
}

/// What the rule with this index stands for.
fn sentences(rule: usize, templates: &mut Templates, unfolder: &mut Unfolder) -> Sentences {
    let options = unfolder.grammars.options;
    // For recognition all rules are one input, with one budget.
    if !options.for_recognition {
        templates.budget = Budget::new(&options.limits);
    }
    let void = || {
        let cause = "no sentence can be spoken under this rule";
        let cure = "look for <VOID>, weights of 0 or recursion without an end";
        Error::new(ErrorKind::Format, cause).with_cure(cure)
    };
    let template = match templates.of_rule(&mut unfolder.grammars, rule) {
        Ok(template) if template.pattern.is_nothing() => return Sentences::failed(void()),
        Ok(template) if !options.for_recognition => template,
        other => return other.into(),
    };
    let expr = unfolder.unfold(rule, template.has_weights());
    let expr = expr.and_then(|sentences| sentences.ok_or_else(void));
    Sentences {
        finite: expr.map(|expr| network::smaller_form(expr, &options.limits)),
        unbounded: template.pattern.is_infinite().then_some(template),
    }
}

impl LineFormat for Rules {
    fn line(&mut self, line: Line, _: &mut Entries) {
        self.text.push(line.text());
    }

    fn lost_line(&mut self, _: usize, error: Error, _: &mut Entries) {
        self.text.lose(error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        let text = match self.text.take() {
            Ok(text) => text,
            Err(error) => return entries.push_back(Entry::of_file(error)),
        };
        let (tokens, lines) = (lexer::tokens(&text), Vec::from_iter(text.split('\n')));
        let limits = self.options.limits.clone();
        if (0..tokens.len()).any(|at| begins_grammar(&tokens[at..])) {
            let grammar = Grammar::parse(&tokens, self.file.as_deref(), &limits);
            return self.emit(grammar, &lines, entries);
        }
        for line in tokens.chunk_by(|a, b| a.place.line == b.place.line) {
            let mut own = Entries::new();
            self.emit(Grammar::of_expansion(line, &limits), &lines, &mut own);
            entries.append(&mut own);
        }
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }
}
