//! The `.intent` files of OpenVoiceOS and Mycroft, after OVOS-INTENT-1 and Padatious.
//!
//! Each line is rewritten in hassil's syntax. `<name>` stands for the lines of `name.voc`. `{name}`
//! is a wildcard, and `name.entity` has examples of it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use super::compiler::Compiler;
use super::definitions::{Definition, Definitions, Source};
use super::folder::{absolute, files_in, language_folder};
use super::syntax::Reference;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::formats::whole::{WholeText, filled_lines, within_memory};
use crate::formats::{Entries, Entry, Format, FormatOptions};
use crate::io::input::signs::has_ending;

/// The folders of a skill that hold one for each language.
const LOCALES: [&str; 2] = ["locale", "vocab"];

/// Padatious's sign for any digit, and the name of the rule that stands for it.
const DIGIT: &str = "#";

/// The slot that stands for Padatious's `:0` and Padacioso's `*`.
const UNKNOWN: &str = "unknown";

pub(in crate::formats) fn is_resource(file: &Path) -> bool {
    has_ending(file, &["intent", "voc", "entity", "dialog"])
}

fn is_intent(file: &Path) -> bool {
    has_ending(file, &["intent"])
}

pub(in crate::formats) fn is_skill(folder: &Path) -> bool {
    files_in(folder, is_intent).is_ok_and(|files| !files.is_empty())
}

fn is_locales(folder: &Path) -> bool {
    LOCALES.iter().any(|name| folder.ends_with(name))
}

/// The name of a file, without its ending.
fn name_of(file: &Path) -> Option<&str> {
    let name = file.file_name()?.to_str()?;
    Some(name.strip_suffix(".gz").unwrap_or(name).rsplit_once('.')?.0)
}

fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("//")
}

