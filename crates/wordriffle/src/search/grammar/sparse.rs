//! One beam pass of a bottom-up chart parser, from small spans to large. An item is keyed by its
//! symbol, the part of the expression that it consumed, and its n-gram boundary.
//!
//! An item's *reduced score* is its inside score less the potential of its span. Adding the outside
//! bound of its symbol and size gives an upper bound on every sentence that uses the item. Items
//! whose upper bound does not exceed the threshold are never made. Of the others, each size keeps
//! those with the highest upper bounds, and the highest among the dropped items bounds all that the
//! pass missed.

use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::beam_chart::{BeamChart, ChartItem, InsideScore};
use super::boundary::{Boundaries, Boundary};
use super::hypergraph::Edge;
use super::nested_graph::{Label, LongestPaths, NestedGraph};
use super::relaxation::OutsideBounds;
use super::rules::Rules;
use super::spans::{Span, Spans};
use super::successor_index::{Entry, SignatureLayout, SuccessorIndex};
use super::{NEVER, sortable};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::grammar::binary::Pair;

/// The data that all passes share.
pub(super) struct Problem<'a> {
    pub(super) rules: &'a Rules<'a>,
    pub(super) graph: &'a NestedGraph,
    /// The longest paths in words, which give each span its size.
    pub(super) sizes: LongestPaths,
    pub(super) signatures: SignatureLayout,
    /// The factor that all sentences share.
    pub(super) factor: f64,
    /// Whether items keep all their edges, which is needed to list more than the best sentence.
    pub(super) keeps_all_edges: bool,
}

impl Problem<'_> {
    /// Turns the tokens of a sentence into words. A token past the vocabulary stands for a counter
    /// of merged words, and takes that counter's next word.
    pub(super) fn spell(&self, tokens: &[u32]) -> Vec<WordId> {
        let mut spellings: Vec<_> = self
            .graph
            .counters
            .iter()
            .map(|counter| counter.spellings.iter())
            .collect();
        let spell = |&token: &u32| match (token as usize).checked_sub(self.rules.terminals.len()) {
            Some(counter) => *spellings[counter].next().expect("a spelling for each copy"),
            None => WordId(token),
        };
        tokens.iter().map(spell).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    symbol: u32,
    span: Span,
    boundary: Boundary,
}

pub(super) struct Item {
    inside: InsideScore,
    /// The score less the potential of the span.
    reduced_score: f64,
}

impl ChartItem for (Key, Item) {
    fn inside(&self) -> &InsideScore {
        &self.1.inside
    }
}

type Chart = BeamChart<(Key, Item)>;

const ITEM_BYTES: usize = 2 * (size_of::<Key>() + size_of::<Item>() + 16);

/// The items of one size, while they can still be added to, improved or dropped.
struct OpenItems {
    items: IndexMap<Key, Item, FxBuildHasher>,
    /// The upper bound that a new item must exceed.
    cutoff: f64,
}

/// The finished items of one size.
#[derive(Default)]
struct Layer {
    /// The index of each symbol that has items.
    indexes: Vec<(u32, SuccessorIndex)>,
    /// For each symbol, its position in `indexes`, or `u32::MAX`.
    index_of: Vec<u32>,
}

struct Pass<'a, 'm> {
    problem: &'a Problem<'a>,
    outside: &'a OutsideBounds,
    boundaries: Option<&'a mut Boundaries<'m>>,
    spans: Spans<'a>,
    width: usize,
    threshold: f64,
    open: Vec<OpenItems>,
    chart: Chart,
    budget: &'a mut Budget,
}

