//! The word-order model's weighted scores for the pairs of a tree, arranged by phrase.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::models::order::{OrderModel, Pair, Preferences, Successors};
use crate::sets::dependency::{DependencyTree, Piece};

/// The pieces of a phrase, and the *loss* of each ordered pair: its score minus that of the pair's
/// better order. An order that a constraint forbids has the loss -∞.
#[derive(Clone, Default)]
pub(super) struct PairLosses {
    pub(super) pieces: Vec<Piece>,
    matrix: Vec<f64>,
    /// The losses of direct successors, laid out as in [`Successors`], or none.
    successors: Vec<f64>,
}

impl PairLosses {
    /// The loss, which is never positive, of putting `piece` before each piece.
    pub(super) fn before(&self, piece: usize) -> &[f64] {
        &self.matrix[piece * self.pieces.len()..][..self.pieces.len()]
    }

    pub(super) fn has_successors(&self) -> bool {
        !self.successors.is_empty()
    }

    /// The loss, which is never positive, of putting `next` directly after `last`. The number of
    /// pieces stands for the edge of the phrase.
    #[inline]
    pub(super) fn successor(&self, last: usize, next: usize) -> f64 {
        self.successors[last * (self.pieces.len() + 1) + next]
    }

    /// The index of the piece that holds a node of the phrase.
    pub(super) fn piece_of(&self, node: usize) -> usize {
        self.pieces.partition_point(|piece| piece.node() <= node) - 1
    }

    /// Every piece and the edge have one successor and one predecessor. So the best score of each row,
    /// and then of each column, counts in every order. Returns their sum, and keeps the rest as losses.
    fn set_successors(&mut self, scores: &[f64]) -> f64 {
        let (edge, side) = (self.pieces.len(), self.pieces.len() + 1);
        let mut losses = scores.to_vec();
        for a in 0..edge {
            for b in (0..edge).filter(|&b| self.before(a)[b] == NEVER) {
                for cell in [a * side + b, edge * side + a, b * side + edge] {
                    losses[cell] = NEVER;
                }
            }
        }
        let mut certain = 0.0;
        for (line_step, cell_step) in [(side, 1), (1, side)] {
            for line in 0..side {
                let cells = (0..side).map(|at| line * line_step + at * cell_step);
                let best = cells.clone().map(|cell| losses[cell]).fold(NEVER, f64::max);
                cells.for_each(|cell| losses[cell] -= best);
                certain += best;
            }
        }
        self.successors = losses;
        certain
    }

    /// The pieces by their net preference for coming before the others, as far as the constraints
    /// allow.
    fn likely_order(&self) -> Vec<Piece> {
        let all = 0..self.pieces.len();
        let lead = |a: usize| {
            let leads = all.clone().map(|b| self.before(a)[b] - self.before(b)[a]);
            leads.filter(|lead| lead.is_finite()).sum::<f64>()
        };
        let mut ranked = Vec::from_iter(all.clone().map(|at| (lead(at), at)));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let blockers = |a| self.before(a).iter().filter(|&&loss| loss == NEVER).count();
        let mut blockers = Vec::from_iter(all.clone().map(blockers));
        let mut order = Vec::new();
        while let Some(rank) = ranked.iter().rposition(|&(_, at)| blockers[at] == 0) {
            let (_, first) = ranked.remove(rank);
            for other in all.clone().filter(|&it| self.before(it)[first] == NEVER) {
                blockers[other] -= 1;
            }
            order.push(self.pieces[first]);
        }
        order
    }
}

pub(super) struct PairScores {
    pairs: Vec<Pair>,
    successors: Vec<Successors>,
    /// Indexed by the node that heads the phrase.
    phrases: Vec<PairLosses>,
    upper_bound: f64,
}

impl PairScores {
    pub(super) fn new(
        model: &OrderModel,
        weight: f64,
        tree: &DependencyTree,
        budget: &mut Budget,
    ) -> Result<Self> {
        let Preferences {
            mut pairs,
            mut successors,
        } = model.preferences(tree, budget)?;
        let mut phrases = vec![PairLosses::default(); tree.nodes().len()];
        let mut phrase_of_word = vec![0; phrases.len()];
        let has_constraints = tree.has_constraints();
        for head in tree.phrases() {
            let pieces: Vec<Piece> = tree.pieces(head).collect();
            let cells = pieces.len().saturating_mul(pieces.len());
            budget.hold(cells.saturating_mul(size_of::<f64>()))?;
            budget.spend(cells / 4)?;
            for piece in &pieces {
                phrase_of_word[piece.node()] = head;
            }
            let mut matrix = vec![0.0; cells];
            if has_constraints {
                tree.for_each_constraint(&pieces, |a, b| matrix[b * pieces.len() + a] = NEVER);
            }
            phrases[head] = PairLosses {
                pieces,
                matrix,
                successors: Vec::new(),
            };
        }
        let mut upper_bound = 0.0;
        for pair in &mut pairs {
            pair.scores = pair.scores.map(|score| weight * score);
            let phrase = &mut phrases[phrase_of_word[pair.head]];
            let ([a, b], side) = (
                pair.nodes.map(|it| phrase.piece_of(it)),
                phrase.pieces.len(),
            );
            let (ahead, behind) = (a * side + b, b * side + a);
            let scores = [
                phrase.matrix[ahead] + pair.scores[0],
                phrase.matrix[behind] + pair.scores[1],
            ];
            let better = scores[0].max(scores[1]);
            phrase.matrix[ahead] = scores[0] - better;
            phrase.matrix[behind] = scores[1] - better;
            upper_bound += better;
        }
        for family in &mut successors {
            for score in family.scores.iter_mut().filter(|score| score.is_finite()) {
                *score *= weight;
            }
            upper_bound += phrases[family.head].set_successors(&family.scores);
        }
        Ok(Self {
            pairs,
            successors,
            phrases,
            upper_bound,
        })
    }

    pub(super) fn phrase(&self, head: usize) -> &PairLosses {
        &self.phrases[head]
    }

    /// The score if no piece had any loss, which no order exceeds.
    pub(super) fn upper_bound(&self) -> f64 {
        self.upper_bound
    }

    /// For each word of an order, the total score of the pairs in which it comes first. The first
    /// member of a family also gets the score for being that.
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
        for family in &self.successors {
            let pieces = &self.phrases[family.head].pieces;
            let mut members = Vec::from_iter(pieces.iter().map(|it| places[it.node()]).zip(0..));
            members.sort_unstable();
            let (edge, side) = (pieces.len(), pieces.len() + 1);
            shares[members[0].0] += family.scores[edge * side + members[0].1];
            for (at, &(place, member)) in members.iter().enumerate() {
                let next = members.get(at + 1).map_or(edge, |next| next.1);
                shares[place] += family.scores[member * side + next];
            }
        }
        shares
    }

    /// An order of the nodes that is found without search.
    pub(super) fn likely_order(&self) -> Vec<usize> {
        let (mut order, mut pending) = (Vec::new(), vec![Piece::Phrase(0)]);
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Word(node) => order.push(node),
                Piece::Phrase(head) => {
                    pending.extend(self.phrases[head].likely_order().into_iter().rev());
                }
            }
        }
        order
    }
}
