//! The best sentences of an expression with free words under an n-gram model.
//!
//! A free word is any word of the model, so this searches the product of the expression's
//! [`states`] with the whole model's automaton. Each [`pass`] is a Viterbi beam search, word by
//! word, that prunes by an upper bound on the rest of the sentence. One that drops nothing above the
//! k-best list is a proof.
//!
//! The bound has two parts. [`distances`] has the best score from each context, through any free
//! words, to each word of the expression. [`completion`] finds the best order of the words owed
//! under those distances.

mod completion;
mod distances;
mod pass;
mod states;
#[cfg(test)]
mod tests;

use self::completion::Completion;
use self::distances::Distances;
use self::pass::Passes;
use self::states::States;
use super::Search;
use super::k_best::{KBest, Scored, Tolerance};
use super::ngram::beam_found_nothing;
use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::ngram::automaton::BackoffAutomaton;
use crate::models::ngram::{ModelWord, NgramModel};
use crate::sets::expr::Expr;
use crate::sets::free::{FreeSet, WordFacts};

/// The width of the pass that finds a first sentence, before the distances are known.
const QUICK_WIDTH: usize = 4;

/// The first pass nearly always finds the best sentence, and the bound then prunes the others. So
/// they grow fast, since each repeats the work of the one before.
const FIRST_WIDTH: usize = 64;
const WIDTH_GROWTH: usize = 32;

/// What all parts of one search read.
struct Problem<'a> {
    lm: &'a BackoffAutomaton,
    lm_weight: f64,
    /// For each word of the expression: the word that it is scored as.
    words: Vec<ModelWord>,
    /// For each word of the expression: whether a free word can be spelled the same.
    fits_gap: Vec<bool>,
    max_words: usize,
}

impl Problem<'_> {
    /// In a sentence, the model's words are numbered after those of the expression.
    fn id_of_free(&self, word: ModelWord) -> WordId {
        WordId((self.words.len() + word.index()) as u32)
    }
}

pub(super) fn best(
    search: &Search,
    model: &NgramModel,
    expr: Expr,
    tolerance: Tolerance,
) -> Result<Answer> {
    let (lm, budget) = (model.automaton(), &mut Budget::new(&search.limits));
    let set = FreeSet::new(expr, budget)?;
    let problem = Problem {
        lm,
        lm_weight: search.lm_weight,
        words: set.vocabulary.iter().map(|word| model.word(word)).collect(),
        fits_gap: set
            .vocabulary
            .iter()
            .map(|word| model.free_word(word).is_some())
            .collect(),
        max_words: set.expr().max_words(&search.limits),
    };
    let (mut k_best, mut stats) = (KBest::new(search.k, tolerance), Stats::default());
    let outcome = run(
        &problem,
        model,
        &set,
        search.beam,
        &mut k_best,
        &mut stats,
        budget,
    );
    let empty_beam = search
        .beam
        .filter(|_| k_best.is_empty())
        .map(beam_found_nothing);
    let spell = |found: Scored| {
        let spelling = |word: &WordId| match word.index().checked_sub(problem.words.len()) {
            None => set.vocabulary.spelling(*word),
            Some(free) => model
                .words()
                .nth(free)
                .and_then(|word| model.free_spelling(word))
                .expect("a free word"),
        };
        Candidate::new(
            found
                .words
                .iter()
                .map(spelling)
                .map(str::to_owned)
                .collect(),
            found.score,
        )
    };
    (stats.engine, stats.work) = ("free-words", budget.spent());
    Ok(k_best.into_answer(spell, outcome.err().or(empty_beam), stats))
}

fn run(
    problem: &Problem,
    model: &NgramModel,
    set: &FreeSet,
    beam: Option<usize>,
    k_best: &mut KBest,
    stats: &mut Stats,
    budget: &mut Budget,
) -> Result<()> {
    let facts = |word: Option<WordId>| WordFacts {
        fits_gap: word.is_none_or(|word| problem.fits_gap[word.index()]),
        tokens: 0,
    };
    let mut states = States::new(set.start(&facts, true, budget)?);
    let mut search_with = |distances: &Distances,
                           widths: &mut dyn Iterator<Item = usize>,
                           k_best: &mut KBest,
                           budget: &mut Budget| {
        let completion = Completion::new(problem, distances, states.start_remainder(), budget)?;
        let mut passes = Passes::new(problem, &mut states, completion);
        let mut outcome = Ok(());
        while let Some(width) = widths
            .next()
            .filter(|_| outcome.is_ok() && !k_best.is_proven())
        {
            outcome = passes.run(width, k_best, budget);
        }
        stats.items += passes.hypotheses_made;
        stats.cuts = Some(states.len() as u64);
        outcome
    };
    let rough = Distances::rough(problem, model, budget)?;
    let quick_width = beam.unwrap_or(usize::MAX).min(QUICK_WIDTH);
    search_with(&rough, &mut [quick_width].into_iter(), k_best, budget)?;
    if k_best.is_proven() {
        return Ok(());
    }
    let distances = Distances::by_context(problem, budget)?.unwrap_or(rough);
    let first = beam.unwrap_or(FIRST_WIDTH.max(k_best.k().saturating_mul(2)));
    let wider = |width: &usize| beam.is_none().then(|| width.saturating_mul(WIDTH_GROWTH));
    search_with(
        &distances,
        &mut std::iter::successors(Some(first), wider),
        k_best,
        budget,
    )
}
