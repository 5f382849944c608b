//! Files, pipes and streaming.

use std::io::{BufRead, BufReader, Write};

use crate::{bag, piped, riffle, spawn};

#[test]
fn argument_file_and_pipe_agree() {
    let text = std::fs::read_to_string(crate::root().join("examples/pets.idl")).unwrap();
    let run = riffle(&["count", "--json", "-i", "examples/pets.idl"]);
    assert_eq!(run.column("line"), [5, 6, 9]);
    assert_eq!(run.column("count"), ["8", "48", "12"]);
    for source in [&[][..], &["-"], &["-i", "-"], &[&text]] {
        assert_eq!(
            piped(&[&["count", "--json"], source].concat(), &text)
                .is(0, &run.out)
                .err,
            ""
        );
    }
}

#[test]
fn blank_lines_are_inputs_only_on_request() {
    piped(&["list", "--from=text"], "a\n\nb\n").is(0, "a\nb\n");
    piped(&["list", "--from=text", "--keep-blank-lines"], "a\n\nb\n").is(0, "a\n\nb\n");
    piped(&["list"], "").is(0, "");
}

#[test]
fn a_long_batch_keeps_its_order() {
    let input: String = (0..20_000).map(|n| format!("{n}\n")).collect();
    piped(&["list", "--threads=4"], &input).is(0, &input);
}

#[test]
fn each_answer_comes_before_the_next_question() {
    let mut child = spawn(&["count"]);
    let mut stdin = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (question, answer) in [("a", "1"), ("$x = a | b\n$x $x", "4"), ("{a b c}", "6")] {
        writeln!(stdin, "{question}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

/// Reads one line and hangs up. Standard input stays open, so only the closed pipe can end the run.
fn assert_ends_quietly(arguments: &[&str], input: &str) {
    let mut child = spawn(arguments);
    let mut stdin = child.stdin.take().unwrap();
    writeln!(stdin, "{input}").unwrap();
    assert!(
        BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .is_some()
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_closed_pipe_ends_an_endless_list() {
    assert_ends_quietly(&["list"], &format!("{0}\n{0}", bag(30)));
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_is_noticed_without_writing() {
    assert_ends_quietly(&["count"], "a");
}

#[test]
fn a_timeout_ends_an_endless_list_with_whole_json() {
    let run = riffle(&["list", "--json", "--timeout", "0.01", &bag(30)]);
    assert_eq!(
        (run.code, &run.objects()[0]["status"]),
        (2, &"gave_up".into())
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let output = std::process::Command::new(crate::RIFFLE)
        .args(["list", "a"])
        .stdout(full)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(output.stderr.starts_with(b"error: cannot write the output"));
}
