//! `best` and `score`.

use serde_json::{Value, json};

use crate::{GRAMMAR, LM, piped, riffle};

const HARD: &str = "{the the the the cat dog old old sees sleeps in in garden kitchen we must play piano see sleep}";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_built_in_grammar_is_the_default_and_says_so_once() {
    let run = piped(&["best"], "{sleeps cat the}\n{sleeps dog the}\n");
    run.is(0, "the cat sleeps\nthe dog sleeps\n").says("--lm");
    assert_eq!(run.err.lines().count(), 1);
    for arguments in [["best", "--grammar=english"], ["best", "--quiet"]] {
        assert_eq!(
            piped(&arguments, "{sleeps cat the}")
                .is(0, "the cat sleeps\n")
                .err,
            ""
        );
    }
}

#[test]
fn a_grammar_gives_scores_and_trees() {
    let tree = "(S (NP (Det the) (N cat)) (VP (V sleeps)))";
    for engine in ["auto", "paper"] {
        riffle(&[
            "best",
            GRAMMAR,
            "--engine",
            engine,
            "--scores",
            "--trees",
            "{sleeps cat the}",
        ])
        .is(0, &format!("the cat sleeps\t-1.2676\t{tree}\n"));
    }
    let object = &riffle(&[
        "best",
        GRAMMAR,
        "--grammar-weight",
        "2",
        "--json",
        "{sleeps cat the}",
    ])
    .objects()[0];
    let result = &object["results"][0];
    assert_eq!(
        [&object["status"], &result["sentence"], &result["tree"]],
        ["optimal", "the cat sleeps", tree]
    );
    assert!((number(&result["score"]) - 2.0 * (0.6f64 * 0.5 * 0.3 * 0.6).log10()).abs() < 1e-6);
    assert!(object["bound"] == result["score"] && object["stats"].is_object());
}

#[test]
fn the_k_best_are_the_top_of_all_scores() {
    let expr = "{the cat [old] sleeps}";
    let scores = piped(&["score", LM, "--json"], riffle(&["list", expr]).out).column("score");
    let mut scores: Vec<f64> = scores.iter().map(number).collect();
    scores.sort_by(|a, b| b.total_cmp(a));
    let results = &riffle(&["best", LM, "--lm-weight", "0.5", "-k", "4", "--json", expr])
        .column("results")[0];
    for (rank, score) in scores[..4].iter().enumerate() {
        assert!((number(&results[rank]["score"]) - score / 2.0).abs() < 1e-4);
    }
}

#[test]
fn plain_output_stays_aligned_with_the_input() {
    let input = "{sleeps cat the}\ncat\n(oops\nthe (cat | dog) sleeps\n";
    piped(&["best", GRAMMAR], input)
        .is(2, "the cat sleeps\n\n\nthe cat sleeps\n")
        .says("line 2: no sentence");
    piped(&["best", GRAMMAR, "-k", "2"], input)
        .is(2, "the cat sleeps\n\n\nthe cat sleeps\tthe dog sleeps\n");
    riffle(&["best", GRAMMAR, "-k", "2", "the (cat | dog) sleeps"])
        .is(0, "the cat sleeps\nthe dog sleeps\n");
    riffle(&["best", GRAMMAR, "cat"]).is(1, "\n");
    let run = piped(&["best", GRAMMAR, "--json"], input);
    assert_eq!(
        run.column("status"),
        ["optimal", "none", "error", "optimal"]
    );
    assert_eq!(run.column("results")[1], json!([]));
}

#[test]
fn an_unproven_answer_is_marked() {
    let run = riffle(&["best", LM, "--beam", "1", "-k", "500", HARD]);
    assert_eq!(run.says("not proven best").code, 0);
    let object = &riffle(&["best", LM, "--beam", "1", "-k", "500", "--json", HARD]).objects()[0];
    assert_eq!(object["status"], "approximate");
    assert!(number(&object["bound"]) >= number(&object["results"][0]["score"]));
    for effort in ["--exact", "--timeout=1h"] {
        assert_eq!(
            riffle(&["best", LM, effort, "--json", "{the old cat sees the dog}"]).column("status"),
            ["optimal"]
        );
    }
}

#[test]
fn giving_up_names_the_flag() {
    for (limit, flag) in [
        ("--max-work=1", "--max-work"),
        ("--memory=1B", "--memory"),
        ("--timeout=1e-9", "--timeout"),
    ] {
        let run = riffle(&[
            "best",
            GRAMMAR,
            "--engine=paper",
            limit,
            "--json",
            &HARD.replace("kitchen", "").replace("see sleep", ""),
        ]);
        assert_eq!(
            (run.code, run.column("status")),
            (2, vec![json!("gave_up")])
        );
        assert!(
            run.column("message")[0].as_str().unwrap().contains(flag),
            "{run:?}"
        );
    }
}

#[test]
fn missing_words_get_one_warning() {
    let input = "{The cat sleeps}\n{The yak sleeps}\n";
    for model in [LM, GRAMMAR] {
        let run = piped(&["best", model], input);
        run.says("lacks 2 words")
            .says(": The yak; --ignore-case would find The");
        assert_eq!(run.err.matches("warning").count(), 1);
        let run = piped(&["best", model, "--ignore-case"], input);
        assert!(run.says(": yak\n").out.starts_with("The cat sleeps\n"));
    }
}

#[test]
fn score_gives_perplexity_and_totals() {
    let run = piped(&["score", LM, "--json"], "the cat sleeps\n(the | yak\n");
    assert_eq!(
        (run.column("words"), run.column("unknown_words")),
        (vec![json!(3); 2], vec![json!(0), json!(3)])
    );
    let object = &run.says("2 sentences, 6 words, 3 unknown").objects()[0];
    let (score, perplexity) = (number(&object["score"]), number(&object["perplexity"]));
    assert!((perplexity.log10() + score / 4.0).abs() < 1e-9);
    riffle(&["score", LM, "the cat sleeps"]).is(0, &format!("{score:.4}\t{perplexity:.2}\n"));
}

#[test]
fn json_is_the_same_on_any_number_of_threads() {
    let input = format!(
        "{HARD}\n{}",
        "{the [old] cat sees the dog}\n(\n{we must play}\n".repeat(40)
    );
    let run = |threads| {
        piped(
            &[
                "best",
                LM,
                "-k",
                "3",
                "--max-work=2M",
                "--json",
                "--threads",
                threads,
            ],
            &input,
        )
    };
    let (one, four) = (run("1"), run("4"));
    assert_eq!(
        (one.objects().len(), &one.out, &one.err),
        (121, &four.out, &four.err)
    );
    assert!(!one.out.contains("seconds"));
    for command in ["best", "score"] {
        assert!(
            number(&riffle(&[command, LM, "--json", "--timings", "the cat"]).column("seconds")[0])
                >= 0.0
        );
    }
}
