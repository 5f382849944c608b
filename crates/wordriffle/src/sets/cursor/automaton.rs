//! The automaton that cursors run on. Its states are cuts and need no table, so it never changes
//! and any number of cursors and threads can share it.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::cuts::{Bits, Form, Move, Normalized, Symbol, Walker, Weights, WideBits};
use crate::sets::lattice::{DagAutomaton, Lattice, Link};
use crate::sets::prepared::Prepared;

/// A cut from which the sentence must continue, and the weight of the best path there. The cuts of a lattice are its
/// states.
pub(crate) type WeightedCut = (WideBits, f64);

/// A set of candidates as a weighted, nondeterministic automaton over cuts.
pub(crate) enum SharedAutomaton {
    Expr(Normalized, Weights),
    Lattice(Lattice, DagAutomaton<Lattice>),
}

/// The best score of the rest of a sentence after each cut, where a sentence scores its factors and
/// a fixed amount for each word.
pub(crate) struct CompletionBound {
    word_scores: Vec<f64>,
    rests: Rests,
}

enum Rests {
    Pushed(Weights),
    ByState(Vec<f64>),
}

impl CompletionBound {
    pub(crate) fn word_score(&self, word: WordId) -> f64 {
        self.word_scores[word.index()]
    }

    fn link_score(&self, link: &Link) -> f64 {
        link.weight + link.word.map_or(0.0, |word| self.word_score(word))
    }
}

const STATE_BITS: usize = u32::BITS as usize;

fn cut_of(state: StateId) -> WideBits {
    let mut cut = WideBits::zero(STATE_BITS);
    cut.set(0, STATE_BITS, state.0.into());
    cut
}

fn state_of(cut: &WideBits) -> StateId {
    StateId(cut.get(0, STATE_BITS) as u32)
}

fn walker<'a>(expr: &'a Normalized, weights: &'a Weights) -> Walker<'a> {
    let root = expr.root.node.expect("only words make cuts");
    Walker::new(&expr.shape, weights, root)
}

impl SharedAutomaton {
    pub(crate) fn new(input: Prepared) -> Self {
        match input {
            Prepared::Expr(_, expr) => {
                let weights = Weights::plain(&expr.shape);
                Self::Expr(expr, weights)
            }
            Prepared::Lattice(lattice) => {
                Self::Lattice(lattice.clone(), DagAutomaton::new(lattice))
            }
        }
    }

    pub(crate) fn vocabulary(&self) -> &Vocabulary {
        match self {
            Self::Expr(expr, _) => &expr.vocabulary,
            Self::Lattice(lattice, _) => lattice.vocabulary(),
        }
    }

    /// The first cut, unless the set has no words, and the weight of the empty sentence.
    pub(crate) fn start(&self) -> (Option<WeightedCut>, f64) {
        match self {
            Self::Expr(expr, weights) => {
                let root = expr.root;
                let first = (root.node).map(|_| (walker(expr, weights).start(), root.factor));
                let skip = root.node.map_or(0.0, |node| weights.skip(node));
                (first, root.factor + skip)
            }
            Self::Lattice(_, automaton) => {
                let ending = automaton.final_weight(StateId::START);
                (Some((cut_of(StateId::START), 0.0)), ending.unwrap_or(NEVER))
            }
        }
    }

    /// The moves that leave the `reached` cuts, over one word or over all, each with the weight of the
    /// whole path.
    pub(crate) fn moves(
        &self,
        reached: &[WeightedCut],
        only: Option<WordId>,
        budget: &mut Budget,
    ) -> Result<Vec<Move<WideBits>>> {
        let wanted = |symbol: Symbol| only.is_none_or(|word| word.0 == symbol.0);
        let mut all = Vec::new();
        match self {
            Self::Expr(expr, weights) => {
                let mut moves = Vec::new();
                for (cut, weight) in reached {
                    walker(expr, weights).paid_moves(cut, &wanted, &mut moves, budget)?;
                    moves.iter_mut().for_each(|step| step.weight += weight);
                    if all.is_empty() {
                        std::mem::swap(&mut all, &mut moves);
                    } else {
                        budget.spend(10 * moves.len())?;
                        let bytes = size_of::<Move<WideBits>>() + cut.heap_bytes();
                        budget.check_room(3 * (all.len() + moves.len()) * bytes)?;
                        all.append(&mut moves);
                    }
                }
            }
            Self::Lattice(_, automaton) => {
                let states = Vec::from_iter(reached.iter().map(|path| (state_of(&path.0), path.1)));
                let mut edges = Vec::new();
                automaton.edges_after(&states, &mut edges, budget)?;
                edges.retain(|edge| wanted(Symbol(edge.word.0)));
                budget.check_room(4 * edges.len() * size_of::<Move<WideBits>>())?;
                for edge in edges {
                    let step = |done, weight| Move {
                        symbol: Symbol(edge.word.0),
                        weight: edge.weight + weight,
                        done,
                        cut: cut_of(edge.to),
                    };
                    all.extend((automaton.longest_rest(edge.to) > 0).then(|| step(false, 0.0)));
                    all.extend((automaton.final_weight(edge.to)).map(|ending| step(true, ending)));
                }
            }
        }
        Ok(all)
    }

