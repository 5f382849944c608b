//! The tokens of a CTC model.

use std::fmt;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde_json::Value;

use crate::base::error::{Error, ErrorKind, Limit, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::{Lines, ReadOptions};
use crate::sets::template::program::Spelling;

/// This bounds the memory that reading takes. The largest `tokenizer.json` has a few million lines.
const MOST_PARTS: usize = 8_000_000;

/// What toolkits call the blank. The first of these that an alphabet has counts.
const BLANKS: [&str; 10] = [
    "<blank>",
    "<blk>",
    "<ctc_blank>",
    "[blank]",
    "<b>",
    "<pad>",
    "[pad]",
    "<eps>",
    "<epsilon>",
    "",
];
/// These are the blank too, but only as the first or the last token.
const SIGNS_FOR_BLANK: [&str; 4] = ["-", "_", "ε", "∅"];

const SPACES: [&str; 3] = ["|", "<space>", "<sp>"];

/// What each column of [`Emissions`](crate::Emissions) stands for: a character or a subword.
///
/// `|`, `<space>`, `▁` and a space all part words, and so does a token without `##` where others
/// have that. Case plays no part. Tokens such as `<unk>` or `[UNK]` are never written.
#[derive(Clone)]
pub struct Alphabet {
    /// Folded.
    tokens: Vec<Box<[char]>>,
    blank: Option<usize>,
    /// Whether the blank is only a guess from a sign.
    is_guess: bool,
    ascii: u128,
    others: FxHashSet<char>,
    warnings: Vec<Warning>,
}

impl Alphabet {
    /// The tokens in the order of their columns. The blank is the one with a name such as `<blank>`,
    /// `<blk>` or `<pad>`. Failing that, it is a column after all the tokens, or else a `-` or `_`
    /// that comes first or last.
    pub fn new(tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let names = Vec::from_iter(tokens.into_iter().map(|it| it.as_ref().to_owned()));
        let find = |blank: &&str| {
            names
                .iter()
                .position(|name| name.eq_ignore_ascii_case(blank))
        };
        let is_sign = |&at: &usize| {
            names
                .get(at)
                .is_some_and(|it| SIGNS_FOR_BLANK.contains(&&it[..]))
        };
        let named = BLANKS.iter().find_map(find);
        let marks_inside = names
            .iter()
            .any(|name| name.len() > 2 && name.starts_with("##"));
        let is_byte_level = names
            .iter()
            .any(|name| name.len() > 2 && name.starts_with('Ġ'));
        let letters = |name: &String| {
            let is_special =
                |open, close| name.len() > 2 && name.starts_with(open) && name.ends_with(close);
            Spelling::Lenient.letters(&match name.strip_prefix("##") {
                _ if SPACES.contains(&&name[..]) => " ".into(),
                _ if is_special('<', '>') || is_special('[', ']') => String::new(),
                Some(inside) if marks_inside => inside.into(),
                _ if marks_inside && !name.is_empty() => format!(" {name}"),
                _ if is_byte_level => name.replace('Ġ', " "),
                _ => name.replace('▁', " "),
            })
        };
        let alphabet = Self {
            tokens: names.iter().map(|name| letters(name).into()).collect(),
            blank: named.or_else(|| [0, names.len().saturating_sub(1)].into_iter().find(is_sign)),
            is_guess: named.is_none(),
            ascii: 0,
            others: FxHashSet::default(),
            warnings: Vec::new(),
        };
        alphabet.with_letters()
    }

    fn with_letters(mut self) -> Self {
        (self.ascii, self.others) = Default::default();
        let written = (0..)
            .zip(&self.tokens)
            .filter(|it| Some(it.0) != self.blank);
        for &letter in written.flat_map(|it| it.1) {
            match letter.is_ascii() {
                true => self.ascii |= 1 << u32::from(letter),
                false => _ = self.others.insert(letter),
            }
        }
        self
    }

    /// Says which column is the blank, counted from 0.
    #[must_use]
    pub fn blank(mut self, column: usize) -> Self {
        (self.blank, self.is_guess) = (Some(column), false);
        self.with_letters()
    }

    /// Reads a `vocab.json` or `tokenizer.json` of Hugging Face, a JSON list, or one token a line.
    /// Each line may end in its number, as in k2's `tokens.txt`.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let mut lines = Lines::open(&path, options)?;
        lines.start_holding();
        let texts = lines.by_ref().map(|line| Ok(line?.into_text() + "\n"));
        let text = texts.collect::<Result<String>>()?;
        Ok(Self {
            warnings: lines.warnings().to_vec(),
            ..text.parse().map_err(|error| lines.in_file(error))?
        })
    }

    /// What was odd in its file, such as an encoding that had to be guessed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The blank's column, if the alphabet fits emissions with so many.
    pub(super) fn blank_among(&self, columns: usize) -> Result<u32> {
        let tokens = self.tokens.len();
        let blank = match self.blank {
            _ if columns == tokens + 1 && self.is_guess => Some(tokens),
            Some(blank) if columns == tokens.max(blank.saturating_add(1)) && blank <= tokens => {
                Some(blank)
            }
            None if columns == tokens => None,
            Some(blank) if columns == tokens => {
                let cause = format!("the blank is to be column {blank}, but there are {columns}");
                let cure = message!("count {} from 0", settings::BLANK);
                return Err(Error::new(ErrorKind::Usage, cause).with_cure(cure));
            }
            _ => {
                let cause = format!(
                    "the emissions have {columns} columns, and the alphabet has {tokens} tokens"
                );
                let cure = "give the alphabet of the same model, and a row for each frame";
                return Err(Error::new(ErrorKind::Usage, cause).with_cure(cure));
            }
        };
        blank.map(|blank| blank as u32).ok_or_else(|| {
            let cure = message!(
                "call it <blank>, or give its column with {}",
                settings::BLANK
            );
            Error::new(ErrorKind::Usage, "the alphabet has no blank").with_cure(cure)
        })
    }

    pub(super) fn letters(&self, token: u32) -> &[char] {
        &self.tokens[token as usize]
    }

    /// The tokens that have letters.
    pub(super) fn written(&self) -> impl Iterator<Item = u32> {
        (0..self.tokens.len() as u32).filter(|&token| !self.letters(token).is_empty())
    }

    /// Whether any token has this folded letter.
    #[inline]
    pub(super) fn has(&self, letter: char) -> bool {
        match letter.is_ascii() {
            true => self.ascii >> u32::from(letter) & 1 == 1,
            false => self.others.contains(&letter),
        }
    }

    /// The text of a path with one token a frame.
    pub(super) fn spell(&self, path: &[u32], blank: u32) -> String {
        let tokens = path.chunk_by(|a, b| a == b).map(|run| run[0]);
        let text = String::from_iter(
            tokens
                .filter(|&it| it != blank)
                .flat_map(|it| self.letters(it)),
        );
        Vec::from_iter(text.split_whitespace()).join(" ")
    }
}

