//! Answers a stream of inputs on several threads.
//!
//! Each worker takes the next input as soon as it is free. The workers stand outside rayon's pool,
//! which is left whole for the inside of hard inputs.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::console;
use crate::inputs::{Input, Inputs, Origin};
use crate::interruption;
use crate::options::Batch;
use crate::ordered::{Ending, Message, Ordered, abandon};
use crate::problem::{Problem, Result};
use crate::reply::{Reply, Status, Style};
use crate::verdict::Verdict;

/// A run that is over sooner shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

/// The stack of a worker that calls into Python and PyTorch, which expect that of a main thread.
const MODEL_STACK: usize = 16 << 20;

/// How many lines of plain output an input has.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// One, which is empty if there is no answer.
    Aligned,
    Free,
}

/// Runs `answer` on every input, and prints the replies in order.
pub fn run<T: Send>(
    inputs: Inputs<T>,
    options: &Batch,
    layout: Layout,
    answer: impl Fn(&T, &mut Reply) -> Result<Status> + Sync,
) -> Result<Verdict> {
    let style = match (options.json, options.line_numbers) {
        (true, _) => Style::Json,
        (_, true) => Style::Numbered,
        _ => Style::Plain,
    };
    let threads = options.threads();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    // An error without a source says that the process has a pool already, which serves as well.
    if let Err(error) = pool.build_global()
        && std::error::Error::source(&error).is_some()
    {
        return Err(no_threads(error));
    }
    let settings = Settings {
        style,
        layout,
        timings: options.timings,
        labels: options.labels,
        threads,
    };
    let (origin, started) = (inputs.origin.clone(), Instant::now());
    let mut next_look = PROGRESS_DELAY;
    settings.run(inputs, io::stdout(), &answer, |line| {
        if started.elapsed() < next_look {
            return;
        }
        next_look = started.elapsed() + Duration::from_millis(90);
        if output_is_closed() {
            abandon(&io::ErrorKind::BrokenPipe.into());
        }
        if matches!(origin, Origin::File(..) | Origin::Pipe) {
            let origin = origin.clone();
            console::show_progress(line, move || origin.count_lines());
        }
    })
}

fn no_threads(error: impl std::fmt::Display) -> Problem {
    Problem::new(format!("cannot start a thread: {error}"), "lower --threads")
}

/// Whether the reader of our pipe has gone, which a long search would otherwise not notice.
#[cfg(unix)]
fn output_is_closed() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().contains(PollFlags::ERR)
}

#[cfg(not(unix))]
fn output_is_closed() -> bool {
    false
}

struct Settings {
    style: Style,
    layout: Layout,
    timings: bool,
    labels: bool,
    threads: usize,
}

impl Settings {
    fn run<T: Send>(
        &self,
        inputs: Inputs<T>,
        out: impl Write + Send,
        answer: &(impl Fn(&T, &mut Reply) -> Result<Status> + Sync),
        mut tick: impl FnMut(usize),
    ) -> Result<Verdict> {
        let workers = if inputs.is_single || inputs.is_serial {
            1
        } else {
            self.threads
        };
        let output = Ordered::new(out, workers);
        let stream = Mutex::new(inputs.stream.enumerate());
        let running = AtomicUsize::new(0);
        let take = || {
            // The lock is kept until the input counts as running, so those that start have no gap.
            let mut stream = stream.lock().unwrap_or_else(PoisonError::into_inner);
            let input = stream.next()?;
            running.fetch_add(1, SeqCst);
            if interruption::has_come() {
                running.fetch_sub(1, SeqCst);
                return None;
            }
            Some(input)
        };
        let work = || {
            let verdicts = std::iter::from_fn(take).map(|(index, input)| {
                let job = Job {
                    settings: self,
                    are_templates: inputs.format.holds_templates(),
                    is_single: inputs.is_single,
                    output: &output,
                };
                let verdict = job.run(index, input, answer);
                running.fetch_sub(1, SeqCst);
                verdict
            });
            verdicts.max().unwrap_or(Verdict::Answered)
        };
        let worker = || {
            // With one thread there is nothing to share, so the worker may as well be the pool.
            let verdict = catch_unwind(AssertUnwindSafe(|| {
                if self.threads == 1 {
                    rayon::scope(|_| work())
                } else {
                    work()
                }
            }));
            output.leave();
            verdict.unwrap_or(Verdict::Failed)
        };
        thread::scope(|scope| {
            let spawn = |_| {
                let mut builder = thread::Builder::new();
                if inputs.is_serial {
                    builder = builder.stack_size(MODEL_STACK);
                }
                builder
                    .spawn_scoped(scope, worker)
                    .inspect_err(|_| output.leave())
            };
            let handles: Vec<_> = (0..workers).map(spawn).collect();
            interruption::defer(|| {
                output.flush_until_done(|line| {
                    // Idle workers may be waiting for input, and one without memory never ends.
                    let is_stopping = interruption::has_come() && running.load(SeqCst) == 0;
                    if is_stopping || interruption::lacks_memory() {
                        interruption::obey();
                    }
                    tick(line);
                });
            });
            handles
                .into_iter()
                .try_fold(Verdict::Answered, |worst, handle| {
                    Ok(worst.max(
                        handle
                            .map_err(no_threads)?
                            .join()
                            .unwrap_or(Verdict::Failed),
                    ))
                })
        })
    }
}

