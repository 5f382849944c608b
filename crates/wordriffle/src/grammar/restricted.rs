//! The part of a grammar that one input can use.

use rustc_hash::FxHashMap;

use super::{Grammar, Nonterminal, Rule, Terminal};
use crate::expr::Kind;
use crate::limits::Budget;
use crate::stack::recurse;
use crate::words::{Vocabulary, WordId};
use crate::{Expr, Result};

/// The rules that derive some string of one input's words.
pub(crate) struct Restricted<'a> {
    terminals: Vec<Option<Terminal>>,
    rules: Vec<Vec<&'a Rule>>,
}

impl<'a> Restricted<'a> {
    /// `vocabulary` holds the words of `expr`. No rule is kept if every sentence of `expr` has a
    /// word that the grammar lacks.
    pub(crate) fn new(
        grammar: &'a Grammar,
        expr: &Expr,
        vocabulary: &Vocabulary,
        budget: &mut Budget,
    ) -> Result<Self> {
        budget.spend(grammar.rules().len())?;
        let terminals: Vec<_> = vocabulary
            .iter()
            .map(|word| grammar.terminal(word))
            .collect();
        let mut rules = vec![Vec::new(); grammar.nonterminals().len()];
        if !terminals.contains(&None) || has_known_sentence(grammar, expr) {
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

/// Whether some sentence of `expr` has only words that the grammar can read.
pub(crate) fn has_known_sentence(grammar: &Grammar, expr: &Expr) -> bool {
    is_readable(grammar, expr, &mut FxHashMap::default())
}

fn is_readable(grammar: &Grammar, expr: &Expr, done: &mut FxHashMap<usize, bool>) -> bool {
    if let Some(&known) = done.get(&expr.identity()) {
        return known;
    }
    let mut parts = expr.kind().children();
    let is_known = |part| recurse(|| is_readable(grammar, part, done));
    let known = match expr.kind() {
        Kind::Word(word) => return grammar.contains(word),
        Kind::Choice(_) => parts.any(is_known),
        _ => parts.all(is_known),
    };
    done.insert(expr.identity(), known);
    known
}
