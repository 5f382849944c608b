//! Gives each sentence that a method proposes its exact score, from its best tree and its best path
//! through the expression.
//!
//! The methods prune and work with word classes, so their own score for a sentence may be too low.

use rustc_hash::FxHashSet;

use super::GrammarSearch;
use super::boundary::ClassModel;
use super::dense::Chart;
use super::hypergraph::ParseChart;
use super::parse_lattice::ParseLattice;
use super::rules::Rules;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::tree::Tree;
use crate::base::words::{Vocabulary, WordId};
use crate::search::k_best::{KBest, Scored};
use crate::sets::cuts::{Normalized, Weights};
use crate::sets::viterbi::weight_in_expr;

pub(super) struct Rescorer<'a> {
    expr: &'a Normalized,
    factors: Weights,
    /// The rules, without the grammar's weight applied.
    rules: &'a Rules<'a>,
    grammar_weight: f64,
    model: Option<ClassModel<'a>>,
    seen: FxHashSet<Vec<WordId>>,
}

impl<'a> Rescorer<'a> {
    pub(super) fn new(
        search: &GrammarSearch<'a>,
        expr: &'a Normalized,
        rules: &'a Rules<'a>,
    ) -> Self {
        Self {
            expr,
            factors: Weights::plain(&expr.shape),
            rules,
            grammar_weight: search.grammar_weight,
            model: search.model(expr),
            seen: FxHashSet::default(),
        }
    }

    /// Scores a sentence of the expression, and adds it to the list unless it was seen before.
    pub(super) fn add_sentence(
        &mut self,
        words: Vec<WordId>,
        k_best: &mut KBest<Option<Tree>>,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.spend(words.len())?;
        if self.seen.contains(&words) {
            return Ok(());
        }
        if let Some((weight, tree)) =
            budget.scoped(|budget| best_tree(self.rules, &self.expr.vocabulary, &words, budget))?
        {
            let score = weight_in_expr(self.expr, &self.factors, &words, None, budget)?
                + self.grammar_weight * weight
                + self.model.as_mut().map_or(0.0, |model| model.score(&words));
            budget.hold(300 * words.len())?;
            k_best.insert(Scored {
                words: words.clone(),
                score,
                detail: tree,
            });
        }
        self.seen.insert(words);
        Ok(())
    }
}

/// The weight and the tree of a sentence's best derivation.
pub(super) fn best_tree(
    rules: &Rules,
    vocabulary: &Vocabulary,
    words: &[WordId],
    budget: &mut Budget,
) -> Result<Option<(f64, Option<Tree>)>> {
    let Rules {
        grammar, binarised, ..
    } = rules;
    let mut trees = Vec::new();
    if words.is_empty() {
        let start = grammar.start_symbol().0;
        if binarised.empty_weight(start) == NEVER {
            return Ok(None);
        }
        binarised.push_empty_tree(grammar, start, &mut trees, budget)?;
        return Ok(Some((binarised.empty_weight(start), trees.pop())));
    }
    let lattice = ParseLattice::of_sentence(words);
    let chart = Chart::new(rules, &lattice, u64::MAX, budget)?.expect("there is no work limit");
    let Some(goal) = chart.goal() else {
        return Ok(None);
    };
    chart.read_tree(goal, vocabulary, (&mut trees, &mut Vec::new()), budget)?;
    Ok(Some((chart.score(goal), trees.pop())))
}
