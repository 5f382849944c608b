//! The formats that candidate sentences come in, and one reader for them all.
//!
//! A format implements [`LineFormat`], and has a row in [`Format`]. `docs/extending.md` lists the
//! steps.

mod att;
mod conllu;
mod entry;
#[cfg(test)]
mod example;
mod hassil;
mod idl;
mod jsgf;
mod lattice_folder;
mod lattice_options;
#[cfg(test)]
mod lattice_tests;
mod mismatch;
mod options;
mod plain;
mod plf;
mod reader;
mod remarks;
mod rhasspy;
mod slf;
mod template_options;
mod unused;
mod weighing;
mod whole;

use std::collections::VecDeque;
use std::fmt;
use std::path::Path;
use std::str::FromStr;

pub use att::{Columns, SymbolTable};
pub use entry::Entry;
pub use jsgf::Jsgf;
pub use options::FormatOptions;
pub use reader::Reader;
pub use template_options::TemplateOptions;

use self::hassil::ovos;
use self::whole::WholeFile;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::io::input::{Line, Taken, TextKind};
use crate::sets::expr::Expr;

/// A format of files that hold sets of candidate sentences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One expression a line, in either notation.
    Idl,
    /// A line of plain words, in any order.
    Bag,
    /// A line of plain words, in that order.
    Text,
    /// Dependency trees, whose words are to be ordered.
    Conllu,
    /// Sentence templates of Home Assistant: one a line, an intents file, or a folder of those.
    Hassil,
    /// A speech grammar in JSGF, with one input for each public rule.
    Jsgf,
    /// Lattices in HTK's Standard Lattice Format.
    Slf,
    /// One lattice a line, in the Python Lattice Format.
    Plf,
    /// Lattices in AT&T text, as OpenFst and Kaldi write them.
    Att,
    /// Rhasspy's `sentences.ini`, or the folder of a profile.
    Rhasspy,
    /// An `.intent` file of OpenVoiceOS or Mycroft, or the folder of a skill.
    Ovos,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Idl,
        Self::Bag,
        Self::Text,
        Self::Conllu,
        Self::Hassil,
        Self::Jsgf,
        Self::Slf,
        Self::Plf,
        Self::Att,
        Self::Rhasspy,
        Self::Ovos,
    ];

    /// Its name, as [`str::parse`] takes it, such as `"conllu"`.
    pub fn as_str(self) -> &'static str {
        self.name_and_summary().0
    }

    /// What a file of this format holds, in a few words.
    #[doc(hidden)]
    pub fn summary(self) -> &'static str {
        self.name_and_summary().1
    }

    /// Whether its inputs are lattices, which have scores of their own.
    #[doc(hidden)]
    pub fn holds_lattices(self) -> bool {
        matches!(self, Self::Slf | Self::Plf | Self::Att)
    }

    /// Whether its inputs are voice templates or rules, which have names and may be in several files.
    #[doc(hidden)]
    pub fn holds_templates(self) -> bool {
        matches!(self, Self::Hassil | Self::Jsgf | Self::Rhasspy | Self::Ovos)
    }

    fn name_and_summary(self) -> (&'static str, &'static str) {
        match self {
            Self::Idl => ("idl", "One expression a line, in either notation"),
            Self::Bag => ("bag", "A line of plain words, in any order"),
            Self::Text => ("text", "A line of plain words, in that order"),
            Self::Conllu => ("conllu", "Dependency trees, whose words are to be ordered"),
            Self::Hassil => (
                "hassil",
                "Home Assistant templates: one a line, YAML or a folder",
            ),
            Self::Jsgf => ("jsgf", "A JSGF grammar, or one expansion a line"),
            Self::Slf => ("slf", "Lattices in HTK's Standard Lattice Format"),
            Self::Plf => ("plf", "One lattice a line, in the Python Lattice Format"),
            Self::Att => ("att", "Lattices in AT&T text, from OpenFst or Kaldi"),
            Self::Rhasspy => ("rhasspy", "Rhasspy's sentences.ini, or a profile's folder"),
            Self::Ovos => (
                "ovos",
                "An .intent file of OVOS or Mycroft, or a skill's folder",
            ),
        }
    }

    /// The format of a text of this kind, if such a text holds candidates.
    fn of_kind(kind: TextKind) -> Option<Self> {
        Some(match kind {
            TextKind::Conllu => Self::Conllu,
            TextKind::Jsgf => Self::Jsgf,
            TextKind::Intents => Self::Hassil,
            TextKind::Rhasspy => Self::Rhasspy,
            TextKind::Slf => Self::Slf,
            TextKind::Plf => Self::Plf,
            TextKind::Att => Self::Att,
            _ => return None,
        })
    }

    /// Whether a text of this kind can be read in this format. JSON is a form of YAML.
    fn takes(self, kind: TextKind) -> bool {
        Self::of_kind(kind) == Some(self) || (self, kind) == (Self::Hassil, TextKind::Json)
    }

    /// What a file should hold, for the error if it plainly holds something else.
    fn wanted(self) -> &'static str {
        match self {
            Self::Idl => "expressions",
            Self::Bag | Self::Text => "sentences",
            Self::Conllu => "dependency trees",
            Self::Hassil => "hassil templates",
            Self::Jsgf => "a JSGF grammar",
            Self::Slf => "a lattice in SLF",
            Self::Plf => "lattices in PLF",
            Self::Att => "a lattice in AT&T text",
            Self::Rhasspy => "Rhasspy's sentences",
            Self::Ovos => "OVOS templates",
        }
    }

    /// The format that a file's name shows, for a file whose start shows none.
    fn of_file(file: &Path) -> Option<Self> {
        (hassil::is_yaml(file).then_some(Self::Hassil))
            .or_else(|| jsgf::is_grammar(file).then_some(Self::Jsgf))
            .or_else(|| rhasspy::is_ini(file).then_some(Self::Rhasspy))
            .or_else(|| ovos::is_resource(file).then_some(Self::Ovos))
    }

    /// The format of a folder that holds no lattices.
    fn of_folder(folder: &Path) -> Self {
        match folder {
            _ if rhasspy::is_profile(folder) => Self::Rhasspy,
            _ if ovos::is_skill(folder) => Self::Ovos,
            _ => Self::Hassil,
        }
    }

    /// The inputs of a folder, if this format has folders of templates.
    fn read_folder(
        self,
        folder: &Path,
        options: &FormatOptions,
        warnings: &mut Vec<Warning>,
    ) -> Option<Result<Entries>> {
        Some(match self {
            Self::Hassil => hassil::read_folder(folder, options, warnings),
            Self::Rhasspy => rhasspy::read_folder(folder, options, warnings),
            Self::Ovos => ovos::read_folder(folder, options, warnings),
            _ => return None,
        })
    }

    fn line_format(
        self,
        file: Option<&Path>,
        options: &FormatOptions,
    ) -> Result<Box<dyn LineFormat>> {
        Ok(match self {
            Self::Idl => Box::new(idl::Expressions::new(options)),
            Self::Bag => Box::new(plain::Words::new(Expr::from_bag, options)),
            Self::Text => Box::new(plain::Words::new(Expr::from_text, options)),
            Self::Conllu => Box::new(conllu::Trees::new(options)),
            Self::Hassil => Box::new(hassil::Templates::new(file, options)?),
            Self::Jsgf => Box::new(jsgf::Rules::new(file, options)),
            Self::Slf => Box::new(slf::SlfLattices::new(options)?),
            Self::Plf => Box::new(plf::PlfLattices::new(options)?),
            Self::Att => Box::new(att::AttLattices::new(options)?),
            Self::Rhasspy => Box::new(WholeFile::new(rhasspy::read_text, file, options)),
            Self::Ovos => Box::new(WholeFile::new(ovos::read_text, file, options)),
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let formats = Self::ALL.iter().copied();
        (formats.clone().find(|format| format.as_str() == name)).ok_or_else(|| {
            let names: Vec<&str> = formats.map(Self::as_str).collect();
            Error::new(ErrorKind::Usage, format!("{name:?} is not a known format"))
                .with_cure(format!("use one of {}", names.join(", ")))
        })
    }
}

/// The entries that are ready to be handed out.
type Entries = VecDeque<Entry>;

/// Makes entries of the lines of one format. [`Reader`] adds the file to entries and errors.
trait LineFormat: Send {
    /// Takes the next line, which may be blank.
    fn line(&mut self, line: Line, entries: &mut Entries);

    /// May read whole lines straight from the file's bytes, as [`Lines::offer`](crate::Lines::offer)
    /// allows. They must not end an input. The lines that it leaves come through [`line`](Self::line).
    fn take_usual_lines(&mut self, _text: &[u8], _first_line: usize) -> Taken {
        Taken::default()
    }

    /// Takes the place of a line that could not be read, so that the input which it belongs to
    /// fails as a whole. If the error has no line, the file breaks off here.
    fn lost_line(&mut self, number: usize, error: Error, entries: &mut Entries);

    /// Ends the file.
    fn finish(&mut self, _entries: &mut Entries) {}

    /// What was odd since the last call.
    fn take_warnings(&mut self) -> Vec<Warning> {
        Vec::new()
    }

    /// Once the file has ended: a warning for each option of this format that it had no use for.
    /// `None` if it had no well-formed input to tell by.
    fn unused_options(&self, _options: &FormatOptions) -> Option<Vec<Warning>> {
        None
    }
}
