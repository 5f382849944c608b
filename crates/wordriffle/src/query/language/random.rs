//! Random choices that depend on the seed alone.
//!
//! Only the generator's raw output is used, since the algorithms of `rand` change between versions.

use num_bigint::{BigInt, Sign};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Debug)]
pub(crate) struct Random(ChaCha8Rng);

/// A word, and whether it starts a unit.
pub(super) type Drawn<W> = (W, bool);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// Uniform from zero to `most`.
    pub(super) fn up_to(&mut self, most: u64) -> u64 {
        let mask = u64::MAX.checked_shr(most.leading_zeros()).unwrap_or(0);
        loop {
            let value = self.0.next_u64() & mask;
            if value <= most {
                return value;
            }
        }
    }

    /// Uniform from zero to just below `end`, which is positive.
    pub(super) fn below(&mut self, end: &BigInt) -> BigInt {
        if let Ok(end) = u64::try_from(end) {
            return self.up_to(end - 1).into();
        }
        let length = end.bits().div_ceil(32);
        loop {
            let mut digits: Vec<u32> = (0..length).map(|_| self.0.next_u32()).collect();
            digits[length as usize - 1] >>= 32 * length - end.bits();
            let value = BigInt::new(Sign::Plus, digits);
            if value < *end {
                return value;
            }
        }
    }

    /// Uniform from zero to just below one.
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Interleaves the sequences of units that begin at `starts` and together run to the end of
    /// `words`. Each sequence keeps its order, and all interleavings are equally likely.
    pub(super) fn riffle<W: Copy>(&mut self, words: &mut Vec<Drawn<W>>, starts: &[usize]) {
        let tail = words.split_off(starts[0]);
        let ends = starts[1..]
            .iter()
            .map(|end| end - starts[0])
            .chain([tail.len()]);
        let mut rows: Vec<_> = (starts.iter().zip(ends))
            .map(|(start, end)| tail[start - starts[0]..end].chunk_by(|_, next| !next.1))
            .collect();
        let mut turns: Vec<usize> = (rows.iter().enumerate())
            .flat_map(|(row, units)| units.clone().map(move |_| row))
            .collect();
        for last in (1..turns.len()).rev() {
            turns.swap(last, self.up_to(last as u64) as usize);
        }
        words.extend(
            turns
                .into_iter()
                .filter_map(|row| rows[row].next())
                .flatten(),
        );
    }
}

/// Makes one unit of `words`.
pub(super) fn fuse<W>(words: &mut [Drawn<W>]) {
    for (position, word) in words.iter_mut().enumerate() {
        word.1 = position == 0;
    }
}
