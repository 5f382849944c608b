//! `riffle train`

mod corpus;
mod grammar;
mod lm;
mod order;

use clap::Subcommand;

use crate::problem::Result;
use crate::verdict::Verdict;

#[derive(Subcommand)]
pub enum Train {
    /// Make an ARPA n-gram model from text (interpolated modified Kneser-Ney)
    Lm(lm::Lm),
    /// Make a probabilistic grammar from trees in Penn brackets
    Grammar(grammar::Grammar),
    /// Make a word-order model from dependency trees in CoNLL-U
    Order(order::Order),
}

impl Train {
    pub fn run(self) -> Result<Verdict> {
        match self {
            Self::Lm(command) => command.run(),
            Self::Grammar(command) => command.run(),
            Self::Order(command) => command.run(),
        }
        .map(|()| Verdict::Answered)
    }
}
