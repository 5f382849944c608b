//! Searches for many inputs on all cores. Python feeds it, and takes the answers in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use wordriffle::Candidates as Form;

use crate::candidates::Candidates;
use crate::errors::Exception;
use crate::interrupt::{POLL_INTERVAL, is_interrupted, released};
use crate::pool::Pool;
use crate::results::Report;
use crate::search::Search;
use crate::stream::PATIENCE;

/// How many inputs each thread may get ahead of the oldest one that is unanswered.
const AHEAD: usize = 256;

enum Input {
    Text(String),
    Form(Form),
}

#[derive(IntoPyObject)]
enum Reply {
    Answer(Report),
    Error(Exception),
    Panic(String),
}

#[derive(Default)]
struct Queue {
    /// The inputs that no thread has taken, with their numbers.
    waiting: VecDeque<(usize, Input)>,
    /// A place for each input from number `first` on.
    replies: VecDeque<Option<Reply>>,
    first: usize,
    idle_threads: usize,
    is_closed: bool,
    is_awaited: bool,
    last_pop: Option<Instant>,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    has_input: Condvar,
    wants_python: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Answers inputs until there are no more. The thread then helps with those still running.
    fn work(&self, search: &Search, low_water: usize) {
        let mut queue = self.lock();
        loop {
            if let Some((number, input)) = queue.waiting.pop_front() {
                drop(queue);
                let reply = answer(search, input);
                queue = self.lock();
                let place = number - queue.first;
                queue.replies[place] = Some(reply);
                // Waking Python for every answer would cost as much as an easy search.
                if queue.is_awaited
                    && queue.waiting.len() <= low_water
                    && queue.replies[0].is_some()
                {
                    queue.is_awaited = false;
                    self.wants_python.notify_one();
                }
            } else if queue.is_closed {
                return;
            } else {
                queue.idle_threads += 1;
                queue = self
                    .has_input
                    .wait(queue)
                    .unwrap_or_else(PoisonError::into_inner);
                queue.idle_threads -= 1;
            }
        }
    }
}

fn answer(search: &Search, input: Input) -> Reply {
    let job = || match input {
        Input::Text(text) => search.report(&search.settings.expr(&text)?.into()),
        Input::Form(form) => search.report(&form),
    };
    match catch_unwind(AssertUnwindSafe(job)) {
        Ok(Ok(report)) => Reply::Answer(report),
        Ok(Err(error)) => Reply::Error(Exception(error)),
        Err(_) => Reply::Panic("this input met a bug in wordriffle".to_owned()),
    }
}

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Batch {
    shared: Arc<Shared>,
    pool: Pool,
    /// How many inputs should be under way at most.
    #[pyo3(get)]
    window: usize,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(search: &Search) -> PyResult<Self> {
        let (pool, shared) = (Pool::new(search.threads)?, Arc::new(Shared::default()));
        let window = AHEAD * pool.threads().current_num_threads();
        let (search, queue) = (search.clone(), shared.clone());
        pool.threads()
            .spawn_broadcast(move |_| queue.work(&search, window / 2));
        Ok(Self {
            shared,
            pool,
            window,
        })
    }

    /// Adds text or candidates, and returns whether there are answers worth fetching.
    fn push(&self, input: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.check_process()?;
        let input = match input.cast::<Candidates>() {
            Ok(candidates) => Input::Form(candidates.get().0.clone()),
            Err(_) => Input::Text(input.extract()?),
        };
        let mut queue = self.shared.lock();
        let number = queue.first + queue.replies.len();
        queue.waiting.push_back((number, input));
        queue.replies.push_back(None);
        if queue.idle_threads > 0 {
            self.shared.has_input.notify_one();
        }
        let is_due = |last_pop: Instant| last_pop.elapsed() > PATIENCE;
        Ok(queue.replies[0].is_some() && queue.last_pop.is_none_or(is_due))
    }

    /// Waits for the oldest input's answer, and returns it with those that are ready behind it.
    fn pop(&self, py: Python<'_>) -> PyResult<Vec<Reply>> {
        self.check_process()?;
        released(py, || {
            loop {
                let mut queue = self.shared.lock();
                if matches!(queue.replies.front(), Some(None)) {
                    queue.is_awaited = true;
                    let woken = self.shared.wants_python.wait_timeout(queue, POLL_INTERVAL);
                    queue = woken.unwrap_or_else(PoisonError::into_inner).0;
                }
                let ready = queue
                    .replies
                    .iter()
                    .take_while(|reply| reply.is_some())
                    .count();
                queue.first += ready;
                queue.last_pop = Some(Instant::now());
                let replies: Vec<Reply> = queue.replies.drain(..ready).flatten().collect();
                let is_done = ready > 0 || queue.replies.is_empty();
                drop(queue);
                if is_done || is_interrupted() {
                    return Ok(replies);
                }
            }
        })
    }

    /// Says that no more inputs will come.
    fn close(&self) {
        if !self.pool.is_inherited() {
            self.shared.lock().is_closed = true;
            self.shared.has_input.notify_all();
        }
    }

    /// Gives up the inputs that are left.
    fn stop(&self) {
        if !self.pool.is_inherited() {
            self.pool.flag.set();
            self.shared.lock().waiting.clear();
            self.close();
        }
    }
}

impl Batch {
    fn check_process(&self) -> PyResult<()> {
        if self.pool.is_inherited() {
            let cause = "this batch was started before the process forked; start a new one";
            return Err(PyRuntimeError::new_err(cause));
        }
        Ok(())
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.stop();
    }
}
