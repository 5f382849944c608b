//! One bottom-up pass over items keyed by what they consumed, from small spans to large.
//!
//! An item's promise bounds every sentence that uses it. Items that cannot beat the floor are never
//! made. Of the rest each size keeps the most promising, and the best promise among those dropped
//! bounds what the pass has missed.

use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::boundary::{Boundaries, Boundary};
use super::hypergraph::{Forest, Way};
use super::lanes::{Label, Lanes, Measure};
use super::relaxation::Outlook;
use super::rules::Rules;
use super::shelf::{Entry, Marks, Shelf};
use super::spans::{Span, Spans};
use super::{NEVER, gains, sortable};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::grammar::binary::Pair;

/// What stays the same from pass to pass.
pub(super) struct Problem<'a> {
    pub(super) rules: &'a Rules<'a>,
    pub(super) lanes: &'a Lanes,
    pub(super) sizes: Measure,
    pub(super) marks: Marks,
    /// The factor that all sentences share.
    pub(super) factor: f64,
    /// Whether more than the best sentence is wanted. If not, counters may merge words.
    pub(super) keeps_all_ways: bool,
}

impl Problem<'_> {
    /// The words of a sentence of the chart, where numbers past the vocabulary stand for counters.
    pub(super) fn spell(&self, tokens: &[u32]) -> Vec<WordId> {
        let mut spellings: Vec<_> = self
            .lanes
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
struct Key {
    symbol: u32,
    span: Span,
    boundary: Boundary,
}

struct Item {
    score: f64,
    /// The score less the worth of the span.
    merit: f64,
    ways: SmallVec<[(Way<u32>, f64); 1]>,
}

const DRAFT_BYTES: usize = 2 * (size_of::<Key>() + size_of::<Item>() + 16);
const WAY_BYTES: usize = 2 * size_of::<(Way<u32>, f64)>();

/// The items of one size while they can still change.
struct Drafts {
    items: IndexMap<Key, Item, FxBuildHasher>,
    /// The promise that a new item must exceed.
    cutoff: f64,
}

/// The finished items of one size.
#[derive(Default)]
struct Layer {
    shelves: Vec<(u32, Shelf)>,
    shelf_of: Vec<u32>,
}

/// What a pass found.
pub(super) struct Chart {
    items: Vec<(Key, Item)>,
    /// The items that are whole sentences, each with the weight of ending there.
    pub(super) goals: Vec<(u32, f64)>,
    /// No derivation that the width kept out of the chart scores higher.
    pub(super) missed: f64,
}

impl Chart {
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }
}

impl Forest for Chart {
    type Item = u32;

    fn score(&self, item: u32) -> f64 {
        self.items[item as usize].1.score
    }

    fn ways(&self, item: u32, _: &mut Budget) -> Result<Vec<(Way<u32>, f64)>> {
        Ok(self.items[item as usize].1.ways.to_vec())
    }
}

struct Pass<'a, 'm> {
    problem: &'a Problem<'a>,
    outlook: &'a Outlook,
    boundaries: Option<&'a mut Boundaries<'m>>,
    spans: Spans<'a>,
    width: usize,
    floor: f64,
    drafts: Vec<Drafts>,
    chart: Chart,
    budget: &'a mut Budget,
}

/// Keeps about `width` items of each size, and only those that promise more than `floor`.
pub(super) fn pass(
    problem: &Problem,
    outlook: &Outlook,
    boundaries: Option<&mut Boundaries>,
    (width, floor): (usize, f64),
    budget: &mut Budget,
) -> Result<Chart> {
    let largest = problem.sizes.total as usize;
    let mut pass = Pass {
        problem,
        outlook,
        boundaries,
        spans: Spans::new(problem.lanes, &problem.sizes, &outlook.worths),
        width,
        floor,
        drafts: (0..=largest)
            .map(|_| Drafts {
                items: IndexMap::default(),
                cutoff: floor,
            })
            .collect(),
        chart: Chart {
            items: Vec::new(),
            goals: Vec::new(),
            missed: NEVER,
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
            pass.narrow(size)?;
        }
        pass.close(size)?;
        layers.push(pass.shelve(size)?);
    }
    Ok(pass.chart)
}

