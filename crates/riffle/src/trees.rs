//! The options that turn the lemmas of dependency trees into forms, for every command.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use clap::Args;
use wordriffle::{FormModel, Format, ReadOptions, Realizer};

use crate::problem::{Problem, Result};

#[derive(Args)]
pub struct TreeOptions {
    /// Take a tree's words for lemmas, and inflect them with a model from `riffle train forms`
    #[arg(long, value_name = "FILE", help_heading = "Models")]
    forms: Option<PathBuf>,

    /// A folder from `riffle train realizer`: the default for --forms, --word-order and --lm
    #[arg(
        long,
        alias = "realiser",
        value_name = "FOLDER",
        help_heading = "Models"
    )]
    realizer: Option<PathBuf>,

    #[arg(skip)]
    opened: OnceLock<Arc<FormModel>>,
}

/// The files of `--realizer`, if it was given.
#[derive(Default)]
pub struct RealizerFiles {
    pub forms: Option<PathBuf>,
    pub word_order: Option<PathBuf>,
    pub lm: Option<PathBuf>,
}

impl TreeOptions {
    pub fn has_realizer(&self) -> bool {
        self.realizer.is_some()
    }

    pub fn realizer_files(&self) -> Result<RealizerFiles> {
        let Some(folder) = &self.realizer else {
            return Ok(RealizerFiles::default());
        };
        let [forms, word_order, lm] = Realizer::files(folder)?.map(Some);
        Ok(RealizerFiles {
            forms,
            word_order,
            lm,
        })
    }

    /// The files that these options name.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let in_folder = self.realizer.iter().flat_map(|it| Realizer::paths(it));
        self.forms.clone().into_iter().chain(in_folder)
    }

    /// The form model, if one was named. It is opened once.
    pub fn form_model(&self, reading: &ReadOptions) -> Result<Option<&Arc<FormModel>>> {
        if self.opened.get().is_none()
            && let Some(path) = self.forms.clone().or(self.realizer_files()?.forms)
        {
            let model = FormModel::open_with(path, reading)?;
            self.opened.get_or_init(|| Arc::new(model));
        }
        Ok(self.opened.get())
    }

    /// The first of these options that was given.
    pub fn given(&self) -> Option<&'static str> {
        (self.forms.as_ref().map(|_| "--forms")).or(self.realizer.as_ref().map(|_| "--realizer"))
    }

    /// Fails if one of these options was given for an input that holds no trees.
    pub fn check_format(&self, format: Format) -> Result<()> {
        match self.given() {
            Some(option) if format != Format::Conllu => Err(needs_trees(option, format)),
            _ => Ok(()),
        }
    }
}

/// The error for an option that only trees can use.
pub fn needs_trees(option: &str, format: Format) -> Problem {
    let cause = format!("{option} is for dependency trees, and the input is read as {format}");
    Problem::new(cause, "give trees with --from conllu")
}
