//! Every limit holds in every command and format, and its refusal names a flag that lifts it.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::{GRAMMAR, LM, bag, piped, riffle};

/// The commands that take candidates.
const COMMANDS: &[&[&str]] = &[
    &["best", LM],
    &["count"],
    &["best"],
    &["best", GRAMMAR],
    &["best", GRAMMAR, LM],
    &["list", "-k1"],
    &["list", "-k1", GRAMMAR],
    &["count", GRAMMAR],
    &["sample"],
    &["match", "-i-", "the cat sleeps"],
    &["parse", GRAMMAR],
    &["info"],
    &["draw"],
    &["convert", "--to=idl"],
];

/// The input is refused with `flag` set to `low`, and taken without it.
#[track_caller]
fn assert_holds(command: &[&str], (flag, low): (&str, &str), input: impl AsRef<[u8]>) {
    let run = piped(&[command, &[flag, low]].concat(), &input);
    assert_eq!(run.code, 2, "{command:?} {flag}: {run:?}");
    run.says(&format!("raise {flag}"));
    let run = piped(command, &input);
    assert!(run.code < 2, "{command:?}: {run:?}");
}

fn chain(words: usize) -> String {
    let row = |n| format!("{}\tthe\t_\tX\t_\t_\t{n}\tdep\t_\t_\n", n + 1);
    (0..words).map(row).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

#[test]
fn every_command_holds_the_limits_on_its_input() {
    let text = "[[[the]]] \\\n[[[cat]]] sleeps\n";
    for command in COMMANDS {
        assert_holds(command, ("--max-depth", "2"), text);
        assert_holds(command, ("--max-size", "4"), text);
        assert_holds(command, ("--max-line", "9B"), text);
        assert_holds(command, ("--max-text", "20B"), text);
        assert_holds(command, ("--max-unpacked", "9B"), gzip(text));
    }
}

#[test]
fn every_format_holds_the_limit_on_one_input() {
    let slf = "VERSION=1.0\nN=2 L=1\nI=0\nI=1\nJ=0 S=0 E=1 W=the\n";
    let yaml = "intents:\n  A:\n    data:\n      - sentences:\n          - the cat\n";
    for (format, text) in [
        ("bag", "the old cat sees the old dog\n"),
        ("text", "the old cat sees the old dog\n"),
        ("conllu", &chain(3)),
        ("att", "0 1 the\n1 2 old\n2 3 cat\n3\n"),
        ("slf", slf),
        ("plf", "((('the',0,1),),(('cat',0,1),),)\n"),
        ("jsgf", "grammar g;\npublic <a> =\nthe cat;\n"),
        ("hassil", yaml),
    ] {
        for command in &COMMANDS[..2] {
            let command = [command, &["--from", format][..]].concat();
            assert_holds(&command, ("--max-text", "20B"), text);
        }
    }
    assert_holds(&["count", "--from=bag"], ("--max-size", "2"), "a b c");
    assert_holds(&["count"], ("--max-depth", "4"), chain(9));
}

#[test]
fn the_limit_on_text_is_for_each_input_and_not_for_their_sum() {
    let trees = format!("{}\n", chain(1)).repeat(50);
    piped(&["count", "--max-text=40B"], &trees).is(0, &"1\n".repeat(50));
    piped(&["count", "--max-text=40B"], "a\n".repeat(50)).is(0, &"1\n".repeat(50));
    let run = piped(&["count", "--max-text=40B"], trees + &chain(5));
    run.is(2, &("1\n".repeat(50) + "\n")).says("from line 101");
}

#[test]
fn models_and_training_hold_their_limits() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("model");
    let out = out.to_str().unwrap();
    for command in [
        &["best", LM, "the"][..],
        &["score", LM, "the"],
        &["compile", "examples/tiny.arpa", "-o", out],
    ] {
        assert_holds(command, ("--max-model", "600B"), "");
    }
    assert_holds(&["parse", GRAMMAR, "the"], ("--max-text", "50B"), "");
    for (kind, file) in [
        ("lm", "examples/corpus.txt"),
        ("grammar", "examples/trees.ptb"),
        ("order", "examples/ordered.conllu"),
    ] {
        let command = ["train", kind, file, "-o", out];
        assert_holds(&command, ("--memory", "2k"), "");
        if kind != "lm" {
            assert_holds(&command, ("--max-text", "30B"), "");
        }
    }
    let by_order = ["best", "--word-order", out];
    assert_holds(&by_order, ("--max-model", "20B"), chain(2));
    assert_holds(&by_order, ("--max-depth", "4"), chain(9));
}

#[test]
fn explosive_input_ends_in_an_answer_or_names_a_flag() {
    let doubling: String = (0..70)
        .map(|n| format!("$n{} = $n{n} $n{n}\n", n + 1))
        .collect();
    let wide: String = (2..500)
        .map(|n| format!("{n}\tw{n}\t_\tX\t_\t_\t1\tdep\t_\t_\n"))
        .collect();
    for input in [
        "(".repeat(200_000),
        "the cat ".repeat(1500),
        bag(500),
        format!("{{{}}}", "the old cat sees the dog ".repeat(10)),
        format!("$n0 = the | cat\n{doubling}$n70"),
        "(the cat | [the] dog) the & (cat [the] | the dog) & ".repeat(20) + "sleeps",
        chain(1) + &wide,
    ] {
        // Without a grammar, a count goes on to a bound under a budget of its own.
        for command in COMMANDS
            .iter()
            .filter(|it| !matches!(it, ["count" | "sample"]))
        {
            let run = piped(&[command, &["--max-work=100k"][..]].concat(), &input);
            assert!(run.code < 2 || run.err.contains("--max-"), "{run:?}");
        }
    }
}

#[test]
fn the_manual_has_every_limit_with_its_default() {
    let page = std::fs::read_to_string(crate::root().join("docs/limits.md")).unwrap();
    let mut found = 0;
    for command in [&["draw", "--help"][..], &["train", "lm", "--help"]] {
        for option in riffle(command).out.split("\n      --") {
            let flag = option.split(' ').next().unwrap();
            let default = option
                .split_once("[default:")
                .filter(|_| flag.starts_with("max-") || flag == "memory");
            if let Some((_, rest)) = default {
                let default = format!("`{}`", rest.split(']').next().unwrap().trim());
                let is_its_row =
                    |row: &str| row.contains(&format!("`--{flag} ")) && row.contains(&default);
                assert!(page.lines().any(is_its_row), "--{flag} {default}");
                found += 1;
            }
        }
    }
    assert!(found >= 14, "{found}");
}
