//! The `riffle` command. It reads options and inputs and prints answers; the library does the rest.

mod batch;
mod commands;
mod console;
mod destination;
mod inputs;
mod models;
mod options;
mod ordered;
mod problem;
mod reply;
mod units;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::reply::Verdict;

/// Choose, list, count and sample the sentences of IDL-expressions.
#[derive(Parser)]
#[command(name = "riffle", version, max_term_width = 100, after_help = SYNTAX)]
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

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    console::set_quiet(arguments.quiet);
    let verdict = arguments.command.run().unwrap_or_else(|problem| {
        console::print(&problem.render(None));
        Verdict::Failed
    });
    ExitCode::from(verdict as u8)
}
