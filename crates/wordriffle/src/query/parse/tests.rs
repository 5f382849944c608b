//! Checks both parsers, and every query on their forests, against brute force and the paper's
//! parser.

use std::collections::{BTreeMap, HashMap, HashSet};

use proptest::prelude::*;

use super::spans::Spans;
use super::*;
use crate::base::answer::Candidate;
use crate::base::error::{ErrorKind, Limit};
use crate::models::grammar::testing::{grammars, leaves, ranked, tree_weight};
use crate::models::grammar::{Nonterminal, Slot};
use crate::paper;
use crate::sets::automaton::CutAutomaton;
use crate::sets::cuts::Normalized;
use crate::sets::dfa::Dfa;
use crate::sets::expr::Expr;
use crate::testing::{expressions, language, seeded};

fn grammar(text: &str) -> Grammar {
    text.parse().unwrap()
}

fn forest<'g>(grammar: &'g Grammar, expr: &str) -> Forest<'g> {
    Parser::new(grammar)
        .parse(expr.parse::<Expr>().unwrap())
        .unwrap()
}

/// The forests of Earley's parser and of the one over classes of spans.
fn both_forests<'g>(grammar: &'g Grammar, expr: &Expr) -> [Forest<'g>; 2] {
    let (parser, limits) = (Parser::new(grammar), Limits::default());
    let normalized = Normalized::new(expr, &limits).unwrap();
    let tables = parser.tables_of(grammar);
    let terminals = tables.trie.terminals(grammar, &normalized.vocabulary);
    let mut budget = Budget::new(&limits);
    let mut candidates = CutAutomaton::new(&normalized);
    let mut dfa = Dfa::new(&mut candidates);
    let spans = Spans::new(&mut dfa, 1 << 30, &mut budget).unwrap().unwrap();
    let graph = bottom_up::parse(&tables, &terminals, &dfa, &spans, &mut budget).unwrap();
    let grammar = std::borrow::Cow::Borrowed(grammar);
    let shared = Forest::new(grammar, normalized.vocabulary.clone(), graph, budget);
    [parser.parse(expr).unwrap(), shared.unwrap()]
}

/// Sums over the trees of one sentence by trying every rule on every span, over and over.
struct Summation<'a> {
    grammar: &'a Grammar,
    words: &'a [String],
    spans: HashMap<(Nonterminal, usize, usize), f64>,
}

impl Summation<'_> {
    /// The sum of the weights raised to `power`, so that 0 counts the trees. It is infinite if it
    /// does not settle in `rounds`.
    fn total(grammar: &Grammar, words: &[String], power: f64, rounds: usize) -> f64 {
        let spans = HashMap::new();
        let mut sums = Summation {
            grammar,
            words,
            spans,
        };
        for to in 0..=words.len() {
            for from in (0..=to).rev() {
                let mut moving = Vec::new();
                for round in 0..rounds {
                    if round <= rounds - 5 {
                        moving.clear();
                    }
                    moving.extend(sums.round(from, to, power));
                    if moving.is_empty() {
                        break;
                    }
                }
                (sums.spans).extend(moving.iter().map(|&lhs| ((lhs, from, to), f64::INFINITY)));
            }
        }
        sums.spans[&(grammar.start_symbol(), 0, words.len())]
    }

    /// Returns the nonterminals whose sums grew.
    fn round(&mut self, from: usize, to: usize, power: f64) -> Vec<Nonterminal> {
        let grammar = self.grammar;
        let mut grew = |&lhs: &Nonterminal| {
            let terms = (grammar.rules_of(lhs).iter()).map(|rule| {
                10f64.powf(power * rule.weight) * self.row(grammar.rhs(rule), from, to)
            });
            let sum: f64 = terms.sum();
            sum > self.spans.insert((lhs, from, to), sum).unwrap_or(0.0) * (1.0 + 1e-13)
        };
        grammar.nonterminals().filter(&mut grew).collect()
    }

    fn row(&self, symbols: &[Slot], from: usize, to: usize) -> f64 {
        let Some((first, rest)) = symbols.split_first() else {
            return f64::from(from == to);
        };
        let own = |middle: usize| match *first {
            Slot::Nonterminal(b) => self.spans.get(&(b, from, middle)).copied().unwrap_or(0.0),
            Slot::Terminal(a) if middle == from + 1 => {
                f64::from(self.grammar.terminal(&self.words[from]) == Some(a))
            }
            _ => 0.0,
        };
        let pairs = (from..=to).map(|middle| (own(middle), self.row(rest, middle, to)));
        pairs
            .filter(|(a, b)| *a > 0.0 && *b > 0.0)
            .map(|(a, b)| a * b)
            .sum()
    }
}

