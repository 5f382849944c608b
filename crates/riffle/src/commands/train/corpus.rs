//! What every kind of training takes: files to learn from, and one to write.

use std::io::stdin;
use std::path::{Path, PathBuf};

use clap::Args;
use wordriffle::Lines;

use crate::destination::Destination;
use crate::options::Reading;
use crate::problem::Result;
use crate::{interruption, units};

#[derive(Args)]
pub struct Corpus {
    /// The files to learn from; - reads standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    destination: Destination,

    /// The memory that training may take, such as 512M or 4G [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Limits")]
    memory: Option<u64>,

    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct OnlyConllu {
    /// The format of the files, of which there is only one
    #[arg(long, value_name = "FORMAT", value_parser = ["conllu"], hide = true)]
    from: Option<String>,
}

impl Corpus {
    /// The file to write, checked before the work starts.
    pub fn output(&self) -> Result<&Path> {
        self.destination.apart_from(&self.files)
    }

    /// The folder to write, checked before the work starts. `files` names those that it will hold.
    pub fn output_folder(&self, files: fn(&Path) -> [PathBuf; 3]) -> Result<&Path> {
        self.destination.folder_apart_from(files, &self.files)
    }

    /// The trainer, with its `limit` set if `--memory` was given.
    pub fn within_memory<T>(&self, trainer: T, limit: fn(T, usize) -> T) -> T {
        match self.memory {
            Some(bytes) => limit(trainer, units::size(bytes)),
            None => trainer,
        }
    }

    /// Makes the model, unless the run is interrupted: Ctrl-C also stops the writer of a pipe, and
    /// what has arrived by then must not pass for the whole corpus.
    pub fn finish<T>(&self, finish: impl FnOnce() -> wordriffle::Result<T>) -> Result<T> {
        let model = finish();
        interruption::obey();
        Ok(model?)
    }

    /// Gives each file to a trainer.
    pub fn feed(&self, mut add: impl FnMut(Lines) -> wordriffle::Result<()>) -> Result<()> {
        self.files().try_for_each(|file| Ok(add(file?)?))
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
