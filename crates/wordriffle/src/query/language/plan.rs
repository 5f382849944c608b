//! Decomposes a set of sentences into pieces whose counts multiply and add.
//!
//! Where [`Ambiguity`] cannot show that this counts each sentence once, the smallest part in doubt
//! is determinised and counted in a [`Table`]. The same plan serves for counting and for sampling.

use indexmap::IndexMap;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::ambiguity::Ambiguity;
use super::polynomial::{Join, Polynomial};
use super::slots::{Slot, layers};
use super::subsets::{START, Subsets, Subshape};
use super::table::Table;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::sets::cuts::{Form, NodeId, Part, Shape, Symbol};

/// The work limit for a plan that counts derivations, after the budget for an exact plan has run
/// out.
const FALLBACK_WORK: u64 = 150_000_000;

/// The smaller limit that applies after a timeout or a cancellation.
const OVERTIME_WORK: u64 = 10_000_000;

pub(super) fn fallback_budget(limits: &Limits, stopped_by: &Error) -> Budget {
    let work = match stopped_by.kind() {
        ErrorKind::Limit(Limit::Time | Limit::Cancelled) => OVERTIME_WORK,
        _ => FALLBACK_WORK,
    };
    Budget::new(&limits.clone().work(work))
}

/// What a plan counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Precision {
    /// Each sentence once.
    Exact,
    /// Each sentence once, on a single table.
    OneTable,
    /// Each sentence once, and perhaps some that locks rule out; see [`Table::new`].
    Superset,
    /// Each sentence once for every derivation, that is, every way to choose and interleave that
    /// gives it.
    Derivations,
    /// An upper bound on the derivations: every sentence of a part is taken to have the most units.
    Coarse,
}

/// Whether outside words can enter a part, so that its units must be counted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum View {
    Units,
    /// All sentences count as having zero units.
    Flat,
}

pub(super) type PieceId = usize;

/// A set of sentences, with its counts and how it is built from other pieces.
#[derive(Debug)]
pub(super) struct Piece {
    pub(super) recipe: Recipe,
    pub(super) counts: Polynomial,
    /// Whether the empty sentence is in the set. It is counted once.
    pub(super) nullable: bool,
}

#[derive(Debug)]
pub(super) enum Recipe {
    Word(Symbol),
    /// Either two parts, or any number whose counts are monomials.
    Join(Join, Vec<PieceId>),
    /// A non-empty sentence of one of the parts, or the empty one if the piece is nullable.
    Union(Vec<PieceId>),
    /// A sequence of units, each a non-empty sentence of a flat piece.
    Repeat(PieceId),
    /// Any subset of these [`Repeat`](Self::Repeat) pieces, in any order. Each has one unit or
    /// none, and all have the same counts.
    Selection(Vec<PieceId>),
    /// The flat view of a piece.
    Flatten(PieceId),
    Table(Table),
    /// A table that was dropped, because the plan is only for counting.
    Discarded,
}

/// Pieces, each after those that it is made of.
#[derive(Debug)]
pub(super) struct Plan {
    pub(super) pieces: Vec<Piece>,
    /// A flat piece for the whole expression.
    pub(super) root: PieceId,
    /// Whether the plan may also hold sentences that are not in the set.
    pub(super) is_superset: bool,
}

impl Plan {
    /// A plan to sample from. `precision` must be one whose counts are never negative.
    pub(super) fn new(
        shape: &Shape,
        root: NodeId,
        precision: Precision,
        budget: &mut Budget,
    ) -> Result<Self> {
        Planner::run(shape, root, precision, true, budget)
    }

    pub(super) fn count(
        shape: &Shape,
        root: NodeId,
        precision: Precision,
        budget: &mut Budget,
    ) -> Result<BigInt> {
        let plan = Planner::run(shape, root, precision, false, budget)?;
        Ok(plan.pieces[plan.root].counts.total())
    }
}

/// From `fewest` to `most` copies of one argument of an interleave.
#[derive(Clone, Copy)]
struct Item {
    node: NodeId,
    fewest: u32,
    most: u32,
}

struct Planner<'a> {
    shape: &'a Shape,
    precision: Precision,
    for_drawing: bool,
    budget: &'a mut Budget,
    ambiguity: Ambiguity<'a>,
    known: FxHashMap<(NodeId, View), PieceId>,
    plan: Plan,
}

