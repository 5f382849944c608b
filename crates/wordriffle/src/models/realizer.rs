//! The three models for surface realisation, trained together and kept in one folder.
//!
//! The folder has no format of its own: it holds one ordinary file of each kind, under a fixed name.

use std::path::{Path, PathBuf};

use super::forms::{FormModel, FormTrainer};
use super::ngram::{NgramModel, NgramTrainer};
use super::order::{OrderModel, OrderTrainer};
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::{Lines, ReadOptions};
use crate::sets::dependency::read_treebank;

const FILES: [&str; 3] = ["model.forms", "model.order", "model.rlm"];

/// The length of the longest n-grams.
const NGRAM_ORDER: usize = 3;

/// All that turns a tree of lemmas into a sentence: a form model, a word-order model and an n-gram
/// model that ignores case.
///
/// ```
/// use wordriffle::{DependencyTree, Lines, RealizerTrainer, Search};
///
/// let mut trainer = RealizerTrainer::new();
/// trainer.add_treebank(Lines::open("../../examples/inflected.conllu", &Default::default())?)?;
/// let realizer = trainer.finish()?;
/// let lemmas: DependencyTree = "\
///     1\towl\t_\tNOUN\t_\tNumber=Sing\t0\troot\t_\t_\n\
///     2\ta\t_\tDET\t_\t_\t1\tdet\t_\t_\n"
///     .parse()?;
/// let search = Search::new().word_order(realizer.word_order()).lm(realizer.lm());
/// let answer = search.best(realizer.forms().inflect(&lemmas))?;
/// assert_eq!(answer.results()[0].sentence(), "an owl");
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Debug)]
pub struct Realizer {
    forms: FormModel,
    word_order: OrderModel,
    lm: NgramModel,
    warnings: Vec<Warning>,
}

impl Realizer {
    /// Opens a folder that [`write`](Self::write) filled.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(folder, &ReadOptions::default())
    }

    /// Like [`open`](Self::open), with options.
    pub fn open_with(folder: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let [forms, word_order, lm] = Self::files(folder.as_ref())?;
        Ok(Self {
            forms: FormModel::open_with(forms, options)?,
            word_order: OrderModel::open_with(word_order, options)?,
            lm: NgramModel::open_with(lm, options)?,
            warnings: Vec::new(),
        })
    }

    /// The files of a folder's form model, word-order model and n-gram model. Fails if one is missing.
    #[doc(hidden)]
    pub fn files(folder: &Path) -> Result<[PathBuf; 3]> {
        let cause = match FILES.iter().find(|name| !folder.join(name).exists()) {
            None => return Ok(Self::paths(folder)),
            Some(name) if folder.is_dir() => format!("this folder has no {name}"),
            Some(_) if folder.exists() => "this is a file, not a folder of models".to_owned(),
            Some(_) => "there is no such folder".to_owned(),
        };
        let cure = message!("name one that `{}` has filled", settings::TRAIN_REALIZER);
        Err(Error::new(ErrorKind::Io, cause)
            .with_cure(cure)
            .in_file(folder))
    }

    /// Where [`write`](Self::write) puts those files.
    #[doc(hidden)]
    pub fn paths(folder: &Path) -> [PathBuf; 3] {
        FILES.map(|name| folder.join(name))
    }

    /// Writes `model.forms`, `model.order` and `model.rlm` into a folder, which is made if need be. An
    /// old file is replaced only by a complete one, and other files stay.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot make this folder: {error}")).in_file(folder)
        })?;
        let [forms, word_order, lm] = Self::paths(folder);
        self.word_order.write(word_order)?;
        self.forms.write(forms)?;
        self.lm.write_compiled(lm)
    }

    /// The form model, with its detokenizer.
    pub fn forms(&self) -> &FormModel {
        &self.forms
    }

    /// The word-order model.
    pub fn word_order(&self) -> &OrderModel {
        &self.word_order
    }

    /// The n-gram model.
    pub fn lm(&self) -> &NgramModel {
        &self.lm
    }

    /// The three models, for an owner that keeps them apart.
    #[doc(hidden)]
    pub fn into_models(self) -> (FormModel, OrderModel, NgramModel) {
        (self.forms, self.word_order, self.lm)
    }

    /// What was odd in the files that it was just trained on. The models have their own warnings.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Trains a [`Realizer`], and reads each treebank only once for all three models.
#[derive(Debug)]
pub struct RealizerTrainer {
    forms: FormTrainer,
    word_order: OrderTrainer,
    lm: NgramTrainer,
    warnings: Vec<Warning>,
}

impl Default for RealizerTrainer {
    fn default() -> Self {
        Self::new()
    }
}

impl RealizerTrainer {
    /// A trainer that has seen no trees.
    pub fn new() -> Self {
        let lm = NgramTrainer::new(NGRAM_ORDER).expect("the order is not 0");
        Self {
            forms: FormTrainer::new(),
            word_order: OrderTrainer::new(),
            lm: lm.lowercase(true),
            warnings: Vec::new(),
        }
    }

    /// Lets [`finish`](Self::finish) be stopped from outside.
    #[must_use]
    pub fn cancellation(self, cancellation: Cancellation) -> Self {
        Self {
            forms: self.forms.cancellation(cancellation.clone()),
            word_order: self.word_order.cancellation(cancellation.clone()),
            lm: self.lm.cancellation(cancellation),
            ..self
        }
    }

    /// The bytes that training each model may take, by its own estimate. The default is 8 GiB.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self {
            forms: self.forms.memory(bytes),
            word_order: self.word_order.memory(bytes),
            lm: self.lm.memory(bytes),
            ..self
        }
    }

    /// Adds the trees of a CoNLL-U file. Malformed ones are skipped with a warning.
    pub fn add_treebank(&mut self, lines: Lines) -> Result<()> {
        let warnings = read_treebank(lines, |tree| {
            self.forms.add_tree(&tree);
            self.word_order.add_tree(&tree);
            self.forms.check_memory(0)?;
            self.lm.add_sentence(tree.words())
        })?;
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Fails where any of the three trainers does.
    pub fn finish(self) -> Result<Realizer> {
        Ok(Realizer {
            forms: self.forms.finish()?,
            lm: self.lm.finish()?.ignore_case(true),
            word_order: self.word_order.finish()?,
            warnings: self.warnings,
        })
    }
}
