//! Which files of an intents folder belong together.
//!
//! A language's templates are in `sentences/LANGUAGE`, at any depth. Their rules and lists are in
//! those files themselves, or in `rules` and `lists` beside `sentences` and their `LANGUAGE` folders.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::signs::has_ending;

const SENTENCES: [&str; 2] = ["sentences", "custom_sentences"];

/// Folders deeper than this are not searched, which also ends a cycle of links.
const DEEPEST: usize = 4;

#[derive(Default)]
pub(super) struct Layout {
    /// The files whose templates are wanted.
    pub(super) inputs: Vec<PathBuf>,
    /// The files that only lend their rules and lists.
    pub(super) support: Vec<PathBuf>,
    pub(super) language: Option<String>,
}

impl Layout {
    pub(super) fn of(path: &Path, language: Option<&str>) -> Result<Self> {
        if !path.is_dir() {
            return Self::around(path, vec![path.to_owned()]);
        }
        let mut candidates = SENTENCES.iter().map(|name| path.join(name));
        let languages = (candidates.find(|folder| folder.is_dir()))
            .or_else(|| is_sentences(&absolute(path)).then(|| path.to_owned()));
        let chosen = match languages {
            Some(folder) => language_folder(&folder, language)?,
            None => path.to_owned(),
        };
        let inputs = files_in(&chosen, is_yaml)?;
        if inputs.is_empty() {
            let error = Error::new(ErrorKind::Format, "this folder holds no intents files");
            let cure = "name a file, or a folder of lattices or of templates";
            return Err(error.with_cure(cure).in_file(&chosen));
        }
        Self::around(&chosen, inputs)
    }

    /// Finds the support of the `inputs`, which are `path` or lie in it.
    fn around(path: &Path, inputs: Vec<PathBuf>) -> Result<Self> {
        let mut layout = Self::default();
        let whole = absolute(path);
        let is_language =
            |folder: &Path| folder.is_dir() && folder.parent().is_some_and(is_sentences);
        if let Some(levels) = whole.ancestors().take(DEEPEST).position(is_language) {
            let code = whole.ancestors().nth(levels).and_then(Path::file_name);
            let code = code.unwrap_or_default();
            let root = ancestor(path, levels + 2);
            for shared in [root.join("rules"), root.join("lists")] {
                for folder in [shared.clone(), shared.join(code)] {
                    if folder.is_dir() {
                        layout.support.extend(files_within(&folder, 0, is_yaml)?);
                    }
                }
            }
            layout.language = Some(code.to_string_lossy().into_owned());
            layout.add_common(&ancestor(path, levels), &inputs);
        } else if !path.is_dir() {
            layout.add_common(&ancestor(path, 1), &inputs);
        }
        layout.inputs = inputs;
        Ok(layout)
    }

    fn add_common(&mut self, folder: &Path, inputs: &[PathBuf]) {
        let common = folder.join("_common.yaml");
        if common.is_file() && !inputs.contains(&common) {
            self.support.push(common);
        }
    }
}

pub(super) fn absolute(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The folder so many levels up, spelled like `path` as far as that goes.
fn ancestor(path: &Path, levels: usize) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..levels {
        if path.file_name().is_some() && !path.is_symlink() {
            path.pop();
        } else {
            path = absolute(&path);
            path.pop();
        }
    }
    path
}

fn is_sentences(folder: &Path) -> bool {
    SENTENCES.iter().any(|name| folder.ends_with(name))
}

/// The folder of the language that is wanted, or of the only one.
pub(super) fn language_folder(parent: &Path, wanted: Option<&str>) -> Result<PathBuf> {
    let mut folders = children(parent)?;
    folders.retain(|child| child.is_dir());
    let codes: Vec<String> = (folders.iter().filter_map(|folder| folder.file_name()))
        .map(|name| name.to_string_lossy().into_owned())
        .collect();
    let plain = |code: &str| code.replace('_', "-").to_lowercase();
    let found = match (wanted, codes.len()) {
        (_, 0) => return Ok(parent.to_owned()),
        (Some(wanted), _) => codes.iter().position(|code| plain(code) == plain(wanted)),
        (None, count) => (count == 1).then_some(0),
    };
    found.map(|index| folders.remove(index)).ok_or_else(|| {
        let cause = match wanted {
            Some(code) => format!("there are no templates for the language {code:?}"),
            None => "there are templates for several languages".into(),
        };
        let codes = codes.join(", ");
        let cure = message!("choose with {} from {codes}", settings::LANGUAGE);
        (Error::new(ErrorKind::Usage, cause).with_cure(cure)).in_file(parent)
    })
}

/// What a folder holds and does not hide, sorted.
fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let unreadable = |error| {
        let cause = format!("cannot read this folder: {error}");
        (Error::new(ErrorKind::Io, cause).with_cure("check its permissions")).in_file(folder)
    };
    let mut children = Vec::new();
    for child in folder.read_dir().map_err(unreadable)? {
        let name = child.map_err(unreadable)?.file_name();
        if !name.as_encoded_bytes().starts_with(b".") {
            children.push(folder.join(name));
        }
    }
    children.sort();
    Ok(children)
}

/// The wanted files in a folder and in those below it, sorted.
pub(in crate::formats) fn files_in(
    folder: &Path,
    is_wanted: fn(&Path) -> bool,
) -> Result<Vec<PathBuf>> {
    files_within(folder, DEEPEST, is_wanted)
}

fn files_within(
    folder: &Path,
    levels: usize,
    is_wanted: fn(&Path) -> bool,
) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for child in children(folder)? {
        if !child.is_dir() {
            files.extend(is_wanted(&child).then_some(child));
        } else if levels > 0 {
            files.extend(files_within(&child, levels - 1, is_wanted)?);
        }
    }
    Ok(files)
}

pub(in crate::formats) fn is_yaml(file: &Path) -> bool {
    has_ending(file, &["yaml", "yml"])
}

/// The intent of a file that names none: its folder's name.
pub(super) fn intent_of(file: &Path) -> Option<String> {
    let whole = absolute(file);
    Some(whole.parent()?.file_name()?.to_string_lossy().into_owned())
}
