//! The sentence templates of hassil, Home Assistant's intent recogniser.
//!
//! [`folder`] finds the files, [`intents`] and [`definitions`] read them, and [`compiler`] takes
//! each template through [`syntax`] to a pattern over characters. That is multiplied out into the
//! words of an expression, unless they would be too many.
//!
//! The sentences are those of hassil's sampler, with one exception. It joins a permutation to
//! letters that touch it, as in `(a;b)s`, where the matcher wants a space. We follow the matcher.

mod block;
mod compiler;
mod definitions;
mod folder;
mod intents;
mod number_words;
pub(super) mod ovos;
mod ranges;
mod syntax;
#[cfg(test)]
mod tests;
mod yaml;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::compiler::Compiler;
use self::folder::Layout;
pub(super) use self::folder::{files_in, is_yaml};
use self::intents::Intents;
pub(super) use self::ranges::Ranges;
pub(super) use self::syntax::{Reference, closer_of};
use super::whole::WholeText;
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, Result, Warning};
use crate::io::input::Line;
use crate::io::input::signs::opens_intents;
use crate::sets::template::intent::Intent;

fn is_blank_or_comment(line: &str) -> bool {
    line.trim_start().chars().next().is_none_or(|c| c == '#')
}

/// A file of templates: YAML, or one a line.
pub(super) struct Templates {
    options: FormatOptions,
    file: Option<PathBuf>,
    /// For a file with one template a line.
    compiler: Compiler,
    intent: Arc<Intent>,
    /// `None` until a line shows which it is.
    is_yaml: Option<bool>,
    text: WholeText,
    warnings: Vec<Warning>,
}

impl Templates {
    pub(super) fn new(file: Option<&Path>, options: &FormatOptions) -> Result<Self> {
        let mut warnings = Vec::new();
        let (compiler, settings) = Intents::new(options, &mut warnings).compiler()?;
        Ok(Self {
            options: options.clone(),
            file: file.map(Path::to_owned),
            compiler,
            intent: Arc::new(Intent {
                settings,
                ..Intent::default()
            }),
            is_yaml: file.is_some_and(is_yaml).then_some(true),
            text: WholeText::default(),
            warnings,
        })
    }
}

impl LineFormat for Templates {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let (number, text) = (line.number(), line.text());
        let is_skipped = is_blank_or_comment(text);
        if !is_skipped {
            self.is_yaml.get_or_insert_with(|| opens_intents(text));
        }
        if self.is_yaml != Some(false) {
            self.text.push(text);
        } else if !is_skipped {
            let sentences = self.compiler.compile(text, &self.intent);
            let sentences = sentences.map_err(|error| error.at_line(number));
            entries.push_back(Entry::of_template(
                number,
                line.into_text(),
                sentences,
                &self.options.limits,
            ));
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries) {
        if self.is_yaml == Some(true) {
            self.text.lose(error);
        } else {
            self.text.push("");
            entries.push_back(Entry::failed(number, error));
        }
    }

    fn finish(&mut self, entries: &mut Entries) {
        if self.is_yaml != Some(true) {
            return self.warnings.extend(self.compiler.final_warnings());
        }
        let mut intents = Intents::new(&self.options, &mut self.warnings);
        match self.file.as_ref().map(|file| Layout::of(file, None)) {
            Some(Ok(layout)) => intents.add_support(&layout),
            Some(Err(error)) => entries.push_back(Entry::of_file(error)),
            None => {}
        }
        intents.add_text(self.text.take(), self.file.as_deref());
        intents.emit(entries);
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.warnings.append(&mut self.compiler.warnings);
        std::mem::take(&mut self.warnings)
    }
}

/// The templates of an intents folder.
pub(super) fn read_folder(
    folder: &Path,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Entries> {
    let layout = Layout::of(folder, options.templates.language.as_deref())?;
    let (mut intents, mut entries) = (Intents::new(options, warnings), Entries::new());
    intents.add_support(&layout);
    intents.add_files(&layout.inputs);
    intents.emit(&mut entries);
    Ok(entries)
}
