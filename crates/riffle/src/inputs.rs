//! Turns the argument, a file or a pipe into a stream of numbered inputs.

use std::io::{IsTerminal, stdin};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use wordriffle::{Expr, ExprReader, Line, Lines, ReadOptions, Statement};

use crate::console;
use crate::options::{Batch, Expressions, Format};
use crate::problem::{Problem, Result};

/// One input: an expression or a sentence.
pub struct Input<T> {
    pub line: usize,
    pub text: String,
    pub value: Result<T>,
    /// False for an error that holds no place among the answers, such as a broken definition.
    pub wants_answer: bool,
    /// The time that parsing took.
    pub parsing: Duration,
}

impl<T> Input<T> {
    fn new(line: usize, text: String, value: Result<T>) -> Self {
        Self {
            line,
            text,
            value,
            wants_answer: true,
            parsing: Duration::ZERO,
        }
    }
}

/// Makes inputs of the lines of one format.
pub trait Reader: Send {
    type Value: Send;

    /// The input that this line completes, if any.
    fn line(&mut self, line: Line) -> Option<Input<Self::Value>>;

    /// The input that was left open, if any.
    fn finish(&mut self) -> Option<Input<Self::Value>> {
        None
    }

    /// Whether the next line would belong to an input that has begun.
    fn is_open(&self) -> bool {
        false
    }

    fn empty(&self) -> Self::Value;
}

/// A format with one input on every line.
struct EachLine<T>(fn(&str) -> T);

impl<T: Send> Reader for EachLine<T> {
    type Value = T;

    fn line(&mut self, line: Line) -> Option<Input<T>> {
        let value = self.0(line.text());
        Some(Input::new(line.number(), line.into_text(), Ok(value)))
    }

    fn empty(&self) -> T {
        self.0("")
    }
}

impl Reader for ExprReader {
    type Value = Expr;

    fn line(&mut self, line: Line) -> Option<Input<Expr>> {
        self.read_line(line.number(), line.text())
            .and_then(from_statement)
    }

    fn finish(&mut self) -> Option<Input<Expr>> {
        ExprReader::finish(self).and_then(from_statement)
    }

    fn is_open(&self) -> bool {
        self.is_continuing()
    }

    fn empty(&self) -> Expr {
        Expr::empty()
    }
}

/// A definition is an input only if it is broken.
fn from_statement(statement: Statement) -> Option<Input<Expr>> {
    let (expr, wants_answer) = (statement.expr(), statement.name().is_none());
    (wants_answer || expr.is_err()).then(|| Input {
        wants_answer,
        ..Input::new(
            statement.line(),
            statement.text().to_owned(),
            expr.map_err(Problem::from),
        )
    })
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
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path, _) => Some(path),
            _ => None,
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
    /// The argument holds exactly one input, so the output need not stay aligned with anything.
    pub is_single: bool,
    pub stream: Box<dyn Iterator<Item = Input<T>> + Send>,
}

impl Inputs<Expr> {
    pub fn expressions(options: &Expressions) -> Result<Self> {
        let reader: Box<dyn Reader<Value = Expr>> = match options.from {
            Format::Idl => Box::new(ExprReader::new(&options.effort.limits())),
            Format::Bag => Box::new(EachLine(Expr::from_bag)),
            Format::Text => Box::new(EachLine(Expr::from_text)),
        };
        let argument = options.argument.as_deref();
        if let Some(name) =
            argument.filter(|name| name.contains(['.', '/']) && Path::new(name).is_file())
        {
            console::warn(format_args!(
                "{name} is read as an expression; to read that file, write -i {name}"
            ));
        }
        Self::open(
            argument,
            options.batch.input.as_deref(),
            &options.batch,
            reader,
            "expression",
        )
    }
}

impl Inputs<String> {
    pub fn sentences(argument: Option<&str>, file: Option<&Path>, options: &Batch) -> Result<Self> {
        Self::open(
            argument,
            file,
            options,
            Box::new(EachLine(str::to_owned)),
            "sentence",
        )
    }
}

