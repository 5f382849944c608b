//! The best sentences of an expression under a grammar, alone or with an n-gram model.
//!
//! A sentence scores the sum of the expression's factors, the grammar's best derivation and the
//! n-gram model's score. The grammar is binarised once and restricted to the words of each input
//! ([`rules`]). These methods then run in order, until the k-best list is proven:
//!
//! - If the expression has few cuts, it is written out as a [`parse_lattice`] and parsed
//!   exhaustively by CKY ([`dense`]).
//! - With an n-gram model, the best sentences under each model alone are tried. The sum of the two
//!   separate optima is an upper bound on the joint one.
//! - Otherwise [`bounded`] runs ever wider beam passes of a chart parser ([`sparse`]). Its items
//!   are keyed by the part of the expression that they consumed ([`spans`], over a
//!   [`nested_graph`]) and by their n-gram context ([`boundary`]), and a [`successor_index`] pairs
//!   them up. The passes prune by outside bounds from a Lagrangian [`relaxation`], which drops the
//!   constraint that the grammar and the expression use the same words. Every sentence meets that
//!   constraint, so the bounds hold for any multipliers.
//! - A bag of single words is also solved as an integer program over rule [`counts`], in turns with
//!   those passes.
//! - With locks, interleaved sequences or an n-gram model, the [`structure`] search takes turns with
//!   them instead, and gets most of the work. Both fill a [`beam_chart`].
//!
//! A method only proposes sentences and upper bounds. [`hypergraph`] lists the sentences of a
//! chart, [`rescoring`] gives each its exact score, and the k-best list decides what is proven.
//! [`paths`] lends the CKY parser to the lattice engine, and [`shares`] to explanations.

mod beam_chart;
mod boundary;
mod bounded;
mod counts;
mod dense;
mod hypergraph;
mod nested_graph;
mod parse_lattice;
mod paths;
mod relaxation;
mod rescoring;
mod rules;
mod shares;
mod spans;
mod sparse;
mod structure;
mod successor_index;
#[cfg(test)]
mod tests;
mod vectors;

pub(crate) use self::paths::PathParser;

use self::boundary::ClassModel;
use self::hypergraph::{ChartHypergraph, ParseChart};
use self::parse_lattice::ParseLattice;
use self::rescoring::Rescorer;
use self::rules::Rules;
pub(crate) use self::shares::word_shares;
use crate::base::answer::{Answer, Stats, Status};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::{NEVER, gains, higher, sortable};
use crate::base::tree::Tree;
use crate::base::words::WordId;
use crate::models::grammar::Grammar;
use crate::models::ngram::NgramModel;
use crate::search::k_best::{KBest, Scored, Tolerance};
use crate::search::ngram::NgramSearch;
use crate::sets::automaton::CutAutomaton;
use crate::sets::cuts::{Form, NodeId, Normalized};
use crate::sets::expr::Expr;

/// The work limit of a side search under one model alone, and of exhaustive parsing when a beam is
/// set.
const SIDE_WORK: u64 = 30_000_000;

/// The work charged for each word or operator when a side search normalises the expression again.
const WORK_PER_PART: usize = 40;

/// Which methods may run. Tests leave some out, to reach the others on small input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Methods {
    dense: bool,
    counts: bool,
    models_apart: bool,
    structure: Turn,
}

/// When the structure search starts, beside the first pass of the sparse chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(test), allow(dead_code))]
enum Turn {
    First,
    Second,
    Never,
}

impl Methods {
    pub(crate) const ALL: Self = Self {
        dense: true,
        counts: true,
        models_apart: true,
        structure: Turn::Second,
    };
}

#[derive(Clone, Copy)]
pub(crate) struct GrammarSearch<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) grammar_weight: f64,
    pub(crate) lm: Option<&'a NgramModel>,
    pub(crate) lm_weight: f64,
    /// At least 1.
    pub(crate) k: usize,
    pub(crate) beam: Option<usize>,
    pub(crate) tolerance: Tolerance,
    pub(crate) methods: Methods,
}

/// The state of one running search.
struct Job<'a> {
    search: GrammarSearch<'a>,
    expr: &'a Normalized,
    /// The rules, with the grammar's weight applied.
    rules: &'a Rules<'a>,
    rescorer: Rescorer<'a>,
    k_best: KBest<Option<Tree>>,
    stats: Stats,
    budget: &'a mut Budget,
}

