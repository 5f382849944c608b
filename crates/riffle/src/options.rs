//! The groups of options that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use wordriffle::{Cancellation, Format, FormatOptions, Limits, ReadOptions, Unlocked};

use crate::lattices::Lattices;
use crate::problem::Result;
use crate::templates::Templates;
use crate::trees::TreeOptions;
use crate::{console, interruption, memory, units};

/// Everything that a command over expressions takes.
#[derive(Args)]
pub struct Expressions {
    /// The expression, after any lines that define names; - reads standard input
    #[arg(value_name = "EXPR")]
    pub argument: Option<String>,

    /// The format of the input [default: idl, unless the file is plainly another]
    #[arg(long, value_name = "FORMAT", value_parser = formats(), help_heading = "Input")]
    from: Option<Format>,

    /// Let other words break up a tree's subtrees: all, or those of the given relations
    #[arg(long, value_name = "RELATION", num_args = 0.., require_equals = true, value_delimiter = ',', help_heading = "Input")]
    unlocked: Option<Vec<String>>,

    #[command(flatten)]
    pub trees: TreeOptions,

    #[command(flatten)]
    pub batch: Batch,

    #[command(flatten)]
    pub templates: Templates,

    #[command(flatten)]
    pub lattices: Lattices,

    #[command(flatten)]
    pub effort: Effort,
}

fn formats() -> impl TypedValueParser<Value = Format> {
    let value = |format: &Format| PossibleValue::new(format.as_str()).help(format.summary());
    PossibleValuesParser::new(Format::ALL.iter().map(value)).try_map(|name| name.parse())
}

impl Expressions {
    pub fn format_options(&self) -> Result<FormatOptions> {
        let mut options = FormatOptions::default().limits(self.effort.limits());
        options = options.templates(self.templates.options(&self.batch.reading.options()?)?);
        options = (self.lattices).apply(options, &self.batch.reading.options()?)?;
        if let Some(format) = self.from {
            options = options.format(format);
        }
        Ok(options.unlocked(match &self.unlocked {
            None => Unlocked::None,
            Some(relations) if relations.is_empty() => Unlocked::All,
            Some(relations) => Unlocked::Relations(relations.clone()),
        }))
    }
}

/// Where inputs come from, and how their answers are printed.
#[derive(Args)]
pub struct Batch {
    /// Read the inputs from FILE, or from a folder of intents; - is standard input
    #[arg(short, long, value_name = "FILE", help_heading = "Input")]
    pub input: Option<PathBuf>,

    /// Take a blank line for the empty sentence instead of skipping it
    #[arg(long, help_heading = "Input")]
    pub keep_blank_lines: bool,

    #[command(flatten)]
    pub reading: Reading,

    /// Print one JSON object for each input
    #[arg(long, help_heading = "Output")]
    pub json: bool,

    /// Start each line of plain output with its input's line number and a tab
    #[arg(long, conflicts_with = "json", help_heading = "Output")]
    pub line_numbers: bool,

    /// End each line of plain output with its input's place, name and text, between tabs
    #[arg(long, conflicts_with = "json", help_heading = "Output")]
    pub labels: bool,

    /// Add the seconds spent on each input to its JSON object
    #[arg(long, requires = "json", help_heading = "Output")]
    pub timings: bool,

    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Effort")]
    threads: Option<u16>,
}

impl Batch {
    pub fn given_threads(&self) -> Option<usize> {
        self.threads.map(usize::from)
    }

    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        // Each thread may fill the default `--memory` of 1 GiB.
        let affordable = || cores().min(memory::address_space().unwrap_or(usize::MAX));
        self.threads.map_or_else(affordable, usize::from)
    }
}

/// How files are read.
#[derive(Args)]
pub struct Reading {
    /// The encoding of the text files, such as latin-1 [default: a guess]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<String>,

    /// Match words whatever their case; the output keeps the input's spelling
    #[arg(long, help_heading = "Input")]
    pub ignore_case: bool,

