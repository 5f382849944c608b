//! Exact dynamic programming over (cut, state) inside a block.
//!
//! A block is contiguous, so its best sentences depend only on the state that it is entered in.
//! It is solved once for each such state, and reused wherever it stands.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cut_graph::CutGraph;
use super::plan::{BlockId, Interiors, Token};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::models::ngram::contexts::{Contexts, State};
use crate::search::forest::{Forest, ItemId, Join};
use crate::sets::cuts::{Walker, Weights, WideBits};

/// The strings that lead to one state, and the best of their scores.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub(crate) state: State,
    pub(crate) item: ItemId,
    pub(crate) score: f64,
}

/// A block as seen from one state.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    /// Back-offs to add to the score of each ending.
    pub(super) toll: f64,
    /// The shortest state from which the block has the same endings.
    pub(super) entry: State,
    first: u32,
    end: u32,
}

#[derive(Default)]
struct Block {
    graph: Option<Rc<CutGraph>>,
    first_words: Option<Rc<[u32]>>,
    passages: FxHashMap<State, Passage>,
}

/// Solves the blocks of one plan, on demand.
pub(super) struct Blocks<'a> {
    pub(super) contexts: Contexts<'a>,
    pub(super) forest: Forest,
    /// How many joins have been weighed.
    pub(super) steps: u64,
    interiors: &'a Interiors,
    weights: Weights,
    blocks: Vec<Block>,
    endings: Vec<Ending>,
    /// The ways into the cuts being worked on, those of inner blocks last.
    offers: Vec<(State, Join)>,
    /// For each state, its best offer while offers are merged.
    best_offer: Vec<usize>,
}

const NO_OFFER: usize = usize::MAX;

impl<'a> Blocks<'a> {
    pub(super) fn new(interiors: &'a Interiors, contexts: Contexts<'a>, forest: Forest) -> Self {
        Self {
            contexts,
            forest,
            steps: 0,
            interiors,
            weights: Weights::plain(&interiors.shape),
            blocks: interiors.roots.iter().map(|_| Block::default()).collect(),
            endings: Vec::new(),
            offers: Vec::new(),
            best_offer: Vec::new(),
        }
    }

    pub(super) fn endings(&self, passage: Passage) -> &[Ending] {
        &self.endings[passage.first as usize..passage.end as usize]
    }

    #[inline]
    pub(super) fn enter(
        &mut self,
        block: BlockId,
        state: State,
        budget: &mut Budget,
    ) -> Result<Passage> {
        match self.blocks[block.index()].passages.get(&state) {
            Some(&passage) => Ok(passage),
            None => recurse(|| self.enter_first_time(block, state, budget)),
        }
    }

    fn enter_first_time(
        &mut self,
        block: BlockId,
        state: State,
        budget: &mut Budget,
    ) -> Result<Passage> {
        let first_words = self.first_words(block, budget)?;
        budget.spend(4 + first_words.len() / 2)?;
        budget.hold(2 * size_of::<Passage>())?;
        let shortened = self.contexts.shorten(state, &first_words);
        let passage = if shortened.state == state {
            let Range { start, end } = self.solve(block, state, budget)?;
            Passage {
                toll: 0.0,
                entry: state,
                first: start as u32,
                end: end as u32,
            }
        } else {
            Passage {
                toll: shortened.score,
                ..self.enter(block, shortened.state, budget)?
            }
        };
        self.blocks[block.index()].passages.insert(state, passage);
        Ok(passage)
    }

    pub(super) fn first_words(&mut self, block: BlockId, budget: &mut Budget) -> Result<Rc<[u32]>> {
        if let Some(words) = &self.blocks[block.index()].first_words {
            return Ok(words.clone());
        }
        let walker = Walker::new(
            &self.interiors.shape,
            &self.weights,
            self.interiors.roots[block.index()],
        );
        let mut moves = Vec::new();
        walker.paid_moves(&walker.start::<WideBits>(), &|_| true, &mut moves, budget)?;
        let mut words = Vec::new();
        for step in moves {
            match self.interiors.token(step.symbol) {
                Token::Word(word) => words.push(word.0),
                Token::Block(inner) => words.extend(&*recurse(|| self.first_words(inner, budget))?),
            }
        }
        budget.spend(2 * words.len())?;
        words.sort_unstable();
        words.dedup();
        budget.hold(4 * words.len())?;
        Ok(self.blocks[block.index()]
            .first_words
            .insert(words.into())
            .clone())
    }

