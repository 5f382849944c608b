//! A grammar that spells out a network, with a rule for each state, as a lattice.
//!
//! As an expression, such a grammar is as large as the number of its paths.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::sets::candidates::Candidates;
use crate::sets::expr::{Expr, Kind};
use crate::sets::lattice::Lattice;

const START: usize = 0;
const END: usize = 1;
const ARC_BYTES: usize = 300;

/// The expression, or its lattice if only that is within the limits.
pub(super) fn smaller_form(expr: Expr, limits: &Limits) -> Candidates {
    let lattice = (expr.size() > limits.size).then(|| lattice(&expr, limits));
    lattice.and_then(Result::ok).map_or(expr.into(), Into::into)
}

fn lattice(expr: &Expr, limits: &Limits) -> Result<Lattice> {
    let mut network = Network {
        states: FxHashMap::default(),
        arcs: Vec::new(),
        budget: Budget::new(limits),
    };
    let first = network.before(expr, END)?;
    network.arcs.push((START, first, "", 0.0));
    Lattice::new(network.arcs, [(END, 0.0)])
}

struct Network<'a> {
    /// By a part and the state after it, the state before it.
    states: FxHashMap<(usize, usize), usize>,
    arcs: Vec<(usize, usize, &'a str, f64)>,
    budget: Budget,
}

impl<'a> Network<'a> {
    /// A state from which the sentences of `expr`, which has no interleave, lead to `next`.
    fn before(&mut self, expr: &'a Expr, next: usize) -> Result<usize> {
        if let Some(&state) = self.states.get(&(expr.identity(), next)) {
            return Ok(state);
        }
        self.budget.spend(30)?;
        let leaving = recurse(|| match expr.kind() {
            Kind::Word(word) => Ok(vec![(next, &**word, 0.0)]),
            Kind::Choice(alternatives) => (alternatives.iter())
                .map(|(factor, inner)| Ok((self.before(inner, next)?, "", libm::log10(*factor))))
                .collect(),
            sequence => {
                let mut parts = Vec::from_iter(sequence.children()).into_iter();
                let first = parts.try_rfold(next, |next, part| self.before(part, next));
                first.map(|first| vec![(first, "", 0.0)])
            }
        })?;
        self.budget.hold(ARC_BYTES * leaving.len())?;
        let state = match leaving[..] {
            [(only, "", 0.0)] => only,
            _ => {
                let state = END + 1 + self.states.len();
                let arcs = leaving
                    .iter()
                    .map(|&(to, word, weight)| (state, to, word, weight));
                self.arcs.extend(arcs);
                state
            }
        };
        self.states.insert((expr.identity(), next), state);
        Ok(state)
    }
}
