//! The threads that searches run on.
//!
//! Rayon's global pool would hang in a forked child, which inherits it without its threads. So each
//! search borrows a pool of its own, and a child starts new ones.

use std::mem::forget;
use std::num::NonZeroUsize;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::{process, thread};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::Outcome;
use crate::interrupt::{Flag, POLL_INTERVAL, is_interrupted, released};

const MOST_IDLE_POOLS: usize = 8;

static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));

/// Dropping a pool stops its jobs and ends its threads.
pub struct Pool {
    /// `None` only while it is dropped.
    threads: Option<ThreadPool>,
    pub flag: Flag,
    process: u32,
}

impl Pool {
    /// With no size, it has a thread for each core.
    pub fn new(size: Option<usize>) -> PyResult<Self> {
        let flag = Flag::default();
        let watched = flag.clone();
        let threads = ThreadPoolBuilder::new()
            .num_threads(size.unwrap_or(*CORES))
            .thread_name(|_| "wordriffle".to_owned())
            .start_handler(move |_| watched.watch())
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        Ok(Self {
            threads: Some(threads),
            flag,
            process: process::id(),
        })
    }

    pub fn threads(&self) -> &ThreadPool {
        self.threads.as_ref().expect("a pool that is in use")
    }

    pub fn is_inherited(&self) -> bool {
        self.process != process::id()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.flag.set();
        if self.is_inherited() {
            forget(self.threads.take());
        }
    }
}

struct IdlePools {
    process: u32,
    idle: Vec<Pool>,
    lent: usize,
}

/// Locked only with the GIL held, so never while the process forks.
fn idle_pools(_: Python<'_>) -> MutexGuard<'static, IdlePools> {
    static POOLS: Mutex<IdlePools> = Mutex::new(IdlePools {
        process: 0,
        idle: Vec::new(),
        lent: 0,
    });
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if pools.process != process::id() {
        *pools = IdlePools {
            process: process::id(),
            idle: Vec::new(),
            lent: 0,
        };
    }
    pools
}

struct Loan<'py>(Python<'py>, Option<Pool>);

impl<'py> Loan<'py> {
    /// With no size, it takes all cores unless other Python threads are searching too.
    fn new(py: Python<'py>, size: Option<usize>) -> PyResult<Self> {
        let mut pools = idle_pools(py);
        let size = size.unwrap_or(if pools.lent == 0 { *CORES } else { 1 });
        let fits = |pool: &Pool| pool.threads().current_num_threads() == size;
        let pool = match pools.idle.iter().rposition(fits) {
            Some(index) => pools.idle.remove(index),
            None => Pool::new(Some(size))?,
        };
        pools.lent += 1;
        Ok(Self(py, Some(pool)))
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut pools = idle_pools(self.0);
        pools.lent = pools.lent.saturating_sub(1);
        let is_fit = |pool: &Pool| !pool.flag.is_set() && !pool.is_inherited();
        pools.idle.extend(self.1.take().filter(is_fit));
        if pools.idle.len() > MOST_IDLE_POOLS {
            pools.idle.remove(0);
        }
    }
}

type Errand<'a> = Box<dyn FnOnce() + Send + 'a>;

/// The Python thread that waits for a job.
#[derive(Clone)]
pub struct Caller<'a>(Sender<Errand<'a>>);

impl<'a> Caller<'a> {
    /// Runs a user's function there, since it may depend on that thread's state.
    pub fn run<T: Send + 'a>(&self, errand: impl FnOnce(Python<'_>) -> T + Send + 'a) -> T {
        let (reply, replies) = mpsc::channel();
        drop(
            self.0
                .send(Box::new(move || drop(reply.send(Python::attach(errand))))),
        );
        replies.recv().expect("the caller outlasts its job")
    }
}

/// Runs a job on a pool, without the GIL. After Ctrl-C, this returns once the job has stopped.
pub fn run<'a, T: Send>(
    py: Python<'_>,
    size: Option<usize>,
    job: impl FnOnce(Caller<'a>) -> Outcome<T> + Send,
) -> PyResult<T> {
    let loan = Loan::new(py, size)?;
    let pool = loan.1.as_ref().expect("a running loan");
    released(py, || {
        let (caller, errands) = mpsc::channel();
        let mut outcome = None;
        pool.threads().in_place_scope(|scope| {
            // The channel closes as the job ends, even in a panic.
            let (outcome, open) = (&mut outcome, caller.clone());
            scope.spawn(move |_| {
                *outcome = Some(job(Caller(caller)));
                drop(open);
            });
            loop {
                match errands.recv_timeout(POLL_INTERVAL) {
                    Ok(errand) => errand(),
                    Err(RecvTimeoutError::Timeout) if is_interrupted() => pool.flag.set(),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
        });
        outcome.expect("the job has ended")
    })
}