impl<T: Send + 'static> Inputs<T> {
    fn open(
        argument: Option<&str>,
        file: Option<&Path>,
        options: &Batch,
        reader: Box<dyn Reader<Value = T>>,
        noun: &str,
    ) -> Result<Self> {
        let reading = options.reading.options()?;
        let missing = || {
            Problem::new(
                format!("no {noun} was given"),
                "write one in quotes, name a file with -i, or use a pipe",
            )
        };
        let (origin, lines) = match (argument, file) {
            (Some(_), Some(_)) => {
                return Err(Problem::new(
                    "both an argument and a file were given as input",
                    "leave one out",
                ));
            }
            (Some(text), None) if text != "-" => (Origin::Argument, Lines::from_text(text)),
            (None, Some(path)) if path != "-" => (
                Origin::File(path.to_owned(), reading.clone()),
                Lines::open(path, &reading)?,
            ),
            (None, None) if stdin().is_terminal() => return Err(missing()),
            _ if stdin().is_terminal() => (Origin::Keyboard, Lines::new(stdin(), &reading)?),
            _ => (Origin::Pipe, Lines::new(stdin(), &reading)?),
        };
        let stream = Stream {
            lines,
            reader,
            keep_blank_lines: options.keep_blank_lines,
            wanted: (!matches!(origin, Origin::Argument)).then(|| format!("{noun}s")),
            last_line: 0,
            warned: 0,
        };
        if !matches!(origin, Origin::Argument) {
            return Ok(Self {
                origin,
                is_single: false,
                stream: Box::new(stream.fuse()),
            });
        }
        let all: Vec<Input<T>> = stream.collect();
        if all.is_empty() {
            return Err(missing());
        }
        Ok(Self {
            origin,
            is_single: all.len() == 1,
            stream: Box::new(all.into_iter()),
        })
    }
}

struct Stream<T> {
    lines: Lines,
    reader: Box<dyn Reader<Value = T>>,
    keep_blank_lines: bool,
    /// What the file should hold, until its format has been checked.
    wanted: Option<String>,
    last_line: usize,
    /// How many of the file's warnings have been printed.
    warned: usize,
}

impl<T: Send> Iterator for Stream<T> {
    type Item = Input<T>;

    fn next(&mut self) -> Option<Input<T>> {
        let mut parsing = Duration::ZERO;
        loop {
            let line = self.lines.next();
            self.lines.warnings()[self.warned..]
                .iter()
                .for_each(console::warn);
            self.warned = self.lines.warnings().len();
            self.last_line += 1;
            if let Some(wanted) = self.wanted.take()
                && let Some(error) = self.lines.foreign_format(&wanted)
            {
                (self.lines, self.warned) = (Lines::from_text(""), 0);
                return Some(Input {
                    wants_answer: false,
                    ..Input::new(self.last_line, String::new(), Err(error.into()))
                });
            }
            let line = match line {
                None => return self.reader.finish(),
                Some(Ok(line)) => line,
                Some(Err(error)) => {
                    // An input that had begun has lost a line, so it fails as a whole.
                    let line = self
                        .reader
                        .finish()
                        .map_or(self.last_line, |begun| begun.line);
                    let wants_answer = error.line().is_some();
                    return Some(Input {
                        wants_answer,
                        ..Input::new(line, String::new(), Err(error.into()))
                    });
                }
            };
            if line.text().trim().is_empty() && !self.reader.is_open() {
                if self.keep_blank_lines {
                    return Some(Input::new(
                        self.last_line,
                        String::new(),
                        Ok(self.reader.empty()),
                    ));
                }
                continue;
            }
            let started = Instant::now();
            let input =
                catch_unwind(AssertUnwindSafe(|| self.reader.line(line))).unwrap_or_else(|panic| {
                    Some(Input::new(
                        self.last_line,
                        String::new(),
                        Err(Problem::from_panic(panic)),
                    ))
                });
            parsing += started.elapsed();
            if let Some(input) = input {
                return Some(Input { parsing, ..input });
            }
        }
    }
}
