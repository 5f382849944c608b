//! Restricts the binarised grammar to the rules that one input can use, and renumbers their
//! symbols.

use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::Vocabulary;
use crate::models::grammar::Grammar;
use crate::models::grammar::binary::{Binarised, Pair, Unary};

const UNUSED: u32 = u32::MAX;

/// The rules that are productive and reachable for one input. Except in cycles, the child of a
/// unary rule has a lower number than its parent.
#[derive(Clone)]
pub(super) struct Rules<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) binarised: &'a Binarised,
    /// Each symbol's number in [`Binarised`]. The empty siblings of unary rules keep those numbers.
    pub(super) originals: Vec<u32>,
    pub(super) start: u32,
    /// The terminal of each word of the input, or `None` if no usable rule has it.
    pub(super) terminals: Vec<Option<u32>>,
    /// The binary rules by left child. In each group, those whose right child is always a single
    /// word come last.
    pub(super) by_left: Groups<Pair>,
    pub(super) by_parent: Groups<Pair>,
    pub(super) unary_by_child: Groups<Unary>,
    pub(super) unary_by_parent: Groups<Unary>,
    /// The factor by which the grammar's weights were multiplied.
    pub(super) scale: f64,
}

impl<'a> Rules<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        vocabulary: &Vocabulary,
        budget: &mut Budget,
    ) -> Result<Self> {
        let binarised = grammar.binarised.get_or_init(|| Binarised::new(grammar));
        let terminals: Vec<_> = (vocabulary.iter())
            .map(|word| Some(binarised.terminal(grammar.terminal(word)?)))
            .collect();
        let (mut pairs, mut unary) = productive(binarised, terminals.iter().flatten().copied());
        budget.spend(binarised.symbols() / 4 + 3 * (pairs.len() + unary.len()))?;
        let start = grammar.start_symbol().0;
        let (numbers, originals) = number_reachable(binarised.symbols(), start, &pairs, &unary);
        let number = |symbol: u32| numbers[symbol as usize];
        let symbols = originals.len();

        unary.retain(|rule| number(rule.parent) != UNUSED);
        for rule in &mut unary {
            (rule.parent, rule.child) = (number(rule.parent), number(rule.child));
        }
        pairs.retain(|pair| number(pair.parent) != UNUSED);
        let unary_by_child = Groups::new(symbols, &unary, |rule| rule.child);
        let mut is_phrase = vec![false; symbols];
        let mut pending: Vec<u32> = pairs.iter().map(|pair| number(pair.parent)).collect();
        while let Some(symbol) = pending.pop() {
            if !std::mem::replace(&mut is_phrase[symbol as usize], true) {
                pending.extend(unary_by_child[symbol].iter().map(|rule| rule.parent));
            }
        }
        for pair in &mut pairs {
            (pair.parent, pair.left, pair.right) =
                (number(pair.parent), number(pair.left), number(pair.right));
            pair.ends_in_word = !is_phrase[pair.right as usize];
        }
        let pairs = Groups::new(2, &pairs, |pair| pair.ends_in_word.into());
        Ok(Self {
            grammar,
            binarised,
            originals,
            start: number(start),
            terminals: (terminals.iter())
                .map(|terminal| terminal.map(number).filter(|&symbol| symbol != UNUSED))
                .collect(),
            by_left: Groups::new(symbols, pairs.all(), |pair| pair.left),
            by_parent: Groups::new(symbols, pairs.all(), |pair| pair.parent),
            unary_by_child,
            unary_by_parent: Groups::new(symbols, &unary, |rule| rule.parent),
            scale: 1.0,
        })
    }

    pub(super) fn scaled(&self, scale: f64) -> Self {
        let mut rules = Self {
            scale,
            ..self.clone()
        };
        for pairs in [&mut rules.by_left, &mut rules.by_parent] {
            pairs
                .all_mut()
                .iter_mut()
                .for_each(|pair| pair.weight *= scale);
        }
        for unary in [&mut rules.unary_by_child, &mut rules.unary_by_parent] {
            unary
                .all_mut()
                .iter_mut()
                .for_each(|rule| rule.weight *= scale);
        }
        rules
    }

    pub(super) fn symbols(&self) -> usize {
        self.originals.len()
    }
}

/// The rules that derive some string of these terminals.
fn productive(
    binarised: &Binarised,
    terminals: impl Iterator<Item = u32>,
) -> (Vec<Pair>, Vec<Unary>) {
    let mut is_productive = vec![false; binarised.symbols()];
    let mut pending: Vec<u32> = terminals.collect();
    let (mut pairs, mut unary) = (Vec::<Pair>::new(), Vec::new());
    while let Some(symbol) = pending.pop() {
        if is_productive[symbol as usize] {
            continue;
        }
        let known = pairs.len();
        pairs.extend(
            (binarised.by_left[symbol].iter()).filter(|pair| is_productive[pair.right as usize]),
        );
        is_productive[symbol as usize] = true;
        pairs.extend(
            (binarised.by_right[symbol].iter()).filter(|pair| is_productive[pair.left as usize]),
        );
        unary.extend(&binarised.by_child[symbol]);
        pending.extend(pairs[known..].iter().map(|pair| pair.parent));
        pending.extend(binarised.by_child[symbol].iter().map(|rule| rule.parent));
    }
    (pairs, unary)
}

/// Numbers the symbols that `start` reaches. Returns the new number of each old symbol, and the old
/// number of each new one.
fn number_reachable(
    symbols: usize,
    start: u32,
    pairs: &[Pair],
    unary: &[Unary],
) -> (Vec<u32>, Vec<u32>) {
    struct Walk {
        unary: Groups<Unary>,
        numbers: Vec<u32>,
        originals: Vec<u32>,
    }
    impl Walk {
        fn visit(&mut self, symbol: u32) {
            if self.numbers[symbol as usize] == UNUSED {
                self.numbers[symbol as usize] = 0;
                for index in 0..self.unary[symbol].len() {
                    recurse(|| self.visit(self.unary[symbol][index].child));
                }
                self.numbers[symbol as usize] = self.originals.len() as u32;
                self.originals.push(symbol);
            }
        }
    }
    let pairs = Groups::new(symbols, pairs, |pair| pair.parent);
    let mut walk = Walk {
        unary: Groups::new(symbols, unary, |rule| rule.parent),
        numbers: vec![UNUSED; symbols],
        originals: Vec::new(),
    };
    walk.visit(start);
    let mut next = 0;
    while let Some(&symbol) = walk.originals.get(next) {
        for pair in &pairs[symbol] {
            walk.visit(pair.left);
            walk.visit(pair.right);
        }
        next += 1;
    }
    (walk.numbers, walk.originals)
}
