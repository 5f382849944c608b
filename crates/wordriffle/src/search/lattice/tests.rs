//! Checks the engine against brute force, for each kind of input and model.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::{FIRST_PART_LINKS, LatticeSearch, TABULATING_WORK, WRITING_OUT_WORK};
use crate::base::answer::Status;
use crate::base::limits::Limits;
use crate::models::acceptor::Acceptor;
use crate::models::grammar::Grammar;
use crate::models::grammar::testing::{best_derivation, grammars, leaves};
use crate::models::ngram::testing::models;
use crate::models::scorer::WordModel;
use crate::search::{Engine, Search};
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::lattice::testing::{acceptors, lattices};
use crate::sets::prepared::Prepared;
use crate::testing::{expressions, language, seeded};

const WORDS: &[&str] = &["a", "b", "c"];

/// The language model's score before its weight.
type LmScore<'a> = &'a dyn Fn(&[String]) -> f64;

#[derive(Clone, Debug)]
struct Settings {
    k: usize,
    weights: (f64, f64),
    grammar: Option<Grammar>,
    beam: Option<usize>,
    work: Option<u64>,
    /// Whether the methods for large input are forced to run.
    is_forced: bool,
    /// Whether the model counts as too large to tabulate.
    is_large: bool,
}

fn settings() -> impl Strategy<Value = Settings> {
    let weight = || prop::sample::select(&[1.0, 1.0, 0.0, 2.5][..]);
    (
        prop::sample::select(&[1, 1, 3, 50][..]),
        (weight(), weight()),
        prop::option::weighted(0.5, grammars(WORDS)),
        prop::option::weighted(0.25, 1..3usize),
        prop::option::weighted(0.25, 0..3000u64),
        any::<(bool, bool)>(),
    )
        .prop_map(
            |(k, weights, grammar, beam, work, (is_forced, is_large))| Settings {
                k,
                weights,
                grammar,
                beam,
                work,
                is_forced,
                is_large,
            },
        )
}

