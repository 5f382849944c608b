//! One pass of beam search over (cut, network node), from the highest level down to level 0.
//!
//! The upper bound of a hypothesis is its score so far plus its completion bound, less its penalty.
//! Dropping a hypothesis whose upper bound cannot beat the threshold loses nothing. One that is
//! dropped because its level exceeds the width might have won, so the pass reports the highest such
//! bound. A pass that never exceeds its width is therefore a proof.

use rayon::prelude::*;

use super::bucket::{Bucket, Hypothesis};
use super::completion::CompletionBounds;
use super::layout::Layout;
use super::problem::Problem;
use super::trellis::{BackPointer, Trellis};
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;
use crate::sets::cuts::{Bits, Move, Symbol, Walker, WideBits};

/// How many hypotheses one thread expands at a time.
const CHUNK: usize = 256;
/// The most hypotheses that are expanded between two prunings.
const LARGEST_BATCH: usize = 64 * CHUNK;

pub(super) struct Pass {
    pub(super) trellis: Trellis,
    /// The highest upper bound of a hypothesis that was dropped for the width, or -∞.
    pub(super) pruned_bound: f64,
}

pub(super) struct Beam<'a> {
    problem: &'a Problem<'a>,
    completion: &'a CompletionBounds,
    walker: Walker<'a>,
    fixed_length: bool,
    threshold: f64,
}

/// The buffers of one thread.
struct Scratch<B> {
    moves: Vec<Move<B>>,
    /// For each slot, the last hypothesis that had an arc over it that could beat the threshold,
    /// and the first such arc.
    viable: Vec<(u32, u32)>,
    children: Vec<Hypothesis<B>>,
    /// The level of each child, unless the length is fixed.
    levels: Vec<usize>,
    arcs_seen: usize,
    /// The work of computing the children's levels, which is needed if sentences differ in length.
    level_work: usize,
}

impl<'a> Beam<'a> {
    /// A beam that looks for sentences above `threshold`.
    pub(super) fn new(
        problem: &'a Problem,
        completion: &'a CompletionBounds,
        threshold: f64,
    ) -> Self {
        let walker = Walker::new(
            &problem.outer.shape,
            &completion.weights,
            problem.outer.root,
        );
        Self {
            problem,
            completion,
            walker,
            fixed_length: problem.has_fixed_length(),
            threshold,
        }
    }

    /// Runs the pass, with the smallest type of bit set that holds a cut.
    pub(super) fn run(
        &self,
        width: usize,
        keeps_alternatives: bool,
        budget: &mut Budget,
    ) -> Result<Pass> {
        match self.problem.root().bits {
            0..=64 => self.run_on::<u64>(width, keeps_alternatives, budget),
            65..=128 => self.run_on::<u128>(width, keeps_alternatives, budget),
            _ => self.run_on::<WideBits>(width, keeps_alternatives, budget),
        }
    }

