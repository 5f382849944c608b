//! What the readers of lattices share: how a file's numbers and labels become weights and words.

use std::f64::consts::LOG10_E;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::base::words::normalize;
use crate::sets::syntax::clip;

/// Labels that stand for no word in every format. Models add their own sentence markers.
const NO_WORDS: [&str; 4] = ["<eps>", "<epsilon>", "<s>", "</s>"];

/// The user's settings. Each replaces the file's own.
#[derive(Clone, Debug, Default)]
pub(super) struct Weighing {
    pub(super) acoustic_scale: Option<f64>,
    pub(super) lm_scale: Option<f64>,
    /// A natural logarithm.
    pub(super) word_penalty: Option<f64>,
    pub(super) skipped_words: Vec<String>,
    pub(super) posteriors: bool,
}

impl Weighing {
    pub(super) fn check(&self) -> Result<()> {
        for (setting, value, least) in [
            (settings::ACOUSTIC_SCALE, self.acoustic_scale, 0.0),
            (settings::LATTICE_LM_SCALE, self.lm_scale, 0.0),
            (settings::WORD_PENALTY, self.word_penalty, -1e6),
        ] {
            if let Some(value) = value.filter(|value| !(least..=1e6).contains(value)) {
                return Err(
                    Error::new(ErrorKind::Usage, message!("{} is {value:?}", setting))
                        .with_cure(format!("give a number from {least} to a million")),
                );
            }
        }
        Ok(())
    }

    /// Whether the user has named this label as no word.
    pub(super) fn skips(&self, label: &str) -> bool {
        (self.skipped_words.iter()).any(|word| *word == normalize(label))
    }

    /// Empty if the label stands for no word.
    pub(super) fn word<'a>(&self, label: &'a str) -> &'a str {
        if self.skips(label) || NO_WORDS.contains(&label) {
            ""
        } else {
            label
        }
    }

    /// The log10 weight of an arc with these natural logarithms, in a format that sets no scales.
    pub(super) fn weight(&self, acoustic: f64, lm: f64, word: &str) -> f64 {
        let penalty = self.word_penalty.filter(|_| !word.is_empty());
        LOG10_E
            * (scaled(self.acoustic_scale.unwrap_or(1.0), acoustic)
                + scaled(self.lm_scale.unwrap_or(1.0), lm)
                + penalty.unwrap_or(0.0))
    }
}

/// What is impossible stays so at any scale.
pub(super) fn scaled(scale: f64, score: f64) -> f64 {
    if score.is_infinite() {
        score
    } else {
        scale * score
    }
}

pub(super) fn malformed(cause: impl Into<String>, cure: impl Into<Message>) -> Error {
    Error::new(ErrorKind::Format, cause).with_cure(cure)
}

/// A number, which may be infinite.
pub(super) fn number(text: &str) -> Result<f64> {
    let parsed = fast_float2::parse::<f64, _>(text).ok();
    parsed.filter(|value| !value.is_nan()).ok_or_else(|| {
        let has_decimal_comma = text
            .replacen(',', ".", 1)
            .parse::<f64>()
            .is_ok_and(f64::is_finite);
        let cure = if has_decimal_comma {
            "write a decimal point, not a comma"
        } else {
            "write one such as -1.5"
        };
        malformed(format!("{:?} is not a number", clip(text)), cure)
    })
}

/// The number of a state, or a count.
pub(super) fn whole_number(text: &str) -> Result<u64> {
    let parsed = text.parse::<u64>().ok().filter(|&number| number < u64::MAX);
    parsed.ok_or_else(|| {
        let cause = format!("{:?} is not a whole number", clip(text));
        malformed(cause, "states are numbered from 0")
    })
}

/// The byte that a text starts with, if that is written as three octal digits.
pub(super) fn octal_byte(text: &[u8]) -> Option<u8> {
    let digits = text.get(..3).filter(|digits| digits[0].is_ascii_digit())?;
    u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()
}
