//! The built-in English grammar, compiled from the files in `data/`.
//!
//! Rules are written with features, and expanded into plain nonterminals. Words with the same
//! tags share a terminal, so the grammar grows with the kinds of words and not with their number.

mod compile;
mod guess;
mod inflect;
mod lexicon;
mod rules;
#[cfg(test)]
mod tests;

use crate::models::grammar::Grammar;

// Here because this folder builds that one grammar, and `grammar` knows nothing of English.
impl Grammar {
    /// A small weighted grammar of everyday English, for when no trained model is at hand.
    ///
    /// It knows the common kinds of clause and phrase and some 2,000 words, and guesses the class
    /// of any other word from its ending. It rejects errors of agreement and of pronoun case. Its
    /// weights rank word orders, and are not probabilities.
    ///
    /// ```
    /// use wordriffle::{Expr, Grammar, Limits};
    ///
    /// let english = Grammar::english();
    /// let expr: Expr = "(she | her) (like | likes) (they | them)".parse()?;
    /// let accepted: Result<Vec<_>, _> = english.sentences(&expr, &Limits::default())?.collect();
    /// assert_eq!(accepted?, [["she", "likes", "them"]]);
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn english() -> Self {
        let rules = rules::Rules::read();
        compile::grammar(&rules, &lexicon::Lexicon::read(&rules))
    }
}
