//! The sentences of a forest as a minimal acyclic automaton, built bottom up from the string sets
//! of its nodes.

use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::WordId;
use crate::query::parse::graph::{Graph, Label, NodeId};
use crate::query::parse::order::{Component, Order};

/// An interned finite set of strings. Equal sets have equal ids, and a set's suffixes after a word
/// form a set with a lower id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct SetId(u32);

const NOTHING: SetId = SetId(0);
const EMPTY_STRING: SetId = SetId(1);

type SetIds = SmallVec<[SetId; 4]>;

#[derive(Default, PartialEq, Eq, Hash)]
struct Set {
    has_empty: bool,
    /// For each first word, the set of suffixes after it, sorted by word.
    suffixes: SmallVec<[(WordId, SetId); 3]>,
}

pub(super) struct Yields {
    sets: IndexSet<Set, FxBuildHasher>,
    root: SetId,
    /// The current path of the listing: each set, and how many of its options have been tried. The
    /// empty string is the first option.
    path: Vec<(SetId, usize)>,
    words: Vec<WordId>,
}

impl Yields {
    pub(super) fn new(graph: &Graph, budget: &mut Budget) -> Result<Self> {
        let order = Order::new(graph, budget)?;
        budget.hold(size_of::<SetId>() * graph.nodes.len())?;
        let only_empty = Set {
            has_empty: true,
            ..Set::default()
        };
        let mut builder = SetBuilder {
            sets: IndexSet::from_iter([Set::default(), only_empty]),
            products: FxHashMap::default(),
            unions: FxHashMap::default(),
            of_nodes: vec![NOTHING; graph.nodes.len()],
            budget,
        };
        builder.of_nodes[NodeId::UNIT.index()] = EMPTY_STRING;
        for component in order.components() {
            match component {
                Component::Single(node) => _ = builder.update(graph, &[node])?,
                Component::Cycle(nodes) => while builder.update(graph, nodes)? {},
            }
        }
        let root = builder.of_nodes[graph.root().index()];
        Ok(Self {
            sets: builder.sets,
            root,
            path: vec![(root, 0)],
            words: Vec::new(),
        })
    }

    pub(super) fn count(&self) -> BigUint {
        self.size(self.root, &mut FxHashMap::default())
    }

    fn size(&self, id: SetId, known: &mut FxHashMap<SetId, BigUint>) -> BigUint {
        if let Some(size) = known.get(&id) {
            return size.clone();
        }
        let set = &self.sets[id.0 as usize];
        let suffixes =
            (set.suffixes.iter()).map(|&(_, suffix)| recurse(|| self.size(suffix, known)));
        let size = suffixes.sum::<BigUint>() + u8::from(set.has_empty);
        known.insert(id, size.clone());
        size
    }

    /// The sentences one by one, ordered by the ids of their words.
    pub(super) fn next_sentence(&mut self) -> Option<&[WordId]> {
        loop {
            let (id, taken) = self.path.last_mut()?;
            let set = &self.sets[id.0 as usize];
            *taken += 1;
            if *taken == 1 {
                if set.has_empty {
                    return Some(&self.words);
                }
            } else if let Some(&(word, suffix)) = set.suffixes.get(*taken - 2) {
                self.words.push(word);
                self.path.push((suffix, 0));
            } else {
                self.words.pop();
                self.path.pop();
            }
        }
    }
}

/// Memoised union and concatenation of interned sets.
struct SetBuilder<'a> {
    sets: IndexSet<Set, FxBuildHasher>,
    products: FxHashMap<(SetId, SetId), SetId>,
    unions: FxHashMap<SetIds, SetId>,
    /// The set of each node of the forest.
    of_nodes: Vec<SetId>,
    budget: &'a mut Budget,
}

impl SetBuilder<'_> {
    /// Works out the sets of `nodes` from those of their parts, and says whether any grew.
    fn update(&mut self, graph: &Graph, nodes: &[NodeId]) -> Result<bool> {
        let mut grew = false;
        for &node in nodes {
            let set = if let Label::Word(word) = graph.nodes[node.index()].label {
                self.intern(Set {
                    has_empty: false,
                    suffixes: SmallVec::from_slice(&[(word, EMPTY_STRING)]),
                })?
            } else {
                let mut products = SetIds::new();
                for edge in graph.edges(node) {
                    let [left, right] = edge.parts.map(|part| self.of_nodes[part.index()]);
                    products.push(self.product(left, right)?);
                }
                self.union(products)?
            };
            grew |= std::mem::replace(&mut self.of_nodes[node.index()], set) != set;
        }
        Ok(grew)
    }

    /// Each string of `left` followed by each of `right`.
    fn product(&mut self, left: SetId, right: SetId) -> Result<SetId> {
        self.budget.spend(3)?;
        match (left, right) {
            (NOTHING, _) | (_, NOTHING) => return Ok(NOTHING),
            (EMPTY_STRING, other) | (other, EMPTY_STRING) => return Ok(other),
            _ => {}
        }
        if let Some(&known) = self.products.get(&(left, right)) {
            return Ok(known);
        }
        let first = &self.sets[left.0 as usize];
        let (has_empty, mut suffixes) = (first.has_empty, first.suffixes.clone());
        for (_, suffix) in &mut suffixes {
            *suffix = recurse(|| self.product(*suffix, right))?;
        }
        let mut product = self.intern(Set {
            has_empty: false,
            suffixes,
        })?;
        if has_empty {
            product = self.union(SetIds::from_slice(&[product, right]))?;
        }
        self.budget.hold(32)?;
        self.products.insert((left, right), product);
        Ok(product)
    }

    fn union(&mut self, mut members: SetIds) -> Result<SetId> {
        self.budget.spend(2 * members.len())?;
        members.retain(|member| *member != NOTHING);
        members.sort_unstable();
        members.dedup();
        if members.len() < 2 {
            return Ok(members.pop().unwrap_or(NOTHING));
        }
        self.budget.spend(6)?;
        if let Some(&known) = self.unions.get(&members) {
            return Ok(known);
        }
        let sets = members.iter().map(|member| &self.sets[member.0 as usize]);
        let mut union = Set {
            has_empty: sets.clone().any(|set| set.has_empty),
            ..Set::default()
        };
        let mut steps: Vec<_> = sets.flat_map(|set| &set.suffixes).copied().collect();
        self.budget.spend(2 * steps.len())?;
        steps.sort_unstable_by_key(|step| step.0);
        for steps in steps.chunk_by(|a, b| a.0 == b.0) {
            let suffixes = steps.iter().map(|step| step.1).collect();
            union
                .suffixes
                .push((steps[0].0, recurse(|| self.union(suffixes))?));
        }
        let union = self.intern(union)?;
        members.shrink_to_fit();
        self.budget.hold(64 + size_of_val(&members[..]))?;
        self.unions.insert(members, union);
        Ok(union)
    }

    fn intern(&mut self, set: Set) -> Result<SetId> {
        self.budget.spend(20 + set.suffixes.len())?;
        let bytes = 80 + size_of_val(&set.suffixes[..]);
        let (index, is_new) = self.sets.insert_full(set);
        self.budget.hold(if is_new { bytes } else { 0 })?;
        Ok(SetId(
            u32::try_from(index).expect("2^32 sets do not fit in memory"),
        ))
    }
}
