//! The weighted scores of a tree's pairs, laid out by phrase.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::order::Pair;
use crate::sets::dependency::{DependencyTree, Piece};

/// The pieces of a phrase, and what each order of two loses against their better order.
#[derive(Clone, Default)]
pub(super) struct Regrets {
    pub(super) pieces: Vec<Piece>,
    matrix: Vec<f64>,
}

impl Regrets {
    /// The regret, never positive, of `piece` coming before each piece.
    pub(super) fn before(&self, piece: usize) -> &[f64] {
        &self.matrix[piece * self.pieces.len()..][..self.pieces.len()]
    }
}

pub(super) struct Preferences {
    pairs: Vec<Pair>,
    /// By the node that heads the phrase.
    phrases: Vec<Regrets>,
}

impl Preferences {
    pub(super) fn new(
        tree: &DependencyTree,
        mut pairs: Vec<Pair>,
        weight: f64,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut phrases = vec![Regrets::default(); tree.nodes().len()];
        let mut phrase_of_word = vec![0; phrases.len()];
        for head in tree.phrases() {
            let pieces: Vec<Piece> = tree.pieces(head).collect();
            let cells = pieces.len().saturating_mul(pieces.len());
            budget.hold(cells.saturating_mul(size_of::<f64>()))?;
            budget.spend(cells / 4)?;
            for piece in &pieces {
                phrase_of_word[piece.node()] = head;
            }
            phrases[head] = Regrets {
                pieces,
                matrix: vec![0.0; cells],
            };
        }
        for pair in &mut pairs {
            pair.scores = pair.scores.map(|score| weight * score);
            let Regrets { pieces, matrix } = &mut phrases[phrase_of_word[pair.head]];
            let place = |node| pieces.partition_point(|piece| piece.node() < node);
            let ([a, b], lead) = (pair.nodes.map(place), pair.scores[0] - pair.scores[1]);
            matrix[a * pieces.len() + b] = lead.min(0.0);
            matrix[b * pieces.len() + a] = (-lead).min(0.0);
        }
        Ok(Self { pairs, phrases })
    }

    pub(super) fn phrase(&self, head: usize) -> &Regrets {
        &self.phrases[head]
    }

    /// The score if every pair came in its better order.
    pub(super) fn ceiling(&self) -> f64 {
        let better = |pair: &Pair| pair.scores[0].max(pair.scores[1]);
        self.pairs.iter().map(better).sum()
    }

    /// For each word of an order, the scores of the pairs in which it comes first.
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

    /// An order found without search: each phrase sorted by how much its pieces want to lead.
    pub(super) fn likely_order(&self) -> Vec<usize> {
        let (mut order, mut pending) = (Vec::new(), vec![Piece::Phrase(0)]);
        while let Some(piece) = pending.pop() {
            let Piece::Phrase(head) = piece else {
                order.push(piece.node());
                continue;
            };
            let regrets = &self.phrases[head];
            let all = 0..regrets.pieces.len();
            let lead = |a| {
                all.clone()
                    .map(move |b| regrets.before(a)[b] - regrets.before(b)[a])
            };
            let mut ranked: Vec<(f64, Piece)> = all
                .clone()
                .map(|at| (lead(at).sum(), regrets.pieces[at]))
                .collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            pending.extend(ranked.into_iter().map(|(_, piece)| piece));
        }
        order
    }
}