impl<'a> Planner<'a> {
    fn run(
        shape: &'a Shape,
        root: NodeId,
        precision: Precision,
        for_drawing: bool,
        budget: &'a mut Budget,
    ) -> Result<Plan> {
        let mut planner = Self {
            shape,
            precision,
            for_drawing,
            budget,
            ambiguity: Ambiguity::new(shape),
            known: FxHashMap::default(),
            plan: Plan {
                pieces: Vec::new(),
                root: 0,
                is_superset: false,
            },
        };
        planner.plan.root = match precision {
            Precision::OneTable => planner.table(&[root], View::Flat, |_, parts| parts[0])?,
            _ => planner.node(root, View::Flat)?,
        };
        Ok(planner.plan)
    }

    fn counts_derivations(&self) -> bool {
        matches!(self.precision, Precision::Derivations | Precision::Coarse)
    }

    fn counts(&self, piece: PieceId) -> &Polynomial {
        &self.plan.pieces[piece].counts
    }

    fn push(&mut self, recipe: Recipe, mut counts: Polynomial, nullable: bool) -> Result<PieceId> {
        counts.trim();
        if self.precision == Precision::Coarse {
            counts = Polynomial::monomial(counts.total(), counts.degree());
        }
        self.budget.hold(size_of::<Piece>() + counts.bytes())?;
        self.plan.pieces.push(Piece {
            recipe,
            counts,
            nullable,
        });
        Ok(self.plan.pieces.len() - 1)
    }

    fn node(&mut self, node: NodeId, view: View) -> Result<PieceId> {
        if let Some(&piece) = self.known.get(&(node, view)) {
            return Ok(piece);
        }
        let (form, facts) = self.shape.get(node);
        let piece = recurse(|| match form {
            _ if facts.atomic && view == View::Units => self.repeat(Item {
                node,
                fewest: u32::from(facts.shortest > 0),
                most: 1,
            }),
            Form::Symbol(word) => self.push(Recipe::Word(*word), Polynomial::monomial(1, 0), false),
            Form::Lock(inner) => self.node(*inner, View::Flat),
            Form::Sequence(parts) => self.sequence(parts, view),
            Form::Choice(..) => {
                self.choice(&Vec::from_iter(form.children()), facts.shortest == 0, view)
            }
            Form::Interleave(arguments) => self.interleave(arguments, view),
        })?;
        self.known.insert((node, view), piece);
        Ok(piece)
    }

    fn sequence(&mut self, parts: &[NodeId], view: View) -> Result<PieceId> {
        let runs = if self.counts_derivations() {
            (0..parts.len()).map(|part| part..part + 1).collect()
        } else {
            self.ambiguity.runs(parts, self.budget)?
        };
        let pieces = runs.into_iter().map(|run| match &parts[run] {
            &[only] => self.node(only, view),
            run => self.table(run, view, |shape, parts| shape.sequence(parts)),
        });
        let pieces = pieces.collect::<Result<Vec<_>>>()?;
        self.join(Join::InOrder, &pieces)
    }

    fn choice(&mut self, nodes: &[NodeId], nullable: bool, view: View) -> Result<PieceId> {
        let groups = if self.counts_derivations() || nodes.len() == 1 {
            (0..nodes.len()).map(|index| vec![index]).collect()
        } else {
            self.ambiguity.overlapping(nodes, self.budget)?
        };
        let pieces = groups.into_iter().map(|group| {
            match &Vec::from_iter(group.iter().map(|&index| nodes[index]))[..] {
                &[only] => self.node(only, view),
                group => self.table(group, view, |shape, parts| shape.choice(parts)),
            }
        });
        let pieces = pieces.collect::<Result<_>>()?;
        self.union(pieces, nullable)
    }

    fn union(&mut self, pieces: Vec<PieceId>, nullable: bool) -> Result<PieceId> {
        let mut counts = Polynomial::monomial(u8::from(nullable), 0);
        for &piece in &pieces {
            self.budget.spend(self.counts(piece).bytes() / 16)?;
            counts.add(self.counts(piece), 0);
            // A coarse piece counts its empty sentence at its highest degree, so there is nothing
            // to subtract at degree 0.
            if self.plan.pieces[piece].nullable && self.precision != Precision::Coarse {
                *counts.slot(0) -= 1;
            }
        }
        self.push(Recipe::Union(pieces), counts, nullable)
    }

