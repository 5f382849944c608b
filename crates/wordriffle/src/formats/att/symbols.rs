//! Symbol tables, and how any word is written as a label.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::rows::BACK_OFF;
use crate::base::error::{Result, Warning};
use crate::base::words::normalize;
use crate::formats::weighing::{Weighing, malformed, octal_byte};
use crate::io::input::{Lines, ReadOptions, TextKind};
use crate::io::output::write_atomically;
use crate::sets::syntax::clip;

pub(super) const EPSILON: &str = "<eps>";

/// The numbers of the labels in AT&T text. Number 0 stands for no word. It prints as OpenFst reads
/// it. Cloning is cheap.
///
/// ```
/// let table = wordriffle::SymbolTable::of_words(["lamp", "living room"]);
/// assert_eq!(table.to_string(), "<eps>\t0\nlamp\t1\nliving\\040room\t2\n");
/// ```
#[derive(Clone)]
pub struct SymbolTable(Arc<Table>);

#[derive(Default)]
struct Table {
    by_number: BTreeMap<u64, Arc<str>>,
    /// With their accents composed.
    labels: FxHashSet<Arc<str>>,
    warnings: Vec<Warning>,
}

impl SymbolTable {
    /// Opens a file with a label and its number on each line, such as Kaldi's `words.txt`.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::read(Lines::open(path, options)?)
    }

    /// Reads the lines of such a file.
    pub fn read(mut lines: Lines) -> Result<Self> {
        lines.replace_stray_bytes();
        lines.start_holding();
        let mut table = Table::default();
        while let Some(line) = lines.next().transpose()? {
            let fields: Vec<&str> = line.verbatim().split_ascii_whitespace().collect();
            let (label, number) = match fields[..] {
                [] => continue,
                [label, number] => (label, number.parse().ok()),
                _ => ("", None),
            };
            let Some(number) = number else {
                let cause = format!("{:?} is not a line of a symbol table", clip(line.text()));
                let error = lines.on_line(malformed(cause, "write a word and then its number"));
                let other_kind = lines.wrong_kind(TextKind::SymbolTable, "a symbol table");
                return Err(other_kind
                    .filter(|_| table.labels.is_empty())
                    .unwrap_or(error));
            };
            if table
                .add(label, number)
                .is_some_and(|other| &*other != label)
            {
                let cause = format!("number {number} stands for two words");
                return Err(lines.on_line(malformed(cause, "give each word its own")));
            }
        }
        table.warnings = lines.warnings().to_vec();
        Ok(Self(Arc::new(table)))
    }

    /// What was odd in the table's file.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// The table for lattices with these words, as [`Lattice::att`](crate::Lattice::att) writes
    /// them. Numbers count up from 1.
    pub fn of_words(words: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut table = Table::default();
        table.add(EPSILON, 0);
        for word in words {
            let word = normalize(word.as_ref());
            let label = escape(&word);
            if !label.is_empty() && !table.labels.contains(&*label) {
                table.add(&label, table.labels.len() as u64);
            }
        }
        Self(Arc::new(table))
    }

    /// Writes the table to a file, whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |out| write!(out, "{self}"))
    }

    pub(super) fn label(&self, number: u64) -> Option<&str> {
        self.0.by_number.get(&number).map(|label| &**label)
    }

    pub(super) fn has_label(&self, label: &str) -> bool {
        self.0.labels.contains(&*normalize(label))
    }
}

impl Table {
    /// Returns the label that had the number before.
    fn add(&mut self, label: &str, number: u64) -> Option<Arc<str>> {
        let label = Arc::<str>::from(label);
        self.labels.insert(match normalize(&label) {
            Cow::Borrowed(_) => label.clone(),
            Cow::Owned(composed) => composed.into(),
        });
        self.by_number.insert(number, label)
    }
}

impl fmt::Display for SymbolTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.0.by_number.iter()).try_for_each(|(number, label)| writeln!(f, "{label}\t{number}"))
    }
}

impl fmt::Debug for SymbolTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SymbolTable")
            .field("labels", &self.0.labels.len())
            .finish()
    }
}

/// The label of a word. The format has no quotes, so spaces become octal escapes as in HTK, and so
/// does the first character of a word that would be read as none.
pub(super) fn escape(word: &str) -> Cow<'_, str> {
    let is_reserved = Weighing::default().word(word).is_empty() || word == BACK_OFF;
    let needs_escape = |&(at, c): &(usize, char)| match c {
        '\\' => octal_byte(&word.as_bytes()[at + 1..]).is_some(),
        _ => c == ' ' || c.is_ascii_control() || at == 0 && is_reserved,
    };
    if !word.char_indices().any(|place| needs_escape(&place)) {
        return Cow::Borrowed(word);
    }
    let mut label = String::new();
    for place in word.char_indices() {
        if needs_escape(&place) {
            write!(label, "\\{:03o}", place.1 as u8).expect("a string takes any text");
        } else {
            label.push(place.1);
        }
    }
    Cow::Owned(label)
}

/// The converse of [`escape`], as bytes.
pub(super) fn unescape(label: &str) -> Vec<u8> {
    let (mut rest, mut bytes) = (label.as_bytes(), Vec::new());
    while let [first, after @ ..] = rest {
        let escaped = octal_byte(after).filter(|_| *first == b'\\');
        bytes.push(escaped.unwrap_or(*first));
        rest = &after[escaped.map_or(0, |_| 3)..];
    }
    bytes
}
