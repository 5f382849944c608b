//! Lists the distinct strings of a hypergraph's item, best first and on demand.
//!
//! This is the lazy k-best algorithm of Huang and Chiang (2005), except that each item drops the
//! strings that it has already listed. An ambiguous expression or grammar therefore costs only
//! polynomial time. Every engine that lists sentences uses it. Parse trees are listed separately in
//! `query::parse`, where equal strings must stay distinct and the forest may have cycles.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Join;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::sortable;
use crate::base::stack::recurse;
use crate::sets::cuts::Symbol;

/// An acyclic hypergraph whose items are sets of scored strings, and whose edges join two items.
pub(crate) trait Hypergraph {
    type Item: Copy + Eq + Hash;

    /// If the item is a leaf: its word, or `None` for the empty string.
    fn leaf(&self, item: Self::Item) -> Option<Option<Symbol>>;

    /// The score of the item's best string. That of a leaf is 0.
    fn best_score(&self, item: Self::Item) -> f64;

    /// The hyperedges into an item that is not a leaf.
    fn joins(&self, item: Self::Item, budget: &mut Budget) -> Result<Cow<'_, [Join<Self::Item>]>>;

    /// The first of the [`joins`](Self::joins), if that is known to be the best. A graph that knows
    /// this for all items gives their best strings without any search.
    fn best_join(&self, _: Self::Item) -> Option<Join<Self::Item>> {
        None
    }

    /// An upper limit on the number of the item's distinct strings. Once that many are listed, its
    /// remaining derivations need not be tried.
    fn most_strings(&self, _: Self::Item) -> usize {
        usize::MAX
    }
}

/// A derivation of an item: the index of a join, and the rank of the string on each side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Derivation {
    join: u32,
    left: u32,
    right: u32,
}

/// A polynomial hash of a string. Strings with equal hashes are then compared word by word.
#[derive(Clone, Copy)]
struct Fingerprint {
    value: u64,
    shift: u64,
}

impl Fingerprint {
    const MODULUS: u64 = (1 << 61) - 1;

    fn of_leaf(word: Option<Symbol>) -> Self {
        word.map_or(Self { value: 0, shift: 1 }, |word| Self {
            value: u64::from(word.0) + 1,
            shift: 0x0123_4567_89ab_cdef,
        })
    }

    fn followed_by(self, right: Self) -> Self {
        let shifted = |value: u64, plus: u64| {
            let wide = u128::from(value) * u128::from(right.shift) + u128::from(plus);
            // 2^61 leaves a remainder of 1, so the high bits can be added to the low ones.
            ((wide as u64 & Self::MODULUS) + (wide >> 61) as u64) % Self::MODULUS
        };
        Self {
            value: shifted(self.value, right.value),
            shift: shifted(self.shift, 0),
        }
    }
}

/// A string's *loss*, which is how far it scores below its item's best, and its hash.
type Value = (f64, Fingerprint);

/// One of an item's distinct strings.
struct Entry {
    derivation: Derivation,
    value: Value,
    /// The words, cached once a comparison has needed them.
    words: Option<Rc<[Symbol]>>,
}

/// The strings of one item so far, and the derivations that may give the next.
struct List<'a, Item: Clone> {
    joins: Cow<'a, [Join<Item>]>,
    best_score: f64,
    most_strings: usize,
    strings: Vec<Entry>,
    /// The candidate derivations, with the least loss first.
    frontier: BinaryHeap<Reverse<(i64, Derivation)>>,
    /// The derivation taken last, whose successors are not yet in the frontier.
    unexplored: Option<Derivation>,
}

/// Lists strings on demand, and caches its lists for later calls. Rank 0 is an item's best string.
pub(crate) struct Ranking<'a, G: Hypergraph> {
    graph: &'a G,
    /// The word that each leaf spells, if leaves are not words themselves.
    spellings: Option<&'a [u32]>,
    list_of: FxHashMap<G::Item, usize>,
    lists: Vec<List<'a, G::Item>>,
    ranks_by_hash: FxHashMap<(usize, u64), SmallVec<[u32; 2]>>,
    held_bytes: usize,
}

