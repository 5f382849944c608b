//! What the stages of a wide search share: the sentences in hand, the bound and the budget.

use rustc_hash::FxHashSet;

use super::beam::Beam;
use super::guide::{Guide, Way};
use super::network::{END, Hop, START};
use super::polish::{Polisher, Walk};
use super::problem::Problem;
use super::program::Program;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::{Forest, ItemId, Ranking};
use crate::search::k_best::KBest;
use crate::search::ngram::results::{add_item, add_sentences};
use crate::search::simplex::Outcome;

/// Units of work between two looks at the budget while pivoting.
const PIVOT_ALLOWANCE: usize = 200_000;

/// Below this width, a pass serves to find sentences and not to prove.
pub(super) const WIDEST_SCOUT: usize = 16;

/// How many sentences have their neighbours tried for a list of the k best, after one pass.
const MOST_NEIGHBOURHOODS: usize = 64;

pub(super) struct Session<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) forest: &'a mut Forest,
    /// How many hypotheses and programs have been made.
    pub(super) steps: &'a mut u64,
    pub(super) k_best: &'a mut KBest,
    pub(super) budget: &'a mut Budget,
}

impl Session<'_> {
    /// Only a sentence above this is of interest.
    pub(super) fn threshold(&self) -> f64 {
        self.k_best.threshold()
    }

    pub(super) fn tighten_upper_bound(&mut self, bound: f64) {
        self.k_best.tighten_upper_bound(bound);
    }

    /// Solves a program as far as is of interest, and tightens it.
    pub(super) fn solve(&mut self, program: &mut Program) -> Result<()> {
        while program.solve(self.threshold(), PIVOT_ALLOWANCE) == Outcome::OutOfWork {
            self.budget.spend(program.take_work())?;
        }
        program.tighten(self.threshold());
        self.budget.spend(program.take_work())
    }

    /// Runs one pass under the prices of a program that allows all sentences.
    pub(super) fn pass_under(&mut self, root: &Program, width: usize) -> Result<()> {
        let guide = Guide::new(self.problem, root.hops(), &root.prices(), self.budget)?;
        self.tighten_upper_bound(guide.bound);
        let missed = if width < WIDEST_SCOUT {
            self.scout(&guide, width)?
        } else {
            self.pass(&guide, width)?
        };
        self.tighten_upper_bound(missed);
        Ok(())
    }

    /// Runs the beam and keeps what it finds. Returns a bound on the guide's sentences that it missed.
    pub(super) fn pass(&mut self, guide: &Guide, width: usize) -> Result<f64> {
        self.pass_above(self.threshold(), guide, width)
    }

    /// A pass that goes on to some sentence even if that is poor, for local search to start from.
    pub(super) fn scout(&mut self, guide: &Guide, width: usize) -> Result<f64> {
        self.pass_above(f64::NEG_INFINITY, guide, width)
    }

    fn pass_above(&mut self, floor: f64, guide: &Guide, width: usize) -> Result<f64> {
        let forest = &mut *self.forest;
        let pass =
            Beam::new(self.problem, guide, floor).run(width, forest.keeps_rivals(), self.budget)?;
        *self.steps += u64::from(pass.trellis.len());
        let known_items = forest.len();
        if let Some(sentences) = pass.trellis.plant(guide, forest, self.budget)? {
            add_item(
                (forest, sentences),
                self.problem.spellings,
                self.k_best,
                self.budget,
            )?;
        }
        forest.truncate(known_items);
        if !self.k_best.is_proven()
            && pass.cut_outlook > self.threshold()
            && let Some(ways) = pass.trellis.best_ways(guide)
        {
            self.polish(&ways)?;
        }
        Ok(pass.cut_outlook)
    }

    fn polish(&mut self, ways: &[Way]) -> Result<()> {
        let polisher = Polisher::new(self.problem);
        let steps = ways
            .iter()
            .map(|way| (way.slot, way.to))
            .chain([(self.problem.layout.slots as u32, END)]);
        let hops = steps.map(|(slot, to)| Hop {
            from: START,
            to,
            slot,
            item: ItemId::EMPTY,
            score: 0.0,
        });
        let Some(mut walk) = polisher.follow(hops, f64::NEG_INFINITY, self.budget)? else {
            return Ok(());
        };
        while !self.k_best.is_proven() && polisher.climb(&mut walk, self.budget)? {
            self.offer(std::slice::from_ref(&walk))?;
        }
        let mut seen = FxHashSet::default();
        let mut frontier = vec![walk];
        for _ in 1..self.k_best.k().min(MOST_NEIGHBOURHOODS) {
            let Some(walk) = frontier
                .pop()
                .filter(|walk| walk.score > self.threshold() && !self.k_best.is_proven())
            else {
                break;
            };
            let mut found =
                polisher.neighbours(&walk, self.threshold(), self.k_best.k(), self.budget)?;
            found.retain(|walk| {
                seen.insert(walk.hops.iter().map(|hop| hop.slot).collect::<Vec<_>>())
            });
            found.sort_by(|a, b| b.score.total_cmp(&a.score));
            self.offer(&found)?;
            frontier.extend(found);
            frontier.sort_by(|a, b| b.score.total_cmp(&a.score));
            frontier.truncate(MOST_NEIGHBOURHOODS);
            frontier.reverse();
        }
        Ok(())
    }

    /// Hands the k-best list some walks, given best first.
    fn offer(&mut self, walks: &[Walk]) -> Result<()> {
        let (ranking, threshold) = (Ranking::new(self.forest), self.k_best.last_score());
        let words = |walk: &Walk| {
            walk.hops
                .iter()
                .flat_map(|hop| ranking.words(hop.item, 0))
                .collect()
        };
        add_sentences(
            walks
                .iter()
                .filter(|walk| walk.score > threshold)
                .map(|walk| (words(walk), walk.score)),
            self.problem.spellings,
            self.k_best,
            self.budget,
        )
    }

    /// Looks for sentences over the hops of a program's flow. It ends when it has seen all that are of
    /// interest, when the program no longer is, or after a pass of `widest`.
    pub(super) fn try_flow(
        &mut self,
        program: &Program,
        flow: &[(Hop, f64)],
        widest: usize,
    ) -> Result<()> {
        let hops: Vec<Hop> = flow.iter().map(|(hop, _)| *hop).collect();
        let guide = Guide::new(self.problem, &hops, &program.prices(), self.budget)?;
        let mut width = widest.min(16);
        while self.pass(&guide, width)?.min(program.bound()) > self.threshold() && width < widest {
            width = width.saturating_mul(8).min(widest);
        }
        Ok(())
    }
}
