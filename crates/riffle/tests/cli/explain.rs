//! `riffle best --explain`

use serde_json::Value;

use crate::{GRAMMAR, LM, riffle};

/// The results of `best --explain --json`, once their shares are seen to add up.
fn explained(arguments: &[&str]) -> Vec<Value> {
    let run = riffle(&[&["best", "--explain", "--json", "-k2"], arguments].concat());
    assert_eq!(run.code, 0, "{run:?}");
    let lists = run.column("results");
    let results = Vec::from_iter(lists.iter().flat_map(|it| it.as_array().unwrap()).cloned());
    let number = |value: &Value| value.as_f64().unwrap_or(0.0);
    for result in &results {
        let explanation = &result["explanation"];
        let words = explanation["words"].as_array().unwrap();
        let shares = || words.iter().chain([&explanation["end"]]);
        let sum = |part: &str| shares().map(|share| number(&share[part])).sum::<f64>();
        let parts = ["lm", "grammar", "word_order", "factors"];
        assert!((parts.iter()).all(|part| (sum(part) - number(&explanation[part])).abs() < 1e-9));
        for total in [parts.map(sum).iter().sum(), sum("score")] {
            assert!((total - number(&result["score"])).abs() < 1e-5, "{result}");
        }
    }
    assert!(!results.is_empty());
    results
}

#[test]
fn weighted_shares_add_up() {
    let expr = "{sleeps (/0.3/ cat | /0.7/ dog) the}";
    let both = explained(&[LM, GRAMMAR, "--lm-weight=0.5", "--grammar-weight=2", expr]);
    assert_eq!(both.len(), 2);
    let default = &explained(&[expr])[0]["explanation"];
    assert!(default["grammar"].is_number() && default.get("lm").is_none());
}

#[test]
fn an_unknown_word_is_flagged() {
    let words = &explained(&[LM, "the zebra"])[0]["explanation"]["words"];
    assert_eq!(
        (&words[0]["unknown"], &words[1]["unknown"]),
        (&false.into(), &true.into())
    );
    assert_eq!(words[0]["ngram_order"], 2);
    let plain = riffle(&["best", "--explain", LM, "the zebra"]).out;
    assert!(plain.contains("zebra  unknown"), "{plain}");
}

#[test]
fn trees_and_lattices_are_explained_and_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("toy.order");
    let model = model.to_str().unwrap();
    riffle(&["train", "order", "examples/ordered.conllu", "-o", model]);
    let trees = ["-i", "examples/unordered.conllu", "--word-order", model, LM];
    for result in explained(&trees) {
        assert!(result["explanation"]["word_order"].as_f64().unwrap() < 0.0);
    }
    let drawn = riffle(&[&["draw", "--view=lattice"], &trees[..]].concat()).out;
    assert!(drawn.contains("Best, with score"));

    let lattice = [
        "--from=plf",
        "((('the',-1,1),('a',-2,1),),(('cat',-3,1),),)",
    ];
    let results = explained(&[&lattice[..], &[LM]].concat());
    let words = &results[0]["explanation"]["words"];
    let factors = |at: usize| words[at]["factors"].as_f64().unwrap();
    assert!((factors(1) / factors(0) - 3.0).abs() < 1e-9);
    let drawn = riffle(&[&["draw"], &lattice[..]].concat()).out;
    assert!(drawn.contains(": the cat<"), "{drawn}");
}