/// Fills a chart with about `width` items of each size, and only with those whose upper bound
/// exceeds `threshold`.
pub(super) fn pass(
    problem: &Problem,
    outside: &OutsideBounds,
    boundaries: Option<&mut Boundaries>,
    (width, threshold): (usize, f64),
    budget: &mut Budget,
) -> Result<Chart> {
    let largest = problem.sizes.total as usize;
    let mut pass = Pass {
        problem,
        outside,
        boundaries,
        spans: Spans::new(problem.graph, &problem.sizes, &outside.potentials),
        width,
        threshold,
        open: (0..=largest)
            .map(|_| OpenItems {
                items: IndexMap::default(),
                cutoff: threshold,
            })
            .collect(),
        chart: Chart {
            items: Vec::new(),
            goals: Vec::new(),
            dropped_bound: NEVER,
        },
        budget,
    };
    pass.add_words()?;
    let mut layers = vec![Layer::default()];
    for size in 1..=largest {
        pass.budget.spend(size / 2)?;
        for left in 1..size {
            pass.combine_layers(&layers[left], &layers[size - left], size)?;
        }
        if size > 1 {
            pass.prune(size)?;
        }
        pass.apply_unary_rules(size)?;
        layers.push(pass.finish_layer(size)?);
    }
    Ok(pass.chart)
}

impl Pass<'_, '_> {
    fn add_words(&mut self) -> Result<()> {
        let Problem { graph, rules, .. } = self.problem;
        for arc in graph.subgraphs.iter().flat_map(|subgraph| &subgraph.arcs) {
            if let Label::Word(word) = arc.label
                && let Some((span, weight)) = self.spans.of_arc(arc.from, arc.to)
            {
                self.add_word(word, word.0, span, weight + arc.weight)?;
            }
        }
        for (index, counter) in graph.counters.iter().enumerate() {
            let Some((span, filled)) = self.spans.of_counter(index) else {
                continue;
            };
            for &(word, weight) in &counter.options {
                let is_merged = counter.spellings.iter().any(|&other| other != word);
                let token = if is_merged {
                    (rules.terminals.len() + index) as u32
                } else {
                    word.0
                };
                self.add_word(word, token, span, weight + filled)?;
            }
        }
        Ok(())
    }

    fn add_word(&mut self, word: WordId, token: u32, span: Span, weight: f64) -> Result<()> {
        let symbol =
            self.problem.rules.terminals[word.index()].expect("the graph holds only known words");
        let (boundary, score) = match &mut self.boundaries {
            Some(boundaries) => boundaries.word(word, self.budget)?,
            None => (Boundary::default(), 0.0),
        };
        self.propose(
            Key {
                symbol,
                span,
                boundary,
            },
            Edge::Word(token),
            weight + score,
            0.0,
        )
        .map(drop)
    }

