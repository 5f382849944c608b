//! Checks the search, and every bound that it reports, against brute force.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use proptest::prelude::*;

use super::OrderScorer;
use crate::base::answer::{Answer, Status};
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::models::ngram::testing::{TestModel, models};
use crate::models::order::{OrderModel, OrderTrainer, Preferences};
use crate::models::scorer::Scorer;
use crate::search::Search;
use crate::sets::dependency::DependencyTree;
use crate::sets::dependency::testing::{
    orders, rich_trees, shuffled, spellings, table, tree_words, trees,
};
use crate::testing::seeded;

const WORDS: &[&str] = &["a", "b", "c", "d", "e", "f"];
const FORMS: &[&str] = &["a", "b", "c", "d", "e", "f", "unknown", "unseen"];

/// Arbitrary preferences, learnt from a few trees in random order.
static ORDER: LazyLock<OrderModel> = LazyLock::new(|| {
    let mut trainer = OrderTrainer::new();
    for seed in 0..40 {
        let relations = ["x", "y", "y:sub", "punct"];
        let word = |at: usize| {
            (
                FORMS[(at * 5 + seed) % 8],
                relations[(at + seed / 3) % 4],
                at.min(1 + at % 3),
            )
        };
        trainer.add_tree(&shuffled(&Vec::from_iter((0..8).map(word)), seed as u64));
    }
    trainer.finish().unwrap()
});

static VERSION_1: LazyLock<OrderModel> = LazyLock::new(|| {
    OrderModel::open(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/question-v1.order"
    ))
    .unwrap()
});

fn weights() -> impl Strategy<Value = (f64, f64)> {
    prop::sample::select(&[(1.0, 3.0), (1.0, 40.0), (1.0, 0.0), (0.0, 1.0), (0.2, 8.0)][..])
}

fn search(model: &TestModel, (lm_weight, order_weight): (f64, f64)) -> Search<'_> {
    let search = Search::new().word_order(&ORDER).order_weight(order_weight);
    search.lm(&model.model).lm_weight(lm_weight)
}

/// Each possible sentence with the score of its best order of nodes.
fn brute_force(
    tree: &DependencyTree,
    model: &TestModel,
    weights: (f64, f64),
    order_model: &OrderModel,
) -> BTreeMap<Vec<String>, f64> {
    let Preferences { pairs, successors } = order_model
        .preferences(tree, &mut Budget::new(&Limits::default()))
        .unwrap();
    let (mut by_order, mut sentences) = (BTreeMap::new(), BTreeMap::new());
    for order in orders(tree) {
        let place = |node| order.iter().position(|&other| other == node);
        let scores = pairs
            .iter()
            .map(|pair| pair.scores[usize::from(place(pair.nodes[0]) > place(pair.nodes[1]))]);
        let mut score: f64 = scores.sum();
        for family in &successors {
            let members = [family.head]
                .into_iter()
                .chain(tree.dependents(family.head));
            let members = Vec::from_iter(members);
            let (edge, mut last) = (members.len(), members.len());
            let sequence = order
                .iter()
                .filter_map(|node| members.iter().position(|it| it == node));
            for next in sequence.chain([edge]) {
                score += family.scores[last * (edge + 1) + next];
                last = next;
            }
        }
        for (words, factors) in spellings(tree, &order) {
            let best = by_order.entry(words).or_insert(f64::NEG_INFINITY);
            *best = best.max(weights.1 * score + factors);
        }
    }
    for (words, score) in by_order {
        let score = score
            + if weights.0 > 0.0 {
                weights.0 * model.score(&words)
            } else {
                0.0
            };
        if score.is_finite() {
            sentences.insert(words, score);
        }
    }
    sentences
}

