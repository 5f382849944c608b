//! An upper bound on the score from each context, through any free words, to a target: a word of
//! the expression or the end of the sentence.
//!
//! These are shortest distances in the model's automaton, found by Bellman-Ford sweeps that carry
//! eight targets at once. A path may back off even where an arc exists, which only raises the bound.

use super::Problem;
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::ngram::NgramModel;
use crate::models::ngram::automaton::Context;

pub(super) const LANES: usize = 8;

/// With more words than this, several share a target, which has the best distance of any.
const MOST_TARGETS: usize = 4 * LANES;

/// The target that is the end of the sentence.
pub(super) const END: usize = 0;

/// Lower distances count as this, so that sums and differences stay finite.
const LOWEST: f32 = -1e6;

/// About how many sweeps a real model takes.
const USUAL_SWEEPS: u64 = 8;

pub(super) type Row = [f32; LANES];

pub(super) struct Distances {
    pub(super) targets: usize,
    knows_contexts: bool,
    /// A table for every eight targets. It has a row for each context, or one row for all.
    tables: Vec<Vec<Row>>,
    /// For each word of the expression: the best distance to each target from any context that ends
    /// in that word. Words that share a target share an entry.
    after: Vec<Vec<f32>>,
}

fn higher(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Makes up for rounding in 32 bits.
fn loosened(distance: f32) -> f32 {
    let distance = higher(distance, LOWEST);
    distance + 1e-5 * (1.0 + distance.abs())
}

fn targets(problem: &Problem) -> usize {
    (problem.words.len() + 1).min(MOST_TARGETS)
}

pub(super) fn target_of(word: WordId) -> usize {
    1 + word.index() % (MOST_TARGETS - 1)
}

impl Distances {
    /// The same for every context: each word at its best, after free words that cost nothing.
    pub(super) fn rough(
        problem: &Problem,
        model: &NgramModel,
        budget: &mut Budget,
    ) -> Result<Self> {
        let free = model.words().filter(|&word| problem.lm.is_free(word));
        let gain = free.map(|word| model.upper_bound(word)).fold(0.0, f64::max);
        budget.spend(model.words().count() / 4)?;
        let (targets, gain) = (targets(problem), gain * problem.max_words as f64);
        let mut row = vec![LOWEST; targets.next_multiple_of(LANES)];
        let words = (0..)
            .map(|word| target_of(WordId(word)))
            .zip(problem.words.iter().copied());
        for (target, word) in words.chain([(END, model.sentence_end())]) {
            row[target] = higher(
                row[target],
                loosened((model.upper_bound(word) + gain) as f32),
            );
        }
        Ok(Self {
            targets,
            knows_contexts: false,
            tables: row.as_chunks().0.iter().map(|&lanes| vec![lanes]).collect(),
            after: vec![row; targets],
        })
    }

    /// `None` if that would take over half of the work or the memory that is left.
    pub(super) fn by_context(problem: &Problem, budget: &mut Budget) -> Result<Option<Self>> {
        let (lm, targets) = (problem.lm, targets(problem));
        let batches = targets.div_ceil(LANES);
        let bytes = batches * lm.contexts() * size_of::<Row>();
        let work = (batches * lm.size() / 2) as u64 * USUAL_SWEEPS;
        if bytes > budget.free_memory() / 2 || work > budget.free_work() / 2 {
            return Ok(None);
        }
        budget.hold(bytes)?;
        let mut tables = vec![vec![[f32::NEG_INFINITY; LANES]; lm.contexts()]; batches];
        let arrivals = Self::take_last_steps(problem, &mut tables, budget)?;
        for table in &mut tables {
            // After n sweeps, the table has every path of at most n free words.
            let mut changed_in = vec![0; table.len()];
            for round in (0..=problem.max_words).map(|round| round as u8) {
                if !sweep(problem, table, (round, &mut changed_in), budget)? {
                    break;
                }
            }
            table.iter_mut().for_each(|row| *row = row.map(loosened));
        }
        let mut distances = Self {
            targets,
            knows_contexts: true,
            tables,
            after: Vec::new(),
        };
        let mut after = vec![vec![LOWEST; targets]; targets];
        for (from, context) in arrivals {
            for (best, &distance) in after[from]
                .iter_mut()
                .zip(distances.rows(context).flatten())
            {
                *best = higher(*best, distance);
            }
        }
        distances.after = after;
        Ok(Some(distances))
    }

    /// Enters the arcs over the targets themselves. Returns each such target with the context
    /// that its arc leads to.
    fn take_last_steps(
        problem: &Problem,
        tables: &mut [Vec<Row>],
        budget: &mut Budget,
    ) -> Result<Vec<(usize, Context)>> {
        let lm = problem.lm;
        // For each word of the model: its targets, as bits.
        let mut targets_of = vec![0u32; lm.arcs(Context::EMPTY).len()];
        for (word, model_word) in (0..).zip(&problem.words) {
            targets_of[model_word.index()] |= 1 << target_of(WordId(word));
        }
        let mut arrivals = Vec::new();
        for context in (0..lm.contexts() as u32).map(Context) {
            tables[0][context.index()][END] = lm.end(context) as f32;
            budget.spend(1 + lm.arcs(context).len() / 4)?;
            for arc in lm.arcs(context) {
                for target in bits(targets_of[arc.word.index()].into()) {
                    let best = &mut tables[target / LANES][context.index()][target % LANES];
                    *best = higher(*best, arc.score as f32);
                    arrivals.push((target, arc.to));
                }
            }
        }
        Ok(arrivals)
    }

    pub(super) fn knows_contexts(&self) -> bool {
        self.knows_contexts
    }

    /// The distances from a context, eight targets at a time. Lanes beyond the targets are finite.
    #[inline]
    pub(super) fn rows(&self, from: Context) -> impl Iterator<Item = &Row> {
        let index = if self.knows_contexts { from.index() } else { 0 };
        self.tables.iter().map(move |table| &table[index])
    }

    /// The best distance from any context that ends in a word with the target `from`.
    pub(super) fn after(&self, from: usize, target: usize) -> f32 {
        self.after[from][target]
    }
}

/// Improves every row once, and says whether any changed. Shorter contexts come first, so a
/// back-off sees this sweep's values.
///
/// The cost is in fetching rows, so an arc is followed only if its row has changed in this round or
/// the one before. Rounds are counted modulo 256, which can only make it follow more.
fn sweep(
    problem: &Problem,
    table: &mut [Row],
    (round, changed_in): (u8, &mut [u8]),
    budget: &mut Budget,
) -> Result<bool> {
    let (lm, mut has_changed, mut fresh) = (problem.lm, false, Vec::new());
    for context in (0..table.len() as u32).map(Context) {
        let (arcs, mut count) = (lm.arcs(context), 0);
        fresh.resize(fresh.len().max(arcs.len()), (context, 0.0));
        // Without a branch here, the fetches below can overlap.
        for arc in arcs {
            fresh[count] = (arc.to, arc.score as f32);
            count += usize::from(
                (round.wrapping_sub(changed_in[arc.to.index()]) < 2) & lm.is_free(arc.word),
            );
        }
        let back_off = lm
            .back_off(context)
            .map(|(shorter, backoff)| (shorter, backoff as f32));
        let mut best = table[context.index()];
        for &(to, score) in fresh[..count].iter().chain(&back_off) {
            let rest = &table[to.index()];
            best = std::array::from_fn(|lane| higher(best[lane], rest[lane] + score));
        }
        if best != table[context.index()] {
            (
                table[context.index()],
                changed_in[context.index()],
                has_changed,
            ) = (best, round, true);
        }
        budget.spend(1 + arcs.len() / 4 + count / 2)?;
    }
    Ok(has_changed)
}
