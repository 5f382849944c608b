//! The pivots: dual steepest edge picks what leaves the basis, and a ratio test what enters.

use multiversion::multiversion;

use super::inverse::{Inverse, LANES, NEGLIGIBLE};
use super::{Outcome, Simplex};

pub(super) const DUAL_TOLERANCE: f64 = 1e-11;
const PRIMAL_TOLERANCE: f64 = 1e-7;
const SMALLEST_PIVOT: f64 = 1e-6;

/// The buffers of one run of pivots.
#[derive(Default)]
struct Scratch {
    /// Minus the leaving row of the inverse, and the leaving row of the tableau.
    multiples: Vec<f64>,
    rates: Vec<f64>,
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
        if simplex.pivots_since_refresh > 1000 + 8 * simplex.rows() {
            simplex.refresh(&mut scratch);
        }
        let Some((position, excess)) = simplex.leaving() else {
            break;
        };
        simplex.compute_rates(position, &mut scratch);
        if let Some(entering) = entering(
            &scratch.rates,
            &simplex.sides,
            &simplex.reduced_costs,
            excess.signum(),
        ) {
            if simplex.pivot(position, excess, entering, &mut scratch) {
                continue;
            }
        } else if simplex.is_refuted(excess.signum(), &scratch.multiples) {
            simplex.infeasible = true;
            break;
        }
        if simplex.pivots_since_refresh == 0 {
            break;
        }
        simplex.refresh(&mut scratch);
    }
    Outcome::Finished
}

impl Simplex {
    /// Pivots until the solution is optimal, the bound is down to `cutoff`, or `allowance` units of
    /// work are done. It can be called again after rows are added.
    pub(crate) fn solve(&mut self, cutoff: f64, allowance: usize) -> Outcome {
        solve(self, cutoff, allowance)
    }

    /// The position furthest out of its limits for the length of its row, and how far above them.
    #[inline(always)]
    fn leaving(&self) -> Option<(usize, f64)> {
        let (mut worst, mut steepest) = (None, 0.0);
        for (position, (&variable, &value)) in self.basis.iter().zip(&self.values).enumerate() {
            let limits = self.limits_of(variable as usize);
            let excess = value - value.max(limits.low).min(limits.high);
            if excess.abs() > PRIMAL_TOLERANCE
                && excess * excess > steepest * self.inverse.norms[position]
            {
                (worst, steepest) = (
                    Some((position, excess)),
                    excess * excess / self.inverse.norms[position],
                );
            }
        }
        worst
    }

    /// How fast the variable at `position` falls as each variable rises.
    #[inline(always)]
    fn compute_rates(&mut self, position: usize, scratch: &mut Scratch) {
        let row = self.inverse.row(position).iter();
        scratch.multiples.clear();
        scratch.multiples.extend(row.map(|&entry| {
            if entry.abs() > NEGLIGIBLE {
                -entry
            } else {
                0.0
            }
        }));
        scratch.rates.clear();
        scratch.rates.resize(self.columns(), 0.0);
        self.subtract_rows(&scratch.multiples, &mut scratch.rates);
        scratch
            .rates
            .extend(scratch.multiples.iter().map(|multiple| -multiple));
    }

    /// Whether the leaving row, on its own, shows that the program has no solution.
    fn is_refuted(&mut self, direction: f64, multiples: &[f64]) -> bool {
        let duals: Vec<f64> = multiples
            .iter()
            .map(|multiple| direction * multiple)
            .collect();
        self.lagrangian(&duals, vec![0.0; self.columns()]).0 < -PRIMAL_TOLERANCE / 2.0
    }

    /// Says false, having changed nothing, if rounding has made the pivot unsound.
    #[inline(always)]
    fn pivot(
        &mut self,
        position: usize,
        excess: f64,
        entering: usize,
        scratch: &mut Scratch,
    ) -> bool {
        self.entries_of(entering, &mut scratch.entries);
        self.inverse.apply(&scratch.entries, &mut scratch.image);
        let (rate, leaving) = (scratch.rates[entering], self.basis[position] as usize);
        let agrees = |&(at, value): &(usize, f64)| {
            at == position && (value - rate).abs() < 1e-6 * rate.abs()
        };
        if !scratch.image.iter().any(agrees) {
            return false;
        }
        let dual_step = self.reduced_costs[entering] / rate;
        self.reduced_costs
            .iter_mut()
            .zip(&scratch.rates)
            .for_each(|(cost, rate)| *cost -= dual_step * rate);
        self.objective += dual_step * excess;
        let primal_step = excess / rate;
        scratch
            .image
            .iter()
            .for_each(|&(at, value)| self.values[at] -= primal_step * value);
        self.values[position] = self.resting_value(entering) + primal_step;
        let limits = self.limits_of(leaving);
        self.sides[leaving] = if limits.low == limits.high {
            0.0
        } else {
            -excess.signum()
        };
        (self.sides[entering], self.reduced_costs[entering]) = (0.0, 0.0);
        self.basis[position] = entering as u32;
        self.inverse
            .exchange(position, rate, &scratch.image, &mut scratch.multiples);
        self.pivots_since_refresh += 1;
        self.work += self.exchange_work(scratch) + self.columns() / 2 + 20 * self.sums.len();
        true
    }

    fn exchange_work(&self, scratch: &Scratch) -> usize {
        self.rows() * (3 + scratch.entries.len() + scratch.image.len() / 6)
    }

    /// Inverts the basis anew, to shed the rounding errors of many pivots.
    #[inline(always)]
    fn refresh(&mut self, scratch: &mut Scratch) {
        let (columns, basic) = (self.columns(), self.basic_flags());
        self.inverse = Inverse::identity(self.rows());
        self.basis = (columns as u32..self.sides.len() as u32).collect();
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
        self.pivots_since_refresh = 0;
        self.recompute();
    }
}

/// The variable whose reduced cost first reaches zero as the leaving one is pushed back.
#[inline(always)]
fn entering(rates: &[f64], sides: &[f64], reduced_costs: &[f64], direction: f64) -> Option<usize> {
    const BLOCK: usize = 4 * LANES;
    // A finite ratio keeps the products below free of NaN.
    let (mut best, mut best_ratio, mut best_pull) = (None, 1e30, 0.0);
    for start in (0..rates.len()).step_by(BLOCK) {
        if let (Some(rates), Some(sides), Some(costs)) = (
            rates[start..].first_chunk::<BLOCK>(),
            sides[start..].first_chunk::<BLOCK>(),
            reduced_costs[start..].first_chunk::<BLOCK>(),
        ) {
            let mut contested = false;
            for index in 0..BLOCK {
                let (pull, room) = (
                    direction * rates[index] * sides[index],
                    -sides[index] * costs[index],
                );
                contested |= contests(pull, room, best_ratio);
            }
            if !contested {
                continue;
            }
        }
        for index in start..rates.len().min(start + BLOCK) {
            let (pull, room) = (
                direction * rates[index] * sides[index],
                -sides[index] * reduced_costs[index],
            );
            if contests(pull, room, best_ratio)
                && (pull > best_pull || room < best_ratio * pull - DUAL_TOLERANCE)
            {
                (best, best_pull) = (Some(index), pull);
                best_ratio = f64::min(best_ratio, room.max(0.0) / pull);
            }
        }
    }
    best
}

/// Whether a variable's ratio is about as low as `ratio`, or lower.
#[inline(always)]
fn contests(pull: f64, room: f64, ratio: f64) -> bool {
    (pull > SMALLEST_PIVOT) & (room < ratio * pull + DUAL_TOLERANCE)
}
