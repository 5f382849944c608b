//! The general engine: the best sentences of any candidates under any [`Scorer`].
//!
//! A pass builds the product of the candidates and the language model as a [`trellis`]: by a
//! [`sweep`] over a lattice, or by a [`beam`] over cuts that are too many to write out. Its best
//! paths are the answer, unless a grammar ranks too. Then each word gets a bonus that bounds its
//! share of the grammar's score, and ever larger parts of the product are parsed ([`pruning`]) until
//! the rest cannot win.

mod beam;
mod guide;
mod pruning;
mod sweep;
#[cfg(test)]
mod tests;
mod trellis;
mod word_bounds;

use self::guide::Guide;
use self::pruning::Pruning;
use self::sweep::{loose_rests, sweep};
use self::trellis::Trellis;
use self::word_bounds::WordBounds;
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
use crate::search::ngram::beam_ran_dry;
use crate::sets::automaton::CutAutomaton;
use crate::sets::cuts::{NodeId, Normalized, Weights};
use crate::sets::lattice::{Dag, DagAutomaton, Link};
use crate::sets::prepared::Prepared;

/// The work that may go into writing out the cuts of an expression, for each 20 words of it.
const WRITING_OUT: u64 = 100_000;

/// The work that an answer may take once the budget is gone.
const LAST_RESORT: u64 = 20_000_000;

/// The width of the first beam, and the subgradient steps before each.
const FIRST_WIDTH: usize = 16;
const TUNING_STEPS: usize = 25;

/// The links that are parsed first.
const FIRST_PART: usize = 48;

/// The most work that may go into tabulating a model's states for the Lagrangian bound.
const TABULATING: u64 = 250_000_000;

/// Minimising a lattice rounds its weights, so it is left out if the tolerance is finer than this.
const MINIMISING_TOLERANCE: Tolerance = Tolerance(1e-7);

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
    /// See the constants of these names. Tests lower them, to reach every method on small input.
    pub(crate) writing_out: u64,
    pub(crate) tabulating: u64,
    pub(crate) first_part: usize,
}

/// One search under way.
struct Job<'a, S> {
    search: LatticeSearch<'a>,
    input: &'a Prepared,
    scorer: S,
    parser: Option<PathParser<'a>>,
    /// No sentence gets more from the grammar than the bonuses of its words and the excess.
    bonuses: Vec<f64>,
    excess: f64,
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
            writing_out: WRITING_OUT,
            tabulating: TABULATING,
            first_part: FIRST_PART,
        }
    }
}

impl ScorerTask for LatticeSearch<'_> {
    type Output = Answer;

    fn run(self, scorer: impl Scorer) -> Answer {
        let Self { input, limits, .. } = self;
        let budget = &mut Budget::new(limits);
        let mut job = Job {
            search: self,
            input,
            scorer,
            parser: None,
            bonuses: vec![0.0; input.vocabulary().iter().len()],
            excess: 0.0,
            k_best: KBest::new(self.k, self.tolerance),
            stats: Stats::default(),
        };
        job.stats.engine = "lattice";
        let outcome = job.prepare_grammar(budget).and_then(|()| match input {
            _ if job.k_best.is_proven() => Ok(()),
            Prepared::Lattice(lattice) => job.on_dag(lattice.dag(), lattice.entering(), budget),
            Prepared::Expr(_, expr) => job.on_cuts(expr, budget),
        });
        job.stats.work = budget.spent();
        job.into_answer(outcome.err())
    }
}

