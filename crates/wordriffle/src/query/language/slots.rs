//! Counts bags whose items are overlapping choices of single words, such as
//! `{(the | a) (the | my) the}`.
//!
//! Every order of such a sentence's words is also a sentence, so it is enough to find the multisets
//! of words that can fill the items. A layered automaton decides the count of one word at a time.
//! Items with the same undecided words become equal, so it has far fewer states than an automaton
//! that reads from left to right.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::Symbol;

/// Copies of an item that takes one of `words`. At least `fewest` of them must be filled.
pub(super) struct Slot {
    pub(super) words: Vec<Symbol>,
    pub(super) fewest: u32,
    pub(super) most: u32,
}

/// The layer that decides one word. For each state it lists the possible counts of the word, each
/// with the next layer's state. There is one state at the start and one at the end, and every path
/// is a different multiset.
pub(super) struct Layer {
    pub(super) word: Symbol,
    pub(super) options: Vec<Vec<(u32, usize)>>,
}

/// The layers of the words that an item can still take, and whether it must take one.
type Need<'a> = (&'a [usize], bool);

/// How many items have each need.
type Unfilled<'a> = BTreeMap<Need<'a>, u32>;

pub(super) fn layers(slots: &[Slot], budget: &mut Budget) -> Result<Vec<Layer>> {
    let words = word_order(slots, budget)?;
    let layer_of: FxHashMap<Symbol, usize> = words.iter().copied().zip(0..).collect();
    let mut word_layers: Vec<Vec<usize>> = (slots.iter())
        .map(|slot| slot.words.iter().map(|word| layer_of[word]).collect())
        .collect();
    word_layers
        .iter_mut()
        .for_each(|word_layers| word_layers.sort_unstable());
    let mut start = Unfilled::new();
    for (slot, word_layers) in slots.iter().zip(&word_layers) {
        add(&mut start, (word_layers, true), slot.fewest);
        add(&mut start, (word_layers, false), slot.most - slot.fewest);
    }

    // A state is the set of all combinations of unfilled items that the counts so far allow.
    let mut states = IndexSet::<_, FxBuildHasher>::from_iter([BTreeSet::from([start])]);
    let mut layers = Vec::new();
    let mut held = 0;
    for (layer, word) in words.into_iter().enumerate() {
        let (mut options, free) = (Vec::new(), budget.free_memory());
        for state in std::mem::take(&mut states) {
            let mut by_count: BTreeMap<u32, BTreeSet<Unfilled>> = BTreeMap::new();
            for unfilled in state {
                for (count, left) in fillings(unfilled, layer, budget)? {
                    by_count.entry(count).or_default().insert(left);
                }
            }
            let next = |(count, state)| (count, states.insert_full(state).0);
            options.push(by_count.into_iter().map(next).collect());
        }
        let now_held = free - budget.free_memory();
        budget.release(std::mem::replace(&mut held, now_held));
        layers.push(Layer { word, options });
    }
    budget.release(held);
    Ok(layers)
}

fn add<'a>(unfilled: &mut Unfilled<'a>, need: Need<'a>, count: u32) {
    if count > 0 && !need.0.is_empty() {
        *unfilled.entry(need).or_default() += count;
    }
}

/// Every assignment of this layer's word to items: how many take it, and which are left unfilled.
fn fillings<'a>(
    mut unfilled: Unfilled<'a>,
    layer: usize,
    budget: &mut Budget,
) -> Result<BTreeSet<(u32, Unfilled<'a>)>> {
    let mut takers = Vec::new();
    while let Some(entry) = unfilled
        .first_entry()
        .filter(|entry| entry.key().0[0] == layer)
    {
        takers.push(entry.remove_entry());
    }
    let mut assignments = BTreeSet::from([(0, unfilled)]);
    for ((word_layers, required), items) in takers {
        let fewest = if required && word_layers.len() == 1 {
            items
        } else {
            0
        };
        for (count, unfilled) in std::mem::take(&mut assignments) {
            for taken in fewest..=items {
                budget.spend(40 + 15 * unfilled.len())?;
                budget.hold(400 + 48 * unfilled.len())?;
                let mut left = unfilled.clone();
                add(&mut left, (&word_layers[1..], required), items - taken);
                assignments.insert((count + taken, left));
            }
        }
    }
    Ok(assignments)
}

/// Orders the words so that few items are partly decided at a time. Words that occur in a single
/// item come first. Each later word greedily minimises the items that it starts less those that it
/// continues.
fn word_order(slots: &[Slot], budget: &mut Budget) -> Result<Vec<Symbol>> {
    let mut users: BTreeMap<Symbol, Vec<usize>> = BTreeMap::new();
    for (index, slot) in slots.iter().enumerate() {
        slot.words
            .iter()
            .for_each(|&word| users.entry(word).or_default().push(index));
    }
    let (private, mut shared): (Vec<_>, Vec<_>) =
        users.into_iter().partition(|word| word.1.len() == 1);
    let mut order: Vec<Symbol> = private.into_iter().map(|word| word.0).collect();
    let mut begun = vec![false; slots.len()];
    let opened = |users: &[usize], begun: &[bool]| -> isize {
        users
            .iter()
            .map(|&slot| if begun[slot] { -1 } else { 1 })
            .sum()
    };
    while let Some(next) = (0..shared.len()).min_by_key(|&index| opened(&shared[index].1, &begun)) {
        budget.spend(shared.iter().map(|word| word.1.len()).sum())?;
        let (word, users) = shared.remove(next);
        users.into_iter().for_each(|slot| begun[slot] = true);
        order.push(word);
    }
    Ok(order)
}
