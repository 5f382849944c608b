//! Bags whose items are overlapping choices of single words, such as `{(the | a) (the | my) the}`.
//!
//! Such a sentence is any order of its words, so what matters is which multisets of words can fill
//! the items. The words are settled one at a time. Items that have the same words left become equal,
//! which keeps the states far fewer than those of an automaton that reads from left to right.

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

/// One word's turn. For each state: how often the word may occur, each with the next layer's state.
/// The first layer has one state, and so has the end. Every path is a different multiset.
pub(super) struct Layer {
    pub(super) word: Symbol,
    pub(super) options: Vec<Vec<(u32, usize)>>,
}

/// The turns of the words that an item can still take, and whether it must take one.
type Need<'a> = (&'a [usize], bool);

/// How many items have each need.
type Unfilled<'a> = BTreeMap<Need<'a>, u32>;

pub(super) fn layers(slots: &[Slot], budget: &mut Budget) -> Result<Vec<Layer>> {
    let words = word_order(slots, budget)?;
    let turn_of: FxHashMap<Symbol, usize> = words.iter().copied().zip(0..).collect();
    let mut turns: Vec<Vec<usize>> = (slots.iter())
        .map(|slot| slot.words.iter().map(|word| turn_of[word]).collect())
        .collect();
    turns.iter_mut().for_each(|turns| turns.sort_unstable());
    let mut start = Unfilled::new();
    for (slot, turns) in slots.iter().zip(&turns) {
        add(&mut start, (turns, true), slot.fewest);
        add(&mut start, (turns, false), slot.most - slot.fewest);
    }

    // A state is all that the words so far may have left unfilled.
    let mut states = IndexSet::<_, FxBuildHasher>::from_iter([BTreeSet::from([start])]);
    let mut layers = Vec::new();
    let mut held = 0;
    for (turn, word) in words.into_iter().enumerate() {
        let (mut options, free) = (Vec::new(), budget.free_memory());
        for state in std::mem::take(&mut states) {
            let mut by_count: BTreeMap<u32, BTreeSet<Unfilled>> = BTreeMap::new();
            for unfilled in state {
                for (count, left) in fillings(unfilled, turn, budget)? {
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

/// All ways to give items the word of this turn: how many take it, and what is left.
fn fillings<'a>(
    mut unfilled: Unfilled<'a>,
    turn: usize,
    budget: &mut Budget,
) -> Result<BTreeSet<(u32, Unfilled<'a>)>> {
    let mut takers = Vec::new();
    while let Some(entry) = unfilled
        .first_entry()
        .filter(|entry| entry.key().0[0] == turn)
    {
        takers.push(entry.remove_entry());
    }
    let mut ways = BTreeSet::from([(0, unfilled)]);
    for ((turns, required), items) in takers {
        let fewest = if required && turns.len() == 1 {
            items
        } else {
            0
        };
        for (count, unfilled) in std::mem::take(&mut ways) {
            for taken in fewest..=items {
                budget.spend(40 + 15 * unfilled.len())?;
                budget.hold(400 + 48 * unfilled.len())?;
                let mut left = unfilled.clone();
                add(&mut left, (&turns[1..], required), items - taken);
                ways.insert((count + taken, left));
            }
        }
    }
    Ok(ways)
}

/// Words of one item come first, then always a word that leaves few items half settled.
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
