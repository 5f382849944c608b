//! The distinct strings of a forest's item, best first and on demand.
//!
//! This is the lazy enumeration of Huang and Chiang (2005), with each item dropping the strings
//! that it has given before, so that an ambiguous expression costs polynomial time.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Forest, ItemId, Join, View};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::sets::cuts::Symbol;

/// A string of an item: a join, and the rank of the string that each side takes.
#[derive(Clone, Copy)]
struct Pick {
    join: u32,
    left: u32,
    right: u32,
    /// How far below the item's best string it scores.
    loss: f64,
}

impl Ord for Pick {
    fn cmp(&self, other: &Self) -> Ordering {
        let place = |pick: &Self| (pick.join, pick.left, pick.right);
        other
            .loss
            .total_cmp(&self.loss)
            .then_with(|| place(other).cmp(&place(self)))
    }
}

impl PartialOrd for Pick {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Pick {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Pick {}

/// A polynomial hash of a string. Strings with equal prints are then compared word by word.
#[derive(Clone, Copy)]
struct Print {
    value: u64,
    shift: u64,
}

impl Print {
    const MODULUS: u128 = (1 << 61) - 1;

    fn of_leaf(word: Option<Symbol>) -> Self {
        word.map_or(Self { value: 0, shift: 1 }, |word| Self {
            value: u64::from(word.0) + 1,
            shift: 0x0123_4567_89ab_cdef,
        })
    }

    fn followed_by(self, right: Self) -> Self {
        let shifted = |value: u64, plus: u64| {
            ((u128::from(value) * u128::from(right.shift) + u128::from(plus)) % Self::MODULUS)
                as u64
        };
        Self {
            value: shifted(self.value, right.value),
            shift: shifted(self.shift, 0),
        }
    }
}

#[derive(Default)]
struct Progress {
    strings: Vec<(Pick, Print)>,
    frontier: BinaryHeap<Pick>,
    /// The last pick taken, whose neighbours are not yet in the frontier.
    unexplored: Option<Pick>,
}

pub(crate) struct Ranking<'a> {
    forest: &'a Forest,
    /// The word that each leaf spells, if leaves are not words themselves.
    spellings: Option<&'a [u32]>,
    progress: FxHashMap<ItemId, Progress>,
    ranks_by_print: FxHashMap<(ItemId, u64), SmallVec<[u32; 2]>>,
    held_bytes: usize,
}

impl<'a> Ranking<'a> {
    pub(crate) fn new(forest: &'a Forest) -> Self {
        Self {
            forest,
            spellings: None,
            progress: FxHashMap::default(),
            ranks_by_print: FxHashMap::default(),
            held_bytes: 0,
        }
    }

    /// Takes strings for the same if their leaves spell the same words.
    pub(crate) fn spelled(mut self, spellings: &'a [u32]) -> Self {
        self.spellings = Some(spellings);
        self
    }

    fn word(&self, leaf: Symbol) -> Symbol {
        (self.spellings).map_or(leaf, |spellings| Symbol(spellings[leaf.0 as usize]))
    }

    /// What has been claimed from the budget, for the caller to release.
    pub(crate) fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    /// The score of the item's string of the given rank, if it has so many. Rank 0 is free.
    pub(crate) fn score(
        &mut self,
        item: ItemId,
        rank: u32,
        budget: &mut Budget,
    ) -> Result<Option<f64>> {
        let loss = if rank == 0 {
            Some(0.0)
        } else {
            self.find(item, rank, budget)?.map(|found| found.0)
        };
        Ok(loss.map(|loss| self.forest.best_score(item) - loss))
    }

    /// The words of a string that has been scored.
    pub(crate) fn words(&self, item: ItemId, rank: u32) -> Vec<Symbol> {
        self.spell(vec![(item, rank)])
    }

    /// The words of a row of strings, given last first.
    fn spell(&self, mut pending: Vec<(ItemId, u32)>) -> Vec<Symbol> {
        let mut words = Vec::new();
        while let Some((item, rank)) = pending.pop() {
            match self.forest.view(item) {
                View::Leaf(word) => words.extend(word),
                View::Joins(joins) if rank == 0 => {
                    pending.extend([(joins[0].right, 0), (joins[0].left, 0)])
                }
                View::Joins(joins) => {
                    pending.extend(sides(joins, self.progress[&item].strings[rank as usize].0));
                }
            }
        }
        words
    }

