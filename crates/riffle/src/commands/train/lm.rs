//! `riffle train lm`

use clap::{Args, ValueEnum};
use wordriffle::NgramTrainer;

use super::corpus::Corpus;
use crate::console;
use crate::problem::Result;

#[derive(Args)]
pub struct Lm {
    /// The format of the files [default: text, unless a file is plainly CoNLL-U]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Source>,

    /// The length of the longest n-grams
    #[arg(short = 'n', long, value_name = "N", default_value_t = 3)]
    order: usize,

    /// Lower-case the words, as --ignore-case also does here
    #[arg(long)]
    lowercase: bool,

    #[command(flatten)]
    corpus: Corpus,
}

#[derive(Clone, Copy, ValueEnum)]
enum Source {
    /// One sentence a line, with spaces between words
    Text,
    /// The words of dependency trees, in the order of their ids
    Conllu,
}

impl Lm {
    pub fn run(self) -> Result<()> {
        let output = self.corpus.output()?;
        let lowercase = self.lowercase || self.corpus.reading.ignore_case;
        let trainer = NgramTrainer::new(self.order)?.lowercase(lowercase);
        let mut trainer = self.corpus.within_memory(trainer, NgramTrainer::memory);
        for file in self.corpus.files() {
            match self.from {
                Some(Source::Text) => trainer.add_text(file?)?,
                Some(Source::Conllu) => trainer.add_treebank(file?)?,
                None => trainer.add_file(file?)?,
            }
        }
        let model = self.corpus.finish(|| trainer.finish())?;
        model.warnings().iter().for_each(console::warn);
        Ok(model.write_arpa(output)?)
    }
}
