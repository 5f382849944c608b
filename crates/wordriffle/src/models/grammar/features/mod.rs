//! Feature grammars, whose nonterminals are feature structures that match by unification.
//!
//! Such a [`Grammar`] holds its rules as written: the name of each nonterminal is the text of a
//! category. No parser reads those. For each input, the grammar is *instantiated* as an ordinary
//! one, whose nonterminals are the categories that the input's words can reach.
//!
//! | Step | Modules |
//! |---|---|
//! | Read the categories, check the grammar and index its rules | [`read`], [`backbone`], [`rules`] |
//! | Take the input as an automaton, or only as a supply of words | [`word_graph`], [`word_counts`] |
//! | Parse that bottom-up | [`chart`] |
//! | Apply a rule to a child | [`instantiator`], [`quick_check`], [`unifier`], [`structure`] |
//! | Lay out the steps that were taken as a grammar | [`instances`], [`merge`], [`label`] |
//!
//! Trees and their counts follow NLTK's `FeatureChartParser`: a node shows what its own rule and
//! its children give it, and nothing from above.

mod backbone;
mod chart;
mod instances;
mod instantiator;
mod label;
mod merge;
mod quick_check;
mod read;
mod rules;
mod structure;
#[cfg(test)]
mod tests;
mod unifier;
mod word_counts;
mod word_graph;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

pub(super) use self::read::Fault;

use self::instances::Instances;
use self::instantiator::Instantiator;
use self::rules::Rules;
use self::structure::Spellings;
use self::word_graph::WordGraph;
use super::{Grammar, Nonterminal, Terminal};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::words::is_space;
use crate::sets::candidates::Candidates;
use crate::sets::prepared::Prepared;

/// The work for parsing a small automaton before the order of its words is ignored. Under a simple
/// grammar, that is the quicker way for a long sentence.
const FIRST_TRY: u64 = 20_000_000;

/// No automaton with more states is parsed, unless its sentences are about as long.
const MOST_STATES: usize = 100_000;

/// The work for instantiating the grammar to explain a rejection.
const REJECTION_WORK: u64 = 2_000_000;

/// What is derived from the categories of one grammar.
pub(super) struct Features {
    rules: Rules,
    /// The grammar instantiated for all its words, if that is quick.
    whole: OnceLock<Option<Grammar>>,
}

impl Features {
    pub(super) fn new(grammar: &Grammar) -> Arc<Self> {
        Arc::new(Self {
            rules: Rules::new(grammar),
            whole: OnceLock::new(),
        })
    }
}

/// What an instantiated grammar must preserve.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    /// The input's trees, with their labels, their weights and their number.
    Trees,
    /// Only its sentences and their best weights, which takes fewer rules.
    Sentences,
}

/// What follows the category that `text` begins with.
pub(super) fn after_category(text: &str) -> Result<&str, Fault> {
    Ok(read::category(text, &mut Spellings::default())?.1)
}

/// Fails unless `text` is one category and no more.
pub(super) fn check_category(text: &str) -> Result<(), Fault> {
    match after_category(text)? {
        "" => Ok(()),
        rest => Err(Fault {
            offset: text.chars().count() - rest.chars().count(),
            cause: format!("{text:.40} is not a category of a feature grammar"),
            cure: "name one with letters, digits, - and _",
        }),
    }
}

/// Makes `grammar` a feature grammar that starts from this category. The name of each of its
/// nonterminals must be a category.
pub(super) fn with_start(mut grammar: Grammar, category: &str) -> Result<Grammar> {
    let category = category.trim_matches(is_space);
    check_category(category).map_err(|fault| {
        let cause = format!("the start symbol {category} is malformed: {}", fault.cause);
        Error::new(ErrorKind::Usage, cause).with_cure(fault.cure)
    })?;
    grammar.start = Nonterminal::new(grammar.names.insert_full(category.into()).0);
    (grammar.rule_starts).resize(grammar.names.len() + 1, grammar.rules.len() as u32);
    let features = Features::new(&grammar);
    grammar.warnings = backbone::warnings(&grammar, &features.rules)?;
    grammar.features = Some(features);
    Ok(grammar)
}

/// The grammar without features that stands for `grammar` on this input. That is the grammar itself
/// if it has none. Fails only at a limit.
pub(crate) fn instantiate<'g>(
    grammar: &'g Grammar,
    input: &Prepared,
    keep: Keep,
    budget: &mut Budget,
) -> Result<Cow<'g, Grammar>> {
    let Some(Features { rules, .. }) = grammar.features.as_deref() else {
        return Ok(Cow::Borrowed(grammar));
    };
    let instances = if input.has_sentence_of(|word| grammar.contains(word)) {
        budget.scoped(|budget| find_instances(grammar, rules, input, budget))?
    } else {
        Instances::new(Vec::new(), Vec::new(), &[], budget)?
    };
    lay_out(grammar, instances, input, keep, budget).map(Cow::Owned)
}

