//! Runs the beam and branch and cut as a portfolio, in rounds of growing length.
//!
//! A round is a pair of jobs. Each job has its own copy of the k-best list and a fixed share of the
//! budget. Their results are merged afterwards, so the outcome is the same whether or not they ran
//! in parallel.

use std::sync::atomic::{AtomicBool, Ordering};

use super::branch_and_cut::SearchTree;
use super::precedence::Precedence;
use super::problem::Problem;
use super::program::Program;
use super::workspace::Workspace;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Budget;
use crate::search::forest::Forest;
use crate::search::k_best::KBest;

/// A job with less work than this finishes sooner than another thread wakes up.
const PARALLEL_WORK: u64 = 200_000;

/// Each pass is this many times as wide as the last.
const GROWTH: usize = 4;

/// The most work for simulated annealing in one round. It takes up to half of the tree's.
const MOST_ANNEALING: u64 = 20_000_000;

/// Searches until the k-best list is proven or a limit is reached.
pub(super) fn run_portfolio<'a>(
    mut root: Program<'a>,
    workspace: &mut Workspace<'a>,
) -> Result<()> {
    // Branch and cut is stronger for the single best order of a bag. The beam is stronger for
    // k-best lists.
    let favours_tree = workspace.k_best.k() == 1 && !workspace.problem.layout.is_mostly_ordered();
    root.tighten(workspace.threshold());
    workspace.budget.hold(workspace.forest.bytes())?;
    if workspace.problem.precedence().is_some() {
        let arcs = workspace.problem.network.arcs.len();
        workspace.budget.spend(Precedence::WORK_PER_ARC * arcs)?;
    }
    let mut portfolio = Portfolio {
        trees: [vec![root.clone()], Vec::new()]
            .map(|open| SearchTree::new(workspace.problem, open)),
        second_forest: workspace.forest.clone(),
    };
    // For the single best order of interleaved sequences, the tree proves what the beam cannot, but
    // the beam gives the better bound.
    let share = if workspace.k_best.k() == 1 && !favours_tree {
        2
    } else {
        1
    };
    let (mut width, mut pass_work) = (16, 0);
    while !workspace.k_best.is_proven() {
        match portfolio.beam_beside_tree(&root, width, pass_work * GROWTH as u64 * share, workspace)
        {
            Ok(work) => pass_work = work,
            // The beam has outgrown the memory, so branch and cut goes on alone.
            Err(error) if is_out_of_memory(&error) => {
                return portfolio.two_trees(u64::MAX, workspace).and(Err(error));
            }
            Err(error) => return Err(error),
        }
        if favours_tree {
            ignore_memory_error(portfolio.two_trees(3 * pass_work, workspace))?;
        }
        root.tighten(workspace.threshold());
        width = width.saturating_mul(GROWTH);
    }
    Ok(())
}

fn is_out_of_memory(error: &Error) -> bool {
    error.kind() == ErrorKind::Limit(Limit::Memory)
}

/// Ignores a tree's lack of memory, because the beam can go on without it.
fn ignore_memory_error(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| {
        if is_out_of_memory(&error) {
            Ok(())
        } else {
            Err(error)
        }
    })
}

struct Portfolio<'a> {
    /// Together the two trees hold all open subproblems.
    trees: [SearchTree<'a>; 2],
    /// The forest of the second job, since each job needs its own.
    second_forest: Forest,
}

impl<'a> Portfolio<'a> {
    /// Runs one pass of the beam beside `allowance` units of work on a tree. Returns the work of
    /// the pass.
    fn beam_beside_tree(
        &mut self,
        root: &Program,
        width: usize,
        allowance: u64,
        workspace: &mut Workspace<'a>,
    ) -> Result<u64> {
        let allowance = allowance.min(workspace.budget.free_work() / 2);
        let annealing = MOST_ANNEALING.min(allowance / 2);
        let (held, free) = (self.bytes(), workspace.budget.free_memory());
        let tree_memory = (2 * held + 16 * root.bytes()).min(free / 2);
        let [tree, other] = &mut self.trees;
        tree.take_over_if_idle(other);
        let mut beam_job = Job::new(
            workspace,
            allowance,
            free.saturating_sub(tree_memory.max(held)),
        )?;
        let mut tree_job = Job::new(workspace, 0, tree_memory.saturating_sub(other.bytes()))?;
        let (problem, proven) = (workspace.problem, AtomicBool::new(false));
        let (passed, grown) = both(
            allowance >= PARALLEL_WORK,
            || {
                let outcome = beam_job
                    .workspace(problem, workspace.forest)
                    .pass_with_duals(root, width);
                proven.store(beam_job.k_best.is_proven(), Ordering::Relaxed);
                outcome
            },
            || {
                let workspace = &mut tree_job.workspace(problem, &mut self.second_forest);
                workspace.anneal(annealing)?;
                tree.grow(
                    allowance.saturating_sub(workspace.budget.spent()),
                    &proven,
                    workspace,
                )
            },
        );
        let pass_work = beam_job.budget.spent();
        // How far the tree got before the proof stopped it depends on timing, so its results are
        // discarded.
        if proven.into_inner() {
            return beam_job.merge(Ok(()), workspace).map(|()| pass_work);
        }
        let (passed, grown) = (
            beam_job.merge(passed, workspace),
            tree_job.merge(grown, workspace),
        );
        self.tighten_upper_bound(workspace);
        ignore_memory_error(grown).and(passed).map(|()| pass_work)
    }

