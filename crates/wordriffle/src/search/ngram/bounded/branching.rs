//! The branching rules, which split a program into two subproblems.
//!
//! A flow with a detached cycle is split on whether a sentence visits the cycle. Any other
//! fractional flow is split on the total flow through a set of arcs. Pseudocosts pick a few
//! candidate sets, and strong branching chooses among them.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::network::{NetworkArc, START};
use super::precedence::Precedence;
use super::problem::Problem;
use super::program::Program;
use crate::search::simplex::Interval;

/// An amount that is closer than this to an integer counts as integral.
const INTEGRALITY_TOLERANCE: f64 = 1e-4;

/// A smaller program is solved sooner than another thread wakes up.
const PARALLEL_BYTES: usize = 400_000;

/// A set of arcs to branch on. A sentence uses any such set an integral number of times.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ArcSet {
    /// The arcs that take a slot.
    Slot(u32),
    /// The arcs into a node.
    Node(u32),
    /// The arcs that take the second slot directly after the first.
    Pair(u32, u32),
    /// The same for any slots with the words of these two. A flow cannot evade a limit on these
    /// through another copy of a word.
    Words(u32, u32),
    /// The arc from one node to another.
    Arc(u32, u32),
}

impl ArcSet {
    fn all_of(arc: &NetworkArc, problem: &Problem) -> impl Iterator<Item = Self> {
        let last_slot = problem.network.last_slots[arc.from as usize];
        [
            Self::Slot(arc.slot),
            Self::Node(arc.to),
            Self::Pair(last_slot, arc.slot),
            Self::Arc(arc.from, arc.to),
        ]
        .into_iter()
        .chain(problem.precedence().map(|Precedence { twins, .. }| {
            Self::Words(twins[last_slot as usize], twins[arc.slot as usize])
        }))
    }
}

/// The distance to the nearest integer.
fn fraction(amount: f64) -> f64 {
    (amount - amount.round()).abs()
}

pub(super) fn is_integral(flow: &[(NetworkArc, f64)]) -> bool {
    flow.iter()
        .all(|(_, amount)| fraction(*amount) < INTEGRALITY_TOLERANCE)
}

/// If the flow has a cycle that the start never reaches, splits the program into the sentences that
/// visit that cycle and those that do not. The subtour constraints miss a cycle whose slots all
/// occur elsewhere in the flow too.
pub(super) fn branch_on_subtour<'a>(
    parent: &Program<'a>,
    flow: &[(NetworkArc, f64)],
) -> Option<[Program<'a>; 2]> {
    let reached_from = |first: u32| {
        let (mut reached, mut pending) = (FxHashSet::from_iter([first]), vec![first]);
        while let Some(node) = pending.pop() {
            let leaving = flow[flow.partition_point(|(arc, _)| arc.from < node)..].iter();
            let next = leaving
                .take_while(|(arc, _)| arc.from == node)
                .map(|(arc, _)| arc.to);
            pending.extend(next.filter(|&node| reached.insert(node)));
        }
        reached
    };
    let reached = reached_from(START);
    let (stray, _) = flow
        .iter()
        .find(|(arc, amount)| *amount > 0.5 && !reached.contains(&arc.from))?;
    let subtour = reached_from(stray.from);
    let inside = |node: u32| subtour.contains(&node) && !reached.contains(&node);
    Some([
        parent.restricted(
            |arc| inside(arc.to) && !inside(arc.from),
            Interval {
                low: 1.0,
                high: f64::INFINITY,
            },
        ),
        parent.restricted(
            |arc| inside(arc.to),
            Interval {
                low: 0.0,
                high: 0.0,
            },
        ),
    ])
}

/// Chooses the set of arcs to branch on, and learns how much each set lowers the bound.
#[derive(Clone)]
pub(super) struct Brancher<'a> {
    problem: &'a Problem<'a>,
    /// The mean score of the arcs into each slot.
    mean_scores: Vec<f64>,
    /// How far each set lowered the bound when it was last tried, per unit of fractional flow.
    pseudocosts: BTreeMap<ArcSet, f64>,
}

