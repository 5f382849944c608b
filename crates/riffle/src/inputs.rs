//! Turns the argument, a file or a pipe into a stream of numbered inputs.

use std::io::{IsTerminal, stdin};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use wordriffle::{
    Candidates, Entry, FormModel, Format, FormatOptions, Grammar, LemmaCheck, Limits, Lines,
    ReadOptions, Reader,
};

use crate::console;
use crate::options::{Batch, Expressions};
use crate::problem::{Place, Problem, Result};

/// One input: a set of candidates, or a sentence.
pub struct Input<T> {
    pub file: Option<PathBuf>,
    pub line: usize,
    /// Where the text starts on its line.
    pub column: usize,
    pub name: Option<String>,
    pub text: String,
    pub value: Result<T>,
    /// False for an error that holds no place among the answers, such as a broken definition.
    pub wants_answer: bool,
    /// The time that reading took, unless that could include waiting.
    pub parsing: Duration,
}

impl<T> Input<T> {
    pub fn place(&self) -> Place<'_> {
        Place {
            file: self.file.as_deref(),
            line: self.line,
            column: self.column,
            text: &self.text,
        }
    }

    /// Its place, name and text on one line, between tabs.
    pub fn label(&self) -> String {
        let file =
            (self.file.as_ref()).map_or(String::new(), |file| format!("{}:", file.display()));
        let name = self.name.as_deref().unwrap_or_default();
        let text = Vec::from_iter(self.text.split_whitespace()).join(" ");
        format!("{file}{}\t{name}\t{text}", self.line)
    }
}

/// Where the inputs come from.
#[derive(Clone)]
pub enum Origin {
    Argument,
    Keyboard,
    Pipe,
    File(PathBuf, ReadOptions),
}

impl Origin {
    /// Whether a read can wait for another program, as it cannot where a file is standard input.
    fn may_wait(&self) -> bool {
        match self {
            Self::Argument => false,
            Self::Keyboard | Self::Pipe => !Path::new("/dev/stdin").is_file(),
            Self::File(path, _) => !path.is_file() && !path.is_dir(),
        }
    }

    /// The number of lines, if the source can be read a second time.
    pub fn count_lines(&self) -> Option<usize> {
        match self {
            Self::File(path, options) if path.is_file() => {
                Some(Lines::open(path, options).ok()?.count())
            }
            _ => None,
        }
    }
}

pub struct Inputs<T> {
    pub origin: Origin,
    pub format: Format,
    /// The argument holds exactly one input, so the output need not stay aligned with anything.
    pub is_single: bool,
    /// Each input uses all cores through a neural model, so they are answered one at a time.
    pub is_serial: bool,
    pub stream: Box<dyn Iterator<Item = Input<T>> + Send>,
}

impl<T: 'static> Inputs<T> {
    /// Pairs each value with the number of its answer, from 0. `count` is kept at their number.
    pub fn numbered(self, count: Arc<AtomicUsize>) -> Inputs<(usize, T)> {
        let number = move |input: Input<T>| {
            let number = count.fetch_add(input.wants_answer.into(), Ordering::Relaxed);
            Input {
                value: input.value.map(|value| (number, value)),
                file: input.file,
                line: input.line,
                column: input.column,
                name: input.name,
                text: input.text,
                wants_answer: input.wants_answer,
                parsing: input.parsing,
            }
        };
        Inputs {
            stream: Box::new(self.stream.map(number)),
            origin: self.origin,
            format: self.format,
            is_single: self.is_single,
            is_serial: self.is_serial,
        }
    }
}

impl<T: Send + 'static> Inputs<T> {
    /// Inputs that the arguments give one by one.
    pub fn listed(values: Vec<T>, is_serial: bool) -> Self {
        let input = |(value, line)| Input {
            file: None,
            line,
            column: 1,
            name: None,
            text: String::new(),
            value: Ok(value),
            wants_answer: true,
            parsing: Duration::ZERO,
        };
        Self {
            origin: Origin::Argument,
            format: Format::Text,
            is_single: values.len() == 1,
            is_serial,
            stream: Box::new(values.into_iter().zip(1..).map(input)),
        }
    }
}

/// Warns if an expression is also the name of a file.
pub fn warn_if_file(name: &str) {
    if name.contains(['.', '/']) && Path::new(name).exists() && name.contains(char::is_alphanumeric)
    {
        console::warn_that(format_args!(
            "{name} is read as an expression; to read that file, write -i {name}"
        ));
    }
}

impl Inputs<Candidates> {
    pub fn expressions(options: &Expressions) -> Result<Self> {
        let (inputs, limits) = (Self::unexpanded(options)?, options.effort.limits());
        let stream = Box::new(inputs.stream.map(move |mut input| {
            if let Ok(template @ Candidates::Template(_)) = &input.value {
                let (started, expr) = (Instant::now(), template.to_expr(&limits));
                input.value = expr.map(Candidates::Expr).map_err(Problem::from);
                input.parsing += started.elapsed();
            }
            input
        }));
        Ok(Self { stream, ..inputs })
    }

    /// The same, with templates not multiplied out where that would make many words.
    pub fn unexpanded(options: &Expressions) -> Result<Self> {
        Self::sets(options, Entry::unexpanded)
    }

    /// Expanded inputs if there is a grammar. Without one, they stay unexpanded, and `--ignore-case`
    /// draws a warning.
    pub fn under(grammar: Option<&Grammar>, options: &Expressions) -> Result<Self> {
        if grammar.is_some() {
            return Self::expressions(options);
        }
        options.batch.reading.warn_if_ignoring_case();
        Self::unexpanded(options)
    }

