//! Cursors, the beam and the reranker against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::time::Duration;

use proptest::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::models::ngram::testing::{TOY, models};
use crate::sets::lattice::testing::lattices;
use crate::testing::{expressions, language, seeded};
use crate::*;

const WORDS: &[&str] = &["a", "b", "c", "d"];

type Set = BTreeMap<Vec<String>, f64>;

fn expr(text: &str) -> Expr {
    text.parse().unwrap()
}

fn start(text: &str) -> Cursor {
    Cursor::new(expr(text), &Limits::default()).unwrap()
}

/// A scorer from the score of one word, or of the end, after some words.
fn by_word(
    score: impl Fn(&[&str], Option<&str>) -> f64,
) -> impl FnMut(&[Prefix]) -> Result<Vec<Vec<f64>>> {
    move |batch| {
        let row = |prefix: &Prefix| {
            let (words, end) = (prefix.words(), prefix.may_end().then_some(None));
            let next = prefix.allowed().map(Some).chain(end);
            next.map(|word| score(&words, word)).collect()
        };
        Ok(batch.iter().map(row).collect())
    }
}

/// An arbitrary model that sees the last `context` words. It forbids some, and some gain.
fn arbitrary(seed: u8, context: usize) -> impl Fn(&[&str], Option<&str>) -> f64 + Copy {
    move |words, next| {
        let seen = &words[words.len().saturating_sub(context)..];
        match FxBuildHasher.hash_one((seed, seen, next)) % 61 {
            0..3 => f64::NEG_INFINITY,
            hash => 0.5 - hash as f64 / 16.0,
        }
    }
}

/// The scores of all sentences that `score` allows.
fn scored(set: Set, score: impl Fn(&[&str], Option<&str>) -> f64, penalty: f64) -> Set {
    let total = |(sentence, factors): (Vec<String>, f64)| {
        let words: Vec<&str> = sentence.iter().map(String::as_str).collect();
        let steps = (0..=words.len()).map(|at| score(&words[..at], words.get(at).copied()));
        let total = (factors + steps.sum::<f64>()) / (words.len() as f64 + 1.0).powf(penalty);
        total.is_finite().then_some((sentence, total))
    };
    set.into_iter().filter_map(total).collect()
}

/// Checks that the results are real, distinct and in order, and that a proof is one.
fn check(answer: &Answer, truth: &Set, k: usize) {
    let results = answer.results();
    for result in results {
        assert!((truth[result.words()] - result.score()).abs() < 1e-9);
    }
    assert!(results.is_sorted_by(|a, b| a.score() >= b.score()));
    assert_eq!(
        BTreeSet::from_iter(results.iter().map(Candidate::words)).len(),
        results.len()
    );
    if let Status::Optimal | Status::None = answer.status() {
        let mut best: Vec<f64> = truth.values().copied().collect();
        best.sort_by(|a, b| b.total_cmp(a));
        assert_eq!(results.len(), k.min(best.len()));
        assert!(
            (results.iter().zip(best)).all(|(found, best)| (found.score() - best).abs() < 1e-9)
        );
    } else {
        assert!(answer.bound().is_none() && results.len() <= k);
    }
}

/// Expressions and lattices, each with its sentences.
fn sets() -> impl Strategy<Value = (Candidates, Set)> {
    prop_oneof![
        2 => expressions(WORDS, 6).prop_map(|expr| ((&expr).into(), language(&expr))),
        1 => lattices(WORDS).prop_map(|test| (test.lattice().into(), test.language())),
    ]
}

