//! Limits on whatever can explode, and the meter that holds one job to them.

use std::time::{Duration, Instant};

use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::message::message;
use crate::base::settings::{self, Setting};

/// Limits on the job done for one input.
///
/// ```
/// use std::time::Duration;
/// let limits = wordriffle::Limits::default().timeout(Duration::from_secs(10)).memory(4 << 30);
/// ```
#[derive(Clone, Debug)]
pub struct Limits {
    pub(crate) depth: usize,
    pub(crate) size: u64,
    pub(crate) feature_depth: usize,
    work: u64,
    timeout: Option<Duration>,
    memory: usize,
    cancellation: Cancellation,
    pub(crate) picture: usize,
    pub(crate) max_words: Option<usize>,
    pub(crate) max_tokens: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            depth: 10_000,
            size: 10_000_000,
            feature_depth: 100,
            work: Self::DEFAULT_WORK,
            timeout: None,
            memory: 1 << 30,
            cancellation: Cancellation::default(),
            picture: 1000,
            max_words: None,
            max_tokens: None,
        }
    }
}

impl Limits {
    pub(crate) const DEFAULT_WORK: u64 = 500_000_000;

    /// How deeply an expression may nest. The default is 10,000.
    #[must_use]
    pub fn depth(mut self, levels: usize) -> Self {
        self.depth = levels;
        self
    }

    /// How many words and operators an expression may hold once its names are written out, for
    /// the jobs that must write them out. The default is 10 million.
    #[must_use]
    pub fn size(mut self, nodes: u64) -> Self {
        self.size = nodes;
        self
    }

    /// How deeply values may nest in a category that a feature grammar builds. This stops rules
    /// that build ever larger ones. The default is 100.
    #[must_use]
    pub fn feature_depth(mut self, levels: usize) -> Self {
        self.feature_depth = levels;
        self
    }

    /// The budget in units of work, which are the same on every machine. A unit takes roughly
    /// 10 ns, and the default is 500 million.
    #[must_use]
    pub fn work(mut self, units: u64) -> Self {
        self.work = units;
        self.timeout = None;
        self
    }

    /// Replaces the work budget with a time limit. Results then depend on the machine.
    #[must_use]
    pub fn timeout(mut self, time: Duration) -> Self {
        self.work = u64::MAX;
        self.timeout = Some(time);
        self
    }

    /// Lifts the work budget: the job goes on until it is done or out of [`memory`](Self::memory).
    #[must_use]
    pub fn exact(self) -> Self {
        self.work(u64::MAX)
    }

    /// The bytes that one job's tables may take, models not counted. The default is 1 GiB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = bytes;
        self
    }

    /// How many nodes and edges a [`Picture`](crate::Picture) may have. The default is 1,000.
    #[must_use]
    pub fn picture(mut self, parts: usize) -> Self {
        self.picture = parts;
        self
    }

    /// The most words in a sentence. By default, [gaps](crate::Expr::gap) may add 64 to the longest
    /// sentence without them, and matching has no limit.
    ///
    /// A search under an n-gram or a token model obeys it, as do matching, recognition and a
    /// [`TokenCursor`](crate::TokenCursor). Other jobs fail if a sentence is longer.
    #[must_use]
    pub fn max_words(mut self, words: usize) -> Self {
        self.max_words = Some(words);
        self
    }

    /// The most tokens that a [`TokenCursor`](crate::TokenCursor) allows before the end token.
    #[must_use]
    pub fn max_tokens(mut self, tokens: usize) -> Self {
        self.max_tokens = Some(tokens);
        self
    }

    /// Lets the job be stopped from outside.
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }

    /// Whether work is the measure of effort, and not time or a proof.
    pub(crate) fn limits_work(&self) -> bool {
        self.work < u64::MAX
    }

    pub(crate) fn is_exact(&self) -> bool {
        !self.limits_work() && self.timeout.is_none()
    }

    /// An error that was met under a share of these limits, with their own figures.
    pub(crate) fn restate(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Limit(it @ (Limit::Work | Limit::Time | Limit::Memory)) => self.exceeded(it),
            _ => error,
        }
    }

    /// The error for going past `limit`; it names the setting to raise.
    pub(crate) fn exceeded(&self, limit: Limit) -> Error {
        let (cause, cure) = match limit {
            Limit::Cancelled => return Cancellation::error(),
            Limit::Depth => (
                format!("the expression nests deeper than {} levels", self.depth),
                message!("raise {}", settings::MAX_DEPTH),
            ),
            Limit::Size => (
                format!("the expression expands to over {} parts", self.size),
                message!("raise {}", settings::MAX_SIZE),
            ),
            Limit::FeatureDepth => (
                format!(
                    "the grammar builds a category that nests deeper than {} levels",
                    self.feature_depth
                ),
                message!(
                    "look for a rule that wraps a value in itself without end, or raise {}",
                    settings::MAX_FEATURE_DEPTH
                ),
            ),
            Limit::Work => (
                format!("the budget of {} units of work ran out", self.work),
                message!(
                    "raise {}, or use {} or {}",
                    settings::MAX_WORK,
                    settings::TIMEOUT_SECONDS,
                    settings::EXACT
                ),
            ),
            Limit::Time => (
                format!(
                    "the time limit of {:?} ran out",
                    self.timeout.unwrap_or_default()
                ),
                message!("raise {}", settings::TIMEOUT),
            ),
            Limit::Memory if self.memory < 1 << 20 => (
                format!("the job needs over {} bytes of memory", self.memory),
                message!("raise {}", settings::MEMORY),
            ),
            Limit::Memory => (
                format!("the job needs over {} MiB of memory", self.memory >> 20),
                message!("raise {}", settings::MEMORY),
            ),
            Limit::ModelTokens => (
                "the model has evaluated as many tokens as it may".to_owned(),
                message!(
                    "raise {}, or use {} or {}",
                    settings::MAX_MODEL_TOKENS,
                    settings::TIMEOUT_SECONDS,
                    settings::EXACT
                ),
            ),
            Limit::Picture => (
                format!(
                    "the picture would have over {} nodes and edges",
                    self.picture
                ),
                message!(
                    "draw a part of the input or another {}, or raise {}",
                    settings::VIEW,
                    settings::MAX_PICTURE
                ),
            ),
        };
        Error::new(ErrorKind::Limit(limit), cause).with_cure(cure)
    }
}

