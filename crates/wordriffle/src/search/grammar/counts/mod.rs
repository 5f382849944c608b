//! A bag of single words as an integer program over how often each rule is used.
//!
//! Order is free in a bag, so a derivation's score depends on those counts alone. Counts belong to
//! some tree exactly if every symbol is made as often as it is expanded and the start symbol
//! reaches every rule in use (Verma, Seidl and Schwentick 2005). The first condition is linear;
//! branching enforces the second, and whole numbers.

mod assembly;
mod frame;
mod program;
mod sums;

use std::collections::BTreeMap;
use std::rc::Rc;

use self::assembly::Assembly;
use self::program::Program;
use self::sums::Record;
use super::Job;
use super::lanes::Lanes;
use crate::base::error::Result;
use crate::base::scores::{NEVER, sortable};
use crate::search::simplex::{Interval, Outcome, Simplex};

/// The simplex method keeps a square table of this many rows at most.
const MOST_ROWS: usize = 2500;

/// What an infeasible branch counts as, when branches are compared by how far their bound fell.
const MOST_FALL: f64 = 3.0;

/// Work between two looks at the budget.
const SLICE: usize = 500_000;

/// A linear program that stands for some of the trees.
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
pub(super) struct Counts {
    program: Rc<Program>,
    is_flat: bool,
    /// The count of work at which the search pauses.
    stop: u64,
    record: Record,
    /// The branch that a dive has come to.
    next: Option<Branch>,
    /// By bound, and then by age.
    open: BTreeMap<(i64, usize), Branch>,
    opened: usize,
    held: usize,
    /// The memory set aside for the open branches.
    room: usize,
    /// The bound of the branches that are neither open nor settled.
    unresolved: f64,
}

impl Counts {
    /// `None` unless the input is a bag that suits.
    pub(super) fn new(job: &mut Job, lanes: &Lanes) -> Result<Option<Self>> {
        let Some(program) = Program::new(job, lanes)? else {
            return Ok(None);
        };
        let scratch = 6 * Simplex::bytes_for(program.rows, program.costs.len());
        let Some(room) = (job.budget.free_memory() / 2)
            .checked_sub(scratch)
            .filter(|_| program.rows <= MOST_ROWS)
        else {
            return Ok(None);
        };
        job.budget.hold(scratch + room)?;
        let columns = (0..program.costs.len() as u32).collect();
        Ok(Some(Self {
            next: Some(Branch {
                simplex: program.simplex(),
                columns,
                bound: f64::INFINITY,
                is_solved: false,
            }),
            is_flat: program.is_flat(),
            program: Rc::new(program),
            stop: 0,
            record: Record::default(),
            open: BTreeMap::new(),
            opened: 0,
            held: 0,
            room,
            unresolved: NEVER,
        }))
    }

    /// Goes on for about so much work, and offers its sentences and its bound to the k-best list.
    pub(super) fn run(&mut self, job: &mut Job, work: u64) -> Result<()> {
        job.stats.engine = "counts";
        self.stop = job.budget.spent().saturating_add(work);
        let outcome = self.dive(job);
        let next = self.next.as_ref().map_or(NEVER, |branch| branch.bound);
        let mut bound = self.unresolved.max(next).max(self.best_open());
        if self.is_flat && bound > NEVER {
            bound = self.program.factor;
        }
        job.k_best.tighten_upper_bound(
            bound.max(job.k_best.best_score() + job.search.tolerance.margin()),
        );
        outcome
    }

    /// Dives from the open branch with the highest bound, again and again.
    fn dive(&mut self, job: &mut Job) -> Result<()> {
        while self.held <= self.room && job.budget.spent() <= self.stop {
            let Some(mut branch) = self.next.take().or_else(|| self.take_open()) else {
                break;
            };
            if branch.bound <= self.floor(job) {
                continue;
            }
            let before = self.unresolved;
            self.unresolved = before.max(branch.bound);
            if !branch.is_solved {
                self.next = Some(self.solve(branch, job)?);
                self.unresolved = before;
                continue;
            }
            self.shrink(&mut branch, job);
            let Some(mut sides) = self.split(&branch, job)? else {
                continue;
            };
            self.unresolved = before;
            if sides[1].bound > sides[0].bound {
                sides.swap(0, 1);
            }
            let [better, worse] = sides;
            self.keep_open(worse, job);
            let (top, floor) = (self.best_open(), self.floor(job));
            if floor == NEVER || self.is_cramped() || top - better.bound < (top - floor) / 4.0 {
                self.next = Some(better);
            } else {
                self.keep_open(better, job);
            }
        }
        Ok(())
    }

    fn is_cramped(&self) -> bool {
        self.held > self.room / 2
    }

