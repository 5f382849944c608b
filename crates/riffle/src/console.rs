//! Standard error: notes, warnings and the progress bar.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wordriffle::Warning;

static QUIET: AtomicBool = AtomicBool::new(false);
static PROGRESS: OnceLock<ProgressBar> = OnceLock::new();

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

pub fn has_colour() -> bool {
    stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Prints a line even under `--quiet`. If that fails, there is nowhere left to say so.
pub fn print(message: &str) {
    without_progress(|| drop(stderr().write_all(format!("{message}\n").as_bytes())));
}

pub fn note(message: impl Display) {
    if !is_quiet() {
        print(&format!("note: {message}"));
    }
}

/// Prints a warning or a note of the library.
pub fn warn(warning: &Warning) {
    match warning.is_note() {
        true => note(warning.for_command()),
        false => warn_that(warning.for_command()),
    }
}

/// Prints a warning of the command's own.
pub fn warn_that(message: impl Display) {
    if !is_quiet() {
        print(&format!("warning: {message}"));
    }
}

/// Takes the progress bar off the terminal while `write` runs.
pub fn without_progress<T>(write: impl FnOnce() -> T) -> T {
    match PROGRESS.get().filter(|bar| !bar.is_finished()) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Shows, on a terminal only, that the input is done up to `line`. The first call runs
/// `count_lines` in the background, and the bar is a spinner until that gives a total.
pub fn show_progress(line: usize, count_lines: impl FnOnce() -> Option<usize> + Send + 'static) {
    if is_quiet() || !stderr().is_terminal() {
        return;
    }
    let style = |template| ProgressStyle::with_template(template).expect("a valid template");
    let bar = PROGRESS.get_or_init(|| {
        let bar = ProgressBar::no_length()
            .with_style(style("{spinner} {human_pos} lines, {elapsed}"))
            .with_finish(ProgressFinish::AndClear);
        let counted = bar.clone();
        std::thread::spawn(move || {
            if let Some(total) = count_lines() {
                counted.set_length(total as u64);
                counted.set_style(style(
                    "{wide_bar} {human_pos}/{human_len} lines, {eta} left",
                ));
            }
        });
        bar
    });
    bar.set_position(line as u64);
    bar.tick();
}

pub fn end_progress() {
    if let Some(bar) = PROGRESS.get() {
        bar.finish_and_clear();
    }
}
