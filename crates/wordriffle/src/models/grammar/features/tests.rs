use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::*;
use crate::base::answer::Status;
use crate::query::parse::Parser;
use crate::search::{Engine, Search};
use crate::sets::expr::Expr;
use crate::testing::{expressions, language, seeded};

const AGREEMENT: &str = include_str!("../../../../../../examples/agreement.fcfg");

/// aⁿ bⁿ cⁿ, whose categories grow with the sentence.
const COUNTING: &str = "
    S -> A[N=?n] B[N=?n] C[N=?n]
    A[N=[S=?n]] -> 'a' A[N=?n]
    B[N=[S=?n]] -> 'b' B[N=?n]
    C[N=[S=?n]] -> 'c' C[N=?n]
    A[N=0] ->
    B[N=0] ->
    C[N=0] ->";

fn grammar(text: &str) -> Grammar {
    text.parse().unwrap()
}

fn expr(text: &str) -> Expr {
    text.parse().unwrap()
}

fn trees(grammar: &Grammar, text: &str) -> Vec<String> {
    let forest = Parser::new(grammar).parse(expr(text)).unwrap();
    let trees = forest
        .trees()
        .map(|it| it.unwrap().tree().unwrap().to_string());
    trees.collect()
}

fn sentences(grammar: &Grammar, input: &Expr) -> BTreeSet<String> {
    let sentences = grammar.sentences(input, &Limits::default()).unwrap();
    sentences.map(|words| words.unwrap().join(" ")).collect()
}

#[test]
fn values_unify() {
    for (wanted, offered, unifies) in [
        ("A[F=x]", "A[G=y]", true),
        ("A[F=x]", "A[F='x']", true),
        ("A[F=x]", "A[F=“x”]", true),
        ("A[F=x]", "A[F=y]", false),
        ("A[F=3]", "A[F=03]", true),
        ("A[F=3]", "A[F='3']", false),
        ("A[+F]", "A[F=True]", true),
        ("A[+F]", "A[F=1]", true),
        ("A[+inf]", "A[-inf]", false),
        ("A[F=[]]", "A[F=x]", false),
        ("A[F=[G=x]]", "A[F=B[H=y]]", true),
        ("A[F=B[]]", "A[F=C[]]", false),
        ("A[F=?v, G=?v]", "A[F=x, G=y]", false),
        ("A[F=?v, G=x]", "A[F=y, G=?v]", true),
        ("A[F=[H=x], G=[H=y]]", "A[F=(1)[], G->(1)]", false),
        ("A[F=[H=x], G=[I=y]]", "A[F=(1)[], G->(1)]", true),
        ("A[F=?v, G=?v]", "A[F=?w, G=[H=?w]]", true),
        ("A[F=[x, ?v]]", "A[F=[?w, y]]", true),
        ("A[F=[x]]", "A[F=[x, y]]", false),
        ("A[F=[x]]", "A[F=[]]", false),
        ("A[F={x, y}]", "A[F={y,'x'}]", true),
        ("A[F=(x, y)]", "A[F=(y, x)]", false),
        ("A[F=<f(x)>]", "A[F=<g(x)>]", false),
        ("A[F=((<b(?d(?n),@x)>)+?a+?b)]", "A[F=(/)]", true),
        ("A[F={?a+?b}, G=<app(?a,?b)> ]", "A[F={/}]", true),
        ("A[]", "A/B", false),
        ("A/?x", "A", false),
        ("A /?x", "A/B[F=x]", true),
        ("A[]/B[F=y]", "A[*slash*=B[F=x]]", false),
    ] {
        let text = format!("S -> {wanted}\n{offered} -> 'a'");
        assert_eq!(
            trees(&grammar(&text), "a").len(),
            usize::from(unifies),
            "{text}"
        );
    }
}