impl<'a> Brancher<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let mut sums = vec![(0.0, 0.0); problem.layout.slots + 1];
        for arc in &problem.network.arcs {
            let (sum, count) = &mut sums[arc.slot as usize];
            (*sum, *count) = (*sum + arc.score, *count + 1.0);
        }
        Self {
            problem,
            mean_scores: sums.into_iter().map(|(sum, count)| sum / count).collect(),
            pseudocosts: BTreeMap::new(),
        }
    }

    /// The sets to try, each with its total flow: the two with the best pseudocosts, and one
    /// untried set whose arcs score far above their slots' means. An arc that merely backs off has
    /// many equally good substitutes, so branching on it gains little.
    fn candidates(&self, flow: &[(NetworkArc, f64)]) -> Vec<(ArcSet, f64)> {
        let mut arc_sets = BTreeMap::<ArcSet, (f64, f64)>::new();
        for (arc, amount) in flow {
            let own = match self.problem.precedence() {
                Some(precedence) => precedence.advantage(arc),
                None => arc.score - self.mean_scores[arc.slot as usize],
            };
            for arc_set in ArcSet::all_of(arc, self.problem) {
                let (total, advantage) = arc_sets.entry(arc_set).or_default();
                *total += amount;
                *advantage += amount * own.clamp(0.01, 3.0);
            }
        }
        let ranked = arc_sets
            .into_iter()
            .filter(|(_, (total, _))| fraction(*total) >= INTEGRALITY_TOLERANCE)
            .map(|(arc_set, (total, advantage))| {
                let prior = advantage / total
                    * match arc_set {
                        ArcSet::Slot(_) => 4.0,
                        ArcSet::Node(_) => 0.5,
                        ArcSet::Pair(..) => 1.0,
                        ArcSet::Words(..) => 1.5,
                        ArcSet::Arc(..) => 0.1,
                    };
                (
                    self.pseudocosts.get(&arc_set).copied(),
                    prior,
                    arc_set,
                    total,
                )
            });
        let mut ranked: Vec<_> = ranked.collect();
        let priority = |&(pseudocost, prior, _, total): &(Option<f64>, f64, ArcSet, f64)| {
            pseudocost.unwrap_or(prior) * fraction(total)
        };
        ranked.sort_by(|a, b| priority(b).total_cmp(&priority(a)));
        let best = |tried: bool, count| {
            ranked
                .iter()
                .filter(move |entry| entry.0.is_some() == tried)
                .take(count)
        };
        best(true, 2)
            .chain(best(false, 1))
            .map(|&(_, _, arc_set, total)| (arc_set, total))
            .collect()
    }

    /// Strong branching: solves both children of each candidate for `allowance` units of work, and
    /// keeps the pair whose drops in the bound have the highest geometric mean. Returns that pair,
    /// with the higher estimate last, and the work of all the trials. The flow must be fractional.
    pub(super) fn branch(
        &mut self,
        parent: &Program<'a>,
        flow: &[(NetworkArc, f64)],
        threshold: f64,
        allowance: usize,
    ) -> (Vec<Program<'a>>, usize) {
        let candidates = self.candidates(flow);
        let halves = candidates.iter().flat_map(|&(arc_set, total)| {
            [
                Interval {
                    low: 0.0,
                    high: total.floor(),
                },
                Interval {
                    low: total.ceil(),
                    high: f64::INFINITY,
                },
            ]
            .map(|times| (arc_set, times))
        });
        let solve = |(arc_set, times): (ArcSet, Interval)| {
            let mut child = parent.restricted(
                |arc| ArcSet::all_of(arc, self.problem).any(|it| it == arc_set),
                times,
            );
            child.solve(threshold, allowance);
            child
        };
        let mut children: Vec<Program> = if parent.bytes() < PARALLEL_BYTES {
            halves.map(solve).collect()
        } else {
            halves
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(solve)
                .collect()
        };
        let work = children.iter_mut().map(Program::take_work).sum();
        let bound_drop = |child: &Program| {
            (parent.estimate() - child.estimate().max(threshold)).clamp(1e-4, 10.0)
        };
        let mut best = (0.0, 0);
        for (index, (&(arc_set, total), pair)) in
            candidates.iter().zip(children.chunks(2)).enumerate()
        {
            let mean_drop = (bound_drop(&pair[0]) * bound_drop(&pair[1])).sqrt();
            self.pseudocosts
                .insert(arc_set, mean_drop / fraction(total).max(0.1));
            if mean_drop > best.0 {
                best = (mean_drop, index);
            }
        }
        let mut pair: Vec<Program> = children.drain(2 * best.1..2 * best.1 + 2).collect();
        pair.sort_by(|a, b| a.estimate().total_cmp(&b.estimate()));
        (pair, work)
    }
}