    fn interleave(&mut self, arguments: &[(NodeId, u32)], view: View) -> Result<PieceId> {
        let items = self.items(arguments);
        let nodes: Vec<NodeId> = items.iter().map(|item| item.node).collect();
        let components = if self.counts_derivations() {
            (0..items.len()).map(|index| vec![index]).collect()
        } else {
            self.ambiguity.components(&nodes, self.budget)?
        };
        let mut pieces = Vec::new();
        for component in &components {
            let (items, nodes): (Vec<Item>, Vec<NodeId>) = component
                .iter()
                .map(|&index| (items[index], nodes[index]))
                .unzip();
            let atomic = nodes.iter().all(|&node| self.shape.facts(node).atomic);
            let plain = self.counts_derivations() || matches!(items[..], [Item { most: 1, .. }]);
            if atomic && (plain || self.ambiguity.is_code(&nodes, self.budget)?) {
                for item in items {
                    pieces.push(self.repeat(item)?);
                }
            } else if plain {
                self.push_copies(items[0], &mut pieces)?;
            } else if nodes
                .iter()
                .all(|&node| self.shape.facts(node).longest == 1)
            {
                pieces.push(self.single_words(&items)?);
            } else if components.len() == 1 {
                return self.interleave_table(&items, &nodes, view);
            } else {
                pieces.push(self.interleave_table(&items, &nodes, View::Units)?);
            }
        }
        let mut pieces = self.gather_optional(pieces)?;
        // Monomials are joined in one step, so they go together.
        pieces.sort_by_key(|&piece| self.counts(piece).is_monomial());
        let shuffled = self.join(Join::Shuffled, &pieces)?;
        if view == View::Units {
            return Ok(shuffled);
        }
        let total = Polynomial::monomial(self.counts(shuffled).total(), 0);
        self.push(
            Recipe::Flatten(shuffled),
            total,
            self.plan.pieces[shuffled].nullable,
        )
    }

    /// Replaces the optional units of a bag that have the same counts with one piece.
    fn gather_optional(&mut self, pieces: Vec<PieceId>) -> Result<Vec<PieceId>> {
        let mut gathered = Vec::new();
        let mut alike: IndexMap<BigInt, Vec<PieceId>, FxBuildHasher> = IndexMap::default();
        for piece in pieces {
            let Piece { recipe, counts, .. } = &self.plan.pieces[piece];
            if matches!(recipe, Recipe::Repeat(_)) && counts.degree() == 1 && !counts.is_monomial()
            {
                alike
                    .entry(counts.coefficient(1).clone())
                    .or_default()
                    .push(piece);
            } else {
                gathered.push(piece);
            }
        }
        for (each, rows) in alike {
            let counts = Polynomial::selections(&each, rows.len(), self.budget)?;
            gathered.push(self.push(Recipe::Selection(rows), counts, true)?);
        }
        Ok(gathered)
    }

    /// The arguments of an interleave, with `a` and `[a]` taken for copies of one item.
    fn items(&self, arguments: &[(NodeId, u32)]) -> Vec<Item> {
        let mut items: IndexMap<NodeId, Item, FxBuildHasher> = IndexMap::default();
        for &(argument, copies) in arguments {
            let node = match self.shape.form(argument) {
                Form::Choice(only, Some(_)) if only.len() == 1 => only[0].0,
                _ => argument,
            };
            let item = items.entry(node).or_insert(Item {
                node,
                fewest: 0,
                most: 0,
            });
            item.most += copies;
            if self.shape.facts(argument).shortest > 0 {
                item.fewest += copies;
            }
        }
        items.into_values().collect()
    }

    /// The copies of an atomic item, one unit each.
    fn repeat(&mut self, item: Item) -> Result<PieceId> {
        let flat = self.node(item.node, View::Flat)?;
        let each = self.counts(flat).total() - u8::from(self.plan.pieces[flat].nullable);
        let counts =
            Polynomial::powers(&each, item.fewest as usize, item.most as usize, self.budget)?;
        self.push(Recipe::Repeat(flat), counts, item.fewest == 0)
    }

