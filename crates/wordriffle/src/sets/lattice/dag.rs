//! The graph of a lattice, and the passes over it that need no model.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use num_bigint::BigUint;

use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, higher};
use crate::base::words::{Vocabulary, WordId};

/// An arc, with a finite log10 weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) word: Option<WordId>,
    pub(crate) weight: f64,
}

impl Link {
    /// The arc in the form that the public API uses.
    pub(crate) fn spelled<'a>(&self, vocabulary: &'a Vocabulary) -> (usize, usize, &'a str, f64) {
        let word = self.word.map_or("", |word| vocabulary.spelling(word));
        (self.from as usize, self.to as usize, word, self.weight)
    }
}

/// A trimmed acyclic graph. Paths start at state 0, every link leads to a higher state, and every
/// state is on a complete path.
#[derive(Clone, Debug)]
pub(crate) struct Dag {
    leaving: Groups<Link>,
    /// By state: the weight of ending there, or [`NEVER`].
    endings: Vec<f64>,
}

impl Dag {
    /// Bytes that a link takes while a graph is built.
    pub(crate) const LINK_BYTES: usize = 3 * size_of::<Link>();

    /// Topologically sorts and trims a graph that has one state for each of `endings`. Returns
    /// `None` if no path from state 0 is complete. The error is a state on a cycle.
    pub(crate) fn sorted(links: &[Link], endings: &[f64]) -> Result<Option<Self>, u32> {
        let leaving = Groups::new(endings.len(), links, |link| link.from);
        if is_sorted_and_trim(links, endings) {
            let endings = endings.to_vec();
            return Ok(Some(Self { leaving, endings }));
        }
        let order = topological_order(&leaving)?;
        Ok(Self::trimmed(&leaving, endings, order.iter().copied()))
    }

    /// Like [`sorted`](Self::sorted), for links that all lead to higher states.
    pub(crate) fn ordered(links: &[Link], endings: &[f64]) -> Option<Self> {
        let leaving = Groups::new(endings.len(), links, |link| link.from);
        Self::trimmed(&leaving, endings, 0..endings.len() as u32)
    }

    fn trimmed(
        leaving: &Groups<Link>,
        endings: &[f64],
        order: impl DoubleEndedIterator<Item = u32> + Clone,
    ) -> Option<Self> {
        let mut can_end = vec![false; endings.len()];
        for state in order.clone().rev() {
            can_end[state as usize] = endings[state as usize] > NEVER
                || leaving[state].iter().any(|link| can_end[link.to as usize]);
        }
        let mut numbers = vec![None; endings.len()];
        *numbers.first_mut()? = can_end[0].then_some(0);
        let mut kept = Vec::new();
        for state in order {
            if numbers[state as usize].is_some() {
                numbers[state as usize] = Some(kept.len() as u32);
                kept.push(state);
                for link in &leaving[state] {
                    numbers[link.to as usize] = can_end[link.to as usize].then_some(0);
                }
            }
        }
        let mut dag = Self {
            leaving: Groups::default(),
            endings: kept.iter().map(|&state| endings[state as usize]).collect(),
        };
        let mut links = Vec::new();
        for (from, &state) in (0..).zip(&kept) {
            links.clear();
            links.extend(leaving[state].iter().filter_map(|link| {
                let to = numbers[link.to as usize]?;
                Some(Link { from, to, ..*link })
            }));
            dag.leaving.push(&links);
        }
        (!kept.is_empty()).then_some(dag)
    }

    pub(crate) fn states(&self) -> usize {
        self.endings.len()
    }

    /// In the order of the states that they leave.
    pub(crate) fn links(&self) -> &[Link] {
        self.leaving.all()
    }

    pub(crate) fn leaving(&self, state: usize) -> &[Link] {
        &self.leaving[state]
    }

    /// The links by the state that they lead to.
    pub(crate) fn entering(&self) -> Groups<Link> {
        Groups::new(self.states(), self.links(), |link| link.to)
    }

    pub(crate) fn endings(&self) -> &[f64] {
        &self.endings
    }

    pub(super) fn rename_words(&mut self, mut rename: impl FnMut(WordId) -> WordId) {
        for link in self.leaving.all_mut() {
            link.word = link.word.map(&mut rename);
        }
    }

    /// The same paths, all of weight zero.
    pub(crate) fn unweighted(&self) -> Self {
        let mut dag = self.clone();
        (dag.leaving.all_mut().iter_mut()).for_each(|link| link.weight = 0.0);
        let finals = dag.endings.iter_mut().filter(|weight| **weight > NEVER);
        finals.for_each(|weight| *weight = 0.0);
        dag
    }

