//! The automaton of an expression with free words.
//!
//! A gap is a loop, which packed cuts cannot hold. So a state here is a [`Remainder`]: the
//! expression that is still to be read (the partial derivative of Antimirov 1996). It plays the
//! part of a cut.
//!
//! A gap can take any word, even one that the expression requires, so n required words can be read
//! in 2^n ways. [`subsumption`] drops the ways that another makes needless.

mod alignment;
mod build;
mod moves;
mod remainder;
mod subsumption;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use alignment::{Alignment, Path};
pub(crate) use build::{FreeSet, WordFacts};
pub(crate) use moves::{Move, Symbol};
pub(crate) use remainder::Remainder;
pub(crate) use subsumption::drop_subsumed;
