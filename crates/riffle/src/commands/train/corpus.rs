//! What every kind of training takes: files to learn from, and one to write.

use std::io::stdin;
use std::path::{Path, PathBuf};

use clap::Args;
use wordriffle::Lines;

use crate::destination::Destination;
use crate::options::Reading;
use crate::problem::Result;

#[derive(Args)]
pub struct Corpus {
    /// The files to learn from; - reads standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    pub reading: Reading,
}

impl Corpus {
    /// The file to write, checked before the work starts.
    pub fn output(&self) -> Result<&Path> {
        self.destination.apart_from(&self.files)
    }

    /// Opens the files one after another.
    pub fn files(&self) -> impl Iterator<Item = Result<Lines>> {
        self.files.iter().map(|path| {
            let options = self.reading.options()?;
            Ok(if path == Path::new("-") {
                Lines::new(stdin(), &options)?
            } else {
                Lines::open(path, &options)?
            })
        })
    }
}