    fn run_on<B: Bits>(
        &self,
        width: usize,
        keeps_alternatives: bool,
        budget: &mut Budget,
    ) -> Result<Pass> {
        let Layout {
            slots,
            max_children,
            ..
        } = self.problem.layout;
        let mut buckets = self.initial_buckets::<B>(keeps_alternatives);
        let hypothesis_bytes = size_of::<Hypothesis<B>>() + self.walker.start::<B>().heap_bytes();
        let depth = self.problem.root().depth;
        let parent_work = 3
            + depth * (1 + depth / 4)
            + max_children
                / if self.completion.penalties.len() == 0 {
                    6
                } else {
                    2
                };
        let child_work = hypothesis_bytes / 16
            + self.completion.penalties.len() / 16
            + if self.fixed_length {
                0
            } else {
                max_children / 3
            };
        let batch_size = (width / 2)
            .clamp(8, LARGEST_BATCH)
            .min((1 << 21) / slots + 1);
        let mut scratches: Vec<Scratch<B>> = Vec::new();
        let mut pass = Pass {
            trellis: Trellis::default(),
            pruned_bound: f64::NEG_INFINITY,
        };
        while let Some(mut bucket) = buckets.pop() {
            let level = buckets.len();
            budget.spend(
                10 + 2 * bucket
                    .compact(if level == 0 { usize::MAX } else { width }, self.completion),
            )?;
            pass.pruned_bound = pass.pruned_bound.max(bucket.pruned_bound);
            let mut number = pass.trellis.len();
            if number as usize + bucket.hypotheses.len() >= BackPointer::NOWHERE as usize {
                return Err(budget.limits().exceeded(Limit::Memory));
            }
            let back_pointers = bucket
                .hypotheses
                .iter()
                .map(|hypothesis| hypothesis.back_pointer)
                .collect();
            pass.trellis
                .push(back_pointers, bucket.take_alternatives(self.completion));
            for batch in bucket
                .hypotheses
                .chunks(batch_size)
                .take_while(|_| level > 0)
            {
                scratches.resize_with(scratches.len().max(batch.len().div_ceil(CHUNK)), || {
                    Scratch::new(slots)
                });
                let scratches = &mut scratches[..batch.len().div_ceil(CHUNK)];
                self.expand_batch(batch, number, &buckets, scratches);
                number += batch.len() as u32;
                let children: usize = scratches.iter().map(|scratch| scratch.children.len()).sum();
                let arcs: usize = scratches
                    .iter_mut()
                    .map(|scratch| std::mem::take(&mut scratch.arcs_seen))
                    .sum();
                for scratch in scratches.iter_mut() {
                    budget.spend(std::mem::take(&mut scratch.level_work))?;
                }
                budget.spend(batch.len() * parent_work + arcs / 6 + children * child_work)?;
                let open = if self.fixed_length { level - 1 } else { 0 };
                let waiting: usize = buckets[open..].iter().map(Bucket::capacity).sum();
                // A bucket may double as it grows, and merging it takes a table.
                budget.check_room(
                    pass.trellis.bytes()
                        + (bucket.capacity() + 2 * (waiting + children)) * hypothesis_bytes,
                )?;
                scratches
                    .iter_mut()
                    .for_each(|scratch| self.distribute(scratch, &mut buckets));
                for next in buckets[open.max(1)..]
                    .iter_mut()
                    .filter(|next| next.is_crowded(width))
                {
                    budget.spend(2 * next.compact(width, self.completion))?;
                }
            }
        }
        Ok(pass)
    }

    /// A bucket for each level, with the start in the highest and the empty sentence in the lowest.
    fn initial_buckets<B: Bits>(&self, keeps_alternatives: bool) -> Vec<Bucket<B>> {
        let top_level = self.problem.root().longest;
        let mut buckets: Vec<Bucket<B>> = (0..=top_level)
            .map(|_| Bucket::new(keeps_alternatives))
            .collect();
        let skip = self.completion.weights.skip(self.problem.outer.root);
        for (level, score) in [
            (top_level, self.completion.start_score),
            (0, self.completion.start_score + skip),
        ] {
            if score > f64::NEG_INFINITY {
                let back_pointer = BackPointer {
                    from: BackPointer::NOWHERE,
                    arc: 0,
                    score,
                };
                buckets[level].hypotheses.push(Hypothesis {
                    cut: self.walker.start(),
                    back_pointer,
                    upper_bound: self.completion.upper_bound,
                });
            }
        }
        buckets
    }

    /// Expands the hypotheses that are numbered from `first` on. `later` holds the buckets of all
    /// lower levels, so its length is their level.
    fn expand_batch<B: Bits>(
        &self,
        batch: &[Hypothesis<B>],
        first: u32,
        later: &[Bucket<B>],
        scratches: &mut [Scratch<B>],
    ) {
        let expand_chunk =
            |(index, (chunk, scratch)): (usize, (&[Hypothesis<B>], &mut Scratch<B>))| {
                for (number, parent) in (first + (index * CHUNK) as u32..).zip(chunk) {
                    self.expand(parent, number, later, scratch);
                }
            };
        if let [scratch] = scratches {
            expand_chunk((0, (batch, scratch)));
        } else {
            batch
                .par_chunks(CHUNK)
                .zip(scratches)
                .enumerate()
                .for_each(expand_chunk);
        }
    }

