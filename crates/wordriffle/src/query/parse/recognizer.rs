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
//! - Obligations are dropped if they need more words than are left, or none of the next words.
//! - Where no word is left for what follows a symbol, all that counts is whether it may end there.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::filter::SymbolSet;
use super::outlook::{Lineage, Outlook};
use super::trie::{PrefixId, Symbol, Trie};
use crate::base::error::Result;
use crate::base::groups::with_key;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

/// With more words left than this, frames are not trimmed: each length would need its own copy of
/// them, and few would meet.
const TRIMMED_ROOM: usize = 10;

/// Stands for any room above that.
const AMPLE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FrameId(u32);

impl FrameId {
    pub(super) const START: Self = Self(0);
}

/// A prefix, and the frame in which its left side is wanted.
type Item = (PrefixId, FrameId);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Obligation {
    /// To be read over at least one word.
    symbol: Symbol,
    /// `None` ends the sentence.
    then: Option<Item>,
}

#[derive(PartialEq, Eq, Hash)]
struct Frame {
    /// Sorted.
    obligations: Box<[Obligation]>,
    accepts: bool,
}

/// A function of a frame whose value is remembered. The numbers are room, in words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    After(Symbol, u32),
    Narrowed(Lineage),
    Trimmed(u32),
}

pub(super) struct Recognizer {
    outlook: Outlook,
    /// Each frame with a lower bound on the words needed after its symbols.
    frames: IndexMap<Frame, u32, FxBuildHasher>,
    answers: FxHashMap<(FrameId, Question), Option<FrameId>>,
    /// The symbols that can begin with a next word.
    can_begin: SymbolSet,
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
            outlook: Outlook::new(trie),
            frames: IndexMap::from_iter([(first, 0)]),
            answers: FxHashMap::default(),
            can_begin: SymbolSet::new(trie),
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
        budget.release(std::mem::take(&mut self.held));
    }

    /// How many obligations a frame has.
    pub(super) fn size(&self, frame: FrameId) -> usize {
        self.obligations(frame).len()
    }

    /// The frame after one more word, which at most `room` others follow, and first one of `next`
    /// if that is given. `None` proves that no such sentence of the grammar begins this way.
    ///
    /// Only the steps without `next` are remembered.
    pub(super) fn step(
        &mut self,
        trie: &Trie,
        (from, terminal): (FrameId, Symbol),
        room: usize,
        next: Option<&[Symbol]>,
        budget: &mut Budget,
    ) -> Result<Option<FrameId>> {
        let room = if room <= TRIMMED_ROOM {
            room as u32
        } else {
            AMPLE
        };
        let mut session = Session {
            known: self,
            trie,
            budget,
        };
        let Some(next) = next else {
            return session.ask(from, Question::After(terminal, room));
        };
        let work = (session.known.can_begin).close(next.iter().copied(), &trie.started, |_| true);
        session.budget.spend(work)?;
        session.after(from, terminal, room, true)
    }

    fn frame(&self, id: FrameId) -> &Frame {
        self.frames.get_index(id.0 as usize).expect("a frame").0
    }

    fn obligations(&self, frame: FrameId) -> &[Obligation] {
        &self.frame(frame).obligations
    }

    /// A lower bound on the words needed from an item to the end of the sentence.
    fn need(&self, (prefix, frame): Item) -> u32 {
        (self.outlook.need(prefix)).saturating_add(self.frames[frame.0 as usize])
    }
}

struct Session<'a> {
    known: &'a mut Recognizer,
    trie: &'a Trie,
    budget: &'a mut Budget,
}

