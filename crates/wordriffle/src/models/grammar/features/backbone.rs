//! Checks a feature grammar through its backbone: the grammar of the bare names of its categories.

use super::rules::Rules;
use crate::base::error::{Result, Warning};
use crate::models::grammar::{Builder, Grammar, Nonterminal, Slot, some_of};

/// What is odd about the grammar. Fails if the start symbol has no rules, or if a cycle of the
/// backbone gains weight.
pub(super) fn warnings(grammar: &Grammar, rules: &Rules) -> Result<Vec<Warning>> {
    let spellings = &rules.spellings;
    let name = |category: Nonterminal| spellings.of_name(rules.pattern(category).name);
    let mut backbone = Builder::default();
    for rule in grammar.rules() {
        let lhs = backbone.nonterminal(&name(rule.lhs));
        let rhs: Vec<Slot> = (grammar.rhs(rule).iter())
            .map(|slot| match slot {
                Slot::Nonterminal(child) => Slot::Nonterminal(backbone.nonterminal(&name(*child))),
                _ => *slot,
            })
            .collect();
        backbone.rule(lhs, &rhs, rule.factor);
    }
    let mut warnings = grammar.reading_warnings.clone();
    if !spellings.semantic.is_empty() {
        warnings.push(Warning::new(format!(
            "semantic values are not computed, and trees leave them out: {}",
            some_of(
                spellings
                    .semantic
                    .iter()
                    .map(|&it| spellings.of_feature(it))
            )
        )));
    }
    Ok(backbone.finish(&name(grammar.start), warnings)?.warnings)
}