    /// Moves the children into the buckets of their levels.
    fn distribute<B>(&self, scratch: &mut Scratch<B>, later: &mut [Bucket<B>]) {
        if self.fixed_length {
            later[later.len() - 1]
                .hypotheses
                .append(&mut scratch.children);
        }
        for (child, level) in scratch.children.drain(..).zip(scratch.levels.drain(..)) {
            later[level].hypotheses.push(child);
        }
    }

    /// Adds the children of `parent`, whose number is `from`, to the scratch buffers. It checks the
    /// arcs against the bound first, so that moves are generated only for slots that can still win.
    #[inline]
    fn expand<B: Bits>(
        &self,
        parent: &Hypothesis<B>,
        from: u32,
        later: &[Bucket<B>],
        scratch: &mut Scratch<B>,
    ) {
        let (completion, level) = (self.completion, later.len());
        let Scratch {
            moves,
            viable,
            children,
            levels,
            arcs_seen,
            level_work,
        } = scratch;
        let node = completion.arcs[parent.back_pointer.arc as usize].to as usize;
        let pending = completion.penalties.pending(&self.walker, &parent.cut);
        let pruned_bound = if self.fixed_length {
            later[level - 1].pruned_bound
        } else {
            f64::NEG_INFINITY
        };
        let needed = self.threshold.max(pruned_bound) - parent.back_pointer.score
            + completion.penalties.at(pending, node);
        let ((first_arc, arcs), completion_bounds) =
            (completion.arcs_from(node), completion.at_level(level - 1));
        *arcs_seen += arcs.len();
        for (index, arc) in arcs.iter().enumerate().rev() {
            if arc.relaxed_score + completion_bounds[arc.to as usize] > needed {
                viable[arc.slot as usize] = (from, index as u32);
            }
        }
        let passed = self.walker.moves(
            &parent.cut,
            &|slot: Symbol| viable[slot.index()].0 == from,
            moves,
        );
        if !self.fixed_length {
            *level_work += moves.len() * (self.problem.layout.max_children / 2 + 2 * passed);
        }
        for step in moves.iter() {
            let next_level = match (self.fixed_length, step.done) {
                (true, _) => level - 1,
                (false, true) => 0,
                (false, false) => self.walker.longest_rest(&step.cut),
            };
            let (threshold, completion_bounds) = (
                self.threshold.max(later[next_level].pruned_bound),
                completion.at_level(next_level),
            );
            let arcs = arcs
                .iter()
                .zip(first_arc as u32..)
                .skip(viable[step.symbol.index()].1 as usize);
            for (arc, number) in arcs.take_while(|(arc, _)| arc.slot == step.symbol.0) {
                let score = parent.back_pointer.score + step.weight + arc.score;
                let penalty = completion.penalties.at(pending, arc.to as usize);
                let upper_bound = score + completion_bounds[arc.to as usize] - penalty;
                if upper_bound > threshold {
                    children.push(Hypothesis {
                        cut: step.cut.clone(),
                        back_pointer: BackPointer {
                            from,
                            arc: number,
                            score,
                        },
                        upper_bound,
                    });
                    if !self.fixed_length {
                        levels.push(next_level);
                    }
                }
            }
        }
    }
}

impl<B> Scratch<B> {
    fn new(slots: usize) -> Self {
        let viable = vec![(BackPointer::NOWHERE, 0); slots];
        Self {
            moves: Vec::new(),
            viable,
            children: Vec::new(),
            levels: Vec::new(),
            arcs_seen: 0,
            level_work: 0,
        }
    }
}
