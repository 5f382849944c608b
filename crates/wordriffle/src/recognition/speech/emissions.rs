//! The output of a CTC model.

use std::fmt;
use std::io::Read;
use std::path::Path;

use super::npy;
use crate::base::error::{Error, ErrorKind, Result};
use crate::io::input::{ReadOptions, Source};

/// What a CTC model makes of an utterance: for each frame, a score for each token of its
/// [`Alphabet`](crate::Alphabet).
///
/// ```
/// use wordriffle::{Alphabet, Emissions, Expr, Limits, RecognitionOptions, Recognizer};
///
/// let recognizer = Recognizer::new("on | no".parse::<Expr>()?, &Limits::default())?;
/// let alphabet = Alphabet::new(["<blank>", "n", "o", "u"]);
/// let emissions = Emissions::new([0.0, 0.0, 0.4, 0.6, 0.1, 0.9, 0.0, 0.0], 4)?;
/// let recognition = recognizer.recognize_emissions(&emissions, &alphabet, &RecognitionOptions::default())?;
/// assert_eq!((recognition.heard(), recognition.results()[0].sentence()), (Some("un"), "on"));
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Emissions {
    /// Frame by frame. Those of a frame add up to 1.
    probabilities: Vec<f32>,
    columns: usize,
}

impl Emissions {
    /// `scores` has one frame after another, each with so many `columns`. They are logits or natural
    /// logarithms, unless every frame is probabilities that add up to 1. Fails on NaN or +∞.
    pub fn new(scores: impl Into<Vec<f32>>, columns: usize) -> Result<Self> {
        let mut scores: Vec<f32> = scores.into();
        if columns == 0 || !scores.len().is_multiple_of(columns) {
            let cause = format!("{} scores make no rows of {columns} columns", scores.len());
            let cure = "give a row for each frame, and a column for each token";
            return Err(Error::new(ErrorKind::Usage, cause).with_cure(cure));
        }
        let are_probabilities = scores.chunks(columns).all(|frame| {
            frame.iter().all(|&it| it >= 0.0) && (frame.iter().sum::<f32>() - 1.0).abs() < 0.01
        });
        for (frame, number) in scores.chunks_mut(columns).zip(1..) {
            let top = frame.iter().copied().fold(f32::NEG_INFINITY, f32::max);
            if !top.is_finite() || frame.iter().any(|score| score.is_nan()) {
                let cause = format!("frame {number} of the emissions is NaN or infinite");
                let cure = "check the sound, and run the model in a higher precision";
                return Err(Error::new(ErrorKind::Format, cause).with_cure(cure));
            }
            if !are_probabilities {
                frame.iter_mut().for_each(|it| *it = libm::expf(*it - top));
            }
            let total: f32 = frame.iter().sum();
            frame.iter_mut().for_each(|it| *it /= total);
        }
        Ok(Self {
            probabilities: scores,
            columns,
        })
    }

    /// Reads a NumPy `.npy` file of floats, with a row for each frame. It is held to
    /// [`ReadOptions::max_text`].
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let read = Source::open(path.as_ref(), options).and_then(|it| Self::of_source(it, options));
        read.map_err(|error| error.in_file(path.as_ref()))
    }

    /// Like [`open`](Self::open), for any source of bytes.
    pub fn from_reader(source: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        Self::of_source(Source::new(source, options)?, options)
    }

    fn of_source(source: Source, options: &ReadOptions) -> Result<Self> {
        let (scores, columns) = npy::read(source, options)?;
        Self::new(scores, columns)
    }

    /// The number of rows.
    pub fn frames(&self) -> usize {
        self.probabilities.len() / self.columns
    }

    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.probabilities.chunks(self.columns)
    }

    /// The likeliest token of each frame, and the natural log of their probability.
    pub(super) fn best_path(&self) -> (Vec<u32>, f64) {
        let mut log = 0.0;
        let path = Vec::from_iter(self.rows().map(|frame| {
            let better = |best: usize, it: usize| if frame[it] > frame[best] { it } else { best };
            let best = (0..frame.len()).fold(0, better);
            log += libm::log(frame[best].into());
            best as u32
        }));
        (path, log)
    }

    /// Whether the model prefers no token to speak of. Any sentence is then as good as its guess.
    pub(super) fn is_flat(&self) -> bool {
        let tops = self
            .rows()
            .map(|frame| frame.iter().copied().fold(0.0, f32::max));
        let chance = 1.0 / self.columns as f32;
        tops.sum::<f32>() < (chance + 0.15 * (1.0 - chance)) * self.frames() as f32
    }
}

impl fmt::Debug for Emissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Emissions({} × {})", self.frames(), self.columns)
    }
}
