//! `list`, `count`, `sample`, `match`, `info` and `convert`.

use serde_json::{Value, json};

use crate::{GRAMMAR, bag, piped, riffle};

#[test]
fn list_prints_each_sentence_once() {
    riffle(&["list", "{a a [b]}"]).is(0, "a a\na a b\na b a\nb a a\n");
    riffle(&["list", "-k", "1", &bag(3)]).is(0, "w0 w1 w2\n");
    riffle(&["list", "--line-numbers", "a | b\n\nc"]).is(0, "1\ta\n1\tb\n3\tc\n");
    let run = riffle(&["list", "--json", r#"["\""]"#]);
    assert_eq!(
        run.objects(),
        [json!({"line": 1, "status": "ok", "sentences": ["", "\""]})]
    );
}

#[test]
fn a_grammar_filters_lists_and_counts() {
    riffle(&["list", GRAMMAR, "{sleeps cat the}"]).is(0, "the cat sleeps\n");
    riffle(&["list", GRAMMAR, "--start", "NP", "{cat the}"]).is(0, "the cat\n");
    riffle(&["list", GRAMMAR, "{cat the}"])
        .is(1, "")
        .says("accepts no sentence");
    let run = riffle(&["list", GRAMMAR, "--json", "cat"]);
    assert_eq!(
        run.objects(),
        [json!({"line": 1, "status": "none", "sentences": []})]
    );
    riffle(&["count", GRAMMAR, "{the the cat dog sees}\ncat"]).is(1, "2\n0\n");
    riffle(&["count", "--grammar", "english", "the cat (sleep | sleeps)"]).is(0, "1\n");
}

#[test]
fn counts_are_decimal_strings() {
    let run = riffle(&["count", "--json", &bag(25)]);
    assert_eq!(
        run.objects(),
        [json!({"line": 1, "status": "ok", "count": "15511210043330985984000000"})]
    );
}

const AMBIGUOUS: &str = "{(a b) (b a) (a a) (b b) (a b a)}";

#[test]
fn a_bound_cannot_be_taken_for_a_count() {
    riffle(&["count", "--max-work", "1k", AMBIGUOUS])
        .is(2, "at most 415800\n")
        .says("--max-work");
    let object = &riffle(&["count", "--max-work", "1k", "--json", AMBIGUOUS]).objects()[0];
    assert_eq!(
        [&object["status"], &object["upper_bound"]],
        ["gave_up", "415800"]
    );
    assert_eq!(object.get("count"), None);
}

#[test]
fn samples_are_seeded_and_state_their_distribution() {
    let draw = |seed, threads| {
        piped(
            &["sample", "--seed", seed, "--threads", threads],
            (bag(12) + "\n").repeat(50),
        )
    };
    let run = draw("1", "1");
    run.is(0, &draw("1", "3").out)
        .says("uniformly over distinct sentences");
    assert_ne!(run.out, draw("2", "1").out);
    assert_ne!(run.out.lines().next(), run.out.lines().nth(1));
    riffle(&["sample", "--weighted", "-k", "3", "/1e9/ a | b"])
        .is(0, "a\na\na\n")
        .says("factors");
    riffle(&["sample", "--max-work", "1k", AMBIGUOUS]).says("over the ways");
    assert_eq!(
        riffle(&["sample", "--max-work", "1k", "--json", AMBIGUOUS]).column("distribution"),
        ["ways"]
    );
}

#[test]
fn match_names_the_first_wrong_word() {
    riffle(&["match", "a {b c}", "a c b"]).is(0, "yes\n");
    riffle(&["match", "[a]", ""]).is(0, "yes\n");
    riffle(&["match", "--ignore-case", "a B", "A b"]).is(0, "yes\n");
    riffle(&["match", "a [{b c}]", "a a"])
        .is(1, "no: word 2 is \"a\"; expected \"b\", \"c\" or the end\n");
    let run = riffle(&["match", "--json", "a b", "a"]);
    let expected = json!({
        "line": 1, "status": "ok", "matches": false, "position": 2, "found": Value::Null, "expected": ["b"], "may_end": false,
    });
    assert_eq!((run.code, run.objects()), (1, vec![expected]));
}

#[test]
fn match_takes_many_expressions_or_many_sentences() {
    assert_eq!(
        piped(&["match", "--json", "b a"], "{a b}\na b\n").column("matches"),
        [true, false]
    );
    let run = piped(
        &["match", "--json", "{a b}", "--sentences", "-"],
        "a b\nb\nb a\n",
    );
    assert_eq!(run.column("matches"), [true, false, true]);
    riffle(&["match", "{a b}"]).is(2, "").says("EXPR SENTENCE");
}

#[test]
fn a_cut_bound_beyond_floats_keeps_its_logarithm() {
    let object = &riffle(&["info", "--json", &bag(2000)]).objects()[0];
    assert_eq!(
        (&object["width"], &object["cut_bound"]),
        (&json!(2000), &Value::Null)
    );
    assert_eq!(object["log10_cut_bound"].as_f64().unwrap().round(), 602.0);
}

#[test]
fn plain_words_have_no_syntax() {
    riffle(&["convert", "--to", "idl", "--from", "bag", "# (a |"]).is(0, "{\"#\" \"(a\" \"|\"}\n");
    riffle(&["list", "--from", "text", r"$a = <b \"]).is(0, "$a = <b \\\n");
}
