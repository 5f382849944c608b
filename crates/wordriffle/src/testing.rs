//! Shared by the property tests: Definition 2 by brute force, and seeded random expressions.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::sets::expr::{Expr, Kind};

/// Settings for a property test that sees the same cases on every run. `PROPTEST_CASES` overrides
/// their number.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let asked = std::env::var("PROPTEST_CASES")
        .ok()
        .and_then(|cases| cases.parse().ok());
    ProptestConfig {
        cases: asked.unwrap_or(cases),
        rng_seed: RngSeed::Fixed(2004),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Random weighted expressions over `words`, with sentences of at most `longest` words.
pub(crate) fn expressions(words: &'static [&'static str], longest: usize) -> BoxedStrategy<Expr> {
    let leaf = prop_oneof![12 => prop::sample::select(words).prop_map(Expr::word), 1 => Just(Expr::empty())];
    leaf.prop_recursive(4, 14, 3, |inner| {
        let several = || prop::collection::vec(inner.clone(), 2..=4);
        let factor = prop::sample::select(&[1.0, 1.0, 0.3, 0.5, 2.5][..]);
        prop_oneof![
            3 => several().prop_map(Expr::sequence),
            5 => several().prop_map(Expr::interleave),
            2 => (inner.clone(), inner.clone()).prop_map(|(twice, once)| Expr::interleave([&twice, &once, &twice])),
            2 => prop::collection::vec((factor, inner.clone()), 1..=3)
                .prop_map(|alternatives| Expr::weighted_choice(alternatives).unwrap()),
            2 => inner.clone().prop_map(Expr::optional),
            2 => several().prop_map(|parts| Expr::sequence(parts).lock()),
            2 => several().prop_map(|parts| Expr::interleave(parts).lock()),
        ]
    })
    .prop_filter("short enough for brute force", move |expr| most_words(expr) <= longest)
    .boxed()
}

fn most_words(expr: &Expr) -> usize {
    let children = expr.kind().children().map(most_words);
    match expr.kind() {
        Kind::Word(_) => 1,
        Kind::Choice(_) => children.max().unwrap_or(0),
        _ => children.sum(),
    }
}

/// L(π): every sentence, with the log10 weight of its best way.
pub(crate) fn language(expr: &Expr) -> BTreeMap<Vec<String>, f64> {
    best_ways(
        sigma(expr)
            .into_iter()
            .map(|(units, weight)| (units.concat(), weight)),
    )
}

/// A string over Σ ∪ {◇}, as the pieces between the diamonds; empty pieces are left out.
type Units = Vec<Vec<String>>;

/// All the ways to put two such strings together.
type Join = fn(&[Vec<String>], &[Vec<String>]) -> Vec<Units>;

/// σ(π) of Definition 2, with weights.
fn sigma(expr: &Expr) -> BTreeMap<Units, f64> {
    let combine = |parts: &[Expr], join: Join| {
        parts
            .iter()
            .map(sigma)
            .fold(BTreeMap::from([(Units::new(), 0.0)]), |left, right| {
                best_ways(left.iter().flat_map(|(x, v)| {
                    right
                        .iter()
                        .flat_map(move |(y, w)| join(x, y).into_iter().map(move |z| (z, v + w)))
                }))
            })
    };
    match expr.kind() {
        Kind::Empty => BTreeMap::from([(vec![], 0.0)]),
        Kind::Word(word) => BTreeMap::from([(vec![vec![word.to_string()]], 0.0)]),
        Kind::Any | Kind::Gap => unreachable!("free words are written out first"),
        Kind::Lock(inner) => best_ways(language(inner).into_iter().map(|(words, weight)| {
            (
                if words.is_empty() {
                    vec![]
                } else {
                    vec![words]
                },
                weight,
            )
        })),
        Kind::Choice(alternatives) => best_ways(alternatives.iter().flat_map(|(factor, expr)| {
            sigma(expr)
                .into_iter()
                .map(|(units, weight)| (units, weight + factor.log10()))
        })),
        Kind::Sequence(parts) => combine(parts, |x, y| vec![[x, y].concat()]),
        Kind::Interleave(arguments) => combine(arguments, comb),
    }
}

fn comb(x: &[Vec<String>], y: &[Vec<String>]) -> Vec<Units> {
    if x.is_empty() || y.is_empty() {
        return vec![[x, y].concat()];
    }
    [(x, y), (y, x)]
        .into_iter()
        .flat_map(|(x, y)| {
            comb(&x[1..], y)
                .into_iter()
                .map(|tail| [&x[..1], &tail].concat())
        })
        .collect()
}

fn best_ways<K: Ord>(ways: impl Iterator<Item = (K, f64)>) -> BTreeMap<K, f64> {
    let mut best = BTreeMap::new();
    for (key, weight) in ways {
        best.entry(key)
            .and_modify(|old: &mut f64| *old = old.max(weight))
            .or_insert(weight);
    }
    best
}
