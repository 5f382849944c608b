//! Solves a bag of single words as an integer program over how often each rule is used.
//!
//! Any order is allowed in a bag, so a derivation's score depends only on those counts. Counts
//! belong to some tree exactly if every symbol is produced as often as it is expanded, and the
//! start symbol reaches every rule in use (Verma, Seidl and Schwentick 2005). The first condition
//! is linear ([`program`]), and its LP relaxation gives the upper bound. Branch and bound enforces
//! integrality ([`branching`]) and the second condition. [`tree_builder`] turns a solution into
//! sentences, and [`fixed_ends`] handles a fixed first or last word.

mod branching;
mod fixed_ends;
mod program;
mod tree_builder;

use std::collections::BTreeMap;
use std::rc::Rc;

use self::branching::Pseudocosts;
use self::program::Program;
use self::tree_builder::TreeBuilder;
use super::Job;
use super::nested_graph::NestedGraph;
use crate::base::error::Result;
use crate::base::scores::{NEVER, sortable};
use crate::search::simplex::{Interval, Outcome, Simplex};

/// The limit on rows, since the simplex method keeps a table whose size is their square.
const MOST_ROWS: usize = 2500;

/// The cap on a fall of the bound in the pseudocosts, so that an infeasible branch counts as
/// finite.
const MOST_FALL: f64 = 3.0;

/// The work that the simplex method does between two checks of the budget.
const WORK_PER_CHECK: usize = 500_000;

/// A node of the search tree: the LP relaxation under the branching constraints so far.
struct Branch {
    simplex: Simplex,
    /// The program's number for each column that remains.
    columns: Rc<[u32]>,
    bound: f64,
    is_solved: bool,
}

impl Branch {
    fn bytes(&self) -> usize {
        Simplex::bytes_for(self.simplex.rows(), self.columns.len() / 2)
    }
}

/// A branch-and-bound search that can pause.
pub(super) struct BranchAndBound {
    program: Rc<Program>,
    /// Whether all trees tie, so that only feasibility matters.
    is_unweighted: bool,
    /// The total of spent work at which the search pauses.
    stop: u64,
    pseudocosts: Pseudocosts,
    /// The branch at which the current dive continues.
    next: Option<Branch>,
    /// The open branches, ordered by upper bound and then by age.
    open: BTreeMap<(i64, usize), Branch>,
    opened: usize,
    /// The bytes that the open branches take.
    held_bytes: usize,
    /// The memory set aside for the open branches.
    reserved_bytes: usize,
    /// An upper bound on the branches that were left without being pruned or split: those with an
    /// integral solution, and any that an error interrupted.
    unresolved: f64,
}

impl BranchAndBound {
    /// Returns `None` unless the input is a suitable bag and its program fits in memory.
    pub(super) fn new(job: &mut Job, graph: &NestedGraph) -> Result<Option<Self>> {
        let Some(program) = Program::new(job, graph)? else {
            return Ok(None);
        };
        let scratch = 6 * Simplex::bytes_for(program.rows, program.costs.len());
        let Some(reserved_bytes) = (job.budget.free_memory() / 2)
            .checked_sub(scratch)
            .filter(|_| program.rows <= MOST_ROWS)
        else {
            return Ok(None);
        };
        job.budget.hold(scratch + reserved_bytes)?;
        let columns = (0..program.costs.len() as u32).collect();
        Ok(Some(Self {
            next: Some(Branch {
                simplex: program.simplex(),
                columns,
                bound: f64::INFINITY,
                is_solved: false,
            }),
            is_unweighted: program.is_unweighted(),
            program: Rc::new(program),
            stop: 0,
            pseudocosts: Pseudocosts::default(),
            open: BTreeMap::new(),
            opened: 0,
            held_bytes: 0,
            reserved_bytes,
            unresolved: NEVER,
        }))
    }