/// The templates of one file.
pub(in crate::formats) fn read_text(
    text: Result<String>,
    file: Option<&Path>,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Entries {
    let resources = file.map(resources_around).unwrap_or_default();
    emit(
        vec![(file, within_memory(text, file, &options.limits))],
        &resources,
        options,
        warnings,
    )
}

/// The files beside this one, and then all others of its language.
fn resources_around(file: &Path) -> Vec<PathBuf> {
    let whole = absolute(file);
    let folder = file.parent().filter(|it| !it.as_os_str().is_empty());
    let beside = folder
        .unwrap_or(".".as_ref())
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let mut files = Vec::from_iter(beside.map(|it| it.path()).filter(|it| is_resource(it)));
    let language = (whole.ancestors().skip(1)).find(|it| it.parent().is_some_and(is_locales));
    files.extend(
        language
            .and_then(|it| files_in(it, is_resource).ok())
            .unwrap_or_default(),
    );
    files
}

/// The templates of all `.intent` files of a skill, in one language.
pub(in crate::formats) fn read_folder(
    folder: &Path,
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Entries> {
    let all = files_in(folder, is_intent)?;
    let above = all.iter().flat_map(|file| file.ancestors().skip(1));
    let mut inside = above.filter(|it| it.starts_with(folder));
    let folder =
        match inside.find(|it| is_locales(it) || *it == folder && is_locales(&absolute(it))) {
            Some(locales) => language_folder(locales, options.templates.language.as_deref())?,
            None => folder.to_owned(),
        };
    let mut resources = files_in(&folder, is_resource)?;
    let intents = Vec::from_iter(resources.iter().filter(|file| is_intent(file)).cloned());
    let Some(first) = intents.first() else {
        let error = Error::new(ErrorKind::Format, "this folder holds no .intent files");
        return Err(error
            .with_cure("name a skill's folder, or a file")
            .in_file(&folder));
    };
    resources.extend(resources_around(first));
    let mut read = |file| {
        let text = WholeText::read(file, Format::Ovos, &options.reading, warnings);
        within_memory(text, Some(file), &options.limits)
    };
    let texts = intents
        .iter()
        .map(|file| (Some(&**file), read(file)))
        .collect();
    Ok(emit(texts, &resources, options, warnings))
}

fn emit(
    texts: Vec<(Option<&Path>, Result<String>)>,
    resources: &[PathBuf],
    options: &FormatOptions,
    warnings: &mut Vec<Warning>,
) -> Entries {
    let (mut rewriter, mut entries, mut lines) = (Rewriter::default(), Entries::new(), Vec::new());
    for (file, text) in &texts {
        let (name, file) = (file.and_then(name_of), file.map(Arc::<Path>::from));
        let text = match text {
            _ if !options.templates.selects(name) => continue,
            Ok(text) => text,
            Err(error) => {
                entries.push_back(Entry::of_file(error.clone()));
                continue;
            }
        };
        let filled = text
            .split('\n')
            .zip(1..)
            .filter(|it| !it.0.trim().is_empty());
        for (text, line) in filled.filter(|it| !is_comment(it.0.trim_start())) {
            lines.push((name, file.clone(), line, text, rewriter.rewrite(text)));
        }
    }
    let definitions = rewriter.definitions(resources, options, warnings);
    let (mut compiler, intent) = (Compiler::new(definitions, None, options), Arc::default());
    for (name, file, line, text, (template, columns)) in lines {
        let sentences = compiler.compile(&template, &intent).map_err(|error| {
            let column = error.column().and_then(|column| columns.get(column - 1));
            error.at_line(line).at_column(column.map_or(1, |&it| it))
        });
        let entry =
            Entry::of_template(line, text.trim_end().to_owned(), sentences, &options.limits);
        let entry = entry.named(name.map(str::to_owned));
        entries.push_back(match &file {
            Some(file) => entry.in_file(file),
            None => entry,
        });
    }
    warnings.extend(compiler.final_warnings());
    let names = texts.iter().filter_map(|it| it.0.and_then(name_of));
    entries.extend(options.templates.missing_intents(names).map(Entry::of_file));
    entries
}

/// Writes templates in hassil's syntax, and gathers the names that they use.
#[derive(Default)]
struct Rewriter {
    references: IndexSet<Reference>,
}

impl Rewriter {
    /// The new template, and for each of its characters the column in the old one.
    fn rewrite(&mut self, text: &str) -> (String, Vec<usize>) {
        let (mut template, mut columns) = (String::new(), Vec::new());
        let (mut rest, mut column) = (text, 1);
        while !rest.is_empty() {
            let starts_word = template.is_empty() || template.ends_with([' ', '\t', '(', '[', '|']);
            let (old, new) = self.first_token(rest, starts_word);
            template.push_str(&new);
            columns.extend(new.chars().map(|_| column));
            (rest, column) = (&rest[old.len()..], column + old.chars().count());
        }
        (template, columns)
    }

    /// The token that a text begins with, and what replaces it.
    fn first_token<'a>(&mut self, text: &'a str, starts_word: bool) -> (&'a str, String) {
        let first = |count| &text[..text.char_indices().nth(count).map_or(text.len(), |it| it.0)];
        let enclosed = |opener: &str, closer: &str| {
            let rest = text.strip_prefix(opener)?;
            let (name, after) = rest.split_at(rest.find(['{', '}', '<', '>', '\\'])?);
            let after = after.strip_prefix(closer)?;
            Some((&text[..text.len() - after.len()], name.trim()))
        };
        let unknown = [":0", "*"].into_iter().find(|sign| {
            let after = text.strip_prefix(sign).filter(|_| starts_word);
            after.is_some_and(|it| it.chars().next().is_none_or(|c| " \t)]|".contains(c)))
        });
        let (old, reference) =
            if let Some((old, name)) = enclosed("{{", "}}").or(enclosed("{", "}")) {
                (old, Reference::List(slot_name(name).to_owned()))
            } else if let Some((old, name)) = enclosed("<", ">") {
                (old, Reference::Rule(name.to_owned()))
            } else if first(1) == DIGIT {
                (DIGIT, Reference::Rule(DIGIT.into()))
            } else if let Some(old) = unknown {
                self.references.insert(Reference::List(UNKNOWN.into()));
                return (old, format!("{{@{UNKNOWN}}}"));
            } else {
                return match first(1) {
                    ";" => (";", "\\;".into()),
                    "\\" => (first(2), first(2).into()),
                    other => (other, other.into()),
                };
            };
        let new = reference.to_string();
        self.references.insert(reference);
        (old, new)
    }

    /// What the names stand for, and the names in their files in turn.
    fn definitions(
        &mut self,
        resources: &[PathBuf],
        options: &FormatOptions,
        warnings: &mut Vec<Warning>,
    ) -> Definitions {
        let (mut definitions, mut next) = (Definitions::default(), 0);
        while let Some(reference) = self.references.get_index(next).cloned() {
            next += 1;
            let (name, is_slot) = (reference.name(), matches!(reference, Reference::List(_)));
            let ending = if is_slot { "entity" } else { "voc" };
            let is_wanted =
                |file: &&PathBuf| name_of(file) == Some(name) && has_ending(file, &[ending]);
            let lines = resources.iter().find(is_wanted).map(|file| {
                let mut lines = filled_lines(file, options, warnings)?;
                lines.retain(|(_, text)| !is_comment(text));
                let source = |(line, text): (usize, String)| Source {
                    text: self.rewrite(&text).0,
                    place: format!("{}:{line}", file.display()),
                };
                Ok(Vec::from_iter(lines.into_iter().map(source)))
            });
            let definition = match lines {
                _ if name == DIGIT && !is_slot => {
                    let note =
                        "`#` is read as one digit, as in Padatious; write `\\#` for the sign";
                    warnings.push(Warning::note(note));
                    Definition::Rule(Source {
                        text: "0|1|2|3|4|5|6|7|8|9".into(),
                        place: DIGIT.into(),
                    })
                }
                Some(Ok(lines)) if !is_slot => Definition::Lines(lines),
                Some(Ok(lines)) if !lines.is_empty() => {
                    if !options.for_recognition && !options.templates.lists.contains_key(name) {
                        warnings.push(Warning::note(message!(
                            "{reference} stands for the examples in {name}.entity, though it \
                             matches any words; for other values, give {}",
                            settings::LIST_VALUES.named(name)
                        )));
                    }
                    Definition::Examples(lines)
                }
                Some(Err(error)) => Definition::Broken(error),
                _ if is_slot => Definition::Wildcard,
                _ => {
                    let error =
                        Error::new(ErrorKind::Format, format!("there is no file {name}.voc"));
                    Definition::Missing(error.with_cure("put it beside the .intent file"))
                }
            };
            definitions.insert(reference, definition);
        }
        definitions
    }
}

/// OVOS writes a slot's type before its name, and Padacioso after it.
fn slot_name(written: &str) -> &str {
    match written.split_once(':') {
        Some((name, "int" | "float" | "word")) | Some((_, name)) => name,
        None => written,
    }
}
