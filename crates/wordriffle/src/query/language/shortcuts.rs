//! Drops the cuts of a state that another of its cuts reaches by leaving out optional parts.
//!
//! In a long row of optional parts, a state would otherwise hold a cut for each part still to come.

use rustc_hash::FxHashMap;

use crate::sets::cuts::{Form, NodeId, Shape};

/// Knows the cuts between the parts of a sequence. A *stretch* of them has only optional parts
/// between them, so its first cut goes on to every sentence that the later ones do.
#[derive(Default)]
pub(super) struct Shortcuts {
    /// The stretch of each such cut, by the most words that can follow it. No cut inside a part
    /// has one of these numbers, since it has consumed a word of the part and owes another.
    stretches: FxHashMap<usize, usize>,
    /// The stretch and that number, for the cuts met so far.
    places: FxHashMap<u32, (usize, usize)>,
}

impl Shortcuts {
    /// Has an effect only on a single root that is a sequence.
    pub(super) fn new(shape: &Shape, roots: &[NodeId]) -> Self {
        let mut shortcuts = Self::default();
        if let &[root] = roots
            && let Form::Sequence(parts) = shape.form(root)
        {
            let (mut stretch, mut rest) = (0, 0);
            for facts in parts.iter().rev().map(|&part| shape.facts(part)) {
                stretch += usize::from(facts.shortest > 0);
                rest += facts.longest;
                shortcuts.stretches.insert(rest, stretch);
            }
        }
        shortcuts
    }

    pub(super) fn note(&mut self, cut: u32, longest_rest: impl FnOnce() -> usize) {
        if !self.stretches.is_empty() {
            let rest = longest_rest();
            let place = self.stretches.get(&rest).map(|&stretch| (stretch, rest));
            self.places.extend(place.map(|place| (cut, place)));
        }
    }

    /// Keeps only the first cut of each stretch, and all other cuts.
    pub(super) fn prune(&self, cuts: &mut Vec<u32>) {
        let mut firsts = FxHashMap::default();
        for &(stretch, rest) in cuts.iter().filter_map(|cut| self.places.get(cut)) {
            let first = firsts.entry(stretch).or_insert(rest);
            *first = rest.max(*first);
        }
        cuts.retain(|cut| {
            let place = self.places.get(cut);
            place.is_none_or(|(stretch, rest)| firsts[stretch] == *rest)
        });
    }
}
