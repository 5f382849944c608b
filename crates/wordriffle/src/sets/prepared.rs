//! Candidates in the form that engines read: a normalised expression, or a lattice.

use std::ops::RangeInclusive;

use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::automaton::{Automaton, CutAutomaton};
use crate::sets::candidates::Candidates;
use crate::sets::cuts::{Form, Normalized, Weights};
use crate::sets::expr::Expr;
use crate::sets::lattice::{DagAutomaton, Lattice};
use crate::sets::viterbi::{Steps, weight_in_expr, weight_in_lattice};

#[derive(Clone, Debug)]
pub(crate) enum Prepared {
    /// As written, and in normal form.
    Expr(Expr, Normalized),
    Lattice(Lattice),
}

impl Prepared {
    pub(crate) fn new(candidates: &Candidates, limits: &Limits) -> Result<Self> {
        candidates.check_finite(limits)?;
        if let Candidates::Lattice(lattice) = candidates {
            return Ok(Self::Lattice(lattice.clone()));
        }
        let expr = candidates.to_expr(limits)?;
        let normalized = Normalized::new(&expr, limits)?;
        Ok(Self::Expr(expr, normalized))
    }

    pub(crate) fn vocabulary(&self) -> &Vocabulary {
        match self {
            Self::Expr(_, expr) => &expr.vocabulary,
            Self::Lattice(lattice) => lattice.vocabulary(),
        }
    }

    pub(crate) fn automaton(&self) -> Box<dyn Automaton + '_> {
        match self {
            Self::Expr(_, expr) => Box::new(CutAutomaton::new(expr)),
            Self::Lattice(lattice) => Box::new(DagAutomaton::new(lattice.dag())),
        }
    }

    /// For iterators that outlive their maker.
    pub(crate) fn into_automaton(self) -> Box<dyn Automaton + Send + Sync> {
        match self {
            Self::Expr(_, expr) => Box::new(CutAutomaton::owning(expr)),
            Self::Lattice(lattice) => Box::new(DagAutomaton::new(lattice)),
        }
    }

    /// The fewest and the most words in a sentence.
    pub(crate) fn lengths(&self) -> RangeInclusive<usize> {
        match self {
            Self::Expr(_, expr) => {
                let facts = expr.root.node.map(|root| expr.shape.facts(root));
                facts.map_or(0..=0, |facts| facts.shortest..=facts.longest)
            }
            Self::Lattice(lattice) => lattice.lengths(),
        }
    }

    pub(crate) fn has_interleave(&self) -> bool {
        let Self::Expr(_, Normalized { shape, .. }) = self else {
            return false;
        };
        (shape.nodes()).any(|node| matches!(shape.form(node), Form::Interleave(_)))
    }

    /// Whether some sentence has only words that are allowed.
    pub(crate) fn has_sentence_of(&self, is_allowed: impl Fn(&str) -> bool) -> bool {
        match self {
            Self::Expr(expr, _) => expr.has_sentence_of(&is_allowed),
            Self::Lattice(lattice) => {
                let allowed: Vec<bool> = lattice.vocabulary().iter().map(is_allowed).collect();
                let is_barred = |word: WordId| !allowed[word.index()];
                let rests = (lattice.dag()).best_rests(|link| {
                    if link.word.is_some_and(is_barred) {
                        NEVER
                    } else {
                        0.0
                    }
                });
                rests[0] > NEVER
            }
        }
    }

    /// Whether the set gives scores of its own: the factors of an expression, or a lattice's arcs.
    pub(crate) fn has_weights(&self) -> bool {
        match self {
            Self::Expr(_, expr) => {
                expr.root.factor != 0.0 || Weights::plain(&expr.shape).has_factors()
            }
            Self::Lattice(_) => true,
        }
    }

    /// The weight of the best path of a sentence of the set.
    pub(crate) fn weight_of(
        &self,
        words: &[WordId],
        steps: Steps,
        budget: &mut Budget,
    ) -> Result<f64> {
        match self {
            Self::Expr(_, expr) => {
                weight_in_expr(expr, &Weights::plain(&expr.shape), words, steps, budget)
            }
            // This follows each arc without a word once, which is faster where there are many.
            Self::Lattice(lattice) if steps.is_none() => lattice.dag().weight_of(words, budget),
            Self::Lattice(lattice) => weight_in_lattice(lattice, words, steps, budget),
        }
    }
}
