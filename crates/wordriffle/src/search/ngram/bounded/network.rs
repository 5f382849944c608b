//! Builds the flow network, in which every sentence is a walk from [`START`] to [`END`].
//!
//! A *node* is a model state together with the slot that came last. An *arc* takes one slot: either
//! a word, or all the strings of a block that end in one state.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::layout::Layout;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::contexts::{ContextStep, State};
use crate::search::forest::{ItemId, Join};
use crate::search::ngram::blocks::{Blocks, Ending};
use crate::search::ngram::plan::{OuterExpr, Token};

pub(super) const START: u32 = 0;
pub(super) const END: u32 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct NetworkArc {
    pub(super) from: u32,
    pub(super) to: u32,
    /// The slot that the arc takes, which is the boundary for an arc to the end.
    pub(super) slot: u32,
    /// The strings that the arc spells.
    pub(super) item: ItemId,
    /// The score of the best of those strings. It is finite.
    pub(super) score: f64,
}

impl NetworkArc {
    /// A pattern for [`Network::matching_arc`].
    pub(super) fn pattern(slot: u32, to: u32) -> Self {
        Self {
            from: START,
            to,
            slot,
            item: ItemId::EMPTY,
            score: 0.0,
        }
    }
}

pub(super) struct Network {
    /// The slot that leads into each node, which is the boundary for the start and the end.
    pub(super) last_slots: Vec<u32>,
    /// Sorted by source node and then by slot.
    pub(super) arcs: Vec<NetworkArc>,
    /// Where the arcs out of each node start, and then where the last ones end.
    first_arcs: Vec<usize>,
    /// The score that every sentence has in addition to its arcs and the factors of its choices.
    pub(super) base_score: f64,
}

impl Network {
    pub(super) fn new(
        outer: &OuterExpr,
        layout: &Layout,
        blocks: &mut Blocks,
        budget: &mut Budget,
    ) -> Result<Self> {
        let boundary = layout.slots;
        let start = blocks.contexts.start();
        let mut builder = Builder {
            nodes: IndexSet::from_iter([(boundary, start.state), (boundary + 1, State::BLANK)]),
            next_words: next_words(outer, layout, blocks, budget)?,
            heads: Vec::new(),
            head_ranges: vec![FxHashMap::default(); boundary],
            blocks,
        };
        let mut arcs = Vec::new();
        let mut from = START;
        while let Some(&(last_slot, state)) = builder.nodes.get_index(from as usize) {
            let known = arcs.len();
            for (slot, &token) in outer
                .slots
                .iter()
                .enumerate()
                .filter(|(slot, _)| layout.may_follow(last_slot, *slot))
            {
                // Skip a word if the state shows that all its copies have been used.
                if let Token::Word(word) = token
                    && builder.blocks.contexts.occurrences(state, word.index())
                        >= outer.max_uses[word.index()]
                {
                    continue;
                }
                let (shared_score, heads) = builder.enter(state, slot, token, budget)?;
                let arc = |head: &ArcHead| NetworkArc {
                    from,
                    to: head.to,
                    slot: slot as u32,
                    item: head.item,
                    score: shared_score + head.score,
                };
                arcs.extend(heads.iter().map(arc).filter(|arc| arc.score.is_finite()));
            }
            if layout.may_follow(last_slot, boundary) {
                let score = builder.blocks.contexts.end(state);
                arcs.extend(score.is_finite().then_some(NetworkArc {
                    from,
                    to: END,
                    slot: boundary as u32,
                    item: ItemId::EMPTY,
                    score,
                }));
            }
            // This covers the arcs, room for their vector to grow, and the beam's copy of them.
            budget.hold((arcs.len() - known) * 3 * size_of::<NetworkArc>())?;
            budget.spend(boundary + (arcs.len() - known))?;
            builder.blocks.contexts.pay(budget)?;
            from = (from + 1).max(END + 1);
        }
        let last_slots = builder
            .nodes
            .iter()
            .map(|&(slot, _)| slot.min(boundary) as u32)
            .collect();
        let first_arcs = (0..=builder.nodes.len() as u32)
            .map(|node| arcs.partition_point(|arc| arc.from < node))
            .collect();
        Ok(Self {
            last_slots,
            arcs,
            first_arcs,
            base_score: start.score + outer.factor,
        })
    }

