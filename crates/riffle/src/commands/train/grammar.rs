//! `riffle train grammar`

use clap::Args;
use wordriffle::GrammarTrainer;

use super::corpus::Corpus;
use crate::console;
use crate::problem::Result;

#[derive(Args)]
pub struct Grammar {
    /// How many of a phrase's ancestors its rules depend on
    #[arg(long, value_name = "N", default_value_t = 1)]
    parents: usize,

    /// Break long rules into steps that each depend on N earlier children
    #[arg(long, value_name = "N", default_value_t = 1)]
    markov: usize,

    /// Keep long rules whole
    #[arg(long, conflicts_with = "markov")]
    no_markov: bool,

    /// Accept only the words of the treebank, with the tags that they have there
    #[arg(long)]
    no_unknown_words: bool,

    /// Lower-case the words, as --ignore-case also does here
    #[arg(long)]
    lowercase: bool,

    #[command(flatten)]
    corpus: Corpus,
}

impl Grammar {
    pub fn run(self) -> Result<()> {
        let output = self.corpus.output()?;
        let trainer = GrammarTrainer::new()
            .parents(self.parents)
            .markov((!self.no_markov).then_some(self.markov))
            .unknown_words(!self.no_unknown_words)
            .lowercase(self.lowercase || self.corpus.reading.ignore_case);
        let mut trainer = self.corpus.within_memory(trainer, GrammarTrainer::memory);
        for file in self.corpus.files() {
            trainer.add_treebank(file?)?;
        }
        let grammar = self.corpus.finish(|| trainer.finish())?;
        grammar.warnings().iter().for_each(console::warn);
        Ok(grammar.write(output)?)
    }
}
