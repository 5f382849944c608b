//! Checks both searches, and every bound that they report, against brute force.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::NgramSearch;
use crate::base::answer::{Answer, Status};
use crate::base::limits::Limits;
use crate::models::ngram::NgramModel;
use crate::models::ngram::testing::{TestModel, models};
use crate::search::k_best::Tolerance;
use crate::sets::expr::Expr;
use crate::testing::{expressions, language, seeded};

pub(super) const WORDS: &[&str] = &["a", "b", "c", "d", "e", "f"];
pub(crate) const MANY_WORDS: &[&str] =
    &["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

/// Limits that send every interleave to the bounded search, some of them, and none.
pub(super) const BLOCK_WORK_LIMITS: [f64; 3] = [0.0, 150.0, f64::INFINITY];

pub(super) fn search(model: &NgramModel, k: usize, block_work_limit: f64) -> NgramSearch<'_> {
    NgramSearch {
        block_work_limit: Some(block_work_limit),
        ..NgramSearch::new(model, 1.0, k, None, Tolerance::PLAIN)
    }
}

/// Interleaves too wide to enumerate, alone or inside other operators.
pub(crate) fn wide_expressions() -> BoxedStrategy<Expr> {
    let word = || prop::sample::select(MANY_WORDS).prop_map(Expr::word);
    let part = || expressions(MANY_WORDS, 3);
    let bag = |items| {
        prop::collection::vec(prop_oneof![3 => word(), 1 => part()], items)
            .prop_map(Expr::interleave)
    };
    let phrase = || prop::collection::vec(word(), 2..=3).prop_map(Expr::sequence);
    let repeated = prop::sample::select(&MANY_WORDS[..5]).prop_map(Expr::word);
    prop_oneof![
        4 => prop::collection::vec(phrase(), 4..=5).prop_map(Expr::interleave),
        2 => (phrase(), phrase(), bag(2..5)).prop_map(|(twice, once, rest)| Expr::interleave([&twice, &twice, &once, &rest])),
        4 => prop::collection::vec(repeated, 9..=14).prop_map(Expr::interleave),
        2 => prop::collection::vec(word(), 7..=11).prop_map(Expr::interleave),
        3 => bag(5..9),
        1 => (part(), bag(3..6), part(), bag(3..6)).prop_map(|parts| Expr::sequence(<[Expr; 4]>::from(parts))),
        1 => (bag(3..6), bag(3..6), part()).prop_map(|(inner, outer, other)| {
            Expr::interleave([inner.lock(), outer, other.lock()])
        }),
        1 => (bag(3..6), bag(3..6), bag(2..4)).prop_map(|(one, other, outer)| {
            Expr::interleave([Expr::weighted_choice([(0.5, one), (2.0, other.lock())]).unwrap(), outer])
        }),
    ]
    .boxed()
}

/// The possible sentences, best first.
fn brute_force(expr: &Expr, model: &TestModel, weight: f64) -> Vec<(Vec<String>, f64)> {
    let scored = language(expr).into_iter().map(|(words, factor)| {
        let score = factor
            + if weight == 0.0 {
                0.0
            } else {
                weight * model.score(&words)
            };
        (words, score)
    });
    let mut ranked: Vec<_> = scored.filter(|(_, score)| score.is_finite()).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked
}

fn scores(answer: &Answer) -> Vec<f64> {
    answer
        .results()
        .iter()
        .map(|result| result.score())
        .collect()
}

fn close(found: &[f64], expected: &[f64]) -> bool {
    found.len() == expected.len()
        && found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 2e-6)
}

