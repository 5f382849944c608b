//! Says what a text looks like when it is not what its reader wants.

use super::foreign::{self, Foreign};
use super::signs::{self, filled_lines, opens_with};
use crate::base::error::{Error, ErrorKind};
use crate::base::message::{Message, message};
use crate::base::settings;

pub(super) type Cure = fn() -> Message;

pub(super) const GIVE_TO_LM: Cure = || message!("give it to {}", settings::OPEN_LM);
pub(super) const NO_SENTENCES: Cure = || "it holds no sentences, so check the path".into();
pub(super) const USE_KALDI_LATTICES: Cure =
    || "use the lattices, which `lattice-copy ark:FILE ark,t:-` writes as text".into();

pub(super) fn looks_like(what: &str, cure: Message) -> Error {
    Error::new(ErrorKind::Format, format!("this looks like {what}")).with_cure(cure)
}

/// The text formats that users confuse with one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextKind {
    Arpa,
    Grammar,
    Treebank,
    Negra,
    Conllu,
    Expressions,
    Slf,
    Plf,
    Att,
    SymbolTable,
    Intents,
    Jsgf,
    Rhasspy,
    Json,
    Xml,
    LfsPointer,
    WebPage,
    Foreign(Foreign),
}

impl TextKind {
    /// The format that the start of a text shows beyond doubt. That is enough to refuse a file of
    /// expressions or sentences, in which a few lines may resemble anything.
    pub(super) fn evident(text: &str) -> Option<Self> {
        let lines: Vec<&str> = filled_lines(text)
            .filter(|line| !line.starts_with(['#', '%', '|']))
            .collect();
        let nearly_all = |is_typical: &dyn Fn(&str) -> bool| {
            let typical = lines.iter().filter(|line| is_typical(line)).count();
            typical >= 2 && 10 * typical >= 9 * lines.len()
        };
        Self::marked(text).or_else(|| {
            Self::guess(text).filter(|&kind| match kind {
                Self::Arpa => {
                    (lines.iter()).any(|&line| line.starts_with("ngram ") || line == "\\1-grams:")
                }
                Self::Grammar | Self::Conllu => {
                    nearly_all(&|line| Self::of_line(line) == Some(kind))
                }
                Self::Treebank => {
                    signs::opens_with_tree(text)
                        || text.contains("(NP") && nearly_all(&|line| line.starts_with('('))
                }
                _ => false,
            })
        })
    }

    /// Guesses from the start of a text: the first line that is typical of a format decides.
    pub(super) fn guess(text: &str) -> Option<Self> {
        Self::marked(text)
            .or_else(|| Self::is_arpa(text).then_some(Self::Arpa))
            .or_else(|| filled_lines(text).find_map(Self::of_line))
            .or_else(|| signs::has_expressions(text).then_some(Self::Expressions))
    }

    fn is_arpa(text: &str) -> bool {
        filled_lines(text).any(|line| line == "\\data\\")
    }

    /// The formats that open in a way of their own. Any text may precede an ARPA model.
    fn marked(text: &str) -> Option<Self> {
        Some(match text {
            _ if opens_with(text, "version https://git-lfs") => Self::LfsPointer,
            _ if opens_with(text, "<!doctype html") || opens_with(text, "<html") => Self::WebPage,
            _ if Self::is_arpa(text) => return None,
            _ if signs::is_negra(text) => Self::Negra,
            _ if signs::is_conllu(text) => Self::Conllu,
            _ if signs::is_jsgf(text) => Self::Jsgf,
            _ if signs::is_intents(text) => Self::Intents,
            _ if signs::is_slf(text) => Self::Slf,
            _ if signs::is_plf(text) => Self::Plf,
            _ if signs::is_att(text) && !foreign::is_like_att(text) => Self::Att,
            _ if signs::is_symbol_table(text) => Self::SymbolTable,
            _ if signs::is_rhasspy(text) => Self::Rhasspy,
            _ => match Foreign::of(text) {
                Some(format) => Self::Foreign(format),
                None if opens_with(text, "<?xml") => Self::Xml,
                None if signs::is_json(text) => Self::Json,
                None => return None,
            },
        })
    }

