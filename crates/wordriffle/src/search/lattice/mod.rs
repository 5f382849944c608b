//! The best sentences of a lattice under any models, and of an expression under an acceptor.
//!
//! A pass builds the product of the candidates and the language model as a [`trellis`]: by a
//! [`sweep`] over a lattice, or by a [`beam`] over cuts that are too many to write out. Its best
//! paths are the answer, unless a grammar ranks too. Then each word gets a bonus that bounds its
//! share of the grammar's score, and ever larger parts of the product are parsed ([`pruning`]) until
//! the rest cannot win.

mod beam;
mod guide;
mod ngrams;
mod podium;
mod pruning;
mod scorer;
mod sweep;
#[cfg(test)]
mod tests;
mod trellis;

use self::guide::Guide;
use self::ngrams::Ngrams;
use self::podium::{Found, Podium};
use self::pruning::Pruning;
use self::scorer::{NoModel, Scorer};
use self::sweep::{loose_rests, sweep};
use self::trellis::Trellis;
use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::error::{Error, Result};
use crate::base::groups::Groups;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::models::acceptor::{Acceptor, Reading};
use crate::models::grammar::Grammar;
use crate::models::ngram::NgramModel;
use crate::search::forest::best_sentences;
use crate::search::grammar::PathParser;
use crate::search::ngram::beam_ran_dry;
use crate::sets::automaton::CutAutomaton;
use crate::sets::cuts::Normalized;
use crate::sets::lattice::{Dag, DagAutomaton, Link};
use crate::sets::prepared::Prepared;

/// The work that may go into writing out the cuts of an expression, for each 20 words of it.
pub(crate) const WRITING_OUT: u64 = 100_000;

/// The work that an answer may take once the budget is gone.
const LAST_RESORT: u64 = 20_000_000;

/// The width of the first beam, and the subgradient steps before each.
const FIRST_WIDTH: usize = 16;
const TUNING_STEPS: usize = 25;

/// The links that are parsed first.
pub(crate) const FIRST_PART: usize = 48;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Model<'a> {
    Ngrams(&'a NgramModel),
    Acceptor(&'a Acceptor),
}

#[derive(Clone, Copy)]
pub(crate) struct LatticeSearch<'a> {
    pub(crate) lm: Option<Model<'a>>,
    pub(crate) lm_weight: f64,
    pub(crate) grammar: Option<&'a Grammar>,
    pub(crate) grammar_weight: f64,
    /// At least 1.
    pub(crate) k: usize,
    pub(crate) beam: Option<usize>,
    /// [`WRITING_OUT`] and [`FIRST_PART`]. Tests lower them, to reach every method on small input.
    pub(crate) writing_out: u64,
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
    podium: Podium,
    stats: Stats,
}

impl<'a> LatticeSearch<'a> {
    /// An expression needs an acceptor for its model.
    pub(crate) fn best(self, input: &'a Prepared, limits: &Limits) -> Answer {
        let (words, weight) = (input.vocabulary(), self.lm_weight);
        match (input, self.lm) {
            (Prepared::Lattice(lattice), None) => {
                self.answer(input, NoModel, limits, |job, budget| {
                    job.on_dag(lattice.dag(), lattice.entering(), budget)
                })
            }
            (Prepared::Lattice(lattice), Some(Model::Ngrams(model))) => {
                let scorer = Ngrams::new(model, weight, words);
                self.answer(input, scorer, limits, |job, budget| {
                    job.on_dag(lattice.dag(), lattice.entering(), budget)
                })
            }
            (_, Some(Model::Acceptor(acceptor))) => {
                let scorer = Reading::new(acceptor, weight, words);
                self.answer(input, scorer, limits, |job, budget| match input {
                    Prepared::Lattice(lattice) => {
                        job.on_dag(lattice.dag(), lattice.entering(), budget)
                    }
                    Prepared::Expr(_, expr) => job.on_cuts(expr, budget),
                })
            }
            (Prepared::Expr(..), _) => unreachable!("other engines take expressions"),
        }
    }

