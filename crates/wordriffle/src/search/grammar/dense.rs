//! Exhaustive CKY parsing of a sentence or a lattice, with vector instructions.
//!
//! A row holds one symbol's scores over all spans of one width, so a rule is applied at every
//! position at once. Only rows that have a score are stored, which keeps sparse grammars cheap.

use multiversion::multiversion;
use rustc_hash::FxHashSet;

use super::hypergraph::{Edge, ParseChart};
use super::parse_lattice::ParseLattice;
use super::rules::Rules;
use super::vectors::{Block, LANES, block, max_plus, slowdown};
use super::{NEVER, gains};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::tree::Tree;
use crate::base::words::{Vocabulary, WordId};
use crate::models::grammar::binary::Unary;

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Item {
    symbol: u32,
    from: u32,
    to: u32,
}

/// A row's place in the chart's scores, and the range of blocks of [`LANES`] positions in which it
/// has any.
struct Row {
    symbol: u32,
    offset: usize,
    blocks: std::ops::Range<usize>,
}

pub(super) struct Chart<'a> {
    rules: &'a Rules<'a>,
    lattice: &'a ParseLattice,
    /// For each width, its rows, and the offset in `scores` of each symbol's row.
    rows: Vec<Vec<Row>>,
    offsets: Vec<Vec<u32>>,
    scores: Vec<f64>,
    pub(super) items: u64,
}

/// The rows of the width that is being filled.
struct WorkingRows {
    blocks: usize,
    scores: Vec<Block>,
    touched: Vec<bool>,
}

impl<'a> Chart<'a> {
    /// Fills the chart. Returns `None` if the budget's total of spent work passes `work_limit`.
    pub(super) fn new(
        rules: &'a Rules,
        lattice: &'a ParseLattice,
        work_limit: u64,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let (states, symbols) = (lattice.states, rules.symbols());
        budget.hold(symbols * (states * 12 + LANES * 8))?;
        let mut chart = Self {
            rules,
            lattice,
            rows: vec![Vec::new()],
            offsets: vec![Vec::new()],
            scores: Vec::new(),
            items: 0,
        };
        let mut working = WorkingRows {
            blocks: 0,
            scores: vec![[NEVER; LANES]; symbols * (states - 1).div_ceil(LANES)],
            touched: vec![false; symbols],
        };
        let slowdown = slowdown(symbols, states);
        for width in 1..states {
            working.blocks = (states - width).div_ceil(LANES);
            for arc in &lattice.arcs[width as u32] {
                if let Some(symbol) = rules.terminals[arc.word.index()] {
                    let row = &mut working.scores[symbol as usize * working.blocks..];
                    let score = &mut row.as_flattened_mut()[arc.from as usize];
                    *score = score.max(arc.weight);
                    working.touched[symbol as usize] = true;
                }
            }
            for left_width in 1..width {
                let work = combine(&chart, left_width, width - left_width, &mut working);
                budget.spend(slowdown * work)?;
            }
            chart.apply_unary_rules(&mut working, states - width, budget)?;
            chart.store(&mut working, states - width, budget)?;
            if budget.spent() > work_limit {
                return Ok(None);
            }
        }
        Ok(Some(chart))
    }

    /// Applies the unary rules until no score improves.
    fn apply_unary_rules(
        &self,
        working: &mut WorkingRows,
        positions: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut changed = working.touched.clone();
        let (stride, scores) = (working.blocks * LANES, working.scores.as_flattened_mut());
        let mut again = true;
        while std::mem::take(&mut again) {
            budget.spend(changed.len() / 8)?;
            for child in 0..changed.len() {
                if !std::mem::take(&mut changed[child]) {
                    continue;
                }
                for rule in &self.rules.unary_by_child[child as u32] {
                    let parent = rule.parent as usize;
                    for position in 0..positions {
                        let score = scores[child * stride + position] + rule.weight;
                        if gains(score, scores[parent * stride + position], self.rules.scale) {
                            scores[parent * stride + position] = score;
                            (changed[parent], working.touched[parent]) = (true, true);
                            again |= parent < child;
                        }
                    }
                    budget.spend(1 + positions / 8)?;
                }
            }
        }
        Ok(())
    }