/// Checks whatever the answer claims against the full ranking.
fn check(answer: &Answer, k: usize, truth: &[(Vec<String>, f64)]) -> Result<(), TestCaseError> {
    for (rank, result) in answer.results().iter().enumerate() {
        let real = truth.iter().find(|(words, _)| words == result.words());
        prop_assert!(
            real.is_some_and(|(_, score)| (score - result.score()).abs() < 2e-6),
            "{result:?} but {real:?}"
        );
        prop_assert!(
            answer.results()[..rank]
                .iter()
                .all(|other| other.words() != result.words())
        );
    }
    prop_assert!(scores(answer).is_sorted_by(|a, b| a >= b));
    let best: Vec<f64> = truth.iter().take(k).map(|(_, score)| *score).collect();
    match answer.status() {
        Status::Optimal | Status::None => {
            prop_assert!(close(&scores(answer), &best), "{answer:?} but {best:?}")
        }
        Status::Approximate => {
            prop_assert!(answer.bound().is_some_and(|bound| bound + 2e-6 >= best[0]))
        }
        Status::GaveUp => prop_assert!(answer.stopped_by().is_some()),
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_plan_proves_the_k_best(
        expr in expressions(WORDS, 6),
        model in models(WORDS),
        k in prop::sample::select(&[1, 1, 2, 7, 1000][..]),
        weight in prop::sample::select(&[1.0, 1.0, 0.25, 0.0][..]),
    ) {
        let truth = brute_force(&expr, &model, weight);
        for limit in BLOCK_WORK_LIMITS {
            let answer = NgramSearch { weight, ..search(&model.model, k, limit) }.best(&expr, &Limits::default())?;
            prop_assert_eq!(answer.status(), if truth.is_empty() { Status::None } else { Status::Optimal });
            check(&answer, k, &truth)?;
        }
    }

    #[test]
    fn a_search_cut_short_claims_only_what_is_true(
        expr in expressions(WORDS, 6),
        model in models(WORDS),
        k in 1..4usize,
        beam in prop::option::of(1..4usize),
        heavy_work in prop::sample::select(&[0.0, 1e9][..]),
        work in 0..6000u64,
        memory in 0..40_000usize,
    ) {
        let truth = brute_force(&expr, &model, 1.0);
        for limit in BLOCK_WORK_LIMITS {
            for limits in [Limits::default().work(work), Limits::default().memory(memory)] {
                check(&NgramSearch { beam, heavy_work, ..search(&model.model, k, limit) }.best(&expr, &limits)?, k, &truth)?;
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_bounded_search_agrees_with_the_exhaustive_one(
        expr in wide_expressions(),
        model in models(MANY_WORDS),
        k in prop::sample::select(&[1, 1, 20][..]),
    ) {
        let [bounded, mixed, exhaustive] = BLOCK_WORK_LIMITS
            .map(|limit| search(&model.model, k, limit).best(&expr, &Limits::default()).unwrap());
        for answer in [bounded, mixed] {
            prop_assert_eq!(answer.status(), exhaustive.status());
            prop_assert!(close(&scores(&answer), &scores(&exhaustive)), "{answer:?} but {exhaustive:?}");
        }
    }
}

/// `size` words in interleaved pairs under a dense random bigram model, which is hard to prove.
fn hard_bag(size: usize) -> (Expr, NgramModel) {
    let mut random = ChaCha8Rng::seed_from_u64(size as u64);
    let words: Vec<String> = (0..size).map(|word| format!("w{word}")).collect();
    let mut arpa = format!(
        "\\data\\\nngram 1={}\nngram 2={}\n\\1-grams:\n-9 <s>\n-1 </s>\n",
        size + 2,
        size * size
    );
    arpa.extend(words.iter().map(|word| format!("-2 {word}\n")));
    arpa += "\\2-grams:\n";
    for first in &words {
        arpa.extend(
            words
                .iter()
                .map(|second| format!("{} {first} {second}\n", random.random_range(-3.0..0.0f32))),
        );
    }
    let chains = words
        .chunks(2)
        .map(|pair| Expr::sequence(pair.iter().map(String::as_str)));
    (
        Expr::interleave(chains),
        NgramModel::from_arpa(&(arpa + "\\end\\\n")).unwrap(),
    )
}

#[test]
fn the_answer_does_not_depend_on_the_number_of_threads() {
    let (expr, model) = hard_bag(44);
    let limits = Limits::default().work(20_000_000);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            NgramSearch::new(&model, 1.0, 3, None, Tolerance::PLAIN)
                .best(&expr, &limits)
                .unwrap()
        })
    });
    assert!(
        one.stats().work() > 10_000_000,
        "the bag must be hard enough to be shared out"
    );
    assert_eq!(format!("{one:?}"), format!("{three:?}"));
}

#[test]
fn cuts_wider_than_two_machine_words_are_searched() {
    let size = 140;
    let word = |number: usize| format!("w{number}");
    let unigrams: String = (0..size)
        .map(|number| format!("-3 {}\n", word(number)))
        .collect();
    let bigrams: String = (1..size)
        .map(|number| format!("-1 {} {}\n", word(number - 1), word(number)))
        .collect();
    let arpa = format!(
        "\\data\\\nngram 1=1\nngram 2=1\n\\1-grams:\n-9 <s>\n-1 </s>\n{unigrams}\\2-grams:\n{bigrams}\\end\\\n"
    );
    let model = NgramModel::from_arpa(&arpa).unwrap();
    let bag = Expr::interleave((0..size).rev().map(word));
    let answer = NgramSearch::new(&model, 1.0, 1, None, Tolerance::PLAIN)
        .best(&bag, &Limits::default())
        .unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert_eq!(
        answer.results()[0].words(),
        (0..size).map(word).collect::<Vec<_>>()
    );
}

#[test]
fn input_too_large_for_the_tables_still_gets_an_answer_and_a_bound() {
    let (expr, model) = hard_bag(60);
    let search = NgramSearch::new(&model, 1.0, 1, None, Tolerance::PLAIN);
    let answer = search
        .best(&expr, &Limits::default().memory(50_000))
        .unwrap();
    assert_eq!(answer.status(), Status::Approximate);
    assert_eq!(answer.results()[0].words().len(), 60);
    let better = search
        .best(&expr, &Limits::default().work(3_000_000))
        .unwrap();
    assert!(answer.bound().unwrap() >= better.results()[0].score());
    assert!(
        answer
            .stopped_by()
            .unwrap()
            .to_string()
            .contains("Limits::memory")
    );
}

#[test]
fn a_deep_nest_is_charged_for_its_depth_and_still_answered() {
    let (_, model) = hard_bag(4);
    let nest = (0..1500).fold(Expr::word("w0"), |inner, _| {
        Expr::interleave([
            Expr::word("w1"),
            Expr::sequence([Expr::word("w2"), inner]).lock(),
        ])
    });
    let search = NgramSearch {
        heavy_work: 0.0,
        ..NgramSearch::new(&model, 1.0, 1, None, Tolerance::PLAIN)
    };
    let answer = search
        .best(&nest, &Limits::default().work(3_000_000))
        .unwrap();
    assert_eq!(
        (answer.status(), answer.stats().items()),
        (Status::Approximate, 0)
    );
    let result = &answer.results()[0];
    assert_eq!(result.words().len(), 3001);
    assert!((model.score(&result.sentence()).log10() - result.score()).abs() < 1e-6);
}