impl Pass<'_, '_> {
    fn add_words(&mut self) -> Result<()> {
        let Problem { lanes, rules, .. } = self.problem;
        for arc in lanes.lanes.iter().flat_map(|lane| &lane.arcs) {
            if let Label::Word(word) = arc.label
                && let Some((span, weight)) = self.spans.of_arc(arc.from, arc.to)
            {
                self.add_word(word, word.0, span, weight + arc.weight)?;
            }
        }
        for (index, counter) in lanes.counters.iter().enumerate() {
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
        let symbol = self.problem.rules.terminals[word.index()].expect("lanes hold known words");
        let (boundary, score) = match &mut self.boundaries {
            Some(boundaries) => boundaries.word(word, self.budget)?,
            None => (Boundary::default(), 0.0),
        };
        self.offer(
            Key {
                symbol,
                span,
                boundary,
            },
            Way::Word(token),
            weight + score,
            0.0,
        )
        .map(drop)
    }

    fn combine_layers(&mut self, lefts: &Layer, rights: &Layer, size: usize) -> Result<()> {
        let outlook = self.outlook.at(size);
        let mut found = Vec::new();
        for (symbol, left_shelf) in &lefts.shelves {
            let pairs = &self.problem.rules.by_left[*symbol];
            self.budget.spend(1 + pairs.len() / 4)?;
            for pair in pairs {
                let Some((_, right_shelf)) = rights
                    .shelves
                    .get(rights.shelf_of[pair.right as usize] as usize)
                else {
                    continue;
                };
                let above = pair.weight + outlook[pair.parent as usize];
                if left_shelf.best + right_shelf.best + above <= self.drafts[size].cutoff {
                    continue;
                }
                self.budget.spend(left_shelf.entries.len() / 4)?;
                for left in &left_shelf.entries {
                    let least = self.drafts[size].cutoff - above - left.merit;
                    if right_shelf.best > least {
                        self.budget
                            .spend(right_shelf.find(least, left.barred, &mut found))?;
                        for right in found.drain(..) {
                            let right = &right_shelf.entries[right as usize];
                            self.combine(pair, [left.item, right.item], right.merit - least)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// `margin` is by how much the two items together promise more than the cutoff.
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
        let below = before.score + after.score;
        if let Some(size) = self.offer(key, Way::Pair(left, right), weight + pair.weight, below)?
            && self.drafts[size].items.len() / 2 >= self.width
        {
            self.narrow(size)?;
        }
        Ok(())
    }

    fn pay(&mut self, work: usize) -> Result<()> {
        let (more_work, bytes) = std::mem::take(&mut self.spans.unpaid);
        self.budget.hold(bytes)?;
        self.budget.spend(work + more_work)
    }

    /// Records a way to make an item, and returns the item's size unless it promises too little.
    fn offer(&mut self, key: Key, way: Way<u32>, weight: f64, below: f64) -> Result<Option<usize>> {
        self.pay(6)?;
        let extent = self.spans.extent(key.span);
        let (size, score) = (extent.size as usize, weight + below);
        let merit = score - extent.worth;
        if merit + self.outlook.at(size)[key.symbol as usize] <= self.drafts[size].cutoff {
            return Ok(None);
        }
        self.record(
            size,
            key,
            Item {
                score,
                merit,
                ways: SmallVec::from_buf([(way, weight)]),
            },
        )?;
        Ok(Some(size))
    }

    /// Adds an item with one way, and returns its place if it is new or better than before.
    fn record(&mut self, size: usize, key: Key, new: Item) -> Result<Option<usize>> {
        let (index, old) = match self.drafts[size].items.entry(key) {
            indexmap::map::Entry::Occupied(entry) => (entry.index(), entry.into_mut()),
            indexmap::map::Entry::Vacant(entry) => {
                self.budget.hold(DRAFT_BYTES)?;
                return Ok(Some(entry.insert_entry(new).index()));
            }
        };
        let is_better = gains(new.score, old.score, self.problem.rules.scale);
        if self.problem.keeps_all_ways {
            self.budget.hold(WAY_BYTES)?;
            old.ways.push(new.ways[0]);
        } else if is_better {
            old.ways[0] = new.ways[0];
        }
        if is_better {
            (old.score, old.merit) = (new.score, new.merit);
        }
        Ok(is_better.then_some(index))
    }

    /// Drops all but the `width` most promising drafts of a size.
    fn narrow(&mut self, size: usize) -> Result<()> {
        let (drafts, outlook) = (&mut self.drafts[size], self.outlook.at(size));
        if drafts.items.len() <= self.width {
            return Ok(());
        }
        self.budget.spend(4 * drafts.items.len())?;
        let promise = |key: &Key, item: &Item| item.merit + outlook[key.symbol as usize];
        // Ties are broken by a scrambled place, which favours no rule and no word.
        let rank =
            |place: usize, promise| (sortable(promise), (place as u32).wrapping_mul(0x9e37_79b9));
        let mut ranks: Vec<_> = (drafts.items.iter().enumerate())
            .map(|(place, (key, item))| rank(place, promise(key, item)))
            .collect();
        let (_, &mut worst_kept, _) = ranks.select_nth_unstable(drafts.items.len() - self.width);
        let mut place = 0;
        drafts.items.retain(|key, item| {
            let is_kept = rank(place, promise(key, item)) >= worst_kept;
            place += 1;
            if !is_kept {
                drafts.cutoff = drafts.cutoff.max(promise(key, item));
                self.budget
                    .release(DRAFT_BYTES + (item.ways.len() - 1) * WAY_BYTES);
            }
            is_kept
        });
        self.chart.missed = self.chart.missed.max(drafts.cutoff);
        Ok(())
    }

    /// Applies the unary rules, to the most promising items first. A chain of them may tie with the
    /// cutoff, or else a narrow pass would stop at its foot.
    fn close(&mut self, size: usize) -> Result<()> {
        let (rules, outlook) = (self.problem.rules, self.outlook.at(size));
        let least = self.floor.max(self.drafts[size].cutoff - 1e-6);
        let first = self.chart.items.len();
        let promises = self.drafts[size]
            .items
            .iter()
            .map(|(key, item)| sortable(item.merit + outlook[key.symbol as usize]));
        let mut pending: BinaryHeap<_> = promises.zip(0..).collect();
        while let Some((_, index)) = pending.pop() {
            let (&key, &Item { score, merit, .. }) =
                self.drafts[size].items.get_index(index).expect("a draft");
            self.budget
                .spend(4 + rules.unary_by_child[key.symbol].len() / 2)?;
            for rule in &rules.unary_by_child[key.symbol] {
                let promise = merit + rule.weight + outlook[rule.parent as usize];
                if promise <= least {
                    continue;
                }
                let ways = SmallVec::from_buf([(Way::Unary((first + index) as u32), rule.weight)]);
                let item = Item {
                    score: score + rule.weight,
                    merit: merit + rule.weight,
                    ways,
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
                    pending.push((sortable(promise), parent));
                }
            }
        }
        Ok(())
    }

    fn shelve(&mut self, size: usize) -> Result<Layer> {
        let Problem {
            rules,
            lanes,
            marks,
            ..
        } = self.problem;
        let mut entries = IndexMap::<u32, Vec<Entry>, FxBuildHasher>::default();
        self.budget.spend(rules.symbols() / 32)?;
        for (key, draft) in std::mem::take(&mut self.drafts[size].items) {
            let item = self.chart.items.len() as u32;
            let (marks, barred) = marks.of(key.span, &mut self.spans, lanes);
            entries.entry(key.symbol).or_default().push(Entry {
                item,
                merit: draft.merit,
                marks,
                barred,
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
                self.chart
                    .goals
                    .extend((weight + draft.score > self.floor).then_some((item, weight)));
            }
            self.chart.items.push((key, draft));
            self.budget.hold(size_of::<Entry>())?;
            self.pay(12)?;
        }
        let mut shelf_of = vec![u32::MAX; rules.symbols()];
        (0..)
            .zip(entries.keys())
            .for_each(|(shelf, &symbol)| shelf_of[symbol as usize] = shelf);
        let shelves = entries
            .into_iter()
            .map(|(symbol, entries)| (symbol, Shelf::new(entries)));
        Ok(Layer {
            shelves: shelves.collect(),
            shelf_of,
        })
    }
}
