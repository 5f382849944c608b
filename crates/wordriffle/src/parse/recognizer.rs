//! A grammar as a lazy deterministic automaton over words, whose states keep only what the future
//! depends on.
//!
//! A state, or frame, is a set of obligations: read this symbol, then the rest of this rule, then
//! go on as that earlier frame says. It is an Earley set with each origin replaced by the part of
//! the origin's frame that can still matter. Frames are interned, so that prefixes with the same
//! obligations meet, however they came by them:
//!
//! - Rules of one nonterminal that end alike are one rule.
//! - An obligation that only ends its rule gives way to those that follow, as in Leo (1991).
//! - Obligations that need more words than the input has left are dropped.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::groups::with_key;
use super::trie::{PrefixId, Symbol, Trie};
use crate::Result;
use crate::limits::Budget;
use crate::stack::recurse;

/// With more words left than this, frames are not trimmed: each length would need its own copy of
/// them, and few would meet.
const TRIMMED_ROOM: usize = 10;

/// Each pass over the trie carries the lengths of shortest strings at least one rule further.
const LENGTH_PASSES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FrameId(u32);

impl FrameId {
    pub(super) const START: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Obligation {
    /// To be read over at least one word.
    symbol: Symbol,
    /// The prefix that it leads to, and the frame in which that prefix's left side is wanted.
    /// `None` ends the sentence.
    then: Option<(PrefixId, FrameId)>,
}

#[derive(PartialEq, Eq, Hash)]
struct Frame {
    /// Sorted.
    obligations: Box<[Obligation]>,
    accepts: bool,
}

/// A function of a frame whose value is remembered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    After(Symbol),
    Narrowed(Symbol),
    Trimmed(u32),
}

pub(super) struct Recognizer {
    /// By prefix: one prefix for all those with the same left side and the same endings.
    alike: Vec<PrefixId>,
    /// By prefix: a lower bound on the words that the rest of its rule needs.
    needs: Vec<u32>,
    /// By nonterminal: those that can begin with it, over one rule or more.
    ancestors: FxHashMap<Symbol, FixedBitSet>,
    /// Each frame with a lower bound on the words needed after its symbols.
    frames: IndexMap<Frame, u32, FxBuildHasher>,
    answers: FxHashMap<(FrameId, Question), Option<FrameId>>,
    held: usize,
}

impl Recognizer {
    pub(super) fn new(trie: &Trie) -> Self {
        let first = Frame {
            obligations: Box::new([Obligation {
                symbol: trie.start,
                then: None,
            }]),
            accepts: trie.nullable[trie.start.index()],
        };
        Self {
            alike: alike_prefixes(trie),
            needs: least_needs(trie),
            ancestors: FxHashMap::default(),
            frames: IndexMap::from_iter([(first, 0)]),
            answers: FxHashMap::default(),
            held: 0,
        }
    }

    pub(super) fn accepts(&self, frame: FrameId) -> bool {
        self.frame(frame).accepts
    }

    /// The bytes that [`forget`](Self::forget) would free.
    pub(super) fn held(&self) -> usize {
        self.held
    }

    /// Drops every frame but the first.
    pub(super) fn forget(&mut self, budget: &mut Budget) {
        self.frames.truncate(1);
        self.answers.clear();
        self.ancestors.clear();
        budget.release(std::mem::take(&mut self.held));
    }

    /// The frame after one more word, which at most `room` others follow. `None` proves that no
    /// such sentence of the grammar begins this way.
    pub(super) fn step(
        &mut self,
        trie: &Trie,
        from: FrameId,
        terminal: Symbol,
        room: usize,
        budget: &mut Budget,
    ) -> Result<Option<FrameId>> {
        let mut session = Session {
            known: self,
            trie,
            budget,
        };
        match session.ask(from, Question::After(terminal))? {
            Some(frame) if room <= TRIMMED_ROOM => {
                session.ask(frame, Question::Trimmed(room as u32))
            }
            frame => Ok(frame),
        }
    }

    fn obligations(&self, frame: FrameId) -> &[Obligation] {
        &self.frame(frame).obligations
    }

    fn frame(&self, id: FrameId) -> &Frame {
        self.frames.get_index(id.0 as usize).expect("a frame").0
    }

