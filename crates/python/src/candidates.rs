//! Expressions, lattices and dependency trees: building, measuring and printing them.

use std::path::PathBuf;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use wordriffle::{
    Candidates as Form, DependencyTree, Expr, Info, Lattice, LemmaCheck, SymbolTable,
};

use crate::errors::{Outcome, messages};
use crate::interrupt::released;
use crate::results::Drawing;
use crate::results::Integer;
use crate::settings::{Settings, Subtrees, unlocked};

pub type Arcs = Vec<(usize, usize, String, f64)>;
pub type Finals = Vec<(usize, f64)>;

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Candidates(pub Form);

impl<T: Into<Form>> From<T> for Candidates {
    fn from(form: T) -> Self {
        Self(form.into())
    }
}

/// A part of an expression that is being built.
#[derive(FromPyObject)]
pub enum Part<'py> {
    Word(String),
    Built(Bound<'py, Candidates>),
}

fn exprs(parts: Vec<Part<'_>>) -> PyResult<Vec<Expr>> {
    let expr = |part| match part {
        Part::Word(word) => Ok(Expr::word(&word)),
        Part::Built(built) => built.get().expr().cloned(),
    };
    parts.into_iter().map(expr).collect()
}

fn not_a(kind: &str) -> PyErr {
    PyTypeError::new_err(format!("these candidates are no {kind}"))
}

pub fn owned_arcs<'a>(arcs: impl Iterator<Item = (usize, usize, &'a str, f64)>) -> Arcs {
    arcs.map(|(from, to, word, weight)| (from, to, word.to_owned(), weight))
        .collect()
}

impl Candidates {
    fn expr(&self) -> PyResult<&Expr> {
        match &self.0 {
            Form::Expr(expr) => Ok(expr),
            _ => Err(not_a("expression")),
        }
    }

    fn lattice(&self) -> PyResult<&Lattice> {
        match &self.0 {
            Form::Lattice(lattice) => Ok(lattice),
            _ => Err(not_a("lattice")),
        }
    }

    pub fn tree(&self) -> PyResult<&DependencyTree> {
        match &self.0 {
            Form::Tree(tree) => Ok(tree),
            _ => Err(not_a("dependency tree")),
        }
    }
}

#[pymethods]
impl Candidates {
    fn draw_graph(&self, py: Python<'_>, settings: &Settings) -> PyResult<Drawing> {
        released(py, || {
            Ok(wordriffle::Picture::graph(&self.0, &settings.limits)?.into())
        })
    }

    /// Reads an expression, or a line of plain words.
    #[staticmethod]
    fn parse(py: Python<'_>, text: String, settings: &Settings) -> PyResult<Self> {
        released(py, || Ok(settings.expr(&text)?.into()))
    }

    #[staticmethod]
    fn any() -> Self {
        Expr::any().into()
    }

    #[staticmethod]
    fn gap() -> Self {
        Expr::gap().into()
    }

    #[staticmethod]
    fn sequence(parts: Vec<Part<'_>>) -> PyResult<Self> {
        Ok(Expr::sequence(exprs(parts)?).into())
    }

    #[staticmethod]
    fn interleave(parts: Vec<Part<'_>>) -> PyResult<Self> {
        Ok(Expr::interleave(exprs(parts)?).into())
    }

    #[staticmethod]
    fn choice(parts: Vec<Part<'_>>, factors: Vec<f64>) -> Outcome<Self> {
        Ok(Expr::weighted_choice(factors.into_iter().zip(exprs(parts)?))?.into())
    }

    #[staticmethod]
    fn from_arcs(arcs: Arcs, finals: Finals) -> Outcome<Self> {
        Ok(Lattice::new(arcs, finals)?.into())
    }

    #[staticmethod]
    fn from_conllu(text: &str, subtrees: Subtrees) -> Outcome<Self> {
        Ok(text
            .parse::<DependencyTree>()?
            .unlock(unlocked(Some(subtrees)))
            .into())
    }

