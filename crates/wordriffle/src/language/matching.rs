//! Whether one sentence is in the set: a depth-first search over pairs of position and cut.

use std::cell::RefCell;
use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::cuts::{Bits, Move, Normalized, Symbol, Walker, Weights, WideBits};
use crate::limits::Budget;
use crate::words::{WordId, normalize, split_words};
use crate::{Limits, Result};

/// Where a sentence leaves a [`Language`](super::Language).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    position: usize,
    found: Option<String>,
    expected: Vec<String>,
    may_end: bool,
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

    /// The words that could have stood there, in the order of the expression.
    pub fn expected(&self) -> &[String] {
        &self.expected
    }

    /// Whether the sentence could have ended there.
    pub fn may_end(&self) -> bool {
        self.may_end
    }
}

pub(super) fn mismatch(
    expr: &Normalized,
    sentence: &str,
    ignore_case: bool,
    limits: &Limits,
) -> Result<Option<Mismatch>> {
    let sentence = normalize(sentence);
    let keys = |text| -> Vec<String> {
        let fold = if ignore_case {
            str::to_lowercase
        } else {
            str::to_owned
        };
        split_words(text).map(fold).collect()
    };
    let tokens = keys(&sentence);
    let spellings: Vec<Vec<String>> = expr.vocabulary.iter().map(keys).collect();
    let mut ids = FxHashMap::default();
    let mut numbered = |keys: &[String]| -> Vec<usize> {
        let mut id = |key: &String| {
            let next = ids.len();
            *ids.entry(key.clone()).or_insert(next)
        };
        keys.iter().map(&mut id).collect()
    };
    let tokens = numbered(&tokens);
    let spellings: Vec<Vec<usize>> = spellings.iter().map(|keys| numbered(keys)).collect();
    let covers = |word: Symbol, position: usize| {
        let spelling = &spellings[word.index()];
        let fits = spelling
            .iter()
            .eq(tokens[position..].iter().take(spelling.len()));
        fits.then_some(spelling.len())
    };

    let matcher = Matcher::new(expr);
    let mut budget = Budget::new(limits);
    let Some(reached) = matcher.fail(tokens.len(), &covers, &mut budget)? else {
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
        matcher.moves(cut, &note, &mut Vec::new(), &mut budget)?;
    }
    Ok(Some(Mismatch {
        position,
        found: split_words(&sentence).nth(position).map(str::to_owned),
        expected: expr
            .vocabulary
            .spell(&Vec::from_iter(expected.into_inner())),
        may_end: furthest().any(Option::is_none),
    }))
}

/// Positions in the sentence, each with a cut that reaches it; none is the end of the expression.
type States = IndexSet<(usize, Option<WideBits>), FxBuildHasher>;

pub(super) struct Matcher<'a> {
    expr: &'a Normalized,
    weights: Weights,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(expr: &'a Normalized) -> Self {
        let weights = Weights::plain(&expr.shape);
        Self { expr, weights }
    }

    pub(super) fn accepts(&self, words: &[WordId], budget: &mut Budget) -> Result<bool> {
        let covers =
            |word: Symbol, at: usize| (words.get(at) == Some(&WordId(word.0))).then_some(1);
        Ok(self.fail(words.len(), &covers, budget)?.is_none())
    }

    /// All states that can be reached, unless one of them accepts the sentence. `covers` says how
    /// many of its `length` positions a word takes up at a position, if it fits there.
    fn fail(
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
