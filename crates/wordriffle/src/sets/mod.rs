//! Sets of candidate sentences: expressions, lattices and dependency trees, and their automata.

pub(crate) mod automaton;
pub(crate) mod candidates;
pub(crate) mod cursor;
pub(crate) mod cuts;
pub(crate) mod dependency;
pub(crate) mod dfa;
pub(crate) mod export;
pub(crate) mod expr;
pub(crate) mod free;
pub(crate) mod lattice;
pub(crate) mod prepared;
pub(crate) mod syntax;
pub(crate) mod template;
pub(crate) mod viterbi;
