//! `riffle train forms`

use clap::Args;
use wordriffle::FormTrainer;

use super::corpus::{Corpus, OnlyConllu};
use crate::console;
use crate::problem::Result;

#[derive(Args)]
pub struct Forms {
    #[command(flatten)]
    format: OnlyConllu,

    #[command(flatten)]
    corpus: Corpus,
}

impl Forms {
    pub fn run(self) -> Result<()> {
        let output = self.corpus.output()?;
        let mut trainer = (self.corpus).within_memory(FormTrainer::new(), FormTrainer::memory);
        self.corpus.feed(|file| trainer.add_treebank(file))?;
        let model = self.corpus.finish(|| trainer.finish())?;
        model.warnings().iter().for_each(console::warn);
        Ok(model.write(output)?)
    }
}
