//! Recognises typed and spoken commands against templates, and gives their slots.
//!
//! All inputs are compiled into one program. [`text`] matches typed utterances on that directly.
//! The search for the nearest sentence and those for [`speech`] walk its automaton, and then have
//! the sentence that they found matched in the same way, to get its [`reading`]s.

mod options;
mod reading;
mod speech;
#[cfg(test)]
mod tests;
mod text;

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use self::options::RecognitionOptions;
use self::reading::Origin;
pub use self::reading::{Reading, Recognition};
pub use self::speech::{Alphabet, Emissions};
use self::text::{Prefilter, SkipWords};
use crate::base::error::{Error, ErrorKind, Limit, Result, Warning};
use crate::base::limits::{Budget, Limits};
use crate::formats::{FormatOptions, Reader};
use crate::models::token_model::TokenModel;
use crate::sets::candidates::Candidates;
use crate::sets::template::automaton::Automaton;
use crate::sets::template::intent::Settings;
use crate::sets::template::program::{Builder, Program, Spelling};

/// An automaton that has grown past this is not kept for the next utterance.
const MOST_KEPT_BYTES: usize = 64 << 20;

/// Templates, grammar rules or expressions, loaded once to answer utterances from any number of
/// threads. Cloning is cheap.
///
/// ```
/// use wordriffle::{Format, FormatOptions, RecognitionOptions, Recognizer, TemplateOptions};
///
/// let lists = TemplateOptions::default().language("en").list("area", ["hall"]);
/// let options = FormatOptions::default().format(Format::Hassil).templates(lists);
/// let recognizer = Recognizer::from_text("dim [the] {area} to {0..100:level}", &options)?;
///
/// let slips = RecognitionOptions::default().max_edits(2);
/// let recognition = recognizer.recognize("Dim the hal to fifty!", &slips)?;
/// let best = &recognition.results()[0];
/// assert_eq!((best.sentence(), best.edits()), ("dim the hall to fifty", Some(1)));
/// assert_eq!(best.slot("level"), Some(&50.into()));
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Recognizer(Arc<Loaded>);

struct Loaded {
    program: Program,
    /// For each root of the program.
    origins: Vec<Arc<Origin>>,
    settings: Arc<Settings>,
    skip_words: SkipWords,
    prefilter: Prefilter,
    limits: Limits,
    errors: Vec<Error>,
    warnings: Vec<Warning>,
    /// Those that no thread is using.
    automata: Mutex<Vec<Automaton>>,
}