/// Reads the text of a file; see [`Alphabet::open`].
impl std::str::FromStr for Alphabet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.matches('\n').count().max(text.matches(',').count()) > MOST_PARTS {
            let cause = format!("the alphabet has over {MOST_PARTS} lines or values");
            let error = Error::new(ErrorKind::Limit(Limit::Size), cause);
            return Err(error.with_cure("check the path, since no model has so many tokens"));
        }
        let mut signs = text.chars().filter(|c| !c.is_whitespace());
        let tokens = match [signs.next(), signs.next()] {
            [Some('{' | '['), Some('"')] => of_json(text)?,
            _ if text.lines().filter(|line| is_json_member(line)).count() > 1 => {
                return Err(malformed("other text comes before the JSON").at_line(1));
            }
            _ => of_lines(text)?,
        };
        match tokens.len() {
            ..2 => Err(malformed("the alphabet has fewer than two tokens")),
            _ => Ok(Self::new(tokens)),
        }
    }
}

fn malformed(cause: impl Into<String>) -> Error {
    let cure = "give the model's vocab.json, or a file with one token a line";
    Error::new(ErrorKind::Format, cause.into()).with_cure(cure)
}

/// `"a": 3,`
fn is_json_member(line: &str) -> bool {
    line.trim_start().starts_with('"') && line.contains("\":") && line.trim_end().ends_with(',')
}

