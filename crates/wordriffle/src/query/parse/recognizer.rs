//! A grammar as a lazy deterministic automaton over words. A state keeps only what decides which
//! words may follow.
//!
//! A state is a set of *expectations*, each of which says: read this symbol, then the rest of this
//! rule, and then continue in that earlier state. This is an Earley set in which each origin is
//! replaced by the part of the origin's state that can still matter. States are interned, so
//! prefixes with the same expectations share one. Four reductions make that more frequent:
//!
//! - Dotted rules of one nonterminal that have the same remainders are merged.
//! - An expectation that only completes its rule is replaced by those that follow it, as in Leo
//!   (1991).
//! - An expectation is dropped if it needs more words than are left, or cannot begin with any next
//!   word.
//! - If no word is left for what follows a symbol, only whether the sentence may end there is kept.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::analysis::{AncestorSet, TrieAnalysis};
use super::filter::SymbolSet;
use super::trie::{PrefixId, Symbol, Trie};
use crate::base::error::Result;
use crate::base::groups::with_key;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

/// With more words left than this, states are not trimmed by length. Each length would need its own
/// copy of them, and few would be shared.
const MOST_TRIMMED_WORDS: usize = 10;

/// Stands for any number of words left above [`MOST_TRIMMED_WORDS`].
const MANY_WORDS: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ParserStateId(u32);

impl ParserStateId {
    pub(super) const START: Self = Self(0);
}

/// A dotted rule, and the state in which its left side is expected.
type Item = (PrefixId, ParserStateId);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Expectation {
    /// The symbol to read, which must cover at least one word.
    symbol: Symbol,
    /// Where to continue after the symbol. `None` ends the sentence.
    then: Option<Item>,
}

#[derive(PartialEq, Eq, Hash)]
struct ParserState {
    /// The expectations, sorted.
    expectations: Box<[Expectation]>,
    accepts: bool,
}

/// A memoised operation on a state. The numbers are the most words that are left.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    /// The state after a symbol has been read.
    After(Symbol, u32),
    /// The expectations whose symbols are in a set of left-corner ancestors.
    Narrowed(AncestorSet),
    /// The expectations that fit in the words left.
    Trimmed(u32),
}

pub(super) struct Recognizer {
    analysis: TrieAnalysis,
    /// Each state, with a lower bound on the words needed after its expected symbols.
    states: IndexMap<ParserState, u32, FxBuildHasher>,
    memo: FxHashMap<(ParserStateId, Operation), Option<ParserStateId>>,
    /// The symbols that can begin with a next word.
    can_begin: SymbolSet,
    held: usize,
}

impl Recognizer {
    pub(super) fn new(trie: &Trie) -> Self {
        let first = ParserState {
            expectations: Box::new([Expectation {
                symbol: trie.start,
                then: None,
            }]),
            accepts: trie.nullable[trie.start.index()],
        };
        Self {
            analysis: TrieAnalysis::new(trie),
            states: IndexMap::from_iter([(first, 0)]),
            memo: FxHashMap::default(),
            can_begin: SymbolSet::new(trie),
            held: 0,
        }
    }

    pub(super) fn accepts(&self, state: ParserStateId) -> bool {
        self.state(state).accepts
    }

    /// The bytes that [`clear_cache`](Self::clear_cache) would free.
    pub(super) fn held(&self) -> usize {
        self.held
    }

    /// Drops every state but the start, and all memoised results.
    pub(super) fn clear_cache(&mut self, budget: &mut Budget) {
        self.states.truncate(1);
        self.memo.clear();
        budget.release(std::mem::take(&mut self.held));
    }

    /// The number of expectations in a state.
    pub(super) fn size(&self, state: ParserStateId) -> usize {
        self.expectations(state).len()
    }

    /// The state after one more word. At most `words_left` words follow it, and if `next` is given,
    /// the first of them is in `next`. `None` proves that no such sentence of the grammar begins
    /// this way.
    ///
    /// Only steps without `next` are memoised.
    pub(super) fn step(
        &mut self,
        trie: &Trie,
        (from, terminal): (ParserStateId, Symbol),
        words_left: usize,
        next: Option<&[Symbol]>,
        budget: &mut Budget,
    ) -> Result<Option<ParserStateId>> {
        let words_left = if words_left <= MOST_TRIMMED_WORDS {
            words_left as u32
        } else {
            MANY_WORDS
        };
        let mut stepper = Stepper {
            known: self,
            trie,
            budget,
        };
        let Some(next) = next else {
            return stepper.memoized(from, Operation::After(terminal, words_left));
        };
        let work = (stepper.known.can_begin).close(next.iter().copied(), &trie.started, |_| true);
        stepper.budget.spend(work)?;
        stepper.after(from, terminal, words_left, true)
    }