    /// An arc out of `from` over the same slot as `pattern`. It prefers the one with the same
    /// target, and otherwise takes the best.
    #[inline]
    pub(super) fn matching_arc(&self, from: u32, pattern: &NetworkArc) -> Option<NetworkArc> {
        let arcs = &self.arcs[self.first_arcs[from as usize]..self.first_arcs[from as usize + 1]];
        let over_slot = arcs[arcs.partition_point(|arc| arc.slot < pattern.slot)..]
            .iter()
            .take_while(|arc| arc.slot == pattern.slot);
        over_slot
            .max_by(|a, b| {
                (a.to == pattern.to)
                    .cmp(&(b.to == pattern.to))
                    .then(a.score.total_cmp(&b.score))
            })
            .copied()
    }

    pub(super) fn nodes(&self) -> usize {
        self.last_slots.len()
    }
}

/// For each slot, the words that can directly follow it, in the form that [`Contexts::shorten`]
/// takes.
///
/// [`Contexts::shorten`]: crate::models::ngram::contexts::Contexts::shorten
fn next_words(
    outer: &OuterExpr,
    layout: &Layout,
    blocks: &mut Blocks,
    budget: &mut Budget,
) -> Result<Vec<Vec<u32>>> {
    let mut next = vec![Vec::new(); layout.slots];
    for slot in 0..=layout.slots {
        let first_words = match outer.slots.get(slot) {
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

/// The target of an arc, and the part of its score that does not depend on its source. Arcs from
/// many nodes share one head.
struct ArcHead {
    to: u32,
    item: ItemId,
    score: f64,
}

struct Builder<'a, 'b> {
    nodes: IndexSet<(usize, State), FxBuildHasher>,
    next_words: Vec<Vec<u32>>,
    heads: Vec<ArcHead>,
    /// For each slot, its ranges in `heads`. The key is the state after the word for a word slot,
    /// and the entry state for a block.
    head_ranges: Vec<FxHashMap<State, (u32, u32)>>,
    blocks: &'a mut Blocks<'b>,
}

impl Builder<'_, '_> {
    /// Takes a slot from `state`. Returns the score that all the resulting arcs share, and their
    /// heads.
    #[inline]
    fn enter(
        &mut self,
        state: State,
        slot: usize,
        token: Token,
        budget: &mut Budget,
    ) -> Result<(f64, &[ArcHead])> {
        let (shared_score, key, solution) = match token {
            Token::Word(word) => {
                let ContextStep { score, state } = self.blocks.contexts.step(state, word.index());
                (score, state, Err(word))
            }
            Token::Block(block) => {
                let solution = self.blocks.enter(block, state, budget)?;
                (solution.backoff, solution.entry, Ok(solution))
            }
        };
        let (first, end) = match self.head_ranges[slot].get(&key) {
            Some(&range) => range,
            None => {
                let endings = match solution {
                    Ok(solution) => self.blocks.endings(solution).to_vec(),
                    Err(word) => vec![Ending {
                        state: key,
                        item: ItemId::of_word(word),
                        score: 0.0,
                    }],
                };
                budget.hold(100 + 3 * size_of_val(&endings[..]))?;
                budget.spend(10 + endings.len() * (4 + self.next_words[slot].len() / 8))?;
                let first = self.heads.len() as u32;
                self.add_heads(slot, endings);
                *self.head_ranges[slot]
                    .entry(key)
                    .or_insert((first, self.heads.len() as u32))
            }
        };
        Ok((shared_score, &self.heads[first as usize..end as usize]))
    }

    /// Adds one head for each distinct state of the endings, after backing off from whatever
    /// context cannot matter to the words that can follow the slot.
    fn add_heads(&mut self, slot: usize, mut endings: Vec<Ending>) {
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
            if group.len() > 1 && self.blocks.forest.keeps_alternatives() {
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
            self.heads.push(ArcHead {
                to: self.nodes.insert_full((slot, state)).0 as u32,
                item,
                score,
            });
        }
    }
}
