//! Shared by the property tests of the parsers: seeded random grammars, and parsing by brute force.

use std::collections::HashMap;

use proptest::prelude::*;

use super::{Grammar, Nonterminal, Slot};
use crate::base::tree::Tree;
use crate::sets::expr::Expr;
use crate::testing::language;

/// Random grammars over `words`, with empty rules, cycles, left recursion and weights above 1.
pub(crate) fn grammars(words: &'static [&'static str]) -> BoxedStrategy<Grammar> {
    let name = || prop::sample::select(&["S", "A", "B"][..]);
    let word = prop::sample::select(words).prop_map(|word| format!("'{word}'"));
    let symbol = prop_oneof![3 => name().prop_map(String::from), 2 => word];
    let weight = prop::sample::select(&[1.0, 0.1, 0.2, 0.37, 0.5, 0.9, 2.0, 5.0][..]);
    let length = prop::sample::select(&[0, 1, 1, 1, 2, 2, 2, 3][..]);
    let rhs = length.prop_flat_map(move |length| prop::collection::vec(symbol.clone(), length));
    prop::collection::vec((name(), rhs, weight), 3..14)
        .prop_filter_map("no cycle gains weight", |rules| {
            let lines = rules
                .iter()
                .map(|(lhs, rhs, weight)| format!("{lhs} -> {} [{weight}]\n", rhs.join(" ")));
            lines.collect::<String>().parse().ok()
        })
        .boxed()
}

/// Every sentence of `expr` that the grammar accepts, with its score, best first.
pub(crate) fn ranked(
    expr: &Expr,
    grammar: &Grammar,
    grammar_weight: f64,
) -> Vec<(Vec<String>, f64)> {
    let mut accepted: Vec<_> = (language(expr).into_iter())
        .filter_map(|(words, factors)| {
            let weight = best_derivation(grammar, &words)?;
            Some((words, factors + grammar_weight * weight))
        })
        .collect();
    accepted.sort_by(|a, b| b.1.total_cmp(&a.1));
    accepted
}

type Spans = HashMap<(Nonterminal, usize, usize), f64>;

/// The log10 weight of a sentence's best derivation: tries every rule on every span, shortest
/// first, until nothing improves.
pub(crate) fn best_derivation(grammar: &Grammar, words: &[String]) -> Option<f64> {
    let mut spans = Spans::new();
    let all_spans = (0..=words.len()).flat_map(|to| (0..=to).rev().map(move |from| (from, to)));
    for (from, to) in all_spans {
        let mut improved = true;
        while std::mem::take(&mut improved) {
            for rule in grammar.rules() {
                let weight = rule.weight
                    + best_split(grammar, grammar.rhs(rule), &words[..to], from, &spans);
                let best = spans
                    .entry((rule.lhs, from, to))
                    .or_insert(f64::NEG_INFINITY);
                if weight > *best + 1e-10 {
                    (*best, improved) = (weight, true);
                }
            }
        }
    }
    Some(spans[&(grammar.start_symbol(), 0, words.len())]).filter(|weight| weight.is_finite())
}

/// The best way for `symbols` to derive `words[from..]`.
fn best_split(
    grammar: &Grammar,
    symbols: &[Slot],
    words: &[String],
    from: usize,
    spans: &Spans,
) -> f64 {
    let rest = |from| best_split(grammar, &symbols[1..], words, from, spans);
    match symbols.first() {
        None if from == words.len() => 0.0,
        Some(&Slot::Terminal(a))
            if words
                .get(from)
                .is_some_and(|word| grammar.terminal(word) == Some(a)) =>
        {
            rest(from + 1)
        }
        Some(&Slot::Nonterminal(b)) => (from..=words.len())
            .filter_map(|to| {
                Some(
                    spans
                        .get(&(b, from, to))
                        .filter(|weight| weight.is_finite())?
                        + rest(to),
                )
            })
            .fold(f64::NEG_INFINITY, f64::max),
        _ => f64::NEG_INFINITY,
    }
}

/// The log10 weight of a tree. Panics if it uses a rule that the grammar lacks.
pub(crate) fn tree_weight(grammar: &Grammar, tree: &Tree) -> f64 {
    if tree.is_word() {
        return 0.0;
    }
    let fits = |(slot, child): (&Slot, &Tree)| match *slot {
        Slot::Nonterminal(b) => !child.is_word() && grammar.name(b) == child.label(),
        Slot::Terminal(a) => child.is_word() && grammar.terminal(child.label()) == Some(a),
        Slot::End(_) => false,
    };
    let rule = grammar.rules().iter().find(|rule| {
        let rhs = grammar.rhs(rule);
        grammar.name(rule.lhs) == tree.label()
            && rhs.len() == tree.children().len()
            && rhs.iter().zip(tree.children()).all(fits)
    });
    let below: f64 = tree
        .children()
        .iter()
        .map(|child| tree_weight(grammar, child))
        .sum();
    rule.expect("the tree uses the grammar's rules").weight + below
}

/// The words of a tree, in order.
pub(crate) fn leaves(tree: &Tree) -> Vec<String> {
    if tree.is_word() {
        vec![tree.label().to_owned()]
    } else {
        tree.children().iter().flat_map(leaves).collect()
    }
}
