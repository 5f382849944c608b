//! The outer loop for inputs with many cuts.
//!
//! Each round tightens the Lagrangian bound and runs a wider beam pass of the sparse chart. The
//! loop ends when a pass drops nothing that could enter the k-best list. If the input suits the
//! integer program or the structure search, that gets a turn before each round.

use std::cell::OnceCell;
use std::ops::RangeInclusive;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::boundary::Boundaries;
use super::counts::BranchAndBound;
use super::nested_graph::NestedGraph;
use super::relaxation::{OutsideBounds, Relaxation};
use super::sparse::{self, Problem};
use super::structure::StructureSearch;
use super::successor_index::SignatureLayout;
use super::{Job, NEVER, Turn};
use crate::base::error::Result;
use crate::base::words::WordId;
use crate::sets::cuts::NodeId;

/// The beam width of the first pass, and the factor by which it grows in each round.
const FIRST_WIDTH: usize = 64;
const WIDENING: usize = 4;

/// The work that the integer program gets before the first pass.
const FIRST_COUNTS_WORK: u64 = 2_000_000;

/// The structure search gets this many times the work of the last round.
const STRUCTURE_SHARE: u64 = 48;

/// With an n-gram model, the structure search takes plain bags of these lengths. The sparse chart
/// proves shorter ones sooner, and finds better sentences for longer ones.
const BAG_LENGTHS: RangeInclusive<usize> = 11..=32;

/// If a subgradient step takes more work than this, even the first pass may not finish.
const COSTLY_STEP: u64 = 100_000;

/// The least and the most subgradient steps before a pass, unless they converge sooner.
const FEWEST_STEPS: usize = 30;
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
    let graph = NestedGraph::new(
        &expr.shape,
        root,
        &word_classes(job, &word_scores),
        job.budget,
    )?;
    let Some(graph) = graph.filter(|graph| length(graph, 1.0) > 0) else {
        job.k_best.tighten_upper_bound(NEVER);
        return Ok(());
    };
    let ends_score = expr.root.factor
        + boundaries
            .as_ref()
            .map_or(0.0, |boundaries| boundaries.best_ends);
    let lengths = length(&graph, -1.0).max(1)..=length(&graph, 1.0);
    let problem = Problem {
        rules,
        graph: &graph,
        sizes: graph.longest_paths(|word, _| word.map_or(0.0, |_| 1.0)),
        signatures: SignatureLayout::new(&graph),
        factor: expr.root.factor,
        keeps_all_edges: job.search.k > 1,
    };
    let mut relaxation = Relaxation::new(
        rules,
        &graph,
        (&word_scores, ends_score),
        lengths,
        job.budget,
    )?;
    let spent = job.budget.spent();
    relaxation.step(NEVER, job.budget)?;
    job.k_best.tighten_upper_bound(relaxation.upper_bound);
    // The grammar often accepts the words in their written order, which gives an answer in case the
    // budget runs out.
    let as_written = graph.best_sentence(&graph.longest_paths(|_, weight| weight));
    if job.budget.spent() - spent > COSTLY_STEP && !job.k_best.is_proven() {
        job.add_sentence(as_written.clone())?;
    }
    let tries_counts = job.search.methods.counts && boundaries.is_none() && !job.k_best.is_proven();
    let mut counts = if tries_counts {
        BranchAndBound::new(job, &graph)?
    } else {
        None
    };
    // Where any order is allowed and no n-gram model cares, the order adds nothing to the bound.
    let has_order = graph.subgraphs.len() > 1
        || boundaries.is_some() && BAG_LENGTHS.contains(&length(&graph, 1.0));
    let structure_round = match job.search.methods.structure {
        Turn::Never => None,
        Turn::First => Some(0),
        Turn::Second => (has_order && counts.is_none() && job.search.beam.is_none()).then_some(1),
    };
    let (word_graph, mut structure) = (OnceCell::new(), None);
    let mut width = job.search.beam.unwrap_or(FIRST_WIDTH.max(job.search.k));
    let (mut round, mut last_round_work) = (0, 0);
    loop {
        if let Some(counts) = &mut counts {
            counts.run(job, FIRST_COUNTS_WORK.max(6 * last_round_work))?;
        }
        if structure_round == Some(round) {
            structure = StructureSearch::start(job, root, &word_graph, &relaxation.word_values());
        }
        if let Some(search) = &mut structure
            && !search.run(
                job,
                STRUCTURE_SHARE * last_round_work.max(FIRST_COUNTS_WORK),
            )?
        {
            structure = None;
        }
        let spent = job.budget.spent();
        tighten_relaxation(job, &mut relaxation, last_round_work / 2)?;
        if job.k_best.is_proven() {
            return Ok(());
        }
        job.stats.engine = "sparse";
        let free = job.budget.free_memory();
        let outcome = (relaxation.outside_bounds(job.budget))
            .and_then(|outside| pass(job, &problem, &outside, boundaries.as_mut(), width));
        job.budget
            .release(free.saturating_sub(job.budget.free_memory()));
        job.budget.check()?;
        if job.k_best.is_empty() && !job.k_best.is_proven() {
            job.add_sentence(as_written.clone())?;
        }
        if let (Err(_), Some(counts)) = (&outcome, &mut counts) {
            counts.run(job, u64::MAX)?;
        }
        if outcome.is_err() || job.search.beam.is_some() || job.k_best.is_proven() {
            return outcome;
        }
        (round, last_round_work) = (round + 1, job.budget.spent() - spent);
        width = width.saturating_mul(WIDENING);
    }
}

