//! The files of a folder of lattices, in the order of their names.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Format, FormatOptions};
use crate::base::error::Warning;
use crate::base::message::message;
use crate::base::settings;

/// How many files of a folder are opened to see whether it holds lattices.
const FILES_LOOKED_AT: usize = 8;

pub(super) struct LatticeFolder {
    /// The format that was named, or else that of the first file that is a lattice.
    pub(super) format: Format,
    /// How each file is read.
    pub(super) options: FormatOptions,
    unread: VecDeque<PathBuf>,
}

impl LatticeFolder {
    /// `None` unless a format of lattices is named, or one of the first files is plainly a lattice.
    /// `recognise` tells the format of a file.
    pub(super) fn open(
        folder: &Path,
        options: &FormatOptions,
        recognise: impl Fn(&Path) -> Option<Format>,
    ) -> Option<Self> {
        let files = visible_files(folder).filter(|files| !files.is_empty())?;
        let format = match options.format {
            Some(format) => Some(format).filter(|format| format.holds_lattices()),
            None => (files.iter().take(FILES_LOOKED_AT))
                .filter_map(|file| recognise(file))
                .find(|format| format.holds_lattices()),
        };
        Some(Self {
            format: format?,
            options: options.clone(),
            unread: files.into(),
        })
    }

    pub(super) fn next_file(&mut self) -> Option<PathBuf> {
        self.unread.pop_front()
    }

    /// The warning for a file that turned out to be no lattice.
    pub(super) fn skipped(file: &Path) -> Warning {
        let file = file.display();
        Warning::new(message!(
            "{file} is skipped, as it is not plainly a lattice; with {} every file is read",
            settings::FORMAT
        ))
    }
}

fn visible_files(folder: &Path) -> Option<Vec<PathBuf>> {
    let is_visible = |entry: &fs::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
    let entries = fs::read_dir(folder).ok()?.flatten().filter(is_visible);
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|path| path.is_file())
        .collect();
    files.sort();
    Some(files)
}
