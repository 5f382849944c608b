//! An expression or a lattice inside a program, which is followed word by word.

use super::program::NodeId;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::sets::cursor::SharedAutomaton;
use crate::sets::cuts::{Bits, WideBits};
use crate::sets::free::{Remainder, Symbol};

pub(crate) struct Words {
    pub(super) set: Set,
    /// The node of each word, and of each free word.
    pub(super) words: Vec<NodeId>,
    pub(super) free_words: Vec<NodeId>,
}

pub(super) enum Set {
    Cuts(Box<SharedAutomaton>),
    Free(Remainder),
}

/// A place from which a sentence goes on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Position {
    Cut(WideBits),
    Remainder(Remainder),
}

impl Position {
    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Cut(cut) => cut.heap_bytes(),
            Self::Remainder(rest) => rest.bytes(),
        }
    }
}

/// A step over one word.
pub(crate) struct Step {
    pub(crate) word: NodeId,
    pub(crate) weight: f64,
    /// `None` if the sentence ends with it.
    pub(crate) to: Option<Position>,
}

impl Words {
    /// The first position with its weight, if there are words, and the weight of the empty sentence.
    pub(crate) fn start(&self) -> (Option<(Position, f64)>, f64) {
        match &self.set {
            Set::Cuts(cuts) => {
                let (first, ending) = cuts.start();
                (
                    first.map(|(cut, weight)| (Position::Cut(cut), weight)),
                    ending,
                )
            }
            Set::Free(rest) => (
                Some((Position::Remainder(rest.clone()), 0.0)),
                rest.facts().skip,
            ),
        }
    }

    pub(crate) fn steps(&self, from: &Position, budget: &mut Budget) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        match (&self.set, from) {
            (Set::Cuts(cuts), Position::Cut(cut)) => {
                for step in cuts.moves(&[(cut.clone(), 0.0)], None, budget)? {
                    steps.push(Step {
                        word: self.words[step.symbol.index()],
                        weight: step.weight,
                        to: (!step.done).then_some(Position::Cut(step.cut)),
                    });
                }
            }
            (_, Position::Remainder(rest)) => {
                for step in rest.moves(&|_| true, budget)? {
                    let word = match step.symbol {
                        Symbol::Word(word) => self.words[word.index()],
                        Symbol::Any(number) | Symbol::Gap(number) => self.free_words[number],
                    };
                    let (weight, ending) = (step.weight, step.weight + step.to.facts().skip);
                    steps.extend((ending > NEVER).then_some(Step {
                        word,
                        weight: ending,
                        to: None,
                    }));
                    steps.push(Step {
                        word,
                        weight,
                        to: Some(Position::Remainder(step.to)),
                    });
                }
            }
            (Set::Free(_), Position::Cut(_)) => unreachable!("free words have no cuts"),
        }
        Ok(steps)
    }
}