fn brute_total(grammar: &Grammar, expr: &Expr, power: f64, rounds: usize) -> f64 {
    let term = |(words, factors): (Vec<String>, f64)| {
        10f64.powf(power * factors) * Summation::total(grammar, &words, power, rounds)
    };
    language(expr).into_iter().map(term).sum()
}

/// All derivations of `symbols` over `words` that are at most `depth` deep, by their weights.
fn brute_scores(grammar: &Grammar, symbols: &[Slot], words: &[String], depth: usize) -> Vec<f64> {
    let Some((first, rest)) = symbols.split_first() else {
        return Vec::from_iter(words.is_empty().then_some(0.0));
    };
    let mut scores = Vec::new();
    for middle in 0..=words.len() {
        let rest = brute_scores(grammar, rest, &words[middle..], depth);
        let own: Vec<f64> = match (*first, &words[..middle]) {
            _ if rest.is_empty() => continue,
            (Slot::Terminal(a), [word]) if grammar.terminal(word) == Some(a) => vec![0.0],
            (Slot::Nonterminal(b), words) if depth > 0 => (grammar.rules_of(b).iter())
                .flat_map(|rule| {
                    let below = brute_scores(grammar, grammar.rhs(rule), words, depth - 1);
                    below.into_iter().map(|score| score + rule.weight)
                })
                .collect(),
            _ => continue,
        };
        scores.extend(own.iter().flat_map(|a| rest.iter().map(move |b| a + b)));
        scores = best_few(scores);
    }
    scores
}

const FEW: usize = 12;

fn best_few(mut scores: Vec<f64>) -> Vec<f64> {
    scores.sort_by(|a, b| b.total_cmp(a));
    scores.truncate(FEW);
    scores
}

fn check_tree(grammar: &Grammar, sentences: &BTreeMap<Vec<String>, f64>, found: &Candidate) {
    let tree = found.tree().unwrap();
    assert_eq!(
        (tree.label(), leaves(tree)),
        (grammar.start(), found.words().to_vec())
    );
    let expected = sentences[found.words()] + tree_weight(grammar, tree);
    assert!((found.score() - expected).abs() < 1e-8, "{tree}");
}

fn first_trees(forest: &Forest, most: usize) -> Vec<Candidate> {
    forest.trees().take(most).map(Result::unwrap).collect()
}

