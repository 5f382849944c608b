//! Samples trees, each with a probability in proportion to its weight.

use std::fmt;

use super::inside::{exp10, sums};
use super::packed::{Chooser, Packed};
use crate::base::answer::Candidate;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::query::language::Random;
use crate::query::parse::graph::{Edge, Graph, NodeId};

/// The iterator of [`Forest::samples`](crate::Forest::samples).
pub struct SampledTrees<'a> {
    forest: &'a Packed<'a>,
    sampler: EdgeSampler<'a>,
    budget: Budget,
    has_ended: bool,
}

impl<'a> SampledTrees<'a> {
    pub(super) fn new(forest: &'a Packed<'a>, seed: u64) -> Result<Self> {
        let mut budget = forest.budget(8)?;
        let sums = sums(forest, &mut budget)?.ok_or_else(|| {
            Error::new(
                ErrorKind::Usage,
                "the weights of these infinitely many trees have no finite sum, so none can be drawn by weight",
            )
            .with_cure("lower the weights of the grammar's cycles, or ask for the best trees")
        })?;
        Ok(Self {
            forest,
            sampler: EdgeSampler {
                graph: &forest.graph,
                sums,
                random: Random::new(seed),
            },
            budget,
            has_ended: forest.is_empty(),
        })
    }
}

impl Iterator for SampledTrees<'_> {
    type Item = Result<Candidate>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        self.budget.renew_work();
        let tree = self
            .forest
            .read_off(&mut self.sampler, (), &mut self.budget);
        self.has_ended = tree.is_err();
        Some(tree)
    }
}

impl fmt::Debug for SampledTrees<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SampledTrees").finish_non_exhaustive()
    }
}

struct EdgeSampler<'a> {
    graph: &'a Graph,
    sums: Vec<f64>,
    random: Random,
}

impl Chooser for EdgeSampler<'_> {
    type Hint = ();

    fn choose(&mut self, node: NodeId, (): (), budget: &mut Budget) -> Result<(Edge, [(); 2])> {
        let edges = self.graph.edges(node);
        // Rounding can leave the probabilities a little short of 1. A draw beyond their sum is
        // repeated.
        loop {
            budget.spend(2 * edges.len())?;
            let mut left = self.random.fraction();
            for edge in edges {
                left -= exp10(self.graph.score(edge, &self.sums) - self.sums[node.index()]);
                if left < 0.0 {
                    return Ok((*edge, [(); 2]));
                }
            }
        }
    }
}
