//! Nederhof and Satta (2004), literally: short enough to read beside the paper, and the oracle
//! and baseline of the fast engines.
//!
//! | In the paper | Here |
//! |---|---|
//! | Definition 3, γ(π) | [`graph::Graph`] |
//! | Definitions 4 and 5, Δ and cut(π) | [`cuts::Cuts`] |
//! | Definition 6, Lemmas 1 and 2 | [`Info`] |
//! | Figure 3 | [`parser`], over [`chart`] |

mod chart;
mod cuts;
mod graph;
mod info;
mod parser;
#[cfg(test)]
mod tests;
mod yields;

pub(crate) use cuts::{CutId, Cuts};
pub(crate) use graph::{Graph, Label, VertexId};
pub use info::Info;
pub(crate) use parser::{best, cuts_made};
