//! Parses the word graph: the best score of each symbol between any two nodes.
//!
//! The graph has cycles, so the rules are applied in *sweeps* until nothing changes, as in the
//! Bellman–Ford algorithm. If some cycle of rules gains score, that never happens.

use multiversion::multiversion;

use super::matrices::{Block, Matrices, NONE, Nodes, columns, entry, raise_row};
use super::projection::{Projection, Weights};
use super::scope::{Product, Scope};
use super::word_graph::START;
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;

/// The operations on blocks that count as one unit of work.
pub(super) const BLOCKS_PER_UNIT: usize = 10;

/// A symbol between two nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub(super) symbol: usize,
    pub(super) from: usize,
    pub(super) to: usize,
}

pub(super) struct Inside {
    /// Every *version* that a symbol's matrix has had. Version 0 is empty.
    pub(super) versions: Matrices,
    /// For each version and row, the columns that hold an entry.
    filled: Vec<Nodes>,
    /// Before the first sweep and after each, the version of each symbol.
    pub(super) history: Vec<Vec<u32>>,
    /// For each symbol, the best scores so far, and the rows raised since its last turn.
    open: Matrices,
    raised: Vec<Nodes>,
    /// For each symbol, the rows that changed in its last turn.
    changed: Vec<Nodes>,
}

