//! Solves each phrase once for each state that it is entered in, and keeps account of what is lost.
//!
//! The *gain* of a phrase is the most that a sentence can win by an order of it that was dropped,
//! against the best that was kept. Any sentence turns into a kept one if its phrases are replaced in
//! the order in which they end, so the gains add up to a bound.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::histories::Histories;
use super::layers::{Goal, Layers, Transitions};
use super::preferences::Preferences;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::models::ngram::contexts::State;
use crate::search::forest::{Forest, ItemId, Join};
use crate::search::ngram::blocks::Ending;
use crate::sets::cuts::Symbol;
use crate::sets::dependency::{DependencyTree, Piece};

/// Up to this many pieces, trying every order is quicker than bounding them.
const FEW_PIECES: usize = 3;

/// The width of the pass that finds an order to beat.
const SCOUTS: usize = 2;

/// How much one pass keeps.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The most partial orders in a layer.
    pub(super) width: usize,
    /// How far below the best a sentence may score and still be wanted.
    pub(super) margin: f64,
    pub(super) keeps_rivals: bool,
}

pub(super) struct Phrases<'a, 'm> {
    tree: &'a DependencyTree,
    preferences: &'a Preferences,
    histories: &'a mut Histories<'m>,
    reach: Reach,
    layers: Layers,
    /// For a phrase and a state: back-offs to add, and where its endings are.
    passages: FxHashMap<(usize, State), (f64, Range<usize>)>,
    endings: Vec<Ending>,
    gains: Vec<f64>,
    was_cut: bool,
}

impl<'a, 'm> Phrases<'a, 'm> {
    pub(super) fn new(
        tree: &'a DependencyTree,
        preferences: &'a Preferences,
        histories: &'a mut Histories<'m>,
        reach: Reach,
    ) -> Self {
        let nodes = tree.nodes().len();
        Self {
            tree,
            preferences,
            histories,
            reach,
            layers: Layers::new(Forest::new(nodes, reach.keeps_rivals)),
            passages: FxHashMap::default(),
            endings: Vec::new(),
            gains: vec![f64::NEG_INFINITY; nodes],
            was_cut: false,
        }
    }

    /// The forest whose leaves are the nodes.
    pub(super) fn forest(&self) -> &Forest {
        &self.layers.forest
    }

    pub(super) fn steps(&self) -> u64 {
        self.layers.steps
    }

    /// Whether the width dropped anything.
    pub(super) fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// The most by which a sentence that was lost can beat the best that was kept.
    pub(super) fn greatest_gain(&self) -> f64 {
        let gains = self.gains.iter().copied();
        match gains.clone().fold(f64::NEG_INFINITY, f64::max) {
            loss if loss <= 0.0 => loss,
            _ => gains.map(|gain| gain.max(0.0)).sum(),
        }
    }

    /// The item of all the orders that were kept, if any is possible.
    pub(super) fn solve_sentence(&mut self, budget: &mut Budget) -> Result<Option<ItemId>> {
        let start = self.histories.start();
        let endings = self.solve(0, start.state, budget)?;
        let base = start.score + self.preferences.ceiling();
        let sentences = endings.into_iter().map(|ending| Join {
            left: ending.item,
            right: ItemId::EMPTY,
            score: base + ending.score + self.histories.end(ending.state),
        });
        let sentences = sentences.collect();
        Ok(self.layers.forest.add_any(sentences))
    }

    /// Adds the ways through a piece to `ways`.
    fn cross(
        &mut self,
        piece: Piece,
        state: State,
        ways: &mut Vec<Ending>,
        budget: &mut Budget,
    ) -> Result<()> {
        match piece {
            Piece::Word(node) => {
                let step = self.histories.step(state, node);
                ways.push(Ending {
                    state: step.state,
                    item: ItemId::of_word(Symbol(node as u32)),
                    score: step.score,
                });
            }
            Piece::Phrase(head) => {
                let (toll, endings) = self.enter(head, state, budget)?;
                ways.extend(self.endings[endings].iter().map(|ending| Ending {
                    score: toll + ending.score,
                    ..*ending
                }));
            }
        }
        Ok(())
    }

