//! Lattices and acceptors, beyond what the manual's page shows.

use std::fs;

use crate::{bag, piped, riffle};

#[test]
fn a_folder_is_read_in_order_and_a_bad_file_loses_no_other() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("1.slf", "N=2 L=1\nJ=0 S=0 E=1 W=one\n"),
        ("2.slf", "N=2 L=2\nJ=0 S=0 E=1 W=two\n"),
        ("3.txt", "0 1 three\n1\n"),
        ("README", "Three lattices.\n"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let path = folder.path().to_str().unwrap();
    (riffle(&["best", "-i", path]).is(2, "one\n\nthree\n"))
        .says("2.slf")
        .says("README is skipped");
    let names = riffle(&["count", "--json", "-i", path]).column("name");
    assert_eq!(names, ["1.slf", "2.slf", "3.txt"]);
}

#[test]
fn an_exported_batch_reads_back() {
    let text = piped(&["convert", "--to", "att"], "{a b c}\n()\n/0.1/ 0 | 1\n").out;
    piped(&["count", "--from", "att"], &text).is(0, "6\n1\n2\n");
    let best = piped(&["best", "--scores"], &text);
    assert!(best.out.ends_with("\n\t0.0000\n1\t0.0000\n"), "{best:?}");
    assert_eq!(best.err, "");
}

#[test]
fn exports_that_would_explode_are_refused() {
    (riffle(&["convert", "--to", "att", &bag(30)]).is(2, ""))
        .says("about 1.6e10 arcs")
        .says("--max-size");
    let doubling = (1..70).map(|n| format!("$n{n} = $n{0} $n{0}\n", n - 1));
    let text = format!("$n0 = a\n{}$n69", doubling.collect::<String>());
    for notation in ["idl", "paper"] {
        (riffle(&["convert", "--to", notation, &text]).is(2, "\n")).says("about 1.2e21 parts");
    }
}

#[test]
fn an_acceptor_rejects_what_it_has_no_path_for() {
    let lm = "--lm=examples/pets.att";
    (riffle(&["best", lm, "{the cat purrs}"]).is(1, "\n")).says("never accepted: purrs");
    (riffle(&["score", lm, "cat the"]).is(1, "\n")).says("no path");
    riffle(&["best", lm, "--ignore-case", "{Cat THE}"]).is(0, "THE Cat\n");
}

#[test]
fn long_lines_do_not_hide_the_format() {
    let word = "w".repeat(300);
    let text = format!("0\t1\t{word}\n1\t2\t{word}\n2\t3\ta\n2\t3\tb\n3\n");
    piped(&["count"], &text).is(0, "2\n");
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text.replace('\t', " ")).unwrap();
    riffle(&["count", "-i", file.path().to_str().unwrap()]).is(0, "2\n");
}
