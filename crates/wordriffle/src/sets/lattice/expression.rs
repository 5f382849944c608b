//! Converts a lattice to an expression.
//!
//! Each state becomes a choice among its paths to its immediate post-dominator, the first state
//! that all its paths pass through. A confusion network thus becomes a plain sequence of choices.
//! Where paths cross, their common parts are shared.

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
        // An extra end state follows every final state.
        let end = dag.states();
        let mut segments = Segments {
            post_dominators: vec![end; end + 1],
            choices: vec![Expr::empty(); end],
            known: FxHashMap::default(),
        };
        for state in (0..end).rev() {
            let ending = dag.endings()[state];
            let arcs = (dag.leaving(state).iter())
                .map(|link| (link.word, link.weight, link.to as usize))
                .chain((ending > NEVER).then_some((None, ending, end)));
            let mut targets = arcs.clone().map(|arc| arc.2);
            let first = targets.next().expect("every state is on a path");
            let post_dominator =
                targets.try_fold(first, |a, b| segments.common_post_dominator(a, b, budget))?;
            let mut alternatives = Vec::new();
            for (word, weight, to) in arcs {
                let (factor, mut parts) = factors(weight, budget)?;
                parts.extend(word.map(|word| words[word.index()].clone()));
                parts.extend(segments.between(to, post_dominator, budget)?);
                alternatives.push((factor, Expr::sequence(parts)));
            }
            segments.post_dominators[state] = post_dominator;
            segments.choices[state] = Expr::weighted_choice(alternatives)?;
        }
        Ok(segments
            .between(0, end, budget)?
            .unwrap_or_else(Expr::empty))
    }
}

/// The expressions for the parts of the lattice between states and their post-dominators.
struct Segments {
    /// For each state, its immediate post-dominator, and the choice among the paths that lead
    /// there.
    post_dominators: Vec<usize>,
    choices: Vec<Expr>,
    known: FxHashMap<(usize, usize), Option<Expr>>,
}

impl Segments {
    /// The nearest common post-dominator of two states.
    fn common_post_dominator(
        &self,
        mut a: usize,
        mut b: usize,
        budget: &mut Budget,
    ) -> Result<usize> {
        while a != b {
            (a, b) = (self.post_dominators[a.min(b)], a.max(b));
            budget.spend(1)?;
        }
        Ok(a)
    }

    /// The expression for the paths from a state to one of its post-dominators, or `None` if that
    /// is empty.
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
            state = self.post_dominators[state];
            budget.spend(2)?;
        }
        budget.hold(200 + size_of_val(&parts[..]))?;
        let segment = (!parts.is_empty()).then(|| Expr::sequence(parts));
        Ok(vacant.insert(segment).clone())
    }
}

/// Converts a log10 weight to a factor. An acoustic score can be beyond the range of one float, so
/// empty parts with factors of their own carry the remainder.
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
