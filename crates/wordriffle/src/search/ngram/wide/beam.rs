//! One pass over the real cuts, rank by rank, pruned by a guide's bound.
//!
//! A hypothesis goes if its outlook cannot beat the threshold, which loses nothing, or if its rank
//! is over the width, which is recorded. A pass that the width never cut is a proof.

use rayon::prelude::*;

use super::bucket::{Bucket, Hypothesis};
use super::guide::Guide;
use super::layout::Layout;
use super::problem::Problem;
use super::trellis::{Trail, Trellis};
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;
use crate::sets::cuts::{Bits, Move, Symbol, Walker, WideBits};

/// How many hypotheses one thread expands at a time, and how many all do between two prunings.
const CHUNK: usize = 256;
const LARGEST_BATCH: usize = 64 * CHUNK;

pub(super) struct Pass {
    pub(super) trellis: Trellis,
    /// The highest outlook that the width cut, or minus infinity.
    pub(super) cut_outlook: f64,
}

pub(super) struct Beam<'a> {
    problem: &'a Problem<'a>,
    guide: &'a Guide,
    walker: Walker<'a>,
    fixed_length: bool,
    threshold: f64,
}

/// The buffers of one thread.
struct Scratch<B> {
    moves: Vec<Move<B>>,
    /// For each slot, the last hypothesis for which it looked promising, and its first such way.
    promising: Vec<(u32, u32)>,
    children: Vec<Hypothesis<B>>,
    /// The rank of each child, unless the length is fixed.
    ranks: Vec<usize>,
    ways_seen: usize,
    /// The work of measuring what can follow each move, where sentences differ in length.
    measuring: usize,
}

impl<'a> Beam<'a> {
    /// A beam that looks for sentences above `threshold`.
    pub(super) fn new(problem: &'a Problem, guide: &'a Guide, threshold: f64) -> Self {
        let walker = Walker::new(&problem.outline.shape, &guide.weights, problem.outline.root);
        Self {
            problem,
            guide,
            walker,
            fixed_length: problem.has_fixed_length(),
            threshold,
        }
    }

    pub(super) fn run(
        &self,
        width: usize,
        keeps_rivals: bool,
        budget: &mut Budget,
    ) -> Result<Pass> {
        match self.problem.root().bits {
            0..=64 => self.run_on::<u64>(width, keeps_rivals, budget),
            65..=128 => self.run_on::<u128>(width, keeps_rivals, budget),
            _ => self.run_on::<WideBits>(width, keeps_rivals, budget),
        }
    }

    fn run_on<B: Bits>(
        &self,
        width: usize,
        keeps_rivals: bool,
        budget: &mut Budget,
    ) -> Result<Pass> {
        let Layout { slots, breadth, .. } = self.problem.layout;
        let mut buckets = self.seed::<B>(keeps_rivals);
        let hypothesis_bytes = size_of::<Hypothesis<B>>() + self.walker.start::<B>().heap_bytes();
        let depth = self.problem.root().depth;
        let parent_work =
            3 + depth * (1 + depth / 4) + breadth / if self.guide.debts.len() == 0 { 6 } else { 2 };
        let child_work = hypothesis_bytes / 16
            + self.guide.debts.len() / 16
            + if self.fixed_length { 0 } else { breadth / 3 };
        let batch_size = (width / 2)
            .clamp(8, LARGEST_BATCH)
            .min((1 << 21) / slots + 1);
        let mut scratches: Vec<Scratch<B>> = Vec::new();
        let mut pass = Pass {
            trellis: Trellis::default(),
            cut_outlook: f64::NEG_INFINITY,
        };
        while let Some(mut bucket) = buckets.pop() {
            let rank = buckets.len();
            budget.spend(
                10 + 2 * bucket.compact(if rank == 0 { usize::MAX } else { width }, self.guide),
            )?;
            pass.cut_outlook = pass.cut_outlook.max(bucket.floor);
            let mut number = pass.trellis.len();
            if number as usize + bucket.hypotheses.len() >= Trail::NOWHERE as usize {
                return Err(budget.limits().exceeded(Limit::Memory));
            }
            let trails = bucket
                .hypotheses
                .iter()
                .map(|hypothesis| hypothesis.trail)
                .collect();
            pass.trellis.push(trails, bucket.take_rivals(self.guide));
            for batch in bucket
                .hypotheses
                .chunks(batch_size)
                .take_while(|_| rank > 0)
            {
                scratches.resize_with(scratches.len().max(batch.len().div_ceil(CHUNK)), || {
                    Scratch::new(slots)
                });
                let scratches = &mut scratches[..batch.len().div_ceil(CHUNK)];
                self.expand_batch(batch, number, &buckets, scratches);
                number += batch.len() as u32;
                let children: usize = scratches.iter().map(|scratch| scratch.children.len()).sum();
                let ways: usize = scratches
                    .iter_mut()
                    .map(|scratch| std::mem::take(&mut scratch.ways_seen))
                    .sum();
                for scratch in scratches.iter_mut() {
                    budget.spend(std::mem::take(&mut scratch.measuring))?;
                }
                budget.spend(batch.len() * parent_work + ways / 6 + children * child_work)?;
                let open = if self.fixed_length { rank - 1 } else { 0 };
                let waiting: usize = buckets[open..].iter().map(Bucket::capacity).sum();
                // A bucket may double as it grows, and merging it takes a table.
                budget.check_room(
                    pass.trellis.bytes()
                        + (bucket.capacity() + 2 * (waiting + children)) * hypothesis_bytes,
                )?;
                scratches
                    .iter_mut()
                    .for_each(|scratch| self.deliver(scratch, &mut buckets));
                for next in buckets[open.max(1)..]
                    .iter_mut()
                    .filter(|next| next.is_crowded(width))
                {
                    budget.spend(2 * next.compact(width, self.guide))?;
                }
            }
        }
        Ok(pass)
    }

