//! `riffle train realizer`

use clap::Args;
use wordriffle::RealizerTrainer;

use super::corpus::{Corpus, OnlyConllu};
use crate::console;
use crate::problem::Result;

#[derive(Args)]
#[command(mut_arg("output", |it| it.value_name("FOLDER").help("The folder to write the three models into; it is made if need be")))]
pub struct Realizer {
    #[command(flatten)]
    format: OnlyConllu,

    #[command(flatten)]
    corpus: Corpus,
}

impl Realizer {
    pub fn run(self) -> Result<()> {
        let folder = self.corpus.output_folder(wordriffle::Realizer::paths)?;
        let trainer = RealizerTrainer::new();
        let mut trainer = self.corpus.within_memory(trainer, RealizerTrainer::memory);
        self.corpus.feed(|file| trainer.add_treebank(file))?;
        let models = self.corpus.finish(|| trainer.finish())?;
        let warnings = [
            models.warnings(),
            models.forms().warnings(),
            models.lm().warnings(),
        ];
        warnings.into_iter().flatten().for_each(console::warn);
        Ok(models.write(folder)?)
    }
}
