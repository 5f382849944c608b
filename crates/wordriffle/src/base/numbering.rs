//! Dense indices for the numbers that a file gives its states.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Gives each distinct name the next index from 0. Names that come as 0, 1, 2 and so on are their
/// own indices, and take no memory and no hashing.
#[derive(Default)]
pub(crate) struct Numbering {
    /// How many names came in order at the start.
    in_order: u32,
    others: IndexSet<u64, FxBuildHasher>,
}

impl Numbering {
    pub(crate) fn len(&self) -> usize {
        self.in_order as usize + self.others.len()
    }

    /// The index of a name, which is added if it is new.
    #[inline]
    pub(crate) fn insert(&mut self, name: u64) -> u32 {
        if name < u64::from(self.in_order) {
            name as u32
        } else if name == u64::from(self.in_order) && self.others.is_empty() {
            self.in_order += 1;
            name as u32
        } else {
            self.insert_other(name)
        }
    }

    fn insert_other(&mut self, name: u64) -> u32 {
        let index = self.in_order as usize + self.others.insert_full(name).0;
        u32::try_from(index).expect("2^32 states do not fit in memory")
    }

    pub(crate) fn get(&self, name: u64) -> Option<u32> {
        if name < u64::from(self.in_order) {
            return Some(name as u32);
        }
        Some(self.in_order + self.others.get_index_of(&name)? as u32)
    }

    pub(crate) fn name(&self, index: u32) -> u64 {
        (index.checked_sub(self.in_order)).map_or(index.into(), |at| self.others[at as usize])
    }

    /// In the order of their indices.
    pub(crate) fn names(&self) -> impl Iterator<Item = u64> {
        (0..u64::from(self.in_order)).chain(self.others.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_numbered_as_they_first_come() {
        let mut numbering = Numbering::default();
        let indices = [0, 1, 0, 7, 2, 1, 7, 3].map(|name| numbering.insert(name));
        assert_eq!(indices, [0, 1, 0, 2, 3, 1, 2, 4]);
        assert_eq!(Vec::from_iter(numbering.names()), [0, 1, 7, 2, 3]);
        assert_eq!(
            (numbering.get(2), numbering.get(4), numbering.name(2)),
            (Some(3), None, 7)
        );
    }
}
