//! Finds the rule that a name means, in its own grammar or in a file beside it.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::grammar::Grammar;
use super::lexer::{Place, tokens};
use crate::base::error::{Result, Warning};
use crate::formats::whole::WholeText;
use crate::formats::{Format, FormatOptions};

/// The index of a grammar, and that of a rule in it.
pub(super) type RuleId = (usize, usize);

/// The grammar that is read, which has index 0, and those that it has needed so far.
pub(super) struct Grammars<'a> {
    pub(super) all: Vec<Rc<Grammar>>,
    by_file: FxHashMap<PathBuf, usize>,
    pub(super) options: &'a FormatOptions,
    pub(super) warnings: &'a mut Vec<Warning>,
}

/// Whether `short` is the full name of a grammar, or its last part.
fn is_called(full: &str, short: &str) -> bool {
    full == short || full.rsplit('.').next() == Some(short)
}

impl<'a> Grammars<'a> {
    pub(super) fn new(
        main: Grammar,
        options: &'a FormatOptions,
        warnings: &'a mut Vec<Warning>,
    ) -> Self {
        Self {
            by_file: main.file.iter().map(|file| (file.clone(), 0)).collect(),
            all: vec![Rc::new(main)],
            options,
            warnings,
        }
    }

    /// The rule that `name` means at a place in the grammar `from`.
    pub(super) fn find(&mut self, from: usize, name: &str, place: Place) -> Result<RuleId> {
        let own = self.all[from].clone();
        let (qualifier, simple) = match name.rsplit_once('.') {
            Some((qualifier, simple)) if !own.rules.contains_key(name) => (Some(qualifier), simple),
            _ => (None, name),
        };
        let is_own = qualifier.is_none_or(|qualifier| is_called(&own.name, qualifier));
        if let Some(rule) = own.rules.get_index_of(simple).filter(|_| is_own) {
            return Ok((from, rule));
        }
        let mut sources: Vec<&str> = (own.imports.iter())
            .filter(|import| import.rule == "*" || import.rule == simple)
            .map(|import| import.grammar.as_str())
            .filter(|grammar| qualifier.is_none_or(|qualifier| is_called(grammar, qualifier)))
            .collect();
        if sources.is_empty() && !is_own {
            sources.extend(qualifier);
        }
        let (mut found, mut trouble) = (Vec::new(), None);
        for source in sources {
            match self.exported(from, source, simple, place) {
                Ok(rule) => found.extend(rule.filter(|rule| !found.contains(rule))),
                Err(error) => trouble = Some(error),
            }
        }
        match found[..] {
            [rule] => Ok(rule),
            [] => Err(trouble.unwrap_or_else(|| {
                place.error(
                    format!("the rule <{name}> is not defined"),
                    "define or import it",
                )
            })),
            [(first, _), ..] => {
                let cure = format!("write <{}.{simple}> or the like", self.all[first].name);
                Err(place.error(format!("several grammars supply <{name}>"), cure))
            }
        }
    }

    fn exported(
        &mut self,
        from: usize,
        grammar: &str,
        name: &str,
        place: Place,
    ) -> Result<Option<RuleId>> {
        let index = self.load(from, grammar, place)?;
        let source = &self.all[index];
        match source.rules.get_full(name) {
            Some((rule, _, found)) if found.is_public => Ok(Some((index, rule))),
            Some(_) => Err(place.error(
                format!("<{name}> is private to {grammar}"),
                "make it public",
            )),
            None => source.errors.first().cloned().map_or(Ok(None), Err),
        }
    }

    /// The index of the grammar `name`, which is read if it is new.
    pub(super) fn load(&mut self, from: usize, name: &str, place: Place) -> Result<usize> {
        let file = self.file_of(from, name).ok_or_else(|| {
            let cause = format!("the grammar {name} is missing");
            let file = name.replace('.', "/");
            place.error(cause, format!("put {file}.gram beside this grammar's file"))
        })?;
        if let Some(&index) = self.by_file.get(&file) {
            return Ok(index);
        }
        let text = WholeText::read(&file, Format::Jsgf, &self.options.reading, self.warnings)?;
        let grammar = Grammar::parse(&tokens(&text), Some(&file), &self.options.limits);
        self.by_file.insert(file, self.all.len());
        self.all.push(Rc::new(grammar));
        Ok(self.all.len() - 1)
    }

    /// For `a.b`, the first of `a/b`, `a.b` and `b` beside the importing or the first grammar.
    fn file_of(&self, from: usize, name: &str) -> Option<PathBuf> {
        let parts: Vec<&str> = name.split('.').collect();
        if parts.contains(&"") || name.contains(['/', '\\', ':']) {
            return None;
        }
        let stems = [&*parts.join("/"), name, parts.last()?].map(str::to_owned);
        let names = stems.map(|stem| super::ENDINGS.map(|ending| format!("{stem}.{ending}")));
        let files = [from, 0].map(|grammar| self.all[grammar].file.as_deref());
        (files.into_iter().flatten().filter_map(Path::parent))
            .flat_map(|folder| names.as_flattened().iter().map(|name| folder.join(name)))
            .find(|file| file.is_file())
    }
}
