//! Square matrices of scores with a row and a column for each node, laid out for SIMD.

/// A set of nodes, one bit each.
pub(super) type Nodes = u64;

pub(super) const MOST_NODES: usize = Nodes::BITS as usize;

pub(super) const LANES: usize = 16;

/// The score of a missing entry.
pub(super) const NONE: f32 = f32::NEG_INFINITY;

#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(super) struct Block(pub(super) [f32; LANES]);

impl Block {
    pub(super) const EMPTY: Self = Self([NONE; LANES]);

    /// Sets each lane to the maximum of itself and that of `other` plus `weight`.
    #[inline(always)]
    pub(super) fn raise(&mut self, other: &Self, weight: f32) {
        let (mut own, other) = (self.0, other.0);
        for lane in 0..LANES {
            own[lane] = higher(own[lane], other[lane] + weight);
        }
        self.0 = own;
    }
}

#[inline(always)]
pub(super) fn higher(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(super) fn raise_row(row: &mut [Block], other: &[Block], weight: f32) {
    for (block, other) in row.iter_mut().zip(other) {
        block.raise(other, weight);
    }
}

/// The highest sum of two rows' entries in one column.
#[inline(always)]
pub(super) fn best_sum(first: &[Block], second: &[Block]) -> f32 {
    let mut best = [NONE; LANES];
    for (first, second) in first.iter().zip(second) {
        for (lane, best) in best.iter_mut().enumerate() {
            *best = higher(*best, first.0[lane] + second.0[lane]);
        }
    }
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            best[lane] = higher(best[lane], best[lane + half]);
        }
    }
    best[0]
}

/// The columns in which a test of two rows' entries holds.
#[inline(always)]
pub(super) fn columns(first: &[Block], second: &[Block], test: impl Fn(f32, f32) -> bool) -> Nodes {
    let mut columns = 0;
    for (index, (first, second)) in first.iter().zip(second).enumerate() {
        let mut passing = 0u32;
        for lane in 0..LANES {
            passing |= u32::from(test(first.0[lane], second.0[lane])) << lane;
        }
        columns |= Nodes::from(passing) << (index * LANES);
    }
    columns
}

/// Empties all but the `kept` columns of a row.
#[inline(always)]
pub(super) fn keep_columns(row: &mut [Block], kept: Nodes) {
    for (index, block) in row.iter_mut().enumerate() {
        let (mut scores, kept) = (block.0, (kept >> (index * LANES)) as u32);
        for (lane, score) in scores.iter_mut().enumerate() {
            *score = if kept & 1 << lane == 0 { NONE } else { *score };
        }
        block.0 = scores;
    }
}

/// Numbered matrices in one array.
pub(super) struct Matrices {
    pub(super) nodes: usize,
    /// The blocks in a row.
    pub(super) width: usize,
    blocks: Vec<Block>,
}

impl Matrices {
    pub(super) fn new(nodes: usize, count: usize) -> Self {
        let width = nodes.div_ceil(LANES);
        Self {
            nodes,
            width,
            blocks: vec![Block::EMPTY; count * nodes * width],
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
    }

    pub(super) fn bytes_for(nodes: usize, count: usize) -> usize {
        count * nodes * nodes.div_ceil(LANES) * size_of::<Block>()
    }

    /// Leaves so many empty matrices.
    pub(super) fn reset(&mut self, count: usize) {
        self.blocks.clear();
        (self.blocks).resize(count * self.nodes * self.width, Block::EMPTY);
    }

    /// Appends a copy of a matrix, and returns its number.
    pub(super) fn push(&mut self, matrix: &[Block]) -> usize {
        self.blocks.extend_from_slice(matrix);
        self.blocks.len() / matrix.len() - 1
    }

    #[inline(always)]
    pub(super) fn matrix(&self, matrix: usize) -> &[Block] {
        let size = self.nodes * self.width;
        &self.blocks[matrix * size..][..size]
    }

    #[inline(always)]
    pub(super) fn row(&self, matrix: usize, row: usize) -> &[Block] {
        &self.blocks[(matrix * self.nodes + row) * self.width..][..self.width]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, matrix: usize, row: usize) -> &mut [Block] {
        &mut self.blocks[(matrix * self.nodes + row) * self.width..][..self.width]
    }

    #[inline(always)]
    pub(super) fn at(&self, matrix: usize, row: usize, column: usize) -> f32 {
        entry(self.row(matrix, row), column)
    }

    #[inline(always)]
    pub(super) fn raise(&mut self, matrix: usize, row: usize, column: usize, score: f32) {
        let entry = &mut self.row_mut(matrix, row)[column / LANES].0[column % LANES];
        *entry = higher(*entry, score);
    }

    /// The highest magnitude of an entry.
    pub(super) fn magnitude(&self) -> f32 {
        let mut highest = Block([0.0; LANES]);
        for block in &self.blocks {
            let magnitudes = block.0.map(|it| if it > NONE { it.abs() } else { 0.0 });
            highest.raise(&Block(magnitudes), 0.0);
        }
        highest.0.into_iter().fold(0.0, higher)
    }
}

#[inline(always)]
pub(super) fn entry(row: &[Block], column: usize) -> f32 {
    row[column / LANES].0[column % LANES]
}
