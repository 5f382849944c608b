//! `riffle match`

use std::io::{IsTerminal, stdin};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};
use wordriffle::{Candidates, Filler, Language, Mismatch};

use crate::batch::{self, Layout};
use crate::console;
use crate::inputs::Inputs;
use crate::options::Expressions;
use crate::problem::{Problem, Result};
use crate::reply::{Reply, Status};
use crate::verdict::Verdict;

/// How many of the expected words plain output lists.
const MOST_LISTED: usize = 12;

const NO_MATCH: Status = Status("ok", Verdict::Negative);

#[derive(Args)]
pub struct Match {
    #[command(flatten)]
    expressions: Expressions,

    /// The sentence, as plain words. With -i or a pipe, it is the only argument
    sentence: Option<String>,

    /// Match each line of FILE against the one expression; - is standard input
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with = "sentence",
        help_heading = "Input"
    )]
    sentences: Option<PathBuf>,

    /// Answer each sentence with the inputs that match it; one is enough for exit code 0
    #[arg(long, help_heading = "Output")]
    which: bool,
}

impl Match {
    pub fn run(mut self) -> Result<Verdict> {
        if let Some(file) = self.sentences.clone() {
            if !self.which {
                return self.match_file(&file);
            }
            let sentences = Inputs::sentences(None, Some(&file), &self.expressions.batch)?;
            return self.match_all(sentences);
        }
        let missing = || Problem::new("no sentence was given", "write riffle match EXPR SENTENCE");
        if self.sentence.is_none()
            && self.expressions.batch.input.is_none()
            && stdin().is_terminal()
        {
            return Err(missing());
        }
        let sentence = (self.sentence.take())
            .or_else(|| self.expressions.argument.take())
            .ok_or_else(missing)?;
        if self.which {
            let sentences = Inputs::sentences(Some(&sentence), None, &self.expressions.batch)?;
            return self.match_all(sentences);
        }
        if self
            .expressions
            .batch
            .input
            .as_deref()
            .is_some_and(Path::is_dir)
            && !self.expressions.batch.json
        {
            console::note("--which prints just the templates that match");
        }
        let mut inputs = Inputs::for_matching(&self.expressions)?;
        // Exit code 0 would say that the sentence matches.
        let mut stream = inputs.stream.peekable();
        stream.peek().ok_or_else(|| {
            Problem::new(
                "no expression was given",
                "write riffle match EXPR SENTENCE",
            )
        })?;
        inputs.stream = Box::new(stream);
        batch::run(
            inputs,
            &self.expressions.batch,
            Layout::Aligned,
            |expr, reply| answer(&self.language(expr)?, &sentence, reply),
        )
    }

    /// Says for each sentence which inputs match it.
    fn match_all(self, sentences: Inputs<String>) -> Result<Verdict> {
        let (mut languages, mut worst) = (Vec::new(), Verdict::Answered);
        for input in Inputs::for_matching(&self.expressions)?.stream {
            match input.value.clone().and_then(|expr| self.language(&expr)) {
                Ok(language) => languages.push((input, language)),
                Err(problem) => {
                    console::print(&problem.render(Some(input.place())));
                    worst = Verdict::Failed;
                }
            }
        }
        let options = &self.expressions.batch;
        let verdict = batch::run(sentences, options, Layout::Free, |sentence, reply| {
            let mut found = Vec::new();
            for (input, language) in &languages {
                if let Ok(fillers) = language.align(sentence)? {
                    reply.plain(input.label());
                    let file = input.file.as_deref().map(Path::to_string_lossy);
                    let (line, name, text) = (input.line, &input.name, &input.text);
                    let mut object =
                        json!({"file": file, "line": line, "name": name, "text": text});
                    if !fillers.is_empty() {
                        object["fillers"] = fillers.iter().map(filler_object).collect();
                    }
                    found.push(object);
                }
            }
            let matches = !found.is_empty();
            reply.field("matches", matches);
            reply.field("inputs", found);
            if !matches {
                reply.note("no input matches");
            }
            Ok(if matches { Status::OK } else { NO_MATCH })
        })?;
        Ok(verdict.max(worst))
    }

    fn match_file(&self, file: &Path) -> Result<Verdict> {
        let mut expressions = Inputs::for_matching(&self.expressions)?.stream;
        let not_one = || {
            Problem::new(
                "--sentences takes exactly one expression",
                "join several with |, or add --which",
            )
        };
        let expr = expressions.next().ok_or_else(not_one)?.value?;
        if expressions.next().is_some() {
            return Err(not_one());
        }
        let (language, options) = (self.language(&expr)?, &self.expressions.batch);
        let inputs = Inputs::sentences(None, Some(file), options)?;
        batch::run(inputs, options, Layout::Aligned, |sentence, reply| {
            answer(&language, sentence, reply)
        })
    }

    fn language(&self, expr: &Candidates) -> Result<Language> {
        let language = Language::new(expr, &self.expressions.effort.limits())?;
        Ok(language.ignore_case(self.expressions.batch.reading.ignore_case))
    }
}

fn answer(language: &Language, sentence: &str, reply: &mut Reply) -> Result<Status> {
    let outcome = language.align(sentence)?;
    reply.field("matches", outcome.is_ok());
    let mismatch = match outcome {
        Ok(fillers) => return Ok(confirm(&fillers, reply)),
        Err(mismatch) => mismatch,
    };
    reply.plain(explain(&mismatch));
    reply.field("position", mismatch.position() + 1);
    reply.field("found", mismatch.found());
    reply.field("expected", mismatch.expected());
    reply.field("may_end", mismatch.may_end());
    Ok(NO_MATCH)
}

/// Answers a sentence that matches, with what filled the free words.
fn confirm(fillers: &[Filler], reply: &mut Reply) -> Status {
    let filled = |filler: &Filler| format!("\t{}={}", filler.name(), filler.words().join(" "));
    reply.plain(format_args!(
        "yes{}",
        String::from_iter(fillers.iter().map(filled))
    ));
    if !fillers.is_empty() {
        reply.field("fillers", Vec::from_iter(fillers.iter().map(filler_object)));
    }
    Status::OK
}

fn filler_object(filler: &Filler) -> Value {
    let positions = Vec::from_iter(filler.positions().iter().map(|position| position + 1));
    json!({"name": filler.name(), "words": filler.words(), "positions": positions})
}

fn explain(mismatch: &Mismatch) -> String {
    let words = mismatch.expected();
    let mut options: Vec<String> = words
        .iter()
        .take(MOST_LISTED)
        .map(|word| format!("\"{word}\""))
        .collect();
    options
        .extend((words.len() > MOST_LISTED).then(|| format!("{} more", words.len() - MOST_LISTED)));
    options.extend(mismatch.may_end().then(|| "the end".to_owned()));
    let last = options.pop().unwrap_or_default();
    let expected = if options.is_empty() {
        last
    } else {
        format!("{} or {last}", options.join(", "))
    };
    let position = mismatch.position() + 1;
    match mismatch.found() {
        Some(word) => format!("no: word {position} is \"{word}\"; expected {expected}"),
        None => format!("no: the sentence ends before word {position}; expected {expected}"),
    }
}
