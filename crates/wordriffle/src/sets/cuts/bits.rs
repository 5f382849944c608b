//! Storage for one cut: a row of bit fields.

use std::hash::Hash;

use smallvec::SmallVec;

/// A row of bits. Fields are read and written up to 64 bits at a time.
pub(crate) trait Bits: Clone + Eq + Hash + Send + Sync {
    /// A row of `width` zeros.
    fn zero(width: usize) -> Self;

    fn get(&self, offset: usize, width: usize) -> u64;

    fn set(&mut self, offset: usize, width: usize, value: u64);

    /// Bytes held outside the value itself.
    fn heap_bytes(&self) -> usize {
        0
    }

    /// Whether a field of any width is zero.
    #[inline]
    fn is_clear(&self, offset: usize, width: usize) -> bool {
        pieces(offset, width).all(|(offset, width)| self.get(offset, width) == 0)
    }

    /// Zeroes a field of any width.
    #[inline]
    fn clear(&mut self, offset: usize, width: usize) {
        pieces(offset, width).for_each(|(offset, width)| self.set(offset, width, 0));
    }

    /// Orders two fields of any one width.
    fn compare(&self, first: usize, second: usize, width: usize) -> std::cmp::Ordering {
        let field = |start| pieces(start, width).map(|(offset, width)| self.get(offset, width));
        field(first).cmp(field(second))
    }

    /// Exchanges two fields of any one width.
    fn swap(&mut self, first: usize, second: usize, width: usize) {
        for (at, width) in pieces(0, width) {
            let (a, b) = (self.get(first + at, width), self.get(second + at, width));
            self.set(first + at, width, b);
            self.set(second + at, width, a);
        }
    }
}

#[inline]
fn pieces(offset: usize, width: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..width.div_ceil(64)).map(move |piece| (offset + 64 * piece, (width - 64 * piece).min(64)))
}

#[inline]
fn mask(width: usize) -> u64 {
    if width >= 64 {
        u64::MAX
    } else {
        (1 << width) - 1
    }
}

/// An empty field may start just past the last bit, so shifts wrap; its mask is zero anyway.
macro_rules! bits_in_integer {
    ($integer:ty) => {
        impl Bits for $integer {
            fn zero(width: usize) -> Self {
                debug_assert!(width <= Self::BITS as usize);
                0
            }

            #[inline]
            fn get(&self, offset: usize, width: usize) -> u64 {
                self.wrapping_shr(offset as u32) as u64 & mask(width)
            }

            #[inline]
            fn set(&mut self, offset: usize, width: usize, value: u64) {
                let placed = |bits: u64| Self::from(bits).wrapping_shl(offset as u32);
                *self = *self & !placed(mask(width)) | placed(value);
            }
        }
    };
}

bits_in_integer!(u64);
bits_in_integer!(u128);

/// A row of any length.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WideBits(SmallVec<[u64; 4]>);

impl Clone for WideBits {
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Bits for WideBits {
    fn zero(width: usize) -> Self {
        Self(SmallVec::from_elem(0, width.div_ceil(64)))
    }

    #[inline]
    fn get(&self, offset: usize, width: usize) -> u64 {
        if width == 0 {
            return 0;
        }
        let (word, shift) = (offset / 64, offset % 64);
        let high = if shift + width > 64 {
            self.0[word + 1] << (64 - shift)
        } else {
            0
        };
        (self.0[word] >> shift | high) & mask(width)
    }

    #[inline]
    fn set(&mut self, offset: usize, width: usize, value: u64) {
        if width == 0 {
            return;
        }
        let (word, shift) = (offset / 64, offset % 64);
        self.0[word] = self.0[word] & !(mask(width) << shift) | value << shift;
        if shift + width > 64 {
            let written = 64 - shift;
            self.0[word + 1] = self.0[word + 1] & !(mask(width) >> written) | value >> written;
        }
    }

    fn heap_bytes(&self) -> usize {
        if self.0.spilled() {
            self.0.len() * 8
        } else {
            0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_fields_straddle_words() {
        let mut row = WideBits::zero(300);
        row.set(60, 10, 0b11_0110_1101);
        row.set(70, 3, 0b101);
        assert_eq!(
            (row.get(60, 10), row.get(70, 3), row.get(0, 60)),
            (0b11_0110_1101, 0b101, 0)
        );
        row.swap(0, 150, 150);
        assert!(row.is_clear(0, 210));
        assert_eq!(row.get(210, 10), 0b11_0110_1101);
        assert!(row.compare(0, 150, 150).is_lt());
        row.clear(100, 200);
        assert_eq!(row, WideBits::zero(300));
    }
}