    fn answer<S: Scorer>(
        self,
        input: &'a Prepared,
        scorer: S,
        limits: &Limits,
        run: impl FnOnce(&mut Job<'a, S>, &mut Budget) -> Result<()>,
    ) -> Answer {
        let budget = &mut Budget::new(limits);
        let mut job = Job {
            search: self,
            input,
            scorer,
            parser: None,
            bonuses: vec![0.0; input.vocabulary().iter().len()],
            excess: 0.0,
            podium: Podium::new(self.k),
            stats: Stats::default(),
        };
        job.stats.engine = "lattice";
        let outcome = job.prepare_grammar(budget).and_then(|()| {
            if job.podium.is_proven() {
                Ok(())
            } else {
                run(&mut job, budget)
            }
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
                self.lower_ceiling(NEVER);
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
        if outcome.is_err() && self.podium.sentences.is_empty() {
            let start = self.scorer.start().1;
            self.lower_ceiling(start + loose_rests(dag, &self.scorer, &self.bonuses)[0]);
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
        self.lower_ceiling(highest);
        if self.parser.is_some() {
            return match trellis.into_dag() {
                Some(dag) => self.parse(&dag, dropped, budget),
                None => Ok(()),
            };
        }
        let plain = |(words, score)| Found {
            words,
            score,
            tree: None,
        };
        self.podium.admit(best.into_iter().map(plain).collect());
        if let Some(dag) = trellis.into_dag() {
            let mut found = Vec::new();
            let outcome =
                best_sentences(&dag, self.bonuses.len(), self.search.k, &mut found, budget);
            self.podium.admit(found.into_iter().map(plain).collect());
            outcome?;
            self.lower_ceiling(dropped);
        }
        Ok(())
    }

    /// Takes the highest score, with bonuses, of the paths that have not been seen.
    fn lower_ceiling(&mut self, highest: f64) {
        self.podium.lower_ceiling(if highest > NEVER {
            highest + self.excess
        } else {
            NEVER
        });
    }

    /// The score with bonuses that a path must exceed to make a difference.
    fn floor(&self) -> f64 {
        self.podium.floor() - self.excess
    }

    /// Parses ever more of `dag`. No path outside it scores above `outside`.
    fn parse(&mut self, dag: &Dag, outside: f64, budget: &mut Budget) -> Result<()> {
        let mut pruning = Pruning::new(dag);
        let most_links = self
            .search
            .beam
            .map_or(usize::MAX, |width| width.saturating_mul(FIRST_PART));
        let mut links = self.search.first_part;
        while !self.podium.is_proven() {
            budget.spend(4 * dag.links().len())?;
            pruning.grow(links, self.floor());
            if let Some(part) = pruning.part(&self.bonuses) {
                let mut found = Vec::new();
                let outcome = budget.scoped(|budget| self.parse_part(part, &mut found, budget));
                self.podium.admit(found);
                outcome?;
            }
            self.lower_ceiling(pruning.left_out().max(outside));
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
            .filter(|dag| dag.states() < part.states())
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
            let score = weight + scorer.sentence(&words) + input.weight_of(&words, budget)?;
            found.push(Found { words, score, tree });
            Ok(())
        })
    }

    fn into_answer(mut self, limit: Option<Error>) -> Answer {
        let is_proven = self.podium.is_proven();
        if !is_proven && self.parser.is_none() {
            // A pass that was cut short may have missed a sentence's best path.
            let budget = &mut Budget::new(&Limits::default().work(LAST_RESORT));
            for found in &mut self.podium.sentences {
                if let Ok(own) = self.input.weight_of(&found.words, budget) {
                    found.score = own + self.scorer.sentence(&found.words);
                }
            }
            self.podium
                .sentences
                .sort_by(|a, b| b.score.total_cmp(&a.score));
        }
        let spell = |found: Found| Candidate {
            arrangement: None,
            words: self.input.vocabulary().spell(&found.words),
            score: found.score,
            tree: found.tree,
        };
        let results: Vec<_> = self.podium.sentences.into_iter().map(spell).collect();
        if is_proven {
            return Answer::proven(results, self.stats);
        }
        let dry_beam = self.search.beam.filter(|_| results.is_empty());
        let bound = Some(self.podium.ceiling).filter(|bound| bound.is_finite());
        Answer::unproven(
            results,
            bound,
            limit.or(dry_beam.map(beam_ran_dry)),
            self.stats,
        )
    }
}

impl Job<'_, Reading<'_>> {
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
        let mut guide = Guide::new((expr, root), (&mut self.scorer, &self.bonuses), budget)?;
        let words = self.input.vocabulary();
        if !(self.input)
            .has_sentence_of(|word| words.get(word).is_some_and(|word| guide.reads(word)))
        {
            self.lower_ceiling(NEVER);
        }
        let most = self.search.beam.unwrap_or(usize::MAX);
        let (mut width, mut steps) = (most.min(FIRST_WIDTH), 0);
        while !self.podium.is_proven() {
            guide.tune(steps, self.floor(), budget)?;
            self.lower_ceiling(guide.bound);
            budget.scoped(|budget| {
                let reach = (width, self.floor());
                let trellis = beam::pass((expr, root), &guide, reach, self.keeps_links(), budget)?;
                self.conclude(trellis, budget)
            })?;
            if width == most && steps > 0 {
                break;
            }
            (width, steps) = (width.saturating_mul(4).min(most), steps + TUNING_STEPS);
        }
        Ok(())
    }
}
