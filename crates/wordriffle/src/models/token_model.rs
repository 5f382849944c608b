//! The interface to a language model over tokens, such as a transformer.
//!
//! The library runs no network itself. It decides which prefixes to evaluate, and asks for them in
//! batches. Prefixes form a tree, so a model can keep one cached state for each.

use std::fmt;
use std::panic::AssertUnwindSafe;

use crate::base::error::Result;
use crate::models::token_vocabulary::TokenVocabulary;

/// A language model over tokens, for [`Search::model`](crate::Search::model).
///
/// A sentence scores the log10 probability of its [text](crate::Spacing) in the model's own
/// tokenisation, and of an end token. Report a failure with [`Error::model`](crate::Error::model).
/// `docs/neural.md` has an example.
pub trait TokenModel: Sync {
    /// Starts the work on one input. `prompt` precedes the sentence, or is an encoder's input.
    fn session(&self, prompt: Option<&str>) -> Result<Box<dyn TokenSession + '_>>;

    /// The same for a faster copy of the model, if there is one, as in a lower precision. It finds
    /// the sentences of large inputs. Scores, bounds and proofs never come from it.
    fn draft_session(&self, _prompt: Option<&str>) -> Result<Option<Box<dyn TokenSession + '_>>> {
        Ok(None)
    }
}

/// A [`TokenModel`] at work on one input.
pub trait TokenSession {
    /// The tokens of `text`, or none if the tokenizer cannot spell it. The text starts the sentence
    /// if `is_first`, and otherwise follows a space, which the tokens must include.
    ///
    /// The search tokenises a sentence piece by piece. Proofs assume that no token spans the space
    /// between two words.
    fn encode(&mut self, text: &str, is_first: bool) -> Result<Vec<u32>>;

    /// The tokens that end a sentence. Their probabilities are summed.
    fn end_tokens(&self) -> Vec<u32>;

    /// How many tokens of a sentence fit into the model's context.
    fn max_tokens(&self) -> usize {
        usize::MAX
    }

    /// The bytes of every token. Only a model that has them can write
    /// [free words](crate::Expr::has_free_words), for which it is asked to score all its tokens.
    fn vocabulary(&mut self) -> Result<Option<TokenVocabulary>> {
        Ok(None)
    }

    /// For each prefix in turn, the log10 probability of each of `tokens` coming next.
    ///
    /// A prefix's parent is in this batch before it, or was in an earlier one. Now and then a prefix
    /// is asked for again.
    fn evaluate(&mut self, prefixes: &[TokenPrefix], tokens: &[u32]) -> Result<Vec<f32>>;
}

/// The first tokens of a sentence, which a search wants to continue.
#[derive(Clone, Copy)]
pub struct TokenPrefix<'a> {
    pub(crate) id: usize,
    /// The parent and the last token of every prefix but the empty one, by id.
    pub(crate) links: &'a [(u32, u32)],
}

impl TokenPrefix<'_> {
    /// Prefixes are numbered as they are first asked for. The empty one is 0.
    pub fn id(&self) -> usize {
        self.id
    }

    /// The id of this prefix without its last token, and that token. `None` for the empty prefix.
    pub fn parent(&self) -> Option<(usize, u32)> {
        let (parent, token) = self.links[self.id];
        (self.id > 0).then_some((parent as usize, token))
    }

    /// All its tokens, without the prompt, for a model that caches nothing.
    pub fn tokens(&self) -> Vec<u32> {
        let (mut tokens, mut prefix) = (Vec::new(), *self);
        while let Some((parent, token)) = prefix.parent() {
            tokens.push(token);
            prefix.id = parent;
        }
        tokens.reverse();
        tokens
    }
}

impl fmt::Debug for TokenPrefix<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TokenPrefix").field(&self.tokens()).finish()
    }
}

/// A borrowed model that leaves a search `Debug` and unwind-safe. Whatever a panic could leave half
/// done is in a session, and sessions end with their search.
pub(crate) struct ModelRef<'a>(pub(crate) AssertUnwindSafe<&'a dyn TokenModel>);

impl Clone for ModelRef<'_> {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(*self.0))
    }
}

impl fmt::Debug for ModelRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TokenModel")
    }
}
