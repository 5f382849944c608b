//! Samples sentences, from the most nearly uniform distribution that the limits allow.

use std::sync::Arc;

use super::characters::{self, Characters};
use super::draw;
use super::matching::Matcher;
use super::paths::{BackwardWeights, PathCounts};
use super::plan::{Plan, Precision, fallback_budget};
use super::random::Random;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Limits};
use crate::sets::cuts::{NodeId, Normalized};
use crate::sets::expr::Expr;
use crate::sets::lattice::Lattice;
use crate::sets::template::Template;

/// A plan for a superset is used for rejection sampling if `TRIAL.0` of its draws are accepted
/// within `TRIAL.1` attempts.
const TRIAL: (usize, usize) = (4, 400);

/// How likely each sentence is to be drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// Every distinct sentence is equally likely.
    Uniform,
    /// Every way to choose and interleave is equally likely, so a sentence with several ways comes
    /// up more often.
    Ways,
    /// Each choice takes an alternative with a chance in proportion to its factor, as in JSGF, and
    /// each interleave takes any of its shuffles with equal chance. A path of a lattice is as
    /// likely as its weight.
    Weighted,
}

impl Distribution {
    /// The name that the command prints, such as `"uniform"`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Ways => "ways",
            Self::Weighted => "weighted",
        }
    }
}

/// The endless iterator of [`Language::samples`](super::Language::samples).
#[derive(Debug)]
pub struct Samples {
    source: Source,
    random: Random,
    distribution: Distribution,
    stopped_by: Option<Error>,
}

#[derive(Debug)]
enum Source {
    Plan(Plan, Arc<Normalized>, Limits),
    Factors(Expr),
    PathCounts(PathCounts, Lattice),
    BackwardWeights(BackwardWeights, Lattice),
    Refused(Error),
    /// Draws whose words are characters, which are to be joined.
    Characters(Box<Samples>),
    Choices(Template),
}

impl Samples {
    pub(super) fn weighted(expr: &Expr, seed: u64) -> Self {
        Self {
            source: Source::Factors(expr.clone()),
            random: Random::new(seed),
            distribution: Distribution::Weighted,
            stopped_by: None,
        }
    }

    /// Every draw is this error.
    pub(super) fn refused(error: &Error) -> Self {
        Self {
            source: Source::Refused(error.clone()),
            ..Self::weighted(&Expr::empty(), 0)
        }
    }

    pub(super) fn uniform(
        written: &Expr,
        expr: &Arc<Normalized>,
        limits: &Limits,
        seed: u64,
    ) -> Self {
        let mut samples = Self::weighted(written, seed);
        let Some(root) = expr.root.node else {
            samples.distribution = Distribution::Uniform;
            return samples;
        };
        let plan = uniform_plan(expr, root, limits).map(|plan| (plan, Distribution::Uniform));
        let plan = plan.or_else(|limit| {
            let budget = &mut fallback_budget(limits, &limit);
            samples.stopped_by = Some(limit);
            Plan::new(&expr.shape, root, Precision::Derivations, budget)
                .map(|plan| (plan, Distribution::Ways))
        });
        if let Ok((plan, distribution)) = plan {
            samples.source = Source::Plan(plan, expr.clone(), limits.clone());
            samples.distribution = distribution;
        }
        samples
    }

    /// Uniform if `limits` are given and allow it, or else weighted.
    pub(super) fn of_lattice(lattice: &Lattice, limits: Option<&Limits>, seed: u64) -> Self {
        let (source, distribution, stopped_by) =
            match limits.map(|limits| PathCounts::new(lattice, limits)) {
                Some(Ok(counts)) => {
                    let limit = counts.stopped_by.clone();
                    let distribution = limit
                        .as_ref()
                        .map_or(Distribution::Uniform, |_| Distribution::Ways);
                    (
                        Source::PathCounts(counts, lattice.clone()),
                        distribution,
                        limit,
                    )
                }
                other => (
                    Source::BackwardWeights(BackwardWeights::new(lattice.dag()), lattice.clone()),
                    Distribution::Weighted,
                    other.and_then(Result::err),
                ),
            };
        Self {
            source,
            random: Random::new(seed),
            distribution,
            stopped_by,
        }
    }

