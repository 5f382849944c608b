//! Solves blocks exactly, by dynamic programming over (cut, model state).
//!
//! A block is contiguous, so its best strings depend only on the state that it is entered in. It is
//! solved once for each such state, and the solution is reused wherever the block occurs.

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

/// All the strings that end in one model state, as a forest item, and the best of their scores.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub(crate) state: State,
    pub(crate) item: ItemId,
    pub(crate) score: f64,
}

/// The solution of a block for one entry state. [`Blocks::endings`] lists its endings.
#[derive(Clone, Copy)]
pub(super) struct BlockSolution {
    /// The back-off weights from the given state down to `entry`. Add this to each ending's score.
    pub(super) backoff: f64,
    /// The shortest state from which the block has the same endings.
    pub(super) entry: State,
    /// The range of the endings in `Blocks::endings`.
    first: u32,
    end: u32,
}

/// What has been computed for one block so far.
#[derive(Default)]
struct Block {
    graph: Option<Rc<CutGraph>>,
    first_words: Option<Rc<[u32]>>,
    solutions: FxHashMap<State, BlockSolution>,
}

/// Solves the blocks of one plan, on demand.
pub(super) struct Blocks<'a> {
    pub(super) contexts: Contexts<'a>,
    pub(super) forest: Forest,
    /// How many joins have been scored, for the statistics.
    pub(super) steps: u64,
    interiors: &'a Interiors,
    weights: Weights,
    blocks: Vec<Block>,
    endings: Vec<Ending>,
    /// The joins into the cuts in progress, each with the state that it leads to. This is a stack:
    /// the joins of inner blocks come last.
    incoming: Vec<(State, Join)>,
    /// Scratch space for `recombine`: the position in `incoming` of each state's best join.
    best_incoming: Vec<usize>,
}

const NO_JOIN: usize = usize::MAX;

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
            incoming: Vec::new(),
            best_incoming: Vec::new(),
        }
    }

    pub(super) fn endings(&self, solution: BlockSolution) -> &[Ending] {
        &self.endings[solution.first as usize..solution.end as usize]
    }

    /// Returns the solution of `block` from `state`, and computes it on first use.
    #[inline]
    pub(super) fn enter(
        &mut self,
        block: BlockId,
        state: State,
        budget: &mut Budget,
    ) -> Result<BlockSolution> {
        match self.blocks[block.index()].solutions.get(&state) {
            Some(&solution) => Ok(solution),
            None => recurse(|| self.enter_first_time(block, state, budget)),
        }
    }

    /// Backs off from `state` as far as the block's first words allow, so that many states share
    /// one solution.
    fn enter_first_time(
        &mut self,
        block: BlockId,
        state: State,
        budget: &mut Budget,
    ) -> Result<BlockSolution> {
        let first_words = self.first_words(block, budget)?;
        budget.spend(4 + first_words.len() / 2)?;
        budget.hold(2 * size_of::<BlockSolution>())?;
        let shortened = self.contexts.shorten(state, &first_words);
        let solution = if shortened.state == state {
            let Range { start, end } = self.solve(block, state, budget)?;
            BlockSolution {
                backoff: 0.0,
                entry: state,
                first: start as u32,
                end: end as u32,
            }
        } else {
            BlockSolution {
                backoff: shortened.score,
                ..self.enter(block, shortened.state, budget)?
            }
        };
        self.blocks[block.index()].solutions.insert(state, solution);
        Ok(solution)
    }

    /// The words that the block can start with, in ascending order.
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

    /// Runs the dynamic program over the block's cuts. Returns the range of the new endings in
    /// `self.endings`.
    fn solve(&mut self, block: BlockId, entry: State, budget: &mut Budget) -> Result<Range<usize>> {
        let graph = self.graph(block, budget)?;
        let mut reached = Vec::with_capacity(4 * graph.cuts());
        reached.push(Ending {
            state: entry,
            item: ItemId::EMPTY,
            score: 0.0,
        });
        let mut offsets = Vec::with_capacity(graph.cuts() + 1);
        offsets.extend([0, 1]);
        let mut held = 0;
        for cut in 1..graph.cuts() {
            let first_incoming = self.incoming.len();
            for step in graph.incoming(cut) {
                let sources =
                    &reached[offsets[step.from as usize]..offsets[step.from as usize + 1]];
                let before = self.incoming.len();
                self.push_joins(
                    sources,
                    self.interiors.token(step.symbol),
                    step.weight,
                    budget,
                )?;
                budget.spend(self.incoming.len() - before + 1)?;
                budget.check_room(2 * self.incoming.len() * size_of::<(State, Join)>())?;
            }
            self.recombine(first_incoming, &mut reached);
            offsets.push(reached.len());
            let bytes = reached.capacity() * size_of::<Ending>();
            budget.hold(bytes - std::mem::replace(&mut held, bytes))?;
            self.contexts.pay(budget)?;
            self.forest.pay(budget)?;
        }
        budget.release(held);
        let first = self.endings.len();
        self.endings
            .extend_from_slice(&reached[offsets[graph.cuts() - 1]..]);
        budget.hold(2 * (self.endings.len() - first) * size_of::<Ending>())?;
        Ok(first..self.endings.len())
    }

    /// Pushes a join onto `incoming` for each extension of one of `sources` by `token`.
    #[inline]
    fn push_joins(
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
                    self.incoming.push((step.state, join));
                }
                Token::Block(block) => {
                    let solution = self.enter(block, source.state, budget)?;
                    let endings = &self.endings[solution.first as usize..solution.end as usize];
                    self.incoming.extend(endings.iter().map(|ending| {
                        let score = score + solution.backoff + ending.score;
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

    /// Pops the joins from `first` on, and merges those that lead to the same state into one item.
    fn recombine(&mut self, first: usize, reached: &mut Vec<Ending>) {
        let incoming = &mut self.incoming[first..];
        self.steps += incoming.len() as u64;
        let possible = |(_, join): &&(State, Join)| join.score > f64::NEG_INFINITY;
        if self.forest.keeps_alternatives() {
            incoming.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.score.total_cmp(&a.1.score)));
            for group in incoming
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|group| possible(&&group[0]))
            {
                let (state, best) = group[0];
                let item = self.forest.add(
                    best,
                    group[1..].iter().filter(possible).map(|(_, join)| *join),
                );
                reached.push(Ending {
                    state,
                    item,
                    score: best.score,
                });
            }
        } else {
            self.best_incoming.resize(self.contexts.capacity(), NO_JOIN);
            let first_new = reached.len();
            for (index, &(state, join)) in incoming
                .iter()
                .enumerate()
                .filter(|(_, entry)| possible(entry))
            {
                let best = &mut self.best_incoming[state.index()];
                if *best == NO_JOIN {
                    reached.push(Ending {
                        state,
                        item: ItemId::EMPTY,
                        score: 0.0,
                    });
                    *best = index;
                } else if join.score > incoming[*best].1.score {
                    *best = index;
                }
            }
            for ending in &mut reached[first_new..] {
                let best = incoming
                    [std::mem::replace(&mut self.best_incoming[ending.state.index()], NO_JOIN)]
                .1;
                (ending.item, ending.score) =
                    (self.forest.add(best, std::iter::empty()), best.score);
            }
        }
        self.incoming.truncate(first);
    }
}
