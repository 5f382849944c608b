//! Finds the sentences that are the fewest character edits from an utterance, exactly.
//!
//! The allowance grows by one edit at a time. A depth-first search over pairs of a state and a place
//! in the utterance remembers with how many edits each can still reach an end. The paths that do are
//! then listed, since keywords or context may yet rule a sentence out.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::utterance::Variants;
use super::{Utterance, readings_of};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::recognition::{Loaded, Reading, RecognitionOptions};
use crate::sets::automaton::StateId;
use crate::sets::template::automaton::{Automaton, FREE};

const POINT_WORK: usize = 8;
const POINT_BYTES: usize = 48;

/// The readings of the nearest sentences, and their distance.
pub(super) fn readings(
    loaded: &Loaded,
    automaton: &mut Automaton,
    variants: &Variants,
    options: &RecognitionOptions,
    budget: &mut Budget,
) -> Result<(Vec<Reading>, usize)> {
    let mut searches: Vec<Search> = Vec::new();
    for utterance in variants.all().map(Utterance::spaced) {
        if searches.iter().all(|known| known.utterance != utterance) {
            let known = FxHashMap::default();
            searches.push(Search {
                loaded,
                utterance,
                known,
            });
        }
    }
    let mut readings = Vec::new();
    for edits in 0..=u16::try_from(options.max_edits).unwrap_or(u16::MAX) {
        for search in &mut searches {
            for (sentence, state) in search.sentences(edits, automaton, budget)? {
                let roots = automaton.accepted(&loaded.program, state, budget)?;
                readings.extend(readings_of(
                    loaded,
                    (&sentence, roots),
                    &options.context,
                    budget,
                )?);
            }
        }
        if !readings.is_empty() {
            return Ok((readings, edits.into()));
        }
    }
    Ok((readings, 0))
}

/// A state, how much of the utterance has led to it, and the edits that are left.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    state: StateId,
    at: u32,
    edits: u16,
}

/// A letter of a sentence, and whether it fills a wildcard.
type Letter = (char, bool);

/// Each point that comes next, with the letter that the sentence gains, if any.
type Moves = SmallVec<[(Point, Option<Letter>); 8]>;

struct Search<'a> {
    loaded: &'a Loaded,
    utterance: Utterance,
    /// By state and place: fewer edits than the first reach no end, and the second are enough.
    known: FxHashMap<(StateId, u32), (u32, u32)>,
}

impl Search<'_> {
    /// The sentences within so many edits, each with its last state.
    fn sentences(
        &mut self,
        edits: u16,
        automaton: &mut Automaton,
        budget: &mut Budget,
    ) -> Result<Vec<(Utterance, StateId)>> {
        let start = Point {
            state: StateId::START,
            at: 0,
            edits,
        };
        // Each with the one before it. Their numbers are one more than their indices.
        let mut prefixes = IndexSet::<(usize, Letter), FxBuildHasher>::default();
        let (mut pending, mut seen) = (vec![(0, start)], FxHashSet::default());
        let mut ends = IndexSet::<_, FxBuildHasher>::default();
        while let Some((prefix, point)) = pending.pop() {
            if self.is_end(point, automaton, budget)? {
                ends.insert((prefix, point.state));
            }
            for (next, letter) in self.moves(point, automaton, budget)?.into_iter().rev() {
                if self.reaches_end(next, automaton, budget)? {
                    budget.spend(3 * POINT_WORK)?;
                    budget.hold(3 * POINT_BYTES)?;
                    let longer = letter.map(|it| prefixes.insert_full((prefix, it)).0 + 1);
                    let next = (longer.unwrap_or(prefix), next);
                    pending.extend(seen.insert(next).then_some(next));
                }
            }
        }
        let sentence = |(mut prefix, state): (usize, StateId)| {
            let mut path = Vec::new();
            while let Some(&(before, letter)) = prefixes.get_index(prefix.wrapping_sub(1)) {
                path.push(letter);
                prefix = before;
            }
            path.reverse();
            budget.spend(POINT_WORK * path.len())?;
            budget.hold(POINT_BYTES + 8 * path.len())?;
            Ok((Utterance::found(&path), state))
        };
        ends.into_iter().map(sentence).collect()
    }

    fn is_end(&self, point: Point, automaton: &mut Automaton, budget: &mut Budget) -> Result<bool> {
        // Only the empty sentence has no space to match the utterance's last.
        let end = self.utterance.folded.len() - usize::from(point.state == StateId::START);
        Ok(point.at as usize >= end
            && !(automaton.accepted(&self.loaded.program, point.state, budget)?).is_empty())
    }

    fn reaches_end(
        &mut self,
        point: Point,
        automaton: &mut Automaton,
        budget: &mut Budget,
    ) -> Result<bool> {
        budget.spend(POINT_WORK)?;
        let (key, edits) = ((point.state, point.at), u32::from(point.edits));
        let (least, enough) = self.known.get(&key).copied().unwrap_or((0, u32::MAX));
        if edits < least || edits >= enough {
            return Ok(edits >= enough);
        }
        budget.hold(POINT_BYTES)?;
        let mut reaches = self.is_end(point, automaton, budget)?;
        for (next, _) in self.moves(point, automaton, budget)? {
            reaches = reaches || recurse(|| self.reaches_end(next, automaton, budget))?;
        }
        let bounds = if reaches {
            (least, edits)
        } else {
            (edits + 1, enough)
        };
        self.known.insert(key, bounds);
        Ok(reaches)
    }

    fn moves(&self, from: Point, automaton: &mut Automaton, budget: &mut Budget) -> Result<Moves> {
        let (mut moves, typed) = (Moves::new(), self.utterance.folded.get(from.at as usize));
        let mut add = |state, taken: u32, cost: u16, letter| {
            if let Some(edits) = from.edits.checked_sub(cost) {
                moves.push((
                    Point {
                        state,
                        at: from.at + taken,
                        edits,
                    },
                    letter,
                ));
            }
        };
        for &(letter, state) in automaton.arcs(&self.loaded.program, from.state, budget)? {
            match typed {
                // A wildcard takes only what was typed.
                None | Some(' ') if letter == FREE => {}
                Some(_) if letter == FREE => {
                    add(
                        state,
                        1,
                        0,
                        Some((self.utterance.written[from.at as usize], true)),
                    );
                }
                _ => {
                    if let Some(&typed) = typed {
                        add(state, 1, u16::from(typed != letter), Some((letter, false)));
                    }
                    add(state, 0, 1, Some((letter, false)));
                }
            }
        }
        if typed.is_some() {
            add(from.state, 1, 1, None);
        }
        Ok(moves)
    }
}
