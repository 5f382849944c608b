//! `riffle parse`, `riffle train grammar`, and what is said when nothing parses.

use serde_json::json;

use crate::{GRAMMAR, piped, riffle};

const TWO_TREES: &str = "we must play piano in the garden";

fn with_file(text: &str, run: impl FnOnce(&str)) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    run(file.path().to_str().unwrap());
}

#[test]
fn each_input_gets_its_count() {
    let inputs = format!("{TWO_TREES}\nwe we\n{{\n(we | we) & <play piano>\n");
    piped(&["parse", GRAMMAR, "-"], &inputs).is(2, "2\n0\n\n1\n");
    let run = piped(&["parse", GRAMMAR, "--json", "-"], &inputs);
    assert_eq!(run.column("status"), ["ok", "none", "error", "ok"]);
    assert_eq!(
        run.column("trees"),
        [json!("2"), json!("0"), json!(null), json!("1")]
    );
}

#[test]
fn json_holds_everything_that_is_asked_for() {
    let all = ["-k=5", "--sample=3", "--total", "--forest=json"];
    let run = |expr| riffle(&[&["parse", GRAMMAR, "--json", expr], &all[..]].concat());
    let lengths = |object: &serde_json::Value| {
        ["results", "samples"].map(|field| object[field].as_array().unwrap().len())
    };
    let found = run(TWO_TREES).objects().remove(0);
    assert_eq!(lengths(&found), [2, 3]);
    assert_eq!(found["results"][0]["sentence"], TWO_TREES);
    assert_eq!(found["forest"]["version"], 1);
    let share = found["results"][0]["score"].as_f64().unwrap() - found["total"].as_f64().unwrap();
    assert!((share - 0.5f64.log10()).abs() < 1e-9);
    assert_eq!(lengths(&run("we").objects()[0]), [0, 0]);
    riffle(&["parse", GRAMMAR, "we", "--total", "--trees"])
        .is(2, "")
        .says("add --json");
    riffle(&["parse", "we"]).is(2, "").says("needs a grammar");
}

#[test]
fn cycles_are_reported() {
    with_file("S -> S | 'a'", |path| {
        let parse = |option| riffle(&["parse", "--grammar", path, "a", option]);
        parse("-q").is(0, "infinite\n");
        parse("--total").is(0, "diverges\n");
        parse("-k=2").is(0, "(S a)\n(S (S a))\n");
        parse("--sample=1").is(2, "\n").says("no finite sum");
    });
}

#[test]
fn a_limit_is_no_answer() {
    let run = riffle(&["parse", GRAMMAR, TWO_TREES, "--json", "--max-work=50"]);
    assert_eq!(
        (run.code, run.column("status")),
        (2, vec![json!("gave_up")])
    );
}

#[test]
fn parse_and_best_say_why_nothing_parses() {
    for command in ["parse", "best"] {
        for (expr, reason) in [
            ("the ferret sleeps", "the grammar lacks: ferret"),
            (
                "the old sleeps",
                "\"the old\", and it cannot go on with: sleeps",
            ),
        ] {
            assert_eq!(riffle(&[command, GRAMMAR, expr]).says(reason).code, 1);
            let message = riffle(&[command, GRAMMAR, expr, "--json"]).column("message");
            assert!(message[0].as_str().unwrap().ends_with(reason));
        }
    }
}

#[test]
fn a_failed_training_keeps_the_old_grammar() {
    with_file("old", |path| {
        let train = |trees| piped(&["train", "grammar", "-", "-o", path], trees);
        train("(S (A a))\n(S (A a)\n")
            .is(2, "")
            .says("never closed");
        assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
        train("(S (A a) (B b))").is(0, "");
        riffle(&["best", "--grammar", path, "--trees", "{b a}"]).is(0, "a b\t(S (A a) (B b))\n");
    });
}