impl<S: Scorer> Job<'_, S> {
    fn prepare_grammar(&mut self, budget: &mut Budget) -> Result<()> {
        if let Some(grammar) = self.search.grammar {
            let words = self.input.vocabulary();
            let parser = PathParser::new(grammar, self.search.grammar_weight, words, budget)?;
            (self.bonuses, self.excess) = parser.ceiling(self.input.lengths(), budget)?;
            self.parser = Some(parser);
            if self.excess == NEVER {
                self.tighten_upper_bound(NEVER);
            }
        }
        Ok(())
    }

    fn keeps_links(&self) -> bool {
        self.search.k > 1 || self.parser.is_some()
    }

    fn on_dag(&mut self, dag: &Dag, entering: &Groups<Link>, budget: &mut Budget) -> Result<()> {
        self.stats.cuts = Some(dag.states() as u64);
        let keeps_links = self.keeps_links();
        let model = (&mut self.scorer, &self.bonuses[..]);
        let outcome = sweep(
            (dag, entering),
            model,
            self.search.beam,
            keeps_links,
            budget,
        )
        .and_then(|trellis| self.conclude(trellis, budget));
        if outcome.is_err() && self.k_best.is_empty() {
            let start = self.scorer.start().1;
            self.tighten_upper_bound(start + loose_rests(dag, &self.scorer, &self.bonuses)[0]);
            // A greedy pass is linear in the size of the input.
            let work = budget.spent().min(LAST_RESORT) + 30 * dag.links().len() as u64;
            let budget = &mut Budget::new(&Limits::default().work(work));
            let model = (&mut self.scorer, &self.bonuses[..]);
            (sweep(
                (dag, entering),
                model,
                Some(1),
                self.parser.is_some(),
                budget,
            ))
            .and_then(|trellis| self.conclude(trellis, budget))
            .ok();
        }
        outcome
    }

    /// Takes in the best sentences of a pass.
    fn conclude(&mut self, trellis: Trellis, budget: &mut Budget) -> Result<()> {
        self.stats.items += u64::from(trellis.len());
        let (dropped, best) = (trellis.dropped, trellis.best());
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
            let outcome =
                best_sentences(&dag, self.bonuses.len(), self.search.k, &mut found, budget);
            self.k_best.extend(found.into_iter().map(plain));
            outcome?;
            self.tighten_upper_bound(dropped);
        }
        Ok(())
    }

    /// Takes the highest score, with bonuses, of the paths that have not been seen.
    fn tighten_upper_bound(&mut self, highest: f64) {
        self.k_best.tighten_upper_bound(if highest > NEVER {
            highest + self.excess
        } else {
            NEVER
        });
    }

    /// The score with bonuses that a path must exceed to make a difference.
    fn floor(&self) -> f64 {
        self.k_best.threshold() - self.excess
    }

    /// Parses ever more of `dag`. No path outside it scores above `outside`.
    fn parse(&mut self, dag: &Dag, outside: f64, budget: &mut Budget) -> Result<()> {
        let mut pruning = Pruning::new(dag);
        let most_links = self
            .search
            .beam
            .map_or(usize::MAX, |width| width.saturating_mul(FIRST_PART));
        let mut links = self.search.first_part;
        while !self.k_best.is_proven() {
            budget.spend(4 * dag.links().len())?;
            pruning.grow(links, self.floor());
            if let Some(part) = pruning.part(&self.bonuses) {
                let mut found = Vec::new();
                let outcome = budget.scoped(|budget| self.parse_part(part, &mut found, budget));
                self.k_best.extend(found);
                outcome?;
            }
            self.tighten_upper_bound(pruning.left_out().max(outside));
            // What a beam dropped is worth more than the rest here, so a wider one comes next.
            if pruning.left_out() <= self.floor().max(outside) || links >= most_links {
                break;
            }
            links = pruning.taken() * 7 / 4 + 1;
        }
        Ok(())
    }

    fn parse_part(&mut self, part: Dag, found: &mut Vec<Found>, budget: &mut Budget) -> Result<()> {
        // Parsing is cubic in the states, and recognisers repeat one phrase at many times.
        let mut side = budget.portion(10_000 + 1000 * part.links().len() as u64);
        let minimal = Dag::deterministic(&mut DagAutomaton::new(&part), u64::MAX, &mut side)
            .and_then(|dag| dag.minimized(&mut side));
        budget.spend(side.spent() as usize)?;
        let part = minimal
            .ok()
            .filter(|dag| {
                dag.states() < part.states() && self.search.tolerance >= MINIMISING_TOLERANCE
            })
            .unwrap_or(part);
        let Self {
            parser,
            scorer,
            input,
            search,
            ..
        } = self;
        let parser = parser.as_ref().expect("a grammar ranks");
        parser.best(&part, search.k, budget, |words, weight, tree, budget| {
            let score = weight + scorer.sentence(&words) + input.weight_of(&words, None, budget)?;
            found.push(Found {
                words,
                score,
                detail: tree,
            });
            Ok(())
        })
    }

    fn into_answer(mut self, limit: Option<Error>) -> Answer {
        if !self.k_best.is_proven() && self.parser.is_none() {
            let budget = &mut Budget::new(&Limits::default().work(LAST_RESORT));
            self.k_best.rescore(|words| {
                let own = self.input.weight_of(words, None, budget).ok()?;
                Some(own + self.scorer.sentence(words))
            });
        }
        let dry_beam = self.search.beam.filter(|_| self.k_best.is_empty());
        let spell = |found: Found| found.spell_with_tree(self.input.vocabulary());
        (self.k_best).into_answer(spell, limit.or(dry_beam.map(beam_ran_dry)), self.stats)
    }

    fn on_cuts(&mut self, expr: &Normalized, budget: &mut Budget) -> Result<()> {
        let length = *self.input.lengths().end() as u64;
        let mut side = budget.portion(self.search.writing_out.saturating_mul(1 + length / 20));
        let written_out = Dag::of_automaton(&mut CutAutomaton::new(expr), &mut side);
        budget.spend(side.spent() as usize)?;
        let root = match (written_out, expr.root.node) {
            (Ok(dag), _) => return self.on_dag(&dag, &dag.entering(), budget),
            (Err(limit), None) => return Err(limit),
            (Err(_), Some(root)) => root,
        };
        self.stats.engine = "guided";
        let mut side = budget.portion(self.search.tabulating.min(budget.free_work() / 2));
        let guide = Guide::new((expr, root), (&mut self.scorer, &self.bonuses), &mut side);
        budget.spend(side.spent() as usize)?;
        let Ok(mut guide) = guide else {
            return self.under_word_bounds((expr, root), budget);
        };
        budget.hold(budget.free_memory() - side.free_memory())?;
        let words = self.input.vocabulary();
        if !(self.input)
            .has_sentence_of(|word| words.get(word).is_some_and(|word| guide.reads(word)))
        {
            self.tighten_upper_bound(NEVER);
        }
        let most = self.search.beam.unwrap_or(usize::MAX);
        let (mut width, mut steps) = (most.min(FIRST_WIDTH), 0);
        while !self.k_best.is_proven() {
            guide.tune(steps, self.floor(), budget)?;
            self.tighten_upper_bound(guide.bound);
            budget.scoped(|budget| {
                let reach = (width, self.floor());
                let trellis = beam::pass(
                    (expr, root),
                    (&guide.weights, guide.start_score()),
                    &guide,
                    reach,
                    self.keeps_links(),
                    budget,
                )?;
                self.conclude(trellis, budget)
            })?;
            if width == most && steps > 0 {
                break;
            }
            (width, steps) = (width.saturating_mul(4).min(most), steps + TUNING_STEPS);
        }
        Ok(())
    }

    /// Runs ever wider beams under the bound that needs no table of the model's states.
    fn under_word_bounds(
        &mut self,
        (expr, root): (&Normalized, NodeId),
        budget: &mut Budget,
    ) -> Result<()> {
        let mut weights = Weights::default();
        weights.push(
            &expr.shape,
            &WordBounds::new(&mut self.scorer, &self.bonuses).word_bounds(),
        );
        let start_score = self.scorer.start().1 + expr.root.factor + weights.potential(root);
        self.tighten_upper_bound(start_score + self.scorer.upper_bound(None));
        let most = self.search.beam.unwrap_or(usize::MAX);
        let mut width = most.min(FIRST_WIDTH);
        while !self.k_best.is_proven() {
            budget.scoped(|budget| {
                let (reach, keeps_links) = ((width, self.floor()), self.keeps_links());
                let model = WordBounds::new(&mut self.scorer, &self.bonuses);
                let trellis = beam::pass(
                    (expr, root),
                    (&weights, start_score),
                    model,
                    reach,
                    keeps_links,
                    budget,
                )?;
                self.conclude(trellis, budget)
            })?;
            if width == most {
                break;
            }
            width = width.saturating_mul(4).min(most);
        }
        Ok(())
    }
}