    /// Moves the working rows that have a score into the chart, and clears them.
    fn store(
        &mut self,
        working: &mut WorkingRows,
        positions: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        let (mut rows, mut offsets) = (Vec::new(), vec![ABSENT; working.touched.len()]);
        for (symbol, touched) in working.touched.iter_mut().enumerate() {
            if !std::mem::take(touched) {
                continue;
            }
            let working_row =
                working.scores[symbol * working.blocks..][..working.blocks].as_flattened_mut();
            let (scores, is_set) = (&working_row[..positions], |score: &f64| *score > NEVER);
            if let Some((first, last)) = scores
                .iter()
                .position(is_set)
                .zip(scores.iter().rposition(is_set))
            {
                budget.hold(12 * positions + size_of::<Row>())?;
                budget.spend(2 + positions / 4)?;
                let offset = self.scores.len();
                offsets[symbol] = u32::try_from(offset)
                    .map_err(|_| budget.limits().exceeded(crate::base::error::Limit::Memory))?;
                rows.push(Row {
                    symbol: symbol as u32,
                    offset,
                    blocks: first / LANES..last / LANES + 1,
                });
                self.scores.extend_from_slice(scores);
                self.items += scores.iter().filter(|score| is_set(score)).count() as u64;
            }
            working_row.fill(NEVER);
        }
        // Rows are read in entire blocks, so the last needs padding. Results past the end of a row
        // are never stored.
        self.scores.extend([NEVER; LANES]);
        self.rows.push(rows);
        self.offsets.push(offsets);
        Ok(())
    }

    /// The item of the start symbol over the entire lattice, if there is one.
    pub(super) fn goal(&self) -> Option<Item> {
        let goal = Item {
            symbol: self.rules.start,
            from: 0,
            to: self.lattice.states as u32 - 1,
        };
        (goal.to > 0 && self.score(goal) > NEVER).then_some(goal)
    }

    /// The word and binary edges into an item.
    fn direct_edges(&self, item: Item) -> impl Iterator<Item = (Edge<Item>, f64)> {
        let Item { symbol, from, to } = item;
        let words = (self.lattice.arcs[to - from].iter())
            .filter(move |arc| {
                arc.from == from && self.rules.terminals[arc.word.index()] == Some(symbol)
            })
            .map(|arc| (Edge::Word(arc.word.0), arc.weight));
        let pairs = self.rules.by_parent[symbol].iter().flat_map(move |pair| {
            (from + 1..to).filter_map(move |middle| {
                let left = Item {
                    symbol: pair.left,
                    from,
                    to: middle,
                };
                let right = Item {
                    symbol: pair.right,
                    from: middle,
                    to,
                };
                (self.score(right) > NEVER && self.score(left) > NEVER)
                    .then_some((Edge::Pair(left, right), pair.weight))
            })
        });
        words.chain(pairs)
    }

    /// Traces an item's score back to a chain of unary rules, innermost first, and the word or
    /// binary edge below that chain.
    fn best_edge(&self, item: Item, seen: &mut FxHashSet<u32>) -> Option<(Vec<Unary>, Edge<Item>)> {
        let explains = |score| !gains(self.score(item), score, 2.0 * self.rules.scale);
        seen.insert(item.symbol);
        for rule in &self.rules.unary_by_parent[item.symbol] {
            let child = Item {
                symbol: rule.child,
                ..item
            };
            if explains(self.score(child) + rule.weight)
                && !seen.contains(&rule.child)
                && let Some((mut chain, edge)) = recurse(|| self.best_edge(child, seen))
            {
                chain.push(*rule);
                return Some((chain, edge));
            }
        }
        let (edge, _) = self
            .direct_edges(item)
            .find(|&(edge, weight)| explains(weight + self.score_below(edge)))?;
        Some((Vec::new(), edge))
    }

    /// For each state, the weight of the rules in an item's best derivation that start there.
    pub(super) fn weights_by_start(&self, item: Item) -> Vec<f64> {
        let (mut weights, mut pending) = (vec![0.0; self.lattice.states], vec![item]);
        while let Some(item) = pending.pop() {
            let best = self.best_edge(item, &mut FxHashSet::default());
            let (_, edge) = best.expect("every score has a derivation");
            weights[item.from as usize] += self.score(item) - self.score_below(edge);
            if let Edge::Pair(left, right) = edge {
                pending.extend([left, right]);
            }
        }
        weights
    }

