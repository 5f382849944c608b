//! A trie over characters.

use rustc_hash::FxHashMap;

/// Its nodes are numbered from the root, which is 0.
pub(crate) struct Trie<T> {
    edges: FxHashMap<(u32, char), u32>,
    values: Vec<Option<T>>,
}

impl<T> Default for Trie<T> {
    fn default() -> Self {
        Self {
            edges: FxHashMap::default(),
            values: vec![None],
        }
    }
}

impl<T> Trie<T> {
    /// The value of a key, which `new` makes if there is none yet.
    pub(crate) fn entry(&mut self, key: &[char], new: impl FnOnce() -> T) -> &mut T {
        let mut node = 0;
        for &letter in key {
            node = *self.edges.entry((node, letter)).or_insert_with(|| {
                self.values.push(None);
                self.values.len() as u32 - 1
            });
        }
        self.values[node as usize].get_or_insert_with(new)
    }

    pub(crate) fn step(&self, node: u32, letter: char) -> Option<u32> {
        self.edges.get(&(node, letter)).copied()
    }

    pub(crate) fn value(&self, node: u32) -> Option<&T> {
        self.values[node as usize].as_ref()
    }

    /// The length and the value of each key that the text starts with, shortest first.
    pub(crate) fn prefixes<'a>(&'a self, text: &[char]) -> impl Iterator<Item = (usize, &'a T)> {
        let nodes = text.iter().scan(0, |node, &letter| {
            *node = self.step(*node, letter)?;
            Some(*node)
        });
        (nodes.zip(1..)).filter_map(|(node, length)| Some((length, self.value(node)?)))
    }
}
