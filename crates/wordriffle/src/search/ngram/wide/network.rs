//! The model over an outline's slots, as a graph in which every sentence is a walk.
//!
//! A *station* is a model state together with the slot that came last. A *hop* takes one slot, as
//! a word or as the strings of a block that end in one state.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::layout::Layout;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::contexts::{State, Step};
use crate::search::forest::{ItemId, Join};
use crate::search::ngram::blocks::{Blocks, Ending};
use crate::search::ngram::plan::{Outline, Token};

pub(super) const START: u32 = 0;
pub(super) const END: u32 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Hop {
    pub(super) from: u32,
    pub(super) to: u32,
    /// The border, for a hop to the end.
    pub(super) slot: u32,
    pub(super) item: ItemId,
    /// Finite.
    pub(super) score: f64,
}

pub(super) struct Network {
    /// The slot before each station; the border for the start and the end.
    pub(super) last_slots: Vec<u32>,
    /// In order of station and then of slot.
    pub(super) hops: Vec<Hop>,
    /// Where the hops of each station start, and then where the last end.
    first_hops: Vec<usize>,
    /// What every sentence scores besides its hops and its choices.
    pub(super) base_score: f64,
}

impl Network {
    pub(super) fn new(
        outline: &Outline,
        layout: &Layout,
        blocks: &mut Blocks,
        budget: &mut Budget,
    ) -> Result<Self> {
        let border = layout.slots;
        let start = blocks.contexts.start();
        let mut builder = Builder {
            stations: IndexSet::from_iter([(border, start.state), (border + 1, State::BLANK)]),
            next_words: next_words(outline, layout, blocks, budget)?,
            landings: Vec::new(),
            ports: vec![FxHashMap::default(); border],
            blocks,
        };
        let mut hops = Vec::new();
        let mut from = START;
        while let Some(&(last_slot, state)) = builder.stations.get_index(from as usize) {
            let known = hops.len();
            for (slot, &token) in outline
                .slots
                .iter()
                .enumerate()
                .filter(|(slot, _)| layout.may_follow(last_slot, *slot))
            {
                if let Token::Word(word) = token
                    && builder.blocks.contexts.uses_shown(state, word.index())
                        >= outline.supplies[word.index()]
                {
                    continue;
                }
                let (toll, landings) = builder.enter(state, slot, token, budget)?;
                let hop = |landing: &Landing| Hop {
                    from,
                    to: landing.to,
                    slot: slot as u32,
                    item: landing.item,
                    score: toll + landing.score,
                };
                hops.extend(landings.iter().map(hop).filter(|hop| hop.score.is_finite()));
            }
            if layout.may_follow(last_slot, border) {
                let score = builder.blocks.contexts.end(state);
                hops.extend(score.is_finite().then_some(Hop {
                    from,
                    to: END,
                    slot: border as u32,
                    item: ItemId::EMPTY,
                    score,
                }));
            }
            // The hops themselves with room to grow, and the beam's priced copy.
            budget.hold((hops.len() - known) * 3 * size_of::<Hop>())?;
            budget.spend(border + (hops.len() - known))?;
            builder.blocks.contexts.pay(budget)?;
            from = (from + 1).max(END + 1);
        }
        let last_slots = builder
            .stations
            .iter()
            .map(|&(slot, _)| slot.min(border) as u32)
            .collect();
        let first_hops = (0..=builder.stations.len() as u32)
            .map(|station| hops.partition_point(|hop| hop.from < station))
            .collect();
        Ok(Self {
            last_slots,
            hops,
            first_hops,
            base_score: start.score + outline.factor,
        })
    }

    /// The hop from a station over the slot of `like`: the one to the same station, or else the best.
    #[inline]
    pub(super) fn hop_like(&self, from: u32, like: &Hop) -> Option<Hop> {
        let hops = &self.hops[self.first_hops[from as usize]..self.first_hops[from as usize + 1]];
        let over_slot = hops[hops.partition_point(|hop| hop.slot < like.slot)..]
            .iter()
            .take_while(|hop| hop.slot == like.slot);
        over_slot
            .max_by(|a, b| {
                (a.to == like.to)
                    .cmp(&(b.to == like.to))
                    .then(a.score.total_cmp(&b.score))
            })
            .copied()
    }

