//! Lowers the relaxed bound by tuning its Lagrange multipliers.
//!
//! An arc gains the multipliers of its events, and the bound loses each of those once. An arc also
//! gains the multiplier of its target state, and loses that of its source. All cancel for a real
//! sentence, so any multipliers give a valid bound, provided that no optional event's is positive.
//!
//! Each step asks the [`Bundle`] for a trial. Few rules ever matter, so the trial is first checked
//! and corrected under the *active* rules alone, and only then under all.

use super::bundle::Bundle;
use super::guide::Guide;
use super::inside::{Inside, Item};
use super::outside::Outside;
use super::projection::{Projection, Weights};
use super::scope::{Rule, Scope};
use super::traces::{Plane, Tracer};
use super::word_graph::{START, WordGraph};
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::search::grammar::rules::Rules;

/// The numbers of sweeps after which an estimate looks for pumps. Those far from the best tree
/// show only once all else has settled.
const SWEEPS: [usize; 3] = [5, 10, 15];

/// The final scores must converge within this many sweeps.
const MOST_SWEEPS: usize = 32;

/// The most steps for one projection, and the most checks under the active rules in each.
const MOST_STEPS: usize = 60;
const MOST_CHECKS: usize = 10;

/// Pumps are sought below about twice this many items.
const TRACED_ITEMS: usize = 10;

/// The constants from here on are scores, for models of weight 1. Tuning ends when a step promises
/// less than this.
const LEAST_PROMISE: f64 = 0.05;

/// The least price of a word. It makes the known pumps lose, so that the sweeps converge.
const LEAST_PRICE: f64 = 0.004;

/// The sweeps stop early when the bound is this far above its target.
const HOPELESS: f64 = 5.0;

/// The first and the longest stride of the [`Bundle`].
const FIRST_STRIDE: f64 = 0.5;
const LONGEST_STRIDE: f64 = 100.0;

/// What a few sweeps tell of one setting of the multipliers.
struct Estimate {
    multipliers: Vec<f64>,
    /// The highest gain of a pump for each of its words. Charging that much stops them all.
    price: f64,
    /// The bound that would hold with that charge, if no other pump turned up.
    bound: f64,
}

pub(super) struct Tuner<'a> {
    rules: &'a Rules<'a>,
    pub(super) projection: Projection<'a>,
    /// The weight of the heavier model, by which the constants are multiplied.
    scale: f64,
    /// Each rule, and whether a traced derivation has used it.
    all_rules: Vec<Rule>,
    is_active: Vec<bool>,
    inside: Inside,
    bundle: Bundle,
    /// The best multipliers so far.
    centre: Estimate,
    /// For each multiplier, the fewest words that come with it.
    lengths: Vec<f64>,
}

impl<'a> Tuner<'a> {
    /// `word_values` is a first guess at what each word is worth.
    pub(super) fn new(
        rules: &'a Rules,
        projection: Projection<'a>,
        word_values: &[f64],
        scale: f64,
    ) -> Self {
        let (graph, all_rules) = (projection.graph, Rule::all(rules));
        let for_slots = |score: &dyn Fn(f64, usize) -> f64| {
            let slots = graph
                .order
                .events
                .iter()
                .map(|slot| -slot.best_total(score));
            Vec::from_iter(slots.chain(std::iter::repeat(0.0)).take(graph.multipliers))
        };
        Self {
            rules,
            projection,
            scale,
            is_active: vec![false; all_rules.len()],
            all_rules,
            inside: Inside::new(0),
            bundle: Bundle::default(),
            centre: Estimate {
                multipliers: for_slots(&|weight, word| weight + word_values[word]),
                price: 0.0,
                bound: f64::INFINITY,
            },
            lengths: for_slots(&|_, _| -1.0),
        }
    }

    /// Tracks the events that the relaxation miscounts most, in up to `most_nodes` nodes. Returns
    /// whether any more fit.
    pub(super) fn refine(&mut self, most_nodes: usize, budget: &mut Budget) -> Result<bool> {
        let events = &self.projection.graph.order.events;
        let error = |event: usize| {
            let lock = bits(events[event].locks).last();
            let of_plane =
                |counts: &[f64]| (counts[event] - lock.map_or(0.0, |it| counts[it])).abs();
            // An event that is counted well now may not be once others are tracked.
            0.1 + self.bundle.weighted_sum(of_plane)
        };
        let errors = Vec::from_iter((0..events.len()).map(error));
        let refined = self.projection.refined(&errors, most_nodes, budget)?;
        Ok(refined.map(|refined| self.projection = refined).is_some())
    }

