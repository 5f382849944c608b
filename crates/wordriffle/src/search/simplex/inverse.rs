//! The inverse of the basis as a dense matrix. It has a row for each position in the basis, and a
//! column for each row of the program.

/// Sums use this many lanes on every processor, so that they round the same everywhere.
pub(super) const LANES: usize = 8;

/// Smaller entries are rounding errors.
pub(super) const NEGLIGIBLE: f64 = 1e-10;

#[derive(Clone)]
pub(super) struct Inverse {
    size: usize,
    /// A multiple of [`LANES`]. Entries past `size` are zero.
    stride: usize,
    entries: Vec<f64>,
    /// The squared length of each row, for steepest-edge pricing.
    pub(super) norms: Vec<f64>,
}

impl Inverse {
    fn zero(size: usize) -> Self {
        let stride = size.next_multiple_of(LANES);
        Self {
            size,
            stride,
            entries: vec![0.0; size * stride],
            norms: vec![1.0; size],
        }
    }

    pub(super) fn identity(size: usize) -> Self {
        let mut inverse = Self::zero(size);
        inverse
            .entries
            .iter_mut()
            .step_by(inverse.stride + 1)
            .for_each(|entry| *entry = 1.0);
        inverse
    }

    #[inline]
    pub(super) fn row(&self, position: usize) -> &[f64] {
        &self.entries[position * self.stride..][..self.size]
    }

    /// Sets `image` to the inverse times a sparse column, as `(position, value)` pairs.
    #[inline(always)]
    pub(super) fn apply(&self, column: &[(u32, f32)], image: &mut Vec<(usize, f64)>) {
        image.clear();
        for (position, row) in self.entries.chunks_exact(self.stride).enumerate() {
            let value: f64 = column
                .iter()
                .map(|&(index, entry)| row[index as usize] * f64::from(entry))
                .sum();
            if value.abs() > NEGLIGIBLE {
                image.push((position, value));
            }
        }
    }

    /// Updates the inverse for a column that enters the basis at `position`. `image` is that
    /// column's result from [`apply`](Self::apply), and `pivot` is the image's value at `position`.
    #[inline(always)]
    pub(super) fn exchange(
        &mut self,
        position: usize,
        pivot: f64,
        image: &[(usize, f64)],
        scratch: &mut Vec<f64>,
    ) {
        let stride = self.stride;
        let row = &mut self.entries[position * stride..][..stride];
        for entry in row.iter_mut() {
            *entry = if entry.abs() > NEGLIGIBLE {
                *entry / pivot
            } else {
                0.0
            };
        }
        self.norms[position] = dot(row, row);
        scratch.clear();
        scratch.extend_from_slice(row);
        for &(other, multiple) in image.iter().filter(|(other, _)| *other != position) {
            let mut squares = [0.0; LANES];
            let row = self.entries[other * stride..][..stride]
                .as_chunks_mut::<LANES>()
                .0;
            for (entries, pivots) in row.iter_mut().zip(scratch.as_chunks::<LANES>().0) {
                let (mut updated, pivots) = (*entries, *pivots);
                for lane in 0..LANES {
                    updated[lane] -= multiple * pivots[lane];
                    squares[lane] += updated[lane] * updated[lane];
                }
                *entries = updated;
            }
            self.norms[other] = squares.iter().sum();
        }
    }

    /// Extends the inverse for a new row of the program, whose slack is basic. The row contains the
    /// basic variables at `positions`.
    pub(super) fn extend(&mut self, positions: &[usize]) {
        if self.size == self.stride {
            let stride = self.stride + 2 * LANES;
            let mut wider = Vec::with_capacity(stride * stride);
            for position in 0..self.size {
                wider.extend_from_slice(self.row(position));
                wider.resize((position + 1) * stride, 0.0);
            }
            (self.entries, self.stride) = (wider, stride);
        }
        let mut row = vec![0.0; self.stride];
        row[self.size] = 1.0;
        for &position in positions {
            row.iter_mut()
                .zip(self.row(position))
                .for_each(|(sum, entry)| *sum -= entry);
        }
        self.norms.push(dot(&row, &row));
        self.entries
            .reserve_exact(self.stride * self.stride - self.entries.len());
        self.entries.extend(row);
        self.size += 1;
    }

    /// The inverse without some rows of the program, and without the positions of their slacks.
    pub(super) fn select(&self, kept_positions: &[bool], kept_rows: &[bool]) -> Self {
        let indices = |kept: &[bool]| {
            (0..kept.len())
                .filter(|&index| kept[index])
                .collect::<Vec<_>>()
        };
        let rows = indices(kept_rows);
        let mut selected = Self::zero(rows.len());
        for (new, old) in indices(kept_positions).into_iter().enumerate() {
            let (target, source) = (
                &mut selected.entries[new * selected.stride..],
                self.row(old),
            );
            target
                .iter_mut()
                .zip(&rows)
                .for_each(|(entry, &row)| *entry = source[row]);
            selected.norms[new] = self.norms[old];
        }
        selected
    }
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.into_iter()
        .chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b))
        .sum()
}
