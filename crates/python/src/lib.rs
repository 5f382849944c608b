//! `wordriffle._native`, on which the package in `python/` is built.
//!
//! It converts values, releases the GIL and calls the library. Results cross as plain tuples. The
//! public classes, the checks on arguments and the documentation are on the Python side.

mod batch;
mod candidates;
mod cursor;
mod errors;
mod forest;
mod forms;
mod grammar;
mod interrupt;
mod language;
mod models;
mod pool;
mod reader;
mod recognition;
mod results;
mod scorers;
mod search;
mod settings;
mod stream;
mod token_cursor;
mod token_model;
mod training;
mod trees;

use pyo3::prelude::*;

/// Differs from the usual one only once the command runs.
#[global_allocator]
static ALLOCATOR: wordriffle_cli::Allocator = wordriffle_cli::Allocator;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::{Write, stdout};

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        batch::Batch,
        candidates::Candidates,
        cursor::Cursor,
        forest::Forest,
        forms::{FormModel, realizer_files, realizer_paths},
        grammar::Grammar,
        interrupt::Flag,
        language::{count, mismatch, samples, sentences},
        models::{LanguageModel, OrderModel},
        reader::Reader,
        recognition::{Alphabet, Emissions, Recognizer},
        scorers::beam_search,
        search::Search,
        settings::Settings,
        stream::Stream,
        token_cursor::{TokenCursor, TokenVocabulary},
        training::{train_forms, train_grammar, train_lm, train_order, train_realizer},
        trees::{draw_tree, print_tree},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs `riffle`, and returns its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        wordriffle_cli::set_model_loader(crate::token_model::load_for_command);
        wordriffle_cli::set_acoustic_model_loader(crate::recognition::load_for_command);
        let code = py.detach(|| wordriffle_cli::run(arguments));
        // Only a Rust program does this by itself as it ends.
        drop(stdout().flush());
        code
    }
}
