//! Checks every method against brute force, the paper's parser and the other methods.

use proptest::prelude::*;

use super::*;
use crate::base::answer::Candidate;
use crate::models::grammar::testing::{grammars, leaves, ranked, tree_weight};
use crate::models::ngram::testing::{TestModel, models};
use crate::paper;
use crate::search::Search;
use crate::search::k_best::Tolerance;
use crate::testing::{expressions, language, seeded};

const WORDS: &[&str] = &["a", "b", "c"];
const SPARSE: Methods = Methods {
    dense: false,
    counts: false,
    models_apart: false,
    structure: Turn::Never,
};
const STRUCTURE: Methods = Methods {
    structure: Turn::First,
    ..SPARSE
};

fn search(grammar: &Grammar, methods: Methods) -> GrammarSearch<'_> {
    GrammarSearch {
        grammar,
        grammar_weight: 1.0,
        lm: None,
        lm_weight: 1.0,
        k: 1,
        beam: None,
        tolerance: Tolerance::PLAIN,
        methods,
    }
}

fn methods() -> impl Strategy<Value = Methods> {
    prop::sample::select(
        &[
            Methods::ALL,
            SPARSE,
            STRUCTURE,
            Methods {
                dense: false,
                ..Methods::ALL
            },
        ][..],
    )
}

/// Random grammars, mixed with grammars that accept nearly every sentence.
fn rich_grammars() -> impl Strategy<Value = Grammar> {
    let weights = prop::collection::vec(prop::sample::select(&[0.1, 0.23, 0.5, 0.9, 1.0][..]), 14);
    let full = (weights, any::<bool>()).prop_map(|(weights, has_empty)| {
        let last = if has_empty { "B ->" } else { "B -> 'b'" };
        let rules = [
            "S -> A B",
            "S -> S A",
            "S -> B S 'c'",
            "S -> A",
            "A -> B A",
            "A -> 'a'",
            "A -> 'b'",
            "A -> 'c' S",
            "B -> 'c'",
            "B -> 'a' 'b' A",
            "B -> S",
            "B -> B B",
            "A -> 'c'",
            last,
        ];
        let lines = rules
            .iter()
            .zip(weights)
            .map(|(rule, weight)| format!("{rule} [{weight}]\n"));
        lines.collect::<String>().parse().unwrap()
    });
    prop_oneof![grammars(WORDS), full]
}

/// Bags of words, choices and optional words.
fn bags() -> impl Strategy<Value = Expr> {
    let item = prop::sample::select(
        &[
            "a",
            "a",
            "b",
            "b",
            "c",
            "c",
            "[a]",
            "(/0.3/ b | /2/ c)",
            "(/0.5/ () | c | z)",
        ][..],
    );
    prop::collection::vec(item, 2..=6)
        .prop_map(|items| format!("{{{}}}", items.join(" ")).parse().unwrap())
}

/// Bags with words before or after them, of which the integer program takes only some.
fn bags_with_end_words() -> impl Strategy<Value = Expr> {
    let item = prop::sample::select(&["a", "b", "c", "[a]", "(/0.3/ b | /2/ c)"][..]);
    let end =
        || prop::sample::select(&["", "a", "b", "c", "(/3/ c | z)", "[b]", "(a | b)", "c a"][..]);
    let brackets = prop::sample::select(&[["", ""], ["", ""], ["<", ">"], ["[", "]"]][..]);
    (end(), brackets, prop::collection::vec(item, 2..=4), end()).prop_map(
        |(before, [open, close], items, after)| {
            let items = items.join(" ");
            format!("{before} {open}{{{items}}}{close} {after}")
                .parse()
                .unwrap()
        },
    )
}

/// Nested bags, locks and sequences over up to about twelve words, some of them optional.
fn structures() -> impl Strategy<Value = Expr> {
    let leaf =
        prop::sample::select(&["a", "a", "b", "b", "c", "c", "[a]", "(/0.3/ b | /2/ <c a>)"][..]);
    let nested = leaf
        .prop_map(str::to_owned)
        .prop_recursive(3, 10, 3, |inner| {
            let brackets = [
                ["<{", "}>"],
                ["<{", "}>"],
                ["{", "}"],
                ["(", ")"],
                ["<", ">"],
            ];
            (
                prop::sample::select(brackets.to_vec()),
                prop::collection::vec(inner, 2..=3),
            )
                .prop_map(|([open, close], parts)| format!("{open}{}{close}", parts.join(" ")))
        });
    prop::collection::vec(nested, 2..=3)
        .prop_map(|parts| format!("{{{}}}", parts.join(" ")))
        .prop_filter("few words", |text| {
            text.matches(['a', 'b', 'c']).count() <= 12
        })
        .prop_map(|text| text.parse().unwrap())
}

