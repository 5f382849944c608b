//! The templates of intents files, under `intents: NAME: data:`, `data:` or just `sentences:`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::block;
use super::compiler::Compiler;
use super::definitions::Definitions;
use super::folder::{Layout, intent_of};
use super::syntax::Context as _;
use super::yaml::{self, Node};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::formats::entry::Sentences;
use crate::formats::whole::WholeText;
use crate::formats::{Entries, Entry, Format, FormatOptions, TemplateOptions};
use crate::sets::template::intent::Settings;

/// Files that are read together.
pub(super) struct Intents<'a> {
    options: &'a FormatOptions,
    warnings: &'a mut Vec<Warning>,
    documents: Vec<(Option<Arc<Path>>, Rc<Node>)>,
    definitions: Definitions,
    settings: Settings,
    /// Errors that concern a whole file.
    errors: Vec<Error>,
}

impl<'a> Intents<'a> {
    pub(super) fn new(options: &'a FormatOptions, warnings: &'a mut Vec<Warning>) -> Self {
        Self {
            options,
            warnings,
            documents: Vec::new(),
            definitions: Definitions::default(),
            settings: Settings::default(),
            errors: Vec::new(),
        }
    }

    /// Adds the files of a layout that only lend their definitions.
    pub(super) fn add_support(&mut self, layout: &Layout) {
        let known = self.documents.len();
        self.add_files(&layout.support);
        self.documents.truncate(known);
        self.settings.language = layout.language.clone().or(self.settings.language.take());
    }

    pub(super) fn add_files(&mut self, files: &[PathBuf]) {
        for file in files {
            let text = WholeText::read(file, Format::Hassil, &self.options.reading, self.warnings);
            self.add_text(text, Some(file));
        }
    }

    pub(super) fn add_text(&mut self, text: Result<String>, file: Option<&Path>) {
        if let Err(error) = text.and_then(|text| self.add_documents(&text, file)) {
            self.errors.push(error.in_file_if_any(file));
        }
    }

    fn add_documents(&mut self, text: &str, file: Option<&Path>) -> Result<()> {
        let warn = |odd: Error| {
            let message = odd.in_file_if_any(file).to_string();
            self.warnings.push(Warning::new(message));
        };
        for document in yaml::parse(text, warn)? {
            document.entries("an intents file")?;
            self.definitions.merge(Definitions::of(&document, file)?);
            block::add_settings(&mut self.settings, &document)?;
            if let (None, Some(code)) = (&self.settings.language, document.get("language")) {
                self.settings.language = Some(code.text("`language`")?.to_owned());
            }
            self.documents.push((file.map(Arc::from), document));
        }
        Ok(())
    }

    /// A compiler with the definitions of these files, and over them those that the user names,
    /// and the settings of them all.
    pub(super) fn compiler(&mut self) -> Result<(Compiler, Arc<Settings>)> {
        let (options, mut settings) = (self.options, std::mem::take(&mut self.settings));
        for path in &options.templates.definitions {
            let layout = Layout::of(path, options.templates.language.as_deref())?;
            let mut extra = Intents::new(options, self.warnings);
            extra.add_support(&layout);
            extra.add_files(&layout.inputs);
            if let Some(error) = extra.errors.into_iter().next() {
                return Err(error);
            }
            self.definitions.overlay(extra.definitions);
            settings.language = settings.language.or(extra.settings.language);
            settings.skip_words.extend(extra.settings.skip_words);
            settings.ignores_whitespace |= extra.settings.ignores_whitespace;
        }
        let definitions = std::mem::take(&mut self.definitions);
        settings.language = options.templates.language.clone().or(settings.language);
        let compiler = Compiler::new(definitions, settings.language.clone(), options);
        Ok((compiler, Arc::new(settings)))
    }

