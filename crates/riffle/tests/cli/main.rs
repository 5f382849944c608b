//! The command, end to end.

mod batches;
mod best;
mod cases;
mod documentation;
mod draw;
mod errors;
mod explain;
mod feature_grammars;
mod files;
mod foreign;
mod free_words;
mod guesses;
#[cfg(unix)]
mod interruption;
mod lattices;
mod limits;
mod manual;
mod messages;
mod parse;
mod realization;
mod recognize;
mod sets;
mod templates;
mod trees;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

const RIFFLE: &str = env!("CARGO_BIN_EXE_riffle");
const LM: &str = "--lm=examples/tiny.arpa";
const GRAMMAR: &str = "--grammar=examples/toy.pcfg";

/// The root of the repository, where all commands run.
fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// What a run printed, and its exit code.
#[derive(Debug)]
struct Run {
    out: String,
    err: String,
    code: i32,
}

impl Run {
    fn objects(&self) -> Vec<Value> {
        self.out.lines().map(|line| line.parse().unwrap()).collect()
    }

    /// One field of every object.
    fn column(&self, field: &str) -> Vec<Value> {
        self.objects()
            .iter()
            .map(|object| object[field].clone())
            .collect()
    }

    #[track_caller]
    fn is(&self, code: i32, out: &str) -> &Self {
        assert_eq!((self.code, self.out.as_str()), (code, out), "{}", self.err);
        self
    }

    #[track_caller]
    fn says(&self, text: &str) -> &Self {
        assert!(self.err.contains(text), "{text:?} is not in {self:?}");
        self
    }
}

fn spawn(arguments: &[&str]) -> Child {
    let mut command = Command::new(RIFFLE);
    command.args(arguments).current_dir(root());
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn piped(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = spawn(arguments);
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // A run that fails early does not read its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        out: text(output.stdout),
        err: text(output.stderr),
        code: output.status.code().unwrap(),
    }
}

fn riffle(arguments: &[&str]) -> Run {
    piped(arguments, "")
}

/// A bag of distinct words.
fn bag(words: usize) -> String {
    format!(
        "{{{}}}",
        (0..words).map(|n| format!("w{n} ")).collect::<String>()
    )
}