    /// For each state, the backward Viterbi score: the best sum of `link_score` over a path to a
    /// final state, plus the weight of ending there.
    pub(crate) fn best_rests(&self, link_score: impl Fn(&Link) -> f64) -> Vec<f64> {
        let mut rests = self.endings.clone();
        for link in self.links().iter().rev() {
            let rest = link_score(link) + rests[link.to as usize];
            rests[link.from as usize] = higher(rest, rests[link.from as usize]);
        }
        rests
    }

    /// By state: the fewest and the most words that can follow.
    pub(super) fn rest_lengths(&self) -> Vec<(usize, usize)> {
        let ends_here = |&ending: &f64| (if ending > NEVER { 0 } else { usize::MAX }, 0);
        let mut lengths: Vec<_> = self.endings.iter().map(ends_here).collect();
        for link in self.links().iter().rev() {
            let ((fewest, most), words) = (lengths[link.to as usize], link.word.iter().len());
            let known = &mut lengths[link.from as usize];
            *known = (known.0.min(fewest + words), known.1.max(most + words));
        }
        lengths
    }

    /// The fewest and the most words on a path.
    pub(crate) fn lengths(&self) -> RangeInclusive<usize> {
        let (fewest, most) = self.rest_lengths()[0];
        fewest..=most
    }

    /// The weight of the best path that spells `words`, or [`NEVER`].
    pub(crate) fn weight_of(&self, words: &[WordId], budget: &mut Budget) -> Result<f64> {
        // By state and the number of words read.
        let mut pending = BTreeMap::from([((0, 0), 0.0)]);
        let mut best = NEVER;
        while let Some(((state, read), so_far)) = pending.pop_first() {
            budget.spend(5 + self.leaving(state).len())?;
            if read == words.len() {
                best = best.max(so_far + self.endings[state]);
            }
            for link in self.leaving(state) {
                if link.word.is_none() || link.word.as_ref() == words.get(read) {
                    let place = (link.to as usize, read + link.word.iter().len());
                    let known = pending.entry(place).or_insert(NEVER);
                    *known = known.max(so_far + link.weight);
                }
            }
        }
        Ok(best)
    }

    /// By state: the number of paths to an end.
    pub(crate) fn path_counts(&self, budget: &mut Budget) -> Result<Vec<BigUint>> {
        let mut counts = vec![BigUint::ZERO; self.states()];
        for state in (0..self.states()).rev() {
            let mut count = BigUint::from(self.endings[state] > NEVER);
            for link in self.leaving(state) {
                count += &counts[link.to as usize];
                budget.spend(1 + count.bits() as usize / 512)?;
            }
            budget.hold(32 + count.bits() as usize / 8)?;
            counts[state] = count;
        }
        Ok(counts)
    }
}

/// Whether all links lead to higher states and all states are on complete paths, as recognisers
/// mostly write them. Given the first, it is enough that each state has a way in and a way out.
fn is_sorted_and_trim(links: &[Link], endings: &[f64]) -> bool {
    let mut has_way_in = vec![false; endings.len()];
    let mut has_way_out = Vec::from_iter(endings.iter().map(|&ending| ending > NEVER));
    for link in links {
        if link.from >= link.to {
            return false;
        }
        (
            has_way_out[link.from as usize],
            has_way_in[link.to as usize],
        ) = (true, true);
    }
    has_way_in
        .get(1..)
        .is_some_and(|later| !later.contains(&false))
        && !has_way_out.contains(&false)
}

/// All the states, each before those that it leads to. The error is a state on a cycle.
fn topological_order(leaving: &Groups<Link>) -> Result<Vec<u32>, u32> {
    let mut in_degree = vec![0u32; leaving.len()];
    for link in leaving.all() {
        in_degree[link.to as usize] += 1;
    }
    let states = 0..leaving.len() as u32;
    let mut order: Vec<u32> = states
        .filter(|&state| in_degree[state as usize] == 0)
        .collect();
    let mut done = 0;
    while let Some(&state) = order.get(done) {
        for link in &leaving[state] {
            in_degree[link.to as usize] -= 1;
            order.extend((in_degree[link.to as usize] == 0).then_some(link.to));
        }
        done += 1;
    }
    // Each unsorted state has an unsorted predecessor, so walking backward must reach a cycle.
    let Some(mut state) = in_degree.iter().position(|&links| links > 0) else {
        return Ok(order);
    };
    let mut before = vec![0; leaving.len()];
    for link in (leaving.all().iter()).filter(|link| in_degree[link.from as usize] > 0) {
        before[link.to as usize] = link.from as usize;
    }
    while std::mem::take(&mut in_degree[state]) > 0 {
        state = before[state];
    }
    Err(state as u32)
}
