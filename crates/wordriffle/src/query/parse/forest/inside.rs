//! Computes inside weights: the sum of the weights of each node's trees.
//!
//! The nodes of a cycle satisfy x = f(x). If they cover some words f is linear, and if they cover
//! none it may be quadratic. Newton's method from below finds the least solution in either case
//! (Etessami and Yannakakis 2009), and needs a single step in the linear one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::packed::Packed;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::query::parse::graph::{Graph, NodeId};
use crate::query::parse::order::Component;

/// Cycles whose weights sum to within this of 1 are taken to reach 1, and so to diverge.
const MARGIN: f64 = 1e-12;

/// The margin after a solution on the very edge of divergence has been found. Newton's method finds
/// only half the digits of such a solution, and takes over `SLOW_STEPS` steps for them.
const WIDE_MARGIN: f64 = 1e-5;
const SLOW_STEPS: usize = 18;

/// Newton's method has converged when f(x) exceeds x by no more than this fraction.
const TOLERANCE: f64 = 1e-14;

/// Each step gains about one bit or more, so after this many only rounding error is left.
const MOST_STEPS: usize = 500;

/// The log10 sums by node, or `None` if that of the root diverges.
pub(super) fn sums(forest: &Packed, budget: &mut Budget) -> Result<Option<Vec<f64>>> {
    let mut sums = Sums {
        graph: &forest.graph,
        values: vec![f64::NEG_INFINITY; forest.graph.nodes.len()],
        margin: MARGIN,
    };
    sums.values[NodeId::UNIT.index()] = 0.0;
    for component in forest.order.components() {
        match component {
            Component::Single(node) => sums.add_up(node, budget)?,
            Component::Cycle(nodes) if sums.solve(nodes, budget)? => {}
            Component::Cycle(_) => return Ok(None),
        }
    }
    Ok(Some(sums.values))
}

/// Ten to the power of `weight`, with the same result on every machine.
pub(super) fn exp10(weight: f64) -> f64 {
    libm::exp(weight * std::f64::consts::LN_10)
}

struct Sums<'a> {
    graph: &'a Graph,
    values: Vec<f64>,
    margin: f64,
}

/// A term of f: a coefficient times up to two unknowns.
struct Term {
    row: usize,
    coefficient: f64,
    unknowns: [Option<usize>; 2],
}

impl Sums<'_> {
    fn add_up(&mut self, node: NodeId, budget: &mut Budget) -> Result<()> {
        let edges = self.graph.edges(node);
        budget.spend(2 + 2 * edges.len())?;
        let scores = (edges.iter()).map(|edge| self.graph.score(edge, &self.values));
        let most = scores.clone().fold(f64::NEG_INFINITY, f64::max);
        self.values[node.index()] = if edges.len() == 1 || most == f64::NEG_INFINITY {
            most
        } else {
            most + libm::log10(scores.map(|score| exp10(score - most)).sum())
        };
        Ok(())
    }

    /// Solves for the sums of a cycle, and returns whether they converge.
    fn solve(&mut self, nodes: &[NodeId], budget: &mut Budget) -> Result<bool> {
        // Each unknown is scaled by a partial sum, so that all start at 1 whatever their magnitude.
        while (nodes.iter()).any(|node| self.values[node.index()] == f64::NEG_INFINITY) {
            (nodes.iter()).try_for_each(|&node| self.add_up(node, budget))?;
        }
        let terms = self.terms(nodes, budget)?;
        let is_linear = terms.iter().all(|term| term.unknowns.contains(&None));
        let mut x = vec![1.0; nodes.len()];
        for step in 0..MOST_STEPS {
            budget.spend(8 * terms.len())?;
            let system = System::linearised(&terms, &x);
            let is_met = |(gap, x): (&f64, &f64)| *gap <= TOLERANCE * x;
            if !is_linear && system.constants.iter().zip(&x).all(is_met) {
                if step > SLOW_STEPS {
                    self.margin = WIDE_MARGIN;
                }
                break;
            }
            let Some(increments) =
                system.solve(if is_linear { self.margin } else { MARGIN }, budget)?
            else {
                return Ok(false);
            };
            x.iter_mut()
                .zip(increments)
                .for_each(|(x, increment)| *x += increment);
            if is_linear {
                break;
            }
        }
        for (node, x) in nodes.iter().zip(x) {
            self.values[node.index()] += libm::log10(x);
        }
        Ok(true)
    }

    fn terms(&self, nodes: &[NodeId], budget: &mut Budget) -> Result<Vec<Term>> {
        let rows: FxHashMap<NodeId, usize> = nodes.iter().copied().zip(0..).collect();
        let mut terms = Vec::new();
        for (row, &node) in nodes.iter().enumerate() {
            let edges = self.graph.edges(node);
            budget.spend(4 * edges.len())?;
            let mut constant = 0.0;
            for edge in edges {
                let score = self.graph.score(edge, &self.values);
                let coefficient = exp10(score - self.values[node.index()]);
                match edge.parts.map(|part| rows.get(&part).copied()) {
                    [None, None] => constant += coefficient,
                    unknowns => terms.push(Term {
                        row,
                        coefficient,
                        unknowns,
                    }),
                }
            }
            terms.push(Term {
                row,
                coefficient: constant,
                unknowns: [None; 2],
            });
        }
        Ok(terms)
    }
}

