//! The sparse matrix of a program's equations, by column and by row.

use super::renumber;

/// A closed range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

/// The columns of a program. Each has a cost, `(row, entry)` pairs, and a range from zero to
/// `high`.
#[derive(Default)]
pub(crate) struct Columns {
    pub(super) costs: Vec<f64>,
    pub(super) highs: Vec<f64>,
    entries: Vec<(u32, f32)>,
    ends: Vec<u32>,
}

impl Columns {
    /// Adds a column. `high` must be positive, and no row may occur twice.
    pub(crate) fn push(
        &mut self,
        cost: f64,
        high: f64,
        entries: impl IntoIterator<Item = (u32, f32)>,
    ) {
        self.costs.push(cost);
        self.highs.push(high);
        self.entries.extend(entries);
        self.ends.push(self.entries.len() as u32);
    }

    pub(crate) fn len(&self) -> usize {
        self.costs.len()
    }

    pub(super) fn entries(&self, column: usize) -> &[(u32, f32)] {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[column] as usize]
    }
}

pub(super) struct Matrix {
    pub(super) columns: Columns,
    /// `(column, entry)` pairs.
    by_row: Vec<(u32, f32)>,
    row_offsets: Vec<usize>,
}

impl Matrix {
    pub(super) fn new(columns: Columns, rows: usize) -> Self {
        let mut row_offsets = vec![0; rows + 1];
        columns
            .entries
            .iter()
            .for_each(|&(row, _)| row_offsets[row as usize + 1] += 1);
        (0..rows).for_each(|row| row_offsets[row + 1] += row_offsets[row]);
        let mut next_free = row_offsets.clone();
        let mut by_row = vec![(0, 0.0); columns.entries.len()];
        for column in 0..columns.len() {
            for &(row, entry) in columns.entries(column) {
                by_row[next_free[row as usize]] = (column as u32, entry);
                next_free[row as usize] += 1;
            }
        }
        Self {
            columns,
            by_row,
            row_offsets,
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.row_offsets.len() - 1
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> &[(u32, f32)] {
        &self.by_row[self.row_offsets[row]..self.row_offsets[row + 1]]
    }

    /// The submatrix of the kept columns and rows. A kept column must have no entry in a dropped
    /// row.
    pub(super) fn select(&self, kept_columns: &[bool], kept_rows: &[bool]) -> Self {
        let renumbered = renumber(kept_rows);
        let mut columns = Columns::default();
        for column in (0..self.columns.len()).filter(|&column| kept_columns[column]) {
            let entries = self
                .columns
                .entries(column)
                .iter()
                .map(|&(row, entry)| (renumbered[row as usize], entry));
            columns.push(
                self.columns.costs[column],
                self.columns.highs[column],
                entries,
            );
        }
        Self::new(columns, kept_rows.iter().filter(|&&kept| kept).count())
    }
}
