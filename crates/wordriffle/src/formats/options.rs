//! How a file of candidates is read.

use super::weighing::Weighing;
use super::{Columns, Format, SymbolTable, TemplateOptions};
use crate::base::limits::Limits;
use crate::io::input::ReadOptions;
use crate::sets::dependency::Unlocked;

/// Options for a [`Reader`](crate::Reader). One that has no effect on the file draws a warning.
#[derive(Clone, Debug, Default)]
pub struct FormatOptions {
    pub(super) format: Option<Format>,
    pub(super) reading: ReadOptions,
    pub(crate) limits: Limits,
    pub(super) keep_blank_lines: bool,
    pub(super) unlocked: Unlocked,
    pub(crate) templates: TemplateOptions,
    pub(super) weighing: Weighing,
    pub(super) probabilities: bool,
    pub(super) symbols: Option<SymbolTable>,
    pub(super) columns: Option<Columns>,
    /// Whether a language model is opened with these options too.
    pub(super) has_language_model: bool,
    /// Whether every template and rule is read as a [`Template`](crate::Template), with no bound.
    pub(crate) for_recognition: bool,
}

impl FormatOptions {
    /// Names the format. By default it is [`Format::Idl`], unless the file is plainly another.
    #[must_use]
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Sets the encoding and the limits on files.
    #[must_use]
    pub fn reading(mut self, options: ReadOptions) -> Self {
        self.reading = options;
        self
    }

    /// Sets the limits on each input.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Whether a blank line among expressions or plain words is the empty sentence. By default it
    /// is skipped.
    #[must_use]
    pub fn keep_blank_lines(mut self, keep: bool) -> Self {
        self.keep_blank_lines = keep;
        self
    }

    /// Sets what hassil templates and JSGF grammars leave to their user.
    #[must_use]
    pub fn templates(mut self, options: TemplateOptions) -> Self {
        self.templates = options;
        self
    }

    /// Which subtrees of a dependency tree may be broken up. By default none may.
    #[must_use]
    pub fn unlocked(mut self, subtrees: Unlocked) -> Self {
        self.unlocked = subtrees;
        self
    }
}
