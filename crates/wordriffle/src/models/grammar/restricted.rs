//! The part of a grammar that one input can use.

use super::{Grammar, Nonterminal, Rule, Terminal};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::{Vocabulary, WordId};

/// The rules that derive some string of one input's words.
pub(crate) struct Restricted<'a> {
    terminals: Vec<Option<Terminal>>,
    rules: Vec<Vec<&'a Rule>>,
}

impl<'a> Restricted<'a> {
    /// `vocabulary` holds the words of the input. No rule is kept unless the input `is_readable`:
    /// some sentence of it has only words that the grammar knows.
    pub(crate) fn new(
        grammar: &'a Grammar,
        is_readable: impl FnOnce() -> bool,
        vocabulary: &Vocabulary,
        budget: &mut Budget,
    ) -> Result<Self> {
        budget.spend(grammar.rules().len())?;
        let terminals: Vec<_> = vocabulary
            .iter()
            .map(|word| grammar.terminal(word))
            .collect();
        let mut rules = vec![Vec::new(); grammar.nonterminals().len()];
        if !terminals.contains(&None) || is_readable() {
            let mut present = vec![false; grammar.terminal_count()];
            for terminal in terminals.iter().flatten() {
                present[terminal.index()] = true;
            }
            for rule in grammar.productive_rules(|terminal| present[terminal.index()]) {
                rules[rule.lhs.index()].push(rule);
            }
        }
        Ok(Self { terminals, rules })
    }

    pub(crate) fn terminal(&self, word: WordId) -> Option<Terminal> {
        self.terminals[word.index()]
    }

    pub(crate) fn rules_of(&self, lhs: Nonterminal) -> &[&'a Rule] {
        &self.rules[lhs.index()]
    }
}
