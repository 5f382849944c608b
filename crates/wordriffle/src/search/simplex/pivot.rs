//! The iterations of the dual simplex method. Dual steepest edge picks the leaving variable, and a
//! ratio test picks the entering one.

use multiversion::multiversion;

use super::inverse::{Inverse, LANES, NEGLIGIBLE};
use super::{Outcome, Simplex};

/// A reduced cost within this of zero counts as zero.
pub(super) const DUAL_TOLERANCE: f64 = 1e-11;
/// A variable within this of its limits counts as feasible.
const PRIMAL_TOLERANCE: f64 = 1e-7;
/// Smaller pivot elements are refused, since dividing by them magnifies rounding errors.
const SMALLEST_PIVOT: f64 = 1e-6;

/// The buffers of one run of pivots.
#[derive(Default)]
struct Scratch {
    /// The negated leaving row of the inverse.
    multiples: Vec<f64>,
    /// The leaving row of the tableau.
    pivot_row: Vec<f64>,
    entries: Vec<(u32, f32)>,
    image: Vec<(usize, f64)>,
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn solve(simplex: &mut Simplex, cutoff: f64, allowance: usize) -> Outcome {
    let mut scratch = Scratch::default();
    let stop = simplex.work.saturating_add(allowance.saturating_mul(10));
    while simplex.estimate() > cutoff {
        if simplex.work > stop {
            return Outcome::OutOfWork;
        }
        if simplex.pivots_since_reinversion > 1000 + 8 * simplex.rows() {
            simplex.reinvert(&mut scratch);
        }
        let Some((position, violation)) = simplex.leaving() else {
            break;
        };
        simplex.compute_pivot_row(position, &mut scratch);
        if let Some(entering) = entering(
            &scratch.pivot_row,
            &simplex.directions,
            &simplex.reduced_costs,
            violation.signum(),
        ) {
            if simplex.pivot(position, violation, entering, &mut scratch) {
                continue;
            }
        } else if simplex.proves_infeasible(violation.signum(), &scratch.multiples) {
            simplex.infeasible = true;
            break;
        }
        // No sound pivot was found. Reinvert and retry, unless the inverse is already fresh.
        if simplex.pivots_since_reinversion == 0 {
            break;
        }
        simplex.reinvert(&mut scratch);
    }
    Outcome::Finished
}

impl Simplex {
    /// Pivots until the solution is optimal, the bound is down to `cutoff`, or `allowance` units of
    /// work are done. It can be called again after rows are added.
    pub(crate) fn solve(&mut self, cutoff: f64, allowance: usize) -> Outcome {
        solve(self, cutoff, allowance)
    }

    /// Picks the basis position whose violation of its limits is largest relative to the norm of
    /// its row. Returns it with the violation, which is negative below the lower limit.
    #[inline(always)]
    fn leaving(&self) -> Option<(usize, f64)> {
        let (mut worst, mut steepest) = (None, 0.0);
        for (position, (&variable, &value)) in self.basis.iter().zip(&self.values).enumerate() {
            let limits = self.limits_of(variable as usize);
            let violation = value - value.max(limits.low).min(limits.high);
            if violation.abs() > PRIMAL_TOLERANCE
                && violation * violation > steepest * self.inverse.norms[position]
            {
                (worst, steepest) = (
                    Some((position, violation)),
                    violation * violation / self.inverse.norms[position],
                );
            }
        }
        worst
    }

    /// Computes the tableau row: how fast the variable at `position` falls as each variable rises.
    #[inline(always)]
    fn compute_pivot_row(&mut self, position: usize, scratch: &mut Scratch) {
        let row = self.inverse.row(position).iter();
        scratch.multiples.clear();
        scratch.multiples.extend(row.map(|&entry| {
            if entry.abs() > NEGLIGIBLE {
                -entry
            } else {
                0.0
            }
        }));
        scratch.pivot_row.clear();
        scratch.pivot_row.resize(self.columns(), 0.0);
        self.subtract_rows(&scratch.multiples, &mut scratch.pivot_row);
        scratch
            .pivot_row
            .extend(scratch.multiples.iter().map(|multiple| -multiple));
    }

    /// Whether the leaving row is a Farkas certificate of infeasibility, checked on the original
    /// data.
    fn proves_infeasible(&mut self, direction: f64, multiples: &[f64]) -> bool {
        let duals: Vec<f64> = multiples
            .iter()
            .map(|multiple| direction * multiple)
            .collect();
        self.lagrangian(&duals, vec![0.0; self.columns()]).0 < -PRIMAL_TOLERANCE / 2.0
    }

