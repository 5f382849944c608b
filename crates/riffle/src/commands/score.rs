//! `riffle score`

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use clap::Args;
use wordriffle::{Format, LanguageModel, SentenceScore};

use crate::batch::{self, Layout};
use crate::console;
use crate::inputs::Inputs;
use crate::lattices::Labels;
use crate::models::{MissingWords, open_language_model};
use crate::options::Batch;
use crate::problem::Result;
use crate::reply::Status;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Score {
    /// The sentence, as plain words; - reads standard input
    sentence: Option<String>,

    /// An n-gram model, an acceptor in AT&T text, or `english` for CMU Sphinx's US English model
    #[arg(long, value_name = "FILE", help_heading = "Models")]
    lm: PathBuf,

    /// Sentences are always plain text
    #[arg(long, value_parser = ["text"], hide = true)]
    from: Option<String>,

    #[command(flatten)]
    batch: Batch,

    #[command(flatten)]
    labels: Labels,
}

impl Score {
    pub fn run(self) -> Result<Verdict> {
        let model = open_language_model(&self.lm, &self.batch.reading, &self.labels, Format::Text)?;
        let inputs = Inputs::sentences(
            self.sentence.as_deref(),
            self.batch.input.as_deref(),
            &self.batch,
        )?;
        let missing = MissingWords::of_lm(Some(&model));
        let total = Mutex::new(SentenceScore::default());
        let verdict = batch::run(inputs, &self.batch, Layout::Aligned, |sentence, reply| {
            let score = model.score(sentence);
            reply.stop_clock();
            if score.unknown_words() > 0 {
                missing.check(reply.index(), sentence.split_ascii_whitespace());
            }
            if score.log10() == f64::NEG_INFINITY && matches!(model, LanguageModel::Acceptor(_)) {
                reply.rejected("the acceptor has no path for the sentence", None);
                return Ok(Status::NONE);
            }
            *total.lock().unwrap_or_else(PoisonError::into_inner) += score;
            reply.plain(format_args!(
                "{:.4}\t{:.2}",
                score.log10(),
                score.perplexity()
            ));
            reply.field("score", score.log10());
            reply.field("perplexity", score.perplexity());
            reply.field("words", score.words());
            reply.field("unknown_words", score.unknown_words());
            Ok(Status::OK)
        });
        missing.warn();
        let total = total.into_inner().unwrap_or_else(PoisonError::into_inner);
        if total.sentences() > 1 {
            console::note(format_args!(
                "{} sentences, {} words, {} unknown: score {:.4}, perplexity {:.2}, or {:.2} over known words",
                total.sentences(),
                total.words(),
                total.unknown_words(),
                total.log10(),
                total.perplexity(),
                total.perplexity_of_known(),
            ));
        }
        verdict
    }
}
