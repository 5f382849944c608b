//! The `riffle` program.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: wordriffle_cli::Allocator = wordriffle_cli::Allocator;

fn main() -> ExitCode {
    wordriffle_cli::run(std::env::args_os()).into()
}
