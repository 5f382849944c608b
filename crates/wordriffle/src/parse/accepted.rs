//! The sentences of an expression that a grammar accepts, listed or counted.
//!
//! Both walk the tree of prefixes depth first, and leave a prefix as soon as no sentence of the
//! grammar begins with it and is short enough. Prefixes with the same cuts and the same frame of the
//! recogniser have the same endings, whose number is remembered: a count reuses it, and a list
//! skips the dead ends.

use std::fmt;

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::recognizer::{FrameId, Recognizer};
use super::trie::{Symbol, Trie};
use crate::automaton::{Automaton, CutAutomaton, StateId};
use crate::cuts::Normalized;
use crate::grammar::{Grammar, Restricted};
use crate::limits::Budget;
use crate::words::{Vocabulary, WordId};
use crate::{BigCount, Expr, Limits, Result};

impl Grammar {
    /// Each distinct sentence of `expr` that this grammar accepts, found as it is asked for.
    ///
    /// The work budget holds for each sentence afresh. Past a limit, the iterator gives one error
    /// and ends.
    ///
    /// ```
    /// use wordriffle::{Grammar, Limits};
    ///
    /// let grammar: Grammar = "S -> 'the' 'cat' 'sleeps'".parse()?;
    /// let mut sentences = grammar.sentences(&"{sleeps cat the}".parse()?, &Limits::default())?;
    /// assert_eq!(sentences.next().unwrap()?, ["the", "cat", "sleeps"]);
    /// assert!(sentences.next().is_none());
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn sentences(&self, expr: &Expr, limits: &Limits) -> Result<AcceptedSentences> {
        let walk = Walk::new(self, expr, Goal::List, limits)?;
        Ok(AcceptedSentences(walk))
    }

    /// How many distinct sentences of `expr` this grammar accepts. Fails only at a limit.
    pub fn count(&self, expr: &Expr, limits: &Limits) -> Result<BigCount> {
        let mut walk = Walk::new(self, expr, Goal::Count, limits)?;
        while walk.next_sentence()? {}
        Ok(BigCount(walk.total))
    }
}

/// The iterator of [`Grammar::sentences`]. Each sentence is a list of words.
pub struct AcceptedSentences(Walk);

impl Iterator for AcceptedSentences {
    type Item = Result<Vec<String>>;

    fn next(&mut self) -> Option<Self::Item> {
        let walk = &mut self.0;
        walk.budget.renew_work();
        let found = walk.next_sentence().inspect_err(|_| walk.path.clear());
        found
            .map(|found| found.then(|| walk.vocabulary.spell(&walk.words)))
            .transpose()
    }
}

impl fmt::Debug for AcceptedSentences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AcceptedSentences").finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    List,
    Count,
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

struct Walk {
    goal: Goal,
    automaton: CutAutomaton<'static>,
    /// By state: its longest rest.
    rooms: Vec<usize>,
    vocabulary: Vocabulary,
    trie: Trie,
    /// By word.
    terminals: Vec<Option<Symbol>>,
    recognizer: Recognizer,
    /// Each prefix of `words`, from the empty one.
    path: Vec<Prefix>,
    words: Vec<WordId>,
    total: BigUint,
    endings: FxHashMap<(States, FrameId), BigUint>,
    endings_bytes: usize,
    /// How far `endings` and the recogniser may grow before they are emptied.
    cache_bytes: usize,
    budget: Budget,
}

impl Walk {
    fn new(grammar: &Grammar, expr: &Expr, goal: Goal, limits: &Limits) -> Result<Self> {
        let mut budget = Budget::new(limits);
        let normalized = Normalized::new(expr, limits)?;
        let restricted = Restricted::new(grammar, expr, &normalized.vocabulary, &mut budget)?;
        let rules = (grammar.nonterminals()).flat_map(|lhs| restricted.rules_of(lhs));
        let trie = Trie::new(grammar, rules.copied());
        Ok(Self {
            goal,
            terminals: trie.terminals(grammar, &normalized.vocabulary),
            vocabulary: normalized.vocabulary.clone(),
            automaton: CutAutomaton::owning(normalized),
            recognizer: Recognizer::new(&trie),
            trie,
            path: vec![Prefix::new(smallvec![StateId::START], FrameId::START)],
            rooms: Vec::new(),
            words: Vec::new(),
            total: BigUint::zero(),
            endings: FxHashMap::default(),
            endings_bytes: 0,
            cache_bytes: budget.free_memory() / 4,
            budget,
        })
    }

