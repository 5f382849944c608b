//! What went wrong, for one input or for the whole run, and how it is shown.

use std::any::Any;
use std::fmt;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use wordriffle::{Error, ErrorKind};

use crate::console;

pub type Result<T> = std::result::Result<T, Problem>;

#[derive(Clone, Debug)]
pub enum Problem {
    /// Made only by `From`, which puts the flags into its text.
    Library(Error),
    /// The beam dropped hypotheses that might have been needed.
    Beam,
    /// A signal cut a stream of sentences short.
    Interrupted,
    /// Something that the command found by itself: a cause and a cure.
    Own(String, String),
}

/// The input that a problem belongs to.
pub struct Place<'a> {
    pub file: Option<&'a Path>,
    pub line: usize,
    /// Where the text starts on that line.
    pub column: usize,
    /// The input's text, from that line on.
    pub text: &'a str,
}

impl Problem {
    pub fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::Own(cause.into(), cure.into())
    }

    pub fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        let message = (payload.downcast_ref::<&str>().copied())
            .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
            .unwrap_or("a panic");
        Self::new(
            format!("internal error: {message}"),
            "this is a bug in riffle, so please report it with this input",
        )
    }

    pub fn is_limit(&self) -> bool {
        match self {
            Self::Library(error) => matches!(error.kind(), ErrorKind::Limit(_)),
            Self::Beam | Self::Interrupted => true,
            Self::Own(..) => false,
        }
    }

    /// The report for standard error, with the source if the problem has a column in it.
    pub fn render(&self, place: Option<Place>) -> String {
        let (Self::Library(error), Some(place)) = (self, &place) else {
            let prefix = place.map(|place| place.prefix()).unwrap_or_default();
            return format!("error: {prefix}{self}");
        };
        let Some(line) = error.line() else {
            let prefix = if error.file().is_some() {
                String::new()
            } else {
                place.prefix()
            };
            return format!("error: {prefix}{error}");
        };
        let source = line
            .checked_sub(place.line)
            .filter(|_| {
                !place.text.is_empty() && error.file().is_none_or(|file| Some(file) == place.file)
            })
            .and_then(|index| place.text.split('\n').nth(index))
            .map(|text| " ".repeat(place.column - 1) + text);
        let (Some(source), Some(column)) = (&source, error.column()) else {
            return format!("error: {error}");
        };
        let (start, character) = source
            .char_indices()
            .nth(column - 1)
            .unwrap_or((source.len(), '\0'));
        let end = source.len().min(start + character.len_utf8());
        let path = place.file.map_or("input".into(), Path::to_string_lossy);
        let snippet = Snippet::source(source).line_start(line).path(path);
        let report = Group::with_title(Level::ERROR.primary_title(error.cause()))
            .element(snippet.annotation(AnnotationKind::Primary.span(start..end)))
            .elements(error.cure().map(|cure| Level::HELP.message(cure)));
        let renderer = if console::has_colour() {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.term_width(100).render(&[report])
    }
}

impl Place<'_> {
    pub fn prefix(&self) -> String {
        match self.file {
            Some(file) => format!("{}:{}: ", file.display(), self.line),
            None => format!("line {}: ", self.line),
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::Library(error.for_command())
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) => error.fmt(f),
            Self::Beam => f.write_str("the beam was too narrow; raise --beam, or leave it out"),
            Self::Interrupted => f.write_str("the job was cancelled"),
            Self::Own(cause, cure) => write!(f, "{cause}; {cure}"),
        }
    }
}
