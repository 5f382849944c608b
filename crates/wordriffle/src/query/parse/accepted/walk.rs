//! Walks the tree of prefixes depth first, in the order of the words' ids.
//!
//! A prefix is abandoned as soon as the recogniser shows that no short enough sentence of the
//! grammar begins with it. Prefixes with the same cuts and the same recogniser state have the same
//! completions, so their number is memoised. A count reuses that number, and a list uses it to skip
//! dead ends.

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::models::grammar::features::{Keep, instantiate};
use crate::models::grammar::{Grammar, Restricted};
use crate::query::parse::recognizer::{ParserStateId, Recognizer};
use crate::query::parse::tables::Tables;
use crate::query::parse::trie::Symbol;
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::candidates::Candidates;
use crate::sets::prepared::Prepared;

/// Steps from a recogniser state with up to this many expectations are memoised. A larger state
/// seldom recurs, so filtering by the next words saves more.
const SMALL_STATE: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    List,
    Count,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    Sentence,
    Paused,
    Finished,
}

/// The cuts that one prefix can lead to, sorted.
type States = SmallVec<[StateId; 4]>;

struct Prefix {
    states: States,
    parser_state: ParserStateId,
    /// The words yet to try next, last first; `None` until the prefix is visited.
    branches: Option<Vec<(WordId, StateId)>>,
    /// The number of sentences found so far that begin with this prefix.
    completions: BigUint,
}

impl Prefix {
    fn new(states: States, parser_state: ParserStateId) -> Self {
        Self {
            states,
            parser_state,
            branches: None,
            completions: BigUint::zero(),
        }
    }
}

pub(super) struct Walk {
    goal: Goal,
    automaton: Box<dyn Automaton + Send + Sync>,
    /// For each state of the automaton, the most words that can follow it.
    longest_rests: Vec<usize>,
    pub(super) input: Prepared,
    pub(super) tables: Tables,
    /// The terminal of each word, if the grammar has one.
    pub(super) terminals: Vec<Option<Symbol>>,
    recognizer: Recognizer,
    /// Each prefix of `words`, from the empty one.
    path: Vec<Prefix>,
    pub(super) words: Vec<WordId>,
    pub(super) total: BigUint,
    completions: FxHashMap<(States, ParserStateId), BigUint>,
    completions_bytes: usize,
    /// The bytes that `completions` and the recogniser may take before they are emptied.
    pub(super) cache_bytes: usize,
    pub(super) small_state: usize,
    pub(super) budget: Budget,
}

impl Walk {
    pub(super) fn new(
        grammar: &Grammar,
        candidates: impl Into<Candidates>,
        goal: Goal,
        limits: &Limits,
    ) -> Result<Self> {
        let mut budget = Budget::new(limits);
        let input = Prepared::new(&candidates.into(), limits)?;
        let grammar = &*instantiate(grammar, &input, Keep::Sentences, &mut budget)?;
        let is_readable = || input.has_sentence_of(|word| grammar.contains(word));
        let restricted = Restricted::new(grammar, is_readable, input.vocabulary(), &mut budget)?;
        let rules = (grammar.nonterminals()).flat_map(|lhs| restricted.rules_of(lhs));
        let tables = Tables::new(grammar, rules.copied());
        Ok(Self {
            goal,
            terminals: tables.trie.terminals(grammar, input.vocabulary()),
            input: input.clone(),
            automaton: input.into_automaton(),
            recognizer: Recognizer::new(&tables.trie),
            tables,
            path: vec![Prefix::new(smallvec![StateId::START], ParserStateId::START)],
            longest_rests: Vec::new(),
            words: Vec::new(),
            total: BigUint::zero(),
            completions: FxHashMap::default(),
            completions_bytes: 0,
            small_state: SMALL_STATE,
            cache_bytes: budget.free_memory() / 4,
            budget,
        })
    }

    /// Continues until `words` is an accepted sentence, or the spent work reaches `pause_at`.
    pub(super) fn advance(&mut self, pause_at: u64) -> Result<Progress> {
        while let Some(prefix) = self.path.last_mut() {
            if self.budget.spent() >= pause_at {
                return Ok(Progress::Paused);
            }
            let Some(branches) = &mut prefix.branches else {
                if self.visit()? {
                    return Ok(Progress::Sentence);
                }
                continue;
            };
            let Some(&(word, _)) = branches.last() else {
                self.leave()?;
                continue;
            };
            let others = branches.partition_point(|branch| branch.0 > word);
            let states: States = branches.drain(others..).map(|branch| branch.1).collect();
            let from = prefix.parser_state;
            let Some(parser_state) = self.step(from, word, &states)? else {
                continue;
            };
            let key = (states, parser_state);
            self.budget.spend(8 + 2 * key.0.len())?;
            if let Some(completions) = self.completions.get(&key) {
                self.path[self.words.len()].completions += completions;
            } else {
                self.words.push(word);
                self.path.push(Prefix::new(key.0, parser_state));
            }
        }
        Ok(Progress::Finished)
    }