    /// Walks on until `words` is an accepted sentence, and says whether there was one.
    fn next_sentence(&mut self) -> Result<bool> {
        while let Some(prefix) = self.path.last_mut() {
            let Some(branches) = &mut prefix.branches else {
                if self.visit()? {
                    return Ok(true);
                }
                continue;
            };
            let Some(&(word, _)) = branches.last() else {
                self.leave()?;
                continue;
            };
            let others = branches.partition_point(|branch| branch.0 > word);
            let states: States = branches.drain(others..).map(|branch| branch.1).collect();
            let (from, room) = (prefix.frame, self.room(&states));
            let Some(frame) = self.step(from, word, room)? else {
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
        Ok(false)
    }

    /// The most words that can follow any of `states`.
    fn room(&mut self, states: &States) -> usize {
        let unmeasured = self.rooms.len()..self.automaton.states();
        (self.rooms).extend(unmeasured.map(|at| self.automaton.longest_rest(StateId(at as u32))));
        (states.iter().map(|state| self.rooms[state.index()])).fold(0, usize::max)
    }

    fn step(&mut self, from: FrameId, word: WordId, room: usize) -> Result<Option<FrameId>> {
        self.terminals[word.index()].map_or(Ok(None), |terminal| {
            (self.recognizer).step(&self.trie, from, terminal, room, &mut self.budget)
        })
    }

    /// Finds the branches of the newest prefix, and says whether it is itself a sentence.
    fn visit(&mut self) -> Result<bool> {
        if self.endings_bytes + self.recognizer.held() > self.cache_bytes {
            self.empty_caches()?;
        }
        let prefix = &mut self.path[self.words.len()];
        let (mut branches, mut edges) = (Vec::new(), Vec::new());
        for &state in &prefix.states {
            self.automaton.edges(state, &mut edges, &mut self.budget)?;
            branches.extend(edges.iter().map(|edge| (edge.word, edge.to)));
        }
        branches.sort_unstable_by(|a, b| b.cmp(a));
        branches.dedup();
        self.budget.spend(15)?;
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
            let room = self.room(&self.path[at + 1].states.clone());
            let frame = self.step(self.path[at].frame, self.words[at], room)?;
            self.path[at + 1].frame = frame.expect("the path was viable before");
        }
        self.cache_bytes = self.cache_bytes.max(2 * self.recognizer.held());
        Ok(())
    }
}

fn prefix_bytes(branches: &Vec<(WordId, StateId)>) -> usize {
    2 * size_of::<Prefix>() + branches.capacity() * size_of::<(WordId, StateId)>()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::grammar::testing::{grammars, ranked};
    use crate::testing::{expressions, seeded};
    use crate::{ErrorKind, Limit};

    /// A bag of `size` words, and the rules that make each a W.
    fn bag(size: usize) -> (Expr, String) {
        let words = || (0..size).map(|n| format!("w{n}"));
        (
            Expr::interleave(words()),
            words().map(|word| format!("\nW -> '{word}'")).collect(),
        )
    }

    #[test]
    fn a_strict_grammar_finds_its_sentence_in_a_big_bag() {
        let order: Vec<String> = (0..200).map(|n| format!("w{}", n * 7 % 200)).collect();
        let grammar: Grammar = format!("S -> '{}'", order.join("' '")).parse().unwrap();
        let found = grammar.sentences(&bag(200).0, &Limits::default()).unwrap();
        assert_eq!(found.collect::<Result<Vec<_>>>().unwrap(), [order]);
    }

    #[test]
    fn a_lax_grammar_streams_and_counts_up_to_a_limit() {
        let grammar: Grammar = format!("S -> S W | W{}", bag(40).1).parse().unwrap();
        let little_work = Limits::default().work(100_000);
        let streamed = grammar
            .sentences(&bag(40).0, &little_work)
            .unwrap()
            .take(10_000);
        assert_eq!(streamed.filter(Result::is_ok).count(), 10_000);
        assert_eq!(
            grammar
                .count(&bag(14).0, &Limits::default())
                .unwrap()
                .to_u64(),
            Some((1..=14).product())
        );
        assert_eq!(
            grammar.count(&bag(40).0, &little_work).unwrap_err().kind(),
            ErrorKind::Limit(Limit::Work)
        );
    }

    #[test]
    fn prefixes_that_leave_the_same_to_do_are_counted_together() {
        // The nonterminals record the whole order of the words, but none of it matters later.
        let rules = (0..14).flat_map(|last| (0..14).map(move |next| (last, next)));
        let rules = rules.map(|(a, b)| format!("A{a} -> 'w{b}' A{b} | 'w{b}'\n"));
        let grammar: Grammar = rules.collect::<String>().parse().unwrap();
        let count = grammar.count(&bag(12).0, &Limits::default().work(20_000_000));
        assert_eq!(count.unwrap().to_u64(), Some((1..=12).product()));
    }

    #[test]
    fn a_list_ends_after_its_error() {
        let grammar: Grammar = format!("S -> W W | W W S{}", bag(41).1).parse().unwrap();
        let found = grammar
            .sentences(&bag(41).0, &Limits::default().work(100_000))
            .unwrap();
        assert_eq!(
            found.map(|sentence| sentence.is_ok()).collect::<Vec<_>>(),
            [false]
        );
    }

    proptest! {
        #![proptest_config(seeded(800))]

        #[test]
        fn lists_and_counts_agree_with_brute_force(expr in expressions(&["a", "b"], 6), grammar in grammars(&["a", "b"])) {
            let mut expected: Vec<_> = ranked(&expr, &grammar, 1.0).into_iter().map(|(words, _)| words).collect();
            expected.sort();
            let limits = Limits::default();
            let mut listed: Vec<_> = grammar.sentences(&expr, &limits).unwrap().map(Result::unwrap).collect();
            listed.sort();
            prop_assert_eq!(&listed, &expected);

            let count = BigCount::from(expected.len() as u64);
            prop_assert_eq!(&grammar.count(&expr, &limits).unwrap(), &count);
            let mut forgetful = Walk::new(&grammar, &expr, Goal::Count, &limits).unwrap();
            forgetful.cache_bytes = 0;
            while forgetful.next_sentence().unwrap() {}
            prop_assert_eq!(forgetful.total, count.0);
        }
    }
}
