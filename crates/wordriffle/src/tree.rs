//! Parse trees.

/// A parse tree in the grammar's own rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {}
