use proptest::prelude::*;

use super::*;
use crate::models::grammar::testing::{grammars, ranked};
use crate::sets::expr::Expr;
use crate::testing::{expressions, seeded};

/// A bag of `size` words, and the rules that make each a W.
fn bag(size: usize) -> (Expr, String) {
    let words = || (0..size).map(|n| format!("w{n}"));
    (
        Expr::interleave(words()),
        words().map(|word| format!("\nW -> '{word}'")).collect(),
    )
}

#[test]
fn a_strict_grammar_finds_its_sentence_in_a_big_bag() {
    let order: Vec<String> = (0..200).map(|n| format!("w{}", n * 7 % 200)).collect();
    let grammar: Grammar = format!("S -> '{}'", order.join("' '")).parse().unwrap();
    let found = grammar.sentences(&bag(200).0, &Limits::default()).unwrap();
    assert_eq!(found.collect::<Result<Vec<_>>>().unwrap(), [order]);
}

#[test]
fn a_lax_grammar_streams_and_counts_up_to_a_limit() {
    let grammar: Grammar = format!("S -> S W | W{}", bag(40).1).parse().unwrap();
    let little_work = Limits::default().work(100_000);
    let streamed = grammar
        .sentences(&bag(40).0, &little_work)
        .unwrap()
        .take(10_000);
    assert_eq!(streamed.filter(Result::is_ok).count(), 10_000);
    assert_eq!(
        grammar
            .count(&bag(14).0, &Limits::default())
            .unwrap()
            .to_u64(),
        Some((1..=14).product())
    );
    assert_eq!(
        grammar.count(&bag(40).0, &little_work).unwrap_err().kind(),
        ErrorKind::Limit(Limit::Work)
    );
}

#[test]
fn prefixes_that_leave_the_same_to_do_are_counted_together() {
    // The nonterminals record the whole order of the words, but none of it matters later.
    let rules = (0..14).flat_map(|last| (0..14).map(move |next| (last, next)));
    let rules = rules.map(|(a, b)| format!("A{a} -> 'w{b}' A{b} | 'w{b}'\n"));
    let grammar: Grammar = rules.collect::<String>().parse().unwrap();
    let count = grammar.count(&bag(12).0, &Limits::default().work(20_000_000));
    assert_eq!(count.unwrap().to_u64(), Some((1..=12).product()));
}

#[test]
fn a_list_ends_after_its_error() {
    let grammar: Grammar = format!("S -> W W | W W S{}", bag(41).1).parse().unwrap();
    let found = grammar
        .sentences(&bag(41).0, &Limits::default().work(100_000))
        .unwrap();
    assert_eq!(
        found.map(|sentence| sentence.is_ok()).collect::<Vec<_>>(),
        [false]
    );
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn lists_and_counts_agree_with_brute_force(expr in expressions(&["a", "b"], 6), grammar in grammars(&["a", "b"])) {
        let mut expected: Vec<_> = ranked(&expr, &grammar, 1.0).into_iter().map(|(words, _)| words).collect();
        expected.sort();
        let limits = Limits::default();
        let mut listed: Vec<_> = grammar.sentences(&expr, &limits).unwrap().map(Result::unwrap).collect();
        listed.sort();
        prop_assert_eq!(&listed, &expected);

        let count = BigCount::from(expected.len() as u64);
        prop_assert_eq!(&grammar.count(&expr, &limits).unwrap(), &count);
        let mut forgetful = Walk::new(&grammar, &expr, Goal::Count, &limits).unwrap();
        (forgetful.cache_bytes, forgetful.small_state) = (0, 0);
        while forgetful.advance(u64::MAX).unwrap() == Progress::Sentence {}
        prop_assert_eq!(&forgetful.total, &count.0);
        let yields = forest_yields(&forgetful, &mut Budget::new(&limits)).unwrap();
        prop_assert_eq!(yields.count(), count.0);
    }

    #[test]
    fn a_list_can_change_to_the_forest_at_any_point(expr in expressions(&["a", "b"], 6), grammar in grammars(&["a", "b"]), head in 0..4usize) {
        let list = || grammar.sentences(&expr, &Limits::default()).unwrap();
        let mut changing = list();
        let mut listed: Vec<_> = changing.by_ref().take(head).map(Result::unwrap).collect();
        changing.turns.left = 0;
        listed.extend(changing.map(Result::unwrap));
        prop_assert_eq!(listed, list().map(Result::unwrap).collect::<Vec<_>>());
    }
}