    /// Continues for about this much work, and passes its sentences and its upper bound to the
    /// k-best list.
    pub(super) fn run(&mut self, job: &mut Job, work: u64) -> Result<()> {
        job.stats.engine = "counts";
        self.stop = job.budget.spent().saturating_add(work);
        let outcome = self.dive(job);
        let next = self.next.as_ref().map_or(NEVER, |branch| branch.bound);
        let mut bound = self.unresolved.max(next).max(self.best_open());
        if self.is_unweighted && bound > NEVER {
            bound = self.program.factor;
        }
        job.k_best.tighten_upper_bound(
            bound.max(job.k_best.best_score() + job.search.tolerance.margin()),
        );
        outcome
    }

    /// Dives repeatedly from the best open branch. Once a sentence is known, a dive ends if its
    /// bound falls well below that of the best open branch.
    fn dive(&mut self, job: &mut Job) -> Result<()> {
        while self.held_bytes <= self.reserved_bytes && job.budget.spent() <= self.stop {
            let Some(mut branch) = self.next.take().or_else(|| self.take_open()) else {
                break;
            };
            if branch.bound <= self.threshold(job) {
                continue;
            }
            let before = self.unresolved;
            self.unresolved = before.max(branch.bound);
            if !branch.is_solved {
                self.next = Some(self.solve(branch, job)?);
                self.unresolved = before;
                continue;
            }
            self.fix_columns(&mut branch, job);
            let Some(mut sides) = self.split(&branch, job)? else {
                continue;
            };
            self.unresolved = before;
            if sides[1].bound > sides[0].bound {
                sides.swap(0, 1);
            }
            let [better, worse] = sides;
            self.keep_open(worse, job);
            let (top, threshold) = (self.best_open(), self.threshold(job));
            if threshold == NEVER
                || self.is_short_of_memory()
                || top - better.bound < (top - threshold) / 4.0
            {
                self.next = Some(better);
            } else {
                self.keep_open(better, job);
            }
        }
        Ok(())
    }

    fn is_short_of_memory(&self) -> bool {
        self.held_bytes > self.reserved_bytes / 2
    }

    fn best_open(&self) -> f64 {
        self.open
            .last_key_value()
            .map_or(NEVER, |(_, branch)| branch.bound)
    }

    fn keep_open(&mut self, branch: Branch, job: &Job) {
        if branch.bound > self.threshold(job) {
            self.opened += 1;
            self.held_bytes += branch.bytes();
            self.open
                .insert((sortable(branch.bound), self.opened), branch);
        }
    }

    /// Takes the open branch with the highest bound. If memory is short it takes the lowest, which
    /// is likely to be pruned soonest.
    fn take_open(&mut self) -> Option<Branch> {
        let (_, branch) = if self.is_short_of_memory() {
            self.open.pop_first()
        } else {
            self.open.pop_last()
        }?;
        self.held_bytes -= branch.bytes();
        Some(branch)
    }

    /// The bound that a branch must exceed.
    fn threshold(&self, job: &Job) -> f64 {
        match job.k_best.best_score() {
            best if self.is_unweighted
                && best >= self.program.factor - job.search.tolerance.margin() =>
            {
                f64::INFINITY
            }
            _ if self.is_unweighted => NEVER,
            best => best + job.search.tolerance.margin(),
        }
    }

    /// Solves a branch's LP until it is done or the search must pause, and tightens the branch's
    /// bound.
    fn solve(&self, mut branch: Branch, job: &mut Job) -> Result<Branch> {
        let threshold = self.threshold(job) - self.program.factor;
        let mut outcome = Outcome::OutOfWork;
        while outcome == Outcome::OutOfWork && job.budget.spent() <= self.stop {
            outcome = branch.simplex.solve(threshold, WORK_PER_CHECK);
            job.budget.spend(1 + branch.simplex.take_work())?;
        }
        job.stats.items += 1;
        branch.is_solved = outcome == Outcome::Finished;
        branch.bound = branch
            .bound
            .min(branch.simplex.bound().0 + self.program.factor);
        Ok(branch)
    }

