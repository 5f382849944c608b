//! `riffle train`

use std::io::stdin;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use wordriffle::{Lines, NgramTrainer};

use crate::console;
use crate::destination::Destination;
use crate::options::Reading;
use crate::problem::Result;
use crate::reply::Verdict;

#[derive(Subcommand)]
pub enum Train {
    /// Make an ARPA n-gram model from text (interpolated modified Kneser-Ney)
    Lm(Lm),
}

impl Train {
    pub fn run(self) -> Result<Verdict> {
        match self {
            Self::Lm(command) => command.run(),
        }
    }
}

#[derive(Args)]
pub struct Lm {
    /// Text with one sentence a line and spaces between words; - reads standard input
    #[arg(required = true, value_name = "TEXT")]
    texts: Vec<PathBuf>,

    /// The length of the longest n-grams
    #[arg(short = 'n', long, value_name = "N", default_value_t = 3)]
    order: usize,

    /// Lower-case the words, as --ignore-case also does here
    #[arg(long)]
    lowercase: bool,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    reading: Reading,
}

impl Lm {
    fn run(self) -> Result<Verdict> {
        let output = self.destination.apart_from(&self.texts)?;
        let options = self.reading.options()?;
        let lowercase = self.lowercase || self.reading.ignore_case;
        let mut trainer = NgramTrainer::new(self.order)?.lowercase(lowercase);
        for path in &self.texts {
            trainer.add_text(if path == Path::new("-") {
                Lines::new(stdin(), &options)?
            } else {
                Lines::open(path, &options)?
            })?;
        }
        let model = trainer.finish()?;
        model.warnings().iter().for_each(console::warn);
        model.write_arpa(output)?;
        Ok(Verdict::Answered)
    }
}
