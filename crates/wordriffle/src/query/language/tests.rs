use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigUint;
use proptest::prelude::*;

use super::plan::{Plan, Precision};
use super::*;
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Budget;
use crate::testing::{expressions, language, seeded};

const FEW: &[&str] = &["a", "b", "c"];
const MANY: &[&str] = &["a", "a", "b", "b", "c", "d", "e", "f", "g", "h", "i", "j"];

fn within(text: &str, limits: &Limits) -> Language {
    Language::new(text.parse::<Expr>().unwrap(), limits).unwrap()
}

fn set(text: &str) -> Language {
    within(text, &Limits::default())
}

fn of(expr: &Expr) -> Language {
    Language::new(expr, &Limits::default()).unwrap()
}

fn exact(language: &Language) -> String {
    language.count().unwrap().exact().unwrap().to_string()
}

/// `pattern` once for each number below `count`, with the number in place of `N`.
fn numbered(count: usize, pattern: &str) -> String {
    (0..count)
        .map(|n| pattern.replace('N', &n.to_string()) + " ")
        .collect()
}

fn factorial(n: u32) -> BigUint {
    (1..=n).product()
}

fn overlapping_phrases() -> String {
    let phrase = |n: usize| {
        format!(
            "({} {} {} {})",
            FEW[n % 3],
            FEW[n / 3 % 3],
            FEW[n / 9 % 3],
            FEW[n / 27]
        )
    };
    format!("{{{}}}", (0..40).map(phrase).collect::<String>())
}

fn tally(samples: Samples, draws: usize) -> BTreeMap<Vec<String>, usize> {
    let mut tally = BTreeMap::new();
    for sentence in samples.take(draws) {
        *tally.entry(sentence.unwrap()).or_default() += 1;
    }
    tally
}

/// Draws every sentence 60 times on average. The chi-squared limit is beyond one in a million.
fn assert_uniform(expr: &Expr) {
    let expected = language(expr);
    let samples = of(expr).samples(1);
    assert_eq!(samples.distribution(), Distribution::Uniform);
    let tally = tally(samples, 60 * expected.len());
    assert!(tally.keys().eq(expected.keys()), "{expr}");
    let chi_squared: f64 = tally
        .values()
        .map(|&n| (n as f64 - 60.0).powi(2) / 60.0)
        .sum();
    let freedom = expected.len() as f64;
    assert!(
        chi_squared < freedom + 7.5 * freedom.sqrt() + 28.0,
        "{expr}: {chi_squared}"
    );
}