impl Inside {
    pub(super) fn new(nodes: usize) -> Self {
        Self {
            versions: Matrices::new(nodes, 0),
            filled: Vec::new(),
            history: Vec::new(),
            open: Matrices::new(nodes, 0),
            raised: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// Starts over with the words alone.
    pub(super) fn start(
        &mut self,
        scope: &Scope,
        projection: &Projection,
        weights: &Weights,
        budget: &mut Budget,
    ) -> Result<()> {
        let (symbols, nodes) = (scope.symbols(), projection.nodes());
        budget.check_room(Matrices::bytes_for(nodes, symbols))?;
        budget.spend(
            2 * weights.arcs.len()
                + projection.links.len() / 2
                + symbols * nodes * self.open.width / BLOCKS_PER_UNIT,
        )?;
        self.versions.reset(1);
        self.open.reset(symbols);
        self.filled.clear();
        self.filled.resize(nodes, 0);
        self.history = vec![vec![0; symbols]];
        (self.raised, self.changed) = (vec![0; symbols], vec![0; symbols]);
        for link in &projection.links {
            if let Some(symbol) = scope.numbers[link.terminal as usize] {
                let weight = weights.arcs[link.arc] as f32;
                self.open.raise(symbol as usize, link.from, link.to, weight);
                self.raised[symbol as usize] |= 1 << link.from;
            }
        }
        Ok(())
    }

    /// Applies each rule once more.
    pub(super) fn sweep(&mut self, scope: &Scope, budget: &mut Budget) -> Result<()> {
        let nodes = self.open.nodes;
        // The versions may double their room as they grow.
        let matrices = 2 * (self.filled.len() / nodes + scope.symbols()) + scope.symbols();
        budget.check_room(Matrices::bytes_for(nodes, matrices))?;
        self.history.push(self.latest().to_vec());
        for symbol in 0..scope.symbols() {
            let rows = take_turn(self, scope, symbol);
            budget.spend(1 + rows * (1 + self.open.width) / BLOCKS_PER_UNIT)?;
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> usize {
        self.versions.bytes() + self.open.bytes()
    }

    /// Whether the scores are final.
    pub(super) fn has_converged(&self) -> bool {
        self.changed
            .iter()
            .chain(&self.raised)
            .all(|&rows| rows == 0)
    }

    pub(super) fn sweeps(&self) -> usize {
        self.history.len() - 1
    }

    /// The latest version of each symbol.
    #[inline(always)]
    pub(super) fn latest(&self) -> &[u32] {
        &self.history[self.sweeps()]
    }

    #[inline(always)]
    pub(super) fn filled(&self, version: usize) -> &[Nodes] {
        &self.filled[version * self.open.nodes..][..self.open.nodes]
    }

    /// The score of the best walk so far, and its last node.
    pub(super) fn best(&self, scope: &Scope, weights: &Weights) -> (f64, usize) {
        let row = (self.versions).row(self.latest()[scope.start()] as usize, START);
        let ends = weights.ends.iter().zip(0..);
        ends.map(|(end, to)| (f64::from(entry(row, to)) + end.0, to))
            .fold((NEVER, 0), |best, it| if it.0 > best.0 { it } else { best })
    }

    /// Some items whose scores rose in the last sweep, at most one for each symbol: the `count` that
    /// gained most, and as many spread over the rest.
    pub(super) fn growing(&self, count: usize, budget: &mut Budget) -> Result<Vec<Item>> {
        let (nodes, earlier) = (self.open.nodes, &self.history[self.sweeps() - 1]);
        let (mut found, mut steps) = (Vec::new(), 0);
        for (symbol, (&new, &old)) in self.latest().iter().zip(earlier).enumerate() {
            let (new, old, mut best) = (new as usize, old as usize, (0.0, None));
            for from in bits(self.changed[symbol]) {
                for to in bits(self.filled(old)[from]) {
                    let gain = self.versions.at(new, from, to) - self.versions.at(old, from, to);
                    if gain > best.0 {
                        best = (gain, Some(Item { symbol, from, to }));
                    }
                }
                steps += nodes;
            }
            found.extend(best.1.map(|item| (best.0, item)));
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        budget.spend(steps / 8)?;
        let (top, rest) = found.split_at(found.len().min(count));
        let spread = rest.iter().step_by(rest.len() / count + 1);
        Ok(top.iter().chain(spread).map(|it| it.1).collect())
    }

    /// Stores a new version of a symbol's matrix if it has changed. Returns the changed rows.
    #[inline(always)]
    fn publish(&mut self, symbol: usize) -> Nodes {
        let (old, mut changed) = (self.latest()[symbol] as usize, 0);
        for row in bits(std::mem::take(&mut self.raised[symbol])) {
            let new = self.open.row(symbol, row);
            let higher = columns(new, self.versions.row(old, row), |new, old| new > old);
            changed |= Nodes::from(higher != 0) << row;
        }
        if changed != 0 {
            let (version, sweep) = (self.versions.push(self.open.matrix(symbol)), self.sweeps());
            self.history[sweep][symbol] = version as u32;
            for row in 0..self.open.nodes {
                let row = self.open.row(symbol, row);
                self.filled.push(columns(row, row, |it, _| it > NONE));
            }
        }
        changed
    }

    /// Raises the parents of a product by the sums that are new since its last turn. `WIDTH` is the
    /// number of blocks in a row. Returns the number of rows handled.
    #[inline(always)]
    fn multiply<const WIDTH: usize>(&mut self, scope: &Scope, product: &Product) -> usize {
        let [left, right] = [product.left, product.right].map(|it| it as usize);
        let (left_changed, right_changed) = (self.changed[left], self.changed[right]);
        let [left, right] = [left, right].map(|symbol| self.latest()[symbol] as usize);
        if left_changed | right_changed == 0 || left == 0 || right == 0 {
            return 1;
        }
        let (nodes, parents) = (self.open.nodes, &scope.parents[product.index]);
        let (lefts, _) = self.versions.matrix(left).as_chunks::<WIDTH>();
        let (rights, _) = self.versions.matrix(right).as_chunks::<WIDTH>();
        let (mut rows, mut raised) = (nodes / 2, 0);
        for (row, (&filled, lefts)) in self.filled[left * nodes..].iter().zip(lefts).enumerate() {
            let is_new = left_changed & 1 << row != 0;
            let middles = filled & if is_new { Nodes::MAX } else { right_changed };
            if middles == 0 {
                continue;
            }
            let mut sums = [Block::EMPTY; WIDTH];
            for middle in bits(middles) {
                raise_row(&mut sums, &rights[middle], entry(lefts, middle));
            }
            for &(parent, weight) in parents {
                let open = &mut self.open.row_mut(parent as usize, row)[..WIDTH];
                raise_row(open, &sums, weight as f32);
            }
            raised |= 1 << row;
            rows += 4 + middles.count_ones() as usize + 2 * parents.len();
        }
        for &(parent, _) in parents {
            self.raised[parent as usize] |= raised;
        }
        rows
    }
}

/// Applies the rules whose latest child is `symbol`. Returns the number of rows handled.
#[multiversion(targets("x86_64+avx512f+bmi1+popcnt", "x86_64+avx2+bmi1+popcnt"))]
fn take_turn(inside: &mut Inside, scope: &Scope, symbol: usize) -> usize {
    let mut rows = 3 * inside.raised[symbol].count_ones() as usize;
    let changed = inside.publish(symbol);
    inside.changed[symbol] = changed;
    if changed != 0 {
        let version = inside.latest()[symbol] as usize;
        for &(parent, weight) in &scope.unary[symbol] {
            for row in bits(changed) {
                let open = inside.open.row_mut(parent as usize, row);
                raise_row(open, inside.versions.row(version, row), weight as f32);
            }
            inside.raised[parent as usize] |= changed;
        }
        rows +=
            4 * inside.open.nodes + 2 * scope.unary[symbol].len() * changed.count_ones() as usize;
    }
    for product in &scope.products[symbol] {
        rows += match inside.open.width {
            1 => inside.multiply::<1>(scope, product),
            2 => inside.multiply::<2>(scope, product),
            3 => inside.multiply::<3>(scope, product),
            _ => inside.multiply::<4>(scope, product),
        };
    }
    rows
}