    /// A bucket for each rank, with the start in the highest and the empty sentence in the lowest.
    fn seed<B: Bits>(&self, keeps_rivals: bool) -> Vec<Bucket<B>> {
        let top_rank = self.problem.root().longest;
        let mut buckets: Vec<Bucket<B>> =
            (0..=top_rank).map(|_| Bucket::new(keeps_rivals)).collect();
        let skip = self.guide.weights.skip(self.problem.outline.root);
        for (rank, score) in [
            (top_rank, self.guide.start_score),
            (0, self.guide.start_score + skip),
        ] {
            if score > f64::NEG_INFINITY {
                let trail = Trail {
                    from: Trail::NOWHERE,
                    way: 0,
                    score,
                };
                buckets[rank].hypotheses.push(Hypothesis {
                    cut: self.walker.start(),
                    trail,
                    outlook: self.guide.bound,
                });
            }
        }
        buckets
    }

    /// Expands hypotheses numbered from `first` on, whose rank is the number of `later` buckets.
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

    fn deliver<B>(&self, scratch: &mut Scratch<B>, later: &mut [Bucket<B>]) {
        if self.fixed_length {
            later[later.len() - 1]
                .hypotheses
                .append(&mut scratch.children);
        }
        for (child, rank) in scratch.children.drain(..).zip(scratch.ranks.drain(..)) {
            later[rank].hypotheses.push(child);
        }
    }

    #[inline]
    fn expand<B: Bits>(
        &self,
        parent: &Hypothesis<B>,
        from: u32,
        later: &[Bucket<B>],
        scratch: &mut Scratch<B>,
    ) {
        let (guide, rank) = (self.guide, later.len());
        let Scratch {
            moves,
            promising,
            children,
            ranks,
            ways_seen,
            measuring,
        } = scratch;
        let station = guide.ways[parent.trail.way as usize].to as usize;
        let pending = guide.debts.pending(&self.walker, &parent.cut);
        let lowest_floor = if self.fixed_length {
            later[rank - 1].floor
        } else {
            f64::NEG_INFINITY
        };
        let needed = self.threshold.max(lowest_floor) - parent.trail.score
            + guide.debts.at(pending, station);
        let ((first_way, ways), rests) = (guide.ways_from(station), guide.rests(rank - 1));
        *ways_seen += ways.len();
        for (index, way) in ways.iter().enumerate().rev() {
            if way.priced + rests[way.to as usize] > needed {
                promising[way.slot as usize] = (from, index as u32);
            }
        }
        let passed = self.walker.moves(
            &parent.cut,
            &|slot: Symbol| promising[slot.index()].0 == from,
            moves,
        );
        if !self.fixed_length {
            *measuring += moves.len() * (self.problem.layout.breadth / 2 + 2 * passed);
        }
        for step in moves.iter() {
            let next_rank = match (self.fixed_length, step.done) {
                (true, _) => rank - 1,
                (false, true) => 0,
                (false, false) => self.walker.longest_rest(&step.cut),
            };
            let (floor, rests) = (
                self.threshold.max(later[next_rank].floor),
                guide.rests(next_rank),
            );
            let ways = ways
                .iter()
                .zip(first_way as u32..)
                .skip(promising[step.symbol.index()].1 as usize);
            for (way, number) in ways.take_while(|(way, _)| way.slot == step.symbol.0) {
                let score = parent.trail.score + step.weight + way.gain;
                let debt = guide.debts.at(pending, way.to as usize);
                let outlook = score + rests[way.to as usize] - debt;
                if outlook > floor {
                    children.push(Hypothesis {
                        cut: step.cut.clone(),
                        trail: Trail {
                            from,
                            way: number,
                            score,
                        },
                        outlook,
                    });
                    if !self.fixed_length {
                        ranks.push(next_rank);
                    }
                }
            }
        }
    }
}

impl<B> Scratch<B> {
    fn new(slots: usize) -> Self {
        let promising = vec![(Trail::NOWHERE, 0); slots];
        Self {
            moves: Vec::new(),
            promising,
            children: Vec::new(),
            ranks: Vec::new(),
            ways_seen: 0,
            measuring: 0,
        }
    }
}