    /// Appends an item's best tree and its words.
    pub(super) fn read_tree(
        &self,
        item: Item,
        vocabulary: &Vocabulary,
        (siblings, words): (&mut Vec<Tree>, &mut Vec<WordId>),
        budget: &mut Budget,
    ) -> Result<()> {
        let Rules {
            grammar,
            binarised,
            originals,
            ..
        } = self.rules;
        let (chain, edge) = self
            .best_edge(item, &mut FxHashSet::default())
            .expect("every score has a derivation");
        budget.spend(20 * (1 + chain.len()))?;
        let mut trees = Vec::new();
        match edge {
            Edge::Word(word) => {
                words.push(WordId(word));
                trees.push(Tree::word(vocabulary.spelling(WordId(word))));
            }
            Edge::Pair(left, right) => {
                let mut children = Vec::new();
                for child in [left, right] {
                    recurse(|| self.read_tree(child, vocabulary, (&mut children, words), budget))?;
                }
                let symbol = chain.first().map_or(item.symbol, |rule| rule.child);
                binarised.push_tree(grammar, originals[symbol as usize], children, &mut trees);
            }
            Edge::Unary(_) => unreachable!("the chain holds the unary rules"),
        }
        for rule in chain {
            let mut children = Vec::new();
            if let Some(empty) = rule.empty_before {
                binarised.push_empty_tree(grammar, empty, &mut children, budget)?;
            }
            children.append(&mut trees);
            if let Some(empty) = rule.empty_after {
                binarised.push_empty_tree(grammar, empty, &mut children, budget)?;
            }
            binarised.push_tree(
                grammar,
                originals[rule.parent as usize],
                children,
                &mut trees,
            );
        }
        siblings.append(&mut trees);
        Ok(())
    }
}

impl ParseChart for Chart<'_> {
    type Item = Item;

    #[inline]
    fn score(&self, item: Item) -> f64 {
        match self.offsets[(item.to - item.from) as usize][item.symbol as usize] {
            ABSENT => NEVER,
            offset => self.scores[offset as usize + item.from as usize],
        }
    }

    fn most_sentences(&self, item: Item) -> usize {
        self.lattice.paths(item.from, item.to)
    }

    fn edges(&self, item: Item, budget: &mut Budget) -> Result<Vec<(Edge<Item>, f64)>> {
        budget
            .spend(self.rules.by_parent[item.symbol].len() * (item.to - item.from) as usize / 4)?;
        let unary = (self.rules.unary_by_parent[item.symbol].iter())
            .map(|rule| {
                (
                    Item {
                        symbol: rule.child,
                        ..item
                    },
                    rule.weight,
                )
            })
            .filter(|&(child, _)| self.score(child) > NEVER);
        Ok(self
            .direct_edges(item)
            .chain(unary.map(|(child, weight)| (Edge::Unary(child), weight)))
            .collect())
    }
}

/// Applies every binary rule to children of two widths, and returns the work done.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn combine(
    chart: &Chart<'_>,
    left_width: usize,
    right_width: usize,
    working: &mut WorkingRows,
) -> usize {
    let has_words = !chart.lattice.arcs[right_width as u32].is_empty();
    let (scores, right_offsets) = (&chart.scores[..], &chart.offsets[right_width][..]);
    let (blocks, targets, touched) = (
        working.blocks,
        &mut working.scores[..],
        &mut working.touched[..],
    );
    let mut steps = 0;
    for row in &chart.rows[left_width] {
        let (first, last) = (row.blocks.start, row.blocks.end.min(blocks));
        for pair in &chart.rules.by_left[row.symbol] {
            if pair.ends_in_word && !has_words {
                break;
            }
            steps += 1;
            let offset = right_offsets[pair.right as usize];
            if offset == ABSENT {
                continue;
            }
            let parent = pair.parent as usize;
            touched[parent] = true;
            for index in first..last {
                let left = block(scores, row.offset + index * LANES);
                let right = block(scores, offset as usize + left_width + index * LANES);
                max_plus(
                    &mut targets[parent * blocks + index],
                    left,
                    right,
                    pair.weight,
                );
                steps += 1;
            }
        }
        steps += 2;
    }
    1 + steps / 6
}
