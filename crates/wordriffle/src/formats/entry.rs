//! One input of a file.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::io::input::Line;
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::template::Template;

/// One input that a [`Reader`](crate::Reader) found, well formed or not.
#[derive(Clone, Debug)]
pub struct Entry {
    file: Option<Arc<Path>>,
    line: usize,
    column: usize,
    name: Option<String>,
    text: String,
    content: Content,
    unbounded: Option<Template>,
    is_input: bool,
}

#[derive(Clone, Debug)]
enum Content {
    Read(Result<Candidates>),
    /// Plain words, which become an expression only if one is asked for. They come with their
    /// accents as written, if those are not composed.
    Plain(fn(&str) -> Expr, Option<Box<str>>),
    Deferred(Arc<Deferred>),
}

/// A template that is multiplied out only if that is asked for, under the limits of its reading.
#[derive(Debug)]
struct Deferred {
    template: Template,
    limits: Limits,
    expanded: OnceLock<Candidates>,
}

impl Deferred {
    fn expanded(&self) -> &Candidates {
        self.expanded.get_or_init(|| {
            let expr = self.template.to_expr(&self.limits);
            expr.map_or_else(|_| (&self.template).into(), Candidates::Expr)
        })
    }
}

/// What a template or a rule stands for.
pub(super) struct Sentences {
    pub(super) finite: Result<Candidates>,
    /// The whole set, if that is infinite.
    pub(super) unbounded: Option<Template>,
}

impl<T: Into<Candidates>> From<Result<T>> for Sentences {
    fn from(read: Result<T>) -> Self {
        Self {
            finite: read.map(Into::into),
            unbounded: None,
        }
    }
}

impl Sentences {
    pub(super) fn failed(error: Error) -> Self {
        Err::<Candidates, _>(error).into()
    }

    pub(super) fn map_err(self, place: impl FnOnce(Error) -> Error) -> Self {
        Self {
            finite: self.finite.map_err(place),
            ..self
        }
    }
}

impl Entry {
    pub(super) fn of_template(
        line: usize,
        text: String,
        sentences: Sentences,
        limits: &Limits,
    ) -> Self {
        let content = match sentences.finite {
            Ok(Candidates::Template(template)) => Content::Deferred(Arc::new(Deferred {
                template,
                limits: limits.clone(),
                expanded: OnceLock::new(),
            })),
            read => Content::Read(read),
        };
        Self {
            unbounded: sentences.unbounded,
            ..Self::holding(line, text, content)
        }
    }

    pub(super) fn new(line: usize, text: String, read: Result<impl Into<Candidates>>) -> Self {
        Self::holding(line, text, Content::Read(read.map(Into::into)))
    }

    pub(super) fn plain(line: Line, build: fn(&str) -> Expr) -> Self {
        let verbatim = (line.verbatim() != line.text()).then(|| line.verbatim().into());
        Self::holding(
            line.number(),
            line.into_text(),
            Content::Plain(build, verbatim),
        )
    }

    /// An input that is lost. If the error has no line, it concerns the file and is no input.
    pub(super) fn failed(line: usize, error: Error) -> Self {
        Self {
            is_input: error.line().is_some(),
            ..Self::holding(line, String::new(), Content::Read(Err(error)))
        }
    }

    /// An error that belongs to no one input.
    pub(super) fn of_file(error: Error) -> Self {
        Self {
            file: error.file().map(Arc::from),
            ..Self::failed(error.line().unwrap_or(1), error).aside()
        }
    }

    fn holding(line: usize, text: String, content: Content) -> Self {
        Self {
            file: None,
            line,
            column: 1,
            name: None,
            text,
            content,
            unbounded: None,
            is_input: true,
        }
    }

    pub(super) fn named(mut self, name: Option<String>) -> Self {
        self.name = name;
        self
    }

    pub(super) fn at_column(mut self, column: usize) -> Self {
        self.column = column;
        self
    }

    /// Marks an error that holds no place among the answers.
    pub(super) fn aside(mut self) -> Self {
        self.is_input = false;
        self
    }

    /// Places the entry and its error in a file, unless they are in one already.
    pub(super) fn in_file(mut self, file: &Arc<Path>) -> Self {
        let file = self.file.get_or_insert_with(|| file.clone());
        if let Content::Read(Err(error)) = &mut self.content
            && error.file().is_none()
        {
            *error = error.clone().in_file(file);
        }
        self
    }

    /// The file that it stands in, if that was opened by path.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The number of its first line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column at which its [`text`](Self::text) starts. It is 1, but for a template in YAML.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The name that the file gives it, such as a tree's `sent_id`.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its lines as written, joined by line feeds. Empty for trees and lattices.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Like [`text`](Self::text), but plain words keep their accents as written.
    #[doc(hidden)]
    pub fn verbatim(&self) -> &str {
        match &self.content {
            Content::Plain(_, Some(verbatim)) => verbatim,
            _ => &self.text,
        }
    }

    /// The sentences that it stands for, or what is wrong with it. A template is an [`Expr`],
    /// unless its words do not fit the limits: then it stays a [`Template`].
    pub fn candidates(&self) -> Result<Candidates> {
        match &self.content {
            Content::Read(read) => read.clone(),
            Content::Plain(build, _) => Ok(build(self.verbatim()).into()),
            Content::Deferred(deferred) => Ok(deferred.expanded().clone()),
        }
    }

    /// The same, but any template whose touching parts would make many words stays a [`Template`].
    /// That is quicker for a [`Language`](crate::Language).
    pub fn unexpanded(&self) -> Result<Candidates> {
        match &self.content {
            Content::Deferred(deferred) => Ok((&deferred.template).into()),
            _ => self.candidates(),
        }
    }

    /// The same with wildcards, repetition and recursion left unbounded, for
    /// [`Language::mismatch`](crate::Language::mismatch). No other job takes an infinite set.
    pub fn for_matching(&self) -> Result<Candidates> {
        (self.unbounded.as_ref()).map_or_else(|| self.unexpanded(), |whole| Ok(whole.into()))
    }

    /// Whether [`for_matching`](Self::for_matching) differs from [`unexpanded`](Self::unexpanded).
    #[doc(hidden)]
    pub fn is_infinite(&self) -> bool {
        self.unbounded.is_some()
    }

    /// What is wrong with it, if anything.
    pub fn error(&self) -> Option<&Error> {
        match &self.content {
            Content::Read(read) => read.as_ref().err(),
            Content::Plain(..) | Content::Deferred(_) => None,
        }
    }

    /// False for an error that holds no place among the answers, such as a broken definition.
    pub fn is_input(&self) -> bool {
        self.is_input
    }
}
