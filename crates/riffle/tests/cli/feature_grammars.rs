//! Feature grammars.

use crate::{LM, riffle};

const FEATURES: &str = "--grammar=examples/agreement.fcfg";

/// Runs the command under a grammar with this text.
fn under(rules: &str, arguments: &[&str]) -> crate::Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, rules).unwrap();
    riffle(&[arguments, &["--grammar", file.path().to_str().unwrap()]].concat())
}

#[test]
fn only_phrases_that_agree_are_listed() {
    let rules = "% start NP\nNP[NUM=?n] -> D[NUM=?n] N[NUM=?n]\n\
                 D[NUM=sg] -> 'one'\nD[NUM=pl] -> 'two'\nN[NUM=sg] -> 'fox'\nN[NUM=pl] -> 'foxes'";
    let input = "(one | two) (fox | foxes)";
    under(rules, &["list", input]).is(0, "one fox\ntwo foxes\n");
    under(rules, &["count", input]).is(0, "2\n");
    under(rules, &["parse", input]).is(0, "2\n");
    under(rules, &["list", "--start=NP[NUM=pl]", input]).is(0, "two foxes\n");
}

#[test]
fn a_language_model_chooses_among_the_sentences_that_agree() {
    let run = riffle(&[
        "best",
        FEATURES,
        LM,
        "--json",
        "{(sleeps | sleep) cat (the | two)}",
    ]);
    assert_eq!(run.column("status"), ["optimal"]);
    let best = &run.column("results")[0][0];
    assert_eq!(best["sentence"], "the cat sleeps");
    assert!(best["tree"].as_str().unwrap().contains("(N[NUM=sg] cat)"));
}

#[test]
fn a_rejection_says_where_agreement_fails() {
    (riffle(&["parse", FEATURES, "two cats sleeps"]).is(1, "0\n")).says("\"two cats\"");
}

#[test]
fn semantic_values_get_a_warning() {
    let run = under(
        "S[SEM=<\\x.walk(x)>] -> 'walk'",
        &["parse", "--trees", "walk"],
    );
    run.is(0, "(S walk)\n").says("not computed").says("SEM");
}

#[test]
fn growing_categories_name_their_limit() {
    let rules = "%start A\nA[F=[G=?x]] -> A[F=?x] 'a'\nA[F=x] -> 'a'";
    for command in ["best", "list", "count", "parse"] {
        let run = |limit| under(rules, &[command, "--json", limit, "a a a a"]);
        assert_eq!(run("--max-feature-depth=3").code, 0);
        let stopped = run("--max-feature-depth=2");
        assert_eq!(stopped.column("status"), ["gave_up"]);
        assert!(stopped.out.contains("--max-feature-depth"), "{stopped:?}");
    }
}

#[test]
fn a_feature_grammar_is_not_taken_for_expressions() {
    riffle(&["list", "-i", "examples/agreement.fcfg"])
        .is(2, "")
        .says("looks like a grammar");
}
