//! The beam and the tree take turns of growing length, two jobs at a time.
//!
//! Each job of a pair works on its own copy of the k-best list, for a set amount of work. What they find
//! is merged afterwards, so the outcome is the same whether or not they ran side by side.

use std::sync::atomic::{AtomicBool, Ordering};

use super::problem::Problem;
use super::program::Program;
use super::session::Session;
use super::tree::Tree;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Budget;
use crate::search::forest::Forest;
use crate::search::k_best::KBest;

/// A shorter job is done sooner than another thread wakes up.
const PARALLEL_WORK: u64 = 200_000;

/// Each pass is this many times as wide as the last.
const GROWTH: usize = 4;

/// Searches until the k-best list are proven or a limit is reached.
pub(super) fn take_turns<'a>(mut root: Program<'a>, session: &mut Session<'a>) -> Result<()> {
    // The tree is at its best on one sentence of a bag, the beam on lists and on long sequences.
    let favours_tree = session.k_best.k() == 1 && !session.problem.layout.is_mostly_ordered();
    root.tighten(session.threshold());
    session.budget.hold(session.forest.bytes())?;
    let mut turns = Turns {
        trees: [vec![root.clone()], Vec::new()].map(|open| Tree::new(session.problem, open)),
        spare_forest: session.forest.clone(),
    };
    let (mut width, mut pass_work) = (16, 0);
    while !session.k_best.is_proven() {
        match turns.beam_beside_tree(&root, width, pass_work * GROWTH as u64, session) {
            Ok(work) => pass_work = work,
            Err(error) if is_out_of_memory(&error) => {
                return turns.two_trees(u64::MAX, session).and(Err(error));
            }
            Err(error) => return Err(error),
        }
        if favours_tree {
            spare_memory_error(turns.two_trees(3 * pass_work, session))?;
        }
        root.tighten(session.threshold());
        width = width.saturating_mul(GROWTH);
    }
    Ok(())
}

fn is_out_of_memory(error: &Error) -> bool {
    error.kind() == ErrorKind::Limit(Limit::Memory)
}

/// A tree that has no room to grow waits, and the beam goes on.
fn spare_memory_error(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| {
        if is_out_of_memory(&error) {
            Ok(())
        } else {
            Err(error)
        }
    })
}

struct Turns<'a> {
    /// Between them they hold all the programs still to search.
    trees: [Tree<'a>; 2],
    spare_forest: Forest,
}

impl<'a> Turns<'a> {
    /// One pass, and `allowance` units of work on a tree. Returns the work of the pass.
    fn beam_beside_tree(
        &mut self,
        root: &Program,
        width: usize,
        allowance: u64,
        session: &mut Session<'a>,
    ) -> Result<u64> {
        let allowance = allowance.min(session.budget.free_work() / 2);
        let (held, free) = (self.bytes(), session.budget.free_memory());
        let tree_memory = (2 * held + 16 * root.bytes()).min(free / 2);
        let [tree, other] = &mut self.trees;
        tree.take_over_if_idle(other);
        let mut beam_job = Job::new(
            session,
            allowance,
            free.saturating_sub(tree_memory.max(held)),
        )?;
        let mut tree_job = Job::new(session, 0, tree_memory.saturating_sub(other.bytes()))?;
        let (problem, proven) = (session.problem, AtomicBool::new(false));
        let (passed, grown) = both(
            allowance >= PARALLEL_WORK,
            || {
                let outcome = beam_job
                    .session(problem, session.forest)
                    .pass_under(root, width);
                proven.store(beam_job.k_best.is_proven(), Ordering::Relaxed);
                outcome
            },
            || {
                tree.grow(
                    allowance,
                    &proven,
                    &mut tree_job.session(problem, &mut self.spare_forest),
                )
            },
        );
        let pass_work = beam_job.budget.spent();
        // How far the tree got before a proof stopped it is a matter of timing, so it is ignored.
        if proven.into_inner() {
            return beam_job.merge(Ok(()), session).map(|()| pass_work);
        }
        let (passed, grown) = (
            beam_job.merge(passed, session),
            tree_job.merge(grown, session),
        );
        self.tighten_upper_bound(session);
        spare_memory_error(grown).and(passed).map(|()| pass_work)
    }

    /// About `total` units of work on both trees, in rounds short enough to share what they find.
    fn two_trees(&mut self, total: u64, session: &mut Session<'a>) -> Result<()> {
        let stop = session.budget.spent().saturating_add(total);
        while session.budget.spent() < stop
            && !session.k_best.is_proven()
            && !self.trees.iter().all(Tree::is_idle)
        {
            let allowance = (total / 2)
                .min(session.budget.spent() / 64 + PARALLEL_WORK)
                .max(1);
            let [first, second] = &mut self.trees;
            first.take_over_if_idle(second);
            second.share_if_idle(first);
            let memory = session.budget.free_memory() / 2;
            let (mut first_job, mut second_job) =
                (Job::new(session, 0, memory)?, Job::new(session, 0, memory)?);
            let (problem, never) = (session.problem, AtomicBool::new(false));
            let outcomes = both(
                allowance >= PARALLEL_WORK,
                || {
                    first.grow(
                        allowance,
                        &never,
                        &mut first_job.session(problem, session.forest),
                    )
                },
                || {
                    second.grow(
                        allowance,
                        &never,
                        &mut second_job.session(problem, &mut self.spare_forest),
                    )
                },
            );
            let outcomes = (
                first_job.merge(outcomes.0, session),
                second_job.merge(outcomes.1, session),
            );
            self.tighten_upper_bound(session);
            outcomes.0.and(outcomes.1)?;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.trees.iter().map(Tree::bytes).sum()
    }

    fn tighten_upper_bound(&self, session: &mut Session) {
        session.tighten_upper_bound(self.trees[0].bound().max(self.trees[1].bound()));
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

/// What one job of a pair has to itself.
struct Job {
    k_best: KBest,
    budget: Budget,
    steps: u64,
}

impl Job {
    /// A job with so many bytes, and all the work that is left but `reserved`.
    fn new(session: &Session, reserved: u64, bytes: usize) -> Result<Self> {
        let mut budget = session
            .budget
            .portion(session.budget.free_work() - reserved);
        budget.hold(budget.free_memory() - bytes)?;
        Ok(Self {
            k_best: session.k_best.clone(),
            budget,
            steps: 0,
        })
    }

    fn session<'a>(&'a mut self, problem: &'a Problem<'a>, forest: &'a mut Forest) -> Session<'a> {
        Session {
            problem,
            forest,
            steps: &mut self.steps,
            k_best: &mut self.k_best,
            budget: &mut self.budget,
        }
    }

    /// Hands over what the job found and spent. A job that ran out of work reports the whole budget.
    fn merge(self, outcome: Result<()>, session: &mut Session) -> Result<()> {
        session.k_best.merge(self.k_best);
        *session.steps += self.steps;
        session.budget.spend(self.budget.spent() as usize)?;
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Limit(limit) => session.budget.limits().exceeded(limit),
            _ => error,
        })
    }
}