    /// Uniform draws from the lattice of a template's characters.
    pub(super) fn of_characters(lattice: &Lattice, limits: &Limits, seed: u64) -> Self {
        let inner = Self::of_lattice(lattice, Some(limits), seed);
        Self {
            distribution: inner.distribution,
            stopped_by: inner.stopped_by.clone(),
            random: Random::new(seed),
            source: Source::Characters(Box::new(inner)),
        }
    }

    /// Draws by the choices of a template, as asked for or because of a limit.
    pub(super) fn of_choices(
        set: &Characters,
        limits: &Limits,
        stopped_by: Option<Error>,
        seed: u64,
    ) -> Self {
        match set.check_finite(limits) {
            Ok(()) => Self {
                source: Source::Choices(set.template.clone()),
                random: Random::new(seed),
                distribution: Distribution::Weighted,
                stopped_by,
            },
            Err(refusal) => Self::refused(&refusal),
        }
    }

    /// The distribution that the sentences are drawn from.
    pub fn distribution(&self) -> Distribution {
        self.distribution
    }

    /// The limit that put uniform draws out of reach.
    pub fn stopped_by(&self) -> Option<&Error> {
        self.stopped_by.as_ref()
    }
}

/// A plan that counts each sentence once. It may also count strings outside the set, if they are
/// few enough for rejection sampling.
fn uniform_plan(expr: &Normalized, root: NodeId, limits: &Limits) -> Result<Plan> {
    let mut budget = Budget::new(limits);
    let free = budget.free_memory();
    let plan = Plan::new(&expr.shape, root, Precision::Superset, &mut budget)?;
    if !plan.is_superset {
        return Ok(plan);
    }
    let (matcher, mut random) = (Matcher::new(expr), Random::new(0));
    let mut accepted = 0;
    for _ in 0..TRIAL.1 {
        accepted +=
            usize::from(matcher.accepts(&draw::from_plan(&plan, &mut random), &mut budget)?);
        if accepted == TRIAL.0 {
            return Ok(plan);
        }
    }
    drop(plan);
    budget.release(free - budget.free_memory());
    Plan::new(&expr.shape, root, Precision::OneTable, &mut budget)
}

impl Iterator for Samples {
    type Item = Result<Vec<String>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (plan, expr, limits) = match &mut self.source {
            Source::Characters(inner) => return inner.next().map(|it| it.map(characters::joined)),
            Source::Choices(template) => {
                let mut texts = Vec::new();
                characters::draw(&template.pattern, &mut self.random, &mut texts);
                return Some(Ok(characters::joined(texts)));
            }
            Source::Factors(expr) => return Some(Ok(draw::by_factors(expr, &mut self.random))),
            Source::PathCounts(counts, lattice) => {
                return Some(Ok(counts.draw(lattice, &mut self.random)));
            }
            Source::BackwardWeights(backward, lattice) => {
                return Some(Ok(backward.draw(lattice, &mut self.random)));
            }
            Source::Refused(error) => return Some(Err(error.clone())),
            Source::Plan(plan, expr, limits) => (&*plan, &*expr, &*limits),
        };
        let mut filter = plan
            .is_superset
            .then(|| (Matcher::new(expr), Budget::new(limits)));
        loop {
            let words = draw::from_plan(plan, &mut self.random);
            match filter
                .as_mut()
                .map(|(matcher, budget)| matcher.accepts(&words, budget))
            {
                None | Some(Ok(true)) => return Some(Ok(expr.vocabulary.spell(&words))),
                Some(Ok(false)) => {}
                Some(Err(limit)) => return Some(Err(limit)),
            }
        }
    }
}
