//! `riffle recognize`

use std::io::{IsTerminal, stdin};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};
use wordriffle::{Reading, Recognition, RecognitionOptions, Recognizer};

use crate::batch::{self, Layout};
use crate::console;
use crate::inputs::{Inputs, warn_if_file};
use crate::options::Expressions;
use crate::problem::{Problem, Result};
use crate::reply::{Reply, Status};
use crate::speech::Speech;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Recognize {
    #[command(flatten)]
    expressions: Expressions,

    /// The utterance. With -i or a pipe, it is the only argument
    #[arg(conflicts_with_all = ["sentences", "speech", "model", "alphabet"])]
    utterance: Option<String>,

    /// Recognise each line of FILE; - is standard input
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with_all = ["speech", "model", "alphabet"],
        help_heading = "Input"
    )]
    sentences: Option<PathBuf>,

    /// Without an exact reading, take the nearest sentences within N edits of a character
    #[arg(long, value_name = "N", default_value = "0", conflicts_with = "speech")]
    max_edits: usize,

    /// What is known beside the utterance, for requires_context; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = context, help_heading = "Templates")]
    context: Vec<(String, Value)>,

    /// Print every reading, and not just the best. JSON always has them all
    #[arg(long, help_heading = "Output")]
    all: bool,

    #[command(flatten)]
    speech: Speech,
}

/// A value is JSON if it reads as such, and otherwise text.
fn context(text: &str) -> std::result::Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.trim().into(), value.parse().unwrap_or(value.into())))
}

impl Recognize {
    pub fn run(mut self) -> Result<Verdict> {
        if let Some(option) = self.expressions.trees.given() {
            let cause = format!("recognize does not inflect trees, so {option} has no effect");
            let cure = "leave it out, or first run riffle convert --to idl with it";
            return Err(Problem::new(cause, cure));
        }
        let is_typed = self.speech.files().is_empty();
        if is_typed && self.sentences.is_none() && self.utterance.is_none() {
            self.find_utterances()?;
        }
        let batch = &self.expressions.batch;
        let lm = self.speech.open_lm(batch)?;
        let options = self
            .speech
            .apply(RecognitionOptions::default().max_edits(self.max_edits));
        let options = lm.iter().fold(options, RecognitionOptions::lm);
        let known = self.context.iter().cloned();
        let options = known.fold(options, |options, (name, value)| {
            options.context(name, value)
        });
        options.check()?;

        let recognizer = self.load()?;
        recognizer.warnings().iter().for_each(console::warn);
        let mut worst = Verdict::Answered;
        for error in recognizer.errors() {
            console::print(&Problem::from(error.clone()).render(None));
            worst = Verdict::Failed;
        }
        let layout = if self.all {
            Layout::Free
        } else {
            Layout::Aligned
        };
        let verdict = if is_typed {
            let utterances = match self.utterance.clone() {
                Some(utterance) => Inputs::listed(vec![utterance], false),
                None => Inputs::sentences(None, self.sentences.as_deref(), batch)?,
            };
            batch::run(utterances, batch, layout, |utterance, reply| {
                Ok(self.answer(&recognizer.recognize(utterance, &options)?, reply))
            })
        } else {
            let model = self.speech.open_model(batch)?;
            let files = Inputs::listed(self.speech.files().to_vec(), self.speech.is_audio());
            batch::run(files, batch, layout, |file, reply| {
                reply.field("file", file.to_string_lossy());
                let recognition = model.recognize(&recognizer, file, &options);
                Ok(self.answer(&recognition.map_err(|error| error.about(file))?, reply))
            })
        };
        Ok(verdict?.max(worst))
    }

    /// The only argument is the utterance. Without one, utterances come from a pipe.
    fn find_utterances(&mut self) -> Result<()> {
        let has_file = (self.expressions.batch.input.as_ref()).is_some_and(|path| path != "-");
        match self.expressions.argument.take() {
            Some(only) if has_file || !stdin().is_terminal() => self.utterance = Some(only),
            None if has_file && !stdin().is_terminal() => self.sentences = Some("-".into()),
            _ => {
                let cure = "write riffle recognize -i TEMPLATES UTTERANCE, or give --sentences, \
                            --audio or --emissions";
                return Err(Problem::new("no utterance was given", cure));
            }
        }
        Ok(())
    }

    fn load(&self) -> Result<Recognizer> {
        let batch = &self.expressions.batch;
        let options = (self.expressions.format_options()?).reading(batch.reading.options()?);
        let is_piped = self.sentences.as_ref().is_some_and(|path| path == "-");
        Ok(match (self.expressions.argument.as_deref(), &batch.input) {
            (Some(_), Some(_)) => {
                let cause = "both an argument and a file were given as the templates";
                return Err(Problem::new(cause, "leave one out, or quote the utterance"));
            }
            (Some(text), None) if text != "-" => {
                warn_if_file(text);
                Recognizer::from_text(text, &options)?
            }
            (None, Some(path)) if path != "-" => Recognizer::open(path, &options)?,
            _ if is_piped || stdin().is_terminal() => {
                return Err(Problem::new(
                    "no templates were given",
                    "name a file with -i",
                ));
            }
            _ => Recognizer::from_reader(stdin(), &options)?,
        })
    }

    fn answer(&self, recognition: &Recognition, reply: &mut Reply) -> Status {
        reply.stop_clock();
        let results = recognition.results();
        if reply.is_json() {
            reply.field("results", Vec::from_iter(results.iter().map(object)));
        }
        for reading in results.iter().take(if self.all { usize::MAX } else { 1 }) {
            let name = reading.name().unwrap_or_default();
            reply.plain(format_args!(
                "{}\t{name}\t{}",
                reading.sentence(),
                slots(reading)
            ));
        }
        if let Some(heard) = recognition.heard() {
            reply.field("heard", heard);
        }
        match recognition.heard() {
            _ if !results.is_empty() => return Status::OK,
            None => reply.note("no command matches"),
            Some("") => reply.note("no speech was heard"),
            Some(heard) => reply.note(format_args!("no command sounds like \"{heard}\"")),
        }
        Status::NONE
    }
}

fn slots(reading: &Reading) -> Value {
    reading
        .slots()
        .map(|(name, it)| (name, it.clone()))
        .collect()
}

fn object(reading: &Reading) -> Value {
    let mut object = json!({
        "sentence": reading.sentence(),
        "name": reading.name(),
        "file": reading.file().map(Path::to_string_lossy),
        "line": reading.line(),
        "text": reading.text(),
        "slots": slots(reading),
    });
    for (name, value) in [
        ("response", reading.response().map(Value::from)),
        ("edits", reading.edits().map(Value::from)),
        ("score", reading.score().map(Value::from)),
        ("confidence", reading.confidence().map(Value::from)),
    ] {
        if let Some(value) = value {
            object[name] = value;
        }
    }
    object
}