fn inputs() -> impl Strategy<Value = Expr> {
    prop_oneof![3 => expressions(WORDS, 6), 1 => bags()]
}

/// Checks every claim of an answer against brute force.
fn check(search: &GrammarSearch, model: Option<&TestModel>, expr: &Expr, answer: &Answer) {
    let lm = |words: &[String]| {
        model
            .filter(|_| search.lm_weight > 0.0)
            .map_or(0.0, |model| search.lm_weight * model.score(words))
    };
    let mut expected = ranked(expr, search.grammar, search.grammar_weight);
    expected
        .iter_mut()
        .for_each(|(words, score)| *score += lm(words));
    expected.retain(|sentence| sentence.1 > NEVER);
    expected.sort_by(|a, b| b.1.total_cmp(&a.1));
    let slack = if model.is_some() { 1e-4 } else { 1e-6 };
    let results = answer.results();
    for (rank, result) in results.iter().enumerate() {
        let (_, score) = expected
            .iter()
            .find(|known| known.0 == result.words)
            .expect("an accepted sentence");
        assert!(
            (score - result.score).abs() < slack,
            "{result:?} scores {score}"
        );
        assert!(
            results[..rank]
                .iter()
                .all(|earlier| earlier.words != result.words && earlier.score >= result.score)
        );
        let tree = result.tree().unwrap();
        assert_eq!(leaves(tree), result.words);
        let best = crate::models::grammar::testing::best_derivation(search.grammar, &result.words)
            .unwrap();
        assert!((tree_weight(search.grammar, tree) - best).abs() < 1e-8);
    }
    if let (Some(bound), Some(best)) = (answer.bound(), expected.first()) {
        assert!(bound > best.1 - slack, "{answer:?} misses {best:?}");
    }
    if matches!(answer.status(), Status::Optimal | Status::None) {
        assert_eq!(results.len(), expected.len().min(search.k), "{answer:?}");
        assert!(
            results
                .iter()
                .zip(&expected)
                .all(|(result, known)| (result.score - known.1).abs() < slack),
            "{answer:?} for {expected:?}"
        );
    }
}

