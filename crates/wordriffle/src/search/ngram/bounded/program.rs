//! The linear relaxation: one unit of flow from the start to the end, which takes each slot as
//! often as the outer expression requires. Its optimal duals are the best [`Multipliers`].

use std::sync::Arc;

use super::cycles;
use super::multipliers::Multipliers;
use super::network::{END, NetworkArc, START};
use super::precedence::Precedence;
use super::problem::Problem;
use super::subtours::{SubtourConstraint, find_violated};
use crate::base::stack::recurse;
use crate::search::simplex::{Columns, Interval, Outcome, Simplex, keep};
use crate::sets::cuts::{Form, NodeId};

/// Added rows with a zero dual are dropped once there are this many.
const MAX_INACTIVE_ROWS: usize = 12;
/// The most subtour constraints that one round adds.
const CONSTRAINTS_PER_ROUND: usize = 20;

/// Why a row was added.
#[derive(Clone)]
enum AddedRow {
    Subtour(Arc<SubtourConstraint>),
    Cycle,
    Branch,
}

impl AddedRow {
    fn subtour(&self) -> Option<&Arc<SubtourConstraint>> {
        match self {
            Self::Subtour(constraint) => Some(constraint),
            _ => None,
        }
    }
}

/// The relaxation of the whole problem, or of one subproblem of branch and cut.
///
/// The rows are the slot counts, flow conservation at the nodes, the choices, and then the added
/// rows. The columns are the arcs, and then the alternatives of the choices.
#[derive(Clone)]
pub(super) struct Program<'a> {
    problem: &'a Problem<'a>,
    simplex: Simplex,
    /// The arcs that a sentence above the threshold may still take.
    arcs: Arc<Vec<NetworkArc>>,
    added: Vec<AddedRow>,
    /// No sentence that this program allows scores higher.
    bound: f64,
    work: usize,
}

impl<'a> Program<'a> {
    /// Builds the root program. `multipliers` are the starting duals, and must have potentials.
    pub(super) fn new(problem: &'a Problem<'a>, multipliers: &Multipliers) -> Self {
        let (layout, network) = (&problem.layout, &problem.network);
        let boundary = layout.slots as u32;
        let slots = multipliers.slots[..layout.slots]
            .iter()
            .map(|multiplier| (0.0, -multiplier));
        let mut equations: Vec<(f64, f64)> = slots
            .chain(
                multipliers
                    .potentials
                    .iter()
                    .map(|potential| (0.0, -potential)),
            )
            .collect();
        equations[(boundary + START) as usize].0 = -1.0;
        equations[(boundary + END) as usize].0 = 1.0;
        // Phrases often tie in any order, which makes the program degenerate. A tiny pseudo-random
        // increase in each arc's score stops the pivots from stalling. It can only raise the bound,
        // and by less than the tolerance.
        let perturbation = 0.3 * problem.tolerance.0 / (problem.root().longest + 1) as f64;
        let mut columns = Columns::default();
        for (index, arc) in (0u32..).zip(&network.arcs) {
            let mixed = index.wrapping_mul(0x9e37_79b9);
            let random =
                f64::from((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b)) / f64::from(u32::MAX);
            let entries = [
                (arc.slot, 1.0),
                (boundary + arc.to, 1.0),
                (boundary + arc.from, -1.0),
            ];
            let entries =
                &entries[usize::from(arc.to == END)..if arc.from == arc.to { 1 } else { 3 }];
            let copies = layout
                .copies
                .get(arc.slot as usize)
                .map_or(1.0, |&copies| copies as f64);
            columns.push(
                arc.score + perturbation * random,
                copies,
                entries.iter().copied(),
            );
        }
        let mut choices = Choices {
            problem,
            columns,
            equations,
        };
        let mut required = Vec::new();
        choices.visit(problem.outer.root, 1.0, 1.0, &mut required);
        required
            .iter()
            .for_each(|&(row, entry)| choices.equations[row as usize].0 = -f64::from(entry));
        let mut program = Self {
            problem,
            simplex: Simplex::new(choices.columns, &choices.equations),
            arcs: Arc::new(network.arcs.clone()),
            added: Vec::new(),
            bound: f64::INFINITY,
            work: 2 * network.arcs.len(),
        };
        layout
            .locks
            .iter()
            .for_each(|lock| program.add_constraint(SubtourConstraint::around_lock(problem, lock)));
        program
    }

