//! Ends the process in good order after Ctrl-C, a request to terminate, or a lack of memory.
//!
//! A signal only leaves its number. A batch then cancels its running inputs, prints what it has and
//! calls [`obey`]. At any other time, or if the batch takes too long, a watching thread does that.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Once};
use std::thread;
use std::time::Duration;

use signal_hook::consts::signal;

use crate::console;
use crate::verdict::Verdict;

/// How long a batch may take to print what it has.
const GRACE: Duration = Duration::from_secs(5);

const WATCH_INTERVAL: Duration = Duration::from_millis(25);

/// The signal that has come, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static LACKS_MEMORY: AtomicBool = AtomicBool::new(false);
static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static IS_DEFERRED: AtomicBool = AtomicBool::new(false);

/// Takes over the signals. Where that fails, they keep their usual effect.
pub fn watch() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        LazyLock::force(&SIGNAL);
        let watcher = thread::Builder::new().spawn(|| {
            while !has_come() {
                thread::sleep(WATCH_INTERVAL);
            }
            if IS_DEFERRED.load(SeqCst) {
                thread::sleep(GRACE);
            }
            obey();
        });
        if watcher.is_err() {
            return;
        }
        IS_WATCHED.store(true, SeqCst);
        for number in signals() {
            signal_hook::flag::register_usize(number, SIGNAL.clone(), number as usize).ok();
        }
        // A write past `ulimit -f` then fails like any other.
        #[cfg(unix)]
        signal_hook::flag::register(signal::SIGXFSZ, Arc::default()).ok();
    });
}

/// Those that are not ignored, as they are under `nohup` or in a script's background job.
#[cfg(unix)]
#[allow(unsafe_code)]
fn signals() -> impl Iterator<Item = i32> {
    let is_heeded = |&number: &i32| {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(number, std::ptr::null(), &mut current);
            current.sa_sigaction != libc::SIG_IGN
        }
    };
    [signal::SIGINT, signal::SIGTERM, signal::SIGHUP]
        .into_iter()
        .filter(is_heeded)
}

#[cfg(not(unix))]
fn signals() -> impl Iterator<Item = i32> {
    [signal::SIGINT, signal::SIGTERM].into_iter()
}

pub fn has_come() -> bool {
    SIGNAL.load(SeqCst) != 0 || lacks_memory()
}

pub fn lacks_memory() -> bool {
    LACKS_MEMORY.load(SeqCst)
}

/// Runs a job that looks out for an interruption by itself.
pub fn defer<T>(job: impl FnOnce() -> T) -> T {
    IS_DEFERRED.store(true, SeqCst);
    let outcome = job();
    IS_DEFERRED.store(false, SeqCst);
    outcome
}

/// Ends the process if it has been interrupted. After a signal it dies of that signal, so that a
/// shell stops its loop as well.
pub fn obey() {
    if !has_come() {
        return;
    }
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        wordriffle::abandon_writes();
        console::end_progress();
        match SIGNAL.load(SeqCst) as i32 {
            0 => exit_for_lack_of_memory(),
            number => {
                signal_hook::low_level::emulate_default_handler(number).ok();
                std::process::exit(128 + number)
            }
        }
    });
}

/// For a thread whose allocation has failed. It waits for another to end the process, since it may
/// hold any lock. Returns only if the command does not run, as in a Python program.
#[cold]
pub fn out_of_memory() {
    if !IS_WATCHED.load(SeqCst) {
        return;
    }
    LACKS_MEMORY.store(true, SeqCst);
    thread::sleep(GRACE / 2);
    exit_for_lack_of_memory()
}

/// Allocates nothing.
fn exit_for_lack_of_memory() -> ! {
    use std::io::Write;
    const MESSAGE: &str = "error: the system gives no more memory; \
        lower --threads or --memory, use a smaller input or model, or raise `ulimit -v`\n";
    static ONCE: Once = Once::new();
    ONCE.call_once(|| drop(std::io::stderr().write_all(MESSAGE.as_bytes())));
    signal_hook::low_level::exit(Verdict::Failed as i32)
}
