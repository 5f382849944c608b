//! Grammars, each with the parser that is prepared on its first use.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use wordriffle::{Limits, Lines, Parser};

use crate::errors::messages;
use crate::interrupt::released;
use crate::settings::Settings;

type LazyParser<'g> = OnceLock<Parser<'g>>;

self_cell::self_cell!(
    struct Prepared {
        owner: wordriffle::Grammar,
        #[not_covariant]
        dependent: LazyParser,
    }
);

#[pyclass(frozen, module = "wordriffle._native")]
#[derive(Clone)]
pub struct Grammar(Arc<Prepared>);

impl From<wordriffle::Grammar> for Grammar {
    fn from(grammar: wordriffle::Grammar) -> Self {
        Self(Arc::new(Prepared::new(grammar, |_| OnceLock::new())))
    }
}

impl Grammar {
    pub fn rules(&self) -> &wordriffle::Grammar {
        self.0.borrow_owner()
    }

    pub fn parser(&self, limits: &Limits) -> Parser<'_> {
        let parser = (self.0)
            .with_dependent(|grammar, parser| parser.get_or_init(|| Parser::new(grammar)).clone());
        parser.limits(limits.clone())
    }
}

#[pymethods]
impl Grammar {
    /// With no text, this is the built-in English grammar.
    #[new]
    fn new(py: Python<'_>, text: Option<&str>) -> PyResult<Self> {
        released(py, || {
            Ok(text
                .map_or_else(|| Ok(wordriffle::Grammar::english()), str::parse)?
                .into())
        })
    }

    /// Also returns the text. The printed rules would not do for a pickle: they number the symbols
    /// differently, and so may break ties differently. A pipe leaves no choice.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, settings: &Settings) -> PyResult<(Self, String)> {
        released(py, || {
            let grammar = wordriffle::Grammar::open_with(&path, &settings.reading)?;
            let text = if path.is_file() {
                let lines = Lines::open(&path, &settings.reading)?;
                lines
                    .map(|line| Ok(line?.into_text() + "\n"))
                    .collect::<wordriffle::Result<_>>()?
            } else {
                grammar.to_string()
            };
            Ok((grammar.into(), text))
        })
    }

    fn adjusted(&self, py: Python<'_>, start: Option<&str>, ignore_case: bool) -> PyResult<Self> {
        released(py, || {
            let mut grammar = self.rules().clone();
            if let Some(symbol) = start {
                grammar = grammar.with_start(symbol)?;
            }
            Ok(if ignore_case {
                grammar.ignore_case()
            } else {
                grammar
            }
            .into())
        })
    }

    fn start(&self) -> &str {
        self.rules().start()
    }

    fn rule_count(&self) -> usize {
        self.rules().rule_count()
    }

    fn contains(&self, word: &str) -> bool {
        self.rules().contains(word)
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.rules().warnings())
    }

    fn text(&self) -> String {
        self.rules().to_string()
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || Ok(self.rules().write(path)?))
    }
}
