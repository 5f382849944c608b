//! The general engine: the best sentences of any candidates under any [`Scorer`], with or without a
//! grammar.
//!
//! The search is for the best paths in the product of the candidates and the model. A pass builds
//! that product, or a part of it, as a [`trellis`].
//!
//! - A lattice, or an expression with few cuts, is composed with the model exhaustively, unless a
//!   beam is set ([`mod@compose`]).
//! - Any other expression is searched by ever wider beams over its [`cuts`]. A [`beam`] pass ranks
//!   a hypothesis by its score so far plus a completion bound. That bound comes from a Lagrangian
//!   relaxation if the model's states can be tabulated ([`lagrangian`]), and otherwise from an
//!   upper bound for each word ([`word_bounds`]). It never underestimates, so the best hypothesis
//!   that a pass drops bounds every sentence that the pass misses.
//!
//! Without a grammar, the best paths of the trellis are the answer. With one, the passes replace
//! the grammar's score by a linear upper bound: a term for each word, plus an offset. [`parsing`]
//! then parses ever larger parts of the trellis ([`pruning`]), until no path outside them can enter
//! the k-best list.

mod beam;
mod compose;
mod cuts;
mod lagrangian;
mod parsing;
mod pruning;
#[cfg(test)]
mod tests;
mod trellis;
mod word_bounds;

use self::compose::{completion_bounds, compose};
use self::trellis::Trellis;
use crate::base::answer::{Answer, Stats};
use crate::base::error::{Error, Result};
use crate::base::groups::Groups;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::base::tree::Tree;
use crate::models::grammar::Grammar;
use crate::models::scorer::{Scorer, ScorerTask};
use crate::search::forest::best_sentences;
use crate::search::grammar::PathParser;
use crate::search::k_best::{KBest, Scored, Tolerance};
use crate::search::ngram::beam_found_nothing;
use crate::sets::lattice::{Dag, Link};
use crate::sets::prepared::Prepared;

/// The work limit for writing out an expression's cuts as a lattice, for each 20 words of its
/// longest sentence.
const WRITING_OUT_WORK: u64 = 100_000;

/// The extra work allowed for finding or rescoring some answer after the budget has run out.
const FALLBACK_WORK: u64 = 20_000_000;

/// The number of links that the first round of parsing takes.
const FIRST_PART_LINKS: usize = 48;

/// The work limit for tabulating a model's states for the Lagrangian bound.
const TABULATING_WORK: u64 = 250_000_000;

type Found = Scored<Option<Tree>>;

#[derive(Clone, Copy)]
pub(crate) struct LatticeSearch<'a> {
    pub(crate) input: &'a Prepared,
    pub(crate) limits: &'a Limits,
    pub(crate) grammar: Option<&'a Grammar>,
    pub(crate) grammar_weight: f64,
    /// At least 1.
    pub(crate) k: usize,
    pub(crate) beam: Option<usize>,
    pub(crate) tolerance: Tolerance,
    /// These three default to [`WRITING_OUT_WORK`], [`TABULATING_WORK`] and [`FIRST_PART_LINKS`].
    /// Tests lower them, to reach every method on small input.
    pub(crate) writing_out: u64,
    pub(crate) tabulating: u64,
    pub(crate) first_part: usize,
}

/// The state of one running search.
struct Job<'a, S> {
    search: LatticeSearch<'a>,
    input: &'a Prepared,
    scorer: S,
    parser: Option<PathParser<'a>>,
    /// The grammar gives a sentence at most the offset plus these per-word upper bounds. Both are
    /// zero without a grammar. Scores in a trellis include the per-word bounds but not the offset.
    grammar_bounds: Vec<f64>,
    grammar_offset: f64,
    k_best: KBest<Option<Tree>>,
    stats: Stats,
}

impl<'a> LatticeSearch<'a> {
    /// A search for one sentence, without a grammar.
    pub(crate) fn new(input: &'a Prepared, limits: &'a Limits) -> Self {
        Self {
            input,
            limits,
            grammar: None,
            grammar_weight: 1.0,
            k: 1,
            beam: None,
            tolerance: Tolerance::PLAIN,
            writing_out: WRITING_OUT_WORK,
            tabulating: TABULATING_WORK,
            first_part: FIRST_PART_LINKS,
        }
    }
}

impl<'s> ScorerTask<'s> for LatticeSearch<'_> {
    type Output = Answer;

    fn run(self, scorer: impl Scorer + 's) -> Answer {
        let Self { input, limits, .. } = self;
        let budget = &mut Budget::new(limits);
        let mut job = Job {
            search: self,
            input,
            scorer,
            parser: None,
            grammar_bounds: vec![0.0; input.vocabulary().iter().len()],
            grammar_offset: 0.0,
            k_best: KBest::new(self.k, self.tolerance),
            stats: Stats::default(),
        };
        job.stats.engine = "lattice";
        let outcome = job.prepare_grammar(budget).and_then(|()| match input {
            _ if job.k_best.is_proven() => Ok(()),
            Prepared::Lattice(lattice) => job.search_dag(lattice.dag(), lattice.entering(), budget),
            Prepared::Expr(_, expr) => job.search_cuts(expr, budget),
        });
        job.stats.work = budget.spent();
        job.into_answer(outcome.err())
    }
}

