//! Passes of a beam search of growing width, within a limit on the model's tokens.
//!
//! A pass goes word by word. At each length it ranks all extensions by their likely score plus the
//! lookahead, and has the best few evaluated in one batch. Hypotheses of earlier passes cost no
//! tokens, so they stay in the beam beside the new ones. The best upper bound among the extensions
//! that a pass drops is a bound on every sentence that it missed.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hypotheses::{ExtensionId, Hypotheses, ROOT};
use super::local_search;
use super::lookahead::assignment_work;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;

const FIRST_WIDTH: usize = 4;

/// Given sentences are evaluated whenever so many of their tokens are pending.
const PROPOSED_TOKENS: u64 = 128;

/// The most work that the lookahead may take for each prefix in the beam. It is about the time in
/// which a small model evaluates a token.
const LOOKAHEAD_WORK: usize = 100_000;

/// A beam holds at most so many times its width, the hypotheses of earlier passes included.
const KEPT_PER_NEW: usize = 4;

/// The share of a limit on tokens that is kept for the local search, in tenths.
const LOCAL_SEARCH_TENTHS: u64 = 3;

/// From this width on, a local search follows each pass, since a time limit may come at any moment.
const WIDE: usize = 64;

/// A diversity penalty. An extension pays it once for each higher-ranked one with the same last word
/// and the same words owed, since those have much the same future.
const REPETITION_PENALTY: f64 = 1.0;

pub(super) struct Beam<'a, 'b> {
    pub(super) hypotheses: &'a mut Hypotheses<'b>,
    budget: &'a mut Budget,
    /// The most tokens that the model may evaluate in all.
    max_tokens: u64,
    /// Whether words keep the order in which the input has them, as in a lattice.
    is_ordered: bool,
    /// Whether an extension was dropped for want of tokens.
    pub(super) lacked_tokens: bool,
}

impl<'a, 'b> Beam<'a, 'b> {
    pub(super) fn new(
        hypotheses: &'a mut Hypotheses<'b>,
        budget: &'a mut Budget,
        max_tokens: u64,
        is_ordered: bool,
    ) -> Self {
        Self {
            hypotheses,
            budget,
            max_tokens,
            is_ordered,
            lacked_tokens: false,
        }
    }

    fn tokens_left(&self) -> u64 {
        self.max_tokens
            .saturating_sub(self.hypotheses.tokens.committed())
    }

    /// Evaluates the empty prefix and some given sentences. Says whether the tokens sufficed for all.
    pub(super) fn start(&mut self, sentences: &[Vec<WordId>]) -> Result<bool> {
        for sentence in sentences {
            self.lacked_tokens |=
                !(self.hypotheses).follow(ROOT, sentence, self.max_tokens, self.budget)?;
            // A limit then costs only the later sentences.
            let tokens = &self.hypotheses.tokens;
            if tokens.committed() - tokens.evaluated() >= PROPOSED_TOKENS {
                self.hypotheses.evaluate(self.budget)?;
            }
        }
        self.hypotheses.evaluate(self.budget)?;
        Ok(!self.lacked_tokens)
    }

    /// Runs wider and wider passes until the k-best list is proven or the tokens are spent.
    pub(super) fn widen(&mut self) -> Result<()> {
        let (longest, max_tokens) = (self.hypotheses.longest, self.max_tokens);
        let (mut width, mut has_improved) = (
            self.hypotheses
                .k_best
                .k()
                .clamp(FIRST_WIDTH, 4 * FIRST_WIDTH),
            false,
        );
        while !self.hypotheses.k_best.is_proven() {
            let left = self.tokens_left();
            // If the tokens cannot pay for this pass and the next, this one is the last, and wider.
            let is_last = left / longest < (width as u64).saturating_mul(5) / 2;
            let improves = is_last && !has_improved && !self.hypotheses.k_best.is_empty();
            if improves {
                self.max_tokens -= (max_tokens / 10 * LOCAL_SEARCH_TENTHS).min(left / 2);
            }
            self.pass(width.saturating_mul(if is_last { 4 } else { 1 }))?;
            self.max_tokens = max_tokens;
            if (improves || width >= WIDE) && !self.hypotheses.k_best.is_proven() {
                let share = if is_last {
                    u64::MAX
                } else {
                    (left - self.tokens_left()) / 3
                };
                let most = self.hypotheses.tokens.committed() + share.min(self.tokens_left());
                local_search::improve(self.hypotheses, most, self.budget)?;
                has_improved |= improves;
            }
            if is_last && (self.tokens_left() < longest || self.tokens_left() == left) {
                break;
            }
            width = width.saturating_mul(2);
        }
        Ok(())
    }

