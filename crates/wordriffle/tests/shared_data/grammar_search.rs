use wordriffle::{Expr, Grammar, Lines, ReadOptions, Search, Status};

use crate::{records, shared};

fn check_known_scores(name: &str, expected: usize) {
    let grammar = Grammar::open(shared("bench/gum.pcfg.gz")).unwrap();
    let cases = records(name);
    assert_eq!(cases.len(), expected);
    for case in cases {
        let expr: Expr = case["expr"].as_str().unwrap().parse().unwrap();
        let answer = Search::new().grammar(&grammar).best(&expr).unwrap();
        assert_eq!(answer.status(), Status::Optimal, "{case}");
        let miss = answer.results()[0].score() - case["score"].as_f64().unwrap();
        assert!(miss.abs() < 1e-3, "{case}: {answer:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn sentences_have_their_known_scores() {
    check_known_scores("bench/grammar-sentences.jsonl", 100);
}

#[test]
#[ignore = "needs ../shared"]
fn bags_have_their_known_scores() {
    check_known_scores("bench/grammar-bags.jsonl", 35);
}

#[test]
#[ignore = "needs ../shared"]
fn the_atis_sentences_are_recognised_as_bags() {
    let grammar = Grammar::open(shared("data/grammars/large/atis.cfg")).unwrap();
    let path = shared("data/grammars/large/atis_sentences.txt");
    let mut checked = 0;
    for line in Lines::open(path, &ReadOptions::default()).unwrap() {
        let line = line.unwrap().into_text();
        let Some((parses, words)) = line.split_once(" : ") else {
            continue;
        };
        if parses.parse::<u64>().is_ok_and(|parses| parses > 0) {
            let bag = Expr::interleave(words.split_whitespace());
            let answer = Search::new().grammar(&grammar).best(&bag).unwrap();
            assert_eq!(answer.status(), Status::Optimal, "{line}");
            checked += 1;
        }
    }
    assert_eq!(checked, 70);
}
