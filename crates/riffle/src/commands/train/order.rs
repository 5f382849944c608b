//! `riffle train order`

use clap::Args;
use wordriffle::OrderTrainer;

use super::corpus::{Corpus, OnlyConllu};
use crate::console;
use crate::problem::Result;

#[derive(Args)]
pub struct Order {
    #[command(flatten)]
    format: OnlyConllu,

    #[command(flatten)]
    corpus: Corpus,
}

impl Order {
    pub fn run(self) -> Result<()> {
        let output = self.corpus.output()?;
        let trainer = OrderTrainer::new();
        let mut trainer = self.corpus.within_memory(trainer, OrderTrainer::memory);
        self.corpus.feed(|file| trainer.add_treebank(file))?;
        let model = self.corpus.finish(|| trainer.finish())?;
        model.warnings().iter().for_each(console::warn);
        Ok(model.write(output)?)
    }
}
