//! The file that a command writes its model or picture to.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::problem::{Problem, Result};

#[derive(Args)]
pub struct Destination {
    /// The file to write; one that exists is replaced only once the new one is complete
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Destination {
    /// The path, checked before the work starts: it must be usable, and none of the `inputs`.
    pub fn apart_from(&self, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<&Path> {
        check_output(&self.output, inputs)
    }

    /// The same for a folder, which is to hold `files`.
    pub fn folder_apart_from(
        &self,
        files: fn(&Path) -> [PathBuf; 3],
        inputs: &[PathBuf],
    ) -> Result<&Path> {
        let folder = self.output.as_path();
        if folder.is_dir() {
            files(folder)
                .iter()
                .try_for_each(|file| check_output(file, inputs).map(drop))?;
        } else if folder.exists() || folder == Path::new("-") {
            let cause = format!("cannot write into {}: it is not a folder", folder.display());
            return Err(Problem::new(cause, "name a folder, or one to be made"));
        } else {
            check_output(folder, inputs)?;
        }
        Ok(folder)
    }
}

/// Fails unless `output` can be written, and is none of the `inputs`.
pub fn check_output(output: &Path, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<&Path> {
    let refuse = |fault: &str, cure| {
        let cause = format!("cannot write {}: {fault}", output.display());
        Err(Problem::new(cause, cure))
    };
    let existing = output.canonicalize().ok().filter(|path| path.is_file());
    let mut inputs = inputs
        .into_iter()
        .map(|path| path.as_ref().canonicalize().ok());
    let folder = output.parent().filter(|path| *path != Path::new(""));
    if existing.is_some() && inputs.any(|input| input == existing) {
        refuse("it is also an input", "name another file")
    } else if output.is_dir() || output == Path::new("-") {
        refuse("it is not a file", "name a file")
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        refuse("its folder does not exist", "make the folder first")
    } else {
        Ok(output)
    }
}
