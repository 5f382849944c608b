//! Ranks the results of a search anew, by a user's function.

use super::check_scores;
use crate::base::answer::{Answer, Candidate, Status};
use crate::base::error::{Error, Result};
use crate::base::scores::NEVER;

/// Reranks the first `k` results of `answer`. It was asked for more, so that its length shows
/// whether these are all the sentences.
pub(crate) fn rerank<E: From<Error>>(
    mut answer: Answer,
    k: usize,
    scorer: impl FnOnce(&[Candidate]) -> Result<Vec<f64>, E>,
) -> Result<Answer, E> {
    if answer.results.is_empty() {
        return Ok(answer);
    }
    let is_exhaustive = answer.status == Status::Optimal && answer.results.len() <= k;
    answer.results.truncate(k);
    let mut results = answer.results;
    let scores = scorer(&results)?;
    check_scores(&scores, results.len(), || {
        format!("a list of {}", results.len())
    })?;
    (results.iter_mut().zip(scores)).for_each(|(result, score)| result.score = score);
    results.retain(|result| result.score > NEVER);
    results.sort_by(|a, b| b.score.total_cmp(&a.score));
    Ok(if is_exhaustive {
        Answer::proven(results, answer.stats)
    } else {
        Answer::unproven(results, None, answer.stopped_by, answer.stats)
    })
}
