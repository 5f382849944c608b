//! Word lattices: candidate sentences as the paths of an acyclic graph.
//!
//! Arcs without a word are kept, since removing them can square the size of a confusion network.
//! Engines that need an ε-free graph use [`DagAutomaton`], which follows those arcs lazily.

mod dag;
mod draft;
mod expression;
mod minimal;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod view;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub(crate) use dag::{Dag, Link};
pub(crate) use draft::Draft;
pub(crate) use view::DagAutomaton;

use crate::base::big_count::BigCount;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::base::words::Vocabulary;

/// A word lattice: a finite set of sentences, as the paths of a graph without cycles.
///
/// A sentence scores the sum of the log10 weights on its best path. Cloning is cheap. Lattices in
/// files are read with a [`Reader`](crate::Reader).
///
/// ```
/// use wordriffle::{Lattice, Search};
///
/// let arcs = [(0, 1, "recognise", -1.0), (1, 3, "speech", -0.5), (0, 2, "wreck", -2.0), (2, 3, "", 0.0)];
/// let lattice = Lattice::new(arcs, [(3, 0.0)])?;
/// let answer = Search::new().best(&lattice)?;
/// assert_eq!(answer.results()[0].sentence(), "recognise speech");
/// assert_eq!(answer.results()[0].score(), -1.5);
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Lattice(Arc<Parts>);

struct Parts {
    dag: Dag,
    entering: Groups<Link>,
    vocabulary: Vocabulary,
}

impl Lattice {
    /// Takes arcs as `(from, to, word, weight)`, and final states with their weights. Paths start
    /// at state 0, and an empty string stands for no word.
    ///
    /// States are numbered anew, and those on no complete path are dropped. Fails on a cycle, on a
    /// weight that is NaN or +∞, and if no path is complete.
    pub fn new(
        arcs: impl IntoIterator<Item = (usize, usize, impl AsRef<str>, f64)>,
        finals: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self> {
        Draft::of_arcs(arcs, finals)?.into_lattice()
    }

    /// `vocabulary` holds at least the words of `dag`.
    pub(crate) fn of_dag(mut dag: Dag, vocabulary: &Vocabulary) -> Self {
        let mut used = Vocabulary::default();
        let mut ids = vec![None; vocabulary.iter().len()];
        dag.rename_words(|word| {
            *ids[word.index()].get_or_insert_with(|| used.add(vocabulary.spelling(word)))
        });
        Self(Arc::new(Parts {
            entering: dag.entering(),
            dag,
            vocabulary: used,
        }))
    }

    /// The number of states. State 0 is the start, and every arc leads to a higher number.
    pub fn states(&self) -> usize {
        self.dag().states()
    }

    /// The arcs as [`new`](Self::new) takes them, in the order of the states that they leave.
    pub fn arcs(&self) -> impl ExactSizeIterator<Item = (usize, usize, &str, f64)> {
        (self.dag().links().iter()).map(|link| link.spelled(self.vocabulary()))
    }

    /// The states at which a sentence may end, each with the weight of ending there.
    pub fn finals(&self) -> impl Iterator<Item = (usize, f64)> {
        let endings = self.dag().endings().iter().copied().enumerate();
        endings.filter(|&(_, weight)| weight > NEVER)
    }

    /// The distinct words.
    pub fn words(&self) -> Vec<&str> {
        self.vocabulary().iter().collect()
    }

    /// The fewest and the most words in a sentence.
    pub fn lengths(&self) -> RangeInclusive<usize> {
        self.dag().lengths()
    }

    /// The number of complete paths. Several of them may spell one sentence.
    pub fn paths(&self, limits: &Limits) -> Result<BigCount> {
        let mut counts = (self.dag()).path_counts(&mut Budget::new(limits))?;
        Ok(BigCount(counts.swap_remove(0)))
    }

    pub(crate) fn dag(&self) -> &Dag {
        &self.0.dag
    }

    /// See [`Dag::entering`].
    pub(crate) fn entering(&self) -> &Groups<Link> {
        &self.0.entering
    }

    pub(crate) fn vocabulary(&self) -> &Vocabulary {
        &self.0.vocabulary
    }
}

impl fmt::Debug for Lattice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lattice")
            .field("states", &self.states())
            .field("arcs", &self.arcs().len())
            .finish_non_exhaustive()
    }
}
