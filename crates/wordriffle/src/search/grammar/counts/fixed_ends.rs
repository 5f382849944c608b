//! Supports a fixed word before or after a bag, as in `The {cat old sleeps} "."`.
//!
//! The symbols on the path from the root to such a word get rows of their own in the program, apart
//! from other uses of the same symbols. Every tree with the resulting counts then has the word in
//! its place.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::words::WordId;
use crate::models::grammar::{Grammar, Rule, Slot, Terminal};
use crate::search::grammar::nested_graph::{Label, NestedGraph};

/// What an expression holds besides its one bag of single words.
pub(super) struct FixedEnds {
    /// The word before the bag, and the word after it.
    pub(super) ends: [Option<WordId>; 2],
    /// The factors that lie outside the bag.
    pub(super) weight: f64,
}

impl FixedEnds {
    /// Returns `None` unless the expression, apart from an empty sentence, is one such bag with at
    /// most one fixed word at each end.
    pub(super) fn of(graph: &NestedGraph) -> Option<Self> {
        let ([subgraph], [group]) = (&graph.subgraphs[..], &graph.groups[..]) else {
            return None;
        };
        let places = [
            [subgraph.start, group.arc.from],
            [group.arc.to, subgraph.end],
        ];
        let is_bare = places.iter().all(|[from, to]| from == to);
        let mut fixed_ends = Self {
            ends: [None; 2],
            weight: group.arc.weight,
        };
        for arc in &subgraph.arcs {
            match arc.label {
                Label::Group(_) => {}
                Label::Empty if is_bare => {}
                Label::Empty => return None,
                Label::Word(word) => {
                    let side = places.iter().position(|&at| at == [arc.from, arc.to])?;
                    if fixed_ends.ends[side].replace(word).is_some() {
                        return None;
                    }
                    fixed_ends.weight += arc.weight;
                }
            }
        }
        (places.iter().zip(fixed_ends.ends))
            .all(|([from, to], word)| from == to || word.is_some())
            .then_some(fixed_ends)
    }
}

/// A symbol of the grammar, annotated with the fixed words that it covers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Symbol {
    pub(super) slot: Slot,
    /// Whether it spans the word before the bag, and the word after it.
    pub(super) at_ends: [bool; 2],
}

impl Symbol {
    pub(super) fn children(self, rhs: &[Slot]) -> impl Iterator<Item = Self> {
        let [opens, closes] = self.at_ends;
        rhs.iter().enumerate().map(move |(position, &slot)| Self {
            slot,
            at_ends: [opens && position == 0, closes && position + 1 == rhs.len()],
        })
    }
}

/// The symbols that have the word before the bag as a left corner, and those that have the word
/// after it as a right corner.
pub(super) struct Corners([FxHashSet<Slot>; 2]);

impl Corners {
    /// Returns `None` if there is a fixed word and some rule is empty.
    pub(super) fn new(
        grammar: &Grammar,
        rules_of: &[Vec<&Rule>],
        ends: [Option<Terminal>; 2],
    ) -> Option<Self> {
        let mut corners = [FxHashSet::default(), FxHashSet::default()];
        for (side, end) in ends.into_iter().enumerate() {
            let Some(end) = end else { continue };
            let mut parents = FxHashMap::<Slot, Vec<Slot>>::default();
            for rule in rules_of.iter().flatten() {
                let rhs = grammar.rhs(rule);
                let corner = [rhs.first(), rhs.last()][side]?;
                let parent = Slot::Nonterminal(rule.lhs);
                parents.entry(*corner).or_default().push(parent);
            }
            let mut pending = vec![Slot::Terminal(end)];
            while let Some(slot) = pending.pop() {
                corners[side].insert(slot);
                pending.extend(parents.remove(&slot).unwrap_or_default());
            }
        }
        Some(Self(corners))
    }

    /// Whether the symbol can cover the fixed words that its annotation names.
    pub(super) fn allow(&self, symbol: Symbol) -> bool {
        let is_word = matches!(symbol.slot, Slot::Terminal(_));
        !(is_word && symbol.at_ends == [true; 2])
            && (symbol.at_ends.iter().zip(&self.0))
                .all(|(&is_at_end, corners)| !is_at_end || corners.contains(&symbol.slot))
    }
}
