//! Streams the inputs of a file.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lattice_folder::LatticeFolder;
use super::{Entries, Entry, Format, FormatOptions, LineFormat, mismatch};
use crate::base::error::{Result, Warning};
use crate::io::input::Lines;
use crate::sets::lattice::Lattice;

/// The inputs of a file, one at a time. A malformed input is an [`Entry`] with an error, and the
/// later ones follow.
///
/// ```
/// use wordriffle::{FormatOptions, Reader};
///
/// let text = "$np = the (dog | cat)\n$np sleeps\n$vp\n";
/// let entries: Vec<_> = Reader::from_text(text, &FormatOptions::default())?.collect();
/// assert_eq!(entries[0].candidates()?.words(), ["the", "dog", "cat", "sleeps"]);
/// assert_eq!(entries[1].error().unwrap().line(), Some(3));
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct Reader {
    lines: Lines,
    file: Option<Arc<Path>>,
    format: Format,
    options: FormatOptions,
    /// `None` once the file has ended.
    parser: Option<Box<dyn LineFormat>>,
    entries: Entries,
    last_line: usize,
    has_entries: bool,
    warnings: Vec<Warning>,
    /// How many of the warnings of `lines` have been handed out.
    warned: usize,
    /// The warnings that have been handed out, so that the files of a folder do not repeat them.
    said: FxHashSet<Warning>,
    /// Warnings of options that no file so far had a use for. They are given at the end.
    unused: Option<Vec<Warning>>,
    /// The folder that the file belongs to, if a folder of lattices was opened.
    folder: Option<LatticeFolder>,
}

impl Reader {
    /// Opens a file, a folder of lattice files, or a folder of templates.
    pub fn open(path: impl AsRef<Path>, options: &FormatOptions) -> Result<Self> {
        let path = path.as_ref();
        if path.is_dir()
            && let Some(reader) = Self::over_lattices(path, options)
        {
            return Ok(reader);
        }
        if path.is_dir() {
            let format = options.format.unwrap_or_else(|| Format::of_folder(path));
            let mut warnings = options.unused(Some(format));
            if let Some(entries) = format.read_folder(path, options, &mut warnings) {
                return Ok(Self {
                    format,
                    parser: None,
                    entries: entries?,
                    warnings,
                    ..Self::from_text("", &FormatOptions::default())?
                });
            }
        }
        Self::over(Lines::open(path, &options.reading)?, options, true)
    }

    /// Reads from any source of bytes, such as [`std::io::stdin`]. Waits for the first input.
    pub fn new(source: impl Read + Send + 'static, options: &FormatOptions) -> Result<Self> {
        Self::over(Lines::new(source, &options.reading)?, options, true)
    }

    /// Reads text that is already in memory.
    pub fn from_text(text: impl Into<String>, options: &FormatOptions) -> Result<Self> {
        Self::over(Lines::from_text(text), options, false)
    }

    fn over_lattices(path: &Path, options: &FormatOptions) -> Option<Self> {
        let recognise = |file: &Path| Some(Self::open(file, options).ok()?.format);
        let folder = LatticeFolder::open(path, options, recognise)?;
        Some(Self {
            format: folder.format,
            parser: None,
            folder: Some(folder),
            ..Self::from_text("", &FormatOptions::default()).ok()?
        })
    }

    /// Goes on to the next file of a folder, if there is one.
    fn open_next_file(&mut self) -> Option<()> {
        let folder = self.folder.as_mut()?;
        let file = folder.next_file()?;
        match Self::open(&file, &folder.options) {
            Ok(mut reader) if reader.format.holds_lattices() => {
                let mut warnings = self.pending_warnings();
                warnings.append(&mut reader.warnings);
                *self = Self {
                    warnings,
                    said: std::mem::take(&mut self.said),
                    unused: self.unused.take(),
                    folder: self.folder.take(),
                    ..reader
                };
            }
            Ok(_) => self.warnings.push(LatticeFolder::skipped(&file)),
            Err(error) => {
                self.file = Some(file.into());
                self.entries
                    .push_back(Entry::new(1, String::new(), Err::<Lattice, _>(error)));
            }
        }
        Some(())
    }

    fn over(mut lines: Lines, options: &FormatOptions, may_be_foreign: bool) -> Result<Self> {
        lines.start_holding();
        let kind = match options.format {
            Some(_) => lines.evident_kind(),
            None => lines.recognize(),
        };
        let format = (options.format.or_else(|| Format::of_kind(kind?)))
            .or_else(|| Format::of_file(lines.path()?))
            .unwrap_or(Format::Idl);
        let parser = format.line_format(lines.path(), options)?;
        let is_named = options.format.is_some();
        let checked = may_be_foreign.then(|| mismatch::check(&mut lines, kind, format, is_named));
        let (warnings, foreign) = match checked.unwrap_or(Ok(None)) {
            Ok(doubt) => (
                Vec::from_iter(doubt.into_iter().chain(options.unused(Some(format)))),
                None,
            ),
            Err(error) => (Vec::new(), Some(error)),
        };
        Ok(Self {
            options: options.clone(),
            said: FxHashSet::default(),
            unused: None,
            file: lines.path().map(Arc::from),
            lines,
            format,
            parser: foreign.is_none().then_some(parser),
            entries: Entries::from_iter(foreign.map(|error| Entry::failed(1, error))),
            last_line: 0,
            has_entries: false,
            warnings,
            warned: 0,
            folder: None,
        })
    }

    /// The format that was named or recognised.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What was odd since the last call, such as an encoding that had to be guessed.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        let mut warnings = self.pending_warnings();
        if self.folder.is_some() {
            warnings.retain(|warning| self.said.insert(warning.clone()));
        }
        warnings
    }

    fn pending_warnings(&mut self) -> Vec<Warning> {
        let mut warnings = self.lines.warnings()[self.warned..].to_vec();
        self.warned += warnings.len();
        warnings.append(&mut self.warnings);
        warnings
    }
}

impl Iterator for Reader {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        while self.entries.is_empty() {
            let Some(parser) = &mut self.parser else {
                if self.open_next_file().is_none() {
                    self.warnings.extend(self.unused.take().unwrap_or_default());
                    return None;
                }
                continue;
            };
            self.last_line +=
                (self.lines).offer(|text, first| parser.take_usual_lines(text, first));
            let line = self.lines.next();
            let has_ended = line.is_none();
            self.last_line += 1;
            match line {
                Some(Ok(line)) => parser.line(line, &mut self.entries),
                Some(Err(error)) => parser.lost_line(self.last_line, error, &mut self.entries),
                None => parser.finish(&mut self.entries),
            }
            self.warnings.append(&mut parser.take_warnings());
            if has_ended {
                if let Some(mut unused) = parser.unused_options(&self.options) {
                    unused.retain(|it| self.unused.as_ref().is_none_or(|all| all.contains(it)));
                    self.unused = Some(unused);
                }
                self.parser = None;
                if let Some(file) = &self.file
                    && !self.has_entries
                    && self.entries.is_empty()
                {
                    let message = format!("{}: the file holds no input", file.display());
                    self.warnings.push(Warning::new(message));
                }
            }
        }
        self.has_entries = true;
        self.lines.start_holding();
        let mut entry = self.entries.pop_front()?;
        if self.folder.is_some() && entry.name().is_none() {
            let name = self.file.as_deref().and_then(Path::file_name);
            entry = entry.named(name.map(|name| name.to_string_lossy().into_owned()));
        }
        Some(match &self.file {
            Some(file) => entry.in_file(file),
            None => entry,
        })
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("file", &self.file)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}
