//! Simulated annealing over the orders of interleaved sequences.
//!
//! A beam finds their best order only once it is very wide, and branch and cut prunes little until
//! then. A move here carries a short segment past its neighbours, as far as precedence allows.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::network::{END, NetworkArc, START};
use super::precedence::Precedence;
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;

/// A set of slots, one bit each.
type Slots = u128;

const LONGEST_SEGMENT: usize = 6;

/// The temperature falls from the first of these to the second, in units of the mean advantage.
const HOTTEST: f64 = 0.35;
const COLDEST: f64 = 0.1;

/// The temperature changes after this many moves, which take this much work.
const MOVES_AT_ONCE: usize = 1_000;
const WORK_AT_ONCE: u64 = 5_000;

struct Annealing<'a> {
    problem: &'a Problem<'a>,
    /// For each node and slot, the score and the target of the best arc.
    table: Vec<(f64, u32)>,
    /// For each slot, the slots that it must not pass.
    related: Vec<Slots>,
    /// The slots in their present order, with the boundary last.
    slots: Vec<u32>,
    /// The node before each of them, and the score up to there. Both go on to the end.
    nodes: Vec<u32>,
    scores: Vec<f64>,
}

/// The best walk found in about `work` units. Returns `None` if there is none, or if the expression
/// has more than sequences and required slots to respect.
pub(super) fn anneal(
    problem: &Problem,
    precedence: &Precedence,
    work: u64,
    budget: &mut Budget,
) -> Result<Option<Vec<NetworkArc>>> {
    let (layout, rounds) = (&problem.layout, work / WORK_AT_ONCE);
    let setup = problem.network.arcs.len();
    if layout.slots >= Slots::BITS as usize
        || !layout.locks.is_empty()
        || layout.required.contains(&false)
        || work < 10 * setup as u64
    {
        return Ok(None);
    }
    budget.spend(setup)?;
    budget.check_room(16 * problem.network.nodes() * (layout.slots + 1))?;
    let mut annealing = Annealing::new(problem, precedence);
    let mut random = ChaCha8Rng::seed_from_u64(work);
    let mut best = (NEVER, Vec::new());
    for round in 0..rounds {
        budget.spend(WORK_AT_ONCE as usize * (1 + annealing.slots.len() / 100))?;
        let cooling = libm::pow(COLDEST / HOTTEST, round as f64 / rounds as f64);
        let temperature = HOTTEST * cooling * precedence.mean_advantage;
        for _ in 0..MOVES_AT_ONCE {
            if annealing.try_move(random.next_u64(), temperature) && annealing.score() > best.0 {
                best = (annealing.score(), annealing.arcs());
            }
        }
    }
    Ok((best.0 > NEVER).then_some(best.1))
}

impl<'a> Annealing<'a> {
    /// Starts from the order in which the slots are written.
    fn new(problem: &'a Problem<'a>, precedence: &Precedence) -> Self {
        let (layout, network) = (&problem.layout, &problem.network);
        let mut table = vec![(NEVER, END); network.nodes() * (layout.slots + 1)];
        for arc in &network.arcs {
            let best = &mut table[arc.from as usize * (layout.slots + 1) + arc.slot as usize];
            if arc.score > best.0 {
                *best = (arc.score, arc.to);
            }
        }
        let mut related = vec![0; layout.slots];
        for (first, later) in precedence.later.iter().enumerate() {
            for &second in later {
                related[first] |= 1 << second;
                related[second] |= 1 << first;
            }
        }
        let copies = (0..).zip(layout.copies.iter().copied().chain([1]));
        let slots = Vec::from_iter(copies.flat_map(|(slot, n)| std::iter::repeat_n(slot, n)));
        let mut annealing = Self {
            problem,
            table,
            related,
            nodes: vec![START; slots.len() + 1],
            scores: vec![0.0; slots.len() + 1],
            slots,
        };
        annealing.rescore_from(0);
        annealing
    }

    #[inline]
    fn step(&self, node: u32, place: usize) -> (f64, u32) {
        self.table[node as usize * (self.problem.layout.slots + 1) + self.slots[place] as usize]
    }

    fn rescore_from(&mut self, first: usize) {
        for place in first..self.slots.len() {
            let (score, node) = self.step(self.nodes[place], place);
            (self.scores[place + 1], self.nodes[place + 1]) = (self.scores[place] + score, node);
        }
    }

    fn score(&self) -> f64 {
        self.scores[self.slots.len()]
    }

    fn arcs(&self) -> Vec<NetworkArc> {
        let steps = self.slots.iter().zip(&self.nodes[1..]);
        steps
            .map(|(&slot, &to)| NetworkArc::pattern(slot, to))
            .collect()
    }

    /// Makes the move that some random bits stand for, unless it loses too much. Returns whether it
    /// did.
    #[inline]
    fn try_move(&mut self, bits: u64, temperature: f64) -> bool {
        let below =
            |field: u32, limit: usize| (usize::from((bits >> (16 * field)) as u16) * limit) >> 16;
        let movable = &self.slots[..self.slots.len() - 1];
        let start = below(0, movable.len());
        let end = (start + 1 + below(1, LONGEST_SEGMENT)).min(movable.len());
        let segment = movable[start..end].iter();
        let blockers = segment.fold(0, |all, &slot| all | self.related[slot as usize]);
        let may_pass = |slot: &&u32| blockers & 1 << **slot == 0;
        let forward = bits >> 16 & 1 == 0;
        let room = if forward {
            movable[end..].iter().take_while(may_pass).count()
        } else {
            movable[..start].iter().rev().take_while(may_pass).count()
        };
        if room == 0 {
            return false;
        }
        let distance = 1 + below(2, room);
        let [a, b, c] = if forward {
            [start, end, end + distance]
        } else {
            [start - distance, start, end]
        };
        let (mut node, mut score) = (self.nodes[a], self.scores[a]);
        for (mut place, end) in [(b, c), (a, b), (c, self.slots.len())] {
            // Once the new walk rejoins the old one, the rest of the part scores as before.
            while place < end && node != self.nodes[place] {
                let step = self.step(node, place);
                (score, node, place) = (score + step.0, step.1, place + 1);
            }
            if place < end {
                (score, node) = (
                    score + self.scores[end] - self.scores[place],
                    self.nodes[end],
                );
            }
        }
        let loss = (self.score() - score) / temperature;
        let chance = f64::from((bits >> 48) as u16) / 65_536.0;
        let is_taken = loss <= 0.0 || loss < 11.0 && chance < libm::exp(-loss);
        if is_taken {
            self.slots[a..c].rotate_left(b - a);
            self.rescore_from(a);
        }
        is_taken
    }
}