    /// Reduced-cost fixing: drops the columns whose use would bring the bound down to the
    /// threshold, if they are more than a third of all.
    fn fix_columns(&self, branch: &mut Branch, job: &Job) {
        let (bound, reduced_costs) = branch.simplex.bound();
        let gap = bound + self.program.factor - self.threshold(job);
        let is_useless =
            |column: usize| reduced_costs[column] < 0.0 && gap + reduced_costs[column] <= 0.0;
        if (0..branch.columns.len())
            .filter(|&column| is_useless(column))
            .count()
            > branch.columns.len() / 3
        {
            let (kept, _) = branch.simplex.shrink(is_useless, 1, |_| false);
            branch.columns = branch
                .columns
                .iter()
                .zip(kept)
                .filter_map(|(&column, kept)| kept.then_some(column))
                .collect();
        }
    }

    /// Solves the child of a branch in which some columns add up to between `low` and `high`.
    fn child(
        &self,
        branch: &Branch,
        is_member: impl Fn(usize) -> bool,
        (low, high): (f64, f64),
        job: &mut Job,
    ) -> Result<Branch> {
        job.budget.spend(branch.columns.len() / 4)?;
        let members: Vec<u32> = (0..)
            .zip(&*branch.columns)
            .filter(|(_, column)| is_member(**column as usize))
            .map(|(place, _)| place)
            .collect();
        let high = high.min(low + self.program.most_uses * members.len() as f64);
        let mut simplex = branch.simplex.fork();
        simplex.add_row(members.into(), Interval { low, high });
        self.solve(
            Branch {
                simplex,
                columns: branch.columns.clone(),
                bound: branch.bound,
                is_solved: false,
            },
            job,
        )
    }

    /// Splits a branch into two that exclude its LP solution but keep every tree. If the solution
    /// is itself a tree, its sentences go to the k-best list instead.
    fn split(&mut self, branch: &Branch, job: &mut Job) -> Result<Option<[Branch; 2]>> {
        let program = &*self.program.clone();
        let solution: Vec<(usize, f64)> = (branch.simplex.solution().into_iter())
            .map(|(column, uses)| (branch.columns[column] as usize, uses))
            .collect();
        job.budget.spend(20 * solution.len())?;
        if let Some((sum, value)) = self.pseudocosts.choose(&solution, program) {
            let contains = |column| sum.contains(column, program);
            let sides = [
                self.child(branch, contains, (value.ceil(), f64::INFINITY), job)?,
                self.child(branch, contains, (0.0, value.floor()), job)?,
            ];
            let most =
                (branch.bound - self.threshold(job)).min(MOST_FALL * job.rules.scale.max(1.0));
            self.pseudocosts.record(
                sum,
                value,
                sides
                    .each_ref()
                    .map(|side| (branch.bound - side.bound).min(most)),
            );
            return Ok(Some(sides));
        }
        let Some(mut tree_builder) = program.tree_builder(&solution) else {
            return Ok(None);
        };
        let unreachable = tree_builder.unreachable();
        if unreachable.contains(&true) {
            // Either some rule leads into the unreachable symbols, or none of them is expanded.
            let rule = |column: usize| program.productions.get(column);
            let is_inside =
                |column| rule(column).is_some_and(|rule| unreachable[rule.lhs as usize]);
            let leads_in = |column| {
                !is_inside(column)
                    && rule(column).is_some_and(|rule| {
                        rule.rhs.iter().any(|&symbol| unreachable[symbol as usize])
                    })
            };
            return Ok(Some([
                self.child(branch, leads_in, (1.0, f64::INFINITY), job)?,
                self.child(branch, is_inside, (0.0, 0.0), job)?,
            ]));
        }
        self.add_sentences(&mut tree_builder, job)?;
        Ok(None)
    }

    /// Adds sentences that have the given rule counts, all of which tie.
    fn add_sentences(&self, tree_builder: &mut TreeBuilder, job: &mut Job) -> Result<()> {
        let Job {
            search,
            rescorer,
            k_best,
            budget,
            ..
        } = job;
        for _ in 0..search.k.saturating_mul(2).min(10_000) {
            let Some(sentence) = tree_builder.sentence(budget)? else {
                break;
            };
            rescorer.add_sentence(sentence, k_best, budget)?;
            if k_best.threshold() >= k_best.best_score() || budget.spent() > self.stop {
                break;
            }
        }
        Ok(())
    }
}
