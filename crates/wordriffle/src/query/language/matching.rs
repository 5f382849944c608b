//! Tests whether one sentence is in the set, by a depth-first search over pairs of a position and a
//! cut.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::fillers::Filler;
use super::spellings::{Spellings, Stop};
use super::{Language, Set};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::{WordId, normalize, split_words};
use crate::sets::cuts::{Bits, Move, Normalized, Symbol, Walker, Weights, WideBits};
use crate::sets::expr::ANY;
use crate::sets::lattice::Dag;

/// Where a sentence leaves a [`Language`](super::Language).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub(super) position: usize,
    pub(super) found: Option<String>,
    pub(super) expected: Vec<String>,
    pub(super) may_end: bool,
}

impl Mismatch {
    /// How many words fit, which is the index of the first that does not.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The word that does not fit, or `None` if the sentence ends too early.
    pub fn found(&self) -> Option<&str> {
        self.found.as_deref()
    }

    /// The words that could have stood there, in the order of the expression. The last is `$any`
    /// if a free word could have.
    pub fn expected(&self) -> &[String] {
        &self.expected
    }

    /// Whether the sentence could have ended there.
    pub fn may_end(&self) -> bool {
        self.may_end
    }
}

/// The tables that the first match against a set computes, and later matches reuse.
#[derive(Debug, Default)]
pub(super) struct Tables {
    spellings: OnceLock<Spellings>,
    weights: OnceLock<Arc<Weights>>,
}

pub(super) fn align(
    language: &Language,
    sentence: &str,
) -> Result<std::result::Result<Vec<Filler>, Mismatch>> {
    let (tables, ignore_case) = (&language.tables, language.ignore_case);
    let vocabulary = match &language.set {
        Set::Expr(_, expr) => &expr.vocabulary,
        Set::Lattice(lattice) => lattice.vocabulary(),
        Set::Free(matcher, _) => matcher.vocabulary(),
        Set::Characters(it) => {
            return match it.mismatch(sentence, ignore_case, &language.limits) {
                Ok(mismatch) => Ok(mismatch.map_or(Ok(Vec::new()), Err)),
                Err(error) => language.expanded(it, error)?.align(sentence),
            };
        }
    };
    let sentence = normalize(sentence);
    let spellings = (tables.spellings).get_or_init(|| Spellings::new(vocabulary, ignore_case));
    let tokens = spellings.tokens(&sentence);
    let covers = |word: Symbol, at: usize| spellings.covers(WordId(word.0), &tokens[at..]);
    let budget = &mut Budget::new(&language.limits);
    let unfilled = |stop: Option<Stop>| stop.map_or(Ok(Vec::new()), Err);
    let outcome = match &language.set {
        Set::Expr(_, expr) => {
            let weights = tables.weights.get_or_init(|| Matcher::new(expr).weights);
            let weights = weights.clone();
            unfilled(stop_in_expr(
                &Matcher { expr, weights },
                tokens.len(),
                &covers,
                budget,
            )?)
        }
        Set::Lattice(lattice) => {
            unfilled(stop_in_dag(lattice.dag(), tokens.len(), &covers, budget)?)
        }
        Set::Free(matcher, _) => matcher.align(spellings, (&sentence, &tokens), budget)?,
        Set::Characters(_) => unreachable!("characters have no vocabulary"),
    };
    Ok(outcome.map_err(|stop| Mismatch {
        position: stop.position,
        found: (split_words(&sentence).nth(stop.position)).map(str::to_owned),
        expected: (vocabulary.spell(&Vec::from_iter(stop.expected)).into_iter())
            .chain(stop.may_be_free.then(|| ANY.to_owned()))
            .collect(),
        may_end: stop.may_end,
    }))
}

fn stop_in_expr(
    matcher: &Matcher,
    length: usize,
    covers: &impl Fn(Symbol, usize) -> Option<usize>,
    budget: &mut Budget,
) -> Result<Option<Stop>> {
    let Some(reached) = matcher.states_if_rejected(length, covers, budget)? else {
        return Ok(None);
    };
    let position = reached.iter().map(|state| state.0).max().unwrap_or(0);
    let furthest = || {
        reached
            .iter()
            .filter(|state| state.0 == position)
            .map(|state| &state.1)
    };
    let expected = RefCell::new(BTreeSet::new());
    for cut in furthest().flatten() {
        let note = |word: Symbol| {
            expected.borrow_mut().insert(WordId(word.0));
            false
        };
        matcher.moves(cut, &note, &mut Vec::new(), budget)?;
    }
    Ok(Some(Stop {
        position,
        expected: expected.into_inner(),
        may_end: furthest().any(Option::is_none),
        may_be_free: false,
    }))
}

