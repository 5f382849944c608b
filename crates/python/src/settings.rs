//! Keyword arguments, which Python has checked, as the library's options.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use pyo3::conversion::FromPyObjectOwned;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use wordriffle::{
    Columns, Expr, Format, FormatOptions, Limits, ReadOptions, SymbolTable, TemplateOptions,
    Unlocked,
};

use crate::errors::{Outcome, messages};
use crate::interrupt::{cancellation, released};

pub type Keywords<'py> = Bound<'py, PyDict>;

pub fn get<'py, T: FromPyObjectOwned<'py>>(
    keywords: &Keywords<'py>,
    name: &str,
) -> PyResult<Option<T>> {
    let value = keywords.get_item(name)?;
    value
        .map(|value| value.extract().map_err(Into::into))
        .transpose()
}

/// Calls the builder's method for each of these keywords that was given.
macro_rules! apply {
    ($keywords:expr => $builder:expr; $($name:literal: $method:expr),* $(,)?) => {{
        let mut builder = $builder;
        $(if let Some(value) = $crate::settings::get($keywords, $name)? {
            builder = $crate::settings::call($method, builder, value);
        })*
        builder
    }};
}
pub(crate) use apply;

/// Lets a closure in [`apply`] infer the type of its builder.
pub fn call<B, V>(method: impl FnOnce(B, V) -> B, builder: B, value: V) -> B {
    method(builder, value)
}

/// The limits, and how input is read.
#[pyclass(frozen, module = "wordriffle._native")]
#[derive(Clone)]
pub struct Settings {
    pub limits: Limits,
    pub reading: ReadOptions,
    pub formats: FormatOptions,
    pub ignore_case: bool,
    format: Option<Format>,
    memory: Option<usize>,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(keywords: &Keywords<'_>) -> Outcome<Self> {
        let (limits, reading) = (limits(keywords)?, reading(keywords)?);
        let format = get::<String>(keywords, "format")?
            .map(|name| name.parse())
            .transpose()?;
        let formats = lattices(keywords, &reading)?
            .limits(limits.clone())
            .reading(reading.clone())
            .templates(templates(keywords)?)
            .unlocked(unlocked(get(keywords, "unlocked")?));
        let formats =
            apply!(keywords => formats; "keep_blank_lines": FormatOptions::keep_blank_lines);
        Ok(Self {
            limits,
            reading,
            formats: format.into_iter().fold(formats, FormatOptions::format),
            ignore_case: get(keywords, "ignore_case")?.unwrap_or(false),
            format,
            memory: get(keywords, "memory")?,
        })
    }

    /// Warnings of the options that have no effect on one line of text, or on what `is_read`.
    fn unused(&self, is_read: bool) -> Vec<String> {
        let format = (!is_read).then(|| self.format.unwrap_or(Format::Idl));
        messages(&self.formats.unused(format))
    }
}

impl Settings {
    /// The trainer, with its `limit` set if `memory` was given.
    pub fn within_memory<T>(&self, trainer: T, limit: fn(T, usize) -> T) -> T {
        self.memory.into_iter().fold(trainer, limit)
    }

    pub fn expr(&self, text: &str) -> wordriffle::Result<Expr> {
        match self.format {
            Some(Format::Bag) => Ok(Expr::from_bag(text)),
            Some(Format::Text) => Ok(Expr::from_text(text)),
            _ => Expr::parse_within(text, &self.limits),
        }
    }
}

fn limits(keywords: &Keywords<'_>) -> PyResult<Limits> {
    let seconds = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
    Ok(
        apply!(keywords => Limits::default().cancellation(cancellation());
            "exact": |limits: Limits, exact| if exact { limits.exact() } else { limits },
            "max_work": Limits::work,
            "timeout": |limits: Limits, time| limits.timeout(seconds(time)),
            "memory": Limits::memory,
            "max_words": Limits::max_words,
            "max_tokens": Limits::max_tokens,
            "max_depth": Limits::depth,
            "max_size": Limits::size,
            "max_feature_depth": Limits::feature_depth,
            "max_picture": Limits::picture,
        ),
    )
}

fn reading(keywords: &Keywords<'_>) -> Outcome<ReadOptions> {
    let options = apply!(keywords => ReadOptions::default().cancellation(cancellation());
        "ignore_case": ReadOptions::ignore_case,
        "max_line": ReadOptions::max_line,
        "max_text": ReadOptions::max_text,
        "max_model": ReadOptions::max_model,
        "max_unpacked": ReadOptions::max_unpacked,
    );
    Ok(match get::<String>(keywords, "encoding")? {
        Some(name) => options.encoding(&name)?,
        None => options,
    })
}

fn templates(keywords: &Keywords<'_>) -> PyResult<TemplateOptions> {
    type Options = TemplateOptions;
    let lists = |options, lists: BTreeMap<String, Vec<String>>| {
        (lists.into_iter()).fold(options, |options: Options, (name, values)| {
            options.list(name, values)
        })
    };
    Ok(apply!(keywords => Options::default();
        "language": |options: Options, code: String| options.language(code),
        "lists": lists,
        "definitions": |options, paths: Vec<PathBuf>| paths.iter().fold(options, Options::definitions),
        "digits_only": Options::digits_only,
        "domains": Options::domains,
        "rule": |options, names: Vec<String>| names.iter().fold(options, Options::rule),
        "max_repeat": Options::max_repeat,
        "wildcards_from": |options, texts: Vec<String>| texts.iter().fold(options, Options::wildcards_from),
    ))
}

fn lattices(keywords: &Keywords<'_>, reading: &ReadOptions) -> Outcome<FormatOptions> {
    let columns = |name: String| match name.as_str() {
        "acceptor" => Columns::Acceptor,
        "input" => Columns::Input,
        _ => Columns::Output,
    };
    let options = apply!(keywords => FormatOptions::default();
        "acoustic_scale": FormatOptions::acoustic_scale,
        "lattice_lm_scale": FormatOptions::lattice_lm_scale,
        "word_penalty": FormatOptions::word_penalty,
        "skip_word": |options: FormatOptions, words: Vec<String>| options.skip_words(words),
        "has_acceptor": FormatOptions::with_language_model,
        "posteriors": FormatOptions::posteriors,
        "probabilities": FormatOptions::probabilities,
        "columns": |options: FormatOptions, name| options.columns(columns(name)),
    );
    let Some(path) = get::<PathBuf>(keywords, "symbols")? else {
        return Ok(options);
    };
    let table = released(keywords.py(), || Ok(SymbolTable::open(path, reading)?))?;
    Ok(options.symbols(table))
}

#[derive(FromPyObject)]
pub enum Subtrees {
    All(bool),
    Relations(Vec<String>),
}

pub fn unlocked(subtrees: Option<Subtrees>) -> Unlocked {
    match subtrees {
        None | Some(Subtrees::All(false)) => Unlocked::None,
        Some(Subtrees::All(true)) => Unlocked::All,
        Some(Subtrees::Relations(relations)) => Unlocked::Relations(relations),
    }
}
