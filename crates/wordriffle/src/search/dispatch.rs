//! Chooses the engine for an input and its models, and runs it.
//!
//! The lattice engine takes any candidates under any [`Scorer`](crate::models::scorer::Scorer).
//! The others are specialisations that prove more, sooner, by knowing their model. A token
//! model is no such scorer: it reads text in batches and at a high cost, so it has its own engine.

use super::grammar::{GrammarSearch, Methods};
use super::k_best::Tolerance;
use super::lattice::LatticeSearch;
use super::ngram::NgramSearch;
use super::word_order::WordOrderSearch;
use super::{Engine, Search, features, free_words, neural};
use crate::base::answer::Answer;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::message;
use crate::base::settings;
use crate::models::grammar::Grammar;
use crate::models::ngram::NgramModel;
use crate::models::order::OrderModel;
use crate::models::scorer::WordModel;
use crate::models::token_model::TokenModel;
use crate::paper;
use crate::sets::candidates::Candidates;
use crate::sets::dependency::DependencyTree;
use crate::sets::expr::{ANY, GAP};
use crate::sets::prepared::Prepared;

/// An engine, with what it needs beyond the settings.
enum Choice<'a> {
    Neural(&'a dyn TokenModel),
    FreeNeural(&'a dyn TokenModel),
    FreeNgram(&'a NgramModel),
    WordOrder(&'a OrderModel, &'a DependencyTree),
    Paper(&'a Grammar),
    Ngram(&'a NgramModel),
    Grammar(&'a Grammar),
    Lattice,
}

fn choose<'a>(search: &Search<'a>, candidates: &'a Candidates) -> Result<Choice<'a>> {
    let order = match (search.word_order, candidates) {
        (None, _) => None,
        (Some(order), Candidates::Tree(tree)) => Some((order, tree)),
        (Some(_), _) => {
            let cause = "a word-order model ranks only dependency trees";
            let cure = message!(
                "read trees with {}, or leave out {}",
                settings::FORMAT_CONLLU,
                settings::WORD_ORDER
            );
            return Err(Error::new(ErrorKind::Usage, cause).with_cure(cure));
        }
    };
    if candidates.is_open_ended(&search.limits) {
        return choose_with_room(search, candidates);
    }
    if let Some(model) = &search.model {
        return Ok(Choice::Neural(*model.0));
    }
    Ok(
        match (candidates, search.lm, search.grammar_for(candidates), order) {
            (.., Some((order, tree))) => Choice::WordOrder(order, tree),
            (_, _, Some(grammar), _) if search.engine == Engine::Paper => Choice::Paper(grammar),
            (Candidates::Lattice(_), ..) => Choice::Lattice,
            (_, WordModel::Ngram(model), None, _) => Choice::Ngram(model),
            (_, WordModel::Ngram(_) | WordModel::None, Some(grammar), _) => {
                Choice::Grammar(grammar)
            }
            _ => Choice::Lattice,
        },
    )
}

/// The engine for free words, or for a limit on words that rules some sentences out.
fn choose_with_room<'a>(search: &Search<'a>, candidates: &Candidates) -> Result<Choice<'a>> {
    let has_other_model = search.grammar.is_some() || search.word_order.is_some();
    match (&search.model, search.lm) {
        _ if has_other_model => {}
        (Some(model), WordModel::None | WordModel::Ngram(_)) => {
            return Ok(Choice::FreeNeural(*model.0));
        }
        (None, WordModel::Ngram(model)) => return Ok(Choice::FreeNgram(model)),
        _ => {}
    }
    let what = match candidates {
        Candidates::Expr(expr) if expr.has_gap() => format!("{GAP} can be filled").into(),
        Candidates::Expr(expr) if expr.has_free_words() => format!("{ANY} can be filled").into(),
        _ => message!("{} can leave out sentences", settings::MAX_WORDS),
    };
    let cause = message!("{} only under an n-gram model or a neural one", what);
    let cure = message!(
        "name one with {} or {}, and leave out any grammar, acceptor or word-order model",
        settings::LM,
        settings::MODEL
    );
    Err(Error::new(ErrorKind::Usage, cause).with_cure(cure))
}

/// The best of the candidates under settings that have been checked.
pub(super) fn best(search: &Search, candidates: &Candidates) -> Result<Answer> {
    if let Some(grammar) = search.grammar_for(candidates)
        && grammar.has_features()
        && !candidates.is_open_ended(&search.limits)
    {
        return features::best(search, grammar, candidates);
    }
    // The engines' numerical methods are tuned for weights near 1. Where only models score, scaling
    // all their weights alike changes no ranking.
    let heaviest = search.weights(candidates).fold(0.0, f64::max);
    let is_light = heaviest > 0.0 && heaviest < 1.0;
    if !is_light
        || candidates.is_open_ended(&search.limits)
        || Prepared::new(candidates, &search.limits)?.has_weights()
    {
        return run(search, candidates);
    }
    let scaled = Search {
        lm_weight: search.lm_weight / heaviest,
        grammar_weight: search.grammar_weight / heaviest,
        order_weight: search.order_weight / heaviest,
        model_weight: search.model_weight / heaviest,
        ..search.clone()
    };
    let mut answer = run(&scaled, candidates)?;
    answer.scale(heaviest);
    Ok(answer)
}

fn run(search: &Search, candidates: &Candidates) -> Result<Answer> {
    let &Search {
        lm,
        lm_weight,
        grammar_weight,
        order_weight,
        k,
        beam,
        ref limits,
        ..
    } = search;
    let tolerance = Tolerance::for_weights(search.weights(candidates));
    match choose(search, candidates)? {
        Choice::Neural(model) => neural::best(search, model, candidates, tolerance),
        Choice::FreeNeural(model) => {
            neural::free::best(search, model, candidates.to_expr(limits)?, tolerance)
        }
        Choice::FreeNgram(model) => {
            free_words::best(search, model, candidates.to_expr(limits)?, tolerance)
        }
        Choice::WordOrder(order, tree) => {
            tree.check_depth(limits)?;
            let engine = WordOrderSearch {
                order,
                order_weight,
                lm: lm.ngram(),
                lm_weight,
                k,
                beam,
                tolerance,
            };
            Ok(engine.best(tree, limits))
        }
        Choice::Paper(grammar) => paper::best(
            &candidates.to_expr(limits)?,
            grammar,
            grammar_weight,
            k,
            limits,
        ),
        Choice::Ngram(model) => NgramSearch::new(model, lm_weight, k, beam, tolerance)
            .best(&candidates.to_expr(limits)?, limits),
        Choice::Grammar(grammar) => {
            let engine = GrammarSearch {
                grammar,
                grammar_weight,
                lm: lm.ngram(),
                lm_weight,
                k,
                beam,
                tolerance,
                methods: Methods::ALL,
            };
            engine.best(&candidates.to_expr(limits)?, limits)
        }
        Choice::Lattice => {
            let input = &Prepared::new(candidates, limits)?;
            let engine = LatticeSearch {
                grammar: search.grammar_for(candidates),
                grammar_weight,
                k,
                beam,
                tolerance,
                ..LatticeSearch::new(input, limits)
            };
            Ok(lm.with_scorer(lm_weight, input.vocabulary(), engine))
        }
    }
}