    pub(super) fn stations(&self) -> usize {
        self.last_slots.len()
    }
}

/// For each slot, the words that can come next, as [`Contexts::shorten`] takes them.
///
/// [`Contexts::shorten`]: crate::models::ngram::contexts::Contexts::shorten
fn next_words(
    outline: &Outline,
    layout: &Layout,
    blocks: &mut Blocks,
    budget: &mut Budget,
) -> Result<Vec<Vec<u32>>> {
    let mut next = vec![Vec::new(); layout.slots];
    for slot in 0..=layout.slots {
        let first_words = match outline.slots.get(slot) {
            Some(Token::Word(word)) => [word.0].into(),
            Some(Token::Block(block)) => blocks.first_words(*block, budget)?,
            None => [blocks.contexts.end_word()].into(),
        };
        budget.hold(8 * layout.slots * first_words.len())?;
        budget.spend(layout.slots * first_words.len() / 2)?;
        for (_, words) in next
            .iter_mut()
            .enumerate()
            .filter(|(last, _)| layout.may_follow(*last, slot))
        {
            words.extend(&*first_words);
        }
    }
    Ok(next)
}

/// The far end of a hop, and the part of its score that does not depend on where it began.
struct Landing {
    to: u32,
    item: ItemId,
    score: f64,
}

struct Builder<'a, 'b> {
    stations: IndexSet<(usize, State), FxBuildHasher>,
    next_words: Vec<Vec<u32>>,
    landings: Vec<Landing>,
    /// For each slot, where its landings are, by the state after its word or before its block.
    ports: Vec<FxHashMap<State, (u32, u32)>>,
    blocks: &'a mut Blocks<'b>,
}

impl Builder<'_, '_> {
    #[inline]
    fn enter(
        &mut self,
        state: State,
        slot: usize,
        token: Token,
        budget: &mut Budget,
    ) -> Result<(f64, &[Landing])> {
        let (toll, port, passage) = match token {
            Token::Word(word) => {
                let Step { score, state } = self.blocks.contexts.step(state, word.index());
                (score, state, Err(word))
            }
            Token::Block(block) => {
                let passage = self.blocks.enter(block, state, budget)?;
                (passage.toll, passage.entry, Ok(passage))
            }
        };
        let (first, end) = match self.ports[slot].get(&port) {
            Some(&range) => range,
            None => {
                let endings = match passage {
                    Ok(passage) => self.blocks.endings(passage).to_vec(),
                    Err(word) => vec![Ending {
                        state: port,
                        item: ItemId::of_word(word),
                        score: 0.0,
                    }],
                };
                budget.hold(100 + 3 * size_of_val(&endings[..]))?;
                budget.spend(10 + endings.len() * (4 + self.next_words[slot].len() / 8))?;
                let first = self.landings.len() as u32;
                self.land(slot, endings);
                *self.ports[slot]
                    .entry(port)
                    .or_insert((first, self.landings.len() as u32))
            }
        };
        Ok((toll, &self.landings[first as usize..end as usize]))
    }

    /// Adds a landing for each state that the endings come to, given what can follow the slot.
    fn land(&mut self, slot: usize, mut endings: Vec<Ending>) {
        for ending in &mut endings {
            let step = self
                .blocks
                .contexts
                .shorten(ending.state, &self.next_words[slot]);
            (ending.state, ending.score) = (step.state, ending.score + step.score);
        }
        endings.sort_by(|a, b| a.state.cmp(&b.state).then(b.score.total_cmp(&a.score)));
        for group in endings.chunk_by(|a, b| a.state == b.state) {
            let Ending {
                state,
                mut item,
                score,
            } = group[0];
            if group.len() > 1 && self.blocks.forest.keeps_rivals() {
                let join = |ending: &Ending| Join {
                    left: ending.item,
                    right: ItemId::EMPTY,
                    score: ending.score,
                };
                item = self
                    .blocks
                    .forest
                    .add(join(&group[0]), group[1..].iter().map(join));
            }
            self.landings.push(Landing {
                to: self.stations.insert_full((slot, state)).0 as u32,
                item,
                score,
            });
        }
    }
}
