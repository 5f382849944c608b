//! Branch and cut: a depth-first search over programs that share out the sentences.
//!
//! A program goes once its bound cannot beat the k-best list. One whose flow is whole has the beam try
//! all sentences over that flow's hops, and then asks for some other hop. So the search is complete
//! even where the relaxation does not know all that the outline demands.

use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;

use super::branching::{Splitter, is_whole, split_on_loop};
use super::problem::Problem;
use super::program::Program;
use super::session::Session;
use crate::base::error::Result;
use crate::search::simplex::Interval;

/// A node works with this many programs of its own size at once.
const WORKING_COPIES: usize = 8;

pub(super) struct Tree<'a> {
    /// The programs still to search, the next one last.
    open: Vec<Program<'a>>,
    splitter: Splitter<'a>,
    /// The highest bound of a program that was lost when a limit was reached.
    abandoned: f64,
}

impl<'a> Tree<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, open: Vec<Program<'a>>) -> Self {
        Self {
            open,
            splitter: Splitter::new(problem),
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

    pub(super) fn take_over_if_idle(&mut self, other: &mut Self) {
        if self.is_idle() {
            std::mem::swap(self, other);
        }
    }

    /// Takes the program nearest the root from a tree that can spare one.
    pub(super) fn share_if_idle(&mut self, other: &mut Self) {
        if self.is_idle() && other.open.len() > 1 {
            self.open.push(other.open.remove(0));
            self.splitter.clone_from(&other.splitter);
        }
    }

    /// Searches on for about `allowance` units of work, or until told to stop.
    pub(super) fn grow(
        &mut self,
        allowance: u64,
        stop: &AtomicBool,
        session: &mut Session,
    ) -> Result<()> {
        let end = session.budget.spent().saturating_add(allowance);
        while session.budget.spent() < end
            && !stop.load(Ordering::Relaxed)
            && let Some(next) = self.open.last()
        {
            session
                .budget
                .check_room(self.bytes() + WORKING_COPIES * next.bytes())?;
            let program = self.open.pop().expect("it was just there");
            let bound = program.bound();
            self.visit(program, session)
                .inspect_err(|_| self.abandoned = self.abandoned.max(bound))?;
        }
        Ok(())
    }

    fn visit(&mut self, mut program: Program<'a>, session: &mut Session) -> Result<()> {
        *session.steps += 1;
        let mut rounds = 0;
        let flow = loop {
            session.solve(&mut program)?;
            if program.bound() <= session.threshold() {
                return Ok(());
            }
            let flow = program.flow();
            rounds += 1;
            if rounds > 1 && !is_whole(&flow) || !program.add_fences() {
                break flow;
            }
        };
        session.budget.spend(program.take_work())?;
        if let Some(children) = split_on_loop(&program, &flow) {
            self.open.extend(children);
        } else if is_whole(&flow) {
            session.try_flow(&program, &flow, usize::MAX)?;
            if program.bound() > session.threshold() {
                let tried: FxHashSet<_> = flow.iter().map(|(hop, _)| (hop.from, hop.to)).collect();
                let at_least_once = Interval {
                    low: 1.0,
                    high: f64::INFINITY,
                };
                self.open.push(
                    program.restricted(|hop| !tried.contains(&(hop.from, hop.to)), at_least_once),
                );
            }
        } else {
            // A few dozen pivots tell a good split from a poor one.
            let trial_work = program.bytes() / 100;
            let (children, work) =
                self.splitter
                    .split(&program, &flow, session.threshold(), trial_work);
            session.budget.spend(work)?;
            self.open.extend(children);
        }
        Ok(())
    }
}