fn check(
    answer: &Answer,
    truth: &BTreeMap<Vec<String>, f64>,
    k: usize,
) -> Result<(), TestCaseError> {
    let mut ranked = Vec::from_iter(truth.values().copied());
    ranked.sort_by(|a, b| b.total_cmp(a));
    let mut sentences = Vec::from_iter(answer.results().iter().map(|result| result.words()));
    sentences.sort();
    sentences.dedup();
    prop_assert_eq!(sentences.len(), answer.results().len());
    for result in answer.results() {
        prop_assert!(result.score() <= truth[result.words()] + 1e-4);
    }
    if let (Some(bound), Some(best)) = (answer.bound(), ranked.first()) {
        prop_assert!(
            bound.is_finite() && bound >= best - 1e-4,
            "{bound} is below {best}"
        );
    }
    if matches!(answer.status(), Status::Optimal | Status::None) {
        prop_assert_eq!(answer.results().len(), ranked.len().min(k));
        for (result, expected) in answer.results().iter().zip(ranked) {
            prop_assert!((result.score() - expected).abs() < 1e-4);
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_search_agrees_with_brute_force(
        tree in prop_oneof![trees(FORMS, 7), rich_trees(FORMS, 6)],
        is_old in prop::bool::weighted(0.2),
        model in models(WORDS),
        weights in weights(),
        k in prop::sample::select(&[1, 1, 3, 40][..]),
        width in 1..6usize,
        work in 0..30_000u64,
    ) {
        let order: &OrderModel = if is_old { &VERSION_1 } else { &ORDER };
        let truth = brute_force(&tree, &model, weights, order);
        let search = search(&model, weights).word_order(order).k(k);
        let answer = search.best(&tree).unwrap();
        for result in answer.results().iter().take(3) {
            prop_assert!((search.explain(&tree, result).unwrap().score() - result.score()).abs() < 1e-4);
        }
        prop_assert!(matches!(answer.status(), Status::Optimal | Status::None));
        check(&answer, &truth, k)?;
        check(&search.clone().beam(width).best(&tree).unwrap(), &truth, k)?;
        check(&search.limits(Limits::default().work(work)).best(&tree).unwrap(), &truth, k)?;
    }

    #[test]
    fn without_preferences_large_trees_score_as_their_expressions(
        words in tree_words(FORMS, 13),
        model in models(WORDS),
    ) {
        let tree = shuffled(&words, 0);
        let scores = |search: Search| Vec::from_iter(search.k(3).best(&tree).unwrap().results().iter().map(|result| result.score()));
        let (found, expected) = (scores(search(&model, (1.0, 0.0))), scores(Search::new().lm(&model.model)));
        prop_assert_eq!(found.len(), expected.len());
        prop_assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5));
    }

    #[test]
    fn ids_and_row_order_do_not_even_break_ties(
        words in tree_words(FORMS, 10),
        model in models(WORDS),
        weights in weights(),
    ) {
        let [a, b] = [1, 2].map(|seed| {
            let answer = search(&model, weights).best(shuffled(&words, seed)).unwrap();
            assert!(matches!(answer.status(), Status::Optimal | Status::None));
answer.best().map(|best| (best.sentence(), best.score()))
        });
        prop_assert_eq!(a, b);
    }
}

#[test]
fn a_family_too_wide_to_prove_gets_an_order_and_a_bound() {
    let words = Vec::from_iter((0..100).map(|at: usize| (FORMS[at % 8], "x", at.min(1))));
    let tree: DependencyTree = table(&words).parse().unwrap();
    let model =
        crate::models::ngram::NgramModel::from_arpa(crate::models::ngram::testing::TOY).unwrap();
    let search = Search::new()
        .word_order(&ORDER)
        .order_weight(0.0)
        .lm(&model)
        .k(2);
    for search in [
        search.clone().beam(4),
        search.limits(Limits::default().work(2_100_000)),
    ] {
        let answer = search.best(&tree).unwrap();
        let best = answer.best().unwrap();
        assert_eq!(best.words().len(), 100);
        assert!(answer.bound().unwrap() >= best.score());
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_scorer_for_other_engines_gives_the_same_scores(tree in rich_trees(FORMS, 6)) {
        let budget = &mut Budget::new(&Limits::default());
        let mut scorer = OrderScorer::new(&ORDER, 2.0, &tree, budget).unwrap();
        for order in orders(&tree).into_iter().step_by(5) {
            let (mut state, mut total) = scorer.start();
            for &node in &order {
                scorer.step(state, WordId(node as u32), |next, score| (state, total) = (next, total + score));
            }
            prop_assert!((total - scorer.shares(&order).iter().sum::<f64>()).abs() < 1e-9);
        }
    }
}
