//! Errors and warnings: a place, a cause and a cure.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};

use super::message::{Audience, Message, Spell, message};

/// The result of a fallible call into this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An expression is malformed.
    Syntax,
    /// A file's content is malformed, or is of another kind than was asked for.
    Format,
    /// A file could not be read or written.
    Io,
    /// An argument or a combination of options makes no sense.
    Usage,
    /// A [`TokenModel`](crate::TokenModel) or its tokenizer failed, or cannot take this input.
    Model,
    /// The job is well formed, but went past a limit.
    Limit(Limit),
}

/// Which limit a job went past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// See [`Limits::depth`](crate::Limits::depth).
    Depth,
    /// See [`Limits::size`](crate::Limits::size).
    Size,
    /// See [`Limits::work`](crate::Limits::work).
    Work,
    /// See [`Limits::timeout`](crate::Limits::timeout).
    Time,
    /// See [`Limits::memory`](crate::Limits::memory).
    Memory,
    /// See [`Limits::cancellation`](crate::Limits::cancellation).
    Cancelled,
    /// See [`Limits::picture`](crate::Limits::picture).
    Picture,
    /// See [`Search::max_model_tokens`](crate::Search::max_model_tokens).
    ModelTokens,
    /// See [`Limits::feature_depth`](crate::Limits::feature_depth).
    FeatureDepth,
}

/// An error. It prints as `file:line:column: cause; cure`, leaving out what is unknown.
///
/// Where an option would help, the cure names it, as in "raise Limits::depth".
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    cause: Message,
    cure: Option<Message>,
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<Message>) -> Self {
        Self(Box::new(Details {
            kind,
            cause: cause.into(),
            cure: None,
            file: None,
            line: None,
            column: None,
        }))
    }

    /// An error of the kind [`ErrorKind::Model`], for a [`TokenModel`](crate::TokenModel) to return.
    pub fn model(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Model, cause.into()).with_cure(cure.into())
    }

    pub(crate) fn unspellable(word: &str) -> Self {
        let cause = format!("the model's tokenizer cannot spell {word:?}");
        Self::model(
            cause,
            "write it in other characters, or use a model that knows them",
        )
    }

    pub(crate) fn is_limit(&self) -> bool {
        matches!(self.kind(), ErrorKind::Limit(_))
    }

    pub(crate) fn with_cure(mut self, cure: impl Into<Message>) -> Self {
        self.0.cure = Some(cure.into());
        self
    }

    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file = Some(file.to_owned());
        self
    }

    /// Names the file, if there is one and the error names none yet.
    pub(crate) fn in_file_if_any(self, file: Option<&Path>) -> Self {
        match file {
            Some(file) if self.file().is_none() => self.in_file(file),
            _ => self,
        }
    }

    /// The same error, naming this file if it names none.
    #[doc(hidden)]
    #[must_use]
    pub fn about(self, file: &Path) -> Self {
        self.in_file_if_any(Some(file))
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Places an error that has no line yet.
    pub(crate) fn or_at_line(mut self, line: usize) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn at_column(mut self, column: usize) -> Self {
        self.0.column = Some(column);
        self
    }

    /// The cause with all its spellings, for use in another message.
    pub(crate) fn cause_message(&self) -> &Message {
        &self.0.cause
    }

    /// The cure with all its spellings, or else `fallback`, for use in another error.
    pub(crate) fn cure_or(&self, fallback: &str) -> Message {
        self.0.cure.clone().unwrap_or_else(|| fallback.into())
    }

    pub(crate) fn into_warning(self) -> Warning {
        Warning::new(message!("{}", self))
    }

    /// The same error, naming the command's flags.
    #[doc(hidden)]
    #[must_use]
    pub fn for_command(&self) -> Self {
        self.for_audience(Audience::Command)
    }

    /// The same error, naming Python's keywords and functions.
    #[doc(hidden)]
    #[must_use]
    pub fn for_python(&self) -> Self {
        self.for_audience(Audience::Python)
    }

    fn for_audience(&self, audience: Audience) -> Self {
        let spell = |message: &Message| Message::from(message.text(audience));
        Self(Box::new(Details {
            cause: spell(&self.0.cause),
            cure: self.0.cure.as_ref().map(spell),
            file: self.0.file.clone(),
            ..*self.0
        }))
    }

    /// The broad kind, for callers that treat some errors differently.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, without the place or the cure.
    pub fn cause(&self) -> &str {
        self.0.cause.text(Audience::Rust)
    }

    /// What to do about it.
    pub fn cure(&self) -> Option<&str> {
        self.0.cure.as_ref().map(|cure| cure.text(Audience::Rust))
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column at fault, counted in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line(), self.column()) {
            (Some(file), Some(line), Some(column)) => {
                write!(f, "{}:{line}:{column}: ", file.display())?
            }
            (Some(file), Some(line), None) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None, _) => write!(f, "{}: ", file.display())?,
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (None, Some(line), None) => write!(f, "line {line}: ")?,
            (None, None, _) => {}
        }
        f.write_str(self.cause())?;
        self.cure().map_or(Ok(()), |cure| write!(f, "; {cure}"))
    }
}

impl std::error::Error for Error {}

impl Spell for Error {
    fn spell(&self, audience: Audience) -> Cow<'_, str> {
        self.for_audience(audience).to_string().into()
    }
}

/// Something odd in an input that was read all the same. The library never prints these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    text: Message,
    is_note: bool,
}

impl Warning {
    pub(crate) fn new(message: impl Into<Message>) -> Self {
        Self {
            text: message.into(),
            is_note: false,
        }
    }

    /// Names the reading that was taken where another was possible.
    pub(crate) fn note(message: impl Into<Message>) -> Self {
        Self {
            is_note: true,
            ..Self::new(message)
        }
    }

    /// Puts the file's name first, if there is one.
    pub(crate) fn in_file(mut self, file: Option<&Path>) -> Self {
        if let Some(file) = file.map(Path::display) {
            self.text = message!("{file}: {}", self.text);
        }
        self
    }

    /// Whether it only names the reading that was taken where another was possible.
    pub fn is_note(&self) -> bool {
        self.is_note
    }

    /// The text, naming the command's flags.
    #[doc(hidden)]
    pub fn for_command(&self) -> &str {
        self.text.text(Audience::Command)
    }

    /// The text, naming Python's keywords and functions.
    #[doc(hidden)]
    pub fn for_python(&self) -> &str {
        self.text.text(Audience::Python)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.text(Audience::Rust))
    }
}