    /// The same as [`unexpanded`](Self::unexpanded), with infinite templates left unbounded.
    pub fn for_matching(options: &Expressions) -> Result<Self> {
        Self::sets(options, Entry::for_matching)
    }

    fn sets(
        options: &Expressions,
        value: fn(&Entry) -> wordriffle::Result<Candidates>,
    ) -> Result<Self> {
        let argument = options.argument.as_deref();
        argument.into_iter().for_each(warn_if_file);
        let inputs = Self::open(
            (argument, options.batch.input.as_deref()),
            &options.batch,
            options.format_options()?,
            value,
            "expression",
        )?;
        options.trees.check_format(inputs.format)?;
        Ok(
            match options
                .trees
                .form_model(&options.batch.reading.options()?)?
            {
                Some(model) => inputs.inflected(model.clone()),
                None if inputs.format == Format::Conllu => inputs.checked_for_lemmas(),
                None => inputs,
            },
        )
    }

    fn inflected(self, model: Arc<FormModel>) -> Self {
        let stream = Box::new(self.stream.map(move |mut input| {
            if let Ok(Candidates::Tree(tree)) = &mut input.value {
                let started = Instant::now();
                *tree = model.inflect(tree);
                input.parsing += started.elapsed();
            }
            input
        }));
        Self { stream, ..self }
    }

    /// The same inputs, with a warning once the first trees turn out to hold bare lemmas.
    fn checked_for_lemmas(self) -> Self {
        let (mut inputs, mut check) = (self.stream, Some(LemmaCheck::default()));
        let stream = Box::new(std::iter::from_fn(move || {
            let input = inputs.next();
            let ended = check.take_if(|check| match input.as_ref().map(|it| &it.value) {
                Some(Ok(Candidates::Tree(tree))) => !check.add(tree),
                other => other.is_none(),
            });
            if let Some(warning) = ended.and_then(|check| check.warning()) {
                console::warn(&warning);
            }
            input
        }));
        Self { stream, ..self }
    }
}

impl Inputs<String> {
    pub fn sentences(argument: Option<&str>, file: Option<&Path>, options: &Batch) -> Result<Self> {
        // These lines never become expressions, so only the limits on files apply.
        let unlimited = Limits::default().size(u64::MAX);
        let format = FormatOptions::default()
            .format(Format::Text)
            .limits(unlimited);
        let text = |entry: &Entry| match entry.error() {
            Some(error) => Err(error.clone()),
            None => Ok(entry.verbatim().to_owned()),
        };
        Self::open((argument, file), options, format, text, "sentence")
    }
}

impl<T: Send + 'static> Inputs<T> {
    fn open(
        source: (Option<&str>, Option<&Path>),
        options: &Batch,
        format: FormatOptions,
        value: fn(&Entry) -> wordriffle::Result<T>,
        noun: &str,
    ) -> Result<Self> {
        let reading = options.reading.options()?;
        let format = (format.reading(reading.clone())).keep_blank_lines(options.keep_blank_lines);
        let missing = || {
            Problem::new(
                format!("no {noun} was given"),
                "write one in quotes, name a file with -i, or use a pipe",
            )
        };
        let (origin, reader) = match source {
            (Some(_), Some(_)) => {
                return Err(Problem::new(
                    "both an argument and a file were given as input",
                    "leave one out",
                ));
            }
            (Some(text), None) if text != "-" => {
                (Origin::Argument, Reader::from_text(text, &format)?)
            }
            (None, Some(path)) if path != "-" => (
                Origin::File(path.to_owned(), reading),
                Reader::open(path, &format)?,
            ),
            (None, None) if stdin().is_terminal() => return Err(missing()),
            _ if stdin().is_terminal() => (Origin::Keyboard, Reader::new(stdin(), &format)?),
            _ => (Origin::Pipe, Reader::new(stdin(), &format)?),
        };
        let format = reader.format();
        let stream = Stream {
            reader,
            value,
            may_wait: origin.may_wait(),
            last_line: 0,
        };
        if !matches!(origin, Origin::Argument) {
            return Ok(Self {
                origin,
                format,
                is_single: false,
                is_serial: false,
                stream: Box::new(stream.fuse()),
            });
        }
        let all: Vec<Input<T>> = stream.collect();
        if all.is_empty() {
            return Err(missing());
        }
        Ok(Self {
            origin,
            format,
            is_single: all.len() == 1,
            is_serial: false,
            stream: Box::new(all.into_iter()),
        })
    }
}

struct Stream<T> {
    reader: Reader,
    value: fn(&Entry) -> wordriffle::Result<T>,
    may_wait: bool,
    last_line: usize,
}

impl<T> Stream<T> {
    fn read(&mut self) -> Option<Input<T>> {
        let started = Instant::now();
        let entry = self.reader.next();
        self.reader.take_warnings().iter().for_each(console::warn);
        let entry = entry?;
        self.last_line = entry.line();
        Some(Input {
            file: entry.file().map(Path::to_owned),
            line: entry.line(),
            column: entry.column(),
            name: entry.name().map(str::to_owned),
            text: entry.text().to_owned(),
            value: (self.value)(&entry).map_err(Problem::from),
            wants_answer: entry.is_input(),
            parsing: if self.may_wait {
                Duration::ZERO
            } else {
                started.elapsed()
            },
        })
    }
}

impl<T> Iterator for Stream<T> {
    type Item = Input<T>;

    fn next(&mut self) -> Option<Input<T>> {
        catch_unwind(AssertUnwindSafe(|| self.read())).unwrap_or_else(|panic| {
            self.last_line += 1;
            Some(Input {
                file: None,
                line: self.last_line,
                column: 1,
                name: None,
                text: String::new(),
                value: Err(Problem::from_panic(panic)),
                wants_answer: true,
                parsing: Duration::ZERO,
            })
        })
    }
}
