//! What cursors run on. It never changes, so they share it and number no states.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::cuts::{Bits, Move, Normalized, Symbol, Walker, Weights, WideBits};
use crate::sets::lattice::{DagAutomaton, Lattice};
use crate::sets::prepared::Prepared;

/// A cut that owes a word, and the weight of the best way there. The cuts of a lattice are its
/// states.
pub(super) type Way = (WideBits, f64);

/// A set of candidates as a weighted, nondeterministic automaton over cuts.
pub(super) enum Track {
    Expr(Normalized, Weights),
    Lattice(Lattice, DagAutomaton<Lattice>),
}

/// The most that can still be gathered after each cut, in factors and in prices of words.
pub(super) enum Outlook {
    Pushed(Weights),
    ByState(Vec<f64>),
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

impl Track {
    pub(super) fn new(input: Prepared) -> Self {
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

    pub(super) fn vocabulary(&self) -> &Vocabulary {
        match self {
            Self::Expr(expr, _) => &expr.vocabulary,
            Self::Lattice(lattice, _) => lattice.vocabulary(),
        }
    }

    /// The way to the first cut, if there is a cut; and the weight of the empty sentence.
    pub(super) fn start(&self) -> (Option<Way>, f64) {
        match self {
            Self::Expr(expr, weights) => {
                let root = expr.root;
                let way = (root.node).map(|_| (walker(expr, weights).start(), root.factor));
                let skip = root.node.map_or(0.0, |node| weights.skip(node));
                (way, root.factor + skip)
            }
            Self::Lattice(_, automaton) => {
                let ending = automaton.final_weight(StateId::START);
                (Some((cut_of(StateId::START), 0.0)), ending.unwrap_or(NEVER))
            }
        }
    }

    /// The moves that continue `ways`, over one word or over all, each with the weight of the
    /// whole way.
    pub(super) fn moves(
        &self,
        ways: &[Way],
        only: Option<WordId>,
        budget: &mut Budget,
    ) -> Result<Vec<Move<WideBits>>> {
        let wanted = |symbol: Symbol| only.is_none_or(|word| word.0 == symbol.0);
        let mut all = Vec::new();
        match self {
            Self::Expr(expr, weights) => {
                let mut moves = Vec::new();
                for (cut, weight) in ways {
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
                let states = Vec::from_iter(ways.iter().map(|way| (state_of(&way.0), way.1)));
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

    /// The work of making one [`outlook`](Self::outlook).
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Expr(expr, _) => 2 * expr.shape.nodes().len(),
            Self::Lattice(lattice, _) => lattice.arcs().len() / 2,
        }
    }

    /// `prices` has a finite number for each word.
    pub(super) fn outlook(&self, prices: &[f64]) -> Outlook {
        match self {
            Self::Expr(expr, _) => {
                let mut weights = Weights::default();
                weights.push(&expr.shape, prices);
                Outlook::Pushed(weights)
            }
            Self::Lattice(lattice, _) => Outlook::ByState(lattice.dag().best_rests(|link| {
                link.weight + link.word.map_or(0.0, |word| prices[word.index()])
            })),
        }
    }

    /// What `outlook` promises after `cut`, and the work that it took to find out.
    ///
    /// For one cut this may count on leaving out parts where the cut owes a word. The cuts that a
    /// prefix reaches include one that does leave them out, so the best over them is exact.
    pub(super) fn rest(&self, cut: &WideBits, outlook: &Outlook) -> (f64, usize) {
        match (self, outlook) {
            (Self::Expr(expr, weights), Outlook::Pushed(pushed)) => {
                let (mut rest, mut work) = (0.0, 2 + cut.heap_bytes());
                walker(expr, weights).for_each_counted_fresh(cut, |node, copies| {
                    rest += copies as f64 * pushed.potential(node);
                    work += 1;
                });
                (rest, work)
            }
            (_, Outlook::ByState(rests)) => (rests[state_of(cut).index()], 2),
            _ => unreachable!("an outlook is of its track's kind"),
        }
    }
}