impl<'a> GrammarSearch<'a> {
    pub(crate) fn best(&self, written: &Expr, limits: &Limits) -> Result<Answer> {
        let mut budget = Budget::new(limits);
        let expr = Normalized::new(written, limits)?;
        let stats = Stats {
            engine: "dense",
            ..Stats::default()
        };
        let rules = match Rules::new(self.grammar, &expr.vocabulary, &mut budget) {
            Ok(rules) => rules,
            Err(limit) => return Ok(Answer::unproven(Vec::new(), None, Some(limit), stats)),
        };
        let scaled = (self.grammar_weight != 1.0).then(|| rules.scaled(self.grammar_weight));
        let mut job = Job {
            search: *self,
            expr: &expr,
            rules: scaled.as_ref().unwrap_or(&rules),
            rescorer: Rescorer::new(self, &expr, &rules),
            k_best: KBest::new(self.k, self.tolerance),
            stats,
            budget: &mut budget,
        };
        let outcome = job.run(written);
        let Job {
            k_best,
            mut stats,
            budget,
            ..
        } = job;
        stats.work = budget.spent();
        let spell = |found: Scored<_>| found.spell_with_tree(&expr.vocabulary);
        Ok(k_best.into_answer(spell, outcome.err(), stats))
    }

    fn model(&self, expr: &Normalized) -> Option<ClassModel<'a>> {
        self.lm
            .map(|model| ClassModel::new(model, self.lm_weight, &expr.vocabulary))
    }
}

