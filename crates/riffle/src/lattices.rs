//! The options for reading lattices and acceptors.

use std::path::PathBuf;
use std::sync::OnceLock;

use clap::{Args, ValueEnum};
use wordriffle::{Columns, FormatOptions, ReadOptions, SymbolTable};

use crate::console;
use crate::problem::Result;

/// How the labels of AT&T text are read.
#[derive(Args)]
pub struct Labels {
    /// The words of numbered labels in AT&T text, for lattices and for an acceptor given to --lm
    #[arg(long, value_name = "FILE", help_heading = "Lattices")]
    pub symbols: Option<PathBuf>,

    /// Which label of an arc in AT&T text is its word [default: the last]
    #[arg(long, value_name = "KIND", help_heading = "Lattices")]
    columns: Option<ColumnsName>,

    /// Take this label of a lattice or an acceptor for no word, such as !SIL; may be repeated
    #[arg(long, value_name = "WORD", help_heading = "Lattices")]
    skip_word: Vec<String>,

    /// Whether --lm is given too, so that these options may be meant for it.
    #[arg(skip)]
    pub has_lm: bool,

    /// Read once, since it may come from a pipe.
    #[arg(skip)]
    table: OnceLock<SymbolTable>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ColumnsName {
    /// An arc has one label
    Acceptor,
    /// The first of two
    Input,
    /// The second of two
    Output,
}

impl Labels {
    pub fn apply(
        &self,
        mut options: FormatOptions,
        reading: &ReadOptions,
    ) -> Result<FormatOptions> {
        if let Some(path) = &self.symbols {
            let known = self.table.get().cloned();
            let open = || {
                let table = SymbolTable::open(path, reading);
                table.inspect(|table| table.warnings().iter().for_each(console::warn))
            };
            let table = known.map_or_else(open, Ok)?;
            options = options.symbols(self.table.get_or_init(|| table).clone());
        }
        options = options
            .skip_words(&self.skip_word)
            .with_language_model(self.has_lm);
        Ok(match self.columns {
            None => options,
            Some(ColumnsName::Acceptor) => options.columns(Columns::Acceptor),
            Some(ColumnsName::Input) => options.columns(Columns::Input),
            Some(ColumnsName::Output) => options.columns(Columns::Output),
        })
    }
}

#[derive(Args)]
pub struct Lattices {
    #[command(flatten)]
    pub labels: Labels,

    /// Scale a lattice's acoustic scores, or its only ones [default: the file's, or 1]
    #[arg(
        long,
        value_name = "S",
        allow_negative_numbers = true,
        help_heading = "Lattices"
    )]
    acoustic_scale: Option<f64>,

    /// Scale a lattice's own language model scores; 0 lets --lm replace them [default: the file's, or 1]
    #[arg(
        long,
        value_name = "S",
        allow_negative_numbers = true,
        help_heading = "Lattices"
    )]
    lattice_lm_scale: Option<f64>,

    /// Add this natural logarithm for each word of a lattice [default: the file's, or 0]
    #[arg(
        long,
        value_name = "P",
        allow_negative_numbers = true,
        help_heading = "Lattices"
    )]
    word_penalty: Option<f64>,

    /// Rank the paths of SLF by their posteriors, p=, in place of the other scores
    #[arg(long, help_heading = "Lattices")]
    posteriors: bool,

    /// Read the scores in PLF as probabilities, not as natural logarithms
    #[arg(long, help_heading = "Lattices")]
    probabilities: bool,
}

impl Lattices {
    pub fn apply(&self, options: FormatOptions, reading: &ReadOptions) -> Result<FormatOptions> {
        let mut options = (self.labels.apply(options, reading)?)
            .posteriors(self.posteriors)
            .probabilities(self.probabilities);
        if let Some(scale) = self.acoustic_scale {
            options = options.acoustic_scale(scale);
        }
        if let Some(scale) = self.lattice_lm_scale {
            options = options.lattice_lm_scale(scale);
        }
        if let Some(penalty) = self.word_penalty {
            options = options.word_penalty(penalty);
        }
        Ok(options)
    }
}
