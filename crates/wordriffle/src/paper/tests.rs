use std::collections::BTreeMap;

use proptest::prelude::*;

use super::cuts::{CutId, Cuts};
use super::graph::Graph;
use super::{Info, best};
use crate::base::answer::{Answer, Status};
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::{Budget, Limits};
use crate::models::grammar::Grammar;
use crate::models::grammar::testing::{best_derivation, grammars, leaves, ranked, tree_weight};
use crate::sets::expr::Expr;
use crate::testing::{expressions, language, seeded};

fn info(expr: &Expr) -> Info {
    Info::of(expr, &Limits::default()).unwrap()
}

/// Vertices, width, 0-width and cuts.
fn measures(expr: &Expr) -> [u64; 4] {
    let info = info(expr);
    [
        info.vertices(),
        info.width(),
        info.zero_width(),
        info.cuts().to_u64().unwrap(),
    ]
}

/// The same measures and L(v_s, v_e), from a visit to every cut.
fn visit(expr: &Expr) -> ([u64; 4], BTreeMap<Vec<String>, f64>) {
    let budget = &mut Budget::new(&Limits::default());
    let graph = Graph::new(expr, budget).unwrap();
    let mut cuts = Cuts::new(&graph);
    let mut all = Vec::new();
    while all.len() < cuts.reached() {
        all.push(CutId(all.len() as u32));
        cuts.transitions(all[all.len() - 1], budget).unwrap();
    }
    all.sort_by_key(|&cut| cuts.progress(cut));
    let mut prefixes = vec![BTreeMap::new(); all.len()];
    prefixes[0].insert(vec![], 0.0);
    for &cut in &all {
        for step in cuts.transitions(cut, budget).unwrap().iter() {
            assert!(cuts.progress(step.to) > cuts.progress(cut));
            for (mut words, weight) in prefixes[cut.0 as usize].clone() {
                words.extend(
                    step.word
                        .map(|word| graph.vocabulary.spelling(word).to_owned()),
                );
                let best = prefixes[step.to.0 as usize]
                    .entry(words)
                    .or_insert(f64::NEG_INFINITY);
                *best = best.max(weight + step.weight);
            }
        }
    }
    let widest = |top_rank| {
        let all = all.iter().map(|&cut| cuts.vertices(cut));
        all.filter(|cut| cut.iter().all(|&v| graph.vertex(v).rank <= top_rank))
            .map(<[_]>::len)
            .max()
            .unwrap()
    };
    let end = all.iter().find(|&&cut| cuts.is_end(cut)).unwrap();
    let measures = [graph.vertices.len(), widest(u32::MAX), widest(0), all.len()];
    (
        measures.map(|measure| measure as u64),
        prefixes.swap_remove(end.0 as usize),
    )
}

fn sentences(expr: &Expr) -> Vec<String> {
    visit(expr).1.keys().map(|words| words.join(" ")).collect()
}

fn parse(expr: &str, grammar: &str, k: usize) -> Answer {
    best(
        &expr.parse().unwrap(),
        &grammar.parse().unwrap(),
        1.0,
        k,
        &Limits::default(),
    )
    .unwrap()
}

fn bag(size: usize) -> Expr {
    Expr::interleave((0..size).map(|n| format!("w{n}")))
}

#[test]
fn the_cases_hold_in_both_notations() {
    let cases = include_str!("../../tests/fixtures/expressions.jsonl");
    assert_eq!(cases.lines().count(), 205);
    for line in cases.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let expected =
            ["vertices", "width", "zero_width", "cuts"].map(|field| case[field].as_u64().unwrap());
        let mut listed: Vec<String> = serde_json::from_value(case["sentences"].clone()).unwrap();
        listed.sort();
        for notation in ["typed", "printed"] {
            let expr: Expr = case[notation].as_str().unwrap().parse().unwrap();
            assert_eq!(measures(&expr), expected, "{line}");
            assert_eq!(visit(&expr).0, expected, "{line}");
            assert_eq!(sentences(&expr), listed, "{line}");
        }
    }
}