    /// A lower bound on the words needed after an obligation's symbol.
    fn need_after(&self, obligation: &Obligation) -> u32 {
        obligation.then.map_or(0, |(prefix, frame)| {
            self.needs[prefix.index()].saturating_add(self.frames[frame.0 as usize])
        })
    }
}

struct Session<'a> {
    known: &'a mut Recognizer,
    trie: &'a Trie,
    budget: &'a mut Budget,
}

impl Session<'_> {
    fn ask(&mut self, frame: FrameId, question: Question) -> Result<Option<FrameId>> {
        self.budget.spend(3)?;
        if let Some(&answer) = self.known.answers.get(&(frame, question)) {
            return Ok(answer);
        }
        let (obligations, accepts) = match question {
            Question::After(terminal) => self.after(frame, terminal)?,
            Question::Narrowed(lhs) => (self.narrowed(frame, lhs)?, false),
            Question::Trimmed(room) => (
                recurse(|| self.trimmed(frame, room))?,
                self.known.accepts(frame),
            ),
        };
        let answer = self.intern(obligations, accepts)?;
        self.hold(56)?;
        self.known.answers.insert((frame, question), answer);
        Ok(answer)
    }

    /// The obligations after a word, and whether the sentence may end with it.
    fn after(&mut self, frame: FrameId, terminal: Symbol) -> Result<(Vec<Obligation>, bool)> {
        let trie = self.trie;
        let (mut obligations, mut accepts) = (Vec::new(), false);
        let (mut finished, mut reached) = (vec![(terminal, frame)], Vec::new());
        // The empty prefix of A stands for a finished A.
        let mut seen = FxHashSet::default();
        while let Some((symbol, frame)) = finished.pop() {
            for met in with_key(self.known.obligations(frame), symbol, |it| it.symbol) {
                accepts |= met.then.is_none();
                reached.extend(met.then);
            }
            for start in &trie.starts[symbol.index()] {
                let within = self.ask(frame, Question::Narrowed(start.lhs))?;
                reached
                    .extend(within.map(|within| (self.known.alike[start.after.index()], within)));
            }
            while let Some((id, frame)) = reached.pop() {
                self.budget.spend(4)?;
                if !seen.insert((id, frame)) {
                    continue;
                }
                let prefix = trie.prefixes[id.index()];
                if prefix.rule.is_some() && seen.insert((PrefixId(prefix.lhs.0), frame)) {
                    finished.push((prefix.lhs, frame));
                }
                for &(symbol, child) in &trie.children[id.index()] {
                    let next = self.known.alike[child.index()];
                    self.oblige(symbol, next, frame, &mut obligations)?;
                    reached.extend(trie.nullable[symbol.index()].then_some((next, frame)));
                }
                (self.budget).check_room(2 * size_of_val(&obligations[..]) + 32 * seen.len())?;
            }
        }
        Ok((obligations, accepts))
    }

    /// Adds the obligation to read `symbol` and go on from `next` in `frame`.
    fn oblige(
        &mut self,
        symbol: Symbol,
        next: PrefixId,
        frame: FrameId,
        obligations: &mut Vec<Obligation>,
    ) -> Result<()> {
        let lhs = self.trie.prefixes[next.index()].lhs;
        let outer = self.known.obligations(frame);
        let is_tail_call = self.trie.children[next.index()].is_empty()
            && [outer[0].symbol, outer[outer.len() - 1].symbol] == [lhs; 2]
            && !self.ancestors(lhs)?.contains(lhs.index());
        if is_tail_call {
            let outer = self.known.obligations(frame);
            obligations.extend(outer.iter().map(|it| Obligation { symbol, ..*it }));
            return self.budget.spend(2 + outer.len());
        }
        let then = Some((next, frame));
        obligations.push(Obligation { symbol, then });
        self.budget.spend(2)
    }

    /// The obligations that a constituent of `lhs` could meet or begin to meet.
    fn narrowed(&mut self, frame: FrameId, lhs: Symbol) -> Result<Vec<Obligation>> {
        self.ancestors(lhs)?;
        let (all, ancestors) = (self.known.obligations(frame), &self.known.ancestors[&lhs]);
        self.budget.spend(all.len() / 4)?;
        let is_served =
            |it: &&Obligation| it.symbol == lhs || ancestors.contains(it.symbol.index());
        Ok(all.iter().filter(is_served).copied().collect())
    }

    /// The obligations that can be met in `room` words, their own symbols included.
    fn trimmed(&mut self, frame: FrameId, room: u32) -> Result<Vec<Obligation>> {
        let mut kept = Vec::new();
        self.budget.spend(self.known.obligations(frame).len())?;
        for index in 0..self.known.obligations(frame).len() {
            let obligation = self.known.obligations(frame)[index];
            // Counting one word for the symbol keeps this right for a frame in which it is under
            // way.
            if self.known.need_after(&obligation) >= room {
                continue;
            }
            let Some((prefix, outer)) = obligation.then else {
                kept.push(obligation);
                continue;
            };
            let left = room - self.known.needs[prefix.index()];
            let outer = self.ask(outer, Question::Trimmed(left))?;
            kept.extend(outer.map(|outer| Obligation {
                then: Some((prefix, outer)),
                ..obligation
            }));
        }
        Ok(kept)
    }

    fn intern(
        &mut self,
        mut obligations: Vec<Obligation>,
        accepts: bool,
    ) -> Result<Option<FrameId>> {
        if obligations.is_empty() && !accepts {
            return Ok(None);
        }
        self.budget.spend(15 + 2 * obligations.len())?;
        obligations.sort_unstable();
        obligations.dedup();
        let frame = Frame {
            obligations: obligations.into(),
            accepts,
        };
        if let Some(known) = self.known.frames.get_index_of(&frame) {
            return Ok(Some(FrameId(known as u32)));
        }
        self.hold(120 + size_of_val(&*frame.obligations))?;
        let needs = frame.obligations.iter().map(|it| self.known.need_after(it));
        let need = needs.min().unwrap_or(0);
        let index = self.known.frames.insert_full(frame, need).0;
        Ok(Some(FrameId(
            u32::try_from(index).expect("2^32 frames do not fit in memory"),
        )))
    }

    fn ancestors(&mut self, symbol: Symbol) -> Result<&FixedBitSet> {
        if !self.known.ancestors.contains_key(&symbol) {
            self.hold(64 + self.trie.nonterminals / 8)?;
            let mut found = FixedBitSet::with_capacity(self.trie.nonterminals);
            let mut pending = vec![symbol];
            while let Some(below) = pending.pop() {
                let started = &self.trie.started[below.index()];
                self.budget.spend(1 + started.len() / 4)?;
                pending.extend(started.iter().filter(|lhs| !found.put(lhs.index())));
            }
            self.known.ancestors.insert(symbol, found);
        }
        Ok(&self.known.ancestors[&symbol])
    }

    fn hold(&mut self, bytes: usize) -> Result<()> {
        self.budget.hold(bytes)?;
        self.known.held += bytes;
        Ok(())
    }
}

