//! Branch and cut: a depth-first search over subproblems that together cover all sentences.
//!
//! A subproblem is pruned once its bound cannot beat the threshold of the k-best list. An integral
//! flow need not be a sentence, because the relaxation omits some of the expression's order. The
//! beam therefore searches all sentences over that flow's arcs, and a new row then demands at least
//! one other arc. This keeps the search complete, and also lets it list the k best.

use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;

use super::branching::{Brancher, branch_on_subtour, is_integral};
use super::network::NetworkArc;
use super::problem::Problem;
use super::program::Program;
use super::workspace::Workspace;
use crate::base::error::Result;
use crate::search::simplex::Interval;

/// The memory to allow for processing one subproblem, in programs of its size.
const WORKING_COPIES: usize = 8;

/// The rounds of constraints on bonds for the whole problem.
const ROOT_ROUNDS: usize = 24;

/// The widest beam that tries to put the bonds of a flow in order.
const ORDERING_WIDTH: usize = 128;

pub(super) struct SearchTree<'a> {
    /// The stack of open subproblems.
    open: Vec<Program<'a>>,
    brancher: Brancher<'a>,
    /// The highest bound of a subproblem whose processing a limit interrupted.
    abandoned: f64,
}

impl<'a> SearchTree<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, open: Vec<Program<'a>>) -> Self {
        Self {
            open,
            brancher: Brancher::new(problem),
            abandoned: f64::NEG_INFINITY,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.open.iter().map(Program::bytes).sum()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    /// No sentence that this tree has yet to rule out scores higher.
    pub(super) fn bound(&self) -> f64 {
        self.open
            .iter()
            .map(Program::bound)
            .fold(self.abandoned, f64::max)
    }

    /// Swaps places with `other` if this tree has no open subproblems.
    pub(super) fn take_over_if_idle(&mut self, other: &mut Self) {
        if self.is_idle() {
            std::mem::swap(self, other);
        }
    }

    /// If this tree is idle, takes the subproblem nearest the root from a tree that has several.
    pub(super) fn share_if_idle(&mut self, other: &mut Self) {
        if self.is_idle() && other.open.len() > 1 {
            self.open.push(other.open.remove(0));
            self.brancher.clone_from(&other.brancher);
        }
    }

    /// Processes subproblems for about `allowance` units of work, or until `stop` is set.
    pub(super) fn grow(
        &mut self,
        allowance: u64,
        stop: &AtomicBool,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let end = workspace.budget.spent().saturating_add(allowance);
        while workspace.budget.spent() < end
            && !stop.load(Ordering::Relaxed)
            && let Some(next) = self.open.last()
        {
            workspace
                .budget
                .check_room(self.bytes() + WORKING_COPIES * next.bytes())?;
            let program = self.open.pop().expect("it was just there");
            let bound = program.bound();
            self.visit(program, workspace)
                .inspect_err(|_| self.abandoned = self.abandoned.max(bound))?;
        }
        Ok(())
    }

    /// Solves a subproblem, and then prunes it or pushes its children.
    fn visit(&mut self, mut program: Program<'a>, workspace: &mut Workspace) -> Result<()> {
        *workspace.steps += 1;
        let Some(flow) = cut(&mut program, workspace)? else {
            return Ok(());
        };
        workspace.budget.spend(program.take_work())?;
        if let Some(children) = branch_on_subtour(&program, &flow) {
            self.open.extend(children);
        } else if is_integral(&flow) {
            workspace.search_support(&program, &flow, usize::MAX)?;
            if program.bound() > workspace.threshold() {
                let tried: FxHashSet<_> = flow.iter().map(|(arc, _)| (arc.from, arc.to)).collect();
                let at_least_once = Interval {
                    low: 1.0,
                    high: f64::INFINITY,
                };
                self.open.push(
                    program.restricted(|arc| !tried.contains(&(arc.from, arc.to)), at_least_once),
                );
            }
        } else {
            // A few dozen pivots tell a good split from a poor one.
            let trial_work = program.bytes() / 100;
            let (children, work) =
                self.brancher
                    .branch(&program, &flow, workspace.threshold(), trial_work);
            workspace.budget.spend(work)?;
            self.open.extend(children);
        }
        Ok(())
    }
}

/// Solves a program and adds constraints, in turns. A fractional flow gets one round, and an
/// integral flow gets more for as long as it violates any. Returns the last flow, or `None` if the
/// program cannot beat the threshold.
fn cut(program: &mut Program, workspace: &mut Workspace) -> Result<Option<Vec<(NetworkArc, f64)>>> {
    let precedence = workspace.problem.precedence();
    let bond_rounds = if program.is_root() { ROOT_ROUNDS } else { 1 };
    let (mut rounds, mut has_ordered) = (0, false);
    loop {
        workspace.solve(program)?;
        if program.bound() <= workspace.threshold() {
            return Ok(None);
        }
        let flow = program.flow();
        rounds += 1;
        if let Some(precedence) = precedence {
            let bonds = Vec::from_iter(flow.iter().filter(|it| precedence.is_bond(&it.0)).copied());
            let is_settled = is_integral(&bonds);
            if (is_settled || rounds <= bond_rounds) && program.add_bond_constraints(precedence) {
                continue;
            }
            if !is_settled {
                return Ok(Some(flow));
            }
            // The bonds are consistent, so other arcs can likely join them at no loss.
            if !std::mem::replace(&mut has_ordered, true) {
                let used: FxHashSet<_> = bonds.iter().map(|(arc, _)| (arc.from, arc.to)).collect();
                let is_allowed = |arc: &&NetworkArc| {
                    !precedence.is_bond(arc) || used.contains(&(arc.from, arc.to))
                };
                let arcs = Vec::from_iter(program.arcs().iter().filter(is_allowed).copied());
                workspace.search_arcs(program, &arcs, ORDERING_WIDTH)?;
                if program.bound() <= workspace.threshold() {
                    return Ok(None);
                }
            }
        }
        if rounds > 1 && !is_integral(&flow) || !program.add_constraints() {
            return Ok(Some(flow));
        }
    }
}
