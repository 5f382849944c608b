//! Many short lists in one array.

use std::ops::Index;

/// A list of values for each of the keys 0, 1, 2 and so on.
#[derive(Clone)]
pub(super) struct Groups<T> {
    /// Where each list begins, and at last the number of values.
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            values: Vec::new(),
        }
    }
}

impl<T: Copy> Groups<T> {
    /// The distinct values of each key below `keys`, sorted.
    pub(super) fn of_distinct(keys: usize, mut pairs: Vec<(u32, T)>) -> Self
    where
        T: Ord,
    {
        pairs.sort_unstable();
        pairs.dedup();
        let mut groups = Self::default();
        groups.extend_to(keys, &pairs);
        groups
    }

    /// Adds the lists of the keys from [`len`](Self::len) to just below `keys`. The values of one
    /// key keep their order.
    pub(super) fn extend_to(&mut self, keys: usize, pairs: &[(u32, T)]) {
        let first = self.len();
        self.starts.resize(keys + 1, 0);
        for &(key, _) in pairs {
            self.starts[key as usize + 1] += 1;
        }
        // Each list's end serves as its cursor, and so begins at the list's start.
        let mut total = self.values.len();
        for end in &mut self.starts[first + 1..] {
            total += std::mem::replace(end, total);
        }
        self.values.extend(pairs.iter().map(|pair| pair.1));
        for &(key, value) in pairs {
            let cursor = &mut self.starts[key as usize + 1];
            self.values[*cursor] = value;
            *cursor += 1;
        }
    }

    /// Adds the list of the next key.
    pub(super) fn push(&mut self, values: &[T]) {
        self.values.extend_from_slice(values);
        self.starts.push(self.values.len());
    }

    /// The number of keys.
    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of values in all lists.
    pub(super) fn total(&self) -> usize {
        self.values.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.values[..])
    }
}

impl<T> Index<usize> for Groups<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: usize) -> &[T] {
        &self.values[self.starts[key]..self.starts[key + 1]]
    }
}

/// The part of a list sorted by `key_of` that has this key.
#[inline]
pub(super) fn with_key<T, K: Ord>(sorted: &[T], key: K, key_of: impl Fn(&T) -> K) -> &[T] {
    let rest = &sorted[sorted.partition_point(|value| key_of(value) < key)..];
    &rest[..rest.iter().take_while(|value| key_of(value) == key).count()]
}