/// The same with only the categories that a fifth of the budget finds, those of short phrases
/// first. Every tree of that grammar is one of the feature grammar.
pub(crate) fn instantiate_partly(
    grammar: &Grammar,
    input: &Prepared,
    keep: Keep,
    budget: &mut Budget,
) -> Result<Grammar> {
    let graph = WordGraph::any_order(grammar, input, budget)?;
    let instantiator = Instantiator::new(grammar, rules_of(grammar));
    let work = budget.free_work() / 5;
    let instances = chart::instantiate_partly(instantiator, &graph, work, budget)?;
    lay_out(grammar, instances, input, keep, budget)
}

fn rules_of(grammar: &Grammar) -> &Rules {
    &grammar.features.as_ref().expect("a feature grammar").rules
}

fn lay_out(
    grammar: &Grammar,
    mut instances: Instances,
    input: &Prepared,
    keep: Keep,
    budget: &mut Budget,
) -> Result<Grammar> {
    if keep == Keep::Sentences {
        // Each pass leaves an equivalent grammar, so one that is cut short does no harm.
        _ = within(budget.free_work() / 4, budget, |it| instances.merge(it))?;
    }
    let spellings = (keep == Keep::Trees).then_some(&rules_of(grammar).spellings);
    let words = input.vocabulary().iter();
    instances.to_grammar(grammar, words, spellings, budget)
}

/// The same with all trees, for candidates that are not prepared yet.
pub(crate) fn instantiate_for<'g>(
    grammar: &'g Grammar,
    candidates: &Candidates,
    budget: &mut Budget,
) -> Result<Cow<'g, Grammar>> {
    if !grammar.has_features() {
        return Ok(Cow::Borrowed(grammar));
    }
    let input = Prepared::new(candidates, budget.limits())?;
    instantiate(grammar, &input, Keep::Trees, budget)
}

/// A grammar without features that shows how far `grammar` reads into a rejected input, and whether
/// it has all sentences of that. Otherwise it has only some.
pub(crate) fn instantiate_for_rejection<'g>(
    grammar: &'g Grammar,
    input: &Prepared,
    limits: &Limits,
) -> Option<(Cow<'g, Grammar>, bool)> {
    let Some(Features { rules, whole }) = grammar.features.as_deref() else {
        return Some((Cow::Borrowed(grammar), true));
    };
    let words = || input.vocabulary().iter();
    let over = |graph: WordGraph, limits: Limits| {
        let budget = &mut Budget::new(&limits.work(REJECTION_WORK));
        let instances = chart::instantiate(Instantiator::new(grammar, rules), &graph, budget);
        (instances
            .ok()?
            .to_grammar(grammar, [].into_iter(), None, budget))
        .ok()
    };
    let all = (0..grammar.terminal_count()).map(Terminal::new);
    match whole.get_or_init(|| over(WordGraph::any_string(all), Limits::default())) {
        Some(whole) => Some((Cow::Borrowed(whole), true)),
        None => {
            let own = WordGraph::any_string(words().filter_map(|word| grammar.terminal(word)));
            Some((Cow::Owned(over(own, limits.clone())?), false))
        }
    }
}

/// Parses the input's automaton where that is small. Otherwise, or if that takes too long, it
/// parses the words in any order, which does not depend on the number of states but finds more
/// categories. If they are too many, the automaton gets the rest of the budget.
fn find_instances(
    grammar: &Grammar,
    rules: &Rules,
    input: &Prepared,
    budget: &mut Budget,
) -> Result<Instances> {
    let parse = |graph: WordGraph, budget: &mut Budget| {
        chart::instantiate(Instantiator::new(grammar, rules), &graph, budget)
    };
    let exactly = |most_states: usize, budget: &mut Budget| {
        let graph = WordGraph::exact(grammar, input, most_states, budget)?;
        graph.map(|graph| parse(graph, budget)).transpose()
    };
    let few_states = input.lengths().end().saturating_mul(2).saturating_add(64);
    let work = FIRST_TRY.min(budget.free_work() / 4);
    match within(work, budget, |budget| exactly(few_states, budget))? {
        Ok(Some(instances)) => return Ok(instances),
        Err(error) if error.kind() == ErrorKind::Limit(Limit::FeatureDepth) => return Err(error),
        _ => {}
    }
    let failure = match within(budget.free_work() / 2, budget, |budget| {
        parse(WordGraph::any_order(grammar, input, budget)?, budget)
    })? {
        Ok(instances) => return Ok(instances),
        Err(failure) => failure,
    };
    match exactly(MOST_STATES.max(few_states), budget) {
        Ok(Some(instances)) => Ok(instances),
        Ok(None) => Err(budget.limits().restate(failure)),
        Err(_) if failure.kind() == ErrorKind::Limit(Limit::FeatureDepth) => Err(failure),
        Err(error) => Err(error),
    }
}

/// The outcome of a job with at most so much `work`. Fails if the whole budget has run out.
fn within<T>(
    work: u64,
    budget: &mut Budget,
    job: impl FnOnce(&mut Budget) -> Result<T>,
) -> Result<Result<T>> {
    let mut portion = budget.portion(work);
    let outcome = job(&mut portion);
    budget.spend(portion.spent().min(work) as usize)?;
    budget.check()?;
    Ok(outcome)
}