    /// One pass that makes at most `width` new hypotheses of each length.
    pub(super) fn pass(&mut self, width: usize) -> Result<()> {
        self.hypotheses.update_likely_scores(self.budget)?;
        let (mut beam, mut missed) = (vec![ROOT], NEVER);
        while !beam.is_empty() {
            let mut extensions = self.extensions_above_threshold(&beam)?;
            self.rank(&mut extensions, beam.len())?;
            beam.clear();
            let (before, share) = (
                self.tokens_left(),
                extensions.first().map_or(0, |&best| self.share(best)),
            );
            let most_kept = width.saturating_mul(KEPT_PER_NEW).max(16);
            let mut new = 0;
            for id in extensions {
                let is_kept = beam.len() < most_kept && {
                    let (cost, left) = (self.hypotheses.cost(id), self.tokens_left());
                    let fits = cost <= left && before - left + cost <= share;
                    let is_kept = cost == 0 || new < width && fits;
                    self.lacked_tokens |= new < width && !is_kept;
                    new += usize::from(is_kept && cost > 0);
                    is_kept
                };
                if is_kept {
                    beam.push(self.hypotheses.take(id, self.budget)?);
                } else {
                    missed = missed.max(self.hypotheses.upper_bound(id, missed, f64::INFINITY)?);
                }
            }
            self.hypotheses.evaluate(self.budget)?;
        }
        self.hypotheses.k_best.tighten_upper_bound(missed);
        Ok(())
    }

    /// The tokens for the extensions of one length: enough for the best, and an even share of what
    /// is left beyond finishing its sentence.
    fn share(&self, best: ExtensionId) -> u64 {
        let hypotheses = &*self.hypotheses;
        let owed = &hypotheses.owed[hypotheses.extension(best).owed];
        let needed: u64 = owed
            .iter()
            .map(|&word| hypotheses.lookahead.tokens(word) as u64)
            .sum();
        let spare = self.tokens_left().saturating_sub(needed) / owed.len() as u64;
        spare.saturating_add(hypotheses.cost(best))
    }

    /// The extensions of a beam that could still lead to a sentence of the k-best list.
    fn extensions_above_threshold(&mut self, beam: &[usize]) -> Result<Vec<ExtensionId>> {
        let (threshold, mut extensions) = (self.hypotheses.k_best.threshold(), Vec::new());
        for &index in beam {
            let count = self.hypotheses.all[index].extensions.len();
            self.budget.spend(25 * count)?;
            self.hypotheses.chunks.pay(self.budget)?;
            self.budget.check_room(64 * (extensions.len() + count))?;
            for id in (0..count).map(|at| (index, at)) {
                if self.hypotheses.upper_bound(id, threshold, threshold)? > threshold {
                    extensions.push(id);
                }
            }
        }
        Ok(extensions)
    }

    /// Sorts extensions by the likely score of their best sentence, the best first.
    fn rank(&mut self, extensions: &mut Vec<ExtensionId>, prefixes: usize) -> Result<()> {
        let hypotheses = &*self.hypotheses;
        let sets = FxHashSet::from_iter(extensions.iter().map(|&id| hypotheses.extension(id).owed));
        let work = sets
            .iter()
            .map(|&set| assignment_work(hypotheses.owed[set].len()));
        let is_assigned =
            !self.is_ordered && work.fold(0, usize::saturating_add) / prefixes <= LOOKAHEAD_WORK;
        let mut rests = FxHashMap::<usize, Vec<f64>>::default();
        let mut ranked = Vec::with_capacity(extensions.len());
        for &id in extensions.iter() {
            let extension = hypotheses.extension(id);
            let owed = &hypotheses.owed[extension.owed];
            let rests = match rests.entry(extension.owed) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(hypotheses.lookahead.rests(owed, is_assigned, self.budget)?)
                }
            };
            let at = owed
                .binary_search(&extension.word)
                .expect("it owes its own word");
            ranked.push((hypotheses.likely_score(id) + rests[at], id));
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut alike = FxHashMap::<(usize, WordId), f64>::default();
        for (score, id) in &mut ranked {
            let extension = hypotheses.extension(*id);
            let better = alike.entry((extension.owed, extension.word)).or_default();
            // At the very end there is no future to vary.
            if hypotheses.owed[extension.owed].len() > 2 {
                *score -= REPETITION_PENALTY * hypotheses.lookahead.scale() * *better;
            }
            *better += 1.0;
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        *extensions = ranked.into_iter().map(|(_, id)| id).collect();
        Ok(())
    }
}
