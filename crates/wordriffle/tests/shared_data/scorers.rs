//! The beam search, with a real trigram model as a foreign scorer, against known scores.

use std::collections::HashMap;

use wordriffle::{Answer, BeamSearch, Expr, NgramModel, Prefix, Result, Search, Status};

use crate::{records, shared};

/// For three bags of this size, the answer of `beam` and how far that falls short of the best.
fn outcomes(beam: &BeamSearch, size: u64) -> Vec<(Answer, f64)> {
    let model = NgramModel::open(shared("bench/ewt3.arpa.gz")).unwrap();
    let (ours, mut known) = (Search::new().lm(&model), HashMap::new());
    let mut score = |context: &[&str], next: Option<&str>| {
        let words = Vec::from_iter(context.iter().copied().chain(next));
        *known
            .entry((context.len(), words.join(" ")))
            .or_insert_with(|| {
                let sentence = Expr::sequence(words);
                let explanation =
                    ours.explain(&sentence, &ours.best(&sentence).unwrap().results()[0]);
                explanation.unwrap().shares()[context.len()].score()
            })
    };
    let mut row = |prefix: &Prefix| {
        let (words, end) = (prefix.words(), prefix.may_end().then_some(None));
        let context = &words[words.len().saturating_sub(2)..];
        let next = prefix.allowed().map(Some).chain(end);
        next.map(|word| score(context, word)).collect()
    };
    let mut scorer = |batch: &[Prefix]| Result::Ok(batch.iter().map(&mut row).collect());
    let bags = records("bench/ngram-bags.jsonl");
    let outcome = |bag: &serde_json::Value| {
        let expr: Expr = bag["expr"].as_str().unwrap().parse().unwrap();
        let answer: Result<Answer> = beam.best(expr, &mut scorer);
        let answer = answer.unwrap();
        let shortfall = bag["score"].as_f64().unwrap() - answer.results()[0].score();
        (answer, shortfall)
    };
    let sized = bags.iter().filter(|bag| bag["size"] == size);
    sized.take(3).map(outcome).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn a_wide_beam_proves_the_best_order_of_ten_words() {
    let outcomes = outcomes(&BeamSearch::new().width(8000).context(2), 10);
    assert!(!outcomes.is_empty());
    for (answer, shortfall) in outcomes {
        assert_eq!(answer.status(), Status::Optimal);
        assert!(shortfall.abs() < 1e-3, "{answer:?}");
    }
}
