//! Ranking by a model that we know nothing about: a
//! [`BeamSearch`] and a reranker that call a user's function.

mod beam;
mod estimates;
mod prefix;
mod rerank;
#[cfg(test)]
mod tests;

pub use beam::BeamSearch;
pub use prefix::Prefix;
pub(crate) use rerank::rerank;

use crate::base::error::{Error, ErrorKind, Result};

/// Refuses what a scorer gave for `subject` unless it is `expected` usable scores.
fn check_scores(scores: &[f64], expected: usize, subject: impl Fn() -> String) -> Result<()> {
    check_count(scores.len(), expected, "scores", &subject)?;
    match (scores.iter()).position(|score| score.is_nan() || *score == f64::INFINITY) {
        Some(at) => {
            let (score, number, subject) = (scores[at], at + 1, subject());
            let cause = format!("the scorer gave {score} as score {number} for {subject}");
            Err(Error::new(ErrorKind::Usage, cause)
                .with_cure("give a finite number, or minus infinity to forbid"))
        }
        None => Ok(()),
    }
}

fn check_count(
    found: usize,
    expected: usize,
    things: &str,
    subject: impl Fn() -> String,
) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    let cause = format!("the scorer gave {found} {things} for {}", subject());
    Err(Error::new(ErrorKind::Usage, cause).with_cure(format!("give {expected}")))
}
