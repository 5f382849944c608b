//! A dual simplex method with bounded variables, for the small linear programs of branch and cut.
//!
//! It maximises `c·x`, where each variable and each row's sum lies between two finite limits. Any
//! basis is then dual feasible once each nonbasic variable is put at the right limit, so there is
//! no first phase, and a solved program can take new rows and continue. The inverse of the basis is
//! an explicit dense matrix. That suits a few hundred rows: a pivot takes microseconds, and a
//! subproblem is a plain clone.
//!
//! No proof depends on exact pivots. [`Simplex::bound`] evaluates the Lagrangian of the original
//! data at the current duals, and that is an upper bound for any duals.
//!
//! [`matrix`] stores the constraints, [`inverse`] updates the inverse, and [`pivot`] runs the
//! iterations. This file builds, extends and shrinks a program, and reads its results.

mod inverse;
mod matrix;
mod pivot;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::inverse::Inverse;
use self::matrix::Matrix;
pub(crate) use self::matrix::{Columns, Interval};

/// Why [`Simplex::solve`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The program is optimal, below the cutoff or infeasible, or rounding prevents further
    /// progress.
    Finished,
    /// The allowance of work ran out. Another call continues from here.
    OutOfWork,
}

/// A linear program and its current basis. The variables are the columns, and then one slack for
/// each row, which equals minus the row's sum.
#[derive(Clone)]
pub(crate) struct Simplex {
    matrix: Arc<Matrix>,
    /// The rows added after those of the matrix. Each is the sum of some columns, in ascending
    /// order.
    added_rows: Vec<Arc<[u32]>>,
    row_limits: Vec<Interval>,
    /// The dual that each row has while its slack is basic, which is zero for added rows. It acts
    /// as the slack's cost. An equation's slack is fixed, so this warm start does not change the
    /// optimum.
    initial_duals: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// The direction in which each variable can move: 1 at its lower limit, -1 at its upper limit,
    /// and 0 if it is basic or fixed.
    directions: Vec<f64>,
    /// The variable at each position of the basis, and its value.
    basis: Vec<u32>,
    values: Vec<f64>,
    inverse: Inverse,
    /// The dual objective. It is updated at each pivot, so rounding makes it drift from the true
    /// bound.
    objective: f64,
    infeasible: bool,
    pivots_since_reinversion: usize,
    /// The work done, in tenths of a unit. A tenth is about a nanosecond.
    work: usize,
}

impl Simplex {
    /// A program of equations, each given with its right side and a first guess at its dual.
    pub(crate) fn new(columns: Columns, equations: &[(f64, f64)]) -> Self {
        let rows = equations.len();
        let variables = columns.len() + rows;
        let mut simplex = Self {
            basis: (columns.len() as u32..variables as u32).collect(),
            matrix: Arc::new(Matrix::new(columns, rows)),
            added_rows: Vec::new(),
            row_limits: equations
                .iter()
                .map(|&(value, _)| Interval {
                    low: value,
                    high: value,
                })
                .collect(),
            initial_duals: equations.iter().map(|&(_, dual)| dual).collect(),
            reduced_costs: Vec::new(),
            directions: vec![0.0; variables],
            values: Vec::new(),
            inverse: Inverse::identity(rows),
            objective: 0.0,
            infeasible: false,
            pivots_since_reinversion: 0,
            work: 0,
        };
        simplex.recompute();
        simplex
    }

    /// The memory that a program of this size takes, roughly.
    pub(crate) fn bytes_for(rows: usize, columns: usize) -> usize {
        (rows + 32) * (rows + 32) * 8 + columns * 128
    }

    pub(crate) fn columns(&self) -> usize {
        self.matrix.columns.len()
    }

    pub(crate) fn rows(&self) -> usize {
        self.row_limits.len()
    }

    /// The units of work done since the last call.
    pub(crate) fn take_work(&mut self) -> usize {
        // The charge grows with the rows, because a large inverse does not fit the processor's
        // caches.
        std::mem::take(&mut self.work) * (self.rows().clamp(800, 2000) / 100) / 80
    }

    /// A clone, with the cost of making it as its only work.
    pub(crate) fn fork(&self) -> Self {
        Self {
            work: self.rows() * self.rows() / 3 + self.columns(),
            ..self.clone()
        }
    }

    /// Adds a row that keeps the sum of some columns, given in ascending order, between two limits.
    pub(crate) fn add_row(&mut self, columns: Arc<[u32]>, limits: Interval) {
        let member = |variable: u32| columns.binary_search(&variable).is_ok();
        let basic: Vec<usize> = (0..self.rows())
            .filter(|&position| member(self.basis[position]))
            .collect();
        let sum = basic
            .iter()
            .map(|&position| self.values[position])
            .sum::<f64>()
            + columns
                .iter()
                .map(|&column| self.nonbasic_value(column as usize))
                .sum::<f64>();
        self.work += self.rows() * (12 + basic.len() / 4) + columns.len();
        self.inverse.extend(&basic);
        self.basis.push(self.directions.len() as u32);
        self.values.push(-sum);
        self.directions.push(0.0);
        self.reduced_costs.push(0.0);
        self.initial_duals.push(0.0);
        self.row_limits.push(limits);
        self.added_rows.push(columns);
    }

