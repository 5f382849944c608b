//! Converts an expression as written to its normal form, a [`Shape`].

use rustc_hash::FxHashMap;

use super::{Part, Shape, Symbol};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::stack::recurse;
use crate::base::words::Vocabulary;
use crate::sets::expr::{ANY, Expr, GAP, Kind};

/// An expression in normal form. Symbol `n` of the shape is word `n` of the vocabulary.
#[derive(Clone, Debug)]
pub(crate) struct Normalized {
    pub(crate) shape: Shape,
    /// The root is never a lock, since a lock around everything has no effect.
    pub(crate) root: Part,
    pub(crate) vocabulary: Vocabulary,
}

impl Normalized {
    /// Fails on free words, which have no cuts.
    pub(crate) fn new(expr: &Expr, limits: &Limits) -> Result<Self> {
        expr.refuse_free_words()?;
        Self::with_free_words_by_name(expr, limits)
    }

    /// Takes each free word for the word that is its name, as a picture shows it.
    pub(crate) fn with_free_words_by_name(mut expr: &Expr, limits: &Limits) -> Result<Self> {
        expr.check_limits(limits)?;
        while let Kind::Lock(inner) = expr.kind() {
            expr = inner;
        }
        let mut normalizer = Normalizer::default();
        let root = normalizer.part(expr);
        Ok(Self {
            shape: normalizer.shape,
            root,
            vocabulary: normalizer.vocabulary,
        })
    }
}

#[derive(Default)]
struct Normalizer {
    shape: Shape,
    vocabulary: Vocabulary,
    done: FxHashMap<usize, Part>,
}

impl Normalizer {
    fn part(&mut self, expr: &Expr) -> Part {
        if let Some(&part) = self.done.get(&expr.identity()) {
            return part;
        }
        let part = recurse(|| match expr.kind() {
            Kind::Empty => Part::EMPTY,
            Kind::Word(word) => self.shape.symbol(Symbol(self.vocabulary.intern(word).0)),
            Kind::Any => self.shape.symbol(Symbol(self.vocabulary.add(ANY).0)),
            Kind::Gap => self.shape.symbol(Symbol(self.vocabulary.add(GAP).0)),
            Kind::Sequence(_) => {
                let parts: Vec<Part> = expr.kind().children().map(|part| self.part(part)).collect();
                self.shape.sequence(parts)
            }
            Kind::Choice(alternatives) => {
                let parts: Vec<Part> = (alternatives.iter())
                    .map(|(factor, alternative)| self.part(alternative).times(libm::log10(*factor)))
                    .collect();
                self.shape.choice(parts)
            }
            Kind::Interleave(_) => {
                let arguments = self.arguments(expr);
                self.shape.interleave(arguments)
            }
            Kind::Lock(inner) => {
                let inner = self.part(inner);
                self.shape.lock(inner)
            }
        });
        if expr.is_shared() && !matches!(expr.kind(), Kind::Word(_)) {
            self.done.insert(expr.identity(), part);
        }
        part
    }

    /// The arguments of an interleave, with those of directly nested interleaves among them.
    fn arguments(&mut self, interleave: &Expr) -> Vec<(Part, u32)> {
        let mut arguments = Vec::new();
        let mut pending = vec![interleave];
        while let Some(expr) = pending.pop() {
            match expr.kind() {
                Kind::Interleave(nested) => pending.extend(nested.iter().rev()),
                _ => arguments.push((self.part(expr), 1)),
            }
        }
        arguments
    }
}