    fn graph(&mut self, block: BlockId, budget: &mut Budget) -> Result<Rc<CutGraph>> {
        let slot = &mut self.blocks[block.index()].graph;
        if let Some(graph) = slot {
            return Ok(graph.clone());
        }
        let root = self.interiors.roots[block.index()];
        let graph = CutGraph::new(&self.interiors.shape, &self.weights, root, budget)?;
        Ok(slot.insert(Rc::new(graph)).clone())
    }

    /// Returns where the block's endings are stored.
    fn solve(&mut self, block: BlockId, entry: State, budget: &mut Budget) -> Result<Range<usize>> {
        let graph = self.graph(block, budget)?;
        let mut reached = Vec::with_capacity(4 * graph.cuts());
        reached.push(Ending {
            state: entry,
            item: ItemId::EMPTY,
            score: 0.0,
        });
        let mut bounds = Vec::with_capacity(graph.cuts() + 1);
        bounds.extend([0, 1]);
        let mut held = 0;
        for cut in 1..graph.cuts() {
            let first_offer = self.offers.len();
            for arrival in graph.arrivals(cut) {
                let sources =
                    &reached[bounds[arrival.from as usize]..bounds[arrival.from as usize + 1]];
                let before = self.offers.len();
                self.offer(
                    sources,
                    self.interiors.token(arrival.symbol),
                    arrival.weight,
                    budget,
                )?;
                budget.spend(self.offers.len() - before + 1)?;
                budget.check_room(2 * self.offers.len() * size_of::<(State, Join)>())?;
            }
            self.merge_offers(first_offer, &mut reached);
            bounds.push(reached.len());
            let bytes = reached.capacity() * size_of::<Ending>();
            budget.hold(bytes - std::mem::replace(&mut held, bytes))?;
            self.contexts.pay(budget)?;
            self.forest.pay(budget)?;
        }
        budget.release(held);
        let first = self.endings.len();
        self.endings
            .extend_from_slice(&reached[bounds[graph.cuts() - 1]..]);
        budget.hold(2 * (self.endings.len() - first) * size_of::<Ending>())?;
        Ok(first..self.endings.len())
    }

    #[inline]
    fn offer(
        &mut self,
        sources: &[Ending],
        token: Token,
        weight: f64,
        budget: &mut Budget,
    ) -> Result<()> {
        for source in sources {
            let (left, score) = (source.item, source.score + weight);
            match token {
                Token::Word(word) => {
                    let step = self.contexts.step(source.state, word.index());
                    let join = Join {
                        left,
                        right: ItemId::of_word(word),
                        score: score + step.score,
                    };
                    self.offers.push((step.state, join));
                }
                Token::Block(block) => {
                    let passage = self.enter(block, source.state, budget)?;
                    let endings = &self.endings[passage.first as usize..passage.end as usize];
                    self.offers.extend(endings.iter().map(|ending| {
                        let score = score + passage.toll + ending.score;
                        (
                            ending.state,
                            Join {
                                left,
                                right: ending.item,
                                score,
                            },
                        )
                    }));
                }
            }
        }
        Ok(())
    }

    /// Turns the offers from `first` on into one item per state.
    fn merge_offers(&mut self, first: usize, reached: &mut Vec<Ending>) {
        let offers = &mut self.offers[first..];
        self.steps += offers.len() as u64;
        let possible = |(_, join): &&(State, Join)| join.score > f64::NEG_INFINITY;
        if self.forest.keeps_rivals() {
            offers.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.score.total_cmp(&a.1.score)));
            for group in offers
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|group| possible(&&group[0]))
            {
                let (state, best) = group[0];
                let item = self.forest.add(
                    best,
                    group[1..].iter().filter(possible).map(|offer| offer.1),
                );
                reached.push(Ending {
                    state,
                    item,
                    score: best.score,
                });
            }
        } else {
            self.best_offer.resize(self.contexts.capacity(), NO_OFFER);
            let first_new = reached.len();
            for (index, &(state, join)) in offers
                .iter()
                .enumerate()
                .filter(|(_, offer)| possible(offer))
            {
                let best = &mut self.best_offer[state.index()];
                if *best == NO_OFFER {
                    reached.push(Ending {
                        state,
                        item: ItemId::EMPTY,
                        score: 0.0,
                    });
                    *best = index;
                } else if join.score > offers[*best].1.score {
                    *best = index;
                }
            }
            for ending in &mut reached[first_new..] {
                let best = offers
                    [std::mem::replace(&mut self.best_offer[ending.state.index()], NO_OFFER)]
                .1;
                (ending.item, ending.score) =
                    (self.forest.add(best, std::iter::empty()), best.score);
            }
        }
        self.offers.truncate(first);
    }
}