fn inputs(longest: usize) -> impl Strategy<Value = (Expr, Grammar)> {
    (expressions(&["a", "b"], longest), grammars(&["a", "b"]))
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn counts_agree_with_brute_force((expr, grammar) in inputs(5)) {
        let expected = brute_total(&grammar, &expr, 0.0, 12);
        for forest in both_forests(&grammar, &expr) {
            match forest.count().unwrap() {
                TreeCount::Finite(count) => prop_assert_eq!(count.to_f64(), expected),
                TreeCount::Infinite => prop_assert!(expected.is_infinite()),
            }
        }
    }

    #[test]
    fn total_weights_agree_with_brute_force((expr, grammar) in inputs(3)) {
        let expected = brute_total(&grammar, &expr, 1.0, 1500).log10();
        for forest in both_forests(&grammar, &expr) {
            let total = forest.total_score().unwrap();
            // Brute force takes a sum at the very edge of divergence for infinite.
            let is_critical = || brute_total(&grammar, &expr, 1.0, 1500).is_infinite()
                && brute_total(&grammar, &expr, 1.02, 6000).is_finite();
            prop_assert!(total == expected || (total - expected).abs() < 1e-7 || is_critical(), "{total} {expected}");
        }
    }

    #[test]
    fn the_best_tree_agrees_with_the_paper((expr, grammar) in inputs(6)) {
        let literal = paper::best(&expr, &grammar, 1.0, 1, &Limits::default()).unwrap();
        for forest in both_forests(&grammar, &expr) {
            let best = forest.best().unwrap();
            prop_assert_eq!(forest.is_empty(), literal.best().is_none());
            if let Some((best, literal)) = best.zip(literal.best()) {
                prop_assert!((best.score() - literal.score()).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn trees_are_real_distinct_and_in_order((expr, grammar) in inputs(3)) {
        let sentences = language(&expr);
        let start = [Slot::Nonterminal(grammar.start_symbol())];
        let shallow = best_few(sentences.iter().flat_map(|(words, factors)| {
            brute_scores(&grammar, &start, words, 3).into_iter().map(move |score| score + factors)
        }).collect());
        for forest in both_forests(&grammar, &expr) {
            let trees = first_trees(&forest, 200);
            trees.iter().for_each(|tree| check_tree(&grammar, &sentences, tree));
            let distinct: HashSet<_> = trees.iter().map(|it| it.tree().unwrap().to_string()).collect();
            let count = forest.count().unwrap().to_string().parse().unwrap_or(usize::MAX);
            prop_assert_eq!((distinct.len(), trees.len()), (count.min(200), count.min(200)));
            prop_assert!(trees.is_sorted_by(|a, b| a.score() > b.score() - 1e-8));
            prop_assert!(shallow.iter().zip(&trees).all(|(score, tree)| tree.score() > score - 1e-8));
        }
    }

    #[test]
    fn samples_follow_the_weights((expr, grammar) in inputs(4)) {
        let sentences = language(&expr);
        for forest in both_forests(&grammar, &expr) {
            let total = forest.total_score().unwrap();
            prop_assert_eq!(forest.samples(1).is_err(), total == f64::INFINITY);
            if !total.is_finite() {
                continue;
            }
            let drawn: Vec<_> = forest.samples(1).unwrap().take(300).map(Result::unwrap).collect();
            drawn[..10].iter().for_each(|tree| check_tree(&grammar, &sentences, tree));
            for tree in first_trees(&forest, 3) {
                let expected = 300.0 * 10f64.powf(tree.score() - total);
                let seen = drawn.iter().filter(|it| it.tree() == tree.tree()).count() as f64;
                prop_assert!((seen - expected).abs() < 2.0 + 4.5 * expected.sqrt());
            }
        }
    }

    #[test]
    fn the_exported_grammar_has_the_same_trees((expr, grammar) in inputs(4)) {
        let anything = Expr::sequence(vec![Expr::choice(["a", "b"]).unwrap().optional(); 5]);
        for forest in both_forests(&grammar, &expr).iter().filter(|forest| !forest.is_empty()) {
            let exported: Grammar = forest.to_grammar().unwrap().to_string().parse().unwrap();
            prop_assert!(exported.warnings().is_empty());
            let again = Parser::new(&exported).parse(&anything).unwrap();
            prop_assert_eq!(again.count().unwrap(), forest.count().unwrap());
            let sentences = language(&expr);
            for (new, old) in first_trees(&again, 20).iter().zip(first_trees(forest, 20)) {
                check_tree(&grammar, &sentences, new);
                prop_assert!((new.score() - old.score()).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn the_json_has_the_same_count((expr, grammar) in inputs(5)) {
        for forest in both_forests(&grammar, &expr) {
            let json: serde_json::Value = forest.to_json().unwrap().parse().unwrap();
            let TreeCount::Finite(count) = forest.count().unwrap() else { continue };
            let list = |value: &serde_json::Value| value.as_array().unwrap().clone();
            let mut counts: Vec<f64> = Vec::new();
            for node in list(&json["nodes"]) {
                let product = |edge: &serde_json::Value| -> f64 {
                    list(&edge["children"]).iter().map(|it| counts[it.as_u64().unwrap() as usize]).product()
                };
                counts.push(list(&node["edges"]).iter().map(product).sum());
            }
            prop_assert_eq!(counts[json["root"].as_u64().unwrap() as usize], count.to_f64());
        }
    }

    #[test]
    fn a_rejection_names_the_longest_prefix((expr, grammar) in inputs(4)) {
        let parser = Parser::new(&grammar);
        let rejection = parser.rejection(&expr);
        prop_assert_eq!(rejection.is_none(), !ranked(&expr, &grammar, 1.0).is_empty());
        if let Some(rejection) = rejection.filter(|it| it.missing_words().is_empty()) {
            let any_end = Expr::sequence(vec![Expr::choice(["a", "b"]).unwrap().optional(); 20]);
            let is_viable = |prefix: &[String]| {
                let prefix = Expr::sequence(prefix.iter().map(|word| Expr::word(word)));
                !parser.parse(Expr::sequence([&prefix, &any_end])).unwrap().is_empty()
            };
            let length = rejection.prefix().len();
            let sentences = language(&expr);
            prop_assert!(length == 0 || is_viable(rejection.prefix()));
            prop_assert!(sentences.keys().any(|words| words.starts_with(rejection.prefix())));
            prop_assert!(!sentences.keys().any(|words| words.get(..=length).is_some_and(is_viable)));
        }
    }
}

#[test]
fn sums_over_cycles_have_their_closed_forms() {
    for (rules, expr, expected) in [
        ("S -> S [0.5] | 'a' [0.1]", "a", 0.2),
        ("S -> S [0.999999] | 'a' [1e-6]", "a", 1.0),
        ("S -> S S [0.25] | [0.75]", "()", 1.0),
        ("S -> S S [0.6] | [0.4]", "()", 2.0 / 3.0),
        ("S -> S S [0.5] | [0.5]", "()", 1.0),
        ("S -> S S [0.5] | [0.5] | 'a' [0.1]", "a", f64::INFINITY),
        ("S -> S S [0.6] | [0.6]", "()", f64::INFINITY),
        ("S -> S | 'a'", "a", f64::INFINITY),
        (
            "S -> A [0.6] | B [0.6] | 'a' [1]\nA -> S [1]\nB -> S [1]",
            "a",
            f64::INFINITY,
        ),
        ("S -> A [5] | 'a' [1]\nA -> S [0.2]", "a", f64::INFINITY),
        ("S -> 'a' | 'b' A\nA -> A | 'c'", "a", 1.0),
        ("S -> 'a'", "b", 0.0),
    ] {
        let total = 10f64.powf(forest(&grammar(rules), expr).total_score().unwrap());
        assert!(
            total == expected || (total - expected).abs() < 1e-6,
            "{rules}: {total}"
        );
    }
}

#[test]
fn counts_are_exact_beyond_machine_words() {
    let count = forest(&grammar("S -> S S | 'a'"), &"a ".repeat(101)).count();
    let catalan_100 = "896519947090131496687170070074100632420837521538745909320";
    assert_eq!(count.unwrap().to_string(), catalan_100);
}

/// A grammar of all binary trees over the words `w0`, `w1` and so on.
fn all_trees(words: usize) -> Grammar {
    let lexicon: String = (0..words).map(|n| format!(" | 'w{n}'")).collect();
    grammar(&format!("S -> S S{lexicon}"))
}

fn bag(words: usize) -> Expr {
    Expr::interleave((0..words).map(|n| format!("w{n}")))
}

fn nodes_of(forest: &Forest, symbol: &str) -> usize {
    let field = format!("\"symbol\":\"{symbol}\"");
    forest.to_json().unwrap().matches(&field).count()
}

#[test]
fn a_bag_is_parsed_by_its_subsets() {
    let grammar = all_trees(11);
    let forest = Parser::new(&grammar).parse(bag(11)).unwrap();
    assert_eq!(nodes_of(&forest, "S"), (1 << 11) - 1);
    let (orders, catalan_10) = ((1..=11).product::<u64>(), 16_796);
    assert_eq!(
        forest.count().unwrap(),
        TreeCount::Finite((orders * catalan_10).into())
    );
}

#[test]
fn a_locked_phrase_is_parsed_once_for_all_its_places() {
    let grammar = grammar("S -> S X | X\nX -> P | 'a' | 'b' | 'c' | 'd'\nP -> P P | 'p' | 'q'");
    let forest = forest(&grammar, &format!("{{a b c d <{}>}}", "p q q ".repeat(12)));
    assert!(nodes_of(&forest, "P") <= 36 * 37 / 2);
}

#[test]
fn a_strict_grammar_parses_a_huge_bag() {
    let order: Vec<String> = (0..200).map(|n| format!("w{}", n * 7 % 200)).collect();
    let grammar = grammar(&format!("S -> '{}'", order.join("' '")));
    let forest = Parser::new(&grammar).parse(bag(200)).unwrap();
    assert_eq!(forest.best().unwrap().unwrap().words(), order);
}

#[test]
fn long_sentences_and_long_cycles_need_no_stack() {
    for rules in ["S -> 'a' S | 'a'", "S -> S 'a' | 'a'"] {
        let grammar = grammar(rules);
        let trees = first_trees(&forest(&grammar, &"a ".repeat(30_000)), 2);
        assert_eq!((trees.len(), trees[0].words().len()), (1, 30_000));
    }
    let ring: String = (0..20_000)
        .map(|n| format!("A{n} -> A{} [1]\n", n + 1))
        .collect();
    let grammar = grammar(&(ring + "A20000 -> A0 [0.5] | 'a' [0.5]"));
    let forest = forest(&grammar, "a");
    assert!(forest.total_score().unwrap().abs() < 1e-9);
    assert_eq!(first_trees(&forest, 3).len(), 3);
}

#[test]
fn whatever_explodes_meets_a_limit() {
    let grammar = all_trees(30);
    for (limits, limit) in [
        (Limits::default().work(2_000_000), Limit::Work),
        (Limits::default().memory(4 << 20), Limit::Memory),
    ] {
        let error = Parser::new(&grammar).limits(limits).parse(bag(30));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Limit(limit));
    }
    let doubling: String = (0..60)
        .map(|n| format!("A{n} -> A{0} A{0}\n", n + 1))
        .collect();
    let grammar: Grammar = (doubling + "A60 -> ").parse().unwrap();
    let parser = Parser::new(&grammar).limits(Limits::default().memory(4 << 20));
    let forest = parser.parse(Expr::empty()).unwrap();
    assert_eq!(forest.count().unwrap().to_string(), "1");
    assert_eq!(
        forest.best().unwrap_err().kind(),
        ErrorKind::Limit(Limit::Memory)
    );
}

#[test]
fn format_1_of_the_json_is_written() {
    let grammar = grammar("S -> A 'b' A [0.1]\nA -> 'a' [0.01] | [1]");
    let expected = include_str!("../../../tests/fixtures/forest-v1.json");
    assert_eq!(
        forest(&grammar, "a b").to_json().unwrap(),
        expected.trim_end()
    );
}

#[test]
fn a_rejection_reads_as_a_reason() {
    let grammar = grammar("S -> 'a' 'b' 'c'");
    for (expr, reason) in [
        ("a (x | y) c", "the grammar lacks: x, y"),
        ("a b [x]", "and it cannot go on with: x"),
        ("a b", "the grammar reads \"a b\", but cannot end there"),
        ("{b c}", "no sentence of the grammar begins with: b, c"),
        ("()", "the grammar has no empty sentence"),
    ] {
        let rejection = Parser::new(&grammar).rejection(expr.parse::<Expr>().unwrap());
        assert!(rejection.unwrap().to_string().ends_with(reason), "{expr}");
    }
    let lexicon: String = (0..41).map(|n| format!("\nW -> 'w{n}'")).collect();
    let pairs: Grammar = format!("S -> W W | W W S{lexicon}").parse().unwrap();
    let rejection = Parser::new(&pairs).rejection(bag(41)).unwrap();
    assert_eq!(
        (rejection.is_complete(), rejection.prefix().len()),
        (false, 41)
    );
}
