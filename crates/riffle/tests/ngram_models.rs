//! `train lm`, `compile` and `--lm english`, end to end and with no network.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// A scratch folder that is also the command's cache and all of its `PATH`.
struct Machine(TempDir);

impl Machine {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs `riffle` with the file `stdin`, if there is one, as its input. Returns all it printed.
    #[track_caller]
    fn run(&self, arguments: &str, code: i32) -> String {
        let folder = self.0.path();
        let output = Command::new(env!("CARGO_BIN_EXE_riffle"))
            .args(arguments.split(' '))
            .current_dir(folder)
            .envs(["PATH", "RIFFLE_CACHE", "XDG_DATA_DIRS"].map(|name| (name, folder)))
            .stdin(fs::File::open(self.path("stdin")).map_or(Stdio::null(), Stdio::from))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(code), "{output:?}");
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../wordriffle/tests/fixtures")
        .join(name)
}

#[test]
fn a_trained_model_scores_the_same_once_compiled() {
    let machine = Machine::new();
    machine.write("text", "A b\n");
    machine.write("stdin", "a\n");
    assert!(
        machine
            .run("train lm text - -n 2 --lowercase -o arpa", 0)
            .contains("too small")
    );
    assert_eq!(machine.run("compile arpa -o compiled", 0), "");
    // The probability is 1/8 for `b`, and 11/16 for the end.
    assert_eq!(machine.run("score --lm arpa b", 0), "-1.0658\t3.41\n");
    assert_eq!(machine.run("score --lm compiled b", 0), "-1.0658\t3.41\n");
    let bytes = fs::read(machine.path("compiled")).unwrap();
    machine.write("compiled", &bytes[..bytes.len() - 1]);
    assert!(machine.run("score --lm compiled b", 2).contains("cut off"));
}

#[test]
fn a_refusal_leaves_the_output_as_it_was() {
    let machine = Machine::new();
    machine.write("kept", "good");
    machine.write("grammar", "S -> 'a'");
    fs::copy(fixture("toy.arpa"), machine.path("arpa")).unwrap();
    for (arguments, message) in [
        ("train lm - -o kept", "no sentence"),
        ("train lm kept -o ./kept", "also an input"),
        ("train lm arpa -o kept", "looks like an ARPA"),
        ("train lm kept -o missing/model", "folder does not exist"),
        ("compile grammar -o kept", "looks like a grammar"),
    ] {
        assert!(machine.run(arguments, 2).contains(message), "{arguments}");
        assert_eq!(fs::read(machine.path("kept")).unwrap(), b"good");
    }
}

/// A script stands in for Python and pip, and a toy model for the English one.
#[cfg(unix)]
#[test]
fn english_is_fetched_only_if_sound_and_is_kept_once_found() {
    let machine = Machine::new();
    machine.write("stdin", "The Cat sleeps");
    let score = |code| machine.run("score --lm english -i -", code);
    assert!(score(2).contains("neither pip nor uv was found"));

    std::os::unix::fs::symlink(fixture("mock-python"), machine.path("python3")).unwrap();
    let package = machine.path("index/pocketsphinx/model/en-us");
    fs::create_dir_all(&package).unwrap();
    let packed = fs::File::open(fixture("toy.lm.bin.gz")).unwrap();
    let mut model = fs::File::create(package.join("en-us.lm.bin")).unwrap();
    std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut model).unwrap();
    let refusal = score(2);
    assert!(refusal.contains("fetching pocketsphinx==") && refusal.contains("SHA-256"));

    fs::rename(machine.path("index"), machine.path("site")).unwrap();
    assert!(score(0).contains("note: using"));
    fs::remove_dir_all(machine.path("site")).unwrap();
    assert_eq!(score(0), "-2.3750\t3.92\n");
}
