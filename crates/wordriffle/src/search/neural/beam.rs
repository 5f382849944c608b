//! Passes of a beam search of growing width, within a limit on the model's tokens.
//!
//! A pass goes word by word. At each length it ranks all extensions by their likely score plus the
//! lookahead, and has the best few evaluated in one batch. Hypotheses of earlier passes cost no
//! tokens, so they stay in the beam beside the new ones. The best upper bound among the extensions
//! that a pass drops is a bound on every sentence that it missed.

use rustc_hash::FxHashMap;

use super::hypotheses::{ExtensionId, Hypotheses, ROOT};
use super::tune;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;

pub(super) struct Beam<'a, 'b> {
    pub(super) hypotheses: &'a mut Hypotheses<'b>,
    pub(super) budget: &'a mut Budget,
    /// The most tokens that the model may evaluate in all.
    pub(super) max_tokens: u64,
    /// Whether words keep the order in which the input has them, as in a lattice.
    pub(super) is_ordered: bool,
    /// The sum of the models' weights.
    pub(super) scale: f64,
}

impl Beam<'_, '_> {
    fn tokens_left(&self) -> u64 {
        self.max_tokens
            .saturating_sub(self.hypotheses.tokens.committed())
    }

    /// Evaluates the empty prefix and some given sentences. Says whether the tokens sufficed for all.
    pub(super) fn start(&mut self, sentences: &[Vec<WordId>]) -> Result<bool> {
        let mut has_all = true;
        'sentences: for sentence in sentences {
            let mut index = ROOT;
            for word in sentence {
                self.hypotheses.expand(index, self.budget)?;
                let extensions = &self.hypotheses.all[index].extensions;
                let at = extensions.binary_search_by_key(word, |extension| extension.word);
                match at
                    .ok()
                    .filter(|&at| self.hypotheses.cost((index, at)) <= self.tokens_left())
                {
                    Some(at) => index = self.hypotheses.take((index, at), self.budget)?,
                    None => {
                        has_all = false;
                        break 'sentences;
                    }
                }
            }
        }
        self.hypotheses.evaluate(self.budget)?;
        Ok(has_all)
    }

    /// Runs wider and wider passes until the k-best list is proven or the tokens are spent.
    pub(super) fn widen(&mut self) -> Result<()> {
        let longest = self.hypotheses.longest;
        let mut width = (tune("FIRST", 3.0) as usize).max(self.hypotheses.k_best.k());
        while !self.hypotheses.k_best.is_proven() {
            let left = self.tokens_left();
            // A pass that would leave too little for a wider one takes all that is left.
            let affordable = usize::try_from(left / longest).unwrap_or(usize::MAX);
            let is_last = (affordable as f64) < tune("LAST", 2.5) * width as f64;
            self.pass(if is_last {
                width.saturating_mul(4)
            } else {
                width
            })?;
            if is_last && (self.tokens_left() < longest || self.tokens_left() == left) {
                break;
            }
            width = (width as f64 * tune("GROW", 2.0)).ceil() as usize;
        }
        Ok(())
    }

    /// One pass that makes at most `width` new hypotheses of each length.
    pub(super) fn pass(&mut self, width: usize) -> Result<()> {
        self.hypotheses.update_likely_scores(self.budget)?;
        let (mut beam, mut missed) = (vec![ROOT], NEVER);
        while !beam.is_empty() {
            let mut offers = self.extensions_above_threshold(&beam)?;
            self.rank(&mut offers)?;
            beam.clear();
            let words_left = offers.first().map_or(1, |&best| {
                self.hypotheses.owed[self.hypotheses.extension(best).owed].len() as u64
            });
            // The first extension may overdraw its share, so that the pass reaches a sentence.
            let (before, share) = (self.tokens_left(), self.tokens_left().div_ceil(words_left));
            let most_kept = width.saturating_mul(tune("KEEP", 4.0) as usize).max(16);
            let mut new = 0;
            for id in offers {
                let is_kept = beam.len() < most_kept && {
                    let (cost, left) = (self.hypotheses.cost(id), self.tokens_left());
                    let fits = beam.is_empty() || before - left + cost <= share;
                    let is_kept = cost == 0 || new < width && cost <= left && fits;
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

    /// The extensions of a beam that could still lead to a sentence of the k-best list.
    fn extensions_above_threshold(&mut self, beam: &[usize]) -> Result<Vec<ExtensionId>> {
        let (threshold, mut offers) = (self.hypotheses.k_best.threshold(), Vec::new());
        for &index in beam {
            let count = self.hypotheses.all[index].extensions.len();
            self.budget.spend(25 * count)?;
            self.budget.check_room(64 * (offers.len() + count))?;
            for id in (0..count).map(|at| (index, at)) {
                if self.hypotheses.upper_bound(id, threshold, threshold)? > threshold {
                    offers.push(id);
                }
            }
        }
        Ok(offers)
    }

    /// Sorts extensions by the likely score of their best sentence, the best first.
    fn rank(&mut self, offers: &mut Vec<ExtensionId>) -> Result<()> {
        let hypotheses = &*self.hypotheses;
        let mut rests = FxHashMap::<usize, Vec<f64>>::default();
        let mut ranked = Vec::with_capacity(offers.len());
        for &id in offers.iter() {
            let extension = hypotheses.extension(id);
            let owed = &hypotheses.owed[extension.owed];
            if !rests.contains_key(&extension.owed) {
                rests.insert(
                    extension.owed,
                    hypotheses
                        .lookahead
                        .rests(owed, self.is_ordered, self.budget)?,
                );
            }
            let at = owed
                .binary_search(&extension.word)
                .expect("it owes its own word");
            ranked.push((hypotheses.likely_score(id) + rests[&extension.owed][at], id));
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Extensions that owe the same words after the same word have much the same future. All but
        // the best of them lose a little, which keeps the beam varied.
        let (mut alike, mut alike_set) = (
            FxHashMap::<(usize, WordId), f64>::default(),
            FxHashMap::<usize, f64>::default(),
        );
        let (same, same_set) = (
            tune("SAME", 1.0) * self.scale,
            tune("SET", 0.0) * self.scale,
        );
        for (score, id) in &mut ranked {
            let extension = hypotheses.extension(*id);
            let better = alike.entry((extension.owed, extension.word)).or_default();
            let better_set = alike_set.entry(extension.owed).or_default();
            if hypotheses.owed[extension.owed].len() > 2 {
                *score -= same * *better + same_set * *better_set;
            }
            *better += 1.0;
            *better_set += 1.0;
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        *offers = ranked.into_iter().map(|(_, id)| id).collect();
        Ok(())
    }
}
