//! The best score of the rest of a walk around each symbol and pair of nodes.

use multiversion::multiversion;

use super::inside::{BLOCKS_PER_UNIT, Inside};
use super::item::Key;
use super::matrices::{
    Block, LANES, MOST_NODES, Matrices, Nodes, best_sum, columns, entry, keep_columns, raise_row,
};
use super::projection::Weights;
use super::scope::{Product, Scope};
use super::word_graph::START;
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::limits::Budget;

/// Rounding can make a pump gain here that gained nothing on the inside. The sweeps then give up
/// after so many.
const MOST_SWEEPS: usize = 40;

const EMPTY_ROW: [Block; MOST_NODES / LANES] = [Block::EMPTY; MOST_NODES / LANES];

pub(super) struct Outside {
    pub(super) symbols: Matrices,
    /// For each product, the best outside score of a parent plus the weight of its rule.
    pub(super) products: Matrices,
}

struct Sweeps<'a> {
    scope: &'a Scope,
    inside: &'a Inside,
    outside: Outside,
    /// For each symbol, the best scores so far, the rows raised since its last turn, and the rows
    /// that changed in that turn.
    open: Matrices,
    raised: Vec<Nodes>,
    changed: Vec<Nodes>,
}

impl Outside {
    /// The inside scores must be final. Returns `None` if the sweeps do not converge.
    pub(super) fn new(
        scope: &Scope,
        weights: &Weights,
        inside: &Inside,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let (nodes, symbols) = (weights.ends.len(), scope.symbols());
        let bytes = Matrices::bytes_for(nodes, 2 * symbols + scope.parents.len());
        budget.check_room(bytes + inside.bytes())?;
        budget.spend(bytes / 256)?;
        let mut sweeps = Sweeps {
            scope,
            inside,
            outside: Self {
                symbols: Matrices::new(nodes, symbols),
                products: Matrices::new(nodes, scope.parents.len()),
            },
            open: Matrices::new(nodes, symbols),
            raised: vec![0; symbols],
            changed: vec![0; symbols],
        };
        for (to, &(end, _)) in weights.ends.iter().enumerate() {
            sweeps.open.raise(scope.start(), START, to, end as f32);
        }
        sweeps.raised[scope.start()] = 1 << START;
        for _ in 0..MOST_SWEEPS {
            for symbol in (0..symbols).rev() {
                let rows = take_turn(&mut sweeps, symbol);
                budget.spend(1 + rows * (1 + sweeps.open.width) / BLOCKS_PER_UNIT)?;
            }
            if sweeps
                .changed
                .iter()
                .chain(&sweeps.raised)
                .all(|&rows| rows == 0)
            {
                return Ok(Some(sweeps.outside));
            }
        }
        Ok(None)
    }

    /// The outside score of an exact item.
    #[inline(always)]
    pub(super) fn of(&self, key: Key) -> f64 {
        f64::from((self.symbols).at(key.symbol(), key.from().node(), key.to().node()))
    }
}

/// Applies the rules whose latest child is `symbol`, and then updates that symbol. Returns the number
/// of rows handled.
#[multiversion(targets("x86_64+avx512f+bmi1+popcnt", "x86_64+avx2+bmi1+popcnt"))]
fn take_turn(sweeps: &mut Sweeps<'_>, symbol: usize) -> usize {
    let (scope, inside, mut rows) = (sweeps.scope, sweeps.inside, 0);
    for product in &scope.products[symbol] {
        rows += sweeps.pass_down(product);
    }
    for &(parent, weight) in &scope.unary[symbol] {
        for row in bits(sweeps.changed[parent as usize]) {
            let above = sweeps.outside.symbols.row(parent as usize, row);
            raise_row(sweeps.open.row_mut(symbol, row), above, weight as f32);
            rows += 2;
        }
        sweeps.raised[symbol] |= sweeps.changed[parent as usize];
    }
    let filled = inside.filled(inside.latest()[symbol] as usize);
    sweeps.changed[symbol] = 0;
    for row in bits(std::mem::take(&mut sweeps.raised[symbol])) {
        let new = sweeps.open.row_mut(symbol, row);
        let old = sweeps.outside.symbols.row_mut(symbol, row);
        // Where a symbol derives nothing, a cycle around it could gain unnoticed by the inside.
        keep_columns(new, filled[row]);
        if columns(new, old, |new, old| new > old) != 0 {
            old.copy_from_slice(new);
            sweeps.changed[symbol] |= 1 << row;
        }
        rows += 4;
    }
    rows
}

impl Sweeps<'_> {
    /// Passes the changes of a product's parents on to its two symbols. Returns the number of rows
    /// handled.
    #[inline(always)]
    fn pass_down(&mut self, product: &Product) -> usize {
        let (versions, parents) = (&self.inside.versions, &self.scope.parents[product.index]);
        let (left, right) = (product.left as usize, product.right as usize);
        let [left_version, right_version] =
            [left, right].map(|it| self.inside.latest()[it] as usize);
        let changed = parents.iter().map(|it| self.changed[it.0 as usize]);
        let (filled, mut rows) = (self.inside.filled(left_version), parents.len());
        for row in bits(changed.fold(0, |all, rows| all | rows)).filter(|&row| filled[row] != 0) {
            let above = &mut { EMPTY_ROW }[..versions.width];
            for &(parent, weight) in parents {
                let around = self.outside.symbols.row(parent as usize, row);
                raise_row(above, around, weight as f32);
            }
            rows += 4 + 2 * parents.len();
            let known = self.outside.products.row_mut(product.index as usize, row);
            if columns(above, known, |new, old| new > old) == 0 {
                continue;
            }
            known.copy_from_slice(above);
            let lefts = versions.row(left_version, row);
            for middle in bits(filled[row]) {
                let around_left = best_sum(above, versions.row(right_version, middle));
                self.open.raise(left, row, middle, around_left);
                raise_row(
                    self.open.row_mut(right, middle),
                    above,
                    entry(lefts, middle),
                );
            }
            self.raised[left] |= 1 << row;
            self.raised[right] |= filled[row];
            rows += 4 * filled[row].count_ones() as usize;
        }
        rows
    }
}
