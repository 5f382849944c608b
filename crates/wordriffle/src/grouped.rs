//! A flat list whose entries are grouped by a small number.

use std::ops::Index;

#[derive(Clone, Debug)]
pub(crate) struct Grouped<T> {
    starts: Vec<u32>,
    entries: Vec<T>,
}

impl<T: Copy> Grouped<T> {
    /// Keeps the order within each group. Every key is below `groups`.
    pub(crate) fn new(groups: usize, entries: &[T], key: impl Fn(&T) -> u32) -> Self {
        let mut starts = vec![0; groups + 1];
        for entry in entries {
            starts[key(entry) as usize] += 1;
        }
        for group in 0..groups {
            starts[group + 1] += starts[group];
        }
        let mut sorted = entries.to_vec();
        for entry in entries.iter().rev() {
            let start = &mut starts[key(entry) as usize];
            *start -= 1;
            sorted[*start as usize] = *entry;
        }
        Self {
            starts,
            entries: sorted,
        }
    }

    pub(crate) fn all(&self) -> &[T] {
        &self.entries
    }

    pub(crate) fn all_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }
}

impl<T> Index<u32> for Grouped<T> {
    type Output = [T];

    #[inline]
    fn index(&self, group: u32) -> &[T] {
        let group = group as usize;
        &self.entries[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}
