//! What the stages of a wide search share: the sentences in hand, the bound and the budget.

use super::beam::Beam;
use super::guide::Guide;
use super::network::Hop;
use super::problem::Problem;
use super::program::Program;
use crate::Result;
use crate::answer::TOLERANCE;
use crate::limits::Budget;
use crate::ngram_search::blocks::Blocks;
use crate::ngram_search::leaders::Leaders;
use crate::simplex::Outcome;

/// Units of work between two looks at the budget while pivoting.
const PIVOT_ALLOWANCE: usize = 200_000;

pub(super) struct Session<'a, 'b> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) blocks: &'a mut Blocks<'b>,
    pub(super) leaders: &'a mut Leaders<'b>,
    pub(super) budget: &'a mut Budget,
}

impl Session<'_, '_> {
    /// Only a sentence above this is of interest.
    pub(super) fn threshold(&self) -> f64 {
        self.leaders.threshold() + TOLERANCE
    }

    pub(super) fn lower_bound(&mut self, bound: f64) {
        self.leaders.lower_bound(bound);
    }

    pub(super) fn count_node(&mut self) {
        self.blocks.steps += 1;
    }

    /// Solves a program as far as is of interest, and tightens it.
    pub(super) fn solve(&mut self, program: &mut Program) -> Result<()> {
        while program.solve(self.threshold(), PIVOT_ALLOWANCE) == Outcome::OutOfWork {
            self.budget.spend(program.take_work())?;
        }
        program.tighten(self.threshold());
        self.budget.spend(program.take_work())
    }

    /// Runs the beam and keeps what it finds. Returns a bound on the guide's sentences that it missed.
    pub(super) fn pass(&mut self, guide: &Guide, width: usize) -> Result<f64> {
        let beam = Beam::new(self.problem, guide, self.threshold());
        let forest = &mut self.blocks.forest;
        let pass = beam.run(width, forest.keeps_rivals(), self.budget)?;
        self.blocks.steps += u64::from(pass.trellis.len());
        let known_items = forest.len();
        if let Some(sentences) = pass.trellis.plant(guide, forest, self.budget)? {
            self.leaders.admit(forest, sentences, self.budget)?;
        }
        forest.truncate(known_items);
        Ok(pass.cut_outlook)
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
