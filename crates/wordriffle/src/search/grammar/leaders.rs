//! The best sentences so far, each scored afresh, and what is known of all the others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::Model;
use super::dense::Chart;
use super::lattice::Lattice;
use super::ranking::Forest;
use super::rules::Rules;
use super::{GrammarSearch, NEVER};
use crate::base::answer::{Candidate, TOLERANCE};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::tree::Tree;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::automaton::{Automaton, CutAutomaton, StateId};
use crate::sets::cuts::{Form, Normalized};

pub(super) struct Leaders<'a> {
    expr: &'a Normalized,
    /// With the grammar's own weights.
    rules: &'a Rules<'a>,
    grammar_weight: f64,
    model: Option<Model<'a>>,
    k: usize,
    /// Whether the ways through the expression can differ in weight.
    has_factors: bool,
    seen: FxHashSet<Vec<WordId>>,
    /// Best first.
    pub(super) results: Vec<Candidate>,
    /// No sentence that has not been seen scores higher.
    pub(super) ceiling: f64,
}

impl<'a> Leaders<'a> {
    pub(super) fn new(
        search: &GrammarSearch<'a>,
        expr: &'a Normalized,
        rules: &'a Rules<'a>,
    ) -> Self {
        let has_factors = expr.shape.nodes().any(|node| match expr.shape.form(node) {
            Form::Choice(alternatives, empty) => alternatives
                .iter()
                .map(|alternative| &alternative.1)
                .chain(empty)
                .any(|factor| factor.0 != 0.0),
            _ => false,
        });
        Self {
            expr,
            rules,
            grammar_weight: search.grammar_weight,
            model: search.model(expr),
            k: search.k,
            has_factors,
            seen: FxHashSet::default(),
            results: Vec::new(),
            ceiling: f64::INFINITY,
        }
    }

    pub(super) fn best(&self) -> f64 {
        self.results.first().map_or(NEVER, Candidate::score)
    }

    /// The score that a sentence must exceed to make a difference.
    pub(super) fn floor(&self) -> f64 {
        self.results
            .get(self.k - 1)
            .map_or(NEVER, |last| last.score + TOLERANCE / 2.0)
    }

    pub(super) fn lower_ceiling(&mut self, ceiling: f64) {
        self.ceiling = self.ceiling.min(ceiling);
    }

    pub(super) fn is_proven(&self) -> bool {
        self.ceiling <= self.floor() + TOLERANCE / 4.0
    }

    /// Scores a sentence of the expression, and keeps it if it is among the best.
    pub(super) fn admit(&mut self, words: Vec<WordId>, budget: &mut Budget) -> Result<()> {
        budget.spend(words.len())?;
        if self.seen.contains(&words) {
            return Ok(());
        }
        if let Some((weight, tree)) =
            budget.scoped(|budget| best_tree(self.rules, &self.expr.vocabulary, &words, budget))?
        {
            let score = budget.scoped(|budget| self.factors(&words, budget))?
                + self.grammar_weight * weight
                + self.model.as_mut().map_or(0.0, |model| model.score(&words));
            budget.hold(300 * words.len())?;
            self.insert(&words, score, tree);
        }
        self.seen.insert(words);
        Ok(())
    }

    /// Takes a sentence whose score and best tree are known.
    pub(super) fn insert(&mut self, words: &[WordId], score: f64, tree: Option<Tree>) {
        let place = self.results.partition_point(|result| result.score >= score);
        if score > NEVER && place < self.k {
            self.results.insert(
                place,
                Candidate {
                    arrangement: None,
                    words: self.expr.vocabulary.spell(words),
                    score,
                    tree,
                },
            );
            self.results.truncate(self.k);
        }
    }

    /// The weight of the best way in which the expression yields a sentence.
    fn factors(&self, words: &[WordId], budget: &mut Budget) -> Result<f64> {
        if !self.has_factors {
            return Ok(self.expr.root.factor);
        }
        let mut automaton = CutAutomaton::new(self.expr);
        let mut reached = FxHashMap::from_iter([(StateId::START, 0.0)]);
        let mut edges = Vec::new();
        for &word in words {
            for (state, weight) in std::mem::take(&mut reached) {
                automaton.edges(state, &mut edges, budget)?;
                for edge in edges.iter().filter(|edge| edge.word == word) {
                    let best = reached.entry(edge.to).or_insert(NEVER);
                    *best = best.max(weight + edge.weight);
                }
            }
        }
        let endings = reached
            .iter()
            .filter_map(|(&state, weight)| Some(weight + automaton.final_weight(state)?));
        Ok(endings.fold(NEVER, f64::max))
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
    let lattice = Lattice::of_sentence(words);
    let chart = Chart::new(rules, &lattice, u64::MAX, budget)?.expect("there is no ceiling");
    let Some(goal) = chart.goal() else {
        return Ok(None);
    };
    chart.read(goal, vocabulary, (&mut trees, &mut Vec::new()), budget)?;
    Ok(Some((chart.score(goal), trees.pop())))
}
