//! The `riffle` command. It reads options and inputs and prints answers; the library does the rest.
//!
//! It is a library only so that the Python package can offer it too. Its items may change.
#![doc(hidden)]

mod batch;
mod commands;
mod console;
mod destination;
mod explain;
mod inputs;
mod interruption;
mod lattices;
mod memory;
mod models;
mod neural;
mod options;
mod ordered;
mod problem;
mod ranking;
mod reply;
mod speech;
mod templates;
mod trees;
mod units;
mod verdict;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::commands::Command;
pub use crate::memory::Allocator;
pub use crate::neural::{ModelRequest, set_model_loader};
pub use crate::speech::{AcousticModel, set_acoustic_model_loader};
use crate::verdict::Verdict;

/// Choose, list, count and sample the sentences of IDL-expressions.
#[derive(Parser)]
#[command(name = "riffle", bin_name = "riffle", version, max_term_width = 100, after_help = SYNTAX)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print no notes, warnings or progress, only errors
    #[arg(short, long, global = true, help_heading = "Output")]
    quiet: bool,
}

const SYNTAX: &str = "\
Expressions:
  a b        one after the other      {a b c}    in any order
  a | b      either                   <a b>      with nothing in between
  a & b      interleaved              [a]        optional
  \"a b\"      one word                 ()         nothing
  /0.7/ a    with a factor            $np = ...  a name for later lines

Example:
  riffle best '(necessarily | must) & we <play piano>'";

/// Runs the command and returns its exit code. The first argument is the program's own name.
///
/// This is meant to be all that a process does: it prints, sizes rayon's global pool, takes over
/// Ctrl-C, and ends the process after that or if standard output can no longer be written.
///
/// ```
/// assert_eq!(wordriffle_cli::run(["riffle", "match", "{a b}", "b b"]), 1);
/// ```
pub fn run(arguments: impl IntoIterator<Item: Into<OsString> + Clone>) -> u8 {
    let verdict = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => {
            console::set_quiet(arguments.quiet);
            memory::share_arenas();
            memory::reuse_large_blocks();
            interruption::watch();
            let outcome = arguments.command.run(Arguments::command);
            interruption::obey();
            outcome.unwrap_or_else(|problem| {
                console::print(&problem.render(None));
                Verdict::Failed
            })
        }
        Err(usage) => {
            drop(usage.print());
            if usage.use_stderr() {
                Verdict::Failed
            } else {
                Verdict::Answered
            }
        }
    };
    verdict as u8
}