#[test]
fn the_worked_examples_of_section_4_hold() {
    let of = |text: &str| sentences(&text.parse().unwrap());
    let piano = of("‖(∨(necessarily, must), we · ×(play · piano))");
    for sentence in [
        "necessarily we play piano",
        "must we play piano",
        "we must play piano",
        "we play piano necessarily",
    ] {
        assert!(piano.iter().any(|found| found == sentence));
    }
    assert_eq!(piano.len(), 6);
    assert_eq!(of("a <b b> c & d e").len(), 10);
    assert_eq!(of("{a a b c c}").len(), 30);
    assert_eq!(of("PP1 & PP2 & NP1 <V NP2>").len(), 12);
    assert_eq!(
        of("PP1 & PP2 & NP1 <V1 NP2> <PP3 & PP4 & NP3 <V2 NP4>>").len(),
        240
    );
}

#[test]
fn lemma_2_is_tight_on_its_family() {
    for (i, k) in (1..=6u64).flat_map(|i| (2..=6).map(move |k| (i, k))) {
        let strand = |s| Expr::sequence((0..i).map(|n| format!("a{}", s * i + n)));
        let expr = Expr::interleave((0..k).map(strand));
        assert_eq!(
            measures(&expr),
            [2 * i * k + 2, k, k, (2 * i).pow(k as u32) + 2]
        );
        let bound = (2.0 * i as f64 + 2.0 / k as f64).powi(k as i32);
        assert!((info(&expr).cut_bound() / bound - 1.0).abs() < 1e-12);
    }
}

#[test]
fn huge_expressions_are_measured_or_refused() {
    let wide = info(&bag(5000));
    assert_eq!(
        wide.cuts().0,
        num_bigint::BigUint::from(2u8).pow(5000) + 2u8
    );
    assert!((wide.log10_cut_bound() - 5000.0 * 2.0004f64.log10()).abs() < 1e-6);

    let doubled = |times, join: fn([Expr; 2]) -> Expr| {
        (0..times).fold(Expr::word("a"), |half, _| join([half.clone(), half]))
    };
    assert_eq!(info(&doubled(60, Expr::sequence)).vertices(), 1 << 61);
    let refusal = |expr| {
        Info::of(&expr, &Limits::default().work(1_000_000))
            .unwrap_err()
            .kind()
    };
    assert_eq!(
        refusal(doubled(70, Expr::sequence)),
        ErrorKind::Limit(Limit::Size)
    );
    assert_eq!(
        refusal(doubled(70, Expr::interleave)),
        ErrorKind::Limit(Limit::Work)
    );
}

#[test]
fn the_best_sentence_comes_with_its_tree() {
    let grammar = "S -> NP VP [1]\nNP -> 'we' [0.5] | 'piano' [0.5]\nVP -> 'play' NP E [0.5] | 'must' VP [0.4] | 'necessarily' VP [0.1]\nE -> [1]";
    let answer = parse("(necessarily | must) & we <play piano>", grammar, 5);
    let found: Vec<String> = answer
        .results()
        .iter()
        .map(|result| result.sentence())
        .collect();
    assert_eq!(found, ["we must play piano", "we necessarily play piano"]);
    let best = answer.best().unwrap();
    assert_eq!(
        best.tree().unwrap().to_string(),
        "(S (NP we) (VP must (VP play (NP piano) (E))))"
    );
    assert!((best.score() - 0.05f64.log10()).abs() < 1e-9);
}

#[test]
fn few_cuts_are_visited_where_the_grammar_rules_out_most_prefixes() {
    let words: String = (0..20).map(|n| format!(" 'w{}'", n * 7 % 20)).collect();
    let grammar: Grammar = format!("S ->{words}").parse().unwrap();
    let answer = best(&bag(20), &grammar, 1.0, 1, &Limits::default()).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert_eq!(measures(&bag(20))[3], (1 << 20) + 2);
    assert!(answer.stats().cuts().unwrap() < 250);
}

