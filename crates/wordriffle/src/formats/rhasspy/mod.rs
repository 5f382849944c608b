//! Rhasspy's `sentences.ini`, after its manual and `rhasspy-nlu` 0.4.
//!
//! [`sections`] splits the file into sentences and rules. [`compiler`] takes each sentence through
//! [`syntax`] to [`parts`], which know what is spoken and what a tag makes of it.

mod compiler;
mod converter;
mod parts;
mod sections;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::compiler::Compiler;
use self::sections::Sections;
use super::hassil::files_in;
use super::whole::{WholeText, within_memory};
use super::{Entries, Entry, Format, FormatOptions};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::io::input::signs::has_ending;

/// The main file of a profile, and the folder with any others.
const MAIN_FILE: &str = "sentences.ini";
const OTHER_FILES: &str = "intents";

pub(super) fn is_ini(file: &Path) -> bool {
    has_ending(file, &["ini"])
}

pub(super) fn is_profile(folder: &Path) -> bool {
    folder.join(MAIN_FILE).is_file()
}

/// The sentences of one file.
pub(super) fn read_text(
    text: Result<String>,
    file: Option<&Path>,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Entries {
    let mut sections = Sections::default();
    match within_memory(text, file, &options.limits) {
        Ok(text) => sections.add(&text, file, warnings),
        Err(error) => return Entries::from([Entry::of_file(error)]),
    }
    let profile = match file.and_then(Path::parent) {
        Some(folder) if folder.ends_with(OTHER_FILES) => folder.parent(),
        folder => folder,
    };
    emit(&sections, profile, options, warnings)
}

/// The sentences of all files of a profile.
pub(super) fn read_folder(
    profile: &Path,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Entries> {
    let (mut files, others) = (vec![profile.join(MAIN_FILE)], profile.join(OTHER_FILES));
    if others.is_dir() {
        files.extend(files_in(&others, is_ini)?);
    }
    let mut sections = Sections::default();
    for file in &files {
        let text = WholeText::read(file, Format::Rhasspy, &options.reading, warnings);
        let text = within_memory(text, Some(file), &options.limits)?;
        sections.add(&text, Some(file), warnings);
    }
    Ok(emit(&sections, Some(profile), options, warnings))
}

fn emit(
    sections: &Sections,
    profile: Option<&Path>,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Entries {
    let (mut compiler, mut entries) = (Compiler::new(sections, profile, options), Entries::new());
    let wanted = sections.sentences.iter();
    for sentence in wanted.filter(|it| options.templates.selects(it.intent.as_deref())) {
        let read = compiler.compile(sentence).map_err(|error| {
            let offset = error.column().unwrap_or(1) - 1;
            (error.at_line(sentence.line)).at_column(sentence.column + offset)
        });
        let entry = Entry::new(sentence.line, sentence.text.clone(), read)
            .at_column(sentence.column)
            .named(sentence.intent.as_deref().map(str::to_owned));
        entries.push_back(match &sentence.file {
            Some(file) => entry.in_file(file),
            None => entry,
        });
    }
    warnings.extend(compiler.final_warnings());
    let intents = sections
        .sentences
        .iter()
        .filter_map(|it| it.intent.as_deref());
    entries.extend(
        options
            .templates
            .missing_intents(intents)
            .map(Entry::of_file),
    );
    if sections.sentences.is_empty() && !sections.rules.is_empty() {
        let cause = "this looks like a configuration, not Rhasspy's sentences: every line has `=`";
        let error = Error::new(ErrorKind::Format, cause);
        entries.push_back(Entry::of_file(
            error.with_cure("check the path, or add a sentence that uses the rules"),
        ));
    }
    entries
}
