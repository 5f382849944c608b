//! Splits a program whose flow is fractional in two, by trying a few splits and keeping the best.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::network::{Hop, START};
use super::problem::Problem;
use super::program::Program;
use crate::search::simplex::Interval;

/// An amount nearer than this to a whole number is whole.
const WHOLE: f64 = 1e-4;

/// A smaller program is solved sooner than another thread wakes up.
const PARALLEL_BYTES: usize = 400_000;

/// Hops that a sentence takes a whole number of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tally {
    Slot(u32),
    Station(u32),
    /// One slot directly after another.
    Pair(u32, u32),
    Hop(u32, u32),
}

impl Tally {
    fn all_of(hop: &Hop, problem: &Problem) -> [Self; 4] {
        let last_slot = problem.network.last_slots[hop.from as usize];
        [
            Self::Slot(hop.slot),
            Self::Station(hop.to),
            Self::Pair(last_slot, hop.slot),
            Self::Hop(hop.from, hop.to),
        ]
    }
}

fn fraction(amount: f64) -> f64 {
    (amount - amount.round()).abs()
}

pub(super) fn is_whole(flow: &[(Hop, f64)]) -> bool {
    flow.iter().all(|(_, amount)| fraction(*amount) < WHOLE)
}

/// If some of the flow circles where the start never leads, splits the program into the sentences
/// that visit that loop and those that do not. Fences miss a loop whose slots all come elsewhere too.
pub(super) fn split_on_loop<'a>(
    parent: &Program<'a>,
    flow: &[(Hop, f64)],
) -> Option<[Program<'a>; 2]> {
    let reached_from = |first: u32| {
        let (mut reached, mut pending) = (FxHashSet::from_iter([first]), vec![first]);
        while let Some(station) = pending.pop() {
            let leaving = flow[flow.partition_point(|(hop, _)| hop.from < station)..].iter();
            let next = leaving
                .take_while(|(hop, _)| hop.from == station)
                .map(|(hop, _)| hop.to);
            pending.extend(next.filter(|&station| reached.insert(station)));
        }
        reached
    };
    let reached = reached_from(START);
    let (stray, _) = flow
        .iter()
        .find(|(hop, amount)| *amount > 0.5 && !reached.contains(&hop.from))?;
    let circle = reached_from(stray.from);
    let inside = |station: u32| circle.contains(&station) && !reached.contains(&station);
    Some([
        parent.restricted(
            |hop| inside(hop.to) && !inside(hop.from),
            Interval {
                low: 1.0,
                high: f64::INFINITY,
            },
        ),
        parent.restricted(
            |hop| inside(hop.to),
            Interval {
                low: 0.0,
                high: 0.0,
            },
        ),
    ])
}

/// Chooses splits, and learns how much each kind lowers the bound.
#[derive(Clone)]
pub(super) struct Splitter<'a> {
    problem: &'a Problem<'a>,
    /// The mean score of the hops into each slot.
    usual_scores: Vec<f64>,
    /// What each tally was worth when it was last tried.
    merits: BTreeMap<Tally, f64>,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let mut sums = vec![(0.0, 0.0); problem.layout.slots + 1];
        for hop in &problem.network.hops {
            let (sum, count) = &mut sums[hop.slot as usize];
            (*sum, *count) = (*sum + hop.score, *count + 1.0);
        }
        Self {
            problem,
            usual_scores: sums.into_iter().map(|(sum, count)| sum / count).collect(),
            merits: BTreeMap::new(),
        }
    }

    /// The tallies worth trying, with their amounts: those that did well before, and new ones whose
    /// hops score far above the usual. A hop that merely backs off has many equal stand-ins.
    fn candidates(&self, flow: &[(Hop, f64)]) -> Vec<(Tally, f64)> {
        let mut tallies = BTreeMap::<Tally, (f64, f64)>::new();
        for (hop, amount) in flow {
            for tally in Tally::all_of(hop, self.problem) {
                let (total, advantage) = tallies.entry(tally).or_default();
                *total += amount;
                *advantage +=
                    amount * (hop.score - self.usual_scores[hop.slot as usize]).clamp(0.01, 3.0);
            }
        }
        let ranked = tallies
            .into_iter()
            .filter(|(_, (total, _))| fraction(*total) >= WHOLE)
            .map(|(tally, (total, advantage))| {
                let prior = advantage / total
                    * match tally {
                        Tally::Slot(_) => 4.0,
                        Tally::Station(_) => 0.5,
                        Tally::Pair(..) => 1.0,
                        Tally::Hop(..) => 0.1,
                    };
                (self.merits.get(&tally).copied(), prior, tally, total)
            });
        let mut ranked: Vec<_> = ranked.collect();
        let worth = |&(merit, prior, _, total): &(Option<f64>, f64, Tally, f64)| {
            merit.unwrap_or(prior) * fraction(total)
        };
        ranked.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let best = |tried: bool, count| {
            ranked
                .iter()
                .filter(move |entry| entry.0.is_some() == tried)
                .take(count)
        };
        best(true, 2)
            .chain(best(false, 1))
            .map(|&(_, _, tally, total)| (tally, total))
            .collect()
    }

    /// Two programs that share out the sentences of `parent`, the more promising last, and the work
    /// that went into the splits not taken. The flow is not whole.
    pub(super) fn split(
        &mut self,
        parent: &Program<'a>,
        flow: &[(Hop, f64)],
        threshold: f64,
        allowance: usize,
    ) -> (Vec<Program<'a>>, usize) {
        let candidates = self.candidates(flow);
        let halves = candidates.iter().flat_map(|&(tally, total)| {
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
            .map(|times| (tally, times))
        });
        let solve = |(tally, times): (Tally, Interval)| {
            let mut child = parent.restricted(
                |hop| Tally::all_of(hop, self.problem).contains(&tally),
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
        let fall = |child: &Program| {
            (parent.estimate() - child.estimate().max(threshold)).clamp(1e-4, 10.0)
        };
        let mut best = (0.0, 0);
        for (index, (&(tally, total), pair)) in
            candidates.iter().zip(children.chunks(2)).enumerate()
        {
            let merit = (fall(&pair[0]) * fall(&pair[1])).sqrt();
            self.merits.insert(tally, merit / fraction(total).max(0.1));
            if merit > best.0 {
                best = (merit, index);
            }
        }
        let mut pair: Vec<Program> = children.drain(2 * best.1..2 * best.1 + 2).collect();
        pair.sort_by(|a, b| a.estimate().total_cmp(&b.estimate()));
        (pair, work)
    }
}