impl Recognizer {
    /// Takes one set of sentences. The limits apply to loading, and to each utterance.
    pub fn new(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Self> {
        let mut loader = Loader::new(limits);
        loader.add(&candidates.into(), Origin::default())?;
        loader.finish(Vec::new())
    }

    /// Takes all inputs of a file or a folder, as [`Reader::open`] finds them. A malformed one is
    /// left out and goes to [`errors`](Self::errors), unless no other is left. The limits of the
    /// options apply to loading as a whole, and to each utterance.
    pub fn open(path: impl AsRef<Path>, options: &FormatOptions) -> Result<Self> {
        Self::load(options, |options| Reader::open(path, options))
    }

    /// Like [`open`](Self::open), for text that is already in memory.
    pub fn from_text(text: impl Into<String>, options: &FormatOptions) -> Result<Self> {
        Self::load(options, |options| Reader::from_text(text, options))
    }

    /// Like [`open`](Self::open), for any source of bytes.
    pub fn from_reader(
        source: impl Read + Send + 'static,
        options: &FormatOptions,
    ) -> Result<Self> {
        Self::load(options, |options| Reader::new(source, options))
    }

    fn load(
        options: &FormatOptions,
        open: impl FnOnce(&FormatOptions) -> Result<Reader>,
    ) -> Result<Self> {
        let (mut loader, mut options) = (Loader::new(&options.limits), options.clone());
        options.for_recognition = true;
        loader.language.clone_from(&options.templates.language);
        let mut reader = open(&options)?;
        for entry in &mut reader {
            loader.budget.check()?;
            let added = (entry.unexpanded()).and_then(|it| loader.add(&it, Origin::of(&entry)));
            let Err(error) = added else { continue };
            let error = error.or_at_line(entry.line()).in_file_if_any(entry.file());
            match error.kind() {
                ErrorKind::Limit(Limit::Work | Limit::Time | Limit::Memory | Limit::Cancelled) => {
                    return Err(error);
                }
                _ => loader.errors.push(error),
            }
        }
        loader.finish(reader.take_warnings())
    }

    /// What is wrong with each input that was left out.
    pub fn errors(&self) -> &[Error] {
        &self.0.errors
    }

    /// What was odd in the files.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// The language that was chosen, or that the files declare.
    pub fn language(&self) -> Option<&str> {
        self.0.settings.language.as_deref()
    }

    /// Every reading of a typed utterance, or else those of the nearest sentences within
    /// [`max_edits`](RecognitionOptions::max_edits). Fails only at a limit.
    pub fn recognize(&self, utterance: &str, options: &RecognitionOptions) -> Result<Recognition> {
        text::recognize(&self.0, utterance, options)
    }

    /// The readings of the sentence that best explains the output of a CTC model, if its confidence
    /// is high enough. Fails if the alphabet does not fit the emissions, or at a limit.
    pub fn recognize_emissions(
        &self,
        emissions: &Emissions,
        alphabet: &Alphabet,
        options: &RecognitionOptions,
    ) -> Result<Recognition> {
        speech::ctc::recognize(&self.0, emissions, alphabet, options)
    }

    /// The same for a model that has heard the utterance and writes it token by token, such as
    /// Whisper. Its session must have a [`vocabulary`](crate::TokenSession::vocabulary), and is never
    /// asked to encode. Each batch is
    /// the empty prefix, or extends prefixes of the batch before.
    pub fn recognize_tokens(
        &self,
        model: &dyn TokenModel,
        options: &RecognitionOptions,
    ) -> Result<Recognition> {
        speech::tokens::recognize(&self.0, model, options)
    }
}

impl fmt::Debug for Recognizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Recognizer({} inputs)", self.0.origins.len())
    }
}

impl Loaded {
    /// Lends an automaton, with the states that earlier utterances have built.
    fn with_automaton<T>(&self, job: impl FnOnce(&mut Automaton) -> Result<T>) -> Result<T> {
        let idle = self.idle_automata().pop();
        let mut automaton = idle.unwrap_or_else(|| Automaton::new(&self.program));
        let outcome = job(&mut automaton)?;
        if automaton.bytes() <= MOST_KEPT_BYTES {
            self.idle_automata().push(automaton);
        }
        Ok(outcome)
    }

    fn idle_automata(&self) -> MutexGuard<'_, Vec<Automaton>> {
        self.automata.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Loader {
    builder: Builder,
    origins: Vec<Arc<Origin>>,
    language: Option<String>,
    errors: Vec<Error>,
    budget: Budget,
}

impl Loader {
    fn new(limits: &Limits) -> Self {
        Self {
            builder: Builder::new(Spelling::Lenient),
            origins: Vec::new(),
            language: None,
            errors: Vec::new(),
            budget: Budget::new(limits),
        }
    }

    fn add(&mut self, candidates: &Candidates, origin: Origin) -> Result<()> {
        self.builder.add(candidates, &mut self.budget)?;
        self.origins.push(Arc::new(origin.holding(candidates)));
        Ok(())
    }

    fn finish(mut self, warnings: Vec<Warning>) -> Result<Recognizer> {
        let Some(first) = self.origins.first() else {
            let error = Error::new(ErrorKind::Usage, "there is nothing to recognise against");
            let error = error.with_cure("give templates, a grammar or an expression");
            return Err(self.errors.into_iter().next().unwrap_or(error));
        };
        let mut settings = Settings::clone(&first.intent.settings);
        settings.language = settings.language.or(self.language);
        let program = self.builder.finish(&mut self.budget)?;
        Ok(Recognizer(Arc::new(Loaded {
            prefilter: Prefilter::new(&program, &mut self.budget)?,
            skip_words: SkipWords::new(&settings),
            program,
            origins: self.origins,
            settings: Arc::new(settings),
            limits: self.budget.limits().clone(),
            errors: self.errors,
            warnings,
            automata: Mutex::default(),
        })))
    }
}