/// The sparse system d = A d + b, where A has no negative entry.
struct System {
    rows: Vec<BTreeMap<usize, f64>>,
    constants: Vec<f64>,
}

impl System {
    /// The system of one step from `x`: A is the derivative of f, and b is f(x) − x.
    fn linearised(terms: &[Term], x: &[f64]) -> Self {
        let mut rows = vec![BTreeMap::new(); x.len()];
        let mut constants: Vec<f64> = x.iter().map(|x| -x).collect();
        for term in terms {
            let [first, second] = term.unknowns.map(|unknown| unknown.map_or(1.0, |at| x[at]));
            constants[term.row] += term.coefficient * first * second;
            for (unknown, other) in term.unknowns.into_iter().zip([second, first]) {
                if let Some(column) = unknown {
                    *rows[term.row].entry(column).or_default() += term.coefficient * other;
                }
            }
        }
        Self { rows, constants }
    }

    /// Solves by Gaussian elimination. Returns `None` if the powers of A have no finite sum, which
    /// shows as a pivot of at most `margin`.
    fn solve(mut self, margin: f64, budget: &mut Budget) -> Result<Option<Vec<f64>>> {
        let mut users = vec![BTreeSet::new(); self.rows.len()];
        for (user, row) in self.rows.iter().enumerate() {
            row.keys()
                .for_each(|&column| _ = users[column].insert(user));
        }
        let mut entries = 0;
        for at in 0..self.rows.len() {
            let mut row = std::mem::take(&mut self.rows[at]);
            let pivot = 1.0 - row.remove(&at).unwrap_or(0.0);
            if pivot.is_nan() || pivot <= margin {
                return Ok(None);
            }
            row.values_mut().for_each(|value| *value /= pivot);
            self.constants[at] /= pivot;
            for user in std::mem::take(&mut users[at]).split_off(&(at + 1)) {
                let share = self.rows[user].remove(&at).unwrap_or(0.0);
                self.constants[user] += share * self.constants[at];
                for (&column, value) in &row {
                    *self.rows[user].entry(column).or_default() += share * value;
                    entries += usize::from(users[column].insert(user));
                }
                budget.spend(6 + 6 * row.len())?;
                budget.check_room(64 * entries)?;
            }
            self.rows[at] = row;
        }
        let mut solution = self.constants;
        for (at, row) in self.rows.iter().enumerate().rev() {
            let later = row.iter().map(|(&column, value)| value * solution[column]);
            solution[at] += later.sum::<f64>();
        }
        Ok(Some(solution))
    }
}
