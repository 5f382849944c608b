//! `riffle compile`

use std::path::PathBuf;

use clap::Args;

use crate::destination::Destination;
use crate::models::open_lm;
use crate::options::Reading;
use crate::problem::Result;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Compile {
    /// An n-gram model: ARPA, Sphinx's .lm.bin, or `english`
    model: PathBuf,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    reading: Reading,
}

impl Compile {
    pub fn run(self) -> Result<Verdict> {
        let output = self.destination.apart_from([&self.model])?;
        open_lm(&self.model, &self.reading)?.write_compiled(output)?;
        Ok(Verdict::Answered)
    }
}