/// Visits pairs of position and state in order, so only the last position's are remembered.
fn stop_in_dag(
    dag: &Dag,
    length: usize,
    covers: &impl Fn(Symbol, usize) -> Option<usize>,
    budget: &mut Budget,
) -> Result<Option<Stop>> {
    let (mut pending, mut furthest) = (BTreeSet::from([(0, 0)]), (0, Vec::new()));
    while let Some((position, state)) = pending.pop_first() {
        if position > furthest.0 {
            furthest = (position, Vec::new());
        }
        furthest.1.push(state);
        budget.spend(5 + 2 * dag.leaving(state).len())?;
        for link in dag.leaving(state) {
            let taken = link
                .word
                .map_or(Some(0), |word| covers(Symbol(word.0), position));
            pending.extend(taken.map(|taken| (position + taken, link.to as usize)));
        }
    }
    let (position, states) = furthest;
    let may_end = states.iter().any(|&state| dag.endings()[state] > NEVER);
    let links = states.iter().flat_map(|&state| dag.leaving(state));
    Ok((position < length || !may_end).then(|| Stop {
        position,
        expected: links.filter_map(|link| link.word).collect(),
        may_end,
        may_be_free: false,
    }))
}

/// Positions in the sentence, each with a cut that reaches it. `None` is the end of the expression.
type States = IndexSet<(usize, Option<WideBits>), FxBuildHasher>;

pub(super) struct Matcher<'a> {
    expr: &'a Normalized,
    weights: Arc<Weights>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(expr: &'a Normalized) -> Self {
        let weights = Arc::new(Weights::plain(&expr.shape));
        Self { expr, weights }
    }

    pub(super) fn accepts(&self, words: &[WordId], budget: &mut Budget) -> Result<bool> {
        let covers =
            |word: Symbol, at: usize| (words.get(at) == Some(&WordId(word.0))).then_some(1);
        Ok(self
            .states_if_rejected(words.len(), &covers, budget)?
            .is_none())
    }

    /// Returns `None` if the sentence is accepted, and otherwise all states that were reached.
    /// `covers` says how many of the sentence's `length` positions a word takes up at a position,
    /// if it fits there.
    fn states_if_rejected(
        &self,
        length: usize,
        covers: &impl Fn(Symbol, usize) -> Option<usize>,
        budget: &mut Budget,
    ) -> Result<Option<States>> {
        let facts = self.expr.root.node.map(|root| self.expr.shape.facts(root));
        let start = WideBits::zero(facts.map_or(0, |facts| facts.bits));
        let state_bytes = 3 * size_of::<WideBits>() + start.heap_bytes();
        let mut states = States::from_iter([(0, Some(start))]);
        if facts.is_none_or(|facts| facts.shortest == 0) {
            states.insert((0, None));
        }
        let first_states = states.len();
        let mut pending = Vec::from_iter(0..first_states);
        let mut moves = Vec::new();
        let mut accepted = false;
        while !accepted && let Some(state) = pending.pop() {
            let (position, Some(cut)) = &states[state] else {
                accepted = states[state].0 == length;
                continue;
            };
            let position = *position;
            self.moves(
                cut,
                &|word| covers(word, position).is_some(),
                &mut moves,
                budget,
            )?;
            budget.spend(moves.len() * state_bytes / 8)?;
            for Move {
                symbol, done, cut, ..
            } in moves.drain(..).rev()
            {
                let next = position + covers(symbol, position).unwrap_or(0);
                if let (state, true) = states.insert_full((next, (!done).then_some(cut))) {
                    budget.hold(state_bytes)?;
                    pending.push(state);
                }
            }
        }
        budget.release((states.len() - first_states) * state_bytes);
        Ok((!accepted).then_some(states))
    }

    fn moves(
        &self,
        cut: &WideBits,
        wanted: &impl Fn(Symbol) -> bool,
        moves: &mut Vec<Move<WideBits>>,
        budget: &mut Budget,
    ) -> Result<()> {
        let Some(root) = self.expr.root.node else {
            return Ok(());
        };
        let walker = Walker::new(&self.expr.shape, &self.weights, root);
        walker.paid_moves(cut, wanted, moves, budget)
    }
}
