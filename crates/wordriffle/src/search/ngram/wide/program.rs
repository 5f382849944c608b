//! The linear relaxation: one unit of flow from start to end, through each slot as often as the
//! outline holds it. Its duals are the best [`Prices`] there are.

use std::sync::Arc;

use super::fences::{Fence, find_fences};
use super::network::{END, Hop, START};
use super::prices::Prices;
use super::problem::Problem;
use crate::base::stack::recurse;
use crate::search::simplex::{Columns, Interval, Outcome, Simplex, keep};
use crate::sets::cuts::{Form, NodeId};

/// Added rows that do not bind are dropped once there are this many.
const MOST_IDLE_ROWS: usize = 12;
const FENCES_AT_ONCE: usize = 20;

/// Rows are the slots, the stations, the choices, and then those added. Columns are the hops, and
/// then the alternatives of the choices.
#[derive(Clone)]
pub(super) struct Program<'a> {
    problem: &'a Problem<'a>,
    simplex: Simplex,
    /// The hops that a sentence above the threshold may still take.
    hops: Arc<Vec<Hop>>,
    /// The fence behind each added row. The others are decisions of a search.
    added: Vec<Option<Arc<Fence>>>,
    /// No sentence that this program allows scores higher.
    bound: f64,
    work: usize,
}

impl<'a> Program<'a> {
    /// Starts from prices that have potentials.
    pub(super) fn new(problem: &'a Problem<'a>, prices: &Prices) -> Self {
        let (layout, network) = (&problem.layout, &problem.network);
        let border = layout.slots as u32;
        let slots = prices.bonuses[..layout.slots]
            .iter()
            .map(|bonus| (0.0, -bonus));
        let mut equations: Vec<(f64, f64)> = slots
            .chain(prices.potentials.iter().map(|potential| (0.0, -potential)))
            .collect();
        equations[(border + START) as usize].0 = -1.0;
        equations[(border + END) as usize].0 = 1.0;
        // Whole phrases tie in any order. Tiny random raises stop the pivots from wandering among them.
        let raise = 0.3 * problem.tolerance.0 / (problem.root().longest + 1) as f64;
        let mut columns = Columns::default();
        for (index, hop) in (0u32..).zip(&network.hops) {
            let mixed = index.wrapping_mul(0x9e37_79b9);
            let random =
                f64::from((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b)) / f64::from(u32::MAX);
            let entries = [
                (hop.slot, 1.0),
                (border + hop.to, 1.0),
                (border + hop.from, -1.0),
            ];
            let entries =
                &entries[usize::from(hop.to == END)..if hop.from == hop.to { 1 } else { 3 }];
            let copies = layout
                .copies
                .get(hop.slot as usize)
                .map_or(1.0, |&copies| copies as f64);
            columns.push(hop.score + raise * random, copies, entries.iter().copied());
        }
        let mut choices = Choices {
            problem,
            columns,
            equations,
        };
        let mut required = Vec::new();
        choices.visit(problem.outline.root, 1.0, 1.0, &mut required);
        required
            .iter()
            .for_each(|&(row, entry)| choices.equations[row as usize].0 = -f64::from(entry));
        let mut program = Self {
            problem,
            simplex: Simplex::new(choices.columns, &choices.equations),
            hops: Arc::new(network.hops.clone()),
            added: Vec::new(),
            bound: f64::INFINITY,
            work: 2 * network.hops.len(),
        };
        layout
            .locks
            .iter()
            .for_each(|lock| program.add_fence(Fence::around_lock(problem, lock)));
        program
    }

    /// The memory that the first program of a problem takes, roughly.
    pub(super) fn first_bytes(problem: &Problem) -> usize {
        let rows = problem.network.stations() + problem.outline.shape.nodes().len();
        Simplex::bytes_for(rows, problem.network.hops.len())
    }

    pub(super) fn bytes(&self) -> usize {
        Simplex::bytes_for(self.simplex.rows(), self.simplex.columns())
    }