    fn of_line(line: &str) -> Option<Self> {
        let arrow = line.split_once("->").or_else(|| line.split_once('→'));
        let after_bracket = line.strip_prefix('(').map(|rest| {
            let label = |c: char| c.is_ascii_uppercase() || "-=_".contains(c) || c.is_ascii_digit();
            rest.trim_start_matches(label).trim_start()
        });
        if line.starts_with('#') {
            None
        } else if signs::is_conllu_row(line) {
            Some(Self::Conllu)
        } else if after_bracket.is_some_and(|rest| rest.is_empty() || rest.starts_with('(')) {
            Some(Self::Treebank)
        } else if arrow.is_some_and(|(left, _)| signs::is_left_side(left)) {
            Some(Self::Grammar)
        } else {
            None
        }
    }

    /// Whether it is told by signs that another text may show by chance, so that naming a format
    /// overrules them.
    pub(crate) fn may_be_chance(self) -> bool {
        matches!(self, Self::Rhasspy | Self::Foreign(_))
    }

    /// The error for finding this kind of file where `wanted` ("a grammar") belongs.
    pub(crate) fn in_place_of(self, wanted: &str) -> Error {
        #[rustfmt::skip]
        let (what, cure) = match self {
            Self::Arpa => ("an ARPA n-gram model", GIVE_TO_LM()),
            Self::Grammar => ("a grammar", message!("give it to {}", settings::OPEN_GRAMMAR)),
            Self::Treebank => ("a treebank", message!("make a grammar from it with `{}`", settings::TRAIN_GRAMMAR)),
            Self::Negra => ("a treebank in Negra export format", "convert it to Penn brackets without crossing branches, as with treetools".into()),
            Self::Conllu => ("a CoNLL-U treebank", message!("give it to {} with {}, or to `{}`", settings::OPEN_INPUT, settings::FORMAT_CONLLU, settings::TRAIN_ORDER)),
            Self::Expressions => ("expressions", message!("give it to {}", settings::OPEN_INPUT)),
            Self::Slf => ("a lattice in SLF", message!("give it to {} with {}", settings::OPEN_INPUT, settings::FORMAT_SLF)),
            Self::Plf => ("lattices in PLF", message!("give it to {} with {}", settings::OPEN_INPUT, settings::FORMAT_PLF)),
            Self::Att => ("an automaton in AT&T text", message!("give it to {} with {}, or as an acceptor to {}", settings::OPEN_INPUT, settings::FORMAT_ATT, settings::OPEN_LM)),
            Self::SymbolTable => ("a symbol table", message!("give it to {}", settings::OPEN_SYMBOLS)),
            Self::Intents => ("hassil templates in YAML", message!("give it to {} with {}, or to {}", settings::OPEN_INPUT, settings::FORMAT_HASSIL, settings::DEFINITIONS)),
            Self::Jsgf => ("a JSGF grammar", message!("give it to {} with {}", settings::OPEN_INPUT, settings::FORMAT_JSGF)),
            Self::Rhasspy => ("Rhasspy's sentences", message!("give it to {} with {}", settings::OPEN_INPUT, settings::FORMAT_RHASSPY)),
            Self::Foreign(format) => format.name_and_cure(),
            Self::Json => ("JSON", "take out the text that you need, as with `jq -r .FIELD`".into()),
            Self::Xml => ("an XML document", "export it as plain text".into()),
            Self::LfsPointer => ("a Git LFS pointer", "fetch the file with `git lfs pull`".into()),
            Self::WebPage => ("a web page", "download the raw file".into()),
        };
        looks_like(&format!("{what}, not {wanted}"), cure)
    }
}
