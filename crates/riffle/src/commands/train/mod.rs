//! `riffle train`

mod corpus;
mod forms;
mod grammar;
mod lm;
mod order;
mod realizer;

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
    /// Make a form model, which inflects lemmas, from dependency trees in CoNLL-U
    Forms(forms::Forms),
    /// Make a form model, a word-order model and an n-gram model in one folder, for --realizer
    #[command(alias = "realiser")]
    Realizer(realizer::Realizer),
}

impl Train {
    pub fn run(self) -> Result<Verdict> {
        match self {
            Self::Lm(command) => command.run(),
            Self::Grammar(command) => command.run(),
            Self::Order(command) => command.run(),
            Self::Forms(command) => command.run(),
            Self::Realizer(command) => command.run(),
        }
        .map(|()| Verdict::Answered)
    }
}
