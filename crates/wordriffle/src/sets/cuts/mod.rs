//! Cuts without ε-moves, packed into machine words: the fast counterpart of the paper's Definitions
//! 4 and 5.
//!
//! A cut is a state of reading an expression: it records how far each part has been read. The
//! expression is brought into a normal form, a [`Shape`], in which equal parts are stored once and
//! equal arguments of an interleave become a count. Every node of the shape owns a field of bits,
//! and a cut is the value of the root's field. A [`Walker`] lists the moves out of a cut, and each
//! [`Move`] consumes one symbol.

mod bits;
mod cost;
mod moves;
mod normalize;
mod shape;
mod weights;

pub(crate) use bits::{Bits, WideBits};
pub(crate) use moves::{Move, Walker};
pub(crate) use normalize::Normalized;
pub(crate) use shape::{Facts, Form, NodeId, Part, Shape, Symbol};
pub(crate) use weights::Weights;