impl Job<'_> {
    fn run(&mut self, written: &Expr) -> Result<()> {
        let root = self.expr.root.node;
        if root.is_none_or(|root| self.expr.shape.facts(root).shortest == 0) {
            self.add_sentence(Vec::new())?;
        }
        let Some(root) = root else {
            self.k_best.tighten_upper_bound(NEVER);
            return Ok(());
        };
        if self.search.methods.dense {
            let free = self.budget.free_memory();
            let outcome = self.parse_exhaustively(root);
            self.budget.release(free - self.budget.free_memory());
            // If exhaustive parsing ran out of memory, the bounded search may still fit.
            if self.k_best.is_proven() || self.budget.check().is_err() {
                return outcome;
            }
        }
        if let Some(model) = self.search.lm.filter(|_| self.search.methods.models_apart) {
            self.stats.engine = "apart";
            self.search_models_apart(model, written, root)?;
        }
        bounded::search(self, root)
    }

    /// Parses the whole lattice of cuts, unless that is too large.
    fn parse_exhaustively(&mut self, root: NodeId) -> Result<()> {
        let Self {
            search,
            expr,
            rules,
            budget,
            ..
        } = self;
        let Normalized {
            shape, vocabulary, ..
        } = expr;
        let longest = shape.facts(root).longest;
        let has_interleave = shape
            .nodes()
            .any(|node| matches!(shape.form(node), Form::Interleave(_)));
        let most_states = if has_interleave {
            (3 * longest).min(longest + 100)
        } else {
            4 * longest + 300
        };
        let mut model = search.model(expr);
        let mut automaton = CutAutomaton::new(expr);
        let Some(lattice) =
            ParseLattice::new(&mut automaton, rules, model.as_mut(), most_states, budget)?
        else {
            return Ok(());
        };
        // A lattice with fewer arcs than states is a single sentence, which no other method parses
        // faster.
        let work_limit = match search.beam {
            _ if lattice.arcs.all().len() < lattice.states => u64::MAX,
            Some(_) => SIDE_WORK,
            None => budget.free_work() / 2,
        };
        let Some(chart) = dense::Chart::new(rules, &lattice, work_limit, budget)? else {
            return Ok(());
        };
        self.stats.cuts = Some(lattice.states as u64);
        self.stats.items = chart.items;
        match chart.goal() {
            None => {}
            Some(goal) if search.k == 1 && search.grammar_weight > 0.0 => {
                let (mut trees, mut words) = (Vec::new(), Vec::new());
                chart.read_tree(goal, vocabulary, (&mut trees, &mut words), budget)?;
                self.k_best.insert(Scored {
                    words,
                    score: chart.score(goal),
                    detail: trees.pop(),
                });
            }
            Some(goal) => {
                let goals = ChartHypergraph {
                    chart: &chart,
                    goals: &[(goal, 0.0)],
                    scale: rules.scale,
                };
                goals.for_each_sentence(search.k, budget, |words, score, budget| {
                    self.k_best.tighten_upper_bound(score);
                    let words = words.into_iter().map(WordId).collect();
                    self.rescorer
                        .add_sentence(words, &mut self.k_best, budget)?;
                    Ok(true)
                })?;
            }
        }
        self.k_best.tighten_upper_bound(NEVER);
        Ok(())
    }

    /// Tries the best sentences under each model alone. A sentence that has not been tried scores
    /// at most the grammar's optimum plus the n-gram score of the last sentence in the n-gram
    /// ranking so far.
    fn search_models_apart(
        &mut self,
        model: &NgramModel,
        written: &Expr,
        root: NodeId,
    ) -> Result<()> {
        let GrammarSearch {
            lm_weight: weight,
            k,
            beam,
            ..
        } = self.search;
        let preparing = (written.size() as usize).saturating_mul(WORK_PER_PART);
        self.budget.spend(preparing)?;
        let limits = self.budget.side_limits(SIDE_WORK);
        let by_grammar = GrammarSearch {
            lm: None,
            k: 1,
            ..self.search
        }
        .best(written, &limits)?;
        self.budget.spend(by_grammar.stats.work as usize)?;
        if by_grammar.status == Status::None {
            self.k_best.tighten_upper_bound(NEVER);
            return Ok(());
        }
        // Both searches count the expression's factors, so the least that they can add is taken off
        // once.
        let grammar_bound = by_grammar.bound.unwrap_or(f64::INFINITY) - self.lowest_factors(root);
        self.add_results(&by_grammar)?;
        let stop = self.budget.spent() + self.budget.free_work().min(8 * SIDE_WORK) / 4;
        for k in [k, k.saturating_mul(beam.unwrap_or(usize::MAX).min(64))] {
            self.budget.spend(preparing)?;
            let limits = self.budget.side_limits(SIDE_WORK);
            let by_model = NgramSearch::new(model, weight, k, beam, self.search.tolerance)
                .best(written, &limits)?;
            self.budget.spend(by_model.stats.work as usize)?;
            let is_proven = matches!(by_model.status, Status::Optimal | Status::None);
            self.k_best.tighten_upper_bound(
                by_model
                    .bound
                    .map_or(f64::INFINITY, |bound| bound + grammar_bound),
            );
            for result in &by_model.results {
                if self.k_best.is_proven() || self.budget.spent() > stop {
                    return Ok(());
                }
                self.add_spelled(result.words())?;
                if is_proven {
                    self.k_best
                        .tighten_upper_bound(result.score + grammar_bound);
                }
            }
            if is_proven && by_model.results.len() < k {
                self.k_best.tighten_upper_bound(NEVER);
            }
            if self.k_best.is_proven() || !is_proven {
                break;
            }
        }
        Ok(())
    }

    fn add_results(&mut self, answer: &Answer) -> Result<()> {
        answer
            .results
            .iter()
            .try_for_each(|result| self.add_spelled(result.words()))
    }

    /// Scores a sentence of the expression, and keeps it if it is among the best.
    fn add_sentence(&mut self, words: Vec<WordId>) -> Result<()> {
        self.rescorer
            .add_sentence(words, &mut self.k_best, self.budget)
    }

    /// Adds the sentences of a beam pass and its upper bound. No sentence that the pass missed scores
    /// above `dropped_bound`.
    fn add_pass(
        &mut self,
        goals: &ChartHypergraph<impl ParseChart>,
        dropped_bound: f64,
        spell: impl Fn(Vec<u32>) -> Vec<WordId>,
    ) -> Result<()> {
        let k_best = &mut self.k_best;
        goals.for_each_sentence(self.search.k, self.budget, |tokens, score, budget| {
            let can_enter = score > k_best.threshold();
            if can_enter {
                k_best.tighten_upper_bound(dropped_bound.max(score));
                self.rescorer.add_sentence(spell(tokens), k_best, budget)?;
            }
            Ok(can_enter)
        })?;
        k_best.tighten_upper_bound(dropped_bound.max(k_best.threshold()));
        Ok(())
    }

    fn add_spelled(&mut self, words: &[String]) -> Result<()> {
        let words = words
            .iter()
            .map(|word| self.expr.vocabulary.get(word).expect("a word of the input"));
        self.add_sentence(words.collect())
    }

    /// A lower bound on what the expression's factors add to a sentence.
    fn lowest_factors(&self, root: NodeId) -> f64 {
        let mut lowest: Vec<f64> = Vec::new();
        for node in self.expr.shape.nodes() {
            lowest.push(match self.expr.shape.form(node) {
                Form::Choice(alternatives, empty) => (alternatives.iter())
                    .map(|(node, factor)| factor.0 + lowest[node.index()])
                    .fold(empty.map_or(f64::INFINITY, |factor| factor.0), f64::min),
                form => form
                    .counted_children()
                    .map(|(node, copies)| f64::from(copies) * lowest[node.index()])
                    .sum(),
            });
        }
        self.expr.root.factor + lowest[root.index()]
    }
}
