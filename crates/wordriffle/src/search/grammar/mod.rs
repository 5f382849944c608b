//! The best sentences of an expression under a grammar, alone or with an n-gram model.
//!
//! The grammar is made binary once and restricted to each input ([`rules`]). An input with few
//! cuts is parsed exhaustively ([`dense`]). Any other is searched under a bound ([`bounded`]), with
//! items keyed by what they consumed ([`spans`]); a bag of single words is first tried as an integer
//! program ([`counts`]). All of them only propose sentences and bounds to the k-best list.

mod boundary;
mod bounded;
mod counts;
mod dense;
mod hypergraph;
mod lanes;
mod lattice;
mod paths;
mod relaxation;
mod rescoring;
mod rules;
mod shares;
mod shelf;
mod spans;
mod sparse;
#[cfg(test)]
mod tests;
mod vectors;

pub(crate) use self::paths::PathParser;

use self::boundary::Model;
use self::hypergraph::{Forest, Goals};
use self::lattice::Lattice;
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

/// The most work spent on searching with one model alone, or on exhaustive parsing under a beam.
const SIDE_WORK: u64 = 30_000_000;

/// What it takes a side search to put one word or operator in normal form again.
const WORK_PER_PART: usize = 40;

/// Which methods may run. Tests leave some out, to reach the others on small input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Methods {
    dense: bool,
    counts: bool,
    models_apart: bool,
}

impl Methods {
    pub(crate) const ALL: Self = Self {
        dense: true,
        counts: true,
        models_apart: true,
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

/// One search under way.
struct Job<'a> {
    search: GrammarSearch<'a>,
    expr: &'a Normalized,
    /// With the grammar's weight applied.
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

    fn model(&self, expr: &Normalized) -> Option<Model<'a>> {
        self.lm
            .map(|model| Model::new(model, self.lm_weight, &expr.vocabulary))
    }
}

impl Job<'_> {
    fn run(&mut self, written: &Expr) -> Result<()> {
        let root = self.expr.root.node;
        if root.is_none_or(|root| self.expr.shape.facts(root).shortest == 0) {
            self.admit(Vec::new())?;
        }
        let Some(root) = root else {
            self.k_best.tighten_upper_bound(NEVER);
            return Ok(());
        };
        if self.search.methods.dense {
            let free = self.budget.free_memory();
            let outcome = self.parse_exhaustively(root);
            self.budget.release(free - self.budget.free_memory());
            // What lacks memory here may still fit under a bound.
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
            Lattice::new(&mut automaton, rules, model.as_mut(), most_states, budget)?
        else {
            return Ok(());
        };
        let ceiling = match search.beam {
            _ if lattice.arcs.all().len() < lattice.states => u64::MAX,
            Some(_) => SIDE_WORK,
            None => budget.free_work() / 2,
        };
        let Some(chart) = dense::Chart::new(rules, &lattice, ceiling, budget)? else {
            return Ok(());
        };
        self.stats.cuts = Some(lattice.states as u64);
        self.stats.items = chart.items;
        match chart.goal() {
            None => {}
            Some(goal) if search.k == 1 && search.grammar_weight > 0.0 => {
                let (mut trees, mut words) = (Vec::new(), Vec::new());
                chart.read(goal, vocabulary, (&mut trees, &mut words), budget)?;
                self.k_best.insert(Scored {
                    words,
                    score: chart.score(goal),
                    detail: trees.pop(),
                });
            }
            Some(goal) => {
                let goals = Goals {
                    forest: &chart,
                    goals: &[(goal, 0.0)],
                    scale: rules.scale,
                };
                goals.for_each_sentence(search.k, budget, |words, score, budget| {
                    self.k_best.tighten_upper_bound(score);
                    let words = words.into_iter().map(WordId).collect();
                    self.rescorer.admit(words, &mut self.k_best, budget)?;
                    Ok(true)
                })?;
            }
        }
        self.k_best.tighten_upper_bound(NEVER);
        Ok(())
    }

    /// Tries the best sentences under each model alone. No other can score more than the sum of
    /// the grammar's best and the last of the n-gram model's.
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
        // Both searches count the expression's factors.
        let grammar_bound = by_grammar.bound.unwrap_or(f64::INFINITY) - self.lowest_factors(root);
        self.admit_all(&by_grammar)?;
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
                self.admit_spelled(result.words())?;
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

    fn admit_all(&mut self, answer: &Answer) -> Result<()> {
        answer
            .results
            .iter()
            .try_for_each(|result| self.admit_spelled(result.words()))
    }

    /// Scores a sentence of the expression, and keeps it if it is among the best.
    fn admit(&mut self, words: Vec<WordId>) -> Result<()> {
        self.rescorer.admit(words, &mut self.k_best, self.budget)
    }

    fn admit_spelled(&mut self, words: &[String]) -> Result<()> {
        let words = words
            .iter()
            .map(|word| self.expr.vocabulary.get(word).expect("a word of the input"));
        self.admit(words.collect())
    }

    /// The least that the expression's factors add to any sentence.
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
