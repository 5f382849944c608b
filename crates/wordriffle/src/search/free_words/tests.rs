//! Holds the search with free words to brute force.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::base::answer::Status;
use crate::base::error::ErrorKind;
use crate::base::limits::Limits;
use crate::models::ngram::NgramModel;
use crate::models::ngram::testing::{TOY, models};
use crate::query::language::Language;
use crate::search::Search;
use crate::sets::expr::Expr;
use crate::sets::free::testing::{free_expressions, free_language};
use crate::testing::seeded;

const MODEL_WORDS: &[&str] = &["a", "b", "c", "d"];

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_k_best_are_those_of_brute_force(
        expr in free_expressions(&["a", "b", "unknown", "$any", "$gap"], 4),
        lm in models(MODEL_WORDS),
        max_words in 0..=5usize,
        k in prop::sample::select(&[1, 1, 3, 30][..]),
        weight in prop::sample::select(&[1.0, 1.0, 0.3, 0.0][..]),
        beam in prop::option::weighted(0.15, 1..4usize),
        work in prop::option::weighted(0.2, 100..20_000u64),
    ) {
        let fillers = |_: &str| MODEL_WORDS.iter().copied().filter(|word| lm.model.contains(word)).collect();
        let total = |(words, own): (Vec<String>, f64)| {
            let score = own + if weight > 0.0 { weight * lm.score(&words) } else { 0.0 };
            score.is_finite().then_some((words, score))
        };
        let mut unseen: BTreeMap<_, _> = free_language(&expr, max_words, &fillers).into_iter().filter_map(total).collect();
        let mut ranked = Vec::from_iter(unseen.values().copied());
        ranked.sort_by(|a, b| b.total_cmp(a));
        let limits = Limits::default().max_words(max_words);
        let mut search = Search::new().lm(&lm.model).lm_weight(weight).k(k).limits(limits.clone());
        let explaining = search.clone();
        (search.beam, search.limits) = (beam, work.map_or(limits.clone(), |work| limits.work(work)));
        let answer = search.best(&expr)?;
        for result in answer.results() {
            let expected = unseen.remove(result.words());
            prop_assert!(expected.is_some_and(|score| (score - result.score()).abs() < 1e-6), "{answer:?} but {expected:?}");
            prop_assert!((explaining.explain(&expr, result)?.score() - result.score()).abs() < 1e-6);
        }
        if matches!(answer.status(), Status::Optimal | Status::None) {
            prop_assert_eq!(answer.results().len(), ranked.len().min(k));
            let mut pairs = answer.results().iter().zip(&ranked);
            prop_assert!(pairs.all(|(result, best)| (result.score() - best).abs() < 3e-6), "{answer:?}");
        } else {
            prop_assert!(beam.is_some() || work.is_some(), "{answer:?}");
            prop_assert!(answer.bound().zip(ranked.first()).is_none_or(|(bound, best)| bound > best - 1e-6), "{answer:?}");
        }
    }
}

fn parse(text: &str) -> Expr {
    text.parse().unwrap()
}

#[test]
fn a_blank_is_filled_from_the_vocabulary() {
    let model = NgramModel::from_arpa(TOY).unwrap();
    let answer = Search::new()
        .lm(&model)
        .k(100)
        .best(parse("the $any sleeps"))
        .unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert_eq!(answer.results()[0].sentence(), "the cat sleeps");
    assert!(
        answer
            .results()
            .iter()
            .all(|result| !result.sentence().contains('<'))
    );
}

#[test]
fn a_hundred_gaps_get_a_sentence_that_matches() {
    let model = NgramModel::from_arpa(TOY).unwrap();
    let search = Search::new()
        .lm(&model)
        .limits(Limits::default().work(30_000_000));
    let each = |shape: &str| {
        Vec::from_iter((0..100).map(|n| shape.replace('#', &format!("w{n}")))).join(" ")
    };
    for text in [
        each("$gap"),
        each("$gap cat"),
        each("$gap #"),
        format!("{{{}}}", each("$gap #")),
    ] {
        let answer = search.best(parse(&text)).unwrap();
        let language = Language::new(parse(&text), &Limits::default()).unwrap();
        assert_eq!(
            language.mismatch(&answer.results()[0].sentence()).unwrap(),
            None
        );
        assert!(answer.bound().is_some());
    }
}

#[test]
fn a_grammar_refuses_free_words_by_name() {
    let error = Search::new().best(parse("the $any sleeps")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);
    assert!(error.cause().contains("$any"), "{error}");
}
