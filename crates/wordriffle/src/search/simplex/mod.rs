//! A bounded dual simplex method for the small linear programs of a branch-and-cut search.
//!
//! It maximises `c·x` over boxed columns, with each row's sum between two limits. The inverse of
//! the basis is kept whole, which suits a few hundred rows: a pivot takes microseconds, and a
//! search node is a plain clone.
//!
//! Nothing rests on the pivots being exact. [`Simplex::bound`] works a bound out afresh from the
//! duals, and that holds for any duals at all.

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
    /// Optimal, below the cutoff, infeasible, or as near to one of those as rounding lets it get.
    Finished,
    OutOfWork,
}

/// Variables are the columns and then one slack per row, which equals minus the row's sum.
#[derive(Clone)]
pub(crate) struct Simplex {
    matrix: Arc<Matrix>,
    /// The rows added after those of the matrix: the ascending columns that each sums.
    sums: Vec<Arc<[u32]>>,
    row_limits: Vec<Interval>,
    /// The dual that each row has while its slack is in the basis; zero unless it is an equation.
    resting_duals: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// For each variable, 1 at its lower limit, -1 at its upper, and 0 if basic or fixed.
    sides: Vec<f64>,
    /// The variable at each position of the basis, and its value.
    basis: Vec<u32>,
    values: Vec<f64>,
    inverse: Inverse,
    /// Falls with every pivot, and drifts a little from the true bound.
    objective: f64,
    infeasible: bool,
    pivots_since_refresh: usize,
    /// In tenths of a unit, which is about a nanosecond.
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
            sums: Vec::new(),
            row_limits: equations
                .iter()
                .map(|&(value, _)| Interval {
                    low: value,
                    high: value,
                })
                .collect(),
            resting_duals: equations.iter().map(|&(_, dual)| dual).collect(),
            reduced_costs: Vec::new(),
            sides: vec![0.0; variables],
            values: Vec::new(),
            inverse: Inverse::identity(rows),
            objective: 0.0,
            infeasible: false,
            pivots_since_refresh: 0,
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
        // A large inverse no longer fits the caches.
        std::mem::take(&mut self.work) * (self.rows().clamp(800, 2000) / 100) / 80
    }

    /// A clone, with the cost of making it as its only work.
    pub(crate) fn fork(&self) -> Self {
        Self {
            work: self.rows() * self.rows() / 3 + self.columns(),
            ..self.clone()
        }
    }

    /// Holds the sum of some columns, given in ascending order, between two limits.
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
                .map(|&column| self.resting_value(column as usize))
                .sum::<f64>();
        self.work += self.rows() * (12 + basic.len() / 4) + columns.len();
        self.inverse.extend(&basic);
        self.basis.push(self.sides.len() as u32);
        self.values.push(-sum);
        self.sides.push(0.0);
        self.reduced_costs.push(0.0);
        self.resting_duals.push(0.0);
        self.row_limits.push(limits);
        self.sums.push(columns);
    }

    /// The columns that are not zero, in ascending order, with their values.
    pub(crate) fn solution(&self) -> Vec<(usize, f64)> {
        let basic = self
            .basis
            .iter()
            .map(|&variable| variable as usize)
            .zip(self.values.iter().copied());
        let raised = (0..self.columns()).filter(|&column| self.sides[column] < 0.0);
        let mut solution: Vec<_> = (basic
            .chain(raised.map(|column| (column, self.resting_value(column)))))
        .filter(|&(variable, value)| variable < self.columns() && value > 1e-6)
        .collect();
        solution.sort_unstable_by_key(|&(column, _)| column);
        solution
    }

    pub(crate) fn dual(&self, row: usize) -> f64 {
        self.resting_duals[row] - self.reduced_costs[self.columns() + row]
    }

    /// A running figure for [`bound`](Self::bound), good for comparing but not for proof.
    pub(crate) fn estimate(&self) -> f64 {
        if self.infeasible {
            f64::NEG_INFINITY
        } else {
            self.objective
        }
    }

    /// A value that no solution exceeds, and for each column, if negative, by how much a solution
    /// falls short of it for each unit of that column.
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

    /// The most that `costs` can gather when the rows are priced in place of enforced.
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

    /// Subtracts so many times each row from a value per column.
    #[inline(always)]
    fn subtract_rows(&mut self, multiples: &[f64], columns: &mut [f64]) {
        let (equations, sums) = multiples.split_at(self.matrix.rows());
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
            .sums
            .iter()
            .zip(sums)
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
        let sums = (self.matrix.rows() as u32..).zip(&self.sums);
        entries.extend(
            sums.filter(|(_, sum)| sum.binary_search(&(variable as u32)).is_ok())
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
    fn resting_value(&self, variable: usize) -> f64 {
        let limits = self.limits_of(variable);
        if self.sides[variable] < 0.0 {
            limits.high
        } else {
            limits.low
        }
    }

    fn basic_flags(&self) -> Vec<bool> {
        let mut basic = vec![false; self.sides.len()];
        self.basis
            .iter()
            .for_each(|&variable| basic[variable as usize] = true);
        basic
    }

    /// Works out the duals, sides and values from the inverse.
    fn recompute(&mut self) {
        let (columns, rows) = (self.columns(), self.rows());
        let mut duals = vec![0.0; rows];
        for (position, &variable) in self.basis.iter().enumerate() {
            let cost = match (variable as usize).checked_sub(columns) {
                None => self.matrix.columns.costs[variable as usize],
                Some(row) => self.resting_duals[row],
            };
            duals
                .iter_mut()
                .zip(self.inverse.row(position))
                .for_each(|(dual, entry)| *dual += cost * entry);
        }
        (self.objective, self.reduced_costs) =
            self.lagrangian(&duals, self.matrix.columns.costs.clone());
        self.reduced_costs.extend(
            self.resting_duals
                .iter()
                .zip(&duals)
                .map(|(resting, dual)| resting - dual),
        );
        let mut right_side = vec![0.0; rows];
        let mut entries = Vec::new();
        for (variable, basic) in self.basic_flags().into_iter().enumerate() {
            let limits = self.limits_of(variable);
            self.sides[variable] = match self.reduced_costs[variable] {
                _ if basic || limits.low == limits.high => 0.0,
                cost if cost > pivot::DUAL_TOLERANCE => -1.0,
                cost if cost < -pivot::DUAL_TOLERANCE || self.sides[variable] == 0.0 => 1.0,
                _ => self.sides[variable],
            };
            let value = if basic {
                0.0
            } else {
                self.resting_value(variable)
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

    /// Drops columns that are zero and not basic, then the rows that this empties from
    /// `first_optional_row` on, and those added rows that are spare and do not bind.
    ///
    /// Returns which columns and which rows were kept.
    pub(crate) fn shrink(
        &mut self,
        useless_column: impl Fn(usize) -> bool,
        first_optional_row: usize,
        spare_sum: impl Fn(usize) -> bool,
    ) -> (Vec<bool>, Vec<bool>) {
        let (basic, columns) = (self.basic_flags(), self.columns());
        let kept_columns: Vec<bool> = (0..columns)
            .map(|column| self.sides[column] <= 0.0 || !useless_column(column))
            .collect();
        let is_needed = |row: usize| match row.checked_sub(self.matrix.rows()) {
            Some(sum) => !spare_sum(sum),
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
        let (renumbered, (kept_equations, kept_sums)) = (
            renumber(&kept_variables),
            kept_rows.split_at(self.matrix.rows()),
        );
        keep(&mut self.sums, kept_sums);
        if kept_columns.contains(&false) || kept_equations.contains(&false) {
            self.matrix = Arc::new(self.matrix.select(&kept_columns, kept_equations));
            for sum in &mut self.sums {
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
        keep(&mut self.resting_duals, &kept_rows);
        keep(&mut self.reduced_costs, &kept_variables);
        keep(&mut self.sides, &kept_variables);
        self.work += self.rows() * self.rows() + 10 * columns + 30 * self.columns();
        (kept_columns, kept_rows)
    }
}

/// Keeps the items whose flag is set.
pub(crate) fn keep<T>(items: &mut Vec<T>, flags: &[bool]) {
    let mut flags = flags.iter();
    items.retain(|_| flags.next() == Some(&true));
}

/// For each item, how many before it are kept.
fn renumber(kept: &[bool]) -> Vec<u32> {
    kept.iter()
        .scan(0, |count, &kept| {
            Some(std::mem::replace(count, *count + u32::from(kept)))
        })
        .collect()
}