    fn enter(
        &mut self,
        head: usize,
        state: State,
        budget: &mut Budget,
    ) -> Result<(f64, Range<usize>)> {
        if let Some(passage) = self.passages.get(&(head, state)) {
            return Ok(passage.clone());
        }
        let size = self.tree.nodes()[head].size;
        budget.spend(8 + size / 2)?;
        let shortened = self.histories.shorten(state, head..head + size);
        let passage = if shortened.state == state {
            let endings = recurse(|| self.solve(head, state, budget))?;
            budget.hold(2 * size_of_val(&endings[..]))?;
            let first = self.endings.len();
            self.endings.extend(endings);
            (0.0, first..self.endings.len())
        } else {
            (
                shortened.score,
                self.enter(head, shortened.state, budget)?.1,
            )
        };
        budget.hold(80)?;
        self.passages.insert((head, state), passage.clone());
        Ok(passage)
    }

    fn solve(&mut self, head: usize, entry: State, budget: &mut Budget) -> Result<Vec<Ending>> {
        let regrets = self.preferences.phrase(head);
        let pieces = &regrets.pieces;
        let transitions =
            Transitions::explore(pieces.len(), entry, budget, |at, state, ways, budget| {
                self.cross(pieces[at], state, ways, budget)?;
                self.histories.pay(budget)
            })?;
        let mut goal = Goal {
            floor: f64::NEG_INFINITY,
            width: usize::MAX,
            known: Vec::new(),
        };
        // What the rest of the sentence can add after an order that was not finished.
        let mut hope = f64::NEG_INFINITY;
        let mut assured = f64::NEG_INFINITY;
        if pieces.len() > FEW_PIECES {
            for state in transitions.exits() {
                hope = hope.max(self.hope(head, state, budget)?);
            }
            goal.width = SCOUTS;
            goal.known = self
                .layers
                .pass(regrets, &transitions, &goal, budget)?
                .endings;
            assured = self.assured(head, &goal.known, budget)?;
            let floor = assured - hope - self.reach.margin;
            (goal.floor, goal.width) = (goal.floor.max(floor), self.reach.width);
        }
        let outcome = self.layers.pass(regrets, &transitions, &goal, budget)?;
        budget.release(transitions.held_bytes());
        self.was_cut |= outcome.was_cut;

        let assured = assured.max(self.assured(head, &outcome.endings, budget)?);
        let mut lost = f64::NEG_INFINITY.max(outcome.dropped + hope);
        let mut endings = Vec::with_capacity(outcome.endings.len());
        for ending in outcome.endings {
            let most = ending.score + self.hope(head, ending.state, budget)?;
            if most < assured - self.reach.margin {
                lost = lost.max(most);
            } else {
                endings.push(ending);
            }
        }
        self.gains[head] = self.gains[head].max(lost - assured);
        Ok(endings)
    }

    /// The most that the rest of the sentence scores after `state`, against no history at all.
    fn hope(&mut self, head: usize, state: State, budget: &mut Budget) -> Result<f64> {
        match head {
            0 => Ok(self.histories.end(state)),
            _ => self.histories.advantage(state, State::BLANK, budget),
        }
    }

    /// What the best of `endings` is worth on that scale, whatever follows.
    fn assured(&mut self, head: usize, endings: &[Ending], budget: &mut Budget) -> Result<f64> {
        let Some(first) = endings.iter().max_by(|a, b| a.score.total_cmp(&b.score)) else {
            return Ok(f64::NEG_INFINITY);
        };
        Ok(match head {
            0 => first.score + self.histories.end(first.state),
            _ => {
                first.score
                    - self
                        .histories
                        .advantage(State::BLANK, first.state, budget)?
            }
        })
    }
}
