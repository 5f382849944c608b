//! The kinds of input that every engine takes.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::message::message;
use crate::base::settings;
use crate::sets::dependency::DependencyTree;
use crate::sets::expr::Expr;
use crate::sets::lattice::Lattice;
use crate::sets::template::Template;

/// A set of candidate sentences, in any of the forms that users bring. Cloning is cheap.
///
/// Functions take `impl Into<Candidates>`, so a reference to any of these forms will do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Candidates {
    /// The sentences of an expression.
    Expr(Expr),
    /// The orders of a dependency tree's words.
    Tree(DependencyTree),
    /// The paths of a word lattice.
    Lattice(Lattice),
    /// The sentences of a template that is not multiplied out into words.
    Template(Template),
}

impl Candidates {
    /// The distinct words. Of a [`Template`], the runs of letters that it joins into words.
    pub fn words(&self) -> Vec<&str> {
        match self {
            Self::Expr(expr) => expr.words(),
            Self::Tree(tree) => tree.distinct_words(),
            Self::Lattice(lattice) => lattice.words(),
            Self::Template(template) => template.pieces(),
        }
    }

    /// An expression with the same sentences and weights. Fails if it nests too deeply.
    pub fn to_expr(&self, limits: &Limits) -> Result<Expr> {
        let expr = match self {
            Self::Expr(expr) => expr.clone(),
            Self::Tree(tree) => tree.to_expr(),
            Self::Lattice(lattice) => lattice.to_expr(limits)?,
            Self::Template(template) => template.to_expr(limits)?,
        };
        expr.check_depth(limits)?;
        Ok(expr)
    }

    /// Whether there are free words, or sentences over [`Limits::max_words`]. Both need a job that
    /// counts the words as it goes.
    pub(crate) fn is_open_ended(&self, limits: &Limits) -> bool {
        let longest = || match self {
            Self::Expr(expr) => expr.longest(),
            Self::Tree(tree) => tree.words().len(),
            Self::Lattice(lattice) => *lattice.lengths().end(),
            Self::Template(template) => template.longest(),
        };
        matches!(self, Self::Expr(expr) if expr.has_free_words())
            || limits.max_words.is_some_and(|most| longest() > most)
    }

    /// Fails if they [are open-ended](Self::is_open_ended), for all other jobs.
    pub(crate) fn check_finite(&self, limits: &Limits) -> Result<()> {
        if !self.is_open_ended(limits) {
            return Ok(());
        }
        if let Self::Expr(expr) = self {
            expr.refuse_free_words()?;
        }
        let cause = message!(
            "some sentences are over {}, and this job cannot leave them out",
            settings::MAX_WORDS
        );
        let cure = message!(
            "drop that limit, or rank with {} or {}",
            settings::LM,
            settings::MODEL
        );
        Err(Error::new(ErrorKind::Usage, cause).with_cure(cure))
    }
}

impl From<&Self> for Candidates {
    fn from(candidates: &Self) -> Self {
        candidates.clone()
    }
}

macro_rules! form_of_candidates {
    ($variant:ident, $form:ty) => {
        impl From<$form> for Candidates {
            fn from(form: $form) -> Self {
                Self::$variant(form)
            }
        }

        impl From<&$form> for Candidates {
            fn from(form: &$form) -> Self {
                Self::$variant(form.clone())
            }
        }
    };
}

form_of_candidates!(Expr, Expr);
form_of_candidates!(Tree, DependencyTree);
form_of_candidates!(Lattice, Lattice);
form_of_candidates!(Template, Template);
