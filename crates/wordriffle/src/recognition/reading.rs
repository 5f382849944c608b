//! What an utterance is recognised as.

use std::cmp::Ordering;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value;

use crate::formats::Entry;
use crate::sets::candidates::Candidates;
use crate::sets::template::WildcardEdge;
use crate::sets::template::intent::{Context, Intent};

/// One input of a recogniser.
#[derive(Default)]
pub(super) struct Origin {
    name: Option<String>,
    file: Option<PathBuf>,
    line: usize,
    text: String,
    pub(super) intent: Arc<Intent>,
    pub(super) wildcard_edge: WildcardEdge,
    /// Whether its sentences can differ in weight.
    pub(super) has_weights: bool,
}

impl Origin {
    pub(super) fn of(entry: &Entry) -> Self {
        Self {
            name: entry.name().map(str::to_owned),
            file: entry.file().map(Path::to_owned),
            line: entry.line(),
            text: entry.text().to_owned(),
            ..Self::default()
        }
    }

    pub(super) fn holding(mut self, candidates: &Candidates) -> Self {
        (self.has_weights, self.line) = (true, self.line.max(1));
        if let Candidates::Template(template) = candidates {
            self.intent = template.intent.clone();
            self.wildcard_edge = template.wildcard_edge;
            self.has_weights = template.has_weights();
        }
        self
    }
}

/// The answer to one utterance.
#[derive(Clone, Debug, Default)]
pub struct Recognition {
    pub(super) results: Vec<Reading>,
    pub(super) heard: Option<String>,
}

impl Recognition {
    /// The readings, best first. There is none if the utterance is no command.
    pub fn results(&self) -> &[Reading] {
        &self.results
    }

    /// For speech, what the acoustic model alone makes of it.
    pub fn heard(&self) -> Option<&str> {
        self.heard.as_deref()
    }
}

/// A template that an utterance fits, with its slots.
#[derive(Clone)]
pub struct Reading {
    pub(super) origin: Arc<Origin>,
    pub(super) sentence: String,
    pub(super) slots: Context,
    pub(super) rank: Rank,
    pub(super) edits: Option<usize>,
    /// The score and the confidence.
    pub(super) speech: Option<(f64, f64)>,
}

/// What makes one reading of an utterance better than another, in order.
#[derive(Clone, Copy, Default)]
pub(super) struct Rank {
    /// The log10 of the factors.
    pub(super) weight: f64,
    pub(super) wildcards: usize,
    /// The characters that the template itself spells, and those in wildcards.
    pub(super) literal_letters: usize,
    pub(super) free_letters: usize,
}

impl Reading {
    /// The sentence, as the template spells it. What fills a wildcard is as typed or heard.
    pub fn sentence(&self) -> &str {
        &self.sentence
    }

    /// The intent, or the name of the rule.
    pub fn name(&self) -> Option<&str> {
        self.origin.name.as_deref()
    }

    /// The file of the template.
    pub fn file(&self) -> Option<&Path> {
        self.origin.file.as_deref()
    }

    /// The line of the template, counted from 1.
    pub fn line(&self) -> usize {
        self.origin.line
    }

    /// The template as written.
    pub fn text(&self) -> &str {
        &self.origin.text
    }

    /// The `response` of a hassil template.
    pub fn response(&self) -> Option<&str> {
        self.origin.intent.response.as_deref()
    }

    /// Each slot with its value: first those that the sentence fills, in its order.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.slots.iter().map(|(name, value)| (&name[..], value))
    }

    /// The value of one slot.
    pub fn slot(&self, name: &str) -> Option<&Value> {
        self.slots().find(|it| it.0 == name).map(|it| it.1)
    }

    /// For text, how many characters were inserted, deleted or replaced.
    pub fn edits(&self) -> Option<usize> {
        self.edits
    }

    /// For speech, the log10 probability of the sentence under the acoustic model, plus its
    /// factors and what its wildcards and skip words cost.
    pub fn score(&self) -> Option<f64> {
        self.speech.map(|it| it.0)
    }

    /// For speech, from 0 to 1: the probability of the sentence against that of the model's best
    /// guess, for each letter that the template spells.
    pub fn confidence(&self) -> Option<f64> {
        self.speech.map(|it| it.1)
    }

    /// After the factors, this is the order of hassil's `recognize_best`.
    fn order(&self, other: &Self) -> Ordering {
        let (a, b) = (self.rank, other.rank);
        (b.weight.total_cmp(&a.weight))
            .then(a.wildcards.cmp(&b.wildcards))
            .then(b.literal_letters.cmp(&a.literal_letters))
            .then(a.free_letters.cmp(&b.free_letters))
            .then_with(|| self.name().cmp(&other.name()))
    }
}

/// Best first, with one reading for each template and its slots.
pub(super) fn ranked(mut readings: Vec<Reading>) -> Vec<Reading> {
    readings.sort_by(Reading::order);
    let mut seen = rustc_hash::FxHashSet::default();
    let is_new = readings
        .iter()
        .map(|it| seen.insert((Arc::as_ptr(&it.origin), &it.slots)));
    let mut is_new = Vec::from_iter(is_new).into_iter();
    readings.retain(|_| is_new.next() == Some(true));
    readings
}

impl fmt::Debug for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading")
            .field("sentence", &self.sentence)
            .field("name", &self.name())
            .field("slots", &self.slots)
            .finish_non_exhaustive()
    }
}
