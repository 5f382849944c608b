//! What hypotheses and extensions score: exactly, at most, and probably.

use super::{Extension, ExtensionId, Hypotheses};
use crate::base::error::Result;
use crate::base::scores::{NEVER, weighted};

impl Hypotheses<'_> {
    /// The score of an evaluated hypothesis under all models, with the factors of its best sentence.
    pub(in crate::search::neural) fn prefix_score(&self, index: usize) -> f64 {
        let own = &self.all[index];
        own.cursor.weight()
            + own.side_score
            + weighted(self.tokens.score(own.node), self.model_weight)
    }

    /// The token model's score for ending after an evaluated hypothesis.
    pub(in crate::search::neural) fn end_score(&self, index: usize) -> f64 {
        weighted(
            self.tokens.end_score(self.all[index].node),
            self.model_weight,
        )
    }

    /// No sentence that starts with this extension scores higher.
    ///
    /// A bound that counts the last chunk needs that chunk's continuations tokenised. The cheap one
    /// without it is returned if it is at most `enough`, or if even the chunk's own tokens leave the
    /// bound above `useless`.
    pub(in crate::search::neural) fn upper_bound(
        &mut self,
        id: ExtensionId,
        enough: f64,
        useless: f64,
    ) -> Result<f64> {
        let &Extension {
            chunk,
            base,
            side_score,
            rest_bound,
            ..
        } = self.extension(id);
        let with = |tokens: &[u32]| {
            side_score
                + rest_bound
                + weighted(self.tokens.known_score(base, tokens).0, self.model_weight)
        };
        let loose = with(&[]);
        if loose <= enough || with(self.chunks.tokens(chunk)) > useless {
            return Ok(loose);
        }
        let variants = self.chunks.variants(chunk, &mut *self.session)?;
        Ok(variants
            .iter()
            .map(|tokens| with(tokens))
            .fold(NEVER, f64::max))
    }

    /// The likely score of an extension and the factors of its completion, without the words that
    /// it still owes.
    pub(in crate::search::neural) fn likely_score(&self, id: ExtensionId) -> f64 {
        let extension = self.extension(id);
        let tokens = self.chunks.tokens(extension.chunk);
        let (score, known) = self.tokens.known_score(extension.base, tokens);
        let unknown = match known {
            0 => self.lookahead.word_score(extension.word),
            _ => self.lookahead.tail(extension.chunk, tokens.len() - known),
        };
        extension.side_score + extension.factors + weighted(score, self.model_weight) + unknown
    }
}
