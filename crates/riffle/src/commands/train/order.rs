//! `riffle train order`

use clap::Args;
use wordriffle::OrderTrainer;

use super::corpus::Corpus;
use crate::console;
use crate::problem::Result;

#[derive(Args)]
pub struct Order {
    /// The format of the files, of which there is only one
    #[arg(long, value_name = "FORMAT", value_parser = ["conllu"], hide = true)]
    from: Option<String>,

    #[command(flatten)]
    corpus: Corpus,
}

impl Order {
    pub fn run(self) -> Result<()> {
        let output = self.corpus.output()?;
        let trainer = OrderTrainer::new();
        let mut trainer = self.corpus.within_memory(trainer, OrderTrainer::memory);
        for file in self.corpus.files() {
            trainer.add_treebank(file?)?;
        }
        let model = self.corpus.finish(|| trainer.finish())?;
        model.warnings().iter().for_each(console::warn);
        Ok(model.write(output)?)
    }
}
