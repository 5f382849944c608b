//! The expression as a deterministic automaton, by the subset construction over its remainders.
//! A sentence then has one path, so that the k best paths are distinct sentences.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::ngram::ModelWord;
use crate::sets::free::{Move, Remainder, drop_subsumed};

/// The index of the state before the first word.
pub(super) const START: usize = 0;

/// A state, and the factors on the way there.
pub(super) type Edge = (usize, f64);

/// All that leaves one state.
pub(super) struct Edges {
    /// Over the words that the expression names here.
    pub(super) words: Vec<(WordId, Edge)>,
    /// Over any other free word.
    pub(super) free: Option<Edge>,
    /// The free words that have an edge in `words`, sorted.
    pub(super) not_free: Vec<ModelWord>,
}

pub(super) struct States {
    /// Each remainder has the bits of how far its path weighs below the best.
    subsets: IndexSet<Box<[(Remainder, u64)]>, FxBuildHasher>,
    edges: Vec<Option<Rc<Edges>>>,
}

impl States {
    pub(super) fn new(start: Remainder) -> Self {
        Self {
            subsets: IndexSet::from_iter([[(start, 0f64.to_bits())].into()]),
            edges: vec![None],
        }
    }

    pub(super) fn len(&self) -> usize {
        self.subsets.len()
    }

    pub(super) fn start_remainder(&self) -> &Remainder {
        &self.subsets[START][0].0
    }

    pub(super) fn remainders(&self, state: usize) -> impl Iterator<Item = (&Remainder, f64)> {
        self.subsets[state]
            .iter()
            .map(|(rest, bits)| (rest, f64::from_bits(*bits)))
    }

    pub(super) fn final_weight(&self, state: usize) -> f64 {
        let endings = self
            .remainders(state)
            .map(|(rest, weight)| weight + rest.facts().skip);
        endings.fold(NEVER, f64::max)
    }

    /// The fewest words that must still follow.
    pub(super) fn shortest(&self, state: usize) -> usize {
        self.remainders(state)
            .map(|(rest, _)| rest.facts().shortest.0)
            .min()
            .unwrap_or(0)
    }

    pub(super) fn edges(
        &mut self,
        state: usize,
        problem: &Problem,
        budget: &mut Budget,
    ) -> Result<Rc<Edges>> {
        if let Some(edges) = &self.edges[state] {
            return Ok(edges.clone());
        }
        let (mut moves, mut bytes) = (Vec::new(), 0);
        for (rest, weight) in self.remainders(state) {
            for step in rest.moves(&|_| true, budget)? {
                bytes += step.to.bytes();
                moves.push(Move {
                    weight: weight + step.weight,
                    ..step
                });
            }
            budget.check_room(bytes)?;
        }
        moves.sort_by_key(|step| step.symbol.word());
        let (free, named) =
            moves.split_at(moves.partition_point(|step| step.symbol.word().is_none()));
        let mut edges = Edges {
            words: Vec::new(),
            free: None,
            not_free: Vec::new(),
        };
        if !free.is_empty() {
            edges.free = Some(self.edge(free.iter(), budget)?);
        }
        for own in named.chunk_by(|a, b| a.symbol == b.symbol) {
            let word = own[0].symbol.word().expect("not a free word");
            let fits_gap = problem.fits_gap[word.index()];
            let all = own.iter().chain(free.iter().filter(|_| fits_gap));
            edges.words.push((word, self.edge(all, budget)?));
            edges
                .not_free
                .extend(fits_gap.then_some(problem.words[word.index()]));
        }
        edges.not_free.sort_unstable();
        budget.hold(100 + 64 * edges.words.len())?;
        Ok(self.edges[state].insert(Rc::new(edges)).clone())
    }

    fn edge<'a>(
        &mut self,
        moves: impl Iterator<Item = &'a Move>,
        budget: &mut Budget,
    ) -> Result<Edge> {
        let mut moves = Vec::from_iter(moves);
        drop_subsumed(&mut moves, |step| (&step.to, step.weight, 0), budget)?;
        let best = moves.iter().map(|step| step.weight).fold(NEVER, f64::max);
        let subset = moves
            .iter()
            .map(|step| (step.to.clone(), (step.weight - best).to_bits()));
        let (state, is_new) = self.subsets.insert_full(subset.collect());
        budget.spend(moves.iter().map(|step| 10 + step.to.bytes() / 16).sum())?;
        if is_new {
            self.edges.push(None);
            budget.hold(moves.iter().map(|step| 100 + step.to.bytes()).sum())?;
        }
        Ok((state, best))
    }
}
