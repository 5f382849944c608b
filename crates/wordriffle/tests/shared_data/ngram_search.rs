//! The best sentences under a real trigram model, against known scores.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use wordriffle::{Answer, Expr, Language, Limits, NgramModel, Search, Status};

use crate::{records, shared};

static MODEL: LazyLock<NgramModel> =
    LazyLock::new(|| NgramModel::open(shared("bench/ewt3.arpa.gz")).unwrap());

/// Searches, and checks that the answer is proven, in the set, and scored as the model scores it.
fn proven(expr: &str, k: usize) -> Answer {
    let expr: Expr = expr.parse().unwrap();
    let answer = Search::new().lm(&MODEL).k(k).best(&expr).unwrap();
    assert_eq!(answer.status(), Status::Optimal, "{expr}");
    let language = Language::new(&expr, &Limits::default()).unwrap();
    for result in answer.results() {
        assert!(
            language.mismatch(&result.sentence()).unwrap().is_none(),
            "{result:?}"
        );
        assert!(
            (MODEL.score(&result.sentence()).log10() - result.score()).abs() < 1e-4,
            "{result:?}"
        );
    }
    answer
}

#[test]
#[ignore = "needs ../shared"]
fn every_bag_is_proven_and_no_known_score_is_missed() {
    for bag in records("bench/ngram-bags.jsonl") {
        let gain = proven(bag["expr"].as_str().unwrap(), 1).results()[0].score()
            - bag["score"].as_f64().unwrap();
        assert!(
            gain > -1e-3 && (gain < 1e-3 || bag["proven"] == false),
            "{bag}: {gain}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_tree_is_proven_and_matches_its_known_score() {
    let mut known = 0;
    for tree in records("bench/ngram-trees.jsonl") {
        let score = proven(tree["expr"].as_str().unwrap(), 1).results()[0].score();
        if let Some(expected) = tree["score"].as_f64() {
            assert!((score - expected).abs() < 1e-3, "{tree}: {score}");
            known += 1;
        }
    }
    assert_eq!(known, 946);
}

#[test]
#[ignore = "needs ../shared"]
fn every_case_has_its_known_score_in_both_notations() {
    for case in records("cases/expressions.jsonl") {
        for notation in ["typed", "printed"] {
            let answer = proven(case[notation].as_str().unwrap(), 1000);
            assert!(
                (answer.results()[0].score() - case["score"].as_f64().unwrap()).abs() < 1e-3,
                "{case}"
            );
            assert_eq!(
                answer.results().len(),
                case["sentences"].as_array().unwrap().len().min(1000)
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_hundred_best_orders_are_distinct_and_in_order() {
    for bag in records("bench/ngram-bags.jsonl").iter().take(80).step_by(8) {
        let answer = proven(bag["expr"].as_str().unwrap(), 100);
        let sentences: BTreeSet<String> = answer
            .results()
            .iter()
            .map(|result| result.sentence())
            .collect();
        assert_eq!(sentences.len(), 100);
        assert!(answer.results().is_sorted_by(|a, b| a.score() >= b.score()));
        assert!((answer.results()[0].score() - bag["score"].as_f64().unwrap()).abs() < 1e-3);
    }
}