    /// Takes steps until they gain little, the bound falls to `threshold`, or `work` is spent.
    /// Returns the final scores, or `None` if they do not converge.
    pub(super) fn tune(
        &mut self,
        threshold: f64,
        work: u64,
        budget: &mut Budget,
    ) -> Result<Option<Guide>> {
        let stop = budget.spent().saturating_add(work);
        let scope = Scope::new(self.rules, &self.all_rules, budget)?;
        self.inside = Inside::new(self.projection.nodes());
        self.bundle = first_bundle(self.projection.graph);
        let centre = self.with_price(&self.centre.multipliers, 0.0);
        self.centre = self.estimate(&scope, centre, f64::INFINITY, budget)?;
        let (mut steps, mut stride) = (0, FIRST_STRIDE * self.scale);
        for attempt in 0..12 {
            while steps < MOST_STEPS
                && budget.spent() < stop
                && (threshold.next_up()..f64::INFINITY).contains(&self.centre.bound)
                && self.step(&scope, &mut stride, budget)?
            {
                steps += 1;
            }
            // A pump that only just stops gaining would keep the sweeps from converging.
            let units = (1 << attempt) - i32::from(self.centre.price == 0.0);
            let margin = LEAST_PRICE * self.scale * f64::from(units);
            let multipliers = self.with_price(&self.centre.multipliers, self.centre.price + margin);
            let weights = self.start(&scope, &multipliers, budget)?;
            let bound = self.sweep(&scope, &weights, (MOST_SWEEPS, f64::INFINITY), budget)?;
            if self.inside.has_converged()
                && bound < f64::INFINITY
                && let Some(outside) = Outside::new(&scope, &weights, &self.inside, budget)?
            {
                let inside = std::mem::replace(&mut self.inside, Inside::new(0));
                let words = self.projection.graph.order.longest;
                return Ok(Some(Guide::new(
                    scope,
                    (&inside, outside),
                    (multipliers, weights),
                    words,
                )));
            }
            let price = margin + self.learn(&scope, (&multipliers, &weights), budget)?;
            self.centre.price += price;
            self.centre.bound += price * self.words();
        }
        Ok(None)
    }

    /// Moves the centre to a trial if that is better, and adapts the stride. Returns false if the
    /// trial promised too little.
    fn step(&mut self, scope: &Scope, stride: &mut f64, budget: &mut Budget) -> Result<bool> {
        let active = self
            .all_rules
            .iter()
            .filter(|it| self.is_active[it.id as usize]);
        let active = Scope::new(self.rules, &Vec::from_iter(active.copied()), budget)?;
        let mut checks = 0;
        let (trial, promise) = loop {
            let Some((trial, promise)) = self.trial(*stride, budget)? else {
                return Ok(false);
            };
            let target = self.centre.bound - 0.6 * promise;
            checks += 1;
            if checks > MOST_CHECKS
                || self.estimate(&active, trial.clone(), target, budget)?.bound < target
            {
                break (trial, promise);
            }
        };
        let trial = self.estimate(scope, trial, self.centre.bound, budget)?;
        let gain = self.centre.bound - trial.bound;
        if gain > 0.5 * promise {
            *stride = (1.4 * *stride).min(LONGEST_STRIDE * self.scale);
        } else if gain < 0.0 {
            *stride *= 0.9;
        }
        if gain > 0.0 {
            self.centre = trial;
        }
        Ok(true)
    }

    /// The next multipliers to try and the gain that the bundle promises, unless that is too small.
    /// A tenth of the gain is given up for a price on each word.
    fn trial(&mut self, stride: f64, budget: &mut Budget) -> Result<Option<(Vec<f64>, f64)>> {
        // The bundle goes on from its last solution, which may have been too rough.
        for _ in 0..5 {
            let precision = LEAST_PRICE * self.scale / 2.0;
            let (trial, work) = self
                .bundle
                .trial(&self.centre.multipliers, stride, precision);
            budget.spend(work)?;
            let promise = self.centre.bound - self.bundle.at(&trial);
            let price = (0.1 * promise / self.words()).max(LEAST_PRICE * self.scale);
            let promise = promise - price * self.words();
            if promise.is_finite() && promise > LEAST_PROMISE * self.scale {
                return Ok(Some((self.with_price(&trial, price), promise)));
            }
        }
        Ok(None)
    }

