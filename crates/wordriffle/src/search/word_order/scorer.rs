//! A word-order model as a [`Scorer`], for searches that go from left to right. Its words are the
//! nodes of a tree.

use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::pair_scores::PairScores;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::order::OrderModel;
use crate::models::scorer::Scorer;
use crate::sets::dependency::{DependencyTree, Piece};

/// The start score assumes the better order of every pair of pieces. When a piece begins, it loses
/// the difference for each piece of its phrase that has not begun and would score better before it.
/// It also takes its loss as the successor of the last piece.
#[derive(Clone)]
pub(crate) struct OrderScorer<'a> {
    tree: &'a DependencyTree,
    pair_scores: Rc<PairScores>,
    /// For each node: the head of the phrase in which it is a word.
    phrase_of: Vec<usize>,
    /// For each state but the start: the state before it, and the node that it adds.
    states: Vec<(u32, usize)>,
    /// The nodes of the state that was asked about last.
    placed: (u32, FixedBitSet),
    paid_states: usize,
}

impl<'a> OrderScorer<'a> {
    pub(crate) fn new(
        model: &OrderModel,
        weight: f64,
        tree: &'a DependencyTree,
        budget: &mut Budget,
    ) -> Result<Self> {
        let pair_scores = PairScores::new(model, weight, tree, budget)?;
        let mut phrase_of = vec![0; tree.nodes().len()];
        for head in tree.phrases() {
            tree.pieces(head)
                .for_each(|piece| phrase_of[piece.node()] = head);
        }
        Ok(Self {
            tree,
            pair_scores: Rc::new(pair_scores),
            placed: (0, FixedBitSet::with_capacity(phrase_of.len())),
            phrase_of,
            states: vec![(0, 0)],
            paid_states: 0,
        })
    }

    /// For each word of an order, the scores of the pairs in which it comes first.
    pub(crate) fn shares(&self, order: &[usize]) -> Vec<f64> {
        self.pair_scores.shares(order)
    }

    fn load(&mut self, mut state: u32) {
        if std::mem::replace(&mut self.placed.0, state) != state {
            self.placed.1.clear();
            while state != 0 {
                let (before, node) = self.states[state as usize];
                self.placed.1.insert(node);
                state = before;
            }
        }
    }

    fn has_begun(&self, piece: Piece) -> bool {
        match piece {
            Piece::Word(node) => self.placed.1.contains(node),
            Piece::Phrase(node) => {
                (self.placed.1).contains_any_in_range(node..node + self.tree.nodes()[node].size)
            }
        }
    }
}

impl Scorer for OrderScorer<'_> {
    type State = u32;

    fn start(&mut self) -> (u32, f64) {
        (0, self.pair_scores.upper_bound())
    }

    fn step(&mut self, state: u32, word: WordId, mut visit: impl FnMut(u32, f64)) {
        self.load(state);
        let (mut piece, mut head, mut score) =
            (Piece::Word(word.index()), self.phrase_of[word.index()], 0.0);
        let previous = (state != 0).then(|| self.states[state as usize].1);
        // The word may begin its phrase too, and that the next larger one, and so on.
        while !self.has_begun(piece) {
            let phrase = self.pair_scores.phrase(head);
            let at = phrase.piece_of(piece.node());
            let mut waiting = 0;
            for (&other, loss) in phrase.pieces.iter().zip(phrase.before(at)) {
                if !self.has_begun(other) {
                    score += loss;
                    waiting += 1;
                }
            }
            if phrase.has_successors() {
                let edge = phrase.pieces.len();
                let last = previous.filter(|_| waiting < edge);
                score += phrase.successor(last.map_or(edge, |node| phrase.piece_of(node)), at);
                score += if waiting == 1 {
                    phrase.successor(at, edge)
                } else {
                    0.0
                };
            }
            let Some(above) = self.tree.nodes()[head].head else {
                break;
            };
            (piece, head) = (Piece::Phrase(head), self.phrase_of[above]);
        }
        self.states.push((state, word.index()));
        visit(self.states.len() as u32 - 1, score);
    }

    fn end(&mut self, _: u32) -> f64 {
        0.0
    }

    fn upper_bound(&self, _: Option<WordId>) -> f64 {
        0.0
    }

    fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        let new = self.states.len() - std::mem::replace(&mut self.paid_states, self.states.len());
        budget.spend(5 * new)?;
        budget.hold(32 * new)
    }
}
