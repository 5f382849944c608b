//! The rounds of parsing under a grammar.
//!
//! A path's trellis score plus the grammar's offset bounds its full score from above. Each round
//! parses a larger part of the trellis exactly, and the best path outside that part bounds the rest.

use super::pruning::Pruning;
use super::{FIRST_PART_LINKS, Found, Job};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::scorer::Scorer;
use crate::search::k_best::Tolerance;
use crate::sets::lattice::{Dag, DagAutomaton};

/// Minimising a lattice rounds its weights, so the minimal lattice is not used if the tolerance is
/// finer than this.
const MINIMISING_TOLERANCE: Tolerance = Tolerance(1e-7);

impl<S: Scorer> Job<'_, S> {
    /// Parses ever larger parts of `dag`. No path that is missing from `dag` scores above
    /// `dropped_bound`.
    pub(super) fn parse(
        &mut self,
        dag: &Dag,
        dropped_bound: f64,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut pruning = Pruning::new(dag);
        let most_links = self
            .search
            .beam
            .map_or(usize::MAX, |width| width.saturating_mul(FIRST_PART_LINKS));
        let mut links = self.search.first_part;
        while !self.k_best.is_proven() {
            budget.spend(4 * dag.links().len())?;
            pruning.grow(links, self.threshold());
            if let Some(part) = pruning.part(&self.grammar_bounds) {
                let mut found = Vec::new();
                let outcome = budget.scoped(|budget| self.parse_part(part, &mut found, budget));
                self.k_best.extend(found);
                outcome?;
            }
            self.tighten_upper_bound(pruning.remaining_bound().max(dropped_bound));
            // Once the unparsed paths score no more than those that the beam dropped, only a wider
            // beam can tighten the bound.
            if pruning.remaining_bound() <= self.threshold().max(dropped_bound)
                || links >= most_links
            {
                break;
            }
            links = pruning.taken() * 7 / 4 + 1;
        }
        Ok(())
    }

    /// Parses one part of the trellis, and appends its best sentences with their exact scores.
    fn parse_part(&mut self, part: Dag, found: &mut Vec<Found>, budget: &mut Budget) -> Result<()> {
        // Parsing is cubic in the number of states, so the part is minimised first. A speech
        // recogniser's lattice often repeats one phrase with different timings.
        let mut side = budget.portion(10_000 + 1000 * part.links().len() as u64);
        let minimal = Dag::deterministic(&mut DagAutomaton::new(&part), u64::MAX, &mut side)
            .and_then(|dag| dag.minimized(&mut side));
        budget.spend(side.spent() as usize)?;
        let part = minimal
            .ok()
            .filter(|dag| {
                dag.states() < part.states() && self.search.tolerance >= MINIMISING_TOLERANCE
            })
            .unwrap_or(part);
        let Self {
            parser,
            scorer,
            input,
            search,
            ..
        } = self;
        let parser = parser.as_ref().expect("a grammar ranks");
        parser.best(&part, search.k, budget, |words, weight, tree, budget| {
            let score = weight + scorer.sentence(&words) + input.weight_of(&words, None, budget)?;
            found.push(Found {
                words,
                score,
                detail: tree,
            });
            Ok(())
        })
    }
}