    /// Applies the binary rules to all pairs from two layers that may beat the cutoff.
    fn combine_layers(&mut self, lefts: &Layer, rights: &Layer, size: usize) -> Result<()> {
        let outside = self.outside.at(size);
        let mut found = Vec::new();
        for (symbol, left_index) in &lefts.indexes {
            let pairs = &self.problem.rules.by_left[*symbol];
            self.budget.spend(1 + pairs.len() / 4)?;
            for pair in pairs {
                let Some((_, right_index)) = rights
                    .indexes
                    .get(rights.index_of[pair.right as usize] as usize)
                else {
                    continue;
                };
                let outside_of_pair = pair.weight + outside[pair.parent as usize];
                if left_index.best + right_index.best + outside_of_pair <= self.open[size].cutoff {
                    continue;
                }
                self.budget.spend(left_index.entries.len() / 4)?;
                for left in &left_index.entries {
                    let least = self.open[size].cutoff - outside_of_pair - left.reduced_score;
                    if right_index.best > least {
                        self.budget
                            .spend(right_index.find(least, left.conflicts, &mut found))?;
                        for right in found.drain(..) {
                            let right = &right_index.entries[right as usize];
                            self.combine(
                                pair,
                                [left.item, right.item],
                                right.reduced_score - least,
                            )?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Applies a binary rule to two items. `margin` is how far their joint upper bound exceeds the
    /// cutoff, before the n-gram correction.
    fn combine(&mut self, pair: &Pair, [left, right]: [u32; 2], margin: f64) -> Result<()> {
        let [(first, before), (second, after)] =
            [left, right].map(|item| &self.chart.items[item as usize]);
        let (boundary, correction) = match &mut self.boundaries {
            Some(boundaries) => boundaries.join(first.boundary, second.boundary, self.budget)?,
            None => (Boundary::default(), 0.0),
        };
        if margin + correction <= 0.0 {
            return self.pay(3);
        }
        let Some((span, weight)) = self.spans.join(first.span, second.span) else {
            return self.pay(3);
        };
        let (key, weight) = (
            Key {
                symbol: pair.parent,
                span,
                boundary,
            },
            weight + correction,
        );
        let below = before.inside.score + after.inside.score;
        if let Some(size) =
            self.propose(key, Edge::Pair(left, right), weight + pair.weight, below)?
            && self.open[size].items.len() / 2 >= self.width
        {
            self.prune(size)?;
        }
        Ok(())
    }

    fn pay(&mut self, work: usize) -> Result<()> {
        let (more_work, bytes) = std::mem::take(&mut self.spans.unpaid);
        self.budget.hold(bytes)?;
        self.budget.spend(work + more_work)
    }

    /// Records an edge into an item and returns the item's size, or `None` if its upper bound is
    /// too low.
    fn propose(
        &mut self,
        key: Key,
        edge: Edge<u32>,
        weight: f64,
        below: f64,
    ) -> Result<Option<usize>> {
        self.pay(6)?;
        let extent = self.spans.extent(key.span);
        let (size, score) = (extent.size as usize, weight + below);
        let reduced_score = score - extent.potential;
        if reduced_score + self.outside.at(size)[key.symbol as usize] <= self.open[size].cutoff {
            return Ok(None);
        }
        let inside = InsideScore::new(score, edge, weight);
        self.record(
            size,
            key,
            Item {
                inside,
                reduced_score,
            },
        )?;
        Ok(Some(size))
    }

    /// Adds an item that has one edge. Returns its index if it is new or its score improved.
    fn record(&mut self, size: usize, key: Key, new: Item) -> Result<Option<usize>> {
        let (index, old) = match self.open[size].items.entry(key) {
            indexmap::map::Entry::Occupied(entry) => (entry.index(), entry.into_mut()),
            indexmap::map::Entry::Vacant(entry) => {
                self.budget.hold(ITEM_BYTES)?;
                return Ok(Some(entry.insert_entry(new).index()));
            }
        };
        let Problem {
            keeps_all_edges,
            rules,
            ..
        } = self.problem;
        let is_better =
            (old.inside).merge(&new.inside, *keeps_all_edges, rules.scale, self.budget)?;
        if is_better {
            old.reduced_score = new.reduced_score;
        }
        Ok(is_better.then_some(index))
    }

    /// Drops all open items of a size but the `width` with the highest upper bounds.
    fn prune(&mut self, size: usize) -> Result<()> {
        let (open, outside) = (&mut self.open[size], self.outside.at(size));
        if open.items.len() <= self.width {
            return Ok(());
        }
        self.budget.spend(4 * open.items.len())?;
        let upper_bound =
            |key: &Key, item: &Item| item.reduced_score + outside[key.symbol as usize];
        // Ties are broken by a hash of the index, which favours no rule and no word.
        let rank = |index: usize, upper_bound| {
            (
                sortable(upper_bound),
                (index as u32).wrapping_mul(0x9e37_79b9),
            )
        };
        let mut ranks: Vec<_> = (open.items.iter().enumerate())
            .map(|(index, (key, item))| rank(index, upper_bound(key, item)))
            .collect();
        let (_, &mut worst_kept, _) = ranks.select_nth_unstable(open.items.len() - self.width);
        let mut index = 0;
        open.items.retain(|key, item| {
            let is_kept = rank(index, upper_bound(key, item)) >= worst_kept;
            index += 1;
            if !is_kept {
                open.cutoff = open.cutoff.max(upper_bound(key, item));
                self.budget.release(ITEM_BYTES + item.inside.merged_bytes());
            }
            is_kept
        });
        self.chart.dropped_bound = self.chart.dropped_bound.max(open.cutoff);
        Ok(())
    }

    /// Computes the unary closure, highest upper bound first. A parent may tie with the cutoff.
    /// Otherwise a narrow beam would keep the bottom of a unary chain and lose its top.
    fn apply_unary_rules(&mut self, size: usize) -> Result<()> {
        let (rules, outside) = (self.problem.rules, self.outside.at(size));
        let least = self.threshold.max(self.open[size].cutoff - 1e-6);
        let first = self.chart.items.len();
        let upper_bounds = self.open[size]
            .items
            .iter()
            .map(|(key, item)| sortable(item.reduced_score + outside[key.symbol as usize]));
        let mut pending: BinaryHeap<_> = upper_bounds.zip(0..).collect();
        while let Some((_, index)) = pending.pop() {
            let (&key, child) = self.open[size]
                .items
                .get_index(index)
                .expect("an open item");
            let (score, reduced_score) = (child.inside.score, child.reduced_score);
            self.budget
                .spend(4 + rules.unary_by_child[key.symbol].len() / 2)?;
            for rule in &rules.unary_by_child[key.symbol] {
                let upper_bound = reduced_score + rule.weight + outside[rule.parent as usize];
                if upper_bound <= least {
                    continue;
                }
                let edge = Edge::Unary((first + index) as u32);
                let item = Item {
                    inside: InsideScore::new(score + rule.weight, edge, rule.weight),
                    reduced_score: reduced_score + rule.weight,
                };
                self.budget.spend(4)?;
                if let Some(parent) = self.record(
                    size,
                    Key {
                        symbol: rule.parent,
                        ..key
                    },
                    item,
                )? {
                    pending.push((sortable(upper_bound), parent));
                }
            }
        }
        Ok(())
    }

    /// Moves the open items of a size into the chart, notes the goals among them, and indexes them.
    fn finish_layer(&mut self, size: usize) -> Result<Layer> {
        let Problem {
            rules,
            graph,
            signatures,
            ..
        } = self.problem;
        let mut entries = IndexMap::<u32, Vec<Entry>, FxBuildHasher>::default();
        self.budget.spend(rules.symbols() / 32)?;
        for (key, finished) in std::mem::take(&mut self.open[size].items) {
            let item = self.chart.items.len() as u32;
            let (signature, conflicts) = signatures.of(key.span, &mut self.spans, graph);
            entries.entry(key.symbol).or_default().push(Entry {
                item,
                reduced_score: finished.reduced_score,
                signature,
                conflicts,
            });
            if key.symbol == rules.start
                && let Some(weight) = self.spans.finish(key.span)
            {
                let weight = weight
                    + self.problem.factor
                    + self
                        .boundaries
                        .as_mut()
                        .map_or(0.0, |boundaries| boundaries.finish(key.boundary));
                self.chart.goals.extend(
                    (weight + finished.inside.score > self.threshold).then_some((item, weight)),
                );
            }
            self.chart.items.push((key, finished));
            self.budget.hold(size_of::<Entry>())?;
            self.pay(12)?;
        }
        let mut index_of = vec![u32::MAX; rules.symbols()];
        (0..)
            .zip(entries.keys())
            .for_each(|(index, &symbol)| index_of[symbol as usize] = index);
        let indexes = entries
            .into_iter()
            .map(|(symbol, entries)| (symbol, SuccessorIndex::new(entries)));
        Ok(Layer {
            indexes: indexes.collect(),
            index_of,
        })
    }
}
