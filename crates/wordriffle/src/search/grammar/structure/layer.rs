//! The finished items of one size, indexed so that neighbours are quickly found.

use std::ops::Range;

use super::item::{Item, Key, Side};
use super::matrices::Nodes;
use super::order::Events;
use crate::base::groups::with_key;
use crate::base::scores::sortable;

/// The items with one key.
pub(super) struct Cell {
    pub(super) key: Key,
    pub(super) best: f64,
    /// Where its items lie in the layer's columns. The best comes first.
    pub(super) items: Range<u32>,
}

#[derive(Default)]
pub(super) struct Layer {
    /// Three columns, with each item's score, events and number.
    pub(super) scores: Vec<f64>,
    pub(super) events: Vec<Events>,
    pub(super) numbers: Vec<u32>,
    /// In the order of their keys.
    pub(super) cells: Vec<Cell>,
    /// For each symbol, the nodes at which its cells start, and the index of the first such row.
    symbols: Vec<(Nodes, u32)>,
    /// Where the cells of each row begin, and then where the last ones end.
    rows: Vec<u32>,
}

impl Layer {
    /// Indexes the items from the number `first` on.
    pub(super) fn new(items: &[Item], first: usize, symbols: usize) -> Self {
        let rank = |(item, number): (&Item, u32)| (item.key, !sortable(item.inside.score), number);
        let mut sorted = Vec::from_iter(items[first..].iter().zip(first as u32..).map(rank));
        sorted.sort_unstable();
        let in_order = || sorted.iter().map(|it| &items[it.2 as usize]);
        let mut layer = Self {
            scores: in_order().map(|item| item.inside.score).collect(),
            events: in_order().map(|item| item.stretch.events).collect(),
            numbers: sorted.iter().map(|it| it.2).collect(),
            symbols: vec![(0, 0); symbols],
            ..Self::default()
        };
        let mut start = 0;
        for same in sorted.chunk_by(|a, b| a.0 == b.0) {
            let (key, end) = (same[0].0, start + same.len() as u32);
            let (starts, first_row) = &mut layer.symbols[key.symbol()];
            if *starts == 0 {
                *first_row = layer.rows.len() as u32;
            }
            if *starts & 1 << key.from().node() == 0 {
                *starts |= 1 << key.from().node();
                layer.rows.push(layer.cells.len() as u32);
            }
            layer.cells.push(Cell {
                key,
                best: layer.scores[start as usize],
                items: start..end,
            });
            start = end;
        }
        layer.rows.push(layer.cells.len() as u32);
        layer
    }

    pub(super) fn bytes(&self) -> usize {
        20 * self.scores.len() + 2 * size_of_val(&self.cells[..]) + size_of_val(&self.symbols[..])
    }

    /// The cells of a symbol that start at a side.
    #[inline(always)]
    pub(super) fn row(&self, symbol: u32, from: Side) -> &[Cell] {
        let (starts, first_row) = self.symbols[symbol as usize];
        if starts & 1 << from.node() == 0 {
            return &[];
        }
        let row = (first_row + (starts & !(Nodes::MAX << from.node())).count_ones()) as usize;
        let cells = &self.cells[self.rows[row] as usize..self.rows[row + 1] as usize];
        match cells {
            [first, .., last] if first.key.from() == from && last.key.from() == from => cells,
            _ => with_key(cells, from, |cell| cell.key.from()),
        }
    }
}
