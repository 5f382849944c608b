//! Opens the models that options name, and reports the words that they lack.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;
use wordriffle::{Format, FormatOptions, Grammar, LanguageModel, NgramModel};

use crate::console;
use crate::lattices::Labels;
use crate::options::Reading;
use crate::problem::{Problem, Result};

/// The name of the built-in models. A file of that name is `./english`.
const ENGLISH: &str = "english";

#[derive(Args)]
pub struct GrammarOptions {
    /// A grammar in NLTK notation, with or without features, or `english` for the small built-in one
    #[arg(long, value_name = "FILE", help_heading = "Models")]
    pub grammar: Option<PathBuf>,

    /// The grammar's start symbol
    #[arg(long, value_name = "SYMBOL", help_heading = "Models")]
    start: Option<String>,
}

impl GrammarOptions {
    /// The grammar that was named, if any, for a command in which no other stands in.
    pub fn open(&self, reading: &Reading) -> Result<Option<Grammar>> {
        if self.grammar.is_none() {
            self.check_unused()?;
        }
        self.open_named(reading)
    }

    pub fn open_named(&self, reading: &Reading) -> Result<Option<Grammar>> {
        let open = |path| self.open_path(path, reading);
        self.grammar.as_deref().map(open).transpose()
    }

    /// Fails if options were given for a grammar although there is none.
    pub fn check_unused(&self) -> Result<()> {
        match self.start {
            Some(_) => Err(Problem::new(
                "--start needs a grammar",
                "name one with --grammar",
            )),
            None => Ok(()),
        }
    }

    pub fn open_english(&self, reading: &Reading) -> Result<Grammar> {
        self.open_path(Path::new(ENGLISH), reading)
    }

    fn open_path(&self, path: &Path, reading: &Reading) -> Result<Grammar> {
        let mut grammar = if path.as_os_str() == ENGLISH {
            Grammar::english()
        } else {
            Grammar::open_with(path, &reading.options()?)?
        };
        if let Some(symbol) = &self.start {
            grammar = grammar.with_start(symbol)?;
        }
        grammar.warnings().iter().for_each(console::warn);
        Ok(grammar)
    }
}

/// Opens a file, or the English model if the path is the bare name `english`.
pub fn open_lm(path: &Path, reading: &Reading) -> Result<NgramModel> {
    let model = if path.as_os_str() == ENGLISH {
        NgramModel::english(|note| console::note(note))?
    } else {
        NgramModel::open_with(path, &reading.options()?)?
    };
    model.warnings().iter().for_each(console::warn);
    Ok(model)
}

/// Like [`open_lm`], but the file may also hold an acceptor. `format` is that of the input.
pub fn open_language_model(
    path: &Path,
    reading: &Reading,
    labels: &Labels,
    format: Format,
) -> Result<LanguageModel> {
    let read = reading.options()?;
    let options = labels.apply(FormatOptions::default(), &read)?.reading(read);
    let model = if path.as_os_str() == ENGLISH {
        LanguageModel::Ngram(open_lm(path, reading)?)
    } else {
        let model = LanguageModel::open(path, &options)?;
        model.warnings().iter().for_each(console::warn);
        model
    };
    (options.unused_beside(Some(format), &model).iter()).for_each(console::warn);
    Ok(model)
}

/// How many missing words are remembered, and how many of them the warning lists.
const MOST_KEPT: usize = 1000;
const MOST_LISTED: usize = 12;

/// The start of a word, quoted and escaped if it holds a space or anything else that cannot be seen.
fn shown(word: &str) -> String {
    let word = format!("{word:.40}");
    if word.contains(|c: char| c.is_whitespace() || c.is_control() || c == '\u{200b}') {
        format!("{word:?}")
    } else {
        word
    }
}

/// A model whose vocabulary may lack words.
#[derive(Clone, Copy)]
enum Model<'a> {
    Lm(&'a LanguageModel),
    Grammar(&'a Grammar),
}

/// Collects the words that one model lacks, for a single warning at the end.
pub struct MissingWords<'a> {
    model: Option<Model<'a>>,
    /// Each word with its first input and its place there.
    words: Mutex<HashMap<String, (usize, usize)>>,
}

impl<'a> MissingWords<'a> {
    pub fn of_lm(model: Option<&'a LanguageModel>) -> Self {
        Self {
            model: model.map(Model::Lm),
            words: Mutex::default(),
        }
    }

    pub fn of_grammar(grammar: Option<&'a Grammar>) -> Self {
        Self {
            model: grammar.map(Model::Grammar),
            words: Mutex::default(),
        }
    }

    /// Looks at the words of input number `index`.
    pub fn check<'w>(&self, index: usize, words: impl IntoIterator<Item = &'w str>) {
        let Some(model) = self.model else { return };
        let lacks = |word: &&str| match model {
            Model::Lm(model) => !model.contains(word),
            Model::Grammar(grammar) => !grammar.contains(word),
        };
        for (position, word) in words.into_iter().filter(lacks).enumerate() {
            let mut kept = self.words.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(first) = kept.get_mut(word) {
                *first = (index, position).min(*first);
            } else if kept.len() <= MOST_KEPT {
                kept.insert(word.to_owned(), (index, position));
            }
        }
    }

    pub fn warn(self) {
        let kept = self
            .words
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let Some(model) = self.model.filter(|_| !kept.is_empty()) else {
            return;
        };
        let mut words: Vec<&String> = kept.keys().collect();
        words.sort_by_key(|&word| kept[word]);
        let (name, effect, other_case) = match model {
            Model::Lm(model) => (
                "model",
                if model.scores_unknown_words() {
                    "scored as unknown"
                } else {
                    "never accepted"
                },
                words.iter().find(|word| model.contains_ignoring_case(word)),
            ),
            Model::Grammar(grammar) => {
                let folded = grammar.clone().ignore_case();
                (
                    "grammar",
                    "never accepted",
                    words.iter().find(|word| folded.contains(word)),
                )
            }
        };
        let count = match words.len() {
            1 => "1 word, which is".to_owned(),
            2..=MOST_KEPT => format!("{} words, which are", words.len()),
            _ => format!("over {MOST_KEPT} words, which are"),
        };
        let mut listed: Vec<String> = words
            .iter()
            .take(MOST_LISTED)
            .map(|word| shown(word))
            .collect();
        listed.extend((words.len() > MOST_LISTED).then(|| "…".to_owned()));
        let cure = other_case.map(|word| format!("; --ignore-case would find {}", shown(word)));
        console::warn_that(format_args!(
            "the {name} lacks {count} {effect}: {}{}",
            listed.join(" "),
            cure.unwrap_or_default()
        ));
    }
}
