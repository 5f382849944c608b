//! Drops the cuts of a subset that another of its cuts subsumes, because it reaches them by leaving
//! out optional parts.
//!
//! In a long sequence of optional parts, a subset would otherwise hold a cut for each part still to
//! come.

use rustc_hash::FxHashMap;

use crate::sets::cuts::{Form, NodeId, Shape};

/// Tracks the cuts that lie between the parts of a sequence. A *run* of such cuts has only optional
/// parts between them, so its first cut has every completion that the later ones have.
#[derive(Default)]
pub(super) struct Subsumption {
    /// The run of each such cut, keyed by the most words that can follow the cut. No cut inside a
    /// part has one of these keys, since it has consumed a word of the part and must consume
    /// another.
    runs: FxHashMap<usize, usize>,
    /// The run and the key of each such cut that has been seen.
    places: FxHashMap<u32, (usize, usize)>,
}

impl Subsumption {
    /// Has an effect only on a single root that is a sequence.
    pub(super) fn new(shape: &Shape, roots: &[NodeId]) -> Self {
        let mut subsumption = Self::default();
        if let &[root] = roots
            && let Form::Sequence(parts) = shape.form(root)
        {
            let (mut run, mut rest) = (0, 0);
            for facts in parts.iter().rev().map(|&part| shape.facts(part)) {
                run += usize::from(facts.shortest > 0);
                rest += facts.longest;
                subsumption.runs.insert(rest, run);
            }
        }
        subsumption
    }

    pub(super) fn note(&mut self, cut: u32, longest_rest: impl FnOnce() -> usize) {
        if !self.runs.is_empty() {
            let rest = longest_rest();
            let place = self.runs.get(&rest).map(|&run| (run, rest));
            self.places.extend(place.map(|place| (cut, place)));
        }
    }

    /// Keeps the first cut of each run, and all cuts that are in no run.
    pub(super) fn prune(&self, cuts: &mut Vec<u32>) {
        let mut firsts = FxHashMap::default();
        for &(run, rest) in cuts.iter().filter_map(|cut| self.places.get(cut)) {
            let first = firsts.entry(run).or_insert(rest);
            *first = rest.max(*first);
        }
        cuts.retain(|cut| {
            let place = self.places.get(cut);
            place.is_none_or(|(run, rest)| firsts[run] == *rest)
        });
    }
}
