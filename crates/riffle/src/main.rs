//! The `riffle` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    wordriffle_cli::run(std::env::args_os()).into()
}
