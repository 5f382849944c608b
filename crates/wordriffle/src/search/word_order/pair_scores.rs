//! The word-order model's weighted scores for the pairs of a tree, arranged by phrase.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::order::Pair;
use crate::sets::dependency::{DependencyTree, Piece};

/// The pieces of a phrase, and the *loss* of each ordered pair: its score minus that of the pair's
/// better order.
#[derive(Clone, Default)]
pub(super) struct PairLosses {
    pub(super) pieces: Vec<Piece>,
    matrix: Vec<f64>,
}

impl PairLosses {
    /// The loss, which is never positive, of putting `piece` before each piece.
    pub(super) fn before(&self, piece: usize) -> &[f64] {
        &self.matrix[piece * self.pieces.len()..][..self.pieces.len()]
    }
}

pub(super) struct PairScores {
    pairs: Vec<Pair>,
    /// Indexed by the node that heads the phrase.
    phrases: Vec<PairLosses>,
}

impl PairScores {
    pub(super) fn new(
        tree: &DependencyTree,
        mut pairs: Vec<Pair>,
        weight: f64,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut phrases = vec![PairLosses::default(); tree.nodes().len()];
        let mut phrase_of_word = vec![0; phrases.len()];
        for head in tree.phrases() {
            let pieces: Vec<Piece> = tree.pieces(head).collect();
            let cells = pieces.len().saturating_mul(pieces.len());
            budget.hold(cells.saturating_mul(size_of::<f64>()))?;
            budget.spend(cells / 4)?;
            for piece in &pieces {
                phrase_of_word[piece.node()] = head;
            }
            phrases[head] = PairLosses {
                pieces,
                matrix: vec![0.0; cells],
            };
        }
        for pair in &mut pairs {
            pair.scores = pair.scores.map(|score| weight * score);
            let PairLosses { pieces, matrix } = &mut phrases[phrase_of_word[pair.head]];
            let place = |node| pieces.partition_point(|piece| piece.node() < node);
            let ([a, b], lead) = (pair.nodes.map(place), pair.scores[0] - pair.scores[1]);
            matrix[a * pieces.len() + b] = lead.min(0.0);
            matrix[b * pieces.len() + a] = (-lead).min(0.0);
        }
        Ok(Self { pairs, phrases })
    }

    pub(super) fn phrase(&self, head: usize) -> &PairLosses {
        &self.phrases[head]
    }

    /// The score if every pair came in its better order, which no order exceeds.
    pub(super) fn upper_bound(&self) -> f64 {
        let better = |pair: &Pair| pair.scores[0].max(pair.scores[1]);
        self.pairs.iter().map(better).sum()
    }

    /// For each word of an order, the total score of the pairs in which it comes first.
    pub(super) fn shares(&self, order: &[usize]) -> Vec<f64> {
        let mut places = vec![0; order.len()];
        for (place, &node) in order.iter().enumerate() {
            places[node] = place;
        }
        let mut shares = vec![0.0; order.len()];
        for pair in &self.pairs {
            let [a, b] = pair.nodes.map(|node| places[node]);
            shares[a.min(b)] += pair.scores[usize::from(b < a)];
        }
        shares
    }

    /// An order found without search. The pieces of each phrase are sorted by their net preference
    /// for coming before the others.
    pub(super) fn likely_order(&self) -> Vec<usize> {
        let (mut order, mut pending) = (Vec::new(), vec![Piece::Phrase(0)]);
        while let Some(piece) = pending.pop() {
            let Piece::Phrase(head) = piece else {
                order.push(piece.node());
                continue;
            };
            let losses = &self.phrases[head];
            let all = 0..losses.pieces.len();
            let lead = |a| {
                all.clone()
                    .map(move |b| losses.before(a)[b] - losses.before(b)[a])
            };
            let mut ranked: Vec<(f64, Piece)> = all
                .clone()
                .map(|at| (lead(at).sum(), losses.pieces[at]))
                .collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            pending.extend(ranked.into_iter().map(|(_, piece)| piece));
        }
        order
    }
}
