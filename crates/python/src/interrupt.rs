//! Ctrl-C. Every job carries the same [`cancellation`], whose answer depends on who asks.
//!
//! Python runs signal handlers only on its main thread, and only when it is told to look. So a job
//! on that thread looks now and then, and a job on a helper thread watches a [`Flag`].

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use wordriffle::Cancellation;

use crate::errors::Outcome;

/// The time between two looks for signals.
pub const POLL_INTERVAL: Duration = Duration::from_millis(20);

thread_local! {
    static FLAG: RefCell<Option<Flag>> = const { RefCell::new(None) };
    /// Set while this thread runs a job and may have signals to handle.
    static NEXT_POLL: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What a signal handler raised during that job.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Stops the jobs of the threads that watch it.
#[pyclass(frozen, module = "wordriffle._native")]
#[derive(Clone, Default)]
pub struct Flag(Arc<AtomicBool>);

#[pymethods]
impl Flag {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Makes the current thread watch this flag from now on.
    pub fn watch(&self) {
        FLAG.set(Some(self.clone()));
    }

    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Flag {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub fn cancellation() -> Cancellation {
    Cancellation::when(is_interrupted)
}

pub fn is_interrupted() -> bool {
    if let Some(is_set) = FLAG.with_borrow(|flag| flag.as_ref().map(Flag::is_set)) {
        return is_set;
    }
    if NEXT_POLL.get().is_some_and(|due| Instant::now() >= due) {
        NEXT_POLL.set(None);
        match Python::try_attach(handle_signals) {
            Some(Ok(true)) => NEXT_POLL.set(Some(Instant::now() + POLL_INTERVAL)),
            Some(Err(raised)) => RAISED.set(Some(raised)),
            _ => {}
        }
    }
    RAISED.with_borrow(Option::is_some)
}

/// Returns whether this is the main thread. Any other need not take the GIL for this again.
fn handle_signals(py: Python<'_>) -> PyResult<bool> {
    py.check_signals()?;
    let threading = py.import("threading")?;
    let main = threading.call_method0("main_thread")?.getattr("ident")?;
    main.eq(threading.call_method0("get_ident")?)
}

/// Runs a job that Ctrl-C can stop. What the signal handler raised replaces the job's outcome.
pub fn watched<T>(job: impl FnOnce() -> Outcome<T>) -> PyResult<T> {
    let outer = NEXT_POLL.replace(Some(Instant::now() + POLL_INTERVAL));
    let outcome = job();
    NEXT_POLL.set(outer);
    RAISED.take().map_or_else(|| Ok(outcome?), Err)
}

/// Like [`watched`], and other Python threads run meanwhile.
pub fn released<T: Send>(py: Python<'_>, job: impl FnOnce() -> Outcome<T> + Send) -> PyResult<T> {
    watched(|| py.detach(job))
}
