//! Shared by the property tests: random expressions with free words, and their sentences by brute
//! force.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::sets::expr::{ANY, Expr, GAP, Kind};
use crate::testing::{expressions, language};

/// Random expressions over `words`, among which `$any` and `$gap` are the free words.
pub(crate) fn free_expressions(
    words: &'static [&'static str],
    longest: usize,
) -> BoxedStrategy<Expr> {
    let freed = |expr: Expr| {
        replaced(&expr, &|leaf| match leaf.words()[..] {
            [ANY] => Expr::any(),
            [GAP] => Expr::gap(),
            _ => leaf.clone(),
        })
    };
    let in_a_gap = |(expr, is_open)| {
        if is_open {
            Expr::interleave([Expr::gap(), expr])
        } else {
            expr
        }
    };
    (
        expressions(words, longest).prop_map(freed),
        prop::bool::weighted(0.3),
    )
        .prop_map(in_a_gap)
        .prop_filter("few enough gaps for brute force", |expr| {
            expr.to_string().matches(GAP).count() < 4
        })
        .boxed()
}

fn replaced(expr: &Expr, leaf: &dyn Fn(&Expr) -> Expr) -> Expr {
    let mut parts = expr.kind().children().map(|part| replaced(part, leaf));
    match expr.kind() {
        Kind::Sequence(_) => Expr::sequence(parts),
        Kind::Interleave(_) => Expr::interleave(parts),
        Kind::Choice(old) => Expr::weighted_choice(old.iter().map(|it| it.0).zip(parts)).unwrap(),
        Kind::Lock(_) => parts.next().unwrap().lock(),
        _ => leaf(expr),
    }
}

/// The sentences of at most `longest` words with their weights, where the free words still stand as
/// `$any` and, for each word of a gap, as `$gap`.
pub(crate) fn patterns(expr: &Expr, longest: usize) -> BTreeMap<Vec<String>, f64> {
    let written_out = replaced(expr, &|leaf| match leaf.kind() {
        Kind::Any => Expr::word(ANY),
        Kind::Gap => {
            Expr::choice((0..=longest).map(|words| Expr::sequence(vec![GAP; words]))).unwrap()
        }
        _ => leaf.clone(),
    });
    let mut all = language(&written_out);
    all.retain(|words, _| words.len() <= longest);
    all
}

/// The same with every way to fill them. `fillers` gets the name of a free word.
pub(crate) fn free_language(
    expr: &Expr,
    longest: usize,
    fillers: &dyn Fn(&str) -> Vec<&'static str>,
) -> BTreeMap<Vec<String>, f64> {
    let mut all = BTreeMap::new();
    for (pattern, weight) in patterns(expr, longest) {
        let mut sentences = vec![Vec::new()];
        for word in &pattern {
            let options = if [ANY, GAP].contains(&&**word) {
                fillers(word)
            } else {
                vec![&**word]
            };
            let longer = |start: &Vec<String>| {
                Vec::from_iter(
                    options
                        .iter()
                        .map(|&next| [&start[..], &[next.to_owned()]].concat()),
                )
            };
            sentences = sentences.iter().flat_map(longer).collect();
        }
        for sentence in sentences {
            let best = all.entry(sentence).or_insert(weight);
            *best = weight.max(*best);
        }
    }
    all
}