    fn words(&self) -> f64 {
        self.lengths.iter().sum::<f64>().max(1.0)
    }

    /// Takes a price for each word off the multipliers, and makes them valid.
    fn with_price(&self, multipliers: &[f64], price: f64) -> Vec<f64> {
        let priced = multipliers.iter().zip(&self.lengths);
        let mut multipliers = Vec::from_iter(priced.map(|(it, words)| it - price * words));
        for optional in bits(self.projection.graph.order.optional()) {
            multipliers[optional] = multipliers[optional].min(0.0);
        }
        multipliers
    }

    /// Estimates the bound, and learns from the sweeps. It stops once `target` is out of reach.
    fn estimate(
        &mut self,
        scope: &Scope,
        multipliers: Vec<f64>,
        target: f64,
        budget: &mut Budget,
    ) -> Result<Estimate> {
        let weights = self.start(scope, &multipliers, budget)?;
        let (mut price, mut bound) = (0.0f64, NEVER);
        for sweeps in SWEEPS {
            bound = self.sweep(
                scope,
                &weights,
                (sweeps, target + HOPELESS * self.scale),
                budget,
            )?;
            price = price.max(self.learn(scope, (&multipliers, &weights), budget)?);
            bound += price * self.words();
            if bound >= target || self.inside.has_converged() {
                break;
            }
        }
        Ok(Estimate {
            multipliers,
            price,
            bound,
        })
    }

    fn start(
        &mut self,
        scope: &Scope,
        multipliers: &[f64],
        budget: &mut Budget,
    ) -> Result<Weights> {
        let weights = self.projection.weights(multipliers);
        (self.inside).start(scope, &self.projection, &weights, budget)?;
        Ok(weights)
    }

    /// Sweeps until the scores are final, `most_sweeps` are done, or the bound exceeds `ceiling`.
    /// Returns the bound so far.
    fn sweep(
        &mut self,
        scope: &Scope,
        weights: &Weights,
        (most_sweeps, ceiling): (usize, f64),
        budget: &mut Budget,
    ) -> Result<f64> {
        loop {
            self.inside.sweep(scope, budget)?;
            let bound = self.inside.best(scope, weights).0 + weights.offset;
            if self.inside.has_converged() || self.inside.sweeps() >= most_sweeps || bound > ceiling
            {
                return Ok(bound);
            }
        }
    }

    /// Adds what the sweeps have derived to the bundle: the best tree, and the pumps below it and
    /// below some items that still grow. Returns the price that stops those pumps.
    fn learn(
        &mut self,
        scope: &Scope,
        (multipliers, weights): (&[f64], &Weights),
        budget: &mut Budget,
    ) -> Result<f64> {
        let (graph, inside) = (self.projection.graph, &self.inside);
        let mut tracer = Tracer::new(scope, &self.projection, weights, inside);
        let (score, to) = inside.best(scope, weights);
        if score > NEVER {
            let (symbol, from, last) = (scope.start(), START, &graph.states[weights.ends[to].1]);
            let mut tree = tracer.trace(Item { symbol, from, to }, budget)?;
            tree.weight += graph.base + last.end;
            let lost = bits(graph.order.counted()).chain(last.multiplier);
            lost.for_each(|it| tree.counts[it] -= 1.0);
            self.bundle.add_tree(tree);
        }
        for item in inside.growing(TRACED_ITEMS, budget)? {
            tracer.trace(item, budget)?;
        }
        let mut price = 0.0f64;
        for pump in tracer.pumps {
            let words = pump.counts.iter().zip(&self.lengths).map(|(a, b)| a * b);
            price = price.max(pump.at(multipliers) / words.sum::<f64>().max(1.0));
            self.bundle.add_pump(pump);
        }
        (tracer.rules.iter()).for_each(|&id| self.is_active[id as usize] = true);
        Ok(price)
    }
}

/// A bundle that keeps the multipliers of the optional events from being positive.
fn first_bundle(graph: &WordGraph) -> Bundle {
    let mut bundle = Bundle::default();
    for optional in bits(graph.order.optional()) {
        let mut plane = Plane::zero(graph.multipliers);
        plane.counts[optional] = 1.0;
        bundle.add_pump(plane);
    }
    bundle
}
