//! Shares against the scores of the search.

use proptest::prelude::*;

use crate::models::grammar::testing::grammars;
use crate::models::ngram::testing::{TOY, models};
use crate::sets::lattice::testing::{acceptors, lattices};
use crate::testing::{expressions, language, seeded};
use crate::*;

const WORDS: &[&str] = &["a", "b", "c"];

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn shares_add_up_to_the_score(
        (input, set) in prop_oneof![
            expressions(WORDS, 5).prop_map(|expr| (Candidates::from(&expr), language(&expr))),
            lattices(WORDS).prop_map(|test| (test.lattice().into(), test.language())),
        ],
        acceptor in prop::option::weighted(0.2, acceptors(WORDS)),
        lm in prop::option::of(models(WORDS)),
        grammar in prop::option::of(grammars(WORDS)),
        weights in [prop::sample::select(&[1.0, 0.0, 0.4][..]), prop::sample::select(&[1.0, 0.0, 2.0][..])],
    ) {
        let mut search = Search::new().k(3).lm_weight(weights[0]).grammar_weight(weights[1]);
        search = lm.iter().fold(search, |search, lm| search.lm(&lm.model));
        let acceptor = acceptor.map(|test| test.acceptor());
        search = acceptor.iter().fold(search, Search::acceptor);
        search = grammar.iter().fold(search, Search::grammar);
        for result in search.best(&input).unwrap().results() {
            let explanation = search.explain(&input, result).unwrap();
            prop_assert_eq!(explanation.shares().len(), result.words().len() + 1);
            prop_assert!((explanation.score() - result.score()).abs() < 1e-6);
            prop_assert!((explanation.factors() - set[result.words()]).abs() < 1e-9);
        }
    }
}

#[test]
fn each_word_gets_its_own_part() {
    let model = NgramModel::from_arpa(TOY).unwrap();
    let rules = "S -> NP 'dog' [0.1]\nNP -> 'the' N [0.01]\nN -> 'cat' [0.001]";
    let grammar: Grammar = rules.parse().unwrap();
    let search = Search::new().lm(&model).grammar(&grammar);
    let expr: Expr = "the (/0.1/ cat | /10/ dog) dog".parse().unwrap();
    let explanation = search
        .explain(&expr, &search.best(&expr).unwrap().results()[0])
        .unwrap();
    let parts = explanation.shares().iter().map(|share| {
        let [rules, factors] = [share.grammar().unwrap(), share.factors()].map(f64::round);
        (
            rules,
            factors,
            share.ngram_order().unwrap(),
            share.is_unknown(),
        )
    });
    assert_eq!(
        Vec::from_iter(parts),
        [
            (-3., 0., 2, false),
            (-3., -1., 3, false),
            (0., 0., 1, true),
            (0., 0., 1, false)
        ]
    );
    let fault = |sentence: &str| {
        let other = Search::new()
            .lm(&model)
            .best(Expr::from_text(sentence))
            .unwrap();
        search
            .explain(&expr, &other.results()[0])
            .unwrap_err()
            .to_string()
    };
    assert!(fault("the cat").contains("not among the candidates"));
    assert!(fault("the dog dog").contains("not accepted by the grammar"));
}
