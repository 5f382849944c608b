//! The moves out of a remainder.

use super::remainder::{Form, NODE_BYTES, Remainder};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::stack::recurse;
use crate::base::words::WordId;

/// What takes a word: a word of the expression, or the free word with this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Word(WordId),
    Any(usize),
    Gap(usize),
}

impl Symbol {
    /// `None` for a free word.
    pub(crate) fn word(self) -> Option<WordId> {
        match self {
            Self::Word(word) => Some(word),
            _ => None,
        }
    }
}

/// One step over a word.
#[derive(Clone)]
pub(crate) struct Move {
    pub(crate) symbol: Symbol,
    pub(crate) weight: f64,
    pub(crate) to: Remainder,
}

impl Remainder {
    /// The moves over all free words, and over those words of the expression that are `wanted`.
    pub(crate) fn moves(
        &self,
        wanted: &dyn Fn(WordId) -> bool,
        budget: &mut Budget,
    ) -> Result<Vec<Move>> {
        let mut expansion = Expansion {
            wanted,
            empty: Self::empty(),
            moves: Vec::new(),
        };
        budget.scoped(|budget| expansion.part(self, 0.0, budget))?;
        Ok(expansion.moves)
    }
}

/// Each part appends the moves of its children, and then rewrites them as its own.
struct Expansion<'a> {
    wanted: &'a dyn Fn(WordId) -> bool,
    empty: Remainder,
    moves: Vec<Move>,
}

impl Expansion<'_> {
    fn part(&mut self, part: &Remainder, weight: f64, budget: &mut Budget) -> Result<()> {
        budget.spend(2)?;
        let (symbol, to) = match part.form() {
            Form::Word(word) if (self.wanted)(*word) => (Symbol::Word(*word), &self.empty),
            Form::Empty | Form::Word(_) => return Ok(()),
            Form::Any(number) => (Symbol::Any(*number), &self.empty),
            Form::Gap(number) => (Symbol::Gap(*number), part),
            _ => return recurse(|| self.operator(part, weight, budget)),
        };
        self.moves.push(Move {
            symbol,
            weight,
            to: to.clone(),
        });
        budget.hold(2 * size_of::<Move>())
    }

    fn operator(&mut self, part: &Remainder, weight: f64, budget: &mut Budget) -> Result<()> {
        match part.form() {
            Form::Sequence([first, rest]) => {
                let put_back = |to| Remainder::sequence(to, rest.clone());
                self.within(first, weight, 2, put_back, budget)?;
                if first.facts().skip > NEVER {
                    self.part(rest, weight + first.facts().skip, budget)?;
                }
            }
            Form::Choice(alternatives, factors) => {
                for (alternative, factor) in alternatives.iter().zip(factors) {
                    self.part(alternative, weight + factor, budget)?;
                }
            }
            Form::Interleave(arguments) => {
                for (at, argument) in arguments.iter().enumerate() {
                    let is_repeated = at > 0 && arguments[at - 1] == *argument;
                    if !is_repeated && argument.facts().is_locked == part.facts().is_locked {
                        let (before, after) = (&arguments[..at], &arguments[at + 1..]);
                        let put_back = |to| {
                            Remainder::interleave(
                                before
                                    .iter()
                                    .cloned()
                                    .chain([to])
                                    .chain(after.iter().cloned()),
                            )
                        };
                        self.within(argument, weight, arguments.len(), put_back, budget)?;
                    }
                }
                budget.spend(arguments.len())?;
            }
            Form::Lock(inner) | Form::Locked(inner) => {
                let first = self.moves.len();
                self.within(inner, weight, 1, Remainder::locked, budget)?;
                // A lock whose rest is optional may also end here, so that outside words can follow.
                for at in first..self.moves.len() {
                    let Move { symbol, weight, to } = &self.moves[at];
                    if to.facts().is_locked && to.facts().skip > NEVER {
                        let (weight, to) = (weight + to.facts().skip, self.empty.clone());
                        self.moves.push(Move {
                            symbol: *symbol,
                            weight,
                            to,
                        });
                    }
                }
            }
            _ => unreachable!("not an operator"),
        }
        Ok(())
    }

    /// The moves of a child. `put_back` rebuilds its parent, which has so many `children`.
    fn within(
        &mut self,
        child: &Remainder,
        weight: f64,
        children: usize,
        put_back: impl Fn(Remainder) -> Remainder,
        budget: &mut Budget,
    ) -> Result<()> {
        let first = self.moves.len();
        self.part(child, weight, budget)?;
        for step in &mut self.moves[first..] {
            budget.spend(15 + 3 * children)?;
            budget.hold(NODE_BYTES + 16 * children)?;
            step.to = put_back(step.to.clone());
        }
        Ok(())
    }
}
