//! What a search for the best sentence returns.

use crate::base::error::Error;
use crate::base::tree::Tree;

/// How much an [`Answer`] claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Proven: no sentence left out of the results scores higher than one in them.
    Optimal,
    /// The best found within the limits. No sentence scores above [`Answer::bound`].
    Approximate,
    /// Proven: the models accept no sentence.
    None,
    /// A limit was reached before any sentence was found; see [`Answer::stopped_by`].
    GaveUp,
}

impl Status {
    /// The name that the command prints, such as `"gave_up"`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Approximate => "approximate",
            Self::None => "none",
            Self::GaveUp => "gave_up",
        }
    }
}

/// One sentence with its score.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(crate) words: Vec<String>,
    pub(crate) score: f64,
    pub(crate) tree: Option<Tree>,
    pub(crate) arrangement: Option<Box<Arrangement>>,
    pub(crate) reading: Option<Box<ModelReading>>,
}

/// How a token model has read a sentence.
#[derive(Clone, Debug)]
pub(crate) struct ModelReading {
    pub(crate) text: String,
    /// Its weighted score for each word, and then for the end.
    pub(crate) shares: Vec<f64>,
}

/// How a word-order model has put a dependency tree in order.
#[derive(Clone, Debug)]
pub(crate) struct Arrangement {
    /// The node of each word.
    pub(crate) nodes: Vec<usize>,
    /// For each word, the weighted scores of the pairs in which it comes first.
    pub(crate) order_shares: Vec<f64>,
}

impl Candidate {
    pub(crate) fn new(words: Vec<String>, score: f64) -> Self {
        Self {
            words,
            score,
            tree: None,
            arrangement: None,
            reading: None,
        }
    }

    /// The words, spelled as in the expression.
    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// The words joined by single spaces.
    pub fn sentence(&self) -> String {
        self.words.join(" ")
    }

    /// The words as the model read them: with a [`Spacing`](crate::Spacing) under a
    /// [`TokenModel`](crate::TokenModel), and otherwise as in [`sentence`](Self::sentence).
    pub fn text(&self) -> String {
        (self.reading.as_ref()).map_or_else(|| self.sentence(), |reading| reading.text.clone())
    }

    /// The log10 score; higher is better.
    pub fn score(&self) -> f64 {
        self.score
    }

    /// The best derivation, if a grammar took part.
    pub fn tree(&self) -> Option<&Tree> {
        self.tree.as_ref()
    }
}

/// What a search did. The figures are the same on every machine unless a timeout was set or
/// a neural model rounds differently.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub(crate) engine: &'static str,
    pub(crate) work: u64,
    pub(crate) cuts: Option<u64>,
    pub(crate) items: u64,
    pub(crate) model_tokens: Option<u64>,
}

impl Stats {
    /// The name of the method that answered.
    pub fn engine(&self) -> &str {
        self.engine
    }

    /// Units of work, as [`Limits::work`](crate::Limits::work) counts them.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// How many cuts were visited, if the engine counts them.
    pub fn cuts(&self) -> Option<u64> {
        self.cuts
    }

    /// How many chart items or search hypotheses were made.
    pub fn items(&self) -> u64 {
        self.items
    }

    /// How many tokens a [`TokenModel`](crate::TokenModel) evaluated, if one took part. The prompt
    /// counts as one.
    pub fn model_tokens(&self) -> Option<u64> {
        self.model_tokens
    }
}

/// The best sentences of one input, and how far they can be trusted.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) status: Status,
    pub(crate) results: Vec<Candidate>,
    pub(crate) bound: Option<f64>,
    pub(crate) stopped_by: Option<Error>,
    pub(crate) stats: Stats,
}

impl Answer {
    /// The answer of a search that ran to its end. `results` are in order, best first.
    pub(crate) fn proven(results: Vec<Candidate>, stats: Stats) -> Self {
        Self {
            status: if results.is_empty() {
                Status::None
            } else {
                Status::Optimal
            },
            bound: results.first().map(Candidate::score),
            results,
            stopped_by: None,
            stats,
        }
    }

    /// The answer of a search that was cut short, by a limit or else by a beam. No sentence
    /// outside `results` scores above `bound`.
    pub(crate) fn unproven(
        results: Vec<Candidate>,
        bound: Option<f64>,
        stopped_by: Option<Error>,
        stats: Stats,
    ) -> Self {
        let best = results.first().map_or(f64::NEG_INFINITY, Candidate::score);
        Self {
            status: if results.is_empty() {
                Status::GaveUp
            } else {
                Status::Approximate
            },
            bound: bound.map(|bound| bound.max(best)),
            results,
            stopped_by,
            stats,
        }
    }

    /// Multiplies every score by a positive number.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.bound = self.bound.map(|bound| bound * factor);
        for result in &mut self.results {
            result.score *= factor;
            let shares = result
                .arrangement
                .iter_mut()
                .flat_map(|it| &mut it.order_shares);
            let by_model = result.reading.iter_mut().flat_map(|it| &mut it.shares);
            shares.chain(by_model).for_each(|share| *share *= factor);
        }
    }

    /// How much this answer claims.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The best sentence found.
    pub fn best(&self) -> Option<&Candidate> {
        self.results.first()
    }

    /// Distinct sentences, best first.
    pub fn results(&self) -> &[Candidate] {
        &self.results
    }

    /// A score that no sentence exceeds. It equals the best score when that is proven.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// How far the best sentence found may fall short of the best: the bound less its score.
    pub fn gap(&self) -> Option<f64> {
        Some(self.bound? - self.best()?.score)
    }

    /// The limit that ended the search before a proof.
    pub fn stopped_by(&self) -> Option<&Error> {
        self.stopped_by.as_ref()
    }

    /// What the search did.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
