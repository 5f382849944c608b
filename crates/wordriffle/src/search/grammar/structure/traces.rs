//! Traces the best relaxed derivation back through the sweeps, and splits it into a tree and pumps.
//!
//! A *pump* is what lies between two equal items on one path of a derivation. It can be repeated at
//! will, so the bound is finite only if no pump gains score.

use rustc_hash::FxHashMap;

use super::inside::{Inside, Item};
use super::matrices::NONE;
use super::projection::{Link, Projection, Weights};
use super::scope::{Rule, Scope};
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::groups::with_key;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

/// A score as a function of the multipliers: `weight` plus each multiplier times its count.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Plane {
    pub(super) weight: f64,
    pub(super) counts: Vec<f64>,
}

impl Plane {
    pub(super) fn zero(multipliers: usize) -> Self {
        Self {
            weight: 0.0,
            counts: vec![0.0; multipliers],
        }
    }

    fn add(&mut self, other: &Self, sign: f64) {
        self.weight += sign * other.weight;
        for (count, other) in self.counts.iter_mut().zip(&other.counts) {
            *count += sign * other;
        }
    }
}

/// The one or two children of a rule, each with the sweep whose score the rule used.
type Children = [Option<(Item, usize)>; 2];

/// A derivation without pumps.
struct Tree {
    item: Item,
    children: Vec<usize>,
    plane: Plane,
    /// The last tree whose search for a pump passed this one.
    searched_by: usize,
}

pub(super) struct Tracer<'a> {
    scope: &'a Scope,
    projection: &'a Projection<'a>,
    weights: &'a Weights,
    inside: &'a Inside,
    trees: Vec<Tree>,
    /// The tree of each item and sweep.
    known: FxHashMap<(Item, usize), usize>,
    pub(super) pumps: Vec<Plane>,
    /// The ids of the rules in all traced derivations.
    pub(super) rules: Vec<u32>,
}

impl<'a> Tracer<'a> {
    /// `weights` are those from which `inside` started.
    pub(super) fn new(
        scope: &'a Scope,
        projection: &'a Projection,
        weights: &'a Weights,
        inside: &'a Inside,
    ) -> Self {
        Self {
            scope,
            projection,
            weights,
            inside,
            trees: Vec::new(),
            known: FxHashMap::default(),
            pumps: Vec::new(),
            rules: Vec::new(),
        }
    }

    /// The best derivation of an item that has one. Its pumps are taken out, and added to the list.
    pub(super) fn trace(&mut self, item: Item, budget: &mut Budget) -> Result<Plane> {
        let tree = self.tree(item, self.inside.sweeps(), budget)?;
        Ok(self.trees[tree].plane.clone())
    }

    fn version(&self, symbol: usize, sweep: usize) -> usize {
        self.inside.history[sweep][symbol] as usize
    }

    fn score(&self, item: Item, sweep: usize) -> f32 {
        (self.inside.versions).at(self.version(item.symbol, sweep), item.from, item.to)
    }

    fn tree(&mut self, item: Item, mut sweep: usize, budget: &mut Budget) -> Result<usize> {
        while self.score(item, sweep - 1) == self.score(item, sweep) {
            sweep -= 1;
        }
        if let Some(&known) = self.known.get(&(item, sweep)) {
            return Ok(known);
        }
        let multipliers = self.projection.graph.multipliers;
        let mut plane = Plane::zero(multipliers);
        let mut children = Vec::new();
        if let Some((rule, below)) = self.last_rule(item, sweep, budget)? {
            self.rules.push(rule.id);
            plane.weight = rule.weight;
            for (child, sweep) in below.into_iter().flatten() {
                children.push(recurse(|| self.tree(child, sweep, budget))?);
                plane.add(&self.trees[children[children.len() - 1]].plane, 1.0);
            }
        } else {
            self.add_word(item, &mut plane);
        }
        let searcher = self.known.len() + 1;
        let mut pending = children.clone();
        while let Some(index) = pending.pop() {
            budget.spend(1)?;
            let below = &mut self.trees[index];
            if below.item == item {
                plane.add(&below.plane, -1.0);
                self.pumps.push(plane);
                self.known.insert((item, sweep), index);
                return Ok(index);
            }
            if std::mem::replace(&mut below.searched_by, searcher) != searcher {
                pending.extend(&below.children);
            }
        }
        self.known.insert((item, sweep), self.trees.len());
        self.trees.push(Tree {
            item,
            children,
            plane,
            searched_by: 0,
        });
        budget.check_room(self.trees.len() * (200 + 8 * multipliers))?;
        Ok(self.trees.len() - 1)
    }

    /// Adds the best arc that is a terminal's item.
    fn add_word(&self, item: Item, plane: &mut Plane) {
        let (graph, terminal) = (self.projection.graph, self.scope.originals[item.symbol]);
        let links = &self.projection.links;
        let key = |link: &Link| (link.terminal, link.from, link.to);
        let parallel = with_key(links, (terminal, item.from, item.to), key);
        let best = (parallel.iter().map(|link| link.arc))
            .max_by(|&a, &b| self.weights.arcs[a].total_cmp(&self.weights.arcs[b]));
        let arc = &graph.arcs.all()[best.expect("a terminal gets its score from an arc")];
        plane.weight = arc.weight;
        graph
            .counts(arc)
            .for_each(|(it, sign)| plane.counts[it] += sign);
    }

    /// The rule that gave an item its score in a sweep, or `None` for a terminal.
    fn last_rule(
        &self,
        item: Item,
        sweep: usize,
        budget: &mut Budget,
    ) -> Result<Option<(Rule, Children)>> {
        let (mut best, mut found, mut steps) = (NONE, None, 60);
        for &rule in &self.scope.by_parent[item.symbol] {
            // If the rule's turn comes after that of its parent, it was applied a sweep earlier.
            let turn = rule.right.max(rule.left.unwrap_or(0)) as usize;
            let sweep = sweep - usize::from(turn >= item.symbol);
            let mut consider = |left: Option<Item>| {
                let (symbol, from) = (rule.right as usize, left.map_or(item.from, |left| left.to));
                let right = Item {
                    symbol,
                    from,
                    ..item
                };
                let before = left.map_or(0.0, |left| self.score(left, sweep));
                let score = before + self.score(right, sweep) + rule.weight as f32;
                if score > best {
                    let children = [left, Some(right)].map(|child| Some((child?, sweep)));
                    (best, found) = (score, Some((rule, children)));
                }
                steps += 1;
            };
            let Some(symbol) = rule.left.map(|left| left as usize) else {
                consider(None);
                continue;
            };
            for to in bits(self.inside.filled(self.version(symbol, sweep))[item.from]) {
                consider(Some(Item { symbol, to, ..item }));
            }
        }
        budget.spend(steps / 3 + self.scope.by_parent[item.symbol].len())?;
        Ok(found)
    }
}
