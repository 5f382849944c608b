//! Many short lists in one array.

use std::ops::Index;

/// A list of values for each of the keys 0, 1, 2 and so on.
#[derive(Clone, Debug)]
pub(crate) struct Groups<T> {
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
    /// No lists yet, and room for so many values.
    pub(crate) fn with_capacity(values: usize) -> Self {
        Self {
            starts: vec![0],
            values: Vec::with_capacity(values),
        }
    }

    /// The distinct values of each key below `keys`, sorted.
    pub(crate) fn of_distinct(keys: usize, mut pairs: Vec<(u32, T)>) -> Self
    where
        T: Ord,
    {
        pairs.sort_unstable();
        pairs.dedup();
        let mut groups = Self::default();
        groups.extend_to(keys, &pairs);
        groups
    }

    /// The values in order, each under its own key, which is below `keys`.
    pub(crate) fn new(keys: usize, values: &[T], key: impl Fn(&T) -> u32) -> Self {
        let mut groups = Self::default();
        groups.distribute(keys, values.iter().map(|value| (key(value), *value)));
        groups
    }

    /// Adds the lists of the keys from [`len`](Self::len) to just below `keys`. The values of one
    /// key keep their order.
    pub(crate) fn extend_to(&mut self, keys: usize, pairs: &[(u32, T)]) {
        self.distribute(keys, pairs.iter().copied());
    }

    fn distribute(&mut self, keys: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) {
        let first = self.len();
        self.starts.resize(keys + 1, 0);
        for (key, _) in pairs.clone() {
            self.starts[key as usize + 1] += 1;
        }
        // Each list's end serves as its cursor, and so begins at the list's start.
        let mut total = self.values.len();
        for end in &mut self.starts[first + 1..] {
            total += std::mem::replace(end, total);
        }
        self.values.extend(pairs.clone().map(|pair| pair.1));
        for (key, value) in pairs {
            let cursor = &mut self.starts[key as usize + 1];
            self.values[*cursor] = value;
            *cursor += 1;
        }
    }

    /// The values of all lists.
    pub(crate) fn all(&self) -> &[T] {
        &self.values
    }

    pub(crate) fn all_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Adds the list of the next key.
    pub(crate) fn push(&mut self, values: &[T]) {
        self.values.extend_from_slice(values);
        self.starts.push(self.values.len());
    }

    /// The number of keys.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of values in all lists.
    pub(crate) fn total(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn bytes(&self) -> usize {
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

impl<T> Index<u32> for Groups<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: u32) -> &[T] {
        &self[key as usize]
    }
}

/// The part of a list sorted by `key_of` that has this key.
#[inline]
pub(crate) fn with_key<T, K: Ord>(sorted: &[T], key: K, key_of: impl Fn(&T) -> K) -> &[T] {
    let rest = &sorted[sorted.partition_point(|value| key_of(value) < key)..];
    &rest[..rest.iter().take_while(|value| key_of(value) == key).count()]
}
