//! Signals, full disks, a lack of memory, and two processes at once.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::{RIFFLE, bag, root, spawn};

const FIXTURES: &str = "crates/wordriffle/tests/fixtures";

/// The command, after a line of shell that sets its limits or signals.
fn after(setting: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setting}; exec \"$@\""), "sh", RIFFLE]);
    command.args(arguments).current_dir(root());
    (command.stdin(Stdio::piped()).stdout(Stdio::piped())).stderr(Stdio::piped());
    command
}

fn send(signal: Signal, child: &Child) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let mut names = Vec::from_iter(entries.map(|it| it.file_name().into_string().unwrap()));
    names.sort();
    names
}

/// A corpus in which no word comes twice.
fn corpus(lines: usize) -> String {
    (0..lines).map(|n| format!("a{n} b{n} c{n}\n")).collect()
}

#[test]
fn a_signal_leaves_whole_answers_with_those_behind_a_slow_input() {
    // One thread is left with the endless count. The comments outgrow the pipe and the reader's
    // buffer, so once they are written the other thread has answered the two inputs before them.
    let comments = "# a comment\n".repeat(30_000);
    let phrases = "(a b a | b [a] b) & (b a | a a [b]) & ".repeat(20);
    for signal in [Signal::INT, Signal::TERM] {
        let mut child = spawn(&["count", "--json", "--exact", "--threads=2"]);
        let mut stdin = child.stdin.take().unwrap();
        write!(stdin, "a\n{phrases} a\na | b\n{{a b c}}\n{comments}").unwrap();
        send(signal, &child);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal.as_raw()));
        let objects: Vec<Value> = (output.stdout.lines())
            .map(|line| line.unwrap().parse().unwrap())
            .collect();
        let counts = Vec::from_iter(objects.iter().map(|object| object["count"].as_str()));
        assert_eq!(counts, [Some("1"), None, Some("2"), Some("6")]);
        assert_eq!(objects[1]["message"], "the job was cancelled");
    }
}

#[test]
fn a_signal_ends_an_endless_stream_with_whole_json() {
    for command in [&["list"][..], &["sample", "--weighted", "-k=999999999999"]] {
        let mut child = spawn(&[command, &["--json", &bag(30)]].concat());
        let mut out = BufReader::new(child.stdout.take().unwrap());
        out.fill_buf().unwrap();
        send(Signal::INT, &child);
        let object: Value = serde_json::from_reader(out).unwrap();
        assert_eq!(object["status"], "gave_up");
        assert!(object["sentences"][0].is_string());
        assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let mut child = after("trap '' HUP", &["count"]).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for _ in 0..2 {
        writeln!(stdin, "a | b").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "2");
        send(Signal::HUP, &child);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_corpus_cut_short_by_a_signal_replaces_no_model() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("model");
    fs::write(&model, "good").unwrap();
    let mut child = spawn(&["train", "lm", "-", "-o", model.to_str().unwrap()]);
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all("a b\n".repeat(50_000).as_bytes()).unwrap();
    send(Signal::INT, &child);
    drop(stdin);
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    assert_eq!(fs::read(&model).unwrap(), b"good");
}

#[test]
fn a_signal_during_the_write_leaves_a_whole_model_and_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("model");
    fs::write(&model, "good").unwrap();
    let mut child = spawn(&["train", "lm", "-", "-o", model.to_str().unwrap()]);
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(corpus(20_000).as_bytes()).unwrap();
    drop(stdin);
    while child.try_wait().unwrap().is_none() {
        if names(folder.path()).len() > 1 {
            send(Signal::TERM, &child);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    assert_eq!(names(folder.path()), ["model"]);
    let text = fs::read_to_string(&model).unwrap();
    assert!(text == "good" || text.ends_with("\\end\\\n"));
}

#[test]
fn a_full_disk_keeps_the_old_file_and_leaves_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("old.svg");
    fs::write(&file, "good").unwrap();
    for command in [
        &["train", "lm", "examples/corpus.txt"][..],
        &["train", "grammar", "examples/trees.ptb"],
        &["train", "order", "examples/ordered.conllu"],
        &["compile", "examples/tiny.arpa"],
        &["draw", "{a b}"],
    ] {
        let full = cfg!(target_os = "linux").then_some(Path::new("/dev/full"));
        for path in full.into_iter().chain([&*file]) {
            let mut run = after("ulimit -f 0", command);
            if command[0] == "draw" {
                run.arg("--to=dot");
            }
            let output = run.arg("-o").arg(path).output().unwrap();
            let errors = String::from_utf8(output.stderr).unwrap();
            assert_eq!(output.status.code(), Some(2), "{command:?}: {errors}");
            assert!(errors.contains("cannot write"), "{errors}");
        }
        assert_eq!(names(folder.path()), ["old.svg"]);
        assert_eq!(fs::read(&file).unwrap(), b"good");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn many_threads_fit_under_a_cap_on_the_address_space() {
    let input = format!("{}\n", bag(6)).repeat(500);
    let mut child = (after("ulimit -v 1000000", &["count", "--threads=64"]).spawn()).unwrap();
    (child.stdin.take().unwrap().write_all(input.as_bytes())).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.stdout, "720\n".repeat(500).as_bytes());
}

#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_is_an_error_after_the_answers_so_far() {
    let mut child = (after("ulimit -v 400000", &["count", "--max-line=1G"]).spawn()).unwrap();
    let endless_line = b"a | b\n".chain(std::io::repeat(b'a'));
    std::io::copy(&mut { endless_line }, child.stdin.as_mut().unwrap()).unwrap_err();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &*output.stdout),
        (Some(2), &b"2\n"[..])
    );
    assert!(
        output
            .stderr
            .starts_with(b"error: the system gives no more")
    );
}

#[test]
fn first_uses_of_the_english_model_at_once_leave_a_sound_cache() {
    let machine = tempfile::tempdir().unwrap();
    let (fixtures, cache) = (root().join(FIXTURES), machine.path().join("cache"));
    std::os::unix::fs::symlink(fixtures.join("mock-python"), machine.path().join("python3"))
        .unwrap();
    let installed = machine.path().join("site/pocketsphinx/model/en-us");
    fs::create_dir_all(&installed).unwrap();
    let packed = fs::File::open(fixtures.join("toy.lm.bin.gz")).unwrap();
    let mut model = fs::File::create(installed.join("en-us.lm.bin")).unwrap();
    std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut model).unwrap();
    let start = || {
        let mut command = Command::new(RIFFLE);
        command
            .args(["score", "--lm=english", "sleeps"])
            .env_clear();
        command.envs(["PATH", "XDG_DATA_DIRS"].map(|name| (name, machine.path())));
        command.env("RIFFLE_CACHE", &cache);
        (command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn())
        .unwrap()
    };
    let firsts = [start(), start(), start()].map(|child| child.wait_with_output().unwrap());
    assert_eq!(names(&cache), ["english-v1.rlm", "english.lock"]);
    fs::remove_dir_all(installed).unwrap();
    let later = start().wait_with_output().unwrap();
    assert!(
        later.status.success() && later.stderr.is_empty(),
        "{later:?}"
    );
    assert!(firsts.iter().all(|first| first.stdout == later.stdout));
}
