//! Holds `optimal` to brute force under light weights, where a fixed tolerance would swallow the
//! models' differences.

use proptest::prelude::*;

use super::Search;
use super::ngram::tests::{MANY_WORDS, wide_expressions};
use crate::base::answer::{Answer, Status};
use crate::models::grammar::testing::{best_derivation, grammars};
use crate::models::ngram::testing::models;
use crate::sets::expr::Expr;
use crate::sets::lattice::testing::{acceptors, lattices};
use crate::testing::{expressions, language, seeded};

const WORDS: &[&str] = &["a", "b", "c"];

/// Checks that an answer is proven, and has the best of the scores to within `tolerance`.
fn check(
    answer: &Answer,
    scores: impl Iterator<Item = f64>,
    tolerance: f64,
) -> Result<(), TestCaseError> {
    let best = scores.filter(|score| score.is_finite()).reduce(f64::max);
    prop_assert_eq!(
        answer.status(),
        best.map_or(Status::None, |_| Status::Optimal)
    );
    if let Some((found, best)) = answer.best().zip(best) {
        prop_assert!(
            (found.score() - best).abs() < tolerance,
            "{answer:?} but {best}"
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_light_model_orders_a_wide_bag_as_well_as_a_heavy_one(
        words in prop::collection::vec(prop::sample::select(MANY_WORDS), 14..20),
        lm in models(MANY_WORDS),
        weight in prop::sample::select(&[1e-6, 1e-9, 1e-200][..]),
    ) {
        let (bag, search) = (Expr::interleave(words), Search::new().lm(&lm.model));
        let plain = search.best(&bag)?;
        let scores = plain.results().iter().map(|result| weight * result.score());
        check(&search.lm_weight(weight).best(&bag)?, scores, 2e-6 * weight)?;
    }

    #[test]
    fn a_light_model_breaks_the_ties_between_factors(expr in wide_expressions(), lm in models(MANY_WORDS)) {
        let search = Search::new().lm(&lm.model);
        let bag = Expr::interleave(expr.words());
        let choice = Expr::weighted_choice([(0.5, bag.clone()), (1e-3, Expr::word("a"))])?;
        if let Some(plain) = search.best(&bag)?.best() {
            let best = 0.5_f64.log10() + 1e-6 * plain.score();
            check(&search.lm_weight(1e-6).best(&choice)?, [best].into_iter(), 4e-12)?;
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_light_model_counts_beside_a_heavy_one(
        expr in expressions(WORDS, 6), lattice in lattices(WORDS), grammar in grammars(WORDS), lm in models(WORDS),
        (lm_weight, grammar_weight) in prop::sample::select(&[(1e-6, 1.0), (1.0, 1e-6), (1e-6, 1e-6)][..]),
    ) {
        let search = Search::new().lm(&lm.model).grammar(&grammar).lm_weight(lm_weight).grammar_weight(grammar_weight);
        let score = |(words, own): (Vec<String>, f64)| {
            Some(own + lm_weight * lm.score(&words) + grammar_weight * best_derivation(&grammar, &words)?)
        };
        check(&search.best(&expr)?, language(&expr).into_iter().filter_map(score), 1e-10)?;
        check(&search.best(lattice.lattice())?, lattice.language().into_iter().filter_map(score), 1e-10)?;
    }

    #[test]
    fn a_light_acceptor_still_ranks(expr in expressions(WORDS, 6), lm in acceptors(WORDS)) {
        let acceptor = lm.acceptor();
        let answer = Search::new().acceptor(&acceptor).lm_weight(1e-6).best(&expr)?;
        let scores = language(&expr).into_iter().map(|(words, own)| own + 1e-6 * lm.score(&words));
        check(&answer, scores, 4e-12)?;
    }
}