    /// The units of work done since the last call.
    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) + self.simplex.take_work()
    }

    pub(super) fn bound(&self) -> f64 {
        self.bound
    }

    /// What the bound is about to be.
    pub(super) fn estimate(&self) -> f64 {
        self.simplex.estimate() + self.problem.network.base_score
    }

    pub(super) fn hops(&self) -> &[Hop] {
        &self.hops
    }

    /// Pivots until the flow is optimal or cannot beat `threshold`, within `allowance` units of work.
    pub(super) fn solve(&mut self, threshold: f64, allowance: usize) -> Outcome {
        self.simplex.solve(
            threshold - self.problem.network.base_score - self.problem.tolerance.0 / 10.0,
            allowance,
        )
    }

    /// Brings the bound up to date. If it is worth the work, also drops the hops that no sentence
    /// above `threshold` can take, and the fences that do not bind.
    pub(super) fn tighten(&mut self, threshold: f64) {
        let (bound, losses) = self.simplex.bound();
        let bound = bound + self.problem.network.base_score;
        self.bound = self.bound.min(bound);
        let hops = self.hops.len();
        let useless = |column: usize| column < hops && bound + losses[column] <= threshold;
        let first_added = self.simplex.rows() - self.added.len();
        let idle = (first_added..self.simplex.rows())
            .filter(|&row| self.simplex.dual(row) == 0.0)
            .count();
        let drops_hops = (0..hops).filter(|&column| useless(column)).count() > hops / 4;
        if self.bound <= threshold || !drops_hops && idle < MOST_IDLE_ROWS {
            return;
        }
        let spare = |sum: usize| self.added[sum].as_ref().is_some_and(|fence| !fence.is_lock);
        let (columns, rows) = self.simplex.shrink(
            |column| drops_hops && useless(column),
            self.problem.layout.slots,
            spare,
        );
        if drops_hops {
            self.hops = Arc::new(
                self.hops
                    .iter()
                    .zip(columns)
                    .filter(|(_, kept)| *kept)
                    .map(|(hop, _)| *hop)
                    .collect(),
            );
        }
        keep(&mut self.added, &rows[first_added..]);
    }

    /// The hops that carry flow, in order, with the amounts.
    pub(super) fn flow(&self) -> Vec<(Hop, f64)> {
        let solution = self.simplex.solution().into_iter();
        solution
            .filter_map(|(column, amount)| Some((*self.hops.get(column)?, amount)))
            .collect()
    }

    /// Adds the fences that the flow crosses too little, and says whether there were any.
    pub(super) fn add_fences(&mut self) -> bool {
        let (fences, work) = find_fences(self.problem, &self.flow());
        self.work += work;
        let known = self.added.len();
        for fence in fences.into_iter().take(FENCES_AT_ONCE) {
            if !self
                .added
                .iter()
                .flatten()
                .any(|other| other.sides == fence.sides)
            {
                self.add_fence(fence);
            }
        }
        self.added.len() > known
    }

    fn add_fence(&mut self, fence: Fence) {
        let high = if fence.is_lock { 1.0 } else { f64::INFINITY };
        self.add_row(|hop| fence.is_crossed_by(hop), Interval { low: 1.0, high });
        self.added.push(Some(Arc::new(fence)));
    }

    /// A copy that allows only the sentences that take so many of the given hops.
    pub(super) fn restricted(&self, counted: impl Fn(&Hop) -> bool, times: Interval) -> Self {
        let mut child = Self {
            simplex: self.simplex.fork(),
            hops: self.hops.clone(),
            added: self.added.clone(),
            work: 0,
            ..*self
        };
        child.add_row(counted, times);
        child.added.push(None);
        child
    }

    fn add_row(&mut self, counted: impl Fn(&Hop) -> bool, times: Interval) {
        let columns = (0..)
            .zip(self.hops.iter())
            .filter(|(_, hop)| counted(hop))
            .map(|(column, _)| column);
        let longest = (self.problem.root().longest + 1) as f64;
        self.simplex.add_row(
            columns.collect(),
            Interval {
                high: times.high.min(longest),
                ..times
            },
        );
        self.work += self.hops.len() / 5;
    }

    /// The duals of the slots and the fences, which hold for all sentences and not just those allowed.
    pub(super) fn prices(&self) -> Prices {
        let slots = (0..self.problem.layout.slots).map(|slot| -self.simplex.dual(slot));
        let rows = self.simplex.rows() - self.added.len()..;
        let fences = rows.zip(&self.added).filter_map(|(row, fence)| {
            let (fence, bonus) = (fence.as_ref()?, -self.simplex.dual(row));
            (bonus > 0.0 || fence.is_lock).then(|| (fence.clone(), bonus))
        });
        Prices {
            bonuses: slots.chain([0.0]).collect(),
            fences: fences.collect(),
            potentials: Vec::new(),
        }
    }
}

/// Adds a row for each choice of the outline, and a column for how often each alternative is taken.
struct Choices<'a> {
    problem: &'a Problem<'a>,
    columns: Columns,
    equations: Vec<(f64, f64)>,
}

impl Choices<'_> {
    /// Adds to `entries` what the nearest alternative above `node` uses up. Each time that it is
    /// taken, it holds the node `copies` times; a sentence holds it at most `most` times.
    fn visit(&mut self, node: NodeId, copies: f32, most: f64, entries: &mut Vec<(u32, f32)>) {
        match self.problem.outline.shape.form(node) {
            Form::Symbol(slot) => entries.push((slot.0, -copies)),
            Form::Choice(alternatives, empty) => {
                let row = self.equations.len() as u32;
                self.equations.push((0.0, 0.0));
                entries.push((row, -copies));
                for &(alternative, factor) in alternatives {
                    let mut used = vec![(row, 1.0)];
                    recurse(|| self.visit(alternative, 1.0, most, &mut used));
                    self.columns.push(factor.0, most, used);
                }
                if let Some(factor) = empty {
                    self.columns.push(factor.0, most, [(row, 1.0)]);
                }
            }
            form => {
                for (child, more) in form.counted_children() {
                    recurse(|| {
                        self.visit(child, copies * more as f32, most * f64::from(more), entries)
                    });
                }
            }
        }
    }
}