    /// Performs one pivot. Returns false and changes nothing if the row and the column disagree on
    /// the pivot element, which means that rounding errors have built up.
    #[inline(always)]
    fn pivot(
        &mut self,
        position: usize,
        violation: f64,
        entering: usize,
        scratch: &mut Scratch,
    ) -> bool {
        self.entries_of(entering, &mut scratch.entries);
        self.inverse.apply(&scratch.entries, &mut scratch.image);
        let (rate, leaving) = (scratch.pivot_row[entering], self.basis[position] as usize);
        let agrees = |&(at, value): &(usize, f64)| {
            at == position && (value - rate).abs() < 1e-6 * rate.abs()
        };
        if !scratch.image.iter().any(agrees) {
            return false;
        }
        let dual_step = self.reduced_costs[entering] / rate;
        self.reduced_costs
            .iter_mut()
            .zip(&scratch.pivot_row)
            .for_each(|(cost, rate)| *cost -= dual_step * rate);
        self.objective += dual_step * violation;
        let primal_step = violation / rate;
        scratch
            .image
            .iter()
            .for_each(|&(at, value)| self.values[at] -= primal_step * value);
        self.values[position] = self.nonbasic_value(entering) + primal_step;
        let limits = self.limits_of(leaving);
        self.directions[leaving] = if limits.low == limits.high {
            0.0
        } else {
            -violation.signum()
        };
        (self.directions[entering], self.reduced_costs[entering]) = (0.0, 0.0);
        self.basis[position] = entering as u32;
        self.inverse
            .exchange(position, rate, &scratch.image, &mut scratch.multiples);
        self.pivots_since_reinversion += 1;
        self.work += self.exchange_work(scratch) + self.columns() / 2 + 20 * self.added_rows.len();
        true
    }

    fn exchange_work(&self, scratch: &Scratch) -> usize {
        self.rows() * (3 + scratch.entries.len() + scratch.image.len() / 6)
    }

    /// Inverts the basis anew, to shed the rounding errors of many pivots.
    #[inline(always)]
    fn reinvert(&mut self, scratch: &mut Scratch) {
        let (columns, basic) = (self.columns(), self.basic_flags());
        self.inverse = Inverse::identity(self.rows());
        self.basis = (columns as u32..self.directions.len() as u32).collect();
        for column in (0..columns).filter(|&column| basic[column]) {
            self.entries_of(column, &mut scratch.entries);
            self.inverse.apply(&scratch.entries, &mut scratch.image);
            self.work += self.exchange_work(scratch);
            let vacant = scratch.image.iter().filter(|&&(at, value)| {
                !basic[self.basis[at] as usize] && value.abs() > SMALLEST_PIVOT
            });
            if let Some(&(position, pivot)) = vacant.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            {
                self.inverse
                    .exchange(position, pivot, &scratch.image, &mut scratch.multiples);
                self.basis[position] = column as u32;
            }
        }
        self.pivots_since_reinversion = 0;
        self.recompute();
    }
}

/// The ratio test: picks the variable whose reduced cost reaches zero first as the dual step grows.
/// Among near ties it prefers the largest pivot element, for stability.
#[inline(always)]
fn entering(
    pivot_row: &[f64],
    directions: &[f64],
    reduced_costs: &[f64],
    direction: f64,
) -> Option<usize> {
    const BLOCK: usize = 4 * LANES;
    // A finite ratio keeps the products below free of NaN.
    let (mut best, mut best_ratio, mut best_rate) = (None, 1e30, 0.0);
    for start in (0..pivot_row.len()).step_by(BLOCK) {
        if let (Some(pivot_row), Some(directions), Some(costs)) = (
            pivot_row[start..].first_chunk::<BLOCK>(),
            directions[start..].first_chunk::<BLOCK>(),
            reduced_costs[start..].first_chunk::<BLOCK>(),
        ) {
            // This check has no branches, so it vectorises and cheaply skips blocks with no
            // candidate.
            let mut has_candidate = false;
            for index in 0..BLOCK {
                let (rate, gap) = (
                    direction * pivot_row[index] * directions[index],
                    -directions[index] * costs[index],
                );
                has_candidate |= is_candidate(rate, gap, best_ratio);
            }
            if !has_candidate {
                continue;
            }
        }
        for index in start..pivot_row.len().min(start + BLOCK) {
            let (rate, gap) = (
                direction * pivot_row[index] * directions[index],
                -directions[index] * reduced_costs[index],
            );
            if is_candidate(rate, gap, best_ratio)
                && (rate > best_rate || gap < best_ratio * rate - DUAL_TOLERANCE)
            {
                (best, best_rate) = (Some(index), rate);
                best_ratio = f64::min(best_ratio, gap.max(0.0) / rate);
            }
        }
    }
    best
}

/// Whether a variable is an acceptable pivot, with a ratio `gap / rate` of at most about `ratio`.
#[inline(always)]
fn is_candidate(rate: f64, gap: f64, ratio: f64) -> bool {
    (rate > SMALLEST_PIVOT) & (gap < ratio * rate + DUAL_TOLERANCE)
}