    fn kind(&self) -> &'static str {
        match self.0 {
            Form::Tree(_) => "tree",
            Form::Lattice(_) => "lattice",
            Form::Template(_) => "template",
            _ => "expr",
        }
    }

    fn words(&self) -> Vec<&str> {
        match &self.0 {
            Form::Tree(tree) => tree.words(),
            other => other.words(),
        }
    }

    fn lock(&self) -> PyResult<Self> {
        Ok(self.expr()?.clone().lock().into())
    }

    fn optional(&self) -> PyResult<Self> {
        Ok(self.expr()?.clone().optional().into())
    }

    fn equals(&self, other: &Self) -> PyResult<bool> {
        Ok(self.expr()? == other.expr()?)
    }

    fn text(&self, paper: bool) -> PyResult<String> {
        let expr = self.expr()?;
        Ok(if paper {
            expr.paper_notation().to_string()
        } else {
            expr.to_string()
        })
    }

    fn check_size(&self, settings: &Settings) -> Outcome<()> {
        Ok(self.expr()?.check_size(&settings.limits)?)
    }

    /// What to say if this is a tree of bare lemmas.
    fn lemma_warnings(&self) -> Vec<String> {
        let mut check = LemmaCheck::default();
        if let Form::Tree(tree) = &self.0 {
            check.add(tree);
        }
        messages(check.warning().as_slice())
    }

    fn conllu(&self) -> PyResult<String> {
        Ok(self.tree()?.to_conllu())
    }

    fn graph(&self) -> PyResult<(Arcs, Finals)> {
        let lattice = self.lattice()?;
        Ok((owned_arcs(lattice.arcs()), lattice.finals().collect()))
    }

    fn att(&self) -> PyResult<String> {
        Ok(self.lattice()?.att().to_string())
    }

    fn write_symbols(&self, path: PathBuf) -> Outcome<()> {
        Ok(SymbolTable::of_words(self.0.words()).write(path)?)
    }

    fn to_expr(&self, py: Python<'_>, settings: &Settings) -> PyResult<Self> {
        released(py, || Ok(self.0.to_expr(&settings.limits)?.into()))
    }

    fn to_lattice(&self, py: Python<'_>, settings: &Settings) -> PyResult<Self> {
        released(py, || {
            Ok(self.0.to_minimal_lattice(&settings.limits)?.into())
        })
    }

    fn to_jsgf(
        &self,
        py: Python<'_>,
        name: &str,
        settings: &Settings,
    ) -> PyResult<(String, Vec<String>)> {
        released(py, || {
            let grammar = self.0.to_jsgf(name, &settings.limits)?;
            Ok((grammar.to_string(), messages(grammar.warnings())))
        })
    }

    /// Vertices, width, 0-width, cuts, and the bound on them with its logarithm.
    fn measures(
        &self,
        py: Python<'_>,
        settings: &Settings,
    ) -> PyResult<(u64, u64, u64, Integer, f64, f64)> {
        released(py, || {
            let info = Info::of(&self.0.to_expr(&settings.limits)?, &settings.limits)?;
            let cuts = Integer(info.cuts().clone());
            Ok((
                info.vertices(),
                info.width(),
                info.zero_width(),
                cuts,
                info.cut_bound(),
                info.log10_cut_bound(),
            ))
        })
    }

    /// States, arcs, paths, and the fewest and most words in a sentence.
    fn lattice_measures(
        &self,
        py: Python<'_>,
        settings: &Settings,
    ) -> PyResult<(usize, usize, Integer, usize, usize)> {
        let lattice = self.lattice()?;
        let paths = released(py, || Ok(Integer(lattice.paths(&settings.limits)?)))?;
        let (shortest, longest) = lattice.lengths().into_inner();
        Ok((
            lattice.states(),
            lattice.arcs().len(),
            paths,
            shortest,
            longest,
        ))
    }
}
