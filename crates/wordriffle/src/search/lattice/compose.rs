//! Composes a lattice with a model by dynamic programming, one lattice state at a time in
//! topological order (Viterbi 1967).

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use super::trellis::Trellis;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::scorer::Scorer;
use crate::sets::lattice::{Dag, Link};

/// After a link with more steps than this, memory is charged at once instead of when its target
/// state is finished.
const MANY_STEPS: usize = 64;

/// Builds the product of a model and a lattice, which is given with [its entering
/// links](Dag::entering). Each word's entry in `grammar_bounds` is added to its links. A `width`
/// limits the model states that are kept at each lattice state.
pub(super) fn compose<S: Scorer>(
    (dag, entering): (&Dag, &Groups<Link>),
    (scorer, grammar_bounds): (&mut S, &[f64]),
    width: Option<usize>,
    keeps_links: bool,
    budget: &mut Budget,
) -> Result<Trellis> {
    let (start, start_score) = scorer.start();
    let mut trellis = Trellis::new(start_score, keeps_links, 2 * dag.states());
    let mut nodes = Nodes::new(start, 2 * dag.states());
    // For each lattice state, the index at which its nodes begin.
    let mut firsts = Vec::with_capacity(dag.states() + 1);
    firsts.push(0);
    let mut dropped = Vec::new();
    for (state, &ending) in dag.endings().iter().enumerate() {
        for link in &entering[state] {
            let weight = link.weight + link.word.map_or(0.0, |word| grammar_bounds[word.index()]);
            let sources = firsts[link.from as usize]..firsts[link.from as usize + 1];
            let mut steps = sources.len() * S::STEP_WORK;
            for source in sources {
                let (from, context) = nodes.all[source];
                let mut arrive = |next: S::State, score: f64| {
                    steps += 1;
                    if weight + score > NEVER {
                        trellis.add(Link {
                            from,
                            to: nodes.find_or_add(next, trellis.len()),
                            word: link.word,
                            weight: weight + score,
                        });
                    }
                };
                match link.word {
                    Some(word) => scorer.step(context, word, arrive),
                    None => arrive(context, 0.0),
                }
            }
            budget.spend(steps)?;
            if keeps_links || steps > MANY_STEPS {
                trellis.pay(budget)?;
            }
        }
        trellis.pay(budget)?;
        let own = &mut nodes.all[firsts[state]..];
        if let Some(width) = width.filter(|&width| own.len() > width) {
            own.sort_by(|a, b| trellis.score(b.0).total_cmp(&trellis.score(a.0)));
            dropped.push((state, trellis.score(own[width].0)));
            nodes.all.truncate(firsts[state] + width);
        }
        if ending > NEVER {
            for &(node, context) in &nodes.all[firsts[state]..] {
                trellis.add_ending(node, ending + scorer.end(context));
            }
        }
        firsts.push(nodes.all.len());
        nodes.begin_state(trellis.len());
        scorer.pay(budget)?;
    }
    if !dropped.is_empty() {
        let completions = completion_bounds(dag, scorer, grammar_bounds);
        let bounds = dropped
            .iter()
            .map(|&(state, score)| score + completions[state]);
        trellis.dropped_bound = bounds.fold(NEVER, f64::max);
    }
    Ok(trellis)
}

/// The trellis nodes of all lattice states, each with its model state.
struct Nodes<State> {
    all: Vec<(u32, State)>,
    /// The index in `all` at which the current lattice state's nodes begin, and the number of the
    /// first of them.
    first: usize,
    first_node: u32,
    /// An open-addressing table of the current state's node numbers. A number below `first_node`
    /// marks a vacant slot, so the table never needs clearing.
    table: Vec<u32>,
}

impl<State: Copy + Eq + Hash> Nodes<State> {
    fn new(start: State, expected: usize) -> Self {
        let mut all = Vec::with_capacity(expected);
        all.push((0, start));
        Self {
            all,
            first: 1,
            first_node: 1,
            table: vec![0; 64],
        }
    }

    fn begin_state(&mut self, first_node: u32) {
        (self.first, self.first_node) = (self.all.len(), first_node);
    }

    /// The slot of the table that holds `state`, or else a vacant one.
    #[inline]
    fn slot(&self, state: State) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = FxBuildHasher.hash_one(state) as usize & mask;
        while let Some(offset) = self.table[slot].checked_sub(self.first_node)
            && self.all[self.first + offset as usize].1 != state
        {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// The node for model state `state` at the current lattice state. If there is none, it is added
    /// with the number `new`.
    #[inline]
    fn find_or_add(&mut self, state: State, new: u32) -> u32 {
        let slot = self.slot(state);
        if self.table[slot] >= self.first_node {
            return self.table[slot];
        }
        self.table[slot] = new;
        self.all.push((new, state));
        if 4 * (self.all.len() - self.first) > self.table.len() {
            self.grow();
        }
        new
    }

    #[cold]
    fn grow(&mut self) {
        self.table = vec![0; 2 * self.table.len()];
        for &(node, state) in &self.all[self.first..] {
            let slot = self.slot(state);
            self.table[slot] = node;
        }
    }
}

/// A completion bound for each lattice state: its best path to an end, with every word at its upper
/// bound.
pub(super) fn completion_bounds(
    dag: &Dag,
    scorer: &impl Scorer,
    grammar_bounds: &[f64],
) -> Vec<f64> {
    let most = |word: WordId| scorer.upper_bound(Some(word)) + grammar_bounds[word.index()];
    let completions = dag.best_rests(|link| link.weight + link.word.map_or(0.0, most));
    completions
        .into_iter()
        .map(|completion| completion + scorer.upper_bound(None))
        .collect()
}
