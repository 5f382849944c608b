//! Training each kind of model.

use std::io;
use std::path::PathBuf;

use pyo3::prelude::*;
use wordriffle::{
    FormTrainer, GrammarTrainer, Lines, NgramTrainer, OrderTrainer, RealizerTrainer, Result,
};

use crate::errors::messages;
use crate::forms::FormModel;
use crate::interrupt::{cancellation, released};
use crate::models::{LanguageModel, OrderModel};
use crate::reader::Source;
use crate::settings::Settings;

fn feed(
    corpora: Vec<Source>,
    settings: &Settings,
    mut add: impl FnMut(Lines) -> Result<()>,
) -> Result<()> {
    // Text goes through a reader as well, since that is where Ctrl-C is noticed.
    let utf8 = settings.reading.clone().encoding("utf-8")?;
    corpora.into_iter().try_for_each(|corpus| {
        add(match corpus {
            Source::Text(text) => Lines::new(io::Cursor::new(text), &utf8),
            Source::Bytes(bytes) => Lines::new(io::Cursor::new(bytes), &settings.reading),
            Source::File(path) => Lines::open(path, &settings.reading),
        }?)
    })
}

#[pyfunction]
pub fn train_lm(
    py: Python<'_>,
    corpora: Vec<Source>,
    order: usize,
    lowercase: bool,
    format: Option<&str>,
    settings: &Settings,
) -> PyResult<LanguageModel> {
    let add = match format {
        Some("text") => NgramTrainer::add_text,
        Some(_) => NgramTrainer::add_treebank,
        None => NgramTrainer::add_file,
    };
    released(py, || {
        let mut trainer = settings
            .within_memory(NgramTrainer::new(order)?, NgramTrainer::memory)
            .lowercase(lowercase)
            .cancellation(cancellation());
        feed(corpora, settings, |lines| add(&mut trainer, lines))?;
        Ok(trainer.finish()?.ignore_case(settings.ignore_case).into())
    })
}

/// The text of the grammar, and the warnings.
#[pyfunction]
#[expect(
    clippy::too_many_arguments,
    reason = "they are those of the Python function"
)]
pub fn train_grammar(
    py: Python<'_>,
    corpora: Vec<Source>,
    parents: usize,
    markov: Option<usize>,
    unknown_words: bool,
    lowercase: bool,
    output: Option<PathBuf>,
    settings: &Settings,
) -> PyResult<(String, Vec<String>)> {
    released(py, || {
        let mut trainer = settings
            .within_memory(GrammarTrainer::new(), GrammarTrainer::memory)
            .parents(parents)
            .markov(markov)
            .unknown_words(unknown_words)
            .lowercase(lowercase);
        feed(corpora, settings, |lines| trainer.add_treebank(lines))?;
        let grammar = trainer.finish()?;
        output.map(|path| grammar.write(path)).transpose()?;
        Ok((grammar.to_string(), messages(grammar.warnings())))
    })
}

#[pyfunction]
pub fn train_order(
    py: Python<'_>,
    corpora: Vec<Source>,
    settings: &Settings,
) -> PyResult<OrderModel> {
    released(py, || {
        let mut trainer = settings
            .within_memory(OrderTrainer::new(), OrderTrainer::memory)
            .cancellation(cancellation());
        feed(corpora, settings, |lines| trainer.add_treebank(lines))?;
        Ok(OrderModel(trainer.finish()?.into()))
    })
}

#[pyfunction]
pub fn train_forms(
    py: Python<'_>,
    corpora: Vec<Source>,
    settings: &Settings,
) -> PyResult<FormModel> {
    released(py, || {
        let trainer = FormTrainer::new().cancellation(cancellation());
        let mut trainer = settings.within_memory(trainer, FormTrainer::memory);
        feed(corpora, settings, |lines| trainer.add_treebank(lines))?;
        Ok(FormModel(trainer.finish()?.into()))
    })
}

/// The three models, and the warnings on the files.
#[pyfunction]
pub fn train_realizer(
    py: Python<'_>,
    corpora: Vec<Source>,
    output: Option<PathBuf>,
    settings: &Settings,
) -> PyResult<(FormModel, OrderModel, LanguageModel, Vec<String>)> {
    released(py, || {
        let trainer = RealizerTrainer::new().cancellation(cancellation());
        let mut trainer = settings.within_memory(trainer, RealizerTrainer::memory);
        feed(corpora, settings, |lines| trainer.add_treebank(lines))?;
        let realizer = trainer.finish()?;
        output.map(|folder| realizer.write(folder)).transpose()?;
        let warnings = messages(realizer.warnings());
        let (forms, order, lm) = realizer.into_models();
        Ok((
            FormModel(forms.into()),
            OrderModel(order.into()),
            lm.into(),
            warnings,
        ))
    })
}