impl<'a, G: Hypergraph> Ranking<'a, G> {
    pub(crate) fn new(graph: &'a G) -> Self {
        Self {
            graph,
            spellings: None,
            list_of: FxHashMap::default(),
            lists: Vec::new(),
            ranks_by_hash: FxHashMap::default(),
            held_bytes: 0,
        }
    }

    /// Treats two strings as equal if `spellings` maps their leaves to the same words.
    pub(crate) fn spelled(mut self, spellings: &'a [u32]) -> Self {
        self.spellings = Some(spellings);
        self
    }

    fn word(&self, leaf: Symbol) -> Symbol {
        (self.spellings).map_or(leaf, |spellings| Symbol(spellings[leaf.0 as usize]))
    }

    /// The memory that has been claimed from the budget. The caller releases it.
    pub(crate) fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    /// The score of the item's string of the given rank, or `None` if it has too few strings.
    pub(crate) fn score(
        &mut self,
        item: G::Item,
        rank: u32,
        budget: &mut Budget,
    ) -> Result<Option<f64>> {
        let loss = if rank == 0 && self.graph.best_join(item).is_some() {
            Some(0.0)
        } else {
            self.find(item, rank, budget)?.map(|found| found.0)
        };
        Ok(loss.map(|loss| self.graph.best_score(item) - loss))
    }

    /// The words of a string that has been scored.
    pub(crate) fn words(&self, item: G::Item, rank: u32) -> Vec<Symbol> {
        let (mut words, mut pending) = (Vec::new(), vec![(item, rank)]);
        while let Some((item, rank)) = pending.pop() {
            if let Some(word) = self.graph.leaf(item) {
                words.extend(word);
            } else if let Some(join) = self.graph.best_join(item).filter(|_| rank == 0) {
                pending.extend([(join.right, 0), (join.left, 0)]);
            } else {
                let list = &self.lists[self.list_of[&item]];
                let entry = &list.strings[rank as usize];
                match &entry.words {
                    Some(known) => words.extend_from_slice(known),
                    None => pending.extend(list.sides(entry.derivation).into_iter().rev()),
                }
            }
        }
        words
    }

    /// Like [`words`](Self::words), but caches the result, which is likely to be compared again.
    fn cached_words(
        &mut self,
        item: G::Item,
        rank: u32,
        budget: &mut Budget,
    ) -> Result<Rc<[Symbol]>> {
        let Some(&list) = self.list_of.get(&item) else {
            return Ok(self.graph.leaf(item).flatten().into_iter().collect());
        };
        if let Some(words) = &self.lists[list].strings[rank as usize].words {
            return Ok(words.clone());
        }
        let words: Rc<[Symbol]> = self.words(item, rank).into();
        budget.spend(2 * words.len())?;
        self.hold(16 + size_of_val(&words[..]), budget)?;
        self.lists[list].strings[rank as usize].words = Some(words.clone());
        Ok(words)
    }

    fn hold(&mut self, bytes: usize, budget: &mut Budget) -> Result<()> {
        budget.hold(bytes)?;
        self.held_bytes += bytes;
        budget.spend(bytes / 12)
    }

    /// The value of a string, listing the item's strings up to it if need be.
    fn find(&mut self, item: G::Item, rank: u32, budget: &mut Budget) -> Result<Option<Value>> {
        if let Some(leaf) = self.graph.leaf(item) {
            let word = leaf.map(|leaf| self.word(leaf));
            return Ok((rank == 0).then(|| (0.0, Fingerprint::of_leaf(word))));
        }
        let list = match self.list_of.get(&item) {
            Some(&list) => list,
            None => self.start_list(item, budget)?,
        };
        loop {
            if let Some(entry) = self.lists[list].strings.get(rank as usize) {
                return Ok(Some(entry.value));
            }
            if !recurse(|| self.advance(item, list, budget))? {
                return Ok(None);
            }
        }
    }

