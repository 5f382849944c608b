//! The search for expressions with too many cuts to visit.
//!
//! A sentence is a walk through a [`network`] of model states that takes each slot as often as the
//! outline holds it. Relaxed to a flow, that is a linear [`program`], whose optimum is a bound and
//! very often a sentence. Where it is not, [`fences`] tighten it, and two complete searches take
//! [`turns`] until one has a proof: a [`tree`] of programs, and ever wider passes of a [`beam`] under
//! the program's Lagrangian bound, as in Rush, Chang and Collins (2013).

mod beam;
mod branching;
mod bucket;
mod debts;
mod fences;
mod guide;
mod layout;
mod max_flow;
mod network;
mod polish;
mod prices;
mod problem;
mod program;
mod session;
#[cfg(test)]
mod tests;
mod tree;
mod trellis;
mod turns;

use self::guide::Guide;
use self::prices::Prices;
use self::problem::Problem;
use self::program::Program;
use self::session::{Session, WIDEST_SCOUT};
use self::turns::take_turns;
use super::blocks::Blocks;
use super::lookalikes::Spellings;
use super::plan::Outline;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::k_best::KBest;

/// With more hops than this, the program takes long enough that a quick answer comes first.
const MANY_HOPS: usize = 8_000;

/// With more stations than this, it is out of reach.
const MOST_STATIONS: usize = 3_000;

/// Searches until the k-best list are proven, a limit is reached, or a pass as wide as `beam` is done.
pub(super) fn search(
    outline: &Outline,
    spellings: &Spellings,
    beam: Option<usize>,
    blocks: &mut Blocks,
    k_best: &mut KBest,
    budget: &mut Budget,
) -> Result<()> {
    let problem = &Problem::new(outline, spellings, k_best.tolerance(), blocks, budget)?;
    let session = &mut Session {
        problem,
        forest: &mut blocks.forest,
        steps: &mut blocks.steps,
        k_best,
        budget,
    };
    let widest = beam.unwrap_or(usize::MAX);
    let prices = if problem.network.hops.len() <= MANY_HOPS {
        Prices::guess(problem)
    } else {
        let prices = Prices::scale(problem, session.budget)?;
        let in_reach = problem.network.stations() <= MOST_STATIONS
            && session
                .budget
                .check_room(4 * Program::first_bytes(problem))
                .is_ok();
        let is_all = beam.is_some() || !in_reach;
        let guide = Guide::new(problem, &problem.network.hops, &prices, session.budget)?;
        widen(&guide, if is_all { widest } else { 2 }, session)?;
        if is_all || session.k_best.is_proven() {
            return Ok(());
        }
        prices
    };
    session.budget.hold(Program::first_bytes(problem))?;
    let mut root = Program::new(problem, &prices);
    add_fences(&mut root, widest, session)?;
    match beam {
        _ if session.k_best.is_proven() => Ok(()),
        Some(width) => widen(
            &Guide::new(problem, root.hops(), &root.prices(), session.budget)?,
            width,
            session,
        ),
        None => take_turns(root, session),
    }
}

/// Runs ever wider passes, up to `widest`.
fn widen(guide: &Guide, widest: usize, session: &mut Session) -> Result<()> {
    session.tighten_upper_bound(guide.bound);
    let mut width = widest.min(2);
    while !session.k_best.is_proven() {
        let missed = session.scout(guide, width)?;
        session.tighten_upper_bound(missed);
        if width == widest {
            break;
        }
        width = width
            .saturating_mul(if width < 64 { 8 } else { 3 })
            .min(widest);
    }
    Ok(())
}

/// Solves the root, and adds fences for as long as they pay. Sentences found on the way let it shrink.
fn add_fences(root: &mut Program, widest: usize, session: &mut Session) -> Result<()> {
    let mut bounds = Vec::new();
    loop {
        let outcome = session.solve(root);
        if outcome.is_err() {
            root.tighten(f64::NEG_INFINITY);
        }
        session.tighten_upper_bound(root.bound());
        outcome?;
        if session.k_best.is_proven() {
            return Ok(());
        }
        let flow = root.flow();
        bounds.push(root.bound());
        let stalled = bounds
            .iter()
            .rev()
            .nth(5)
            .is_some_and(|earlier| earlier - root.bound() < 0.05);
        let is_last = stalled || !root.add_fences();
        // A small program is sooner fenced than shrunk.
        let is_due =
            bounds.len().is_power_of_two() && bounds.len() * root.hops().len() > MANY_HOPS / 2;
        if is_last || is_due {
            session.try_flow(root, &flow, widest.min(WIDEST_SCOUT))?;
            if !session.k_best.is_proven() {
                session.pass_under(root, widest.min(2 * bounds.len()))?;
            }
            if is_last || session.k_best.is_proven() {
                return Ok(());
            }
            root.tighten(session.threshold());
        }
    }
}