    fn best_open(&self) -> f64 {
        self.open
            .last_key_value()
            .map_or(NEVER, |(_, branch)| branch.bound)
    }

    fn keep_open(&mut self, branch: Branch, job: &Job) {
        if branch.bound > self.floor(job) {
            self.opened += 1;
            self.held += branch.bytes();
            self.open
                .insert((sortable(branch.bound), self.opened), branch);
        }
    }

    /// The most promising branch, or where memory is short the one that will be settled soonest.
    fn take_open(&mut self) -> Option<Branch> {
        let (_, branch) = if self.is_cramped() {
            self.open.pop_first()
        } else {
            self.open.pop_last()
        }?;
        self.held -= branch.bytes();
        Some(branch)
    }

    /// The bound that a branch must exceed.
    fn floor(&self, job: &Job) -> f64 {
        match job.k_best.best_score() {
            best if self.is_flat && best >= self.program.factor - job.search.tolerance.margin() => {
                f64::INFINITY
            }
            _ if self.is_flat => NEVER,
            best => best + job.search.tolerance.margin(),
        }
    }

    /// Solves a branch, as far as the share of work allows, and lowers its bound.
    fn solve(&self, mut branch: Branch, job: &mut Job) -> Result<Branch> {
        let floor = self.floor(job) - self.program.factor;
        let mut outcome = Outcome::OutOfWork;
        while outcome == Outcome::OutOfWork && job.budget.spent() <= self.stop {
            outcome = branch.simplex.solve(floor, SLICE);
            job.budget.spend(1 + branch.simplex.take_work())?;
        }
        job.stats.items += 1;
        branch.is_solved = outcome == Outcome::Finished;
        branch.bound = branch
            .bound
            .min(branch.simplex.bound().0 + self.program.factor);
        Ok(branch)
    }

    /// Drops the columns whose use would take a branch down to the floor, if they are many.
    fn shrink(&self, branch: &mut Branch, job: &Job) {
        let (bound, reduced_costs) = branch.simplex.bound();
        let room = bound + self.program.factor - self.floor(job);
        let is_useless =
            |column: usize| reduced_costs[column] < 0.0 && room + reduced_costs[column] <= 0.0;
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

    /// The part of a branch in which some columns add up to between `low` and `high`.
    fn limit(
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

    /// Two branches that exclude the solution and keep every tree. If the solution is itself a
    /// tree, it goes to the k-best list.
    fn split(&mut self, branch: &Branch, job: &mut Job) -> Result<Option<[Branch; 2]>> {
        let program = &*self.program.clone();
        let solution: Vec<(usize, f64)> = (branch.simplex.solution().into_iter())
            .map(|(column, uses)| (branch.columns[column] as usize, uses))
            .collect();
        job.budget.spend(20 * solution.len())?;
        if let Some((sum, value)) = self.record.choose(&solution, program) {
            let holds = |column| sum.holds(column, program);
            let sides = [
                self.limit(branch, holds, (value.ceil(), f64::INFINITY), job)?,
                self.limit(branch, holds, (0.0, value.floor()), job)?,
            ];
            let most = (branch.bound - self.floor(job)).min(MOST_FALL * job.rules.scale.max(1.0));
            self.record.note(
                sum,
                value,
                sides
                    .each_ref()
                    .map(|side| (branch.bound - side.bound).min(most)),
            );
            return Ok(Some(sides));
        }
        let Some(mut assembly) = program.assembly(&solution) else {
            return Ok(None);
        };
        let stranded = assembly.stranded();
        if stranded.contains(&true) {
            let rule = |column: usize| program.productions.get(column);
            let is_inside = |column| rule(column).is_some_and(|rule| stranded[rule.lhs as usize]);
            let leads_in = |column| {
                !is_inside(column)
                    && rule(column).is_some_and(|rule| {
                        rule.rhs.iter().any(|&symbol| stranded[symbol as usize])
                    })
            };
            return Ok(Some([
                self.limit(branch, leads_in, (1.0, f64::INFINITY), job)?,
                self.limit(branch, is_inside, (0.0, 0.0), job)?,
            ]));
        }
        self.offer(&mut assembly, job)?;
        Ok(None)
    }

    /// Admits sentences with the given counts, all of which tie.
    fn offer(&self, assembly: &mut Assembly, job: &mut Job) -> Result<()> {
        let Job {
            search,
            rescorer,
            k_best,
            budget,
            ..
        } = job;
        for _ in 0..search.k.saturating_mul(2).min(10_000) {
            let Some(sentence) = assembly.sentence(budget)? else {
                break;
            };
            rescorer.admit(sentence, k_best, budget)?;
            if k_best.threshold() >= k_best.best_score() || budget.spent() > self.stop {
                break;
            }
        }
        Ok(())
    }
}