    /// The work of making one [`completion_bound`](Self::completion_bound).
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Expr(expr, _) => 2 * expr.shape.nodes().len(),
            Self::Lattice(lattice, _) => lattice.arcs().len() / 2,
        }
    }

    /// `word_scores` has a finite number for each word.
    pub(crate) fn completion_bound(&self, word_scores: &[f64]) -> CompletionBound {
        let mut bound = CompletionBound {
            word_scores: word_scores.to_vec(),
            rests: Rests::ByState(Vec::new()),
        };
        bound.rests = match self {
            Self::Expr(expr, _) => {
                let mut weights = Weights::default();
                weights.push(&expr.shape, word_scores);
                Rests::Pushed(weights)
            }
            Self::Lattice(lattice, _) => {
                Rests::ByState(lattice.dag().best_rests(|link| bound.link_score(link)))
            }
        };
        bound
    }

    /// The highest sum of `values` over the words of any sentence. Factors do not count.
    pub(crate) fn highest_sum(&self, values: &[f64]) -> f64 {
        let expr = match self {
            Self::Expr(expr, _) => expr,
            Self::Lattice(lattice, _) => {
                let value = |link: &Link| link.word.map_or(0.0, |word| values[word.index()]);
                return lattice.dag().unweighted().best_rests(value)[0];
            }
        };
        let mut sums: Vec<f64> = Vec::new();
        for node in expr.shape.nodes() {
            sums.push(match expr.shape.form(node) {
                Form::Symbol(word) => values[word.index()],
                Form::Choice(alternatives, empty) => (alternatives.iter())
                    .map(|(alternative, _)| sums[alternative.index()])
                    .fold(empty.map_or(NEVER, |_| 0.0), f64::max),
                form => (form.counted_children())
                    .map(|(child, copies)| f64::from(copies) * sums[child.index()])
                    .sum(),
            });
        }
        expr.root.node.map_or(0.0, |root| sums[root.index()])
    }

    /// The bound after `cut`, and the work that it took to find out.
    ///
    /// For one cut it may assume that all remaining optional parts are skipped, although a word must
    /// follow. The maximum over a prefix's cuts and its ending is still exact.
    pub(crate) fn rest(&self, cut: &WideBits, bound: &CompletionBound) -> (f64, usize) {
        match (self, &bound.rests) {
            (Self::Expr(expr, weights), Rests::Pushed(pushed)) => {
                let (mut rest, mut work) = (0.0, 2 + cut.heap_bytes());
                walker(expr, weights).for_each_counted_fresh(cut, |node, copies| {
                    rest += copies as f64 * pushed.potential(node);
                    work += 1;
                });
                (rest, work)
            }
            (_, Rests::ByState(rests)) => (rests[state_of(cut).index()], 2),
            _ => unreachable!("a bound is of its automaton's kind"),
        }
    }

    /// The weight of a move's path plus the bound after it.
    pub(crate) fn best_total(
        &self,
        step: &Move<WideBits>,
        bound: &CompletionBound,
        budget: &mut Budget,
    ) -> Result<f64> {
        let (rest, work) = if step.done {
            (0.0, 0)
        } else {
            self.rest(&step.cut, bound)
        };
        budget.spend(work.div_ceil(2))?;
        Ok(step.weight + rest)
    }

    /// The words after a move with which a sentence reaches the bound, in no particular order.
    pub(crate) fn best_completion(
        &self,
        step: &Move<WideBits>,
        bound: &CompletionBound,
    ) -> Vec<WordId> {
        let mut words = Vec::new();
        match (self, &bound.rests) {
            _ if step.done => {}
            (Self::Expr(expr, weights), Rests::Pushed(pushed)) => {
                let mut pending = Vec::new();
                walker(expr, weights)
                    .for_each_counted_fresh(&step.cut, |node, copies| pending.push((node, copies)));
                while let Some((node, copies)) = pending.pop() {
                    match expr.shape.form(node) {
                        Form::Symbol(word) => words.resize(words.len() + copies, WordId(word.0)),
                        Form::Choice(alternatives, _) => {
                            let best = pushed.best_alternative(node, alternatives);
                            pending.extend(best.map(|(best, _)| (best, copies)));
                        }
                        form => pending.extend(
                            form.counted_children()
                                .map(|(child, more)| (child, copies * more as usize)),
                        ),
                    }
                }
            }
            (Self::Lattice(lattice, _), Rests::ByState(rests)) => {
                let mut state = state_of(&step.cut).index();
                let is_best = |link: &&Link| {
                    bound.link_score(link) + rests[link.to as usize] >= rests[link.from as usize]
                };
                while let Some(link) = lattice.dag().leaving(state).iter().find(is_best) {
                    words.extend(link.word);
                    state = link.to as usize;
                }
            }
            _ => unreachable!("a bound is of its automaton's kind"),
        }
        words
    }
}
