//! Stopping a job from outside.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::base::error::{Error, ErrorKind, Limit, Result};

/// Tells long jobs when to stop, as after Ctrl-C. The default never does. Cloning is cheap.
///
/// A cancelled job ends as if its time had run out, but with [`Limit::Cancelled`]. So a search
/// still returns the best that it has found.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use wordriffle::{Cancellation, ErrorKind, Expr, Language, Limit, Limits};
///
/// static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// let cancellation = Cancellation::when(|| INTERRUPTED.load(Ordering::Relaxed));
/// let limits = Limits::default().cancellation(cancellation);
/// let language = Language::new(Expr::from_bag("a b c d e f g h i j k l m n"), &limits)?;
/// INTERRUPTED.store(true, Ordering::Relaxed);
/// let error = language.sentences().find_map(Result::err).unwrap();
/// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Cancelled));
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Cancellation(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Cancellation {
    /// Stops a job once `is_wanted` returns true. Every thread of the job asks it some thousands of
    /// times a second. It should go on returning true until the job has ended.
    pub fn when(is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(is_wanted)))
    }

    pub(crate) fn check(&self) -> Result<()> {
        match &self.0 {
            Some(is_wanted) if is_wanted() => Err(Self::error()),
            _ => Ok(()),
        }
    }

    pub(crate) fn error() -> Error {
        Error::new(ErrorKind::Limit(Limit::Cancelled), "the job was cancelled")
    }
}

// The function is only ever asked, so a panic elsewhere leaves nothing of it half done.
impl UnwindSafe for Cancellation {}
impl RefUnwindSafe for Cancellation {}

impl fmt::Debug for Cancellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cancellation").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::base::limits::{Budget, Limits};
    use crate::io::input::{Lines, ReadOptions};
    use crate::models::ngram::NgramTrainer;
    use crate::search::Search;
    use crate::sets::expr::Expr;

    const CANCELLED: ErrorKind = ErrorKind::Limit(Limit::Cancelled);

    fn after(questions: usize) -> Cancellation {
        let asked = AtomicUsize::new(0);
        Cancellation::when(move || asked.fetch_add(1, Ordering::Relaxed) >= questions)
    }

    #[test]
    fn derived_budgets_inherit_it() {
        let budget = Budget::new(&Limits::default().cancellation(after(0)));
        let side = Budget::new(&budget.side_limits(1000));
        let renewed = Budget::new(&budget.limits().clone().exact());
        for mut derived in [budget.portion(1000), side, renewed] {
            assert_eq!(derived.check().unwrap_err().kind(), CANCELLED);
        }
    }

    #[test]
    fn it_ends_a_search_that_has_no_other_limit() {
        let phrases = "the old cat sees & and we sleep in gardens & ".repeat(4) + "a dog";
        let expr: Expr = phrases.parse().unwrap();
        let limits = Limits::default().exact().cancellation(after(3));
        let answer = Search::new().limits(limits).best(expr).unwrap();
        assert_eq!(answer.stopped_by().unwrap().kind(), CANCELLED);
    }

    #[test]
    fn it_ends_reading_and_training() {
        let options = ReadOptions::default().cancellation(after(3));
        let mut endless = Lines::new(io::repeat(b'\n'), &options).unwrap();
        assert_eq!(endless.find_map(Result::err).unwrap().kind(), CANCELLED);

        let mut trainer = NgramTrainer::new(2).unwrap().cancellation(after(0));
        trainer.add_sentence(["a", "b"]).unwrap();
        assert_eq!(trainer.finish().unwrap_err().kind(), CANCELLED);
    }
}