    /// The interleave of items that are one word long and have words in common.
    fn single_words(&mut self, items: &[Item]) -> Result<PieceId> {
        let slots = items.iter().map(|&Item { node, fewest, most }| {
            let words = self.ambiguity.alphabet(node, self.budget)?;
            Ok(Slot {
                words,
                fewest,
                most,
            })
        });
        let slots = slots.collect::<Result<Vec<_>>>()?;
        let mut later = vec![self.union(Vec::new(), true)?];
        for layer in layers(&slots, self.budget)?.into_iter().rev() {
            let word = self.push(Recipe::Word(layer.word), Polynomial::monomial(1, 0), false)?;
            let states = layer.options.into_iter().map(|options| {
                let mut pieces = Vec::new();
                for (count, next) in options {
                    let row = self.push(
                        Recipe::Repeat(word),
                        Polynomial::monomial(1, count as usize),
                        count == 0,
                    )?;
                    pieces.push(self.join_at_once(Join::Shuffled, &[later[next], row])?);
                }
                let nullable = pieces.iter().any(|&piece| self.plan.pieces[piece].nullable);
                self.union(pieces, nullable)
            });
            later = states.collect::<Result<_>>()?;
        }
        Ok(later[0])
    }

    fn push_copies(&mut self, item: Item, pieces: &mut Vec<PieceId>) -> Result<()> {
        for copy in 0..item.most {
            pieces.push(if copy < item.fewest {
                self.node(item.node, View::Units)?
            } else {
                self.choice(&[item.node], true, View::Units)?
            });
        }
        Ok(())
    }

    fn interleave_table(
        &mut self,
        items: &[Item],
        nodes: &[NodeId],
        view: View,
    ) -> Result<PieceId> {
        self.table(nodes, view, |shape, parts| {
            let mut arguments = Vec::new();
            for (item, part) in items.iter().zip(parts) {
                let optional = shape.choice([part, Part::EMPTY]);
                arguments.extend([(part, item.fewest), (optional, item.most - item.fewest)]);
            }
            shape.interleave(arguments.into_iter().filter(|&(_, copies)| copies > 0))
        })
    }

    /// Builds a piece with `combine` over copies of `nodes`, and counts it in a [`Table`].
    fn table(
        &mut self,
        nodes: &[NodeId],
        view: View,
        combine: impl FnOnce(&mut Shape, Vec<Part>) -> Part,
    ) -> Result<PieceId> {
        let mut subshape = Subshape::default();
        let parts = nodes
            .iter()
            .map(|&node| subshape.copy(self.shape, node))
            .collect();
        let root = combine(&mut subshape.shape, parts);
        let nullable = root
            .node
            .is_none_or(|root| subshape.shape.facts(root).shortest == 0);
        let free = self.budget.free_memory();
        let subsets = Subsets::new(subshape, &[root], view == View::Units, self.budget)?;
        let table = Table::new(
            subsets,
            nullable,
            self.precision == Precision::Superset,
            self.budget,
        )?;
        let counts = table.row(START).counts.clone();
        self.plan.is_superset |= table.is_superset;
        if self.for_drawing {
            return self.push(Recipe::Table(table), counts, nullable);
        }
        self.budget.release(free - self.budget.free_memory());
        self.push(Recipe::Discarded, counts, nullable)
    }

    /// Joins each run of monomials in one step, and the results two at a time.
    fn join(&mut self, join: Join, pieces: &[PieceId]) -> Result<PieceId> {
        let monomials = |a: &PieceId, b: &PieceId| {
            self.counts(*a).is_monomial() && self.counts(*b).is_monomial()
        };
        let runs: Vec<&[PieceId]> = pieces.chunk_by(monomials).collect();
        let mut joined = self.join_at_once(join, runs[0])?;
        for (position, run) in runs.iter().enumerate().skip(1) {
            let pair = [joined, self.join_at_once(join, run)?];
            joined = self.join_at_once(join, &pair)?;
            if position > 1 && !self.for_drawing {
                let spent = std::mem::take(&mut self.plan.pieces[pair[0]].counts);
                self.budget.release(spent.bytes());
            }
        }
        Ok(joined)
    }

    fn join_at_once(&mut self, join: Join, parts: &[PieceId]) -> Result<PieceId> {
        let pieces = &self.plan.pieces;
        let counts: Vec<&Polynomial> = parts.iter().map(|&part| &pieces[part].counts).collect();
        let counts = match counts[..] {
            [_] => return Ok(parts[0]),
            [a, b] => a.join(b, join, self.budget)?,
            _ => Polynomial::join_monomials(&counts, join, self.budget)?,
        };
        let nullable = parts.iter().all(|&part| pieces[part].nullable);
        self.push(Recipe::Join(join, parts.to_vec()), counts, nullable)
    }
}