/// Checks `cursor` and all that follow it against the whole set.
fn check_cursor(cursor: &Cursor, set: &Set) {
    let words: Vec<String> = cursor.words().into_iter().map(str::to_owned).collect();
    let under = || (set.range(words.clone()..)).take_while(|entry| entry.0.starts_with(&words));
    let best = under().map(|entry| *entry.1).reduce(f64::max).unwrap();
    assert!((cursor.weight() - best).abs() < 1e-9, "{cursor:?}");
    assert_eq!(cursor.may_end(), set.contains_key(&words));
    assert!((cursor.final_weight()).is_none_or(|weight| (weight - set[&words]).abs() < 1e-9));
    let next = under().filter_map(|entry| entry.0.get(words.len()).map(String::as_str));
    let mut allowed = cursor.allowed().unwrap();
    allowed.sort_unstable();
    assert_eq!(allowed, Vec::from_iter(BTreeSet::from_iter(next)));
    for word in WORDS {
        let after = cursor.advance(word).unwrap();
        assert_eq!(after.is_some(), allowed.contains(word));
        after.inspect(|after| check_cursor(after, set));
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn cursors_walk_just_the_set((input, set) in sets()) {
        check_cursor(&Cursor::new(input, &Limits::default()).unwrap(), &set);
    }

    #[test]
    fn a_beam_claims_only_what_is_true(
        (input, set) in sets(),
        seed: u8,
        context in prop::option::of(0..3usize),
        width in prop::sample::select(&[1, 3, 10, 5000][..]),
        k in 1..4usize,
        penalty in prop::sample::select(&[0.0, 0.0, 0.7][..]),
    ) {
        let model = arbitrary(seed, context.unwrap_or(usize::MAX));
        let search = BeamSearch::new().width(width).k(k).length_penalty(penalty);
        let search = context.into_iter().fold(search, BeamSearch::context);
        let answer = search.best(input, by_word(model)).unwrap();
        check(&answer, &scored(set, model, penalty), k);
        prop_assert!(width < 5000 || matches!(answer.status(), Status::Optimal | Status::None));
    }

    #[test]
    fn reranking_is_proven_just_if_it_saw_all(
        expr in expressions(WORDS, 5),
        lm in models(WORDS),
        seed: u8,
        k in 1..12usize,
    ) {
        let mut set = language(&expr);
        set.retain(|words, _| lm.score(words).is_finite());
        set.values_mut().for_each(|weight| *weight = 0.0);
        let (all, truth) = (set.len(), scored(set, arbitrary(seed, 9), 0.0));
        let score = |result: &Candidate| *truth.get(result.words()).unwrap_or(&f64::NEG_INFINITY);
        let answer = Search::new().lm(&lm.model).k(k).rerank(&expr, |list| {
            assert_eq!(list.len(), k.min(all));
            Ok::<_, Error>(list.iter().map(score).collect())
        });
        let answer = answer.unwrap();
        check(&answer, &truth, k);
        prop_assert_eq!(all <= k, matches!(answer.status(), Status::Optimal | Status::None));
    }
}

/// An n-gram model as a foreign scorer.
fn foreign(model: &NgramModel) -> impl Fn(&[&str], Option<&str>) -> f64 {
    |words, next| {
        let steps = model.word_scores(words.iter().copied().chain(next));
        steps[words.len()].log10
    }
}

#[test]
fn recombination_proves_a_bag_that_the_plain_beam_cannot() {
    let model = NgramModel::from_arpa(TOY).unwrap();
    let bag = expr("{the the cat cat sleeps sleeps naïve dog}");
    let proven = Search::new().lm(&model).best(&bag).unwrap();
    let beam = BeamSearch::new().width(500);
    let plain = beam.best(&bag, by_word(foreign(&model))).unwrap();
    let merged = beam.context(2).best(&bag, by_word(foreign(&model)));
    let merged = merged.unwrap();
    assert_eq!(plain.status(), Status::Approximate);
    assert_eq!(merged.status(), Status::Optimal);
    assert!((merged.results()[0].score() - proven.results()[0].score()).abs() < 1e-5);
}

#[test]
fn a_narrow_beam_does_not_put_off_a_costly_word() {
    let model = |words: &[&str], next: Option<&str>| match (words.last().copied(), next) {
        (Some("a"), Some("rare")) => -7.0,
        (_, Some("rare")) => -9.0,
        (None, Some("a")) => -0.5,
        _ => -1.0,
    };
    let answer = (BeamSearch::new().width(1)).best(expr("{b c rare a}"), by_word(model));
    assert_eq!(answer.unwrap().results()[0].words()[..2], ["a", "rare"]);
}

#[test]
fn a_short_sentence_does_not_end_the_search() {
    let model = |words: &[&str], next: Option<&str>| match (words.len(), next) {
        (1, None) => -5.0,
        _ => -1.0,
    };
    let search = BeamSearch::new().width(1);
    let answer = search.best(expr("a [b c]"), by_word(model)).unwrap();
    assert_eq!(answer.results()[0].sentence(), "a b c");
    assert_eq!(answer.status(), Status::Optimal);
}

#[test]
fn parents_point_into_the_previous_batch() {
    let mut previous: Vec<Vec<String>> = Vec::new();
    let (mut calls, mut inner) = (0, by_word(|words, _| -(words.concat().len() as f64)));
    let scorer = |batch: &[Prefix]| {
        let grow = |prefix: &Prefix| {
            let mut words = prefix.parent().map_or(vec![], |at| previous[at].clone());
            words.extend(prefix.last_word().map(str::to_owned));
            assert_eq!(words, prefix.words());
            words
        };
        previous = batch.iter().map(grow).collect();
        assert!(batch.len() <= 5);
        calls += 1;
        inner(batch)
    };
    let search = BeamSearch::new().width(5);
    search.best(expr("{a bb ccc dddd}"), scorer).unwrap();
    assert_eq!(calls, 5);
}

#[test]
fn the_scorers_own_error_comes_back() {
    #[derive(Debug, PartialEq)]
    enum Fault {
        Own(u32),
        Library,
    }
    impl From<Error> for Fault {
        fn from(_: Error) -> Self {
            Self::Library
        }
    }
    let bag = expr("{sleeps cat the}");
    let beam = BeamSearch::new().best(&bag, |_| Err(Fault::Own(7)));
    let reranked = Search::new().rerank(&bag, |_| Err(Fault::Own(8)));
    assert_eq!(beam.unwrap_err(), Fault::Own(7));
    assert_eq!(reranked.unwrap_err(), Fault::Own(8));
}

#[test]
fn unusable_scores_are_errors() {
    let error = |rows: &[&[f64]]| {
        let scorer = |_: &[Prefix]| Ok::<_, Error>(rows.iter().map(|row| row.to_vec()).collect());
        let outcome = BeamSearch::new().best(expr("[a | b]"), scorer);
        outcome.unwrap_err().to_string()
    };
    assert_eq!(
        error(&[]),
        "the scorer gave 0 rows for a batch of 1; give 1"
    );
    assert_eq!(
        error(&[&[0.0, 0.0]]),
        "the scorer gave 2 scores for the 2 words and the end allowed after \"\"; give 3"
    );
    assert!(error(&[&[0.0, f64::NAN, 0.0]]).contains("NaN as score 2"));
    assert!(error(&[&[f64::INFINITY, 0.0, 0.0]]).contains("inf as score 1"));
    for scores in [vec![], vec![f64::NAN]] {
        let outcome = Search::new().rerank(expr("the cat sleeps"), |_| Ok::<_, Error>(scores));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn limits_stop_a_beam_and_an_ambiguous_cursor() {
    let words = Vec::from_iter((0..30).map(|n| format!("w{n}")));
    let limits = Limits::default;
    for (limits, limit) in [
        (limits().work(100_000), Limit::Work),
        (limits().memory(1 << 20), Limit::Memory),
        (limits().timeout(Duration::ZERO), Limit::Time),
    ] {
        let search = BeamSearch::new().width(usize::MAX).limits(limits);
        let answer = search.best(Expr::interleave(words.clone()), by_word(|_, _| -1.0));
        let answer = answer.unwrap();
        assert_eq!(answer.status(), Status::GaveUp);
        assert_eq!(answer.stopped_by().unwrap().kind(), ErrorKind::Limit(limit));
    }
    let phrases = Expr::interleave(words.iter().map(|word| Expr::sequence(["a", word])));
    let cursor = Cursor::new(&phrases, &limits().work(1_000_000)).unwrap();
    let walked = (0..15).try_fold(cursor, |cursor, _| cursor.advance("a").map(Option::unwrap));
    assert_eq!(walked.unwrap_err().kind(), ErrorKind::Limit(Limit::Work));
}

#[test]
fn a_cursor_can_be_sent_and_a_long_one_drops() {
    let end = (0..200_000).fold(start(&"a ".repeat(200_000)), |cursor, _| {
        cursor.advance("a").unwrap().unwrap()
    });
    assert!(std::thread::spawn(move || end.may_end()).join().unwrap());
    assert!(start("naïve").advance("nai\u{308}ve").unwrap().is_some());
}
