//! The options for spoken utterances. The command cannot run an acoustic model itself, so the
//! Python package lends it a loader.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use clap::Args;
use wordriffle::{
    Alphabet, Emissions, NgramModel, ReadOptions, Recognition, RecognitionOptions, Recognizer,
};

use crate::console;
use crate::models::open_lm;
use crate::neural::ModelRequest;
use crate::options::Batch;
use crate::problem::{Problem, Result};
use crate::units;

const HEADING: &str = "Speech";

/// A model that hears files of sound.
pub trait AcousticModel: Sync {
    /// Recognises what is said in one file.
    fn recognize(
        &self,
        recognizer: &Recognizer,
        audio: &Path,
        options: &RecognitionOptions,
    ) -> wordriffle::Result<Recognition>;
}

/// It also gets the longest sound that the model is to take, if the user has set that.
type Loader = fn(&ModelRequest, Option<Duration>) -> wordriffle::Result<Box<dyn AcousticModel>>;

static LOADER: OnceLock<Loader> = OnceLock::new();

/// Makes `--audio` work in this process.
pub fn set_acoustic_model_loader(loader: Loader) {
    LOADER.get_or_init(|| loader);
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("speech").args(["audio", "emissions"]))]
pub struct Speech {
    /// Recognise a WAV or FLAC file; may be repeated
    #[arg(long, value_name = "FILE", requires = "model", help_heading = HEADING)]
    audio: Vec<PathBuf>,

    /// A CTC or Whisper model for --audio: its name on Hugging Face, or its folder
    #[arg(long, value_name = "NAME", requires = "audio", conflicts_with = "emissions", help_heading = HEADING)]
    model: Option<String>,

    /// Where the model runs, such as cpu or cuda:1 [default: auto]
    #[arg(long, value_name = "DEVICE", requires = "model", help_heading = HEADING)]
    device: Option<String>,

    /// Recognise a CTC model's output: a .npy file with a row for each frame; may be repeated
    #[arg(long, value_name = "FILE", requires = "alphabet", help_heading = HEADING)]
    emissions: Vec<PathBuf>,

    /// The token of each column of --emissions: a vocab.json, or one a line
    #[arg(long, value_name = "FILE", requires = "emissions", conflicts_with = "audio", help_heading = HEADING)]
    alphabet: Option<PathBuf>,

    /// The column of the blank, from 0 [default: that of <blank>, <pad> or their like]
    #[arg(long, value_name = "COLUMN", requires = "alphabet", help_heading = HEADING)]
    blank: Option<u32>,

    /// The least confidence of a command, from 0 to 1 [default: 0.2; under Whisper 0.7]
    #[arg(long, value_name = "C", requires = "speech", help_heading = HEADING)]
    min_confidence: Option<f64>,

    /// How many hypotheses to keep [default: 96; under Whisper 5]
    #[arg(long, value_name = "N", requires = "speech", help_heading = HEADING)]
    beam: Option<usize>,

    /// An n-gram model for the words in wildcards, or `english`
    #[arg(long, value_name = "FILE", requires = "speech", help_heading = HEADING)]
    lm: Option<PathBuf>,

    /// The weight of the n-gram model [default: 1]
    #[arg(long, value_name = "W", requires = "lm", help_heading = HEADING)]
    lm_weight: Option<f64>,

    /// The longest sound to take [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = units::seconds, requires = "audio", help_heading = "Limits")]
    max_seconds: Option<Duration>,

    /// The most frames of emissions to take [default: 10000]
    #[arg(long, value_name = "N", value_parser = units::count, requires = "speech", help_heading = "Limits")]
    max_frames: Option<u64>,
}

/// Emissions that a model has left in files.
struct Stored(Alphabet, ReadOptions);

impl AcousticModel for Stored {
    fn recognize(
        &self,
        recognizer: &Recognizer,
        file: &Path,
        options: &RecognitionOptions,
    ) -> wordriffle::Result<Recognition> {
        recognizer.recognize_emissions(&Emissions::open(file, &self.1)?, &self.0, options)
    }
}

impl Speech {
    /// One for each utterance.
    pub fn files(&self) -> &[PathBuf] {
        if self.is_audio() {
            &self.audio
        } else {
            &self.emissions
        }
    }

    pub fn is_audio(&self) -> bool {
        !self.audio.is_empty()
    }

    pub fn open_lm(&self, batch: &Batch) -> Result<Option<NgramModel>> {
        (self.lm.as_deref().map(|path| open_lm(path, &batch.reading))).transpose()
    }

    pub fn apply<'a>(&self, mut options: RecognitionOptions<'a>) -> RecognitionOptions<'a> {
        options =
            (self.min_confidence.into_iter()).fold(options, RecognitionOptions::min_confidence);
        options = self
            .beam
            .into_iter()
            .fold(options, RecognitionOptions::beam);
        options = self
            .lm_weight
            .into_iter()
            .fold(options, RecognitionOptions::lm_weight);
        (self.max_frames.map(units::size).into_iter()).fold(options, RecognitionOptions::max_frames)
    }

    pub fn open_model(&self, batch: &Batch) -> Result<Box<dyn AcousticModel>> {
        if let Some(path) = &self.alphabet {
            let reading = batch.reading.options()?;
            let blank = self.blank.map(|column| column as usize).into_iter();
            let alphabet = blank.fold(Alphabet::open(path, &reading)?, Alphabet::blank);
            alphabet.warnings().iter().for_each(console::warn);
            return Ok(Box::new(Stored(alphabet, reading)));
        }
        let load = LOADER.get().ok_or_else(|| {
            Problem::new(
                "--audio needs the riffle that pip installs",
                "run pip install '.[transformers]' in wordriffle's folder, or give --emissions",
            )
        })?;
        let request = ModelRequest {
            name: self.model.clone().unwrap_or_default(),
            device: self.device.clone().unwrap_or("auto".into()),
            precision: "auto".into(),
            no_chat_template: false,
            trust_remote_code: false,
            quiet: console::is_quiet(),
            threads: batch.given_threads(),
        };
        Ok(load(&request, self.max_seconds)?)
    }
}