/// The bytes that a trainer may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TrainingMemory(pub(crate) usize);

impl Default for TrainingMemory {
    fn default() -> Self {
        Self(usize::try_from(8u64 << 30).unwrap_or(usize::MAX))
    }
}

impl TrainingMemory {
    /// `bytes` is what the trainer will take at its peak, if it is given nothing more. `setting` is
    /// the option of that trainer which raises the limit.
    pub(crate) fn check(self, setting: Setting, bytes: usize) -> Result<()> {
        if bytes <= self.0 {
            return Ok(());
        }
        let error = Limits::default().memory(self.0).exceeded(Limit::Memory);
        Err(error.with_cure(message!("raise {}", setting)))
    }
}

/// Units of work between two looks at the clock.
const CLOCK_INTERVAL: u64 = 20_000;

/// Meters one job against its [`Limits`].
#[derive(Debug)]
pub(crate) struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
    spent: u64,
    next_check: u64,
    held: usize,
}

impl Budget {
    /// Starts the clock.
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            deadline: limits
                .timeout
                .and_then(|time| Instant::now().checked_add(time)),
            spent: 0,
            next_check: CLOCK_INTERVAL.min(limits.work),
            held: 0,
        }
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.limits
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    /// A budget for a side job, with at most `work` units, the memory that is free and the same
    /// deadline. The caller charges what the job has spent.
    pub(crate) fn portion(&self, work: u64) -> Self {
        let mut limits = self.limits.clone();
        limits.work = work.min(self.free_work());
        Self {
            deadline: self.deadline,
            held: self.held,
            ..Self::new(&limits)
        }
    }

    /// Runs a job whose time does not count toward the timeout, as loading a model does not.
    pub(crate) fn untimed<T>(&mut self, job: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let outcome = job();
        self.deadline = self
            .deadline
            .and_then(|it| it.checked_add(started.elapsed()));
        outcome
    }

    /// Grants the work budget anew, as a stream does for each result. The clock runs on.
    pub(crate) fn renew_work(&mut self) {
        self.next_check = self.next_check.saturating_sub(self.spent);
        self.spent = 0;
    }

    /// Counts work, about 10 ns a unit. Cheap enough for inner loops.
    #[inline]
    pub(crate) fn spend(&mut self, units: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(units as u64);
        if self.spent > self.next_check {
            self.check()
        } else {
            Ok(())
        }
    }

    /// Fails if the job is cancelled, or if the work or the time has run out.
    #[cold]
    pub(crate) fn check(&mut self) -> Result<()> {
        self.limits.cancellation.check()?;
        if self.spent > self.limits.work {
            return Err(self.limits.exceeded(Limit::Work));
        }
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Err(self.limits.exceeded(Limit::Time));
        }
        self.next_check = self
            .spent
            .saturating_add(CLOCK_INTERVAL)
            .min(self.limits.work);
        Ok(())
    }

    /// Claims memory that the caller is about to allocate.
    #[inline]
    pub(crate) fn hold(&mut self, bytes: usize) -> Result<()> {
        self.check_room(bytes)?;
        self.held += bytes;
        Ok(())
    }

    /// Fails unless so many bytes more would fit. For memory that is soon freed again.
    #[inline]
    pub(crate) fn check_room(&self, bytes: usize) -> Result<()> {
        if bytes > self.free_memory() {
            Err(self.limits.exceeded(Limit::Memory))
        } else {
            Ok(())
        }
    }

    /// Gives back memory claimed with [`hold`](Self::hold).
    pub(crate) fn release(&mut self, bytes: usize) {
        self.held = self.held.saturating_sub(bytes);
    }

    /// Runs a job, and gives back the memory that it claimed.
    pub(crate) fn scoped<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let held = self.held;
        let outcome = job(self);
        self.held = self.held.min(held);
        outcome
    }

    /// Limits for a job on the side: an eighth of what is left, and no more than `most_work`. The
    /// caller then spends what that job did.
    pub(crate) fn side_limits(&self, most_work: u64) -> Limits {
        self.side_limits_of(8, most_work)
    }

    /// The same with one of so many `parts` of what is left.
    pub(crate) fn side_limits_of(&self, parts: u32, most_work: u64) -> Limits {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now()) / parts;
        Limits {
            work: most_work.min(self.free_work() / u64::from(parts)),
            timeout: self.deadline.map(left),
            memory: self.free_memory(),
            ..self.limits.clone()
        }
    }

    /// Limits for a job that takes over all that is left.
    pub(crate) fn remaining_limits(&self) -> Limits {
        let mut limits = self.side_limits_of(1, u64::MAX);
        if !self.limits.limits_work() {
            limits.work = u64::MAX;
        }
        limits
    }

    pub(crate) fn free_memory(&self) -> usize {
        self.limits.memory - self.held
    }

    pub(crate) fn free_work(&self) -> u64 {
        self.limits.work.saturating_sub(self.spent)
    }
}
