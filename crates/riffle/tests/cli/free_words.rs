//! `$any` and `$gap` in each command.

use serde_json::json;

use crate::{GRAMMAR, LM, riffle};

#[test]
fn an_ngram_model_fills_them_within_the_limit() {
    riffle(&["best", LM, "the $any sleeps"]).is(0, "the cat sleeps\n");
    let run = riffle(&[
        "best",
        LM,
        "--json",
        "-k=50",
        "--max-words=3",
        "$gap & sleeps",
    ]);
    assert_eq!(run.column("status"), ["optimal"]);
    let results = run.column("results")[0].as_array().unwrap().clone();
    let lengths = results
        .iter()
        .map(|it| it["sentence"].as_str().unwrap().split(' ').count());
    assert_eq!((results.len(), lengths.max()), (50, Some(3)));
    let run = riffle(&["best", LM, "--json", "--max-words=1", "$gap & {the cat}"]);
    assert_eq!(run.column("status"), ["none"]);
}

#[test]
fn the_limit_holds_without_free_words_too() {
    riffle(&["best", LM, "--max-words=2", "[the] cat sleeps"]).is(0, "cat sleeps\n");
    riffle(&["list", "--max-words=2", "[the] cat sleeps"]).says("--max-words");
}

#[test]
fn match_says_what_filled_them() {
    let run = riffle(&[
        "match",
        "--which",
        "--json",
        "play $gap by $any",
        "play by me",
    ]);
    let expected = json!([
        {"name": "$gap", "words": [], "positions": []},
        {"name": "$any", "words": ["me"], "positions": [3]},
    ]);
    assert_eq!(run.column("inputs")[0][0]["fillers"], expected);
    riffle(&["match", "a $any", "a"]).is(
        1,
        "no: the sentence ends before word 2; expected \"$any\"\n",
    );
}

#[test]
fn they_are_printed_and_drawn_by_name() {
    riffle(&["convert", "--to=idl", "‖($gap, \"$any\" · $any)"]).is(0, "$gap & \"$any\" $any\n");
    for view in ["--view=graph", "--view=cuts", "--view=lattice"] {
        assert!(
            riffle(&["draw", view, "a $gap"]).out.contains(">$gap<"),
            "{view}"
        );
    }
    let marked = riffle(&["draw", "--view=lattice", LM, "the $any sleeps"]);
    assert!(marked.out.contains("the cat sleeps"), "{marked:?}");
}

#[test]
fn the_other_jobs_refuse_them_by_name() {
    let jobs: [&[&str]; 11] = [
        &["list"],
        &["list", GRAMMAR],
        &["count"],
        &["count", GRAMMAR],
        &["sample"],
        &["sample", "--weighted"],
        &["parse", GRAMMAR],
        &["convert", "--to=att"],
        &["convert", "--to=jsgf"],
        &["best", GRAMMAR, LM],
        &["best", "--engine=paper"],
    ];
    for job in jobs {
        let run = riffle(&[job, &["the $any sleeps"]].concat());
        assert_eq!((run.code, run.out.trim()), (2, ""), "{job:?}");
        run.says("$any ");
    }
}
