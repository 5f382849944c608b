//! The options for a neural model. The command cannot run one itself, so the Python package lends
//! it a loader.

use std::path::PathBuf;
use std::sync::OnceLock;

use clap::Args;
use wordriffle::{Lines, Search, Spacing, TokenModel};

use crate::console;
use crate::options::Batch;
use crate::problem::{Problem, Result};
use crate::units;

const HEADING: &str = "Neural model";

/// Which model to load, and how.
pub struct ModelRequest {
    /// A name on Hugging Face, or a folder.
    pub name: String,
    /// As PyTorch names it, or `auto`.
    pub device: String,
    /// As PyTorch names it, or `auto`.
    pub precision: String,
    /// Whether the prompt is plain text even to a chat model.
    pub no_chat_template: bool,
    /// Whether the model's own code may run.
    pub trust_remote_code: bool,
    /// Whether progress is hidden.
    pub quiet: bool,
    /// How many threads the model may use, if the user said so.
    pub threads: Option<usize>,
}

type Loader = fn(&ModelRequest) -> wordriffle::Result<Box<dyn TokenModel>>;

static LOADER: OnceLock<Loader> = OnceLock::new();

/// Makes `--model` work in this process.
pub fn set_model_loader(loader: Loader) {
    LOADER.get_or_init(|| loader);
}

#[derive(Args)]
pub struct NeuralOptions {
    /// A causal or encoder-decoder model: its name on Hugging Face, or its folder
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    model: Option<String>,

    /// What precedes the sentence, or the encoder's input
    #[arg(long, value_name = "TEXT", requires = "model", allow_hyphen_values = true, help_heading = HEADING)]
    prompt: Option<String>,

    /// A prompt for each input, one a line
    #[arg(long, value_name = "FILE", requires = "model", conflicts_with = "prompt", help_heading = HEADING)]
    prompts: Option<PathBuf>,

    /// The weight of the model's score [default: 1]
    #[arg(long, value_name = "W", requires = "model", allow_negative_numbers = true, help_heading = HEADING)]
    model_weight: Option<f64>,

    /// How many tokens the model may evaluate for one input [default: 2000]
    #[arg(long, value_name = "N", value_parser = units::count, requires = "model", help_heading = HEADING)]
    max_model_tokens: Option<u64>,

    /// With $gap, prefer the best score over length to this power [default: 0.75]
    #[arg(long, value_name = "POWER", requires = "model", allow_negative_numbers = true, help_heading = HEADING)]
    length_penalty: Option<f64>,

    /// Let the model read a space between any two words, before punctuation too
    #[arg(long, requires = "model", help_heading = HEADING)]
    keep_spaces: bool,

    /// Give the prompt to a chat model as plain text
    #[arg(long, requires = "model", help_heading = HEADING)]
    no_chat_template: bool,

    /// Where the model runs, such as cpu or cuda:1 [default: auto]
    #[arg(long, value_name = "DEVICE", requires = "model", help_heading = HEADING)]
    device: Option<String>,

    /// The precision of the model's numbers [default: auto]
    #[arg(long, requires = "model", value_parser = ["auto", "float32", "bfloat16", "float16"], help_heading = HEADING)]
    precision: Option<String>,

    /// Run Python code that comes with the model
    #[arg(long, requires = "model", help_heading = HEADING)]
    trust_remote_code: bool,
}

/// The model of [`NeuralOptions`], loaded, with its prompts.
pub struct NeuralModel<'a> {
    options: &'a NeuralOptions,
    model: Box<dyn TokenModel>,
    prompts: Vec<String>,
}

impl NeuralOptions {
    pub fn open(&self, batch: &Batch) -> Result<Option<NeuralModel<'_>>> {
        let Some(name) = self.model.clone() else {
            return Ok(None);
        };
        let load = LOADER.get().ok_or_else(|| {
            Problem::new(
                "--model needs the riffle that pip installs",
                "run pip install '.[transformers]' in wordriffle's folder",
            )
        })?;
        let mut prompts = Vec::new();
        if let Some(path) = &self.prompts {
            let mut lines = Lines::open(path, &batch.reading.options()?)?;
            lines.start_holding();
            for line in &mut lines {
                prompts.push(line?.text().to_owned());
            }
            lines.warnings().iter().for_each(console::warn);
        }
        let or_auto = |given: &Option<String>| given.as_deref().unwrap_or("auto").to_owned();
        let model = load(&ModelRequest {
            name,
            device: or_auto(&self.device),
            precision: or_auto(&self.precision),
            no_chat_template: self.no_chat_template,
            trust_remote_code: self.trust_remote_code,
            quiet: console::is_quiet(),
            threads: batch.given_threads(),
        })?;
        Ok(Some(NeuralModel {
            options: self,
            model,
            prompts,
        }))
    }
}

impl NeuralModel<'_> {
    pub fn add_to<'a>(&'a self, search: Search<'a>) -> Search<'a> {
        let options = self.options;
        let mut search = search
            .model(&*self.model)
            .model_weight(options.model_weight.unwrap_or(1.0));
        if let Some(prompt) = &options.prompt {
            search = search.prompt(prompt);
        }
        if let Some(tokens) = options.max_model_tokens {
            search = search.max_model_tokens(tokens);
        }
        if let Some(power) = options.length_penalty {
            search = search.length_penalty(power);
        }
        if options.keep_spaces {
            search = search.spacing(Spacing::Everywhere);
        }
        search
    }

    /// The prompt of the input with this number, counted from 0, if each has its own.
    pub fn own_prompt(&self, input: usize) -> Result<Option<&str>> {
        let Some(path) = &self.options.prompts else {
            return Ok(None);
        };
        let prompt = self.prompts.get(input).ok_or_else(|| {
            let cause = format!(
                "{} has no line {} for this input's prompt",
                path.display(),
                input + 1
            );
            Problem::new(cause, "give a line for each input")
        })?;
        Ok(Some(prompt))
    }

    /// Warns if prompts are left after so many inputs, since the others may then be out of step.
    pub fn warn_of_unused_prompts(&self, inputs: usize) {
        let unused = self
            .prompts
            .iter()
            .skip(inputs)
            .filter(|line| !line.trim().is_empty())
            .count();
        if let Some(path) = self.options.prompts.as_ref().filter(|_| unused > 0) {
            console::warn_that(format_args!(
                "{} has more prompts than there are inputs: {unused} unused",
                path.display()
            ));
        }
    }
}
