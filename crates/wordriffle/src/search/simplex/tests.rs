//! Checks the solver on assignment problems, whose optimum is that of the best permutation.

use proptest::prelude::*;

use super::{Columns, Interval, Outcome, Simplex};
use crate::testing::seeded;

const SIZE: usize = 4;

fn assignment(costs: &[f64]) -> Simplex {
    let mut columns = Columns::default();
    for (cell, &cost) in costs.iter().enumerate() {
        columns.push(
            cost,
            1.0,
            [
                ((cell / SIZE) as u32, 1.0),
                ((SIZE + cell % SIZE) as u32, 1.0),
            ],
        );
    }
    Simplex::new(columns, &[(1.0, 0.0); 2 * SIZE])
}

/// The best total cost of giving each row from `row` on a column of its own.
fn best_permutation(costs: &[f64], row: usize, taken: u32) -> f64 {
    if row == SIZE {
        return 0.0;
    }
    (0..SIZE)
        .filter(|column| taken >> column & 1 == 0)
        .map(|column| {
            costs[row * SIZE + column] + best_permutation(costs, row + 1, taken | 1 << column)
        })
        .fold(f64::NEG_INFINITY, f64::max)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_bound_is_the_optimum_as_cells_are_forbidden(
        costs in prop::collection::vec((-40..40).prop_map(|cost| f64::from(cost) / 8.0), SIZE * SIZE),
        forbidden in prop::collection::vec(0..SIZE * SIZE, 12),
    ) {
        let (mut simplex, mut costs) = (assignment(&costs), costs);
        for cell in forbidden {
            simplex.add_row([cell as u32].into(), Interval { low: 0.0, high: 0.0 });
            costs[cell] = f64::NEG_INFINITY;
            let best = best_permutation(&costs, 0, 0);
            prop_assert!(simplex.bound().0 >= best - 1e-9);
            prop_assert_eq!(simplex.solve(f64::NEG_INFINITY, 1_000_000), Outcome::Finished);
            let bound = simplex.bound().0;
            prop_assert!(bound == best || (bound - best).abs() < 1e-9, "{bound} but {best}");
        }
    }

    #[test]
    fn shrinking_keeps_the_solution(costs in prop::collection::vec(-5.0..5.0, SIZE * SIZE)) {
        let mut simplex = assignment(&costs);
        simplex.add_row([0, 5].into(), Interval { low: -1.0, high: 9.0 });
        simplex.solve(f64::NEG_INFINITY, 1_000_000);
        let (before, reduced_costs) = simplex.bound();
        let (_, kept_rows) = simplex.shrink(|column| reduced_costs[column] < -0.01, 0, |_| true);
        prop_assert!(!kept_rows[2 * SIZE] && simplex.columns() < SIZE * SIZE);
        simplex.solve(f64::NEG_INFINITY, 1_000_000);
        prop_assert!((simplex.bound().0 - before).abs() < 1e-9);
        prop_assert_eq!(simplex.solution().len(), SIZE);
    }
}