struct Job<'a, W> {
    settings: &'a Settings,
    are_templates: bool,
    is_single: bool,
    output: &'a Ordered<W>,
}

impl<W: Write> Job<'_, W> {
    fn run<T>(
        &self,
        index: usize,
        input: Input<T>,
        answer: impl Fn(&T, &mut Reply) -> Result<Status>,
    ) -> Verdict {
        let Input {
            line,
            wants_answer,
            parsing,
            ..
        } = input;
        let send = |bytes: &[u8]| self.output.send(index, bytes, None);
        let mut reply = Reply::new(self.settings.style, line, index, &send);
        reply.name = input.name.as_deref();
        if let Some(name) = reply.name {
            reply.field("name", name);
        }
        if self.are_templates {
            reply.field("file", input.file.as_deref().map(Path::to_string_lossy));
            reply.field("text", input.text.as_str());
        }
        if self.settings.labels {
            reply.label(input.label());
        }
        let outcome = input
            .value
            .as_ref()
            .map_err(Problem::clone)
            .and_then(|value| {
                catch_unwind(AssertUnwindSafe(|| answer(value, &mut reply)))
                    .map_err(Problem::from_panic)?
            });
        if self.settings.timings {
            let time = parsing + reply.stop_clock();
            reply.field("seconds", time.as_secs_f64());
            reply.field("reading_seconds", parsing.as_secs_f64());
        }
        let (status, error) = match outcome {
            Ok(status) => (status, None),
            Err(problem) => {
                reply.field("message", problem.to_string());
                let place = input.place();
                let report = catch_unwind(AssertUnwindSafe(|| problem.render(Some(place))));
                (
                    Status::of(&problem),
                    Some(report.unwrap_or_else(|_| problem.render(None))),
                )
            }
        };
        let (bytes, note) = reply.finish(
            status,
            wants_answer && self.settings.layout == Layout::Aligned,
        );
        let note = note.map(|note| {
            if self.is_single {
                note
            } else if self.are_templates {
                input.place().prefix() + &note
            } else {
                format!("line {line}: {note}")
            }
        });
        let message = error.map(Message::Error).or(note.map(Message::Note));
        self.output
            .send(index, &bytes, Some(Ending { line, message }));
        status.1
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    fn run(
        count: usize,
        style: Style,
        answer: impl Fn(&usize, &mut Reply) -> Result<Status> + Sync,
    ) -> (String, Verdict) {
        let input = |n| Input {
            file: None,
            line: n,
            column: 1,
            name: None,
            text: String::new(),
            value: Ok(n),
            wants_answer: true,
            parsing: Duration::ZERO,
        };
        let inputs = Inputs {
            origin: Origin::Pipe,
            format: wordriffle::Format::Text,
            is_single: false,
            is_serial: false,
            stream: Box::new((1..=count).map(input)),
        };
        let settings = Settings {
            style,
            layout: Layout::Aligned,
            timings: false,
            labels: false,
            threads: 2,
        };
        let mut out = Vec::new();
        let verdict = settings.run(inputs, &mut out, &answer, |_| {}).unwrap();
        (String::from_utf8(out).unwrap(), verdict)
    }

    #[test]
    fn a_slow_input_holds_up_no_other_and_keeps_its_place() {
        let first_and_last = Barrier::new(2);
        let (out, verdict) = run(5000, Style::Plain, |&n, reply| {
            if n == 1 || n == 5000 {
                first_and_last.wait();
            }
            reply.plain(n);
            Ok(Status::OK)
        });
        assert!(out.lines().eq((1..=5000).map(|n| n.to_string())));
        assert_eq!(verdict, Verdict::Answered);
    }

    #[test]
    fn answers_too_long_to_hold_wait_their_turn() {
        let (out, _) = run(3, Style::Plain, |&n, reply| {
            reply.sentences((0..400).map(|_| Ok(vec![n.to_string().repeat(50_000)])))
        });
        assert!(out.lines().is_sorted() && out.len() == 1200 * 50_001);
    }

    #[test]
    fn a_panic_costs_one_input_and_leaves_its_json_whole() {
        let (out, verdict) = run(3, Style::Json, |&n, reply| {
            reply.sentences(["a", "b"].into_iter().map(|word| {
                assert!((n, word) != (2, "b"), "broken");
                Ok(vec![word.to_owned()])
            }))
        });
        let objects: Vec<serde_json::Value> =
            out.lines().map(|line| line.parse().unwrap()).collect();
        assert_eq!(
            Vec::from_iter(objects.iter().map(|object| &object["status"])),
            ["ok", "error", "ok"]
        );
        assert!(
            objects[1]["message"]
                .as_str()
                .unwrap()
                .starts_with("internal error: broken")
        );
        assert_eq!(verdict, Verdict::Failed);
    }
}