/// Checks a search against brute force.
fn check(
    (candidates, own): (Candidates, BTreeMap<Vec<String>, f64>),
    (lm, lm_score): (WordModel, LmScore),
    settings: &Settings,
) -> Result<(), TestCaseError> {
    let (lm_weight, grammar_weight) = settings.weights;
    let total = |(words, own): (Vec<String>, f64)| {
        let grammar = (settings.grammar.as_ref())
            .map_or(Some(0.0), |grammar| best_derivation(grammar, &words))?;
        let is_ignored = lm_weight == 0.0 && matches!(lm, WordModel::Ngram(_));
        let lm = Some(if is_ignored { 0.0 } else { lm_score(&words) })
            .filter(|score| score.is_finite())?;
        Some((words, own + lm_weight * lm + grammar_weight * grammar))
    };
    let scores: BTreeMap<_, _> = own.into_iter().filter_map(total).collect();
    let mut ranked: Vec<f64> = scores.values().copied().collect();
    ranked.sort_by(|a, b| b.total_cmp(a));
    let limits = settings
        .work
        .map_or(Limits::default(), |work| Limits::default().work(work));
    let input = &Prepared::new(&candidates, &limits).unwrap();
    let search = LatticeSearch {
        grammar: settings.grammar.as_ref(),
        grammar_weight,
        k: settings.k,
        beam: settings.beam,
        writing_out: if settings.is_forced {
            0
        } else {
            WRITING_OUT_WORK
        },
        first_part: if settings.is_forced {
            1
        } else {
            FIRST_PART_LINKS
        },
        tabulating: if settings.is_large {
            0
        } else {
            TABULATING_WORK
        },
        ..LatticeSearch::new(input, &limits)
    };
    let answer = lm.with_scorer(lm_weight, input.vocabulary(), search);
    let mut unseen = scores.clone();
    for result in answer.results() {
        let expected = unseen.remove(result.words());
        prop_assert!(
            expected.is_some_and(|score| (score - result.score()).abs() < 1e-6),
            "{answer:?}"
        );
        prop_assert_eq!(
            result.tree().map(leaves),
            settings.grammar.as_ref().map(|_| result.words().to_vec())
        );
    }
    prop_assert!(answer.results().is_sorted_by(|a, b| a.score() >= b.score()));
    if matches!(answer.status(), Status::Optimal | Status::None) {
        prop_assert_eq!(answer.results().len(), ranked.len().min(settings.k));
        let mut pairs = answer.results().iter().zip(&ranked);
        prop_assert!(
            pairs.all(|(result, score)| (result.score() - score).abs() < 2e-6),
            "{answer:?}"
        );
    } else {
        prop_assert!(
            settings.beam.is_some() || settings.work.is_some(),
            "{answer:?}"
        );
        prop_assert!(answer.bound().is_some() || answer.results().is_empty());
        prop_assert!(answer.stopped_by().is_some() || !answer.results().is_empty());
        prop_assert!(
            answer
                .bound()
                .zip(ranked.first())
                .is_none_or(|(bound, best)| bound >= best - 1e-6)
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_lattice_by_its_own_scores(test in lattices(WORDS), settings in settings()) {
        check((test.lattice().into(), test.language()), (WordModel::None, &|_| 0.0), &settings)?;
    }

    #[test]
    fn a_lattice_under_an_ngram_model(test in lattices(WORDS), lm in models(WORDS), settings in settings()) {
        let model = WordModel::Ngram(&lm.model);
        check((test.lattice().into(), test.language()), (model, &|words| lm.score(words)), &settings)?;
    }

    #[test]
    fn a_lattice_under_an_acceptor(test in lattices(WORDS), lm in acceptors(WORDS), settings in settings()) {
        let acceptor = lm.acceptor();
        for words in test.language().keys() {
            let (found, expected) = (acceptor.score_words(words).log10(), lm.score(words));
            prop_assert!(found == expected || (found - expected).abs() < 1e-9);
        }
        let model = WordModel::Acceptor(&acceptor);
        check((test.lattice().into(), test.language()), (model, &|words| lm.score(words)), &settings)?;
    }

    #[test]
    fn an_expression_under_an_ngram_model(expr in expressions(WORDS, 6), lm in models(WORDS), settings in settings()) {
        let model = WordModel::Ngram(&lm.model);
        check(((&expr).into(), language(&expr)), (model, &|words| lm.score(words)), &settings)?;
    }

    #[test]
    fn an_expression_under_an_acceptor(expr in expressions(WORDS, 6), lm in acceptors(WORDS), settings in settings()) {
        let acceptor = lm.acceptor();
        let model = WordModel::Acceptor(&acceptor);
        check(((&expr).into(), language(&expr)), (model, &|words| lm.score(words)), &settings)?;
    }
}

#[test]
fn a_wide_bag_is_proven_under_an_acceptor() {
    // Each word is cheapest after the one before it, and the first is also cheap after any other.
    let cost = |last: usize, next: usize| match next {
        _ if next == last + 1 => -0.5,
        1 => -0.25,
        _ => -1.0 - ((last * 7 + next * 3) % 5) as f64 / 10.0,
    };
    let pairs = (0..=30).flat_map(|last| (1..=30).map(move |next| (last, next)));
    let arcs = pairs.map(|(last, next)| (last, next, format!("w{next}"), cost(last, next)));
    let acceptor = Acceptor::new(arcs, (1..=30).map(|state| (state, 0.0))).unwrap();
    let words = || (1..=30).map(|word| format!("w{word}"));
    let search = Search::new().acceptor(&acceptor);
    let answer = search.best(Expr::interleave(words().rev())).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert!(
        (answer.results()[0].score() + 15.0).abs() < 1e-6,
        "{answer:?}"
    );
    let stranger = Expr::interleave(words().chain(["stranger".to_owned()]));
    assert_eq!(search.best(stranger).unwrap().status(), Status::None);
}

#[test]
fn a_cycle_without_words_may_not_gain() {
    let cycle = |weight| {
        Acceptor::new(
            [(0, 4, "a", 0.0), (4, 7, "", 0.3), (7, 4, "", weight)],
            [(4, 0.0)],
        )
    };
    assert_eq!(cycle(-0.3).unwrap().score("a").log10(), 0.0);
    let cause = cycle(-0.2).unwrap_err().cause().to_owned();
    assert!(
        cause.contains("state 4") || cause.contains("state 7"),
        "{cause}"
    );
}

#[test]
fn an_acceptor_reads_unknown_words_and_other_cases() {
    let acceptor = Acceptor::new([(0, 0, "Yes", -1.0), (0, 0, "<unk>", -4.0)], [(0, 0.0)]).unwrap();
    assert_eq!(acceptor.score("yes Yes").log10(), -5.0);
    let score = acceptor.ignore_case(true).score("yes no");
    assert_eq!((score.log10(), score.unknown_words()), (-5.0, 1));
}

#[test]
fn the_papers_engine_takes_a_lattice() {
    let lattice =
        crate::sets::lattice::Lattice::new([(0, 1, "a", -2.0), (0, 1, "b", -1.0)], [(1, 0.0)])
            .unwrap();
    let grammar: Grammar = "S -> 'a'".parse().unwrap();
    let answer = Search::new()
        .grammar(&grammar)
        .engine(Engine::Paper)
        .best(lattice)
        .unwrap();
    assert_eq!(
        (answer.stats().engine(), answer.results()[0].score()),
        ("paper", -2.0)
    );
}
