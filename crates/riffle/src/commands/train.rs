//! `riffle train`

use std::io::stdin;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use wordriffle::{GrammarTrainer, Lines, NgramTrainer, ReadOptions};

use crate::console;
use crate::destination::Destination;
use crate::options::Reading;
use crate::problem::Result;
use crate::reply::Verdict;

#[derive(Subcommand)]
pub enum Train {
    /// Make an ARPA n-gram model from text (interpolated modified Kneser-Ney)
    Lm(Lm),
    /// Make a probabilistic grammar from trees in Penn brackets
    Grammar(Grammar),
}

impl Train {
    pub fn run(self) -> Result<Verdict> {
        match self {
            Self::Lm(command) => command.run(),
            Self::Grammar(command) => command.run(),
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
            trainer.add_text(open(path, &options)?)?;
        }
        let model = trainer.finish()?;
        model.warnings().iter().for_each(console::warn);
        model.write_arpa(output)?;
        Ok(Verdict::Answered)
    }
}

#[derive(Args)]
pub struct Grammar {
    /// Trees in Penn brackets; - reads standard input
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,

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
    destination: Destination,

    #[command(flatten)]
    reading: Reading,
}

impl Grammar {
    fn run(self) -> Result<Verdict> {
        let output = self.destination.apart_from(&self.treebanks)?;
        let options = self.reading.options()?;
        let mut trainer = GrammarTrainer::new()
            .parents(self.parents)
            .markov((!self.no_markov).then_some(self.markov))
            .unknown_words(!self.no_unknown_words)
            .lowercase(self.lowercase || self.reading.ignore_case);
        for path in &self.treebanks {
            trainer.add_treebank(open(path, &options)?)?;
        }
        let grammar = trainer.finish()?;
        grammar.warnings().iter().for_each(console::warn);
        grammar.write(output)?;
        Ok(Verdict::Answered)
    }
}

fn open(path: &Path, options: &ReadOptions) -> wordriffle::Result<Lines> {
    if path == Path::new("-") {
        Lines::new(stdin(), options)
    } else {
        Lines::open(path, options)
    }
}
