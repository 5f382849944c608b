//! The structure search, whose bounds know the locks and the sequences of an expression.
//!
//! **Formulation.** The expression becomes a partial [`order`] on events, and a [`word_graph`]
//! whose arcs read words and carry events. A sentence is a walk that has each required event once,
//! in an order that is allowed.
//!
//! **Relaxation.** A [`projection`] of that graph has at most 64 nodes. The grammar parses all its
//! walks at once: [`inside`] and [`outside`] find the best scores of each symbol between any two
//! nodes, as [`matrices`] over a [`scope`] of rules. A walk may repeat or skip events, and Lagrange
//! multipliers charge for that. [`tuning`] sets them by the [`bundle`] method, from the derivations
//! that [`traces`] recovers. The result is a [`guide`].
//!
//! **Search.** The exact [`chart`] adds the events to each [`item`], and prunes by the guide. It
//! keeps a [`beam`] of each size in a [`layer`], and [`joins`] pairs them up. Its passes widen until the k-best
//! list is proven. When a pass would cost more than a better guide, the projection tracks more
//! events first.

mod beam;
mod bundle;
mod chart;
mod guide;
mod inside;
mod item;
mod joins;
mod layer;
mod matrices;
mod order;
mod outside;
mod projection;
mod scope;
#[cfg(test)]
pub(super) mod tests;
mod traces;
mod tuning;
mod word_graph;

use std::cell::OnceCell;

use self::chart::Pass;
use self::guide::Guide;
use self::matrices::{LANES, MOST_NODES};
use self::order::Order;
use self::projection::Projection;
use self::tuning::Tuner;
use self::word_graph::WordGraph;
use super::Job;
use crate::base::error::{ErrorKind, Limit, Result};
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::sets::cuts::NodeId;

/// Larger weights could overflow the relaxation's floats.
const LARGEST_WEIGHT: f64 = 1e12;

/// The width of the first pass under each guide, and the factor by which it grows.
const FIRST_WIDTH: usize = 400;
const WIDENING: f64 = 4.0;

/// Tuning takes at most the work that is left, divided by this.
const TUNING_SHARE: u64 = 3;

/// The work of tuning grows with about this power of the nodes.
const TUNING_EXPONENT: f64 = 1.6;

/// A better guide is worth making once it costs less than so many passes like the last.
const PASSES_PER_TUNING: f64 = 8.0;

/// The word graph of an input, or `None` if the structure search does not suit it.
fn word_graph(job: &mut Job, root: NodeId) -> Result<Option<WordGraph>> {
    let (rules, model) = (job.rules, job.search.model(job.expr));
    let Some(order) = Order::new(job.expr, root, model.is_some()) else {
        return Ok(None);
    };
    let fits = |graph: &WordGraph| {
        let mut weights = (graph.arcs.all().iter().map(|arc| arc.weight))
            .chain(graph.states.iter().map(|state| state.end))
            .chain(rules.by_parent.all().iter().map(|rule| rule.weight))
            .chain(rules.unary_by_parent.all().iter().map(|rule| rule.weight));
        weights.all(|weight| weight == NEVER || weight.abs() < LARGEST_WEIGHT)
    };
    Ok(WordGraph::new(order, rules, model, job.budget)?.filter(fits))
}

pub(super) struct StructureSearch<'a> {
    tuner: Tuner<'a>,
    guide: Option<Guide>,
    /// The weight of the heavier model.
    scale: f64,
    /// The work of the last tuning, and that of the last pass under its guide.
    tuning_work: u64,
    pass_work: u64,
    /// The nodes that the next projection may have.
    next_nodes: usize,
    /// The width of the last pass, the upper bound that it proved, and how far that fell.
    width: usize,
    bound: f64,
    descent: f64,
}

impl<'a> StructureSearch<'a> {
    /// Builds the word graph in `home`, which outlives the search. `word_values` is a first guess at
    /// what each word is worth.
    ///
    /// Returns `None` if the input does not suit the search, or if setting it up meets a limit. The
    /// sparse chart then goes on: it needs less memory, and meets any other limit at its next step.
    pub(super) fn start<'j: 'a>(
        job: &mut Job<'j>,
        root: NodeId,
        home: &'a OnceCell<WordGraph>,
        word_values: &[f64],
    ) -> Option<Self> {
        let graph = word_graph(job, root).ok()??;
        let graph = home.get_or_init(|| graph);
        let projection = Projection::new(graph, 0, MOST_NODES, job.budget).ok()??;
        let lm_weight = job.search.lm.map_or(0.0, |_| job.search.lm_weight);
        let scale = Some(job.rules.scale.max(lm_weight))
            .filter(|&it| it > 0.0)
            .unwrap_or(1.0);
        Some(Self {
            next_nodes: (projection.nodes() * 3 / 2)
                .next_multiple_of(LANES)
                .max(2 * LANES),
            tuner: Tuner::new(job.rules, projection, word_values, scale),
            guide: None,
            scale,
            tuning_work: 0,
            pass_work: 0,
            width: 0,
            bound: f64::INFINITY,
            descent: 0.0,
        })
    }

