//! A lattice as an expression.
//!
//! Each state becomes a choice among its ways to the first state that all its paths pass: its
//! post-dominator. A confusion network so becomes a plain sequence of choices. Where paths cross,
//! the parts that they have in common are shared.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Lattice;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::message::message;
use crate::base::scores::NEVER;
use crate::base::settings;
use crate::sets::expr::{Expr, Kind};

/// The log10 of the largest factor that is written as one number.
const WIDEST_FACTOR: f64 = 300.0;

/// How many factors may stand for one weight.
const MOST_FACTORS: f64 = 100_000.0;

impl Lattice {
    pub(crate) fn to_expr(&self, limits: &Limits) -> Result<Expr> {
        let (dag, budget) = (self.dag(), &mut Budget::new(limits));
        let words: Vec<Expr> = self.vocabulary().iter().map(Expr::word).collect();
        // One state more, which follows every final one.
        let end = dag.states();
        let mut stretches = Stretches {
            joins: vec![end; end + 1],
            choices: vec![Expr::empty(); end],
            known: FxHashMap::default(),
        };
        for state in (0..end).rev() {
            let ending = dag.endings()[state];
            let ways = (dag.leaving(state).iter())
                .map(|link| (link.word, link.weight, link.to as usize))
                .chain((ending > NEVER).then_some((None, ending, end)));
            let mut targets = ways.clone().map(|way| way.2);
            let first = targets.next().expect("every state is on a path");
            let join = targets.try_fold(first, |a, b| stretches.meet(a, b, budget))?;
            let mut alternatives = Vec::new();
            for (word, weight, to) in ways {
                let (factor, mut parts) = factors(weight, budget)?;
                parts.extend(word.map(|word| words[word.index()].clone()));
                parts.extend(stretches.between(to, join, budget)?);
                alternatives.push((factor, Expr::sequence(parts)));
            }
            stretches.joins[state] = join;
            stretches.choices[state] = Expr::weighted_choice(alternatives)?;
        }
        Ok(stretches
            .between(0, end, budget)?
            .unwrap_or_else(Expr::empty))
    }
}

struct Stretches {
    /// By state: its post-dominator, and the sentences that lead there.
    joins: Vec<usize>,
    choices: Vec<Expr>,
    known: FxHashMap<(usize, usize), Option<Expr>>,
}

impl Stretches {
    /// The first state that all paths from both states pass.
    fn meet(&self, mut a: usize, mut b: usize, budget: &mut Budget) -> Result<usize> {
        while a != b {
            (a, b) = (self.joins[a.min(b)], a.max(b));
            budget.spend(1)?;
        }
        Ok(a)
    }

    /// What leads from a state to one that all its paths pass, unless that is nothing at all.
    fn between(&mut self, from: usize, to: usize, budget: &mut Budget) -> Result<Option<Expr>> {
        let vacant = match self.known.entry((from, to)) {
            Entry::Occupied(known) => return Ok(known.get().clone()),
            Entry::Vacant(vacant) => vacant,
        };
        let (mut state, mut parts) = (from, Vec::new());
        while state != to {
            let choice = &self.choices[state];
            let is_empty = matches!(choice.kind(), Kind::Empty);
            parts.extend((!is_empty).then(|| choice.clone()));
            state = self.joins[state];
            budget.spend(2)?;
        }
        budget.hold(200 + size_of_val(&parts[..]))?;
        let stretch = (!parts.is_empty()).then(|| Expr::sequence(parts));
        Ok(vacant.insert(stretch).clone())
    }
}

/// A weight as a factor. Acoustic scores are beyond the range of one number, so empty parts carry
/// the rest.
fn factors(weight: f64, budget: &mut Budget) -> Result<(f64, Vec<Expr>)> {
    let extra = (weight.abs() / WIDEST_FACTOR).floor();
    if extra > MOST_FACTORS {
        let cause = format!("a score of {weight:e} is too far from zero to be written as factors");
        return Err(Error::new(ErrorKind::Usage, cause)
            .with_cure(message!("lower {}", settings::ACOUSTIC_SCALE)));
    }
    budget.hold(200 + 8 * extra as usize)?;
    let widest = WIDEST_FACTOR.copysign(weight);
    let mut parts = Vec::new();
    if extra > 0.0 {
        let part = Expr::weighted_choice([(libm::exp10(widest), Expr::empty())])?;
        parts.resize(extra as usize, part);
    }
    Ok((libm::exp10(weight - extra * widest), parts))
}
