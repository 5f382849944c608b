//! Bad input and wrong usage.

use crate::{GRAMMAR, LM, piped, riffle};

#[test]
fn a_syntax_error_points_at_its_place() {
    let run = piped(&["count"], "a\n猫 \\\n 猫 | b & c\n");
    run.is(2, "1\n\n")
        .says("input:3:8")
        .says("3 |  猫 | b & c\n  |         ^\n")
        .says("b) & c` or `");
}

#[test]
fn one_bad_line_loses_no_other() {
    let input = b"\xc3\xa9\n(a\n\xff\n$x = [\n$x\na b\n";
    let run = piped(&["count", "--json"], input);
    assert_eq!(
        run.column("status"),
        ["ok", "error", "error", "error", "error", "ok"]
    );
    assert_eq!(run.column("line"), [1, 2, 3, 4, 5, 6]);
    let message = "line 5, column 1: the definition of $x failed on line 4; correct that line";
    assert_eq!((run.code, &run.column("message")[4]), (2, &message.into()));
    piped(&["count"], input).is(2, "1\n\n\n\n1\n");
}

#[test]
fn the_report_on_a_huge_line_is_short() {
    let words = "word ".repeat(100_000);
    for line in [
        format!("{words} ) {words}"),
        format!("{words} | {words} & {words}"),
        "(".repeat(200_000),
    ] {
        let run = piped(&["count"], line);
        assert!(
            run.is(2, "\n").says("^").err.len() < 1000,
            "{}",
            run.err.len()
        );
    }
}

#[test]
fn limits_are_refusals_that_name_their_flag() {
    let doubling: String = (1..=70)
        .map(|n| format!("$a{n} = $a{0} $a{0}\n", n - 1))
        .collect();
    let doubling = format!("$a0 = x\n{doubling}$a70");
    for (arguments, input, flag) in [
        (&["best", LM][..], doubling.as_str(), "--max-size"),
        (&["list"], &doubling, "--max-size"),
        (&["count", "--max-size=2"], "a b c", "--max-size"),
        (&["info", "--max-depth=2"], "<<<a>>>", "--max-depth"),
        (&["sample", "--max-line=4B"], "a b c", "--max-line"),
    ] {
        let run = piped(&[arguments, &["--json"]].concat(), input);
        assert_eq!(
            (run.says(flag).code, run.column("status")),
            (2, vec!["gave_up".into()])
        );
    }
    let deep = format!("{}a{}", "<".repeat(20_000), ">".repeat(20_000));
    piped(&["list", "--max-depth=20k"], deep).is(0, "a\n");
}

#[test]
fn wrong_usage_exits_with_2_and_prints_no_answer() {
    for (arguments, says) in [
        (&["count", ""][..], "no expression"),
        (&["count", "$x = a"], "no expression"),
        (&["count", "a", "-i", "examples/pets.idl"], "leave one out"),
        (&["count", "-i", "absent.idl"], "absent.idl"),
        (
            &["count", "--encoding", "klingon", "a"],
            "not a known encoding",
        ),
        (&["count", "--memory", "4", "a"], "such as 512M"),
        (&["count", "--threads", "0", "a"], "--threads"),
        (&["list", "-k", "0", "a"], "-k"),
        (&["list", "--start", "S", "a"], "--grammar"),
        (&["best", GRAMMAR, "--start", "Nope", "a"], "Nope"),
        (&["best", "--lm", "examples/toy.pcfg", "a"], "--grammar"),
        (&["best", LM, "--lm-weight", "nan", "a"], "--lm-weight"),
        (&["best", LM, "--trees", "a"], "--grammar"),
        (&["best", "--beam", "2", "--exact", "a"], "--exact"),
        (&["score", "a"], "--lm"),
        (&["best", "--prompt", "b", "a"], "--model"),
        (
            &["best", "--model", "m", "a"],
            "pip install '.[transformers]'",
        ),
    ] {
        riffle(arguments).is(2, "").says(says);
    }
}

#[test]
fn a_file_name_in_place_of_an_expression_gets_a_hint() {
    riffle(&["count", "examples/pets.idl"])
        .is(0, "1\n")
        .says("-i examples/pets.idl");
}