    /// Spends about `total` units of work on both trees, in short rounds so that each soon learns
    /// what the other has found.
    fn two_trees(&mut self, total: u64, workspace: &mut Workspace<'a>) -> Result<()> {
        let stop = workspace.budget.spent().saturating_add(total);
        while workspace.budget.spent() < stop
            && !workspace.k_best.is_proven()
            && !self.trees.iter().all(SearchTree::is_idle)
        {
            let allowance = (total / 2)
                .min(workspace.budget.spent() / 64 + PARALLEL_WORK)
                .max(1);
            let [first, second] = &mut self.trees;
            first.take_over_if_idle(second);
            second.share_if_idle(first);
            let memory = workspace.budget.free_memory() / 2;
            let (mut first_job, mut second_job) = (
                Job::new(workspace, 0, memory)?,
                Job::new(workspace, 0, memory)?,
            );
            let (problem, never) = (workspace.problem, AtomicBool::new(false));
            let outcomes = both(
                allowance >= PARALLEL_WORK,
                || {
                    first.grow(
                        allowance,
                        &never,
                        &mut first_job.workspace(problem, workspace.forest),
                    )
                },
                || {
                    second.grow(
                        allowance,
                        &never,
                        &mut second_job.workspace(problem, &mut self.second_forest),
                    )
                },
            );
            let outcomes = (
                first_job.merge(outcomes.0, workspace),
                second_job.merge(outcomes.1, workspace),
            );
            self.tighten_upper_bound(workspace);
            outcomes.0.and(outcomes.1)?;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.trees.iter().map(SearchTree::bytes).sum()
    }

    fn tighten_upper_bound(&self, workspace: &mut Workspace) {
        workspace.tighten_upper_bound(self.trees[0].bound().max(self.trees[1].bound()));
    }
}

fn both<T: Send>(
    in_parallel: bool,
    first: impl FnOnce() -> T + Send,
    second: impl FnOnce() -> T + Send,
) -> (T, T) {
    if in_parallel {
        rayon::join(first, second)
    } else {
        (first(), second())
    }
}

/// The state that one job of a pair has to itself.
struct Job {
    k_best: KBest,
    budget: Budget,
    steps: u64,
}

impl Job {
    /// A job that may use `bytes` of memory, and all the remaining work except `reserved`.
    fn new(workspace: &Workspace, reserved: u64, bytes: usize) -> Result<Self> {
        let mut budget = workspace
            .budget
            .portion(workspace.budget.free_work() - reserved);
        budget.hold(budget.free_memory() - bytes)?;
        Ok(Self {
            k_best: workspace.k_best.clone(),
            budget,
            steps: 0,
        })
    }

    fn workspace<'a>(
        &'a mut self,
        problem: &'a Problem<'a>,
        forest: &'a mut Forest,
    ) -> Workspace<'a> {
        Workspace {
            problem,
            forest,
            steps: &mut self.steps,
            k_best: &mut self.k_best,
            budget: &mut self.budget,
        }
    }

    /// Merges what the job found and spent into the workspace. An error for a limit is restated
    /// with the caller's limit, and not the job's share of it.
    fn merge(self, outcome: Result<()>, workspace: &mut Workspace) -> Result<()> {
        workspace.k_best.merge(self.k_best);
        *workspace.steps += self.steps;
        workspace.budget.spend(self.budget.spent() as usize)?;
        outcome.map_err(|error| workspace.budget.limits().restate(error))
    }
}