    /// The columns that are not zero, in ascending order, with their values.
    pub(crate) fn solution(&self) -> Vec<(usize, f64)> {
        let basic = self
            .basis
            .iter()
            .map(|&variable| variable as usize)
            .zip(self.values.iter().copied());
        let raised = (0..self.columns()).filter(|&column| self.directions[column] < 0.0);
        let mut solution: Vec<_> = (basic
            .chain(raised.map(|column| (column, self.nonbasic_value(column)))))
        .filter(|&(variable, value)| variable < self.columns() && value > 1e-6)
        .collect();
        solution.sort_unstable_by_key(|&(column, _)| column);
        solution
    }

    pub(crate) fn dual(&self, row: usize) -> f64 {
        self.initial_duals[row] - self.reduced_costs[self.columns() + row]
    }

    /// The running value of [`bound`](Self::bound). It is good for comparing programs, but is no
    /// proof.
    pub(crate) fn estimate(&self) -> f64 {
        if self.infeasible {
            f64::NEG_INFINITY
        } else {
            self.objective
        }
    }

    /// An upper bound on the objective, and the reduced cost of each column. If a reduced cost is
    /// negative, each unit of that column puts a solution at least that far below the bound.
    pub(crate) fn bound(&mut self) -> (f64, Vec<f64>) {
        let duals: Vec<f64> = (0..self.rows()).map(|row| self.dual(row)).collect();
        let (bound, reduced_costs) = self.lagrangian(&duals, self.matrix.columns.costs.clone());
        (
            if self.infeasible {
                f64::NEG_INFINITY
            } else {
                bound
            },
            reduced_costs,
        )
    }

    /// The Lagrangian relaxation of all rows with `duals` as multipliers. Returns its maximum, and
    /// the reduced costs.
    fn lagrangian(&mut self, duals: &[f64], mut costs: Vec<f64>) -> (f64, Vec<f64>) {
        self.subtract_rows(duals, &mut costs);
        self.work += 2 * costs.len();
        let columns = costs
            .iter()
            .zip(&self.matrix.columns.highs)
            .map(|(cost, high)| cost.max(0.0) * high);
        let rows = duals
            .iter()
            .zip(&self.row_limits)
            .map(|(dual, limits)| (dual * limits.low).max(dual * limits.high));
        (columns.chain(rows).sum(), costs)
    }

    /// Subtracts the given multiple of each row from `columns`, which holds one value per column.
    #[inline(always)]
    fn subtract_rows(&mut self, multiples: &[f64], columns: &mut [f64]) {
        let (equations, added_rows) = multiples.split_at(self.matrix.rows());
        for (row, multiple) in equations
            .iter()
            .enumerate()
            .filter(|(_, multiple)| **multiple != 0.0)
        {
            let entries = self.matrix.row(row);
            entries.iter().for_each(|&(column, entry)| {
                columns[column as usize] -= multiple * f64::from(entry)
            });
            self.work += entries.len();
        }
        for (members, multiple) in self
            .added_rows
            .iter()
            .zip(added_rows)
            .filter(|(_, multiple)| **multiple != 0.0)
        {
            members
                .iter()
                .for_each(|&column| columns[column as usize] -= multiple);
            self.work += members.len() / 2;
        }
    }

    /// Replaces `entries` with a variable's entries in all rows.
    fn entries_of(&self, variable: usize, entries: &mut Vec<(u32, f32)>) {
        entries.clear();
        if let Some(row) = variable.checked_sub(self.columns()) {
            return entries.push((row as u32, 1.0));
        }
        entries.extend(self.matrix.columns.entries(variable));
        let added_rows = (self.matrix.rows() as u32..).zip(&self.added_rows);
        entries.extend(
            added_rows
                .filter(|(_, sum)| sum.binary_search(&(variable as u32)).is_ok())
                .map(|(row, _)| (row, 1.0)),
        );
    }

    #[inline]
    fn limits_of(&self, variable: usize) -> Interval {
        match variable.checked_sub(self.columns()) {
            None => Interval {
                low: 0.0,
                high: self.matrix.columns.highs[variable],
            },
            Some(row) => Interval {
                low: -self.row_limits[row].high,
                high: -self.row_limits[row].low,
            },
        }
    }

    /// The value of a variable that is not basic. For a basic column it is zero.
    fn nonbasic_value(&self, variable: usize) -> f64 {
        let limits = self.limits_of(variable);
        if self.directions[variable] < 0.0 {
            limits.high
        } else {
            limits.low
        }
    }

    fn basic_flags(&self) -> Vec<bool> {
        let mut basic = vec![false; self.directions.len()];
        self.basis
            .iter()
            .for_each(|&variable| basic[variable as usize] = true);
        basic
    }