fn any_expression(longest: usize) -> impl Strategy<Value = Expr> {
    let locked = |words| expressions(words, 2).prop_map(Expr::lock);
    let optional = || expressions(FEW, 2).prop_map(Expr::optional);
    let single_word =
        prop::collection::vec(prop::sample::select(&["a", "b", "c", "d", ""][..]), 1..=3)
            .prop_map(|words| Expr::choice(words).unwrap());
    let beside_other_words = (expressions(FEW, longest - 2), expressions(&["x", "y"], 2));
    prop_oneof![
        expressions(FEW, longest),
        expressions(MANY, longest),
        prop::collection::vec(single_word, 2..=longest.min(5)).prop_map(Expr::interleave),
        beside_other_words.prop_map(|(a, b)| Expr::interleave([a, b])),
        prop::collection::vec(locked(FEW), 2..=3).prop_map(Expr::interleave),
        prop::collection::vec(optional(), 3).prop_map(Expr::sequence),
        prop::collection::vec(optional(), 2)
            .prop_map(|row| Expr::interleave([Expr::sequence(row), Expr::from_text("x")])),
        prop::collection::vec(expressions(MANY, 2), 3).prop_map(Expr::sequence),
    ]
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn lists_hold_each_sentence_once(expr in any_expression(6)) {
        let mut listed: Vec<_> = of(&expr).sentences().map(Result::unwrap).collect();
        listed.sort();
        prop_assert!(listed.iter().eq(language(&expr).keys()));
    }

    #[test]
    fn counts_are_exact_and_bounds_hold(expr in any_expression(7)) {
        let (expected, set) = (language(&expr).len(), of(&expr));
        prop_assert_eq!(exact(&set), expected.to_string());
        let normal = Normalized::new(&expr, &Limits::default()).unwrap();
        let Some(root) = normal.root.node else { return Ok(()) };
        let count = |precision| Plan::count(&normal.shape, root, precision, &mut Budget::new(&set.limits)).unwrap();
        prop_assert_eq!(count(Precision::OneTable), expected.into());
        prop_assert!(count(Precision::Superset) >= expected.into());
        prop_assert!(count(Precision::Derivations) >= expected.into());
        prop_assert!(count(Precision::Coarse) >= count(Precision::Derivations));
    }

    #[test]
    fn mismatches_are_at_the_first_wrong_word(
        expr in expressions(FEW, 5),
        words in prop::collection::vec(prop::sample::select(FEW).prop_map(String::from), 0..5),
    ) {
        let (all, set) = (language(&expr), of(&expr));
        for sentence in all.keys().take(20) {
            prop_assert_eq!(set.mismatch(&sentence.join(" ")).unwrap(), None);
        }
        let mismatch = set.mismatch(&words.join(" ")).unwrap();
        prop_assert_eq!(mismatch.is_none(), all.contains_key(&words));
        let Some(mismatch) = mismatch else { return Ok(()) };
        let fits = (0..=words.len()).rfind(|&n| all.keys().any(|s| s.starts_with(&words[..n]))).unwrap();
        let next: BTreeSet<_> = all.keys().filter_map(|s| s.strip_prefix(&words[..fits])?.first()).collect();
        prop_assert_eq!((mismatch.position(), mismatch.found()), (fits, words.get(fits).map(String::as_str)));
        prop_assert_eq!(BTreeSet::from_iter(mismatch.expected()), next);
        prop_assert_eq!(mismatch.may_end(), all.contains_key(&words[..fits]));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn samples_are_uniform(expr in any_expression(5)) {
        assert_uniform(&expr);
    }

    #[test]
    fn other_distributions_stay_in_the_set(expr in any_expression(6)) {
        let (all, starved) = (language(&expr), Language::new(&expr, &Limits::default().work(0)).unwrap());
        for sentence in starved.samples(2).take(20).chain(starved.weighted_samples(3).take(20)) {
            prop_assert!(all.contains_key(&sentence.unwrap()));
        }
    }
}

#[test]
fn sentences_that_lock_in_two_ways_are_counted_and_drawn_once() {
    for text in [
        "(<a b> c | a <b c>) & x y",
        "{<a b> a b x [y]}",
        "{<a b> <b a> a x}",
    ] {
        let expr = text.parse().unwrap();
        assert_eq!(exact(&of(&expr)), language(&expr).len().to_string());
        assert_uniform(&expr);
    }
}

#[test]
fn wide_bags_have_closed_forms() {
    let frugal = Limits::default().work(1_000_000);
    let count = |items: String| exact(&within(&format!("{{{items}}}"), &frugal));
    assert_eq!(count(numbered(5000, "wN")), factorial(5000).to_string());
    assert_eq!(
        count(numbered(10, "wN wN wN wN wN")),
        (factorial(50) / factorial(5).pow(10)).to_string()
    );
    assert_eq!(
        count(numbered(30, "<the wN>") + "the"),
        factorial(31).to_string()
    );
    let optional: BigUint = (0..=25)
        .map(|k| factorial(25) / factorial(k) / factorial(25 - k) * factorial(25 + k))
        .sum();
    assert_eq!(
        count(numbered(25, "[aN] (bN | cN)")),
        (optional << 25u8).to_string()
    );
    let bag = numbered(30, "wN");
    assert_eq!(
        count(format!("({{{bag} x}} | {{{bag} y}})")),
        (factorial(31) * 2u8).to_string()
    );
    let each = factorial(31) + factorial(30);
    assert_eq!(
        count(format!("({{{bag} [x]}} and {{{bag} [x]}})")),
        each.pow(2).to_string()
    );
}

#[test]
fn a_bag_of_many_optional_words_has_a_closed_form() {
    let expected = (1..=5000u32).fold(BigUint::from(1u8), |fewer, n| fewer * n + 1u8);
    let bag = set(&format!("{{{}}}", numbered(5000, "[wN]")));
    assert_eq!(exact(&bag), expected.to_string());
    assert_uniform(&"{[a] [b] [c | d] [<e f> | g]}".parse().unwrap());
}

#[test]
fn long_rows_of_optional_words_are_counted() {
    assert_eq!(exact(&set(&"[a] ".repeat(1000))), "1001");
    // The distinct subsequences of an alternating row: a Fibonacci number, less one.
    let (mut before, mut count) = (BigUint::ZERO, BigUint::from(1u8));
    for _ in 0..1000 {
        (before, count) = (count.clone(), count + before + 1u8);
    }
    assert_eq!(exact(&set(&"[a] [b] ".repeat(500))), count.to_string());
}

#[test]
fn overlapping_choices_of_words_are_counted_word_by_word() {
    let count = |items: String| exact(&set(&format!("{{{items}}}")));
    let star: BigUint = (0..=50)
        .map(|k| (factorial(50) / factorial(k)).pow(2) / factorial(50 - k))
        .sum();
    assert_eq!(count(numbered(50, "(the | wN)")), star.to_string());
}

#[test]
fn explosive_ambiguity_gives_a_bound_and_says_so() {
    let set = within(&overlapping_phrases(), &Limits::default().work(1_000_000));
    let count = set.count().unwrap();
    assert!(count.exact().is_none());
    assert_eq!(
        count.stopped_by().unwrap().kind(),
        ErrorKind::Limit(Limit::Work)
    );
    assert_eq!(
        count.upper_bound().to_string(),
        (factorial(160) / factorial(4).pow(40)).to_string()
    );
    let mut samples = set.samples(0);
    assert_eq!(
        (
            samples.distribution(),
            samples.next().unwrap().unwrap().len()
        ),
        (Distribution::Ways, 160)
    );
}

#[test]
fn one_cut_with_too_many_moves_meets_the_memory_limit() {
    let levels = (0..16).map(|n| format!("$a{} = <$a{n}> & <$a{n}> [a]\n", n + 1));
    let text = format!("$a0 = the | a cat\n{}$a16", levels.collect::<String>());
    let set = within(&text, &Limits::default().memory(16 << 20));
    let error = set.mismatch("the the cat").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
}

#[test]
fn huge_sets_are_listed_lazily() {
    for (text, length) in [
        (format!("{{{}}}", numbered(2000, "wN")), 2000),
        (format!("{{{}}}", numbered(40, "(the wN)")), 80),
        (numbered(100_000, "wN") + "(a | b | c)", 100_001),
        (format!("{{{}}}", numbered(2000, "<the wN>")), 4000),
        (overlapping_phrases(), 160),
    ] {
        let first: BTreeSet<_> = set(&text).sentences().take(3).map(Result::unwrap).collect();
        assert_eq!(Vec::from_iter(first.iter().map(Vec::len)), [length; 3]);
    }
}

/// The work grows with the square of the phrases, so this stands for 5,000 under the default budget.
#[test]
fn phrases_that_begin_alike_are_listed_within_the_budget() {
    let expr: Expr = format!("{{{}}}", numbered(1000, "<the wN>"))
        .parse()
        .unwrap();
    let language = Language::new(expr, &Limits::default().work(20_000_000)).unwrap();
    let first: BTreeSet<_> = language.sentences().take(3).map(Result::unwrap).collect();
    assert_eq!(first.len(), 3);
}

#[test]
fn a_wide_choice_is_listed_in_order() {
    let words: Vec<String> = (0..20_000).map(|n| format!("w{n}")).collect();
    assert!(
        set(&words.join("|"))
            .sentences()
            .flat_map(Result::unwrap)
            .eq(words)
    );
}

#[test]
fn a_list_that_dropped_cuts_ends_with_the_limit() {
    let rows: Vec<String> = (1..=12).map(|n| "a ".repeat(n)).collect();
    let listed: Vec<_> = within(&rows.join("& "), &Limits::default().work(5_000_000))
        .sentences()
        .collect();
    assert_eq!(listed[0].as_ref().unwrap().len(), 78);
    assert_eq!(
        listed[1].as_ref().unwrap_err().kind(),
        ErrorKind::Limit(Limit::Work)
    );
    assert_eq!(listed.len(), 2);
}

#[test]
fn weighted_samples_follow_the_factors() {
    let tally = tally(
        set("/7/ a | /2/ (b | b | c) | ()").weighted_samples(5),
        30_000,
    );
    for (&drawn, expected) in tally.values().zip([3000, 21_000, 4000, 2000]) {
        assert!(drawn.abs_diff(expected) < 300, "{tally:?}");
    }
}

#[test]
fn a_seed_fixes_the_samples() {
    let first = |seed| {
        set("{a b c d [e] <f g>}")
            .samples(seed)
            .next()
            .unwrap()
            .unwrap()
            .join(" ")
    };
    assert_eq!([first(1), first(2)], ["b d f g e a c", "b a e d c f g"]);
}

#[test]
fn matching_sees_through_spaces_accents_and_case() {
    let set = set(r#"{"New York" café}"#);
    assert_eq!(set.mismatch(" cafe\u{301}\tNew  York").unwrap(), None);
    assert_eq!(
        set.mismatch("café new york").unwrap().unwrap().expected(),
        ["New York"]
    );
    assert_eq!(
        set.ignore_case(true).mismatch("CAFÉ new york").unwrap(),
        None
    );
}

#[test]
fn deep_expressions_do_not_overflow_the_stack() {
    let set = set(&format!(
        "{} a {}",
        numbered(2000, "<wN ["),
        "]>".repeat(2000)
    ));
    assert_eq!(exact(&set), "2001");
    for mut samples in [set.samples(0), set.weighted_samples(0)] {
        let sentence = samples.next().unwrap().unwrap();
        assert_eq!(
            set.mismatch(&sentence[..sentence.len().min(50)].join(" "))
                .unwrap(),
            None
        );
    }
}