#[test]
fn the_parser_gives_up_at_a_limit() {
    let words: String = (0..40).map(|n| format!(" | 'w{n}'")).collect();
    let grammar: Grammar = format!("S -> S S{words}").parse().unwrap();
    for (limits, limit) in [
        (Limits::default().work(100_000), Limit::Work),
        (Limits::default().memory(1 << 20), Limit::Memory),
    ] {
        let answer = best(&bag(40), &grammar, 1.0, 1, &limits).unwrap();
        assert_eq!(answer.status(), Status::GaveUp);
        assert_eq!(answer.stopped_by().unwrap().kind(), ErrorKind::Limit(limit));
    }
    let unknown_word = best(&bag(41), &grammar, 1.0, 1, &Limits::default()).unwrap();
    assert_eq!(unknown_word.status(), Status::None);
}

#[test]
fn a_long_sentence_gets_its_deep_tree() {
    let answer = parse(&"a ".repeat(30_000), "S -> S 'a' |", 1);
    assert_eq!(answer.best().unwrap().words().len(), 30_000);
}

#[test]
#[ignore = "needs ../shared"]
fn short_inputs_get_their_known_scores_under_a_treebank_grammar() {
    let bench = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/bench");
    let grammar = Grammar::open(format!("{bench}/gum.pcfg.gz")).unwrap();
    for (file, longest, wanted) in [("sentences", 9, 10), ("bags", 6, 1)] {
        let text = std::fs::read_to_string(format!("{bench}/grammar-{file}.jsonl")).unwrap();
        let cases = text
            .lines()
            .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        let short: Vec<_> = cases
            .filter(|case| case["size"].as_u64().unwrap() <= longest)
            .take(wanted)
            .collect();
        assert_eq!(short.len(), wanted);
        for case in short {
            let expr = case["expr"].as_str().unwrap().parse().unwrap();
            let answer = best(&expr, &grammar, 1.0, 1, &Limits::default()).unwrap();
            assert!(
                (answer.best().unwrap().score() - case["score"].as_f64().unwrap()).abs() < 1e-3,
                "{case}"
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn cuts_agree_with_lemmas_1_and_2_and_definition_2(expr in expressions(&["a", "b", "c"], 5)) {
        prop_assume!(measures(&expr)[3] < 3000);
        let (visited, found) = visit(&expr);
        prop_assert_eq!(measures(&expr), visited);
        prop_assert!(visited[3] as f64 <= info(&expr).cut_bound() + 1e-6);
        let expected = language(&expr);
        prop_assert!(found.keys().eq(expected.keys()));
        prop_assert!(found.values().zip(expected.values()).all(|(a, b)| (a - b).abs() < 1e-9));
    }

    #[test]
    fn figure_3_finds_the_k_best_sentences(
        expr in expressions(&["a", "b"], 5).prop_filter("few cuts", |expr| measures(expr)[3] < 150),
        grammar in grammars(&["a", "b"]),
        grammar_weight in prop::sample::select(&[1.0, 1.0, 0.0, 0.4, 3.0][..]),
        k in prop::sample::select(&[1, 2, 3, usize::MAX][..]),
    ) {
        let expected = ranked(&expr, &grammar, grammar_weight);
        let answer = best(&expr, &grammar, grammar_weight, k, &Limits::default()).unwrap();
        prop_assert_eq!(answer.status(), if expected.is_empty() { Status::None } else { Status::Optimal });
        prop_assert_eq!(answer.results().len(), expected.len().min(k));
        let mut unused: BTreeMap<_, _> = expected.iter().cloned().collect();
        for (found, (_, score)) in answer.results().iter().zip(&expected) {
            prop_assert!((found.score() - score).abs() < 1e-7, "{grammar}");
            prop_assert!((unused.remove(found.words()).unwrap() - score).abs() < 1e-7);
            let tree = found.tree().unwrap();
            prop_assert_eq!((tree.label(), &leaves(tree)[..]), (grammar.start(), found.words()));
            prop_assert!((tree_weight(&grammar, tree) - best_derivation(&grammar, found.words()).unwrap()).abs() < 1e-7);
        }
    }
}