/// Minimises the trie. An empty prefix stands for no other.
fn alike_prefixes(trie: &Trie) -> Vec<PrefixId> {
    let mut alike: Vec<_> = (0..trie.prefixes.len() as u32).map(PrefixId).collect();
    let mut known = FxHashMap::default();
    for index in (trie.nonterminals..alike.len()).rev() {
        let prefix = trie.prefixes[index];
        let children: Vec<_> = (trie.children[index].iter())
            .map(|&(symbol, child)| (symbol, alike[child.index()]))
            .collect();
        let future = (prefix.lhs, prefix.rule.is_some(), children);
        alike[index] = *known.entry(future).or_insert(alike[index]);
    }
    alike
}

/// The bounds start at zero and only rise, so they hold after any number of passes.
fn least_needs(trie: &Trie) -> Vec<u32> {
    let mut needs = vec![0u32; trie.prefixes.len()];
    for _ in 0..LENGTH_PASSES {
        for index in (0..needs.len()).rev() {
            let through = |&(symbol, child): &(Symbol, PrefixId)| {
                let own = if trie.is_nonterminal(symbol) {
                    needs[symbol.index()]
                } else {
                    1
                };
                own.saturating_add(needs[child.index()])
            };
            if trie.prefixes[index].rule.is_none() {
                needs[index] = trie.children[index].iter().map(through).min().unwrap_or(0);
            }
        }
    }
    needs
}