impl<S: Scorer> Job<'_, S> {
    /// If there is a grammar, sets up its parser and its upper bounds.
    fn prepare_grammar(&mut self, budget: &mut Budget) -> Result<()> {
        if let Some(grammar) = self.search.grammar {
            let words = self.input.vocabulary();
            let parser = PathParser::new(grammar, self.search.grammar_weight, words, budget)?;
            (self.grammar_bounds, self.grammar_offset) =
                parser.word_upper_bounds(self.input.lengths(), budget)?;
            self.parser = Some(parser);
            if self.grammar_offset == NEVER {
                self.tighten_upper_bound(NEVER);
            }
        }
        Ok(())
    }

    /// Whether a trellis must keep all its links, and not just the best into each node.
    fn keeps_links(&self) -> bool {
        self.search.k > 1 || self.parser.is_some()
    }

    /// Searches a lattice. If the budget runs out before any sentence is found, a greedy pass tries
    /// to supply one.
    fn search_dag(
        &mut self,
        dag: &Dag,
        entering: &Groups<Link>,
        budget: &mut Budget,
    ) -> Result<()> {
        self.stats.cuts = Some(dag.states() as u64);
        let keeps_links = self.keeps_links();
        let model = (&mut self.scorer, &self.grammar_bounds[..]);
        let outcome = compose(
            (dag, entering),
            model,
            self.search.beam,
            keeps_links,
            budget,
        )
        .and_then(|trellis| self.collect_sentences(trellis, budget));
        if outcome.is_err() && self.k_best.is_empty() {
            let start = self.scorer.start().1;
            self.tighten_upper_bound(
                start + completion_bounds(dag, &self.scorer, &self.grammar_bounds)[0],
            );
            // A greedy pass is linear in the size of the input.
            let work = budget.spent().min(FALLBACK_WORK) + 30 * dag.links().len() as u64;
            let budget = &mut Budget::new(&Limits::default().work(work));
            let model = (&mut self.scorer, &self.grammar_bounds[..]);
            (compose(
                (dag, entering),
                model,
                Some(1),
                self.parser.is_some(),
                budget,
            ))
            .and_then(|trellis| self.collect_sentences(trellis, budget))
            .ok();
        }
        outcome
    }

    /// Adds the best sentences of a trellis to the k-best list, and tightens the upper bound.
    fn collect_sentences(&mut self, trellis: Trellis, budget: &mut Budget) -> Result<()> {
        self.stats.items += u64::from(trellis.len());
        let (dropped, best) = (trellis.dropped_bound, trellis.best());
        let highest = best.as_ref().map_or(NEVER, |best| best.1).max(dropped);
        self.tighten_upper_bound(highest);
        if self.parser.is_some() {
            return match trellis.into_dag() {
                Some(dag) => self.parse(&dag, dropped, budget),
                None => Ok(()),
            };
        }
        let plain = |(words, score)| Found {
            words,
            score,
            detail: None,
        };
        self.k_best.extend(best.map(plain));
        if let Some(dag) = trellis.into_dag() {
            let mut found = Vec::new();
            let outcome = best_sentences(
                &dag,
                self.grammar_bounds.len(),
                self.search.k,
                &mut found,
                budget,
            );
            self.k_best.extend(found.into_iter().map(plain));
            outcome?;
            self.tighten_upper_bound(dropped);
        }
        Ok(())
    }

    /// Tightens the upper bound, given the highest trellis score of the paths that have not been
    /// seen.
    fn tighten_upper_bound(&mut self, highest: f64) {
        self.k_best.tighten_upper_bound(if highest > NEVER {
            highest + self.grammar_offset
        } else {
            NEVER
        });
    }

    /// The trellis score that a path must exceed to enter the k-best list.
    fn threshold(&self) -> f64 {
        self.k_best.threshold() - self.grammar_offset
    }

    fn into_answer(mut self, limit: Option<Error>) -> Answer {
        // A pass that was cut short may have reached a sentence by a path that is not its best.
        if !self.k_best.is_proven() && self.parser.is_none() {
            let budget = &mut Budget::new(&Limits::default().work(FALLBACK_WORK));
            self.k_best.rescore(|words| {
                let own = self.input.weight_of(words, None, budget).ok()?;
                Some(own + self.scorer.sentence(words))
            });
        }
        let empty_beam = self.search.beam.filter(|_| self.k_best.is_empty());
        let spell = |found: Found| found.spell_with_tree(self.input.vocabulary());
        (self.k_best).into_answer(
            spell,
            limit.or(empty_beam.map(beam_found_nothing)),
            self.stats,
        )
    }
}