    fn state(&self, id: ParserStateId) -> &ParserState {
        self.states.get_index(id.0 as usize).expect("a frame").0
    }

    fn expectations(&self, state: ParserStateId) -> &[Expectation] {
        &self.state(state).expectations
    }

    /// A lower bound on the words needed from an item to the end of the sentence.
    fn words_needed(&self, (prefix, state): Item) -> u32 {
        (self.analysis.words_needed(prefix)).saturating_add(self.states[state.0 as usize])
    }
}

/// A recogniser together with what it borrows for one step.
struct Stepper<'a> {
    known: &'a mut Recognizer,
    trie: &'a Trie,
    budget: &'a mut Budget,
}

impl Stepper<'_> {
    #[inline]
    fn memoized(
        &mut self,
        state: ParserStateId,
        operation: Operation,
    ) -> Result<Option<ParserStateId>> {
        self.budget.spend(2)?;
        match self.known.memo.get(&(state, operation)) {
            Some(&result) => Ok(result),
            None => recurse(|| self.compute(state, operation)),
        }
    }

    fn compute(
        &mut self,
        state: ParserStateId,
        operation: Operation,
    ) -> Result<Option<ParserStateId>> {
        let result = match operation {
            Operation::After(symbol, words_left) => self.after(state, symbol, words_left, false)?,
            Operation::Narrowed(ancestors) => {
                let all = self.known.expectations(state);
                self.budget.spend(all.len() / 4)?;
                let is_served =
                    |it: &&Expectation| self.known.analysis.contains(ancestors, it.symbol);
                self.intern(all.iter().filter(is_served).copied().collect(), false)?
            }
            Operation::Trimmed(words_left) => {
                let kept = self.trimmed(self.known.expectations(state).to_vec(), words_left)?;
                self.intern(kept, false)?
            }
        };
        self.budget.spend(8)?;
        self.hold(64)?;
        self.known.memo.insert((state, operation), result);
        Ok(result)
    }

    /// The state that follows `state` once `symbol` has been read.
    fn after(
        &mut self,
        state: ParserStateId,
        symbol: Symbol,
        words_left: u32,
        looks_ahead: bool,
    ) -> Result<Option<ParserStateId>> {
        let trie = self.trie;
        let (mut expectations, mut accepts) = (Vec::new(), false);
        let (mut finished, mut reached) = (vec![(symbol, state)], Vec::new());
        // The empty prefix of A stands for a finished A.
        let mut seen = FxHashSet::default();
        while let Some((symbol, state)) = finished.pop() {
            accepts |= self.finish(symbol, state, words_left, &mut reached)?;
            if accepts && words_left == 0 {
                break;
            }
            while let Some(item @ (id, state)) = reached.pop() {
                self.budget.spend(3)?;
                if self.known.words_needed(item) > words_left || !seen.insert(item) {
                    continue;
                }
                let prefix = trie.prefixes[id.index()];
                if prefix.rule.is_some() && seen.insert((PrefixId(prefix.lhs.0), state)) {
                    finished.push((prefix.lhs, state));
                }
                self.budget.spend(trie.children[id.index()].len() / 2)?;
                for &(symbol, child) in &trie.children[id.index()] {
                    let next = (self.known.analysis.representative(child), state);
                    reached.extend(trie.nullable[symbol.index()].then_some(next));
                    if (!looks_ahead || self.known.can_begin.contains(symbol))
                        && (self.known.words_needed(next))
                            .saturating_add(self.known.analysis.length(symbol))
                            <= words_left
                    {
                        self.expect_symbol(symbol, next, &mut expectations)?;
                    }
                }
                (self.budget).check_room(2 * size_of_val(&expectations[..]) + 32 * seen.len())?;
            }
        }
        if words_left != MANY_WORDS {
            expectations = self.trimmed(expectations, words_left)?;
        }
        self.intern(expectations, accepts)
    }

    /// Adds the items that a completed `symbol` advances or starts, and returns whether it can end
    /// the sentence.
    fn finish(
        &mut self,
        symbol: Symbol,
        state: ParserStateId,
        words_left: u32,
        reached: &mut Vec<Item>,
    ) -> Result<bool> {
        let met = with_key(self.known.expectations(state), symbol, |it| it.symbol);
        let accepts = met.first().is_some_and(|it| it.then.is_none());
        reached.extend(met.iter().filter_map(|it| it.then));
        let starts = &self.trie.starts[symbol.index()];
        self.budget.spend(4 + starts.len() / 2)?;
        for start in starts {
            if self.known.analysis.words_needed(start.after) <= words_left {
                let ancestors = self
                    .known
                    .analysis
                    .ancestors(self.trie, start.lhs, self.budget)?
                    .0;
                let within = self.memoized(state, Operation::Narrowed(ancestors))?;
                reached.extend(
                    within.map(|within| (self.known.analysis.representative(start.after), within)),
                );
            }
        }
        Ok(accepts)
    }

    /// Adds the expectation of reading `symbol` and continuing from `next`.
    fn expect_symbol(
        &mut self,
        symbol: Symbol,
        next: Item,
        expectations: &mut Vec<Expectation>,
    ) -> Result<()> {
        let (prefix, state) = next;
        let lhs = self.trie.prefixes[prefix.index()].lhs;
        let outer = self.known.expectations(state);
        let is_tail_call = self.trie.children[prefix.index()].is_empty()
            && [outer[0].symbol, outer[outer.len() - 1].symbol] == [lhs; 2]
            && !self
                .known
                .analysis
                .ancestors(self.trie, lhs, self.budget)?
                .1;
        if is_tail_call {
            let outer = self.known.expectations(state);
            expectations.extend(outer.iter().map(|it| Expectation { symbol, ..*it }));
            return self.budget.spend(2 + outer.len());
        }
        let then = Some(next);
        expectations.push(Expectation { symbol, then });
        self.budget.spend(1)
    }

    /// The expectations that remain possible if fewer than `words_left` words follow their symbols.
    fn trimmed(
        &mut self,
        expectations: Vec<Expectation>,
        words_left: u32,
    ) -> Result<Vec<Expectation>> {
        self.budget.spend(expectations.len())?;
        let mut kept = Vec::new();
        for Expectation { symbol, then } in expectations {
            let then = match then {
                _ if then.map_or(0, |item| self.known.words_needed(item)) >= words_left => None,
                None => Some(None),
                Some((prefix, outer)) if words_left == 1 => {
                    let lhs = self.trie.prefixes[prefix.index()].lhs;
                    self.memoized(outer, Operation::After(lhs, 0))?
                        .map(|_| None)
                }
                Some((prefix, outer)) => {
                    let left = words_left - self.known.analysis.words_needed(prefix);
                    (self.memoized(outer, Operation::Trimmed(left))?)
                        .map(|outer| Some((prefix, outer)))
                }
            };
            kept.extend(then.map(|then| Expectation { symbol, then }));
        }
        Ok(kept)
    }

    fn intern(
        &mut self,
        mut expectations: Vec<Expectation>,
        accepts: bool,
    ) -> Result<Option<ParserStateId>> {
        if expectations.is_empty() && !accepts {
            return Ok(None);
        }
        self.budget.spend(15 + 3 * expectations.len())?;
        expectations.sort_unstable();
        expectations.dedup();
        let state = ParserState {
            expectations: expectations.into(),
            accepts,
        };
        if let Some(known) = self.known.states.get_index_of(&state) {
            return Ok(Some(ParserStateId(known as u32)));
        }
        self.hold(120 + size_of_val(&*state.expectations))?;
        let needs = (state.expectations.iter())
            .map(|it| it.then.map_or(0, |it| self.known.words_needed(it)));
        let words_needed = needs.min().unwrap_or(0);
        let index = self.known.states.insert_full(state, words_needed).0;
        Ok(Some(ParserStateId(
            u32::try_from(index).expect("2^32 frames do not fit in memory"),
        )))
    }

    fn hold(&mut self, bytes: usize) -> Result<()> {
        self.budget.hold(bytes)?;
        self.known.held += bytes;
        Ok(())
    }
}
