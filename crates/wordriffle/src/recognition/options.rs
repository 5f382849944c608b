//! The options for one utterance.

use serde_json::Value;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::message;
use crate::base::settings::{self, Setting};
use crate::models::ngram::NgramModel;
use crate::sets::template::intent::Context;

/// How a [`Recognizer`](crate::Recognizer) answers an utterance. Options for text have no effect on
/// speech, and the other way round.
#[derive(Clone, Debug, Default)]
pub struct RecognitionOptions<'a> {
    pub(super) context: Context,
    pub(super) max_edits: usize,
    pub(super) min_confidence: Option<f64>,
    pub(super) beam: Option<usize>,
    pub(super) max_frames: Option<usize>,
    pub(super) lm: Option<&'a NgramModel>,
    pub(super) lm_weight: Option<f64>,
}

impl<'a> RecognitionOptions<'a> {
    /// Adds to what is known beside the utterance, such as the speaker's `area`. A hassil template
    /// can require or exclude it, and copy it into a slot.
    #[must_use]
    pub fn context(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.context.push((name.into(), value.into()));
        self
    }

    /// How many characters of a typed utterance may be inserted, deleted or replaced, if it has no
    /// exact reading. The default is 0.
    #[must_use]
    pub fn max_edits(mut self, edits: usize) -> Self {
        self.max_edits = edits;
        self
    }

    /// The least [confidence](crate::Reading::confidence) at which speech counts as a command, from
    /// 0 to 1. The default is 0.2 for emissions, and 0.7 for a model that writes tokens.
    #[must_use]
    pub fn min_confidence(mut self, confidence: f64) -> Self {
        self.min_confidence = Some(confidence);
        self
    }

    /// How many hypotheses a search for speech keeps. The default is 96 for emissions, and 5 for a
    /// model that writes tokens.
    #[must_use]
    pub fn beam(mut self, width: usize) -> Self {
        self.beam = Some(width);
        self
    }

    /// How many frames emissions may have. The default is 10,000, which is 200 s to wav2vec2.
    #[must_use]
    pub fn max_frames(mut self, frames: usize) -> Self {
        self.max_frames = Some(frames);
        self
    }

    /// Scores the words that fill wildcards in speech.
    #[must_use]
    pub fn lm(mut self, model: &'a NgramModel) -> Self {
        self.lm = Some(model);
        self
    }

    /// The weight of that model. The default is 1.
    #[must_use]
    pub fn lm_weight(mut self, weight: f64) -> Self {
        self.lm_weight = Some(weight);
        self
    }

    /// Fails if a number is out of its range.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let check = |setting: Setting, value: Option<f64>, least: f64, most: f64| {
            if value.is_none_or(|value| (least..=most).contains(&value)) {
                return Ok(());
            }
            let error = Error::new(ErrorKind::Usage, message!("{} is out of range", setting));
            Err(error.with_cure(format!("give a number from {least} to {most}")))
        };
        check(settings::MIN_CONFIDENCE, self.min_confidence, 0.0, 1.0)?;
        check(
            settings::SPEECH_BEAM,
            self.beam.map(|it| it as f64),
            1.0,
            1e6,
        )?;
        check(settings::SPEECH_LM_WEIGHT, self.lm_weight, 0.0, 10.0)
    }
}