    /// Searches for about `work` units. Returns false if it cannot go on, because the relaxation
    /// does not converge or the memory has run out.
    pub(super) fn run(&mut self, job: &mut Job, work: u64) -> Result<bool> {
        let stop = job.budget.spent().saturating_add(work);
        while !job.k_best.is_proven() && job.budget.spent() < stop {
            job.stats.engine = "structure";
            let free = job.budget.free_memory();
            let outcome = self.step(job);
            job.budget
                .release(free.saturating_sub(job.budget.free_memory()));
            job.budget.check()?;
            match outcome {
                Err(error) if error.kind() == ErrorKind::Limit(Limit::Memory) => return Ok(false),
                Ok(true) => {}
                outcome => return outcome,
            }
        }
        Ok(true)
    }

    /// Runs a wider pass, or else makes a better guide. Returns false if that fails.
    fn step(&mut self, job: &mut Job) -> Result<bool> {
        let (spent, nodes) = (job.budget.spent(), self.tuner.projection.nodes());
        let tuning_work = self.tuning_work as f64
            * libm::pow(self.next_nodes as f64 / nodes as f64, TUNING_EXPONENT);
        let most_tuning = job.budget.free_work() / TUNING_SHARE;
        if self.next_nodes <= MOST_NODES
            && self.pass_work as f64 * PASSES_PER_TUNING > tuning_work
            && tuning_work < most_tuning as f64
        {
            if self.tuner.refine(self.next_nodes, job.budget)? {
                self.guide = None;
            }
            self.next_nodes += LANES;
        }
        if self.guide.is_some() {
            self.widen(job)?;
            self.pass_work = job.budget.spent() - spent;
            return Ok(true);
        }
        self.guide = self
            .tuner
            .tune(job.k_best.threshold(), most_tuning, job.budget)?;
        let Some(guide) = &self.guide else {
            return Ok(false);
        };
        job.k_best.tighten_upper_bound(guide.upper_bound);
        (self.tuning_work, self.pass_work) = (job.budget.spent() - spent, 0);
        (self.width, self.bound, self.descent) = (0, guide.upper_bound, self.scale);
        Ok(true)
    }

    /// Runs the next pass, and adds its sentences and its upper bound to the k-best list.
    fn widen(&mut self, job: &mut Job) -> Result<()> {
        let guide = self.guide.as_ref().expect("a pass has a guide");
        // The last pass that the budget allows is as wide as fits.
        let room = 0.75 * job.budget.free_work() as f64 / self.pass_work.max(1) as f64;
        let growth = if room < 3.0 * WIDENING {
            room.max(1.5)
        } else {
            WIDENING
        };
        self.width = ((self.width as f64 * growth) as usize)
            .max(FIRST_WIDTH)
            .max(job.search.k);
        let aim = self.bound - self.descent * libm::log(growth) / libm::log(WIDENING);
        let pass = Pass {
            projection: &self.tuner.projection,
            guide,
            width: self.width,
            aim,
            threshold: job.k_best.threshold(),
            keeps_all_edges: job.search.k > 1,
            scale: self.scale,
        };
        job.budget.hold(guide.bytes())?;
        let chart = pass.run(job.budget)?;
        job.stats.items += chart.items.len() as u64;
        // If the width was more than the aim needed, the next aim can be bolder.
        let boldness = if chart.dropped_bound > aim { 1.0 } else { 1.2 };
        self.descent = (boldness * (self.bound - chart.dropped_bound)).max(0.2 * self.scale);
        self.bound = chart.dropped_bound;
        let goals = chart.hypergraph(job.rules.scale);
        let spell = |words: Vec<u32>| words.into_iter().map(WordId).collect();
        job.add_pass(&goals, chart.dropped_bound, spell)?;
        Ok(())
    }
}