#[test]
fn labels_read_back() {
    for label in [
        "A[B=x,+C,-D,E=3,F='3',G='True']",
        "A[B=[C=D[]]]/E[F=x]/G",
        "A[B=?x1,C=?x1]/?x1",
        "A[B=(1)[D=x],C->(1)]",
        "(1)A[B->(1)]",
        "N'[B=x]/V-2''",
        "A[B=[x,?x1,[y]],C=(x,y),D={x}]",
    ] {
        let grammar = grammar(&format!("{label} -> 'a'"));
        let best = Parser::new(&grammar).parse("a".parse::<Expr>().unwrap());
        let best = best.unwrap().best().unwrap().unwrap();
        assert_eq!(best.tree().unwrap().label(), label);
    }
}

#[test]
fn every_engine_shows_the_features() {
    let grammar = grammar(AGREEMENT);
    let expected = "(S[+Q] what (Aux[NUM=pl] do) (NP[NUM=pl] (Det the) (N[NUM=pl] cats)) \
                    (VP[-FIN]/NP (V[-FIN,+OBJ] see) (NP/NP)))";
    for input in [
        "what (do | does) the cats see",
        "{what (do | does) the cats see}",
    ] {
        assert_eq!(trees(&grammar, input), [expected]);
        for (engine, k) in [(Engine::Auto, 1), (Engine::Auto, 500), (Engine::Paper, 1)] {
            let search = Search::new().grammar(&grammar).engine(engine).k(k);
            let answer = search.best(expr(input)).unwrap();
            let [best] = answer.results() else {
                panic!("{answer:?}")
            };
            assert_eq!(best.tree().unwrap().to_string(), expected);
            assert_eq!(
                search.explain(expr(input), best).unwrap().grammar(),
                Some(0.0)
            );
        }
        let forest = Parser::new(&grammar).parse(expr(input)).unwrap();
        let exported = forest.to_grammar().unwrap().to_string();
        assert_eq!(trees(&exported.parse().unwrap(), input), [expected]);
    }
}

#[test]
fn rules_count_once_where_their_instances_are_equal() {
    for (rules, count) in [
        ("S[N=?n] -> A[N=?n]\nS[N=pl] -> A[N=pl]", 1),
        ("S[N=pl] -> A\nS[N=pl] -> A[N=pl]", 2),
        ("S -> A[N=?n] | A[N=pl] | A[N=sg]", 1),
        ("S -> A[M=?m] | A[M=?k]", 2),
        ("S[F=<f(?n)>] -> A[N=?n]\nS[F=<g(?n)>] -> A[N=?n]", 2),
        ("S -> B\nB[F=<f>] -> A\nB[F=<g>] -> A", 2),
    ] {
        let grammar = grammar(&format!("%start S\n{rules}\nA[N=pl] -> 'a'"));
        assert_eq!(trees(&grammar, "a").len(), count, "{rules}");
    }
}

