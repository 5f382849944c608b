//! Walks the tree of prefixes depth first, in the order of the words' ids.
//!
//! It leaves a prefix as soon as no sentence of the grammar begins with it and is short enough.
//! Prefixes with the same cuts and the same frame of the recogniser have the same endings, whose
//! number is remembered: a count reuses it, and a list skips the dead ends.

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::models::grammar::{Grammar, Restricted};
use crate::query::parse::recognizer::{FrameId, Recognizer};
use crate::query::parse::tables::Tables;
use crate::query::parse::trie::Symbol;
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::candidates::Candidates;
use crate::sets::prepared::Prepared;

/// The steps from a frame of up to so many obligations are remembered. For a larger one, which
/// seldom recurs, it pays more to look at the next words.
const SMALL_FRAME: usize = 16;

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
    frame: FrameId,
    /// The words yet to try next, last first; `None` until the prefix is visited.
    branches: Option<Vec<(WordId, StateId)>>,
    /// The sentences found so far that begin with it.
    endings: BigUint,
}

impl Prefix {
    fn new(states: States, frame: FrameId) -> Self {
        Self {
            states,
            frame,
            branches: None,
            endings: BigUint::zero(),
        }
    }
}

pub(super) struct Walk {
    goal: Goal,
    automaton: Box<dyn Automaton + Send + Sync>,
    /// By state: its longest rest.
    rooms: Vec<usize>,
    pub(super) input: Prepared,
    pub(super) tables: Tables,
    /// By word.
    pub(super) terminals: Vec<Option<Symbol>>,
    recognizer: Recognizer,
    /// Each prefix of `words`, from the empty one.
    path: Vec<Prefix>,
    pub(super) words: Vec<WordId>,
    pub(super) total: BigUint,
    endings: FxHashMap<(States, FrameId), BigUint>,
    endings_bytes: usize,
    /// How far `endings` and the recogniser may grow before they are emptied.
    pub(super) cache_bytes: usize,
    pub(super) small_frame: usize,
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
            path: vec![Prefix::new(smallvec![StateId::START], FrameId::START)],
            rooms: Vec::new(),
            words: Vec::new(),
            total: BigUint::zero(),
            endings: FxHashMap::default(),
            endings_bytes: 0,
            small_frame: SMALL_FRAME,
            cache_bytes: budget.free_memory() / 4,
            budget,
        })
    }

    /// Walks on until `words` is an accepted sentence, or the budget shows `pause_at` as spent.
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
            let from = prefix.frame;
            let Some(frame) = self.step(from, word, &states)? else {
                continue;
            };
            let key = (states, frame);
            self.budget.spend(8 + 2 * key.0.len())?;
            if let Some(endings) = self.endings.get(&key) {
                self.path[self.words.len()].endings += endings;
            } else {
                self.words.push(word);
                self.path.push(Prefix::new(key.0, frame));
            }
        }
        Ok(Progress::Finished)
    }

    /// The most words that can follow any of `states`.
    fn room(&mut self, states: &States) -> usize {
        let unmeasured = self.rooms.len()..states.iter().max().map_or(0, |last| last.index() + 1);
        (self.rooms).extend(unmeasured.map(|at| self.automaton.longest_rest(StateId(at as u32))));
        (states.iter().map(|state| self.rooms[state.index()])).fold(0, usize::max)
    }

    /// The frame after a word that leads to `states`.
    fn step(&mut self, from: FrameId, word: WordId, states: &States) -> Result<Option<FrameId>> {
        let Some(terminal) = self.terminals[word.index()] else {
            return Ok(None);
        };
        let room = self.room(states);
        let mut next = None;
        if room > 0 && self.recognizer.size(from) > self.small_frame {
            let words = self.branches(states)?.into_iter().map(|branch| branch.0);
            next = Some(Vec::from_iter(
                words.filter_map(|word| self.terminals[word.index()]),
            ));
        }
        (self.recognizer).step(
            &self.tables.trie,
            (from, terminal),
            room,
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
        if self.endings_bytes + self.recognizer.held() > self.cache_bytes {
            self.empty_caches()?;
        }
        let branches = self.branches(&self.path[self.words.len()].states.clone())?;
        let prefix = &mut self.path[self.words.len()];
        self.budget.hold(prefix_bytes(&branches))?;
        prefix.branches = Some(branches);
        let is_sentence = self.recognizer.accepts(prefix.frame)
            && (prefix.states.iter()).any(|&state| self.automaton.final_weight(state).is_some());
        prefix.endings += u8::from(is_sentence);
        Ok(is_sentence)
    }

    fn leave(&mut self) -> Result<()> {
        let Prefix {
            states,
            frame,
            branches,
            endings,
        } = self.path.pop().expect("a prefix to leave");
        self.words.pop();
        self.budget
            .release(prefix_bytes(&branches.unwrap_or_default()));
        *self
            .path
            .last_mut()
            .map_or(&mut self.total, |shorter| &mut shorter.endings) += &endings;
        if self.goal == Goal::Count || endings.is_zero() {
            let bytes = 128 + size_of_val(&states[..]) + endings.bits() as usize / 8;
            self.budget.hold(bytes)?;
            self.endings_bytes += bytes;
            self.endings.insert((states, frame), endings);
        }
        Ok(())
    }

    /// Keeps only the frames of the current path.
    fn empty_caches(&mut self) -> Result<()> {
        self.endings.clear();
        self.budget.release(std::mem::take(&mut self.endings_bytes));
        self.recognizer.forget(&mut self.budget);
        for at in 0..self.words.len() {
            let states = self.path[at + 1].states.clone();
            let frame = self.step(self.path[at].frame, self.words[at], &states)?;
            self.path[at + 1].frame = frame.expect("the path was viable before");
        }
        self.cache_bytes = self.cache_bytes.max(2 * self.recognizer.held());
        Ok(())
    }
}

fn prefix_bytes(branches: &Vec<(WordId, StateId)>) -> usize {
    2 * size_of::<Prefix>() + branches.capacity() * size_of::<(WordId, StateId)>()
}