    /// Recomputes the reduced costs, the directions and the basic values from the inverse.
    fn recompute(&mut self) {
        let (columns, rows) = (self.columns(), self.rows());
        let mut duals = vec![0.0; rows];
        for (position, &variable) in self.basis.iter().enumerate() {
            let cost = match (variable as usize).checked_sub(columns) {
                None => self.matrix.columns.costs[variable as usize],
                Some(row) => self.initial_duals[row],
            };
            duals
                .iter_mut()
                .zip(self.inverse.row(position))
                .for_each(|(dual, entry)| *dual += cost * entry);
        }
        (self.objective, self.reduced_costs) =
            self.lagrangian(&duals, self.matrix.columns.costs.clone());
        self.reduced_costs.extend(
            self.initial_duals
                .iter()
                .zip(&duals)
                .map(|(initial, dual)| initial - dual),
        );
        let mut right_side = vec![0.0; rows];
        let mut entries = Vec::new();
        for (variable, basic) in self.basic_flags().into_iter().enumerate() {
            let limits = self.limits_of(variable);
            self.directions[variable] = match self.reduced_costs[variable] {
                _ if basic || limits.low == limits.high => 0.0,
                cost if cost > pivot::DUAL_TOLERANCE => -1.0,
                cost if cost < -pivot::DUAL_TOLERANCE || self.directions[variable] == 0.0 => 1.0,
                _ => self.directions[variable],
            };
            let value = if basic {
                0.0
            } else {
                self.nonbasic_value(variable)
            };
            if value != 0.0 {
                self.entries_of(variable, &mut entries);
                entries
                    .iter()
                    .for_each(|&(row, entry)| right_side[row as usize] -= value * f64::from(entry));
            }
        }
        self.values = (0..rows)
            .map(|position| inverse::dot(self.inverse.row(position), &right_side))
            .collect();
        self.work += rows * rows + 4 * columns;
    }

    /// Removes the useless columns that are nonbasic at zero. Among the rows whose slack is basic,
    /// it then removes the equations from `first_optional_row` on that have become `0 = 0`, and the
    /// added rows that `is_removable` accepts by their index among the added rows.
    ///
    /// Returns which columns and which rows were kept.
    pub(crate) fn shrink(
        &mut self,
        useless_column: impl Fn(usize) -> bool,
        first_optional_row: usize,
        is_removable: impl Fn(usize) -> bool,
    ) -> (Vec<bool>, Vec<bool>) {
        let (basic, columns) = (self.basic_flags(), self.columns());
        let kept_columns: Vec<bool> = (0..columns)
            .map(|column| self.directions[column] <= 0.0 || !useless_column(column))
            .collect();
        let is_needed = |row: usize| match row.checked_sub(self.matrix.rows()) {
            Some(sum) => !is_removable(sum),
            None => {
                let in_use = self
                    .matrix
                    .row(row)
                    .iter()
                    .any(|&(column, _)| kept_columns[column as usize]);
                row < first_optional_row || in_use || self.row_limits[row].low != 0.0
            }
        };
        let kept_rows: Vec<bool> = (0..self.rows())
            .map(|row| !basic[columns + row] || is_needed(row))
            .collect();
        let kept_variables = [&kept_columns[..], &kept_rows].concat();
        let kept_positions: Vec<bool> = self
            .basis
            .iter()
            .map(|&variable| kept_variables[variable as usize])
            .collect();
        let (renumbered, (kept_equations, kept_added_rows)) = (
            renumber(&kept_variables),
            kept_rows.split_at(self.matrix.rows()),
        );
        keep(&mut self.added_rows, kept_added_rows);
        if kept_columns.contains(&false) || kept_equations.contains(&false) {
            self.matrix = Arc::new(self.matrix.select(&kept_columns, kept_equations));
            for sum in &mut self.added_rows {
                let members = sum.iter().filter(|&&column| kept_columns[column as usize]);
                *sum = members.map(|&column| renumbered[column as usize]).collect();
            }
        }
        self.inverse = self.inverse.select(&kept_positions, &kept_rows);
        keep(&mut self.basis, &kept_positions);
        self.basis
            .iter_mut()
            .for_each(|variable| *variable = renumbered[*variable as usize]);
        keep(&mut self.values, &kept_positions);
        keep(&mut self.row_limits, &kept_rows);
        keep(&mut self.initial_duals, &kept_rows);
        keep(&mut self.reduced_costs, &kept_variables);
        keep(&mut self.directions, &kept_variables);
        self.work += self.rows() * self.rows() + 10 * columns + 30 * self.columns();
        (kept_columns, kept_rows)
    }
}

/// Keeps the items whose flag is set.
pub(crate) fn keep<T>(items: &mut Vec<T>, flags: &[bool]) {
    let mut flags = flags.iter();
    items.retain(|_| flags.next() == Some(&true));
}

/// The new index of each kept item, which is the number of kept items before it.
fn renumber(kept: &[bool]) -> Vec<u32> {
    kept.iter()
        .scan(0, |count, &kept| {
            Some(std::mem::replace(count, *count + u32::from(kept)))
        })
        .collect()
}