impl Session<'_> {
    #[inline]
    fn ask(&mut self, frame: FrameId, question: Question) -> Result<Option<FrameId>> {
        self.budget.spend(2)?;
        match self.known.answers.get(&(frame, question)) {
            Some(&answer) => Ok(answer),
            None => recurse(|| self.work_out(frame, question)),
        }
    }

    fn work_out(&mut self, frame: FrameId, question: Question) -> Result<Option<FrameId>> {
        let answer = match question {
            Question::After(symbol, room) => self.after(frame, symbol, room, false)?,
            Question::Narrowed(lineage) => {
                let all = self.known.obligations(frame);
                self.budget.spend(all.len() / 4)?;
                let is_served = |it: &&Obligation| self.known.outlook.holds(lineage, it.symbol);
                self.intern(all.iter().filter(is_served).copied().collect(), false)?
            }
            Question::Trimmed(room) => {
                let kept = self.trimmed(self.known.obligations(frame).to_vec(), room)?;
                self.intern(kept, false)?
            }
        };
        self.budget.spend(8)?;
        self.hold(64)?;
        self.known.answers.insert((frame, question), answer);
        Ok(answer)
    }

    /// The frame once `symbol` has been read in `frame`.
    fn after(
        &mut self,
        frame: FrameId,
        symbol: Symbol,
        room: u32,
        looks_ahead: bool,
    ) -> Result<Option<FrameId>> {
        let trie = self.trie;
        let (mut obligations, mut accepts) = (Vec::new(), false);
        let (mut finished, mut reached) = (vec![(symbol, frame)], Vec::new());
        // The empty prefix of A stands for a finished A.
        let mut seen = FxHashSet::default();
        while let Some((symbol, frame)) = finished.pop() {
            accepts |= self.finish(symbol, frame, room, &mut reached)?;
            if accepts && room == 0 {
                break;
            }
            while let Some(item @ (id, frame)) = reached.pop() {
                self.budget.spend(3)?;
                if self.known.need(item) > room || !seen.insert(item) {
                    continue;
                }
                let prefix = trie.prefixes[id.index()];
                if prefix.rule.is_some() && seen.insert((PrefixId(prefix.lhs.0), frame)) {
                    finished.push((prefix.lhs, frame));
                }
                self.budget.spend(trie.children[id.index()].len() / 2)?;
                for &(symbol, child) in &trie.children[id.index()] {
                    let next = (self.known.outlook.alike(child), frame);
                    reached.extend(trie.nullable[symbol.index()].then_some(next));
                    if (!looks_ahead || self.known.can_begin.contains(symbol))
                        && (self.known.need(next)).saturating_add(self.known.outlook.length(symbol))
                            <= room
                    {
                        self.oblige(symbol, next, &mut obligations)?;
                    }
                }
                (self.budget).check_room(2 * size_of_val(&obligations[..]) + 32 * seen.len())?;
            }
        }
        if room != AMPLE {
            obligations = self.trimmed(obligations, room)?;
        }
        self.intern(obligations, accepts)
    }

    /// Adds the items that a finished `symbol` moves on or starts, and says whether it can end the
    /// sentence.
    fn finish(
        &mut self,
        symbol: Symbol,
        frame: FrameId,
        room: u32,
        reached: &mut Vec<Item>,
    ) -> Result<bool> {
        let met = with_key(self.known.obligations(frame), symbol, |it| it.symbol);
        let accepts = met.first().is_some_and(|it| it.then.is_none());
        reached.extend(met.iter().filter_map(|it| it.then));
        let starts = &self.trie.starts[symbol.index()];
        self.budget.spend(4 + starts.len() / 2)?;
        for start in starts {
            if self.known.outlook.need(start.after) <= room {
                let lineage = self
                    .known
                    .outlook
                    .lineage(self.trie, start.lhs, self.budget)?
                    .0;
                let within = self.ask(frame, Question::Narrowed(lineage))?;
                reached
                    .extend(within.map(|within| (self.known.outlook.alike(start.after), within)));
            }
        }
        Ok(accepts)
    }

    /// Adds the obligation to read `symbol` and go on from `next`.
    fn oblige(
        &mut self,
        symbol: Symbol,
        next: Item,
        obligations: &mut Vec<Obligation>,
    ) -> Result<()> {
        let (prefix, frame) = next;
        let lhs = self.trie.prefixes[prefix.index()].lhs;
        let outer = self.known.obligations(frame);
        let is_tail_call = self.trie.children[prefix.index()].is_empty()
            && [outer[0].symbol, outer[outer.len() - 1].symbol] == [lhs; 2]
            && !self.known.outlook.lineage(self.trie, lhs, self.budget)?.1;
        if is_tail_call {
            let outer = self.known.obligations(frame);
            obligations.extend(outer.iter().map(|it| Obligation { symbol, ..*it }));
            return self.budget.spend(2 + outer.len());
        }
        let then = Some(next);
        obligations.push(Obligation { symbol, then });
        self.budget.spend(1)
    }

    /// What is left of the obligations if fewer than `room` words follow their symbols.
    fn trimmed(&mut self, obligations: Vec<Obligation>, room: u32) -> Result<Vec<Obligation>> {
        self.budget.spend(obligations.len())?;
        let mut kept = Vec::new();
        for Obligation { symbol, then } in obligations {
            let then = match then {
                _ if then.map_or(0, |item| self.known.need(item)) >= room => None,
                None => Some(None),
                Some((prefix, outer)) if room == 1 => {
                    let lhs = self.trie.prefixes[prefix.index()].lhs;
                    self.ask(outer, Question::After(lhs, 0))?.map(|_| None)
                }
                Some((prefix, outer)) => {
                    let left = room - self.known.outlook.need(prefix);
                    (self.ask(outer, Question::Trimmed(left))?).map(|outer| Some((prefix, outer)))
                }
            };
            kept.extend(then.map(|then| Obligation { symbol, then }));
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
        self.budget.spend(15 + 3 * obligations.len())?;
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
        let needs =
            (frame.obligations.iter()).map(|it| it.then.map_or(0, |it| self.known.need(it)));
        let need = needs.min().unwrap_or(0);
        let index = self.known.frames.insert_full(frame, need).0;
        Ok(Some(FrameId(
            u32::try_from(index).expect("2^32 frames do not fit in memory"),
        )))
    }

    fn hold(&mut self, bytes: usize) -> Result<()> {
        self.budget.hold(bytes)?;
        self.known.held += bytes;
        Ok(())
    }
}