/// Exports also write the number of a token as `3.0` or `"3"`.
fn number_of(id: &Value) -> Option<u64> {
    let number = id.as_f64().or_else(|| id.as_str()?.parse().ok())?;
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}

fn of_json(text: &str) -> Result<Vec<String>> {
    let json: Value = (text.parse()).map_err(|error: serde_json::Error| {
        malformed("the JSON is malformed").at_line(error.line())
    })?;
    let inner = [&json["model"]["vocab"], &json["labels"]].into_iter();
    let tokens = match inner
        .clone()
        .find(|it| it.is_array() || it.is_object())
        .unwrap_or(&json)
    {
        // A unigram model lists each token with its score.
        Value::Array(tokens) => (tokens.iter().zip(0..))
            .map(|(it, id)| Some((it.as_str().or(it[0].as_str())?, id)))
            .collect(),
        Value::Object(ids) => ids
            .iter()
            .map(|(it, id)| Some((&it[..], number_of(id)?)))
            .collect(),
        _ => None,
    };
    let mut tokens: Vec<_> =
        tokens.ok_or_else(|| malformed("this JSON holds no tokens with numbers"))?;
    let added = json["added_tokens"].as_array().into_iter().flatten();
    tokens.extend(added.filter_map(|it| it["content"].as_str().zip(it["id"].as_u64())));
    in_order(tokens)
}

fn of_lines(text: &str) -> Result<Vec<String>> {
    let lines = Vec::from_iter(text.trim_end_matches(['\n', '\r']).lines());
    let numbered = lines
        .iter()
        .filter(|line| !line.trim().is_empty())
        .map(|line| {
            let (token, id) = line.trim_end().rsplit_once([' ', '\t'])?;
            Some((trimmed(token), id.parse().ok()?))
        });
    match numbered.collect::<Option<Vec<_>>>() {
        // The symbols that k2 adds for its graphs have no column.
        Some(tokens) => in_order(
            tokens
                .into_iter()
                .filter(|it| !is_disambiguator(it.0))
                .collect(),
        ),
        // SentencePiece puts a score after a tab.
        None => Ok(Vec::from_iter(lines.iter().map(
            |line| match line.split_once('\t') {
                Some((token, _)) => trimmed(token).to_owned(),
                None if line.is_empty() => String::new(),
                None => trimmed(line).to_owned(),
            },
        ))),
    }
}

/// A token that is nothing but white space is the space.
fn trimmed(token: &str) -> &str {
    Some(token.trim())
        .filter(|it| !it.is_empty())
        .unwrap_or(" ")
}

fn is_disambiguator(token: &str) -> bool {
    token
        .strip_prefix('#')
        .is_some_and(|rest| rest.parse::<u32>().is_ok())
}

fn in_order(mut tokens: Vec<(&str, u64)>) -> Result<Vec<String>> {
    tokens.sort_by_key(|it| it.1);
    tokens.dedup();
    match (0..).zip(&tokens).find(|(id, token)| token.1 != *id) {
        Some((id, token)) if token.1 > id => {
            Err(malformed(format!("no token has the number {id}")))
        }
        Some((_, token)) => Err(malformed(format!("two tokens have the number {}", token.1))),
        None => Ok(tokens.into_iter().map(|it| it.0.to_owned()).collect()),
    }
}

impl fmt::Debug for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Alphabet({} tokens)", self.tokens.len())
    }
}