fn is_proven(answer: &Answer) -> bool {
    matches!(answer.status(), Status::Optimal | Status::None)
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_method_agrees_with_brute_force(
        grammar in rich_grammars(), expr in inputs(), methods in methods(),
        k in prop::sample::select(&[1, 1, 2, 5, 1000][..]),
        grammar_weight in prop::sample::select(&[1.0, 1.0, 0.0, 2.5][..]),
    ) {
        let search = GrammarSearch { k, grammar_weight, ..search(&grammar, methods) };
        let answer = search.best(&expr, &Limits::default()).unwrap();
        prop_assert!(is_proven(&answer), "{answer:?}");
        check(&search, None, &expr, &answer);
    }

    #[test]
    fn words_around_a_bag_stay_in_place(grammar in rich_grammars(), expr in bags_with_end_words(), k in 1..3usize) {
        let search = GrammarSearch { k, ..search(&grammar, Methods { dense: false, ..Methods::ALL }) };
        let answer = search.best(&expr, &Limits::default()).unwrap();
        prop_assert!(is_proven(&answer), "{answer:?}");
        check(&search, None, &expr, &answer);
    }

    #[test]
    fn the_scores_are_those_of_the_papers_parser(grammar in rich_grammars(), expr in expressions(WORDS, 5), k in 1..4usize) {
        let scores = |answer: Answer| answer.results().iter().map(Candidate::score).collect::<Vec<_>>();
        let fast = scores(Search::new().grammar(&grammar).k(k).best(&expr).unwrap());
        let literal = scores(paper::best(&expr, &grammar, 1.0, k, &Limits::default()).unwrap());
        prop_assert_eq!(fast.len(), literal.len());
        prop_assert!(fast.iter().zip(literal).all(|(fast, literal)| (fast - literal).abs() < 1e-6));
    }

    #[test]
    fn spans_join_into_exactly_the_sentences_of_the_expression(expr in expressions(&["a", "b", "c", "d", "e"], 6)) {
        let grammar = "S -> S S | 'a' | 'b' | 'c' | 'd' | 'e' |".parse().unwrap();
        let answer = GrammarSearch { k: 100_000, ..search(&grammar, SPARSE) }.best(&expr, &Limits::default()).unwrap();
        let found: std::collections::BTreeSet<_> = answer.results().iter().map(|result| &result.words).collect();
        prop_assert!(found.into_iter().eq(language(&expr).keys()));
    }

    #[test]
    fn two_models_rank_by_their_weighted_sum(
        grammar in rich_grammars(), model in models(WORDS), expr in inputs(), methods in methods(), k in 1..4usize,
        (grammar_weight, lm_weight) in prop::sample::select(&[(1.0, 1.0), (0.0, 1.0), (2.0, 0.5)][..]),
    ) {
        let search = GrammarSearch { lm: Some(&model.model), k, grammar_weight, lm_weight, ..search(&grammar, methods) };
        let answer = search.best(&expr, &Limits::default()).unwrap();
        prop_assert!(is_proven(&answer), "{answer:?}");
        check(&search, Some(&model), &expr, &answer);
    }

    #[test]
    fn narrow_beams_and_starved_budgets_claim_nothing_false(
        grammar in rich_grammars(), model in prop::option::of(models(WORDS)), expr in inputs(), methods in methods(), k in 1..4usize,
        beam in prop::option::of(1..5usize), work in 6..18u32, memory in 12..22u32,
    ) {
        let search = GrammarSearch { lm: model.as_ref().map(|model| &*model.model), k, beam, ..search(&grammar, methods) };
        for limits in [Limits::default().work(1 << work), Limits::default().memory(1 << memory)] {
            check(&search, model.as_ref(), &expr, &search.best(&expr, &limits).unwrap());
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_structure_search_agrees_with_the_sparse_chart_on_larger_structures(
        grammar in rich_grammars(), model in prop::option::of(models(WORDS)), expr in structures(), k in 1..4usize,
    ) {
        let lm = model.as_ref().map(|model| &*model.model);
        let [structure, sparse] = [STRUCTURE, SPARSE].map(|methods| {
            GrammarSearch { lm, k, ..search(&grammar, methods) }.best(&expr, &Limits::default()).unwrap()
        });
        prop_assert!(is_proven(&structure) && structure.results().len() == sparse.results().len());
        prop_assert!(structure.results().iter().zip(sparse.results()).all(|(a, b)| (a.score - b.score).abs() < 1e-5));
    }

    #[test]
    fn every_guide_and_every_pass_covers_the_best_sentence(
        grammar in rich_grammars(), model in prop::option::of(models(WORDS)), expr in structures(),
    ) {
        let search = GrammarSearch { lm: model.as_ref().map(|model| &*model.model), ..search(&grammar, SPARSE) };
        if let Some(best) = search.best(&expr, &Limits::default()).unwrap().results().first().filter(|it| !it.words.is_empty()) {
            structure::tests::check_stages(&search, &expr, best.score);
        }
    }

    #[test]
    fn the_integer_program_agrees_with_the_chart_on_larger_bags(
        grammar in rich_grammars(), words in prop::collection::vec(prop::sample::select(WORDS), 8..16),
    ) {
        let bag = Expr::interleave(words);
        let [by_counts, by_chart] = [Methods::ALL, SPARSE].map(|methods| search(&grammar, methods).best(&bag, &Limits::default()).unwrap());
        prop_assert!(is_proven(&by_counts) && by_counts.status() == by_chart.status());
        prop_assert!((by_counts.bound().unwrap_or(0.0) - by_chart.bound().unwrap_or(0.0)).abs() < 1e-6);
    }
}

#[test]
fn counts_that_the_start_symbol_does_not_reach_are_no_tree() {
    // The loop on L balances by itself, but only the costly rule leads to it.
    let grammar = "S -> 'a' [1] | L [0.001]\nL -> L 'b' [1] | 'a' [1]"
        .parse()
        .unwrap();
    let methods = Methods {
        dense: false,
        ..Methods::ALL
    };
    let answer = search(&grammar, methods)
        .best(&"{b a b b}".parse().unwrap(), &Limits::default())
        .unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert_eq!(answer.results()[0].sentence(), "a b b b");
    assert!((answer.results()[0].score() + 3.0).abs() < 1e-9);
}

#[test]
fn a_bag_between_two_words_is_an_integer_program() {
    let grammar =
        "S -> S S [0.5] | 'a' S 'b' [0.9] | 'b' S 'a' [0.1] | 'a' 'b' [1] | 'b' 'a' [0.1]"
            .parse()
            .unwrap();
    let expr: Expr = format!("b {{{}}} a", "a b ".repeat(20)).parse().unwrap();
    let answer = Search::new().grammar(&grammar).best(&expr).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert_eq!(answer.stats().engine(), "counts");
    let best = 0.1f64.log10() + 19.0 * 0.9f64.log10();
    assert!((answer.results()[0].score() - best).abs() < 1e-9);
}

#[test]
fn the_structure_search_proves_a_tree_under_the_english_grammar() {
    let tree = "<{<{the little girl <{who lives <{near <{the river}>}>}>}> found <{a small dog}> \
                <{in <{the old garden}>}> yesterday}>";
    let (grammar, expr) = (Grammar::english(), tree.parse().unwrap());
    let [structure, sparse] = [STRUCTURE, SPARSE].map(|methods| {
        search(&grammar, methods)
            .best(&expr, &Limits::default())
            .unwrap()
    });
    assert_eq!(
        (structure.status(), structure.stats().engine()),
        (Status::Optimal, "structure")
    );
    assert!((structure.results()[0].score() - sparse.results()[0].score()).abs() < 1e-6);
}

#[test]
fn the_structure_search_takes_rules_of_any_length() {
    let long = "A ".repeat(60);
    let rules =
        format!("S -> S A [0.5] | A [0.5] | {long} [1]\nA -> 'a' [1] | 'b' [0.5] | 'c' [0.2]");
    let (grammar, expr) = (rules.parse().unwrap(), "{<{a b c}> a}".parse().unwrap());
    let answer = search(&grammar, STRUCTURE)
        .best(&expr, &Limits::default())
        .unwrap();
    assert_eq!(
        (answer.status(), answer.stats().engine()),
        (Status::Optimal, "structure")
    );
    assert!((answer.results()[0].score() - (0.1 * 0.5f64.powi(4)).log10()).abs() < 1e-9);
}

#[test]
fn nested_clauses_take_polynomial_work() {
    let work = |depth: usize| {
        let (mut expr, mut rules) = ("end".to_owned(), format!("%start S{depth}\nS0 -> 'end'\n"));
        for level in 1..=depth {
            expr = format!("<p{level} & q{level} & v{level} {expr}>");
            let (p, inner) = (format!("P{level}"), format!("'v{level}' S{}", level - 1));
            rules += &format!(
                "{p} -> 'p{level}' | 'q{level}'\nS{level} -> {p} {inner} {p} | {inner} {p} {p}\n"
            );
        }
        let answer = Search::new()
            .grammar(&rules.parse().unwrap())
            .best(expr.parse::<Expr>().unwrap())
            .unwrap();
        assert_eq!(answer.status(), Status::Optimal);
        answer.stats().work()
    };
    assert!(work(32) < 32 * work(16));
}

#[test]
fn a_bag_wider_than_a_signature_and_the_inline_counts_is_ordered() {
    let words: Vec<String> = (0..140).map(|n| format!("w{n}")).collect();
    let rules: String = (0..140)
        .map(|n| format!("S{n} -> 'w{n}' S{}\n", n + 1))
        .collect();
    let grammar = (rules + "S140 ->").parse().unwrap();
    let bag = Expr::interleave(words.iter().rev().map(String::as_str));
    let answer = Search::new().grammar(&grammar).best(&bag).unwrap();
    assert_eq!(answer.results()[0].words(), words);
}

#[test]
fn the_english_grammar_proves_a_bag_of_twenty_words() {
    let bag = "{yesterday house her to it took she and dog small a found river the near lives who girl little the}";
    let answer = Search::new()
        .k(3)
        .best(bag.parse::<Expr>().unwrap())
        .unwrap();
    assert_eq!(
        (answer.status(), answer.results().len()),
        (Status::Optimal, 3)
    );
}
