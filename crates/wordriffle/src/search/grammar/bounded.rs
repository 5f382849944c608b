//! The search for inputs with many cuts: ever wider passes under an ever tighter bound, until one
//! of them drops nothing that could beat the sentences in hand.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::boundary::Boundaries;
use super::counts::Counts;
use super::hypergraph::Goals;
use super::lanes::Lanes;
use super::relaxation::{Outlook, Relaxation};
use super::shelf::Marks;
use super::sparse::{self, Problem};
use super::{Job, NEVER};
use crate::base::error::Result;
use crate::base::words::WordId;
use crate::sets::cuts::NodeId;

const FIRST_WIDTH: usize = 64;
const WIDENING: usize = 4;

/// The work that the integer program gets before the first pass.
const FIRST_COUNTS_WORK: u64 = 2_000_000;

/// If a subgradient step takes more work than this, even the first pass may not finish.
const COSTLY_STEP: u64 = 100_000;

/// The subgradient steps before the first pass, and the most before any later one.
const FIRST_STEPS: usize = 30;
const MOST_STEPS: usize = 300;

pub(super) fn search(job: &mut Job, root: NodeId) -> Result<()> {
    if job.k_best.is_proven() {
        return Ok(());
    }
    job.stats.engine = "sparse";
    let (expr, rules) = (job.expr, job.rules);
    let mut boundaries = job
        .search
        .model(expr)
        .map(|model| Boundaries::new(model, job.budget))
        .transpose()?;
    let mut word_scores = vec![0.0; rules.terminals.len()];
    if let Some(boundaries) = &mut boundaries {
        for (word, score) in (0..).zip(&mut word_scores) {
            *score = boundaries.word(WordId(word), job.budget)?.1;
        }
    }
    let lanes = Lanes::new(&expr.shape, root, &classes(job, &word_scores), job.budget)?;
    let Some(lanes) = lanes.filter(|lanes| length(lanes, 1.0) > 0) else {
        job.k_best.tighten_upper_bound(NEVER);
        return Ok(());
    };
    let ends_score = expr.root.factor
        + boundaries
            .as_ref()
            .map_or(0.0, |boundaries| boundaries.best_ends);
    let lengths = length(&lanes, -1.0).max(1)..=length(&lanes, 1.0);
    let problem = Problem {
        rules,
        lanes: &lanes,
        sizes: lanes.measure(|word, _| word.map_or(0.0, |_| 1.0)),
        marks: Marks::new(&lanes),
        factor: expr.root.factor,
        keeps_all_ways: job.search.k > 1,
    };
    let mut relaxation = Relaxation::new(
        rules,
        &lanes,
        (&word_scores, ends_score),
        lengths,
        job.budget,
    )?;
    let spent = job.budget.spent();
    relaxation.step(NEVER, job.budget)?;
    job.k_best.tighten_upper_bound(relaxation.bound);
    // The order as written is often a sentence, and any is better than none.
    let as_written = lanes.best_sentence(&lanes.measure(|_, weight| weight));
    if job.budget.spent() - spent > COSTLY_STEP && !job.k_best.is_proven() {
        job.admit(as_written.clone())?;
    }
    let is_for_counts =
        job.search.methods.counts && boundaries.is_none() && !job.k_best.is_proven();
    let mut counts = if is_for_counts {
        Counts::new(job, &lanes)?
    } else {
        None
    };
    let mut width = job.search.beam.unwrap_or(FIRST_WIDTH.max(job.search.k));
    let mut last_round = 0;
    loop {
        if let Some(counts) = &mut counts {
            counts.run(job, FIRST_COUNTS_WORK.max(6 * last_round))?;
        }
        let spent = job.budget.spent();
        tighten(job, &mut relaxation, last_round / 2)?;
        if job.k_best.is_proven() {
            return Ok(());
        }
        job.stats.engine = "sparse";
        let free = job.budget.free_memory();
        let outcome = (relaxation.outlook(job.budget))
            .and_then(|outlook| pass(job, &problem, &outlook, boundaries.as_mut(), width));
        job.budget
            .release(free.saturating_sub(job.budget.free_memory()));
        job.budget.check()?;
        if job.k_best.is_empty() && !job.k_best.is_proven() {
            job.admit(as_written.clone())?;
        }
        if let (Err(_), Some(counts)) = (&outcome, &mut counts) {
            counts.run(job, u64::MAX)?;
        }
        if outcome.is_err() || job.search.beam.is_some() || job.k_best.is_proven() {
            return outcome;
        }
        last_round = job.budget.spent() - spent;
        width = width.saturating_mul(WIDENING);
    }
}

/// Takes a few subgradient steps, and more until `work` is done.
fn tighten(job: &mut Job, relaxation: &mut Relaxation, work: u64) -> Result<()> {
    let stop = job.budget.spent() + work;
    for step in 0..MOST_STEPS {
        let is_enough = step >= FIRST_STEPS && job.budget.spent() > stop;
        if is_enough || relaxation.has_converged() || job.k_best.is_proven() {
            break;
        }
        relaxation.step(job.k_best.best_score(), job.budget)?;
        job.k_best.tighten_upper_bound(relaxation.bound);
    }
    Ok(())
}

/// The length of the longest sentence, or with a `sign` of -1 that of the shortest.
fn length(lanes: &Lanes, sign: f64) -> usize {
    lanes
        .measure(|word, _| word.map_or(0.0, |_| sign))
        .total
        .abs() as usize
}

/// A class for each word that the models accept. Words share one if they are alike to the models
/// and only one sentence is wanted.
fn classes(job: &Job, word_scores: &[f64]) -> Vec<Option<u32>> {
    let mut classes = IndexSet::<_, FxBuildHasher>::default();
    (job.expr.vocabulary.iter().enumerate())
        .map(|(word, spelling)| {
            let terminal = job.rules.terminals[word].filter(|_| word_scores[word] > NEVER)?;
            let likeness = (
                terminal,
                job.search.lm.map(|model| model.word(spelling)),
                (job.search.k > 1).then_some(word),
            );
            Some(classes.insert_full(likeness).0 as u32)
        })
        .collect()
}

fn pass(
    job: &mut Job,
    problem: &Problem,
    outlook: &Outlook,
    boundaries: Option<&mut Boundaries>,
    width: usize,
) -> Result<()> {
    let chart = sparse::pass(
        problem,
        outlook,
        boundaries,
        (width, job.k_best.threshold()),
        job.budget,
    )?;
    job.stats.items += chart.len() as u64;
    let goals = Goals {
        forest: &chart,
        goals: &chart.goals,
        scale: job.rules.scale,
    };
    goals.for_each_sentence(job.search.k, job.budget, |tokens, score, budget| {
        let is_of_use = score > job.k_best.threshold();
        if is_of_use {
            job.k_best.tighten_upper_bound(chart.missed.max(score));
            job.rescorer
                .admit(problem.spell(&tokens), &mut job.k_best, budget)?;
        }
        Ok(is_of_use)
    })?;
    job.k_best
        .tighten_upper_bound(chart.missed.max(job.k_best.threshold()));
    Ok(())
}
