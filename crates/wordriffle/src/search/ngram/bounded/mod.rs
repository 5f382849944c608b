//! The bounded search, for expressions with too many cuts to visit them all.
//!
//! **Formulation.** The leaves of the outer expression are *slots*, each a word or a block. In the
//! [`network`], a node is a model state together with the last slot, and an arc takes one more
//! slot. A sentence is a walk from the start to the end that takes each slot as often as the
//! expression requires, in an order that the expression allows.
//!
//! **Relaxation.** The linear [`program`] replaces the walk with one unit of flow, and keeps the
//! count of each slot. Its optimum is an upper bound, and is often a sentence already. If the flow
//! has a detached cycle or takes a sequence out of order, [`subtours`] finds constraints that cut
//! it off, as for the travelling salesman problem.
//!
//! **Search.** If a gap remains, the [`portfolio`] runs two complete searches until one has a
//! proof:
//!
//! - [`branch_and_cut`] branches on how often a set of arcs is used ([`branching`]). Where
//!   sequences are interleaved, it also breaks the [`cycles`] of their [`precedence`].
//! - The [`beam`] searches the real cuts in ever wider passes, as in Rush, Chang and Collins
//!   (2013). It prunes with [`completion`] bounds from a Lagrangian relaxation, whose
//!   [`multipliers`] are the program's duals. [`local_search`] improves the sentences that it
//!   finds, and [`annealing`] looks for good orders of interleaved sequences.
//!
//! **Validity.** Every sentence is a feasible flow. Every bound is the value of a Lagrangian
//! relaxation, which is valid for any multipliers of the right sign, so an inexact or unfinished
//! solution of the program only loosens it.
//!
//! The other files support these. [`problem`] holds the fixed input, including the [`layout`] of
//! the slots, and [`workspace`] holds what a search changes. [`max_flow`] finds minimum cuts for
//! `subtours`. The beam keeps hypotheses in a [`bucket`] for each level and back-pointers in a
//! [`trellis`], and takes the constraints into account through [`penalties`].

mod annealing;
mod beam;
mod branch_and_cut;
mod branching;
mod bucket;
mod completion;
mod cycles;
mod layout;
mod local_search;
mod max_flow;
mod multipliers;
mod network;
mod penalties;
mod portfolio;
mod precedence;
mod problem;
mod program;
mod subtours;
#[cfg(test)]
mod tests;
mod trellis;
mod workspace;

use self::completion::CompletionBounds;
use self::multipliers::Multipliers;
use self::portfolio::run_portfolio;
use self::problem::Problem;
use self::program::Program;
use self::workspace::{HEURISTIC_WIDTH, Workspace};
use super::blocks::Blocks;
use super::plan::OuterExpr;
use super::word_classes::WordClasses;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::k_best::KBest;

/// With more arcs than this, the program is slow enough that a narrow beam runs first.
const MANY_ARCS: usize = 8_000;

/// With more nodes than this, the program is not attempted. Each node is a row, and the dense
/// inverse of the basis grows with the square of the rows.
const MAX_NODES: usize = 3_000;

/// Searches until the k-best list is proven, a limit is reached, or a pass of width `beam` is done.
pub(super) fn search(
    outer: &OuterExpr,
    word_classes: &WordClasses,
    beam: Option<usize>,
    blocks: &mut Blocks,
    k_best: &mut KBest,
    budget: &mut Budget,
) -> Result<()> {
    let problem = &Problem::new(outer, word_classes, k_best.tolerance(), blocks, budget)?;
    let workspace = &mut Workspace {
        problem,
        forest: &mut blocks.forest,
        steps: &mut blocks.steps,
        k_best,
        budget,
    };
    let widest = beam.unwrap_or(usize::MAX);
    let multipliers = if problem.network.arcs.len() <= MANY_ARCS {
        Multipliers::greedy(problem)
    } else {
        let multipliers = Multipliers::sinkhorn(problem, workspace.budget)?;
        let program_fits = problem.network.nodes() <= MAX_NODES
            && workspace
                .budget
                .check_room(4 * Program::root_bytes(problem))
                .is_ok();
        let beam_only = beam.is_some() || !program_fits;
        let completion = CompletionBounds::new(
            problem,
            &problem.network.arcs,
            &multipliers,
            workspace.budget,
        )?;
        widen(&completion, if beam_only { widest } else { 2 }, workspace)?;
        if beam_only || workspace.k_best.is_proven() {
            return Ok(());
        }
        multipliers
    };
    workspace.budget.hold(Program::root_bytes(problem))?;
    let mut root = Program::new(problem, &multipliers);
    add_constraints(&mut root, widest, workspace)?;
    match beam {
        _ if workspace.k_best.is_proven() => Ok(()),
        Some(width) => widen(
            &CompletionBounds::new(problem, root.arcs(), &root.multipliers(), workspace.budget)?,
            width,
            workspace,
        ),
        None => run_portfolio(root, workspace),
    }
}

/// Runs ever wider passes of the beam, until the list is proven or a pass of `widest` is done.
fn widen(completion: &CompletionBounds, widest: usize, workspace: &mut Workspace) -> Result<()> {
    workspace.tighten_upper_bound(completion.upper_bound);
    let mut width = widest.min(2);
    while !workspace.k_best.is_proven() {
        let missed = workspace.heuristic_pass(completion, width)?;
        workspace.tighten_upper_bound(missed);
        if width == widest {
            break;
        }
        width = width
            .saturating_mul(if width < 64 { 8 } else { 3 })
            .min(widest);
    }
    Ok(())
}

/// The cutting-plane loop at the root: solves the program and adds violated subtour constraints,
/// until there are none or the bound stalls. Sentences found meanwhile let the program drop arcs.
fn add_constraints(root: &mut Program, widest: usize, workspace: &mut Workspace) -> Result<()> {
    let mut root_bounds = Vec::new();
    loop {
        let outcome = workspace.solve(root);
        if outcome.is_err() {
            // The duals of an unfinished solve still give a valid bound.
            root.tighten(f64::NEG_INFINITY);
        }
        workspace.tighten_upper_bound(root.bound());
        outcome?;
        if workspace.k_best.is_proven() {
            return Ok(());
        }
        let flow = root.flow();
        root_bounds.push(root.bound());
        // The bound has stalled if five rounds lowered it by less than 0.05.
        let stalled = root_bounds
            .iter()
            .rev()
            .nth(5)
            .is_some_and(|earlier| earlier - root.bound() < 0.05);
        let is_last = stalled || !root.add_constraints();
        // Finding sentences serves to shrink the program. On a small one, more rounds are cheaper.
        let is_due = root_bounds.len().is_power_of_two()
            && root_bounds.len() * root.arcs().len() > MANY_ARCS / 2;
        if is_last || is_due {
            workspace.search_support(root, &flow, widest.min(HEURISTIC_WIDTH))?;
            if !workspace.k_best.is_proven() {
                workspace.pass_with_duals(root, widest.min(2 * root_bounds.len()))?;
            }
            if is_last || workspace.k_best.is_proven() {
                return Ok(());
            }
            root.tighten(workspace.threshold());
        }
    }
}