    /// The longest line to read [default: 64M]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Limits")]
    max_line: Option<u64>,

    /// The most text to hold at once: one input, a file of templates or a grammar [default: 128M]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Limits")]
    max_text: Option<u64>,

    /// The largest n-gram, word-order or form model to read into memory [default: 16G]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Limits")]
    max_model: Option<u64>,

    /// The most that a gzip file may unpack to [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Limits")]
    max_unpacked: Option<u64>,
}

impl Reading {
    /// For a job that looks no word up.
    pub fn warn_if_ignoring_case(&self) {
        if self.ignore_case {
            console::warn_that(
                "--ignore-case has no effect: it is for looking words up in --lm or --grammar, and for match",
            );
        }
    }

    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        if let Some(name) = &self.encoding {
            options = options.encoding(name)?;
        }
        if self.ignore_case {
            options = options.ignore_case(true);
        }
        if let Some(bytes) = self.max_line {
            options = options.max_line(units::size(bytes));
        }
        if let Some(bytes) = self.max_text {
            options = options.max_text(bytes);
        }
        if let Some(bytes) = self.max_model {
            options = options.max_model(bytes);
        }
        if let Some(bytes) = self.max_unpacked {
            options = options.max_unpacked(bytes);
        }
        Ok(options)
    }
}

/// The limits on the job for one input.
#[derive(Args)]
pub struct Effort {
    /// Give each input this long, in place of the work budget
    #[arg(long, value_name = "SECONDS", value_parser = units::seconds, help_heading = "Effort")]
    timeout: Option<Duration>,

    /// Go on until proof, or until --memory runs out
    #[arg(long, help_heading = "Effort")]
    exact: bool,

    /// The work budget of each input, in units of about 10 ns [default: 500M]
    #[arg(long, value_name = "UNITS", value_parser = units::count, conflicts_with_all = ["timeout", "exact"], help_heading = "Effort")]
    max_work: Option<u64>,

    /// The memory for each input's tables, such as 512M or 4G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Effort")]
    memory: Option<u64>,

    /// The most words in a sentence; by default, gaps may add 64
    #[arg(long, value_name = "N", value_parser = units::count, help_heading = "Limits")]
    max_words: Option<u64>,

    /// How deeply an expression may nest [default: 10000]
    #[arg(long, value_name = "LEVELS", value_parser = units::count, help_heading = "Limits")]
    max_depth: Option<u64>,

    /// How many words and operators an expression may expand to [default: 10M]
    #[arg(long, value_name = "PARTS", value_parser = units::count, help_heading = "Limits")]
    max_size: Option<u64>,

    /// How deeply the categories that a feature grammar builds may nest [default: 100]
    #[arg(long, value_name = "LEVELS", value_parser = units::count, help_heading = "Limits")]
    max_feature_depth: Option<u64>,
}

impl Effort {
    pub fn limits(&self) -> Limits {
        let mut limits = match (self.timeout, self.max_work) {
            (Some(time), _) => Limits::default().timeout(time),
            (_, Some(units)) => Limits::default().work(units),
            _ if self.exact => Limits::default().exact(),
            _ => Limits::default(),
        };
        if let Some(bytes) = self.memory {
            limits = limits.memory(units::size(bytes));
        }
        if let Some(words) = self.max_words {
            limits = limits.max_words(units::size(words));
        }
        if let Some(levels) = self.max_depth {
            limits = limits.depth(units::size(levels));
        }
        if let Some(parts) = self.max_size {
            limits = limits.size(parts);
        }
        if let Some(levels) = self.max_feature_depth {
            limits = limits.feature_depth(units::size(levels));
        }
        limits.cancellation(Cancellation::when(interruption::has_come))
    }
}

/// The seeds of successive inputs are an odd step apart, so that equal lines get different draws.
pub fn seed_of_input(seed: u64, index: usize) -> u64 {
    seed.wrapping_add(0x9e37_79b9_7f4a_7c15_u64.wrapping_mul(index as u64))
}
