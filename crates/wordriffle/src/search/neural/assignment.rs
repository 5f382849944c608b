//! The assignment relaxation of the best order of some items, for every choice of the first.
//!
//! In an order, each item has one successor: another item or the end. The relaxation drops the rule
//! that these links form one chain. Its rows are the items, and its columns are the items and the
//! end, so one column stays free: the item that comes first.

/// The cost of an item as its own successor. It is finite, to keep the potentials so.
const FORBIDDEN: f64 = 1e9;

const FREE: usize = usize::MAX;

/// `scores` has a row for each of `items`: its score before each item, and then before the end.
/// Returns for each item the best sum of the relaxation in which it comes first. O(items³).
pub(super) fn best_sums(scores: &[f64], items: usize) -> Vec<f64> {
    let cost = |row: usize, column: usize| match row == column {
        true => FORBIDDEN,
        false => -scores[row * (items + 1) + column],
    };
    let Solution {
        row_potentials,
        column_potentials,
        row_of,
    } = solve(items, cost);
    let free = row_of
        .iter()
        .position(|&row| row == FREE)
        .expect("a spare column");
    let best: f64 = (row_of.iter().enumerate())
        .filter(|&(column, _)| column != free)
        .map(|(column, &row)| cost(row, column))
        .sum();
    // Freeing another column moves rows along a path that ends in the free one. Dijkstra's
    // algorithm finds the cheapest such path from every column, in reduced costs.
    let mut distances = vec![f64::INFINITY; items + 1];
    let mut open = Vec::from_iter((0..=items).filter(|&column| column != free));
    let mut last = free;
    distances[free] = 0.0;
    while !open.is_empty() {
        let mut nearest = 0;
        for (at, &column) in open.iter().enumerate() {
            let row = row_of[column];
            let reduced = cost(row, last) - row_potentials[row] - column_potentials[last];
            distances[column] = distances[column].min(distances[last] + reduced);
            if distances[column] < distances[open[nearest]] {
                nearest = at;
            }
        }
        last = open.swap_remove(nearest);
    }
    let sum =
        |first: usize| column_potentials[first] - column_potentials[free] - distances[first] - best;
    (0..items).map(sum).collect()
}

struct Solution {
    row_potentials: Vec<f64>,
    column_potentials: Vec<f64>,
    /// The row of each column, or [`FREE`].
    row_of: Vec<usize>,
}

/// The Hungarian method for one more column than rows: each row in turn enters by the shortest
/// augmenting path.
fn solve(rows: usize, cost: impl Fn(usize, usize) -> f64) -> Solution {
    let columns = rows + 1;
    let (mut row_potentials, mut column_potentials) = (vec![0.0; rows], vec![0.0; columns]);
    let mut row_of = vec![FREE; columns];
    let (mut distances, mut before) = (vec![0.0; columns], vec![FREE; columns]);
    let mut order = Vec::from_iter(0..columns);
    for new_row in 0..rows {
        distances.fill(f64::INFINITY);
        // The first `settled` of `order` are the columns whose distance is final.
        let (mut row, mut column, mut reach, mut settled) = (new_row, FREE, 0.0, 0);
        while row != FREE {
            let mut nearest = settled;
            for (at, &other) in order.iter().enumerate().skip(settled) {
                let distance =
                    reach + cost(row, other) - row_potentials[row] - column_potentials[other];
                if distance < distances[other] {
                    (distances[other], before[other]) = (distance, column);
                }
                if distances[other] < distances[order[nearest]] {
                    nearest = at;
                }
            }
            order.swap(settled, nearest);
            column = order[settled];
            (row, reach, settled) = (row_of[column], distances[column], settled + 1);
        }
        row_potentials[new_row] += reach;
        for &passed in &order[..settled - 1] {
            row_potentials[row_of[passed]] += reach - distances[passed];
            column_potentials[passed] -= reach - distances[passed];
        }
        while column != FREE {
            row_of[column] = row_of.get(before[column]).copied().unwrap_or(new_row);
            column = before[column];
        }
    }
    Solution {
        row_potentials,
        column_potentials,
        row_of,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::best_sums;
    use crate::testing::seeded;

    /// The best way to give the rows from `row` on a column each.
    fn brute_force(scores: &[f64], items: usize, row: usize, taken: u32) -> f64 {
        if row == items {
            return 0.0;
        }
        let free = (0..=items).filter(|&column: &usize| column != row && taken >> column & 1 == 0);
        let sum = |column: usize| {
            scores[row * (items + 1) + column]
                + brute_force(scores, items, row + 1, taken | 1u32 << column)
        };
        free.map(sum).fold(f64::NEG_INFINITY, f64::max)
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn each_first_item_gets_the_best_assignment(items in 1..7usize, scores in prop::collection::vec(-9..2i32, 42)) {
            let scores = Vec::from_iter(scores.into_iter().map(f64::from));
            for (first, sum) in best_sums(&scores, items).into_iter().enumerate() {
                prop_assert!((sum - brute_force(&scores, items, 0, 1 << first)).abs() < 1e-5);
            }
        }
    }
}
