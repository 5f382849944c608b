//! The answer to one input, as plain lines or as one JSON object.

use std::fmt::Display;
use std::io::Write;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use wordriffle::{Candidate, Rejection};

use crate::interruption;
use crate::problem::Problem;
use crate::verdict::Verdict;

/// A `status`, with its effect on the exit code.
#[derive(Clone, Copy)]
pub struct Status(pub &'static str, pub Verdict);

impl Status {
    pub const OK: Self = Self("ok", Verdict::Answered);
    pub const NONE: Self = Self("none", Verdict::Negative);

    pub fn of(problem: &Problem) -> Self {
        Self(
            if problem.is_limit() {
                "gave_up"
            } else {
                "error"
            },
            Verdict::Failed,
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    Numbered,
    Json,
}

/// A command describes its answer in both styles, and the one that was not asked for is dropped.
pub struct Reply<'a> {
    style: Style,
    line: usize,
    index: usize,
    /// What ends each line of plain output.
    label: String,
    /// What the file calls the input.
    pub name: Option<&'a str>,
    send: &'a dyn Fn(&[u8]),
    unsent: Vec<u8>,
    fields: Vec<(&'static str, Value)>,
    /// How many lines or sentences have been written.
    written: usize,
    note: Option<String>,
    started: Instant,
    time: Option<Duration>,
}

/// A sentence with its score, and its tree if it has one.
pub fn result_object(result: &Candidate) -> Value {
    let mut object = json!({"sentence": result.sentence(), "score": result.score()});
    if let Some(tree) = result.tree() {
        object["tree"] = tree.to_string().into();
    }
    object
}

const INFALLIBLE: &str = "writing to memory cannot fail";

impl<'a> Reply<'a> {
    /// `send` passes on the part of a long answer that is ready.
    pub fn new(style: Style, line: usize, index: usize, send: &'a dyn Fn(&[u8])) -> Self {
        let mut unsent = Vec::with_capacity(256);
        if style == Style::Json {
            write!(unsent, "{{\"line\":{line}").expect(INFALLIBLE);
        }
        Self {
            style,
            line,
            index,
            label: String::new(),
            name: None,
            send,
            unsent,
            fields: Vec::new(),
            written: 0,
            note: None,
            started: Instant::now(),
            time: None,
        }
    }

    /// Ends each line of plain output with a tab and this text.
    pub fn label(&mut self, text: String) {
        self.label = format!("\t{text}");
    }

    /// How many inputs came before this one.
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// The time spent on the input. The first call fixes it, so that printing need not count.
    pub fn stop_clock(&mut self) -> Duration {
        *self.time.get_or_insert_with(|| self.started.elapsed())
    }

    pub fn is_json(&self) -> bool {
        self.style == Style::Json
    }

    /// A field of the JSON object.
    pub fn field(&mut self, name: &'static str, value: impl Into<Value>) {
        if self.is_json() {
            self.fields.push((name, value.into()));
        }
    }

    /// A field whose value is JSON already.
    pub fn encoded_field(&mut self, name: &'static str, json: impl Display) {
        if self.is_json() {
            write!(self.unsent, ",\"{name}\":{json}").expect(INFALLIBLE);
        }
    }

    /// Opens a field that is a list, to be streamed with [`list_item`](Self::list_item).
    pub fn begin_list(&mut self, name: &'static str) {
        self.encoded_field(name, '[');
    }

    pub fn list_item(&mut self, item: &Value) {
        let comma = if self.written == 0 { "" } else { "," };
        write!(self.unsent, "{comma}{item}").expect(INFALLIBLE);
        self.written += 1;
    }

    pub fn end_list(&mut self) {
        if self.is_json() {
            self.unsent.push(b']');
            self.written = 0;
        }
    }

    /// Passes on what has been written so far.
    pub fn flush(&mut self) {
        (self.send)(&self.unsent);
        self.unsent.clear();
    }

    /// Says that there is no answer and why, as a note or as the `message`.
    pub fn rejected(&mut self, verdict: &str, reason: Option<Rejection>) {
        let message = reason.map_or(verdict.to_owned(), |reason| format!("{verdict}: {reason}"));
        self.note(&message);
        self.field("message", message);
    }

    /// A line of plain output.
    pub fn plain(&mut self, text: impl Display) {
        match self.style {
            Style::Json => return,
            Style::Plain => writeln!(self.unsent, "{text}{}", self.label),
            Style::Numbered => writeln!(self.unsent, "{}\t{text}{}", self.line, self.label),
        }
        .expect(INFALLIBLE);
        self.written += 1;
    }

    /// What plain output does not show and the user should know. It goes to standard error.
    pub fn note(&mut self, text: impl Display) {
        if !self.is_json() {
            self.note = Some(text.to_string());
        }
    }

    /// Streams the `sentences` field, or one sentence a line. Says `none` if there is none.
    pub fn sentences(
        &mut self,
        sentences: impl Iterator<Item = wordriffle::Result<Vec<String>>>,
    ) -> Result<Status, Problem> {
        for words in sentences {
            if interruption::has_come() {
                return Err(Problem::Interrupted);
            }
            let sentence = words?.join(" ");
            if self.is_json() {
                self.unsent.extend(
                    if self.written == 0 {
                        ",\"sentences\":["
                    } else {
                        ","
                    }
                    .as_bytes(),
                );
                serde_json::to_writer(&mut self.unsent, &sentence).expect(INFALLIBLE);
                self.written += 1;
            }
            self.plain(sentence);
            self.flush();
        }
        if self.written > 0 {
            return Ok(Status::OK);
        }
        self.field("sentences", Value::Array(Vec::new()));
        Ok(Status::NONE)
    }

    /// The rest of the output, and the note. A `placeholder` is an empty line for want of others.
    pub fn finish(mut self, status: Status, placeholder: bool) -> (Vec<u8>, Option<String>) {
        if self.is_json() {
            let end_of_list = if self.written > 0 { "]" } else { "" };
            write!(self.unsent, "{end_of_list},\"status\":\"{}\"", status.0).expect(INFALLIBLE);

            for (name, value) in &self.fields {
                write!(self.unsent, ",\"{name}\":{value}").expect(INFALLIBLE);
            }
            self.unsent.extend(b"}\n");
        } else if placeholder && self.written == 0 {
            self.plain("");
        }
        (self.unsent, self.note)
    }
}
