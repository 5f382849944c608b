//! Forward-backward pruning: selects ever larger parts of a lattice, taking first the links whose
//! best complete paths score highest.

use crate::base::scores::NEVER;
use crate::sets::lattice::{Dag, Link};

pub(super) struct Pruning<'a> {
    dag: &'a Dag,
    /// The links still to consider, each with the score of the best complete path through it, best
    /// last.
    waiting: Vec<(f64, usize)>,
    /// By state: the last link of the best path to it, and the first of the best path from it.
    /// Each is cleared once that path is taken.
    best_before: Vec<Option<usize>>,
    best_after: Vec<Option<usize>>,
    is_taken: Vec<bool>,
    taken: usize,
}

impl<'a> Pruning<'a> {
    pub(super) fn new(dag: &'a Dag) -> Self {
        let backward = dag.best_rests(|link| link.weight);
        let mut forward = vec![NEVER; dag.states()];
        forward[0] = 0.0;
        let mut best_before = vec![None; dag.states()];
        let mut best_after = best_before.clone();
        let mut waiting = Vec::new();
        for (index, link) in dag.links().iter().enumerate() {
            let (from, to) = (link.from as usize, link.to as usize);
            if forward[from] + link.weight > forward[to] {
                (forward[to], best_before[to]) = (forward[from] + link.weight, Some(index));
            }
            if link.weight + backward[to] == backward[from] {
                best_after[from] = Some(index);
            }
            waiting.push((forward[from] + link.weight + backward[to], index));
        }
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            dag,
            is_taken: vec![false; waiting.len()],
            waiting,
            best_before,
            best_after,
            taken: 0,
        }
    }

    /// How many links have been taken.
    pub(super) fn taken(&self) -> usize {
        self.taken
    }

    /// An upper bound on the paths that have a link that is not yet taken.
    pub(super) fn remaining_bound(&self) -> f64 {
        self.waiting.last().map_or(NEVER, |link| link.0)
    }

    /// Takes complete paths until `links` links are taken, or no other path scores above
    /// `threshold`.
    pub(super) fn grow(&mut self, links: usize, threshold: f64) {
        while let Some(&(score, index)) = self.waiting.last()
            && (self.is_taken[index] || self.taken < links && score > threshold)
        {
            self.waiting.pop();
            let Link {
                mut from, mut to, ..
            } = self.take(index);
            while let Some(index) = self.best_before[from as usize].take() {
                from = self.take(index).from;
            }
            while let Some(index) = self.best_after[to as usize].take() {
                to = self.take(index).to;
            }
        }
    }

    fn take(&mut self, index: usize) -> Link {
        self.taken += usize::from(!std::mem::replace(&mut self.is_taken[index], true));
        self.dag.links()[index]
    }

    /// The lattice of the taken links, with `grammar_bounds` subtracted from their weights again.
    pub(super) fn part(&self, grammar_bounds: &[f64]) -> Option<Dag> {
        let links = self.dag.links().iter().zip(&self.is_taken);
        let plain = |link: &Link| Link {
            weight: link.weight - link.word.map_or(0.0, |word| grammar_bounds[word.index()]),
            ..*link
        };
        let links: Vec<Link> = links
            .filter(|link| *link.1)
            .map(|link| plain(link.0))
            .collect();
        Dag::ordered(&links, self.dag.endings())
    }
}