    /// The most words that can follow any of `states`.
    fn words_left(&mut self, states: &States) -> usize {
        let unmeasured =
            self.longest_rests.len()..states.iter().max().map_or(0, |last| last.index() + 1);
        (self.longest_rests)
            .extend(unmeasured.map(|at| self.automaton.longest_rest(StateId(at as u32))));
        (states.iter().map(|state| self.longest_rests[state.index()])).fold(0, usize::max)
    }

    /// The recogniser's state after a word that leads to `states`.
    fn step(
        &mut self,
        from: ParserStateId,
        word: WordId,
        states: &States,
    ) -> Result<Option<ParserStateId>> {
        let Some(terminal) = self.terminals[word.index()] else {
            return Ok(None);
        };
        let words_left = self.words_left(states);
        let mut next = None;
        if words_left > 0 && self.recognizer.size(from) > self.small_state {
            let words = self.branches(states)?.into_iter().map(|branch| branch.0);
            next = Some(Vec::from_iter(
                words.filter_map(|word| self.terminals[word.index()]),
            ));
        }
        (self.recognizer).step(
            &self.tables.trie,
            (from, terminal),
            words_left,
            next.as_deref(),
            &mut self.budget,
        )
    }

    /// The words that can follow `states`, each with a state that it leads to, last first.
    fn branches(&mut self, states: &States) -> Result<Vec<(WordId, StateId)>> {
        let (mut branches, mut edges) = (Vec::new(), Vec::new());
        for &state in states {
            self.automaton.edges(state, &mut edges, &mut self.budget)?;
            branches.extend(edges.iter().map(|edge| (edge.word, edge.to)));
        }
        branches.sort_unstable_by(|a, b| b.cmp(a));
        branches.dedup();
        self.budget.spend(15)?;
        Ok(branches)
    }

    /// Finds the branches of the newest prefix, and says whether it is itself a sentence.
    fn visit(&mut self) -> Result<bool> {
        if self.completions_bytes + self.recognizer.held() > self.cache_bytes {
            self.empty_caches()?;
        }
        let branches = self.branches(&self.path[self.words.len()].states.clone())?;
        let prefix = &mut self.path[self.words.len()];
        self.budget.hold(prefix_bytes(&branches))?;
        prefix.branches = Some(branches);
        let is_sentence = self.recognizer.accepts(prefix.parser_state)
            && (prefix.states.iter()).any(|&state| self.automaton.final_weight(state).is_some());
        prefix.completions += u8::from(is_sentence);
        Ok(is_sentence)
    }

    fn leave(&mut self) -> Result<()> {
        let Prefix {
            states,
            parser_state,
            branches,
            completions,
        } = self.path.pop().expect("a prefix to leave");
        self.words.pop();
        self.budget
            .release(prefix_bytes(&branches.unwrap_or_default()));
        *self
            .path
            .last_mut()
            .map_or(&mut self.total, |shorter| &mut shorter.completions) += &completions;
        if self.goal == Goal::Count || completions.is_zero() {
            let bytes = 128 + size_of_val(&states[..]) + completions.bits() as usize / 8;
            self.budget.hold(bytes)?;
            self.completions_bytes += bytes;
            self.completions.insert((states, parser_state), completions);
        }
        Ok(())
    }

    /// Empties the caches, and rebuilds the recogniser states of the current path.
    fn empty_caches(&mut self) -> Result<()> {
        self.completions.clear();
        self.budget
            .release(std::mem::take(&mut self.completions_bytes));
        self.recognizer.clear_cache(&mut self.budget);
        for at in 0..self.words.len() {
            let states = self.path[at + 1].states.clone();
            let parser_state = self.step(self.path[at].parser_state, self.words[at], &states)?;
            self.path[at + 1].parser_state = parser_state.expect("the path was viable before");
        }
        self.cache_bytes = self.cache_bytes.max(2 * self.recognizer.held());
        Ok(())
    }
}

fn prefix_bytes(branches: &Vec<(WordId, StateId)>) -> usize {
    2 * size_of::<Prefix>() + branches.capacity() * size_of::<(WordId, StateId)>()
}
