//! The mutable state of a bounded search, and the operations that all its stages use: solving a
//! program, running a pass of the beam, and improving a sentence.

use rustc_hash::FxHashSet;

use super::annealing::anneal;
use super::beam::Beam;
use super::completion::{BeamArc, CompletionBounds};
use super::local_search::{LocalSearch, Walk};
use super::network::{END, NetworkArc};
use super::problem::Problem;
use super::program::Program;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::{Forest, Ranking};
use crate::search::k_best::KBest;
use crate::search::ngram::results::{add_item, add_sentences};
use crate::search::simplex::Outcome;

/// The units of work that the simplex method may do between two checks of the budget.
const PIVOT_ALLOWANCE: usize = 200_000;

/// A pass that is narrower than this serves to find sentences, and not to prove them best.
pub(super) const HEURISTIC_WIDTH: usize = 16;

/// After one pass, the most sentences whose neighbours are tried for the k-best list.
const MAX_NEIGHBOURHOODS: usize = 64;

pub(super) struct Workspace<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) forest: &'a mut Forest,
    /// How many hypotheses and programs have been made.
    pub(super) steps: &'a mut u64,
    pub(super) k_best: &'a mut KBest,
    pub(super) budget: &'a mut Budget,
}

impl Workspace<'_> {
    /// The score that a sentence must beat to matter.
    pub(super) fn threshold(&self) -> f64 {
        self.k_best.threshold()
    }

    pub(super) fn tighten_upper_bound(&mut self, bound: f64) {
        self.k_best.tighten_upper_bound(bound);
    }

    /// Solves a program until it is optimal or cannot beat the threshold, and then tightens it.
    pub(super) fn solve(&mut self, program: &mut Program) -> Result<()> {
        while program.solve(self.threshold(), PIVOT_ALLOWANCE) == Outcome::OutOfWork {
            self.budget.spend(program.take_work())?;
        }
        program.tighten(self.threshold());
        self.budget.spend(program.take_work())
    }

    /// Runs one pass with the duals of `root` as multipliers, and tightens the upper bound. `root`
    /// must have no branching rows, since the bound has to hold for all sentences.
    pub(super) fn pass_with_duals(&mut self, root: &Program, width: usize) -> Result<()> {
        let completion =
            CompletionBounds::new(self.problem, root.arcs(), &root.multipliers(), self.budget)?;
        self.tighten_upper_bound(completion.upper_bound);
        let missed = if width < HEURISTIC_WIDTH {
            self.heuristic_pass(&completion, width)?
        } else {
            self.pass(&completion, width)?
        };
        self.tighten_upper_bound(missed);
        Ok(())
    }

    /// Runs one pass of the beam and keeps what it finds. Returns an upper bound on the sentences
    /// over the arcs of `completion` that it missed because of its width.
    pub(super) fn pass(&mut self, completion: &CompletionBounds, width: usize) -> Result<f64> {
        self.pass_above(self.threshold(), completion, width)
    }

    /// A pass that ignores the threshold, so that even a poor sentence survives for local search to
    /// start from.
    pub(super) fn heuristic_pass(
        &mut self,
        completion: &CompletionBounds,
        width: usize,
    ) -> Result<f64> {
        self.pass_above(f64::NEG_INFINITY, completion, width)
    }

    fn pass_above(
        &mut self,
        threshold: f64,
        completion: &CompletionBounds,
        width: usize,
    ) -> Result<f64> {
        let forest = &mut *self.forest;
        let pass = Beam::new(self.problem, completion, threshold).run(
            width,
            forest.keeps_alternatives(),
            self.budget,
        )?;
        *self.steps += u64::from(pass.trellis.len());
        let known_items = forest.len();
        if let Some(sentences) = pass
            .trellis
            .copy_to_forest(completion, forest, self.budget)?
        {
            add_item(
                (forest, sentences),
                self.problem.word_classes,
                self.k_best,
                self.budget,
            )?;
        }
        forest.truncate(known_items);
        if !self.k_best.is_proven()
            && pass.pruned_bound > self.threshold()
            && let Some(path) = pass.trellis.best_path(completion)
        {
            self.local_search(&path)?;
        }
        Ok(pass.pruned_bound)
    }

    /// Improves a sentence by hill climbing. If `k` is above 1, it then explores the neighbours of
    /// the result, best first, to fill the k-best list.
    fn local_search(&mut self, path: &[BeamArc]) -> Result<()> {
        let local_search = LocalSearch::new(self.problem);
        let steps = path
            .iter()
            .map(|arc| (arc.slot, arc.to))
            .chain([(self.problem.layout.slots as u32, END)]);
        let arcs = steps.map(|(slot, to)| NetworkArc::pattern(slot, to));
        let Some(mut walk) = local_search.follow(arcs, f64::NEG_INFINITY, self.budget)? else {
            return Ok(());
        };
        while !self.k_best.is_proven() && local_search.hill_climb(&mut walk, self.budget)? {
            self.add_walks(std::slice::from_ref(&walk))?;
        }
        let mut seen = FxHashSet::default();
        let mut frontier = vec![walk];
        for _ in 1..self.k_best.k().min(MAX_NEIGHBOURHOODS) {
            let Some(walk) = frontier
                .pop()
                .filter(|walk| walk.score > self.threshold() && !self.k_best.is_proven())
            else {
                break;
            };
            let mut found =
                local_search.neighbours(&walk, self.threshold(), self.k_best.k(), self.budget)?;
            found.retain(|walk| {
                seen.insert(walk.arcs.iter().map(|arc| arc.slot).collect::<Vec<_>>())
            });
            found.sort_by(|a, b| b.score.total_cmp(&a.score));
            self.add_walks(&found)?;
            frontier.extend(found);
            frontier.sort_by(|a, b| b.score.total_cmp(&a.score));
            frontier.truncate(MAX_NEIGHBOURHOODS);
            frontier.reverse();
        }
        Ok(())
    }

    /// Spends about `work` units on simulated annealing, if sequences are interleaved.
    pub(super) fn anneal(&mut self, work: u64) -> Result<()> {
        if let Some(precedence) = self.problem.precedence()
            && let Some(arcs) = anneal(self.problem, precedence, work, self.budget)?
            && let Some(walk) = LocalSearch::new(self.problem).follow(
                arcs.into_iter(),
                self.threshold(),
                self.budget,
            )?
        {
            self.add_walks(&[walk])?;
        }
        Ok(())
    }

    /// Adds some walks, which are given best first, to the k-best list.
    fn add_walks(&mut self, walks: &[Walk]) -> Result<()> {
        let (ranking, threshold) = (Ranking::new(self.forest), self.k_best.last_score());
        let words = |walk: &Walk| {
            walk.arcs
                .iter()
                .flat_map(|arc| ranking.words(arc.item, 0))
                .collect()
        };
        add_sentences(
            walks
                .iter()
                .filter(|walk| walk.score > threshold)
                .map(|walk| (words(walk), walk.score)),
            self.problem.word_classes,
            self.k_best,
            self.budget,
        )
    }

    /// Searches the *support* of a flow, which is the set of arcs that it uses.
    pub(super) fn search_support(
        &mut self,
        program: &Program,
        flow: &[(NetworkArc, f64)],
        widest: usize,
    ) -> Result<()> {
        let arcs: Vec<NetworkArc> = flow.iter().map(|(arc, _)| *arc).collect();
        self.search_arcs(program, &arcs, widest)
    }

    /// Searches the sentences over some of a program's arcs, with ever wider passes. It stops once
    /// no unseen sentence there can beat the threshold, or after a pass of `widest`.
    pub(super) fn search_arcs(
        &mut self,
        program: &Program,
        arcs: &[NetworkArc],
        widest: usize,
    ) -> Result<()> {
        let completion =
            CompletionBounds::new(self.problem, arcs, &program.multipliers(), self.budget)?;
        let mut width = widest.min(16);
        while self.pass(&completion, width)?.min(program.bound()) > self.threshold()
            && width < widest
        {
            width = width.saturating_mul(8).min(widest);
        }
        Ok(())
    }
}