#[test]
fn the_start_symbol_is_a_category() {
    let first_rule = grammar("S[+A] -> 'a'\nS[-A] -> 'b'\nS/S -> 'c'");
    assert_eq!(trees(&first_rule, "a | b | c"), ["(S[+A] a)"]);
    let any = first_rule.with_start("S").unwrap();
    assert_eq!(trees(&any, "a | b | c").len(), 2);
    assert_eq!(
        trees(&any.clone().with_start("S/?x").unwrap(), "a | c"),
        ["(S/S c)"]
    );
    for wrong in ["T[+A]", "S[A", "S S"] {
        assert_eq!(
            any.clone().with_start(wrong).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
}

#[test]
fn case_can_be_ignored_and_rules_print_as_written() {
    let folded = grammar(AGREEMENT).ignore_case();
    assert_eq!(
        sentences(&folded, &expr("{A Cat (SLEEPS | sleep)}")),
        ["A Cat SLEEPS".into()].into()
    );
    let again = grammar(&folded.to_string());
    assert_eq!(again.rule_count(), folded.rule_count());
    assert_eq!(
        trees(&again, "what does a dog see"),
        trees(&folded, "what does a dog see")
    );
    assert!(folded.warnings().is_empty());
}

#[test]
fn semantic_values_are_left_out_with_a_warning() {
    let grammar = grammar(
        r"S[SEM=<?v(?n)>, Q=(?n + x)] -> N[SEM=?n, NUM=?k] V[SEM=?v, NUM=?k]
          N[SEM=<kim>, Q='x', NUM=sg] -> 'Kim'
          V[SEM=<\x.(walk(x) -> move(x))>, NUM=sg] -> 'walks'",
    );
    assert_eq!(
        trees(&grammar, "{Kim walks}"),
        ["(S (N[NUM=sg] Kim) (V[NUM=sg] walks))"]
    );
    let [warning] = grammar.warnings() else {
        panic!()
    };
    assert!(warning.to_string().ends_with("leave them out: SEM, Q"));
}

#[test]
fn categories_may_grow_with_the_input() {
    let counting = grammar(COUNTING);
    let found = sentences(&counting, &expr("{a a a a a [a] b b b b b c c c c c [c]}"));
    assert_eq!(found, ["a a a a a b b b b b c c c c c".into()].into());
    assert_eq!(trees(&counting, "a a b b c [c] [c]").len(), 1);
}

#[test]
fn endless_growth_meets_its_limit() {
    let rules = "S -> A\nA[F=[G=?x]] -> A[F=?x]\nA[F=[H=?x]] -> A[F=?x]\nA[F=x] -> 'a'\nS -> 'b'";
    let (endless, limit) = (grammar(rules), ErrorKind::Limit(Limit::FeatureDepth));
    for input in ["a", &format!("{{{}}}", "[a] [b b] ".repeat(20))] {
        let error = Parser::new(&endless).parse(expr(input)).unwrap_err();
        assert_eq!(error.kind(), limit);
        assert!(
            error.to_string().contains("100 levels, in a rule for A;"),
            "{error}"
        );
    }
    let answer = Search::new().grammar(&endless).best(expr("a")).unwrap();
    assert_eq!(
        (answer.status(), answer.stopped_by().unwrap().kind()),
        (Status::GaveUp, limit)
    );
    assert_eq!(trees(&endless, "b"), ["(S b)"]);

    let count = |depth| {
        grammar(COUNTING).count(expr("a a b b c c"), &Limits::default().feature_depth(depth))
    };
    assert_eq!(count(1).unwrap_err().kind(), limit);
    assert_eq!(count(2).unwrap().to_string(), "1");
}

#[test]
fn a_search_falls_back_on_the_categories_of_short_phrases() {
    // Each way to bracket some words is a category of T, and no other phrase needs one.
    let rules = "S -> 'a' S [0.5] | 'b' [1] | T [0.1]\nT[F=[L=?x, R=?y]] -> T[F=?x] T[F=?y] [1]\n\
                 T[F=x] -> 'c' [1]";
    let input = expr(&format!("{{a a b {}}}", "[c] ".repeat(30)));
    let limits = Limits::default().work(400_000);
    let best = |rules: &str| {
        let grammar = grammar(rules);
        let error = grammar.count(&input, &limits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Work));
        let search = Search::new().grammar(&grammar).limits(limits.clone());
        search.best(&input).unwrap()
    };
    let weighted = best(rules);
    assert_eq!(weighted.results()[0].sentence(), "a a b");
    assert_eq!(
        (weighted.status(), weighted.bound()),
        (Status::Approximate, Some(0.0))
    );
    let plain = best(&rules.replace("[0.5]", "[1]").replace("[0.1]", "[1]"));
    assert_eq!(plain.status(), Status::Optimal);
    assert_eq!(
        plain.results()[0].tree().unwrap().to_string(),
        "(S a (S a (S b)))"
    );
    let heavy = best(&rules.replace("[0.1]", "[2]"));
    assert_eq!((heavy.status(), heavy.bound()), (Status::Approximate, None));
}

#[test]
fn a_rejection_gives_the_longest_prefix() {
    let grammar = grammar(AGREEMENT);
    let parser = Parser::new(&grammar);
    let rejection = parser.rejection(expr("two cats sleeps")).unwrap();
    assert_eq!(rejection.prefix(), ["two", "cats"]);
    assert!(rejection.is_complete());
    assert_eq!(
        parser.rejection(expr("a fox")).unwrap().missing_words(),
        ["fox"]
    );
    assert!(parser.rejection(expr("two cats sleep")).is_none());
    for input in ["two cats sleeps", "{a cats sleep}", "a fox", "()"] {
        let answer = Search::new().grammar(&grammar).best(expr(input)).unwrap();
        assert_eq!(answer.status(), Status::None);
    }
}

#[test]
fn a_backslash_continues_a_category() {
    let grammar = grammar("S[A=x, \\\n  B=y] -> \\\n 'a'\n");
    assert_eq!(trees(&grammar, "a"), ["(S[A=x,B=y] a)"]);
}

#[test]
fn errors_give_place_and_cause() {
    let deep = format!("S{} -> 'a'", "[F=".repeat(100_000));
    for (text, expected) in [
        ("S -> A[F=x", "line 1, column 7: this [ is never closed"),
        ("S[F=x -> A", "column 2: this [ is never closed"),
        ("S[F=x G=y] -> A", "column 7: a comma or a ] is missing"),
        (
            "S[F=x, \\\n G] -> A",
            "line 2, column 2: the feature G has no value",
        ),
        ("S[F=x, \\", "line 1, column 8: a feature is missing"),
        ("S -> A[sg]", "the feature sg has no value"),
        ("S[F=] -> A", "column 5: a value is missing"),
        ("S[F=x, +F] -> A", "column 8: the feature F is given twice"),
        ("S[F->(1)] -> A", "refers to no value"),
        ("S[F=(1)[], G=(1)[]] -> A", "(1) marks two values"),
        ("S[F='x] -> A", "column 5: this quote is never closed"),
        ("S[F=<f(x)] -> A", "column 5: this < is never closed"),
        ("S[F=(x y)] -> A", "column 5: this ( is never closed"),
        ("S[*span*=1] -> A", "not a special feature"),
        ("S -> ?x[F=y]", "column 6: this category has no fixed name"),
        ("S[F=x] -> A / B", "column 13: a category is missing"),
        ("S[F=x] -> A,", "column 12: A, is not a category"),
        ("%start T\nS[F=x] -> 'a'", "the start symbol T has no rules"),
        ("S[F=x] -> S [2] | 'a' [1]", "gains weight"),
        (
            "#riffle grammar 1\nS[F=x] -> 'a'\n#riffle end",
            "takes no settings",
        ),
        (&deep, "nests deeper than 100 levels"),
    ] {
        let error = text.parse::<Grammar>().unwrap_err().to_string();
        assert!(error.contains(expected), "{text:.40} gave {error}");
    }
}

/// A category's name, and for two features an index into [`VALUES`] or none.
type Category = (usize, [Option<usize>; 2]);

/// A rule's left side, its categories or words, and its weight.
type TestRule = (Category, Vec<Result<Category, &'static str>>, f64);

const VALUES: [&str; 4] = ["x", "y", "?u", "?v"];
const WORDS: &[&str] = &["a", "b", "c"];

fn rules() -> impl Strategy<Value = Vec<TestRule>> {
    let category = || {
        (
            0..2usize,
            [(); 2].map(|()| prop::option::of(0..VALUES.len())),
        )
    };
    let child = prop_oneof![
        category().prop_map(Ok),
        prop::sample::select(WORDS).prop_map(Err)
    ];
    let weight = prop::sample::select(&[1.0, 0.5, 0.1][..]);
    prop::collection::vec(
        (category(), prop::collection::vec(child, 0..4), weight),
        4..12,
    )
}

/// The rules, where `spell` gives the ways to write a category under an assignment to the variables.
fn written(rules: &[TestRule], spell: impl Fn(&Category, usize) -> Vec<String>) -> String {
    let mut lines = BTreeSet::new();
    for ((lhs, rhs, weight), assignment) in
        rules.iter().flat_map(|rule| (0..4).map(move |n| (rule, n)))
    {
        let mut rows: Vec<String> = spell(lhs, assignment)
            .iter()
            .map(|it| format!("{it} ->"))
            .collect();
        for child in rhs {
            let ways = child.map_or_else(
                |word| vec![format!("'{word}'")],
                |it| spell(&it, assignment),
            );
            rows = (rows.iter())
                .flat_map(|row| ways.iter().map(move |way| format!("{row} {way}")))
                .collect();
        }
        lines.extend(rows.iter().map(|row| format!("{row} [{weight}]\n")));
    }
    lines.into_iter().collect()
}

fn with_features(rules: &[TestRule]) -> Grammar {
    let rules = written(rules, |&(name, values), _| {
        let features = ["F", "G"].into_iter().zip(values);
        let features =
            features.filter_map(|(feature, value)| Some(format!("{feature}={},", VALUES[value?])));
        vec![format!("N{name}[{}]", features.collect::<String>())]
    });
    grammar(&format!("S -> N0[] [1]\n{rules}"))
}

/// The same language, with a plain nonterminal for each choice of values.
fn multiplied_out(rules: &[TestRule]) -> Grammar {
    let rules = written(rules, |&(name, values), assignment| {
        let allows = |at: usize, choice: usize| match values[at] {
            Some(variable @ 2..) => choice == assignment >> (variable - 2) & 1,
            value => value.is_none_or(|value| value == choice),
        };
        let choices = (0..4).filter(|both| allows(0, both & 1) && allows(1, both >> 1));
        choices.map(|both| format!("N{name}_{both}")).collect()
    });
    grammar(&format!(
        "S -> N0_0 [1] | N0_1 [1] | N0_2 [1] | N0_3 [1]\n{rules}"
    ))
}

fn scores(grammar: &Grammar, input: &Expr, k: usize) -> BTreeMap<String, i64> {
    let answer = Search::new().grammar(grammar).k(k).best(input).unwrap();
    assert!(matches!(answer.status(), Status::Optimal | Status::None));
    assert!(
        answer
            .results()
            .iter()
            .all(|it| it.tree().unwrap().label() == "S")
    );
    let score = |score: f64| (score * 1e5).round() as i64;
    (answer.results().iter())
        .map(|it| (it.sentence(), score(it.score())))
        .collect()
}

/// `None` for infinitely many.
fn tree_count(grammar: &Grammar, input: &Expr) -> Option<u128> {
    let forest = Parser::new(grammar).parse(input).unwrap();
    forest.count().unwrap().to_string().parse().ok()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn features_agree_with_their_values_multiplied_out(rules in rules(), input in expressions(WORDS, 4)) {
        let (features, plain) = (with_features(&rules), multiplied_out(&rules));
        let input = Expr::interleave([input, expr("[a | b]")]);
        let expected = sentences(&plain, &input);
        prop_assert_eq!(&sentences(&features, &input), &expected);
        let k = expected.len().max(1);
        prop_assert_eq!(scores(&features, &input, k), scores(&plain, &input, k));
    }

    #[test]
    fn words_in_any_order_lose_no_tree(rules in rules(), input in expressions(WORDS, 5)) {
        let grammar = with_features(&rules);
        let budget = &mut Budget::new(&Limits::default());
        let prepared = Prepared::new(&(&input).into(), budget.limits()).unwrap();
        let graph = WordGraph::any_order(&grammar, &prepared, budget).unwrap();
        let instantiator = Instantiator::new(&grammar, rules_of(&grammar));
        let mut instances = chart::instantiate(instantiator, &graph, budget).unwrap();
        let whole = instances.to_grammar(&grammar, [].into_iter(), None, budget).unwrap();
        let one_by_one = language(&input).into_keys().map(|words| {
            tree_count(&grammar, &Expr::sequence(words.iter().map(String::as_str)))
        });
        prop_assert_eq!(tree_count(&whole, &input), one_by_one.sum());
        instances.merge(budget).unwrap();
        let merged = instances.to_grammar(&grammar, [].into_iter(), None, budget).unwrap();
        prop_assert_eq!(sentences(&merged, &input), sentences(&multiplied_out(&rules), &input));
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn whatever_is_read_reads_back(text in r"(A|F=|[\[\],/ ()'<>+]|\]|\?x|->|\(1\)|\\\n){0,9}") {
        if let Ok(read) = format!("S[G=x] -> A[{text}]\nA -> 'a'").parse::<Grammar>() {
            let again = grammar(&read.to_string());
            prop_assert_eq!(trees(&again, "a [a]"), trees(&read, "a [a]"));
        }
    }
}