    /// Roughly the memory that the root program takes.
    pub(super) fn root_bytes(problem: &Problem) -> usize {
        let rows = problem.network.nodes() + problem.outer.shape.nodes().len();
        Simplex::bytes_for(rows, problem.network.arcs.len())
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

    /// The simplex method's running objective. It is good for comparing programs, but is no proof.
    pub(super) fn estimate(&self) -> f64 {
        self.simplex.estimate() + self.problem.network.base_score
    }

    pub(super) fn arcs(&self) -> &[NetworkArc] {
        &self.arcs
    }

    /// Pivots until the flow is optimal, it cannot beat `threshold`, or `allowance` units of work
    /// are done.
    pub(super) fn solve(&mut self, threshold: f64, allowance: usize) -> Outcome {
        self.simplex.solve(
            threshold - self.problem.network.base_score - self.problem.tolerance.0 / 10.0,
            allowance,
        )
    }

    /// Updates the bound from the current duals. If enough can go to repay the work, it also drops
    /// the inactive constraints, and the arcs whose reduced cost shows that no sentence
    /// above `threshold` takes them (reduced-cost fixing).
    pub(super) fn tighten(&mut self, threshold: f64) {
        let (bound, reduced_costs) = self.simplex.bound();
        let bound = bound + self.problem.network.base_score;
        self.bound = self.bound.min(bound);
        let arcs = self.arcs.len();
        let useless = |column: usize| column < arcs && bound + reduced_costs[column] <= threshold;
        let first_added = self.simplex.rows() - self.added.len();
        let inactive = (first_added..self.simplex.rows())
            .filter(|&row| self.simplex.dual(row) == 0.0)
            .count();
        let drops_arcs = (0..arcs).filter(|&column| useless(column)).count() > arcs / 4;
        if self.bound <= threshold || !drops_arcs && inactive < MAX_INACTIVE_ROWS {
            return;
        }
        let is_removable = |index: usize| match &self.added[index] {
            AddedRow::Subtour(constraint) => !constraint.is_lock,
            AddedRow::Cycle => true,
            AddedRow::Branch => false,
        };
        let (columns, rows) = self.simplex.shrink(
            |column| drops_arcs && useless(column),
            self.problem.layout.slots,
            is_removable,
        );
        if drops_arcs {
            self.arcs = Arc::new(
                self.arcs
                    .iter()
                    .zip(columns)
                    .filter(|(_, kept)| *kept)
                    .map(|(arc, _)| *arc)
                    .collect(),
            );
        }
        keep(&mut self.added, &rows[first_added..]);
    }

    /// The arcs that carry flow, in order, with the amounts.
    pub(super) fn flow(&self) -> Vec<(NetworkArc, f64)> {
        let solution = self.simplex.solution().into_iter();
        solution
            .filter_map(|(column, amount)| Some((*self.arcs.get(column)?, amount)))
            .collect()
    }

    /// Adds subtour constraints that the flow violates. Returns whether any was new.
    pub(super) fn add_constraints(&mut self) -> bool {
        self.add_subtours(|_| false)
    }

    /// Adds subtour and cycle constraints that the flow can meet only by changing its bonds. Returns
    /// whether there were any.
    pub(super) fn add_bond_constraints(&mut self, precedence: &Precedence) -> bool {
        let problem = self.problem;
        let (constraints, work) = cycles::find_violated(problem, precedence, &self.flow());
        self.work += work;
        for constraint in &constraints {
            let high = constraint.most_arcs as f64;
            self.add_row(
                |arc| constraint.counts(arc, problem),
                Interval { low: 0.0, high },
            );
            self.added.push(AddedRow::Cycle);
        }
        self.add_subtours(|arc| !precedence.is_bond(arc)) || !constraints.is_empty()
    }

    /// Whether this is the whole problem.
    pub(super) fn is_root(&self) -> bool {
        !self.added.iter().any(|row| matches!(row, AddedRow::Branch))
    }

    fn add_subtours(&mut self, is_pooled: impl Fn(&NetworkArc) -> bool) -> bool {
        let (constraints, work) = find_violated(self.problem, &self.flow(), is_pooled);
        self.work += work;
        let known = self.added.len();
        for constraint in constraints.into_iter().take(CONSTRAINTS_PER_ROUND) {
            if !self
                .added
                .iter()
                .filter_map(AddedRow::subtour)
                .any(|other| other.sides == constraint.sides)
            {
                self.add_constraint(constraint);
            }
        }
        self.added.len() > known
    }

    fn add_constraint(&mut self, constraint: SubtourConstraint) {
        let high = if constraint.is_lock {
            1.0
        } else {
            f64::INFINITY
        };
        self.add_row(
            |arc| constraint.is_crossed_by(arc),
            Interval { low: 1.0, high },
        );
        self.added.push(AddedRow::Subtour(Arc::new(constraint)));
    }

    /// A copy with a branching row: the number of uses of the `counted` arcs must lie within
    /// `times`.
    pub(super) fn restricted(
        &self,
        counted: impl Fn(&NetworkArc) -> bool,
        times: Interval,
    ) -> Self {
        let mut child = Self {
            simplex: self.simplex.fork(),
            arcs: self.arcs.clone(),
            added: self.added.clone(),
            work: 0,
            ..*self
        };
        child.add_row(counted, times);
        child.added.push(AddedRow::Branch);
        child
    }

    fn add_row(&mut self, counted: impl Fn(&NetworkArc) -> bool, times: Interval) {
        let columns = (0..)
            .zip(self.arcs.iter())
            .filter(|(_, arc)| counted(arc))
            .map(|(column, _)| column);
        let longest = (self.problem.root().longest + 1) as f64;
        self.simplex.add_row(
            columns.collect(),
            Interval {
                high: times.high.min(longest),
                ..times
            },
        );
        self.work += self.arcs.len() / 5;
    }

    /// The duals of the slots and of the subtour constraints. Other rows are left out, so these
    /// give a valid bound for any sentence, and not only for those of this subproblem.
    pub(super) fn multipliers(&self) -> Multipliers {
        let slots = (0..self.problem.layout.slots).map(|slot| -self.simplex.dual(slot));
        let rows = self.simplex.rows() - self.added.len()..;
        let constraints = rows.zip(&self.added).filter_map(|(row, constraint)| {
            let (constraint, multiplier) = (constraint.subtour()?, -self.simplex.dual(row));
            (multiplier > 0.0 || constraint.is_lock).then(|| (constraint.clone(), multiplier))
        });
        Multipliers {
            slots: slots.chain([0.0]).collect(),
            constraints: constraints.collect(),
            potentials: Vec::new(),
        }
    }
}

/// Adds a row for each choice of the outer expression, and a column for how often each alternative
/// is taken.
struct Choices<'a> {
    problem: &'a Problem<'a>,
    columns: Columns,
    equations: Vec<(f64, f64)>,
}

impl Choices<'_> {
    /// Appends to `entries` the row entries that `node` adds to the nearest alternative above it.
    /// Each use of that alternative contains the node `copies` times, and a sentence contains it at
    /// most `most` times.
    fn visit(&mut self, node: NodeId, copies: f32, most: f64, entries: &mut Vec<(u32, f32)>) {
        match self.problem.outer.shape.form(node) {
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
