//! Counts of any size.

use std::fmt;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

/// A whole number of any size, such as a count of sentences. It prints in decimal.
///
/// ```
/// let count = wordriffle::BigCount::from(24);
/// assert_eq!(count.to_string(), "24");
/// assert_eq!(count.to_u64(), Some(24));
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BigCount(pub(crate) BigUint);

impl BigCount {
    /// The count, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.0.to_u64()
    }

    /// The digits to base 256, lowest first.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        self.0.to_bytes_le()
    }

    /// The nearest float, which is infinite above about 10^308.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::INFINITY)
    }

    /// The logarithm to base 10, which is finite for every count but zero.
    pub fn log10(&self) -> f64 {
        let dropped_bits = self.0.bits().saturating_sub(64);
        Self(&self.0 >> dropped_bits).to_f64().log10()
            + dropped_bits as f64 * std::f64::consts::LOG10_2
    }
}

impl From<u64> for BigCount {
    fn from(count: u64) -> Self {
        Self(count.into())
    }
}

impl fmt::Display for BigCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for BigCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_beyond_floats_keeps_its_logarithm() {
        let count = BigCount(BigUint::from(10u8).pow(400));
        assert_eq!((count.to_u64(), count.to_f64()), (None, f64::INFINITY));
        assert!((count.log10() - 400.0).abs() < 1e-9);
    }
}
