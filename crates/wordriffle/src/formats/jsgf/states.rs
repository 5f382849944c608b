//! An expression without interleaves, which JSGF lacks. Each becomes shared parts, one a state.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::sets::candidates::Candidates;
use crate::sets::export::refuse_above;
use crate::sets::expr::{Expr, Kind};

/// An arc is written as a word, a rule's name and the sequence of the two.
const PARTS_OF_AN_ARC: f64 = 3.0;
const ARC_BYTES: usize = 200;

/// The same sentences and weights, without interleaves and locks.
pub(super) fn without_interleaves(expr: &Expr, limits: &Limits) -> Result<Expr> {
    let mut rewriter = Rewriter {
        done: FxHashMap::default(),
        arcs: 0.0,
        budget: Budget::new(limits),
    };
    rewriter.rewrite(expr)
}

struct Rewriter {
    done: FxHashMap<usize, Expr>,
    /// Those of the interleaves so far.
    arcs: f64,
    budget: Budget,
}

impl Rewriter {
    fn rewrite(&mut self, expr: &Expr) -> Result<Expr> {
        if let Some(done) = self.done.get(&expr.identity()) {
            return Ok(done.clone());
        }
        let rewritten = recurse(|| match expr.kind() {
            Kind::Empty | Kind::Word(_) | Kind::Any | Kind::Gap => Ok(expr.clone()),
            Kind::Lock(inner) => self.rewrite(inner),
            Kind::Sequence(parts) => self.rewrite_all(parts).map(Expr::sequence),
            Kind::Choice(alternatives) => {
                let rewritten = self.rewrite_all(expr.kind().children())?;
                Expr::weighted_choice(alternatives.iter().map(|pair| pair.0).zip(rewritten))
            }
            Kind::Interleave(arguments) if self.are_unbreakable(arguments)? => {
                self.permutations(arguments)
            }
            Kind::Interleave(_) => {
                let lattice = Candidates::from(expr).to_minimal_lattice(self.budget.limits())?;
                self.add_arcs(lattice.arcs().len() as f64)?;
                lattice.to_expr(self.budget.limits())
            }
        })?;
        self.done.insert(expr.identity(), rewritten.clone());
        Ok(rewritten)
    }

    fn rewrite_all<'a>(&mut self, parts: impl IntoIterator<Item = &'a Expr>) -> Result<Vec<Expr>> {
        parts.into_iter().map(|part| self.rewrite(part)).collect()
    }

    /// Whether no word can come between those of one argument.
    fn are_unbreakable(&mut self, arguments: &[Expr]) -> Result<bool> {
        let mut pending = Vec::from_iter(arguments);
        while let Some(part) = pending.pop() {
            self.budget.spend(2)?;
            match part.kind() {
                Kind::Empty | Kind::Word(_) | Kind::Lock(_) => {}
                Kind::Choice(_) => pending.extend(part.kind().children()),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Every order of the arguments. A state says how many copies of each are left, as the digits
    /// of its number.
    fn permutations(&mut self, arguments: &[Expr]) -> Result<Expr> {
        let mut counted: Vec<(&Expr, usize)> = Vec::new();
        for argument in arguments {
            self.budget.spend(1 + 5 * counted.len())?;
            match counted.iter_mut().find(|(known, _)| *known == argument) {
                Some((_, copies)) => *copies += 1,
                None => counted.push((argument, 1)),
            }
            // The number of states is past that of any float.
            if counted.len() > f64::MAX_EXP as usize {
                break;
            }
        }
        let bases = counted.iter().map(|&(_, copies)| copies as f64 + 1.0);
        let states: f64 = bases.clone().product();
        self.add_arcs(states * bases.map(|base| 1.0 - 1.0 / base).sum::<f64>())?;
        let distinct = self.rewrite_all(counted.iter().map(|pair| pair.0))?;
        let mut rests = vec![Expr::empty()];
        for state in 1..states as usize {
            let (mut alternatives, mut unit) = (Vec::new(), 1);
            for (argument, (_, copies)) in distinct.iter().zip(&counted) {
                if state == unit {
                    alternatives.push(argument.clone());
                } else if state / unit % (copies + 1) > 0 {
                    alternatives.push(Expr::sequence([argument, &rests[state - unit]]));
                }
                unit *= copies + 1;
            }
            self.budget.spend(30 * alternatives.len())?;
            rests.push(Expr::choice(alternatives)?);
        }
        Ok(rests.swap_remove(rests.len() - 1))
    }

    fn add_arcs(&mut self, arcs: f64) -> Result<()> {
        self.arcs += arcs;
        let parts = PARTS_OF_AN_ARC * self.arcs;
        refuse_above(
            parts,
            "the grammar would have",
            "parts",
            self.budget.limits(),
        )?;
        self.budget.hold((arcs as usize).saturating_mul(ARC_BYTES))
    }
}
