//! A grammar in binary form without empty rules, made once for each grammar.
//!
//! Right sides share their prefixes in a trie, and prefixes that go on alike are merged. The
//! symbols are the nonterminals, then the terminals, then those prefixes.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, gains};
use crate::base::stack::recurse;
use crate::base::tree::Tree;
use crate::models::grammar::{Grammar, Nonterminal, Slot, Terminal};

/// parent → left right
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub(crate) parent: u32,
    pub(crate) left: u32,
    pub(crate) right: u32,
    /// The right symbol is known to derive single words only.
    pub(crate) ends_in_word: bool,
    pub(crate) weight: f64,
}

/// parent → child, perhaps beside a symbol that derives nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unary {
    pub(crate) parent: u32,
    pub(crate) child: u32,
    pub(crate) empty_before: Option<u32>,
    pub(crate) empty_after: Option<u32>,
    pub(crate) weight: f64,
}

impl Unary {
    fn new(parent: u32, child: u32, weight: f64) -> Self {
        Self {
            parent,
            child,
            empty_before: None,
            empty_after: None,
            weight,
        }
    }
}

/// A symbol's best derivation of the empty string.
#[derive(Clone, Copy, Debug)]
struct Vanishing {
    weight: f64,
    children: [Option<u32>; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Binarised {
    nonterminals: u32,
    pub(crate) by_left: Groups<Pair>,
    pub(crate) by_right: Groups<Pair>,
    pub(crate) by_child: Groups<Unary>,
    vanishing: Vec<Vanishing>,
}

impl Binarised {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let nonterminals = grammar.nonterminals().len() as u32;
        let first_prefix = nonterminals + grammar.terminal_count() as u32;
        let number = |slot: &Slot| match *slot {
            Slot::Nonterminal(symbol) => symbol.0,
            Slot::Terminal(symbol) => nonterminals + symbol.0,
            Slot::End(_) => unreachable!("a right side stops before its end"),
        };
        let pair = |parent, left, right, weight| Pair {
            parent,
            left,
            right,
            ends_in_word: false,
            weight,
        };
        let mut prefixes = IndexSet::<_, FxBuildHasher>::default();
        let (mut pairs, mut unary, mut empty) = (Vec::new(), Vec::new(), Vec::new());
        for rule in grammar.rules() {
            match grammar.rhs(rule) {
                [] => empty.push((rule.lhs.0, rule.weight)),
                [only] => unary.push(Unary::new(rule.lhs.0, number(only), rule.weight)),
                [first, middle @ .., last] => {
                    let mut left = number(first);
                    for right in middle.iter().map(number) {
                        let (index, is_new) = prefixes.insert_full((left, right));
                        let prefix = first_prefix + index as u32;
                        pairs.extend(is_new.then(|| pair(prefix, left, right, 0.0)));
                        left = prefix;
                    }
                    pairs.push(pair(rule.lhs.0, left, number(last), rule.weight));
                }
            }
        }
        let (pairs, symbols) = merge_prefixes(&pairs, first_prefix, prefixes.len() as u32);
        let never = Vanishing {
            weight: NEVER,
            children: [None; 2],
        };
        let mut binarised = Self {
            nonterminals,
            by_left: Groups::new(symbols, &pairs, |pair| pair.left),
            by_right: Groups::new(symbols, &pairs, |pair| pair.right),
            by_child: Groups::new(symbols, &unary, |rule| rule.child),
            vanishing: vec![never; symbols],
        };
        binarised.find_vanishing(&empty);
        for pair in &pairs {
            let with = |child, empty| {
                Unary::new(
                    pair.parent,
                    child,
                    pair.weight + binarised.empty_weight(empty),
                )
            };
            let halves = [
                Unary {
                    empty_before: Some(pair.left),
                    ..with(pair.right, pair.left)
                },
                Unary {
                    empty_after: Some(pair.right),
                    ..with(pair.left, pair.right)
                },
            ];
            unary.extend(halves.into_iter().filter(|rule| rule.weight > NEVER));
        }
        unary.retain(|rule| rule.parent != rule.child);
        binarised.by_child = Groups::new(symbols, &unary, |rule| rule.child);
        binarised
    }

    fn find_vanishing(&mut self, empty_rules: &[(u32, f64)]) {
        let mut pending = VecDeque::new();
        for &(symbol, weight) in empty_rules {
            self.vanishing[symbol as usize].weight = weight;
            pending.push_back(symbol);
        }
        while let Some(symbol) = pending.pop_front() {
            let unary = (self.by_child[symbol].iter())
                .map(|rule| (rule.parent, rule.weight, [Some(symbol), None]));
            let pairs = (self.by_left[symbol].iter().chain(&self.by_right[symbol])).map(|pair| {
                (
                    pair.parent,
                    pair.weight,
                    [Some(pair.left), Some(pair.right)],
                )
            });
            for (parent, weight, children) in unary.chain(pairs) {
                let below = children
                    .iter()
                    .flatten()
                    .map(|&child| self.vanishing[child as usize].weight);
                let weight = weight + below.sum::<f64>();
                if gains(weight, self.vanishing[parent as usize].weight, 1.0) {
                    self.vanishing[parent as usize] = Vanishing { weight, children };
                    pending.push_back(parent);
                }
            }
        }
    }

    pub(crate) fn symbols(&self) -> usize {
        self.vanishing.len()
    }

    pub(crate) fn terminal(&self, terminal: Terminal) -> u32 {
        self.nonterminals + terminal.0
    }

    /// The weight of the symbol's best derivation of the empty string.
    pub(crate) fn empty_weight(&self, symbol: u32) -> f64 {
        self.vanishing[symbol as usize].weight
    }

    /// Appends the tree of `symbol` over `children`; a prefix leaves just the children.
    pub(crate) fn push_tree(
        &self,
        grammar: &Grammar,
        symbol: u32,
        children: Vec<Tree>,
        siblings: &mut Vec<Tree>,
    ) {
        if symbol < self.nonterminals {
            grammar.push_tree(Nonterminal(symbol), children, siblings);
        } else if siblings.is_empty() {
            *siblings = children;
        } else {
            siblings.extend(children);
        }
    }

    /// Appends the best tree of `symbol` over no words, which can be exponentially large.
    pub(crate) fn push_empty_tree(
        &self,
        grammar: &Grammar,
        symbol: u32,
        siblings: &mut Vec<Tree>,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.spend(10)?;
        budget.hold(2 * size_of::<Tree>())?;
        let mut children = Vec::new();
        for child in self.vanishing[symbol as usize]
            .children
            .into_iter()
            .flatten()
        {
            recurse(|| self.push_empty_tree(grammar, child, &mut children, budget))?;
        }
        self.push_tree(grammar, symbol, children, siblings);
        Ok(())
    }
}

/// Minimises the trie: pushes weights toward its root and merges the prefixes that then go on
/// alike. Returns the new rules and the number of symbols.
fn merge_prefixes(pairs: &[Pair], first_prefix: u32, prefixes: u32) -> (Vec<Pair>, usize) {
    let symbols = first_prefix + prefixes;
    let by_left = Groups::new(symbols as usize, pairs, |pair| pair.left);
    let mut renamed: Vec<(u32, f64)> = (0..symbols).map(|symbol| (symbol, 0.0)).collect();
    let mut futures = IndexSet::<Vec<_>, FxBuildHasher>::default();
    let mut merged = Vec::new();
    for symbol in (0..symbols).rev() {
        let mut onward = by_left[symbol].to_vec();
        for pair in &mut onward {
            let (parent, pushed) = renamed[pair.parent as usize];
            (pair.parent, pair.weight) = (parent, pair.weight + pushed);
        }
        if symbol >= first_prefix {
            let best = onward.iter().map(|pair| pair.weight).fold(NEVER, f64::max);
            onward.iter_mut().for_each(|pair| pair.weight -= best);
            onward.sort_by_key(|pair| (pair.right, pair.parent));
            let future = onward
                .iter()
                .map(|pair| (pair.right, pair.parent, pair.weight.to_bits()));
            let (index, is_new) = futures.insert_full(future.collect());
            renamed[symbol as usize] = (first_prefix + index as u32, best);
            if !is_new {
                continue;
            }
        }
        let left = renamed[symbol as usize].0;
        merged.extend(onward.into_iter().map(|pair| Pair { left, ..pair }));
    }
    (merged, first_prefix as usize + futures.len())
}
