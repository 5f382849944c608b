//! Puts the output of inputs that finish in any order back into the order of the input.
//!
//! The earliest unfinished input writes straight through. Later ones are held in memory, and wait
//! only when too much is held, so one slow input does not stop the other threads.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::{console, interruption};

/// The bytes of finished output that may wait behind a slow input.
const MOST_HELD: usize = 16 << 20;

/// Output is written without waiting for the next flush once there is this much.
const CHUNK: usize = 64 << 10;

/// How many notes about single inputs are printed before the rest are only counted.
const MOST_NOTES: usize = 10;

/// What an input has to say on standard error.
pub enum Message {
    Note(String),
    Error(String),
}

/// What is left of an input when it is done.
pub struct Ending {
    pub line: usize,
    pub message: Option<Message>,
}

#[derive(Default)]
struct Slot {
    bytes: Vec<u8>,
    ending: Option<Ending>,
}

impl Ending {
    fn bytes(&self) -> usize {
        let text = self
            .message
            .as_ref()
            .map_or(0, |(Message::Note(text) | Message::Error(text))| text.len());
        2 * size_of::<Slot>() + text
    }
}

pub struct Ordered<W> {
    state: Mutex<State<W>>,
    has_room: Condvar,
    has_news: Condvar,
}

struct State<W> {
    out: W,
    /// In order, but not yet written.
    ready: Vec<u8>,
    /// The index of the earliest unfinished input, which owns the first slot.
    first: usize,
    slots: VecDeque<Slot>,
    held: usize,
    waiting_for_room: usize,
    flusher_is_idle: bool,
    workers: usize,
    last_line: usize,
    notes: usize,
}

impl<W: Write> Ordered<W> {
    pub fn new(out: W, workers: usize) -> Self {
        let state = State {
            out,
            ready: Vec::new(),
            first: 0,
            slots: VecDeque::new(),
            held: 0,
            waiting_for_room: 0,
            flusher_is_idle: false,
            workers,
            last_line: 0,
            notes: 0,
        };
        Self {
            state: Mutex::new(state),
            has_room: Condvar::new(),
            has_news: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<W>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds output for input number `index`, and with an ending closes it.
    pub fn send(&self, index: usize, bytes: &[u8], ending: Option<Ending>) {
        let mut state = self.lock();
        while index != state.first && state.held > MOST_HELD {
            state.waiting_for_room += 1;
            state = self
                .has_room
                .wait(state)
                .unwrap_or_else(PoisonError::into_inner);
            state.waiting_for_room -= 1;
        }
        let position = index - state.first;
        if position >= state.slots.len() {
            state.slots.resize_with(position + 1, Slot::default);
        }
        state.held += ending.as_ref().map_or(0, Ending::bytes);
        let ends = ending.is_some();
        state.slots[position].ending = ending;
        if position > 0 {
            state.held += bytes.len();
            state.slots[position].bytes.extend_from_slice(bytes);
            return;
        }
        state.ready.extend_from_slice(bytes);
        state.release_finished();
        if ends && state.waiting_for_room > 0 {
            self.has_room.notify_all();
        }
        if std::mem::take(&mut state.flusher_is_idle) {
            self.has_news.notify_one();
        }
    }

    /// Tells that one worker will send no more.
    pub fn leave(&self) {
        self.lock().workers -= 1;
        self.has_news.notify_one();
    }

    /// Writes output promptly until all workers have left. An answer after a pause goes out at once,
    /// and a flood of them once a millisecond. `tick` gets the last line done, several times a second.
    pub fn flush_until_done(&self, mut tick: impl FnMut(usize)) {
        let mut state = self.lock();
        while state.workers > 0 {
            let complete = state
                .ready
                .iter()
                .rposition(|&byte| byte == b'\n')
                .map_or(0, |at| at + 1);
            state.write(complete);
            state.flusher_is_idle = complete == 0;
            tick(state.last_line);
            let pause = Duration::from_millis(if complete == 0 { 100 } else { 1 });
            (state, _) = self
                .has_news
                .wait_timeout(state, pause)
                .unwrap_or_else(PoisonError::into_inner);
        }
        state.write_all();
        console::end_progress();
        if state.notes > MOST_NOTES {
            let more = state.notes - MOST_NOTES;
            console::note(format_args!(
                "notes on {more} more of the inputs are left out; --json has them all"
            ));
        }
    }
}

impl<W: Write> State<W> {
    fn release_finished(&mut self) {
        while let Some(ending) = self.slots.front_mut().and_then(|slot| slot.ending.take()) {
            self.held -= ending.bytes();
            self.last_line = ending.line;
            self.show(ending.message);
            self.slots.pop_front();
            self.first += 1;
            if let Some(next) = self.slots.front_mut() {
                self.held -= next.bytes.len();
                self.ready.extend(std::mem::take(&mut next.bytes));
            }
        }
        if self.ready.len() > CHUNK {
            self.write_all();
        }
    }

    fn show(&mut self, message: Option<Message>) {
        self.notes += usize::from(matches!(message, Some(Message::Note(_))));
        match message {
            Some(Message::Error(text)) => {
                self.write_all();
                console::print(&text);
            }
            Some(Message::Note(text)) if self.notes <= MOST_NOTES => {
                self.write_all();
                console::note(text);
            }
            _ => {}
        }
    }

    fn write_all(&mut self) {
        self.write(self.ready.len());
    }

    fn write(&mut self, length: usize) {
        if length > 0 {
            let bytes = &self.ready[..length];
            console::without_progress(|| self.out.write_all(bytes).and_then(|()| self.out.flush()))
                .unwrap_or_else(|error| abandon(&error));
            self.ready.drain(..length);
        }
    }
}

/// Ends the process because the output has failed; quietly if its reader has just had enough.
pub fn abandon(error: &io::Error) -> ! {
    // Ctrl-C also reaches the reader of our pipe.
    interruption::obey();
    wordriffle::abandon_writes();
    console::end_progress();
    if error.kind() == ErrorKind::BrokenPipe {
        std::process::exit(0);
    }
    console::print(&format!("error: cannot write the output: {error}"));
    std::process::exit(2);
}