    fn start_list(&mut self, item: G::Item, budget: &mut Budget) -> Result<usize> {
        let (joins, best_score) = (self.graph.joins(item, budget)?, self.graph.best_score(item));
        self.hold(400 + 24 * joins.len(), budget)?;
        let firsts = (0..).zip(joins.iter()).map(|(index, join)| {
            let first = Derivation {
                join: index,
                left: 0,
                right: 0,
            };
            Reverse((sortable(best_score - join.score), first))
        });
        self.list_of.insert(item, self.lists.len());
        self.lists.push(List {
            frontier: firsts.collect(),
            joins,
            best_score,
            most_strings: self.graph.most_strings(item),
            strings: Vec::new(),
            unexplored: None,
        });
        Ok(self.lists.len() - 1)
    }

    /// Takes the item's next derivation, and lists its string if that is new. Returns false if no
    /// derivation is left.
    fn advance(&mut self, item: G::Item, list: usize, budget: &mut Budget) -> Result<bool> {
        if self.lists[list].strings.len() >= self.lists[list].most_strings {
            return Ok(false);
        }
        if let Some(last) = self.lists[list].unexplored.take() {
            // Each pair of ranks has one predecessor, so none enters the frontier twice.
            let further_left = (last.right == 0).then_some((last.left + 1, 0));
            let further_right = (last.left, last.right + 1);
            for (left, right) in further_left.into_iter().chain([further_right]) {
                let next = Derivation {
                    left,
                    right,
                    ..last
                };
                if let Some((loss, _)) = self.evaluate(list, next, budget)? {
                    (self.lists[list].frontier).push(Reverse((sortable(loss), next)));
                }
            }
        }
        let Some(Reverse((_, derivation))) = self.lists[list].frontier.pop() else {
            return Ok(false);
        };
        self.lists[list].unexplored = Some(derivation);
        budget.spend(16)?;
        if let Some(value) = self.evaluate(list, derivation, budget)?
            && !self.is_repeat((item, list), derivation, value.1, budget)?
        {
            self.hold(200, budget)?;
            let strings = &mut self.lists[list].strings;
            let ranks = self.ranks_by_hash.entry((list, value.1.value));
            ranks.or_default().push(strings.len() as u32);
            strings.push(Entry {
                derivation,
                value,
                words: None,
            });
        }
        Ok(true)
    }

    /// Whether a derivation spells a string that its item has given before.
    fn is_repeat(
        &mut self,
        (item, list): (G::Item, usize),
        derivation: Derivation,
        hash: Fingerprint,
        budget: &mut Budget,
    ) -> Result<bool> {
        let Some(ranks) = self.ranks_by_hash.get(&(list, hash.value)).cloned() else {
            return Ok(false);
        };
        let [left, right] = self.lists[list].sides(derivation);
        let left = self.cached_words(left.0, left.1, budget)?;
        let right = self.cached_words(right.0, right.1, budget)?;
        for rank in ranks {
            let known = self.cached_words(item, rank, budget)?;
            budget.spend(known.len() / 8)?;
            let word = |leaf: &Symbol| self.word(*leaf);
            if (left.iter().chain(&*right).map(word)).eq(known.iter().map(word)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The value of a derivation, unless a side has too few strings.
    fn evaluate(
        &mut self,
        list: usize,
        derivation: Derivation,
        budget: &mut Budget,
    ) -> Result<Option<Value>> {
        let join = self.lists[list].joins[derivation.join as usize];
        let Some(right) = self.find(join.right, derivation.right, budget)? else {
            return Ok(None);
        };
        let Some(left) = self.find(join.left, derivation.left, budget)? else {
            return Ok(None);
        };
        let loss = self.lists[list].best_score - join.score + left.0 + right.0;
        Ok(Some((loss, left.1.followed_by(right.1))))
    }
}

impl<Item: Copy> List<'_, Item> {
    /// The two strings that a derivation joins, each as an item and a rank.
    fn sides(&self, derivation: Derivation) -> [(Item, u32); 2] {
        let join = self.joins[derivation.join as usize];
        [(join.left, derivation.left), (join.right, derivation.right)]
    }
}
