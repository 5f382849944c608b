//! The kinds of input that every engine takes.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::sets::dependency::DependencyTree;
use crate::sets::expr::Expr;
use crate::sets::lattice::Lattice;

/// A finite set of candidate sentences, in any of the forms that users bring. Cloning is cheap.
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
}

impl Candidates {
    /// The distinct words.
    pub fn words(&self) -> Vec<&str> {
        match self {
            Self::Expr(expr) => expr.words(),
            Self::Tree(tree) => tree.distinct_words(),
            Self::Lattice(lattice) => lattice.words(),
        }
    }

    /// An expression with the same sentences and weights. Fails if it nests too deeply.
    pub fn to_expr(&self, limits: &Limits) -> Result<Expr> {
        let expr = match self {
            Self::Expr(expr) => expr.clone(),
            Self::Tree(tree) => tree.to_expr(),
            Self::Lattice(lattice) => lattice.to_expr(limits)?,
        };
        expr.check_depth(limits)?;
        Ok(expr)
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