/// Takes [`FEWEST_STEPS`] subgradient steps, and more until `work` is spent.
fn tighten_relaxation(job: &mut Job, relaxation: &mut Relaxation, work: u64) -> Result<()> {
    let stop = job.budget.spent() + work;
    for step in 0..MOST_STEPS {
        let is_enough = step >= FEWEST_STEPS && job.budget.spent() > stop;
        if is_enough || relaxation.has_converged() || job.k_best.is_proven() {
            break;
        }
        relaxation.step(job.k_best.best_score(), job.budget)?;
        job.k_best.tighten_upper_bound(relaxation.upper_bound);
    }
    Ok(())
}

/// The length of the longest sentence, or with a `sign` of -1 that of the shortest.
fn length(graph: &NestedGraph, sign: f64) -> usize {
    graph
        .longest_paths(|word, _| word.map_or(0.0, |_| sign))
        .total
        .abs() as usize
}

/// The word class of each word, or `None` if a model rejects the word. Words share a class if
/// neither model tells them apart and only one sentence is wanted.
fn word_classes(job: &Job, word_scores: &[f64]) -> Vec<Option<u32>> {
    let mut word_classes = IndexSet::<_, FxBuildHasher>::default();
    (job.expr.vocabulary.iter().enumerate())
        .map(|(word, spelling)| {
            let terminal = job.rules.terminals[word].filter(|_| word_scores[word] > NEVER)?;
            let key = (
                terminal,
                job.search.lm.map(|model| model.word(spelling)),
                (job.search.k > 1).then_some(word),
            );
            Some(word_classes.insert_full(key).0 as u32)
        })
        .collect()
}

/// Runs one beam pass, and adds its sentences and its upper bound to the k-best list.
fn pass(
    job: &mut Job,
    problem: &Problem,
    outside: &OutsideBounds,
    boundaries: Option<&mut Boundaries>,
    width: usize,
) -> Result<()> {
    let chart = sparse::pass(
        problem,
        outside,
        boundaries,
        (width, job.k_best.threshold()),
        job.budget,
    )?;
    job.stats.items += chart.items.len() as u64;
    let goals = chart.hypergraph(job.rules.scale);
    job.add_pass(&goals, chart.dropped_bound, |tokens| problem.spell(&tokens))
}
