//! Has the model evaluate new hypotheses, and passes what it says to the lookahead and the k-best
//! list.

use rustc_hash::FxHashSet;

use super::{Details, Hypotheses, Hypothesis, ROOT};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, weighted};
use crate::base::words::WordId;
use crate::search::k_best::Scored;
use crate::search::neural::chunks::{ChunkId, Place, common_start};
use crate::search::neural::token_tree::NodeId;

impl Hypotheses<'_> {
    /// Has the model evaluate the new hypotheses, learns from them, and takes in those that end.
    pub(in crate::search::neural) fn evaluate(&mut self, budget: &mut Budget) -> Result<()> {
        let new = self.first_new..self.all.len();
        let (mut wanted, mut words, mut chunks) =
            (Vec::new(), FxHashSet::default(), FxHashSet::default());
        for index in new.clone() {
            self.expand(index, budget)?;
            for extension in &self.all[index].extensions {
                if words.insert(extension.word) {
                    (self.chunks).push_likely_tokens(
                        extension.word,
                        &mut wanted,
                        &mut *self.session,
                    )?;
                }
                self.chunks.pay(budget)?;
                if chunks.insert(extension.chunk) {
                    wanted.extend(self.chunks.tokens(extension.chunk));
                }
                // A first word that is punctuation may merge with the next. Without the first token
                // of each variant, its bound would be 0.
                if index == ROOT && self.input.joins_previous(extension.word) {
                    let variants = self.chunks.variants(extension.chunk, &mut *self.session)?;
                    wanted.extend(variants.iter().filter_map(|tokens| tokens.first()));
                }
            }
        }
        self.tokens.evaluate(wanted, &mut *self.session, budget)?;
        for index in new {
            self.observe(index);
            self.finish(index, budget)?;
            self.first_new = index + 1;
        }
        Ok(())
    }

    /// The token model's score up to the first token in which a chunk departs from the hypothesis
    /// that it extends, if that is known.
    fn head_score(&self, from: &Hypothesis, (chunk, base): (ChunkId, NodeId)) -> Option<f64> {
        let tokens = self.chunks.tokens(chunk);
        let shared = match from.last {
            Some((last, last_base)) if last_base == base => {
                common_start(tokens, self.chunks.tokens(last))
            }
            _ => 0,
        };
        let head = &tokens[..tokens.len().min(shared + 1)];
        let (score, known) = self.tokens.known_score(base, head);
        (known == head.len()).then_some(score)
    }

    /// Tells the lookahead what the model said at a hypothesis.
    fn observe(&mut self, index: usize) {
        let (own, weight) = (&self.all[index], self.model_weight);
        let score = self.tokens.score(own.node);
        let (Some(last), Some(word), true) =
            (own.last, own.cursor.words_backward().next(), score > NEVER)
        else {
            return;
        };
        if let Some(head) = self.head_score(&self.all[own.parent], last) {
            self.lookahead
                .observe_tail(last.0, weighted(score - head, weight));
        }
        for next in &own.extensions {
            if let Some(head) = self.head_score(own, (next.chunk, next.base)) {
                let step = weighted(head - score, weight) + next.side_score - own.side_score;
                self.lookahead.observe(word, Some(next.word), step);
            }
        }
        let end =
            weighted(self.tokens.end_score(own.node), weight) + self.side.end(&own.side_state);
        self.lookahead.observe(word, None, end);
    }

    /// Adds a hypothesis to the k-best list, if it is a sentence that belongs there.
    fn finish(&mut self, index: usize, budget: &mut Budget) -> Result<()> {
        let own = &self.all[index];
        let Some(factors) = own.cursor.final_weight() else {
            return Ok(());
        };
        let so_far =
            |index: usize| weighted(self.tokens.score(self.all[index].node), self.model_weight);
        let end = weighted(self.tokens.end_score(own.node), self.model_weight);
        let score = factors + own.side_score + self.side.end(&own.side_state) + so_far(index) + end;
        if score <= self.k_best.last_score() {
            return Ok(());
        }
        let mut path = Vec::from_iter(own.cursor.words_backward());
        path.reverse();
        let (correction, tree) = self.side.parse(&path, budget)?;
        let (mut shares, mut at) = (Vec::new(), index);
        while at != ROOT {
            shares.push(so_far(at));
            at = self.all[at].parent;
        }
        shares.reverse();
        // Tokens that a later word replaced may have been impossible. Their word gets no share.
        let mut before = 0.0;
        for share in &mut shares {
            let total = if *share > NEVER { *share } else { before };
            *share = total - std::mem::replace(&mut before, total);
        }
        shares.push(end);
        budget.hold(100 * path.len())?;
        let sentence = Scored {
            words: path.iter().map(|&word| self.input.spelled(word)).collect(),
            score: score + correction,
            detail: Details { path, shares, tree },
        };
        // Only the nodes of a tree can spell one sentence in several orders.
        if self.input.nodes.is_some() {
            budget.spend(sentence.words.len() * self.k_best.sentences().len())?;
            self.k_best.extend([sentence]);
        } else {
            self.k_best.insert(sentence);
        }
        Ok(())
    }

    /// Whether a sentence's own tokenisation is that of its chunks, as the search assumes.
    pub(in crate::search::neural) fn is_tokenised_by_chunks(
        &mut self,
        path: &[WordId],
        text: &str,
    ) -> Result<bool> {
        let (mut tokens, mut last, mut start) = (Vec::<u32>::new(), None, 0);
        for &word in path {
            let place = self.chunks.place(last, word);
            if !matches!(place, Place::Within(_)) {
                start = tokens.len();
            }
            let chunk = *last.insert(self.chunks.get(place, word, &mut *self.session)?);
            tokens.truncate(start);
            tokens.extend(self.chunks.tokens(chunk));
        }
        Ok(path.is_empty() || tokens == self.session.encode(text, true)?)
    }
}