    /// Adds an entry for each template, and for each error.
    pub(super) fn emit(mut self, entries: &mut Entries) {
        let compiler = self.compiler();
        let before = entries.len();
        entries.extend(self.errors.into_iter().map(Entry::of_file));
        let (compiler, settings) = match compiler {
            Ok(compiler) => compiler,
            Err(error) => return entries.push_back(Entry::of_file(error)),
        };
        let mut templates = Templates {
            compiler,
            settings,
            options: &self.options.templates,
            names: BTreeSet::new(),
            file: None,
            entries,
        };
        for (file, document) in self.documents {
            templates.file = file;
            let read = templates.document(&document);
            templates.report(read);
        }
        self.warnings.extend(templates.compiler.final_warnings());
        let names = templates.names;
        let missing = (self.options.templates).missing_intents(names.iter().map(String::as_str));
        entries.extend(missing.map(Entry::of_file));
        if entries.len() == before {
            let error =
                Error::new(ErrorKind::Format, "there are no templates here").with_cure(message!(
                    "they belong under `data:` and `sentences:`; give rules and lists to {}",
                    settings::DEFINITIONS
                ));
            entries.push_back(Entry::of_file(error));
        }
    }
}

/// A walk over the templates of documents.
struct Templates<'a> {
    compiler: Compiler,
    settings: Arc<Settings>,
    options: &'a TemplateOptions,
    /// The intents so far.
    names: BTreeSet<String>,
    file: Option<Arc<Path>>,
    entries: &'a mut Entries,
}

impl Templates<'_> {
    fn document(&mut self, document: &Node) -> Result<()> {
        if document.get("data").is_some() {
            let read = self.intent(self.file.as_deref().and_then(intent_of), document);
            self.report(read);
        }
        if document.get("sentences").is_some() && self.options.selected.is_empty() {
            let read = self.block(None, document, Definitions::default());
            self.report(read);
        }
        if let Some(intents) = document.get("intents") {
            for (name, intent) in intents.entries("`intents`")? {
                let read = self.intent(Some(name.clone()), intent);
                self.report(read);
            }
        }
        Ok(())
    }

    fn intent(&mut self, name: Option<String>, intent: &Node) -> Result<()> {
        self.names.extend(name.clone());
        if self.options.selects(name.as_deref()) {
            for block in required(intent, "data")?.items("`data`")? {
                let read = Definitions::of(block, self.file.as_deref())
                    .and_then(|local| self.block(name.as_ref(), block, local));
                self.report(read);
            }
        }
        Ok(())
    }

    fn block(&mut self, name: Option<&String>, block: &Node, local: Definitions) -> Result<()> {
        self.compiler.enter_block(local);
        let intent = Arc::new(block::intent(block, &self.settings, self.options.domains)?);
        for node in required(block, "sentences")?.items("`sentences`")? {
            let text = node.text("a template");
            let sentences = match &text {
                Ok(text) => self.compiler.compile(text, &intent).map_err(|error| {
                    let offset = error.column().filter(|_| node.is_verbatim).unwrap_or(1) - 1;
                    error.at_line(node.line).at_column(node.column + offset)
                }),
                Err(error) => Sentences::failed(error.clone()),
            };
            let text = text.unwrap_or_default().trim_end().replace('\n', " ");
            let entry = Entry::of_template(node.line, text, sentences, self.compiler.limits())
                .at_column(node.column);
            self.push(entry.named(name.cloned()));
        }
        Ok(())
    }

    fn report(&mut self, read: Result<()>) {
        if let Err(error) = read {
            self.push(Entry::of_file(error));
        }
    }

    fn push(&mut self, entry: Entry) {
        self.entries.push_back(match &self.file {
            Some(file) => entry.in_file(file),
            None => entry,
        });
    }
}

fn required<'a>(node: &'a Node, key: &str) -> Result<&'a Node> {
    let missing = || {
        node.error(
            format!("`{key}` is missing here"),
            "add it, or check the indentation",
        )
    };
    node.get(key).ok_or_else(missing)
}
