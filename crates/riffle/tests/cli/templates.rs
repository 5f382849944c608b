//! Templates and JSGF grammars.

use serde_json::json;

use crate::{bag, piped, riffle};

const HOME: &str = "--input=examples/home.yaml";

#[test]
fn each_template_is_an_input_and_a_wildcard_stops_no_other() {
    let run = riffle(&["count", HOME, "--json", "--list=area=hall,back porch"]);
    assert_eq!(
        run.column("count"),
        [json!("32"), json!("1008"), json!(null)]
    );
    assert_eq!(run.column("name"), ["TurnOn", "Dim", "Note"]);
    assert_eq!(run.column("line"), [6, 10, 14]);
    assert_eq!(run.column("file")[0], "examples/home.yaml");
    run.says("{text} is a wildcard").says("home.yaml:14:25");
    assert_eq!(run.code, 2);
}

#[test]
fn which_answers_each_sentence_with_its_templates() {
    let sentences = "write down two things\nturn it on\n";
    let run = piped(&["match", HOME, "--which", "--sentences=-"], sentences);
    run.is(1, "examples/home.yaml:14\tNote\twrite down {text}\n")
        .says("line 2: no input matches");
}

#[test]
fn a_list_can_come_from_a_file() {
    riffle(&[
        "count",
        "--from=hassil",
        "say {x}",
        "--list=x=@examples/bags.txt",
    ])
    .is(0, "3\n");
    let run = riffle(&["count", "--from=hassil", "say {x}"]);
    run.is(2, "\n").says("--list x=A,B");
}

#[test]
fn a_wide_export_reads_back_and_a_wider_one_is_refused() {
    let grammar = riffle(&["convert", "--to=jsgf", &bag(12)]);
    grammar.says("PocketSphinx copies a rule for each use");
    piped(&["count"], grammar.out).is(0, "479001600\n");
    let run = riffle(&["convert", "--to=jsgf", &bag(30)]);
    run.is(2, "").says("about 4.8e10 parts").says("--max-size");
}