    fn hold(&mut self, bytes: usize, budget: &mut Budget) -> Result<()> {
        budget.hold(bytes)?;
        self.held_bytes += bytes;
        budget.spend(bytes / 12)
    }

    /// The loss and print of a string, enumerating up to it if need be.
    fn find(
        &mut self,
        item: ItemId,
        rank: u32,
        budget: &mut Budget,
    ) -> Result<Option<(f64, Print)>> {
        let joins = match self.forest.view(item) {
            View::Leaf(leaf) => {
                let word = leaf.map(|leaf| self.word(leaf));
                return Ok((rank == 0).then(|| (0.0, Print::of_leaf(word))));
            }
            View::Joins(joins) => joins,
        };
        if !self.progress.contains_key(&item) {
            self.hold(400 + joins.len() * size_of::<Pick>(), budget)?;
            let firsts = (0..).zip(joins).map(|(join, way)| Pick {
                join,
                left: 0,
                right: 0,
                loss: joins[0].score - way.score,
            });
            self.progress.insert(
                item,
                Progress {
                    frontier: firsts.collect(),
                    ..Progress::default()
                },
            );
        }
        loop {
            if let Some((pick, print)) = self.progress[&item].strings.get(rank as usize) {
                return Ok(Some((pick.loss, *print)));
            }
            if !recurse(|| self.advance(item, joins, budget))? {
                return Ok(None);
            }
        }
    }

    /// Takes the item's next pick, which may repeat a string. Says false if there is none.
    fn advance(&mut self, item: ItemId, joins: &[Join], budget: &mut Budget) -> Result<bool> {
        self.hold(200, budget)?;
        if let Some(last) = self.of(item).unexplored.take() {
            // Each pair of ranks has one predecessor, so none enters the frontier twice.
            let further_left = (last.right == 0).then_some((last.left + 1, 0));
            for (left, right) in further_left
                .into_iter()
                .chain([(last.left, last.right + 1)])
            {
                let pick = Pick {
                    left,
                    right,
                    ..last
                };
                if let Some((loss, _)) = self.evaluate(joins, pick, budget)? {
                    self.of(item).frontier.push(Pick { loss, ..pick });
                }
            }
        }
        let Some(pick) = self.of(item).frontier.pop() else {
            return Ok(false);
        };
        self.of(item).unexplored = Some(pick);
        let (_, print) = self
            .evaluate(joins, pick, budget)?
            .expect("picks have both sides");
        if let Some(ranks) = self.ranks_by_print.get(&(item, print.value)) {
            let words = self.spell(sides(joins, pick).to_vec());
            budget.spend(4 * words.len())?;
            let word = |leaf: &Symbol| self.word(*leaf);
            let is_same = |&rank| {
                self.words(item, rank)
                    .iter()
                    .map(word)
                    .eq(words.iter().map(word))
            };
            if ranks.iter().any(is_same) {
                return Ok(true);
            }
        }
        let rank = self.of(item).strings.len() as u32;
        self.of(item).strings.push((pick, print));
        self.ranks_by_print
            .entry((item, print.value))
            .or_default()
            .push(rank);
        Ok(true)
    }

    fn evaluate(
        &mut self,
        joins: &[Join],
        pick: Pick,
        budget: &mut Budget,
    ) -> Result<Option<(f64, Print)>> {
        let join = joins[pick.join as usize];
        let Some(right) = self.find(join.right, pick.right, budget)? else {
            return Ok(None);
        };
        let Some(left) = self.find(join.left, pick.left, budget)? else {
            return Ok(None);
        };
        Ok(Some((
            joins[0].score - join.score + left.0 + right.0,
            left.1.followed_by(right.1),
        )))
    }

    fn of(&mut self, item: ItemId) -> &mut Progress {
        self.progress
            .get_mut(&item)
            .expect("the item has been started")
    }
}

/// The two strings that a pick joins, last first.
fn sides(joins: &[Join], pick: Pick) -> [(ItemId, u32); 2] {
    let join = joins[pick.join as usize];
    [(join.right, pick.right), (join.left, pick.left)]
}
