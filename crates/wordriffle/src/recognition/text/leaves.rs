//! How texts, numbers, wildcards and the words of expressions match.
//!
//! For typed text these are the rules of hassil's matcher, down to where it lets a space be missing
//! or extra, since the templates of its users rely on that.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::matcher::{Filler, Matcher, Piece, Rules, State, States};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::sets::template::automaton::FREE;
use crate::sets::template::pattern::Mark;
use crate::sets::template::program::{Node, NodeId, Program, Text};
use crate::sets::template::range::Range;
use crate::sets::template::spelling::{is_letter, is_mark};
use crate::sets::template::words::{Position, Words};

fn leading_spaces(text: &[char]) -> usize {
    text.iter().take_while(|&&c| c == ' ').count()
}

fn is_blank(text: &[char]) -> bool {
    leading_spaces(text) == text.len()
}

impl<'a> Matcher<'a> {
    /// The utterance as a state sees it.
    fn letters(&self, state: State) -> &'a [char] {
        let broken = self
            .utterance
            .broken
            .as_ref()
            .filter(|_| state.place.is_broken);
        broken.unwrap_or(&self.utterance.folded)
    }

    /// Whether it is too late for a slot, even one that may be empty.
    pub(super) fn is_at_end(&self, state: State) -> bool {
        matches!(self.rules, Rules::Typed(_)) && state.place.at == self.utterance.folded.len()
    }

    pub(super) fn text(
        &mut self,
        text: &'a Text,
        mut state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let (letters, mut wanted) = (self.letters(state), &text.letters[..]);
        if let Rules::Found = self.rules {
            let start = state.place.at;
            let end = wanted.iter().try_fold(start, |at, &letter| match letter {
                ' ' if at == 0 || letters[at - 1] == ' ' => Some(at),
                _ => (letters.get(at) == Some(&letter)).then_some(at + 1),
            });
            ends.extend(end.map(|end| self.take(text, state, (start, end))));
            return Ok(());
        }
        let before = state;
        if state.place.starts_word && !self.program.joins_cjk {
            wanted = &wanted[leading_spaces(wanted)..];
            state.place.at += leading_spaces(&letters[state.place.at..]);
        }
        let at = state.place.at;
        if state.place.wildcard.is_some() {
            return self.text_after_wildcard((text, wanted), state, ends, budget);
        }
        if letters[at..].starts_with(wanted) {
            ends.push(self.take(text, state, (at, at + wanted.len())));
        } else if is_blank(wanted) && is_blank(&letters[at..]) {
            ends.push(before);
        } else if let Some(broken) = &self.utterance.broken
            && broken[at..].starts_with(wanted)
        {
            state.place.is_broken = true;
            let mut end = self.take(text, state, (at, at + wanted.len()));
            end.place.starts_word = before.place.starts_word;
            end.literal_letters = before.literal_letters;
            ends.push(end);
        }
        Ok(())
    }

    /// The state after a text that matches this span.
    fn take(&mut self, text: &'a Text, mut state: State, (start, end): (usize, usize)) -> State {
        if !text.written.is_empty() {
            let letters = &self.letters(state)[start..end];
            let first = leading_spaces(letters);
            let last = letters.iter().rposition(|&c| c != ' ');
            let span = (start + first, start + last.map_or(first, |at| at + 1));
            state.literal_letters += (span.1 - span.0) as u32;
            let written = Some(&*text.written);
            self.add_piece(&mut state, Piece { span, written });
        }
        state.place.at = end;
        state.place.starts_word = matches!(text.letters.last(), Some(' ' | '\''));
        state
    }

    /// The wildcard ends at each place where the text stands.
    fn text_after_wildcard(
        &mut self,
        (text, wanted): (&'a Text, &[char]),
        mut state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        if is_blank(wanted) {
            state.place.starts_word = true;
            ends.push(state);
            return Ok(());
        }
        let slot = state.place.wildcard.map(|slot| &self.program[slot]);
        let ends_word = matches!(slot, Some(Node::Marked(Mark::Slot(slot), _)) if slot.ends_word);
        let is_anywhere = !ends_word || self.program.joins_cjk;
        let letters = self.letters(state);
        budget.spend((letters.len() - state.place.at) / 4)?;
        for start in state.place.at + 1..letters.len() {
            if letters[start] == wanted[0]
                && letters[start..].starts_with(wanted)
                && (is_anywhere || is_letter(letters[start - 1]) != is_letter(wanted[0]))
                && let Some(closed) = self.close_wildcard(state, start)
            {
                budget.spend(20)?;
                ends.push(self.take(text, closed, (start, start + wanted.len())));
            }
        }
        Ok(())
    }

    /// The state at `end`, with any open wildcard filled. It must get more than spaces.
    fn close_wildcard(&mut self, mut state: State, end: usize) -> Option<State> {
        let (start, letters) = (state.place.at, self.letters(state));
        state.place.at = end;
        if let Some(slot) = state.place.wildcard.take() {
            let last = letters[start..end].iter().rposition(|&c| c != ' ')?;
            let span = (start + leading_spaces(&letters[start..]), start + last + 1);
            self.add_piece(
                &mut state,
                Piece {
                    span,
                    written: None,
                },
            );
            self.fill(&mut state, slot, Filler::Wildcard, start);
        }
        Some(state)
    }

    pub(super) fn wildcard(&mut self, slot: NodeId, mut state: State, ends: &mut States) {
        if state.place.wildcard.replace(slot).is_some() {
            return;
        }
        let (at, letters) = (state.place.at, self.letters(state));
        match self.rules {
            Rules::Typed(_) => ends.push(state),
            Rules::Found if letters.get(at) != Some(&FREE) => {}
            Rules::Found => {
                let run = (at..letters.len()).take_while(|&it| matches!(letters[it], FREE | ' '));
                for last in run.filter(|&it| letters[it] == FREE) {
                    ends.extend(self.close_wildcard(state, last + 1));
                }
            }
        }
    }

    /// Digits, or else words. After a wildcard they may stand anywhere.
    pub(super) fn range(
        &mut self,
        (slot, node): (NodeId, NodeId),
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let Node::Range(numerals, trie, outline) = &self.program[node] else {
            return Ok(());
        };
        let (first, letters) = (state.place.at, self.letters(state));
        let starts = first..state.place.wildcard.map_or(first + 1, |_| letters.len());
        budget.spend(5 * starts.len())?;
        let is_typed = matches!(self.rules, Rules::Typed(_));
        let program = self.program;
        let mut take = |span: (usize, usize), tenths, written: Option<&'a str>| {
            let Some(mut end) = self.close_wildcard(state, span.0) else {
                return;
            };
            self.add_piece(&mut end, Piece { span, written });
            end.place.at = span.1;
            self.fill(&mut end, slot, Filler::Number(node, tenths), span.0);
            if !letters[span.1 - 1].is_ascii_digit() {
                end.place.starts_word = false;
                end.literal_letters += (span.1 - span.0) as u32;
            }
            ends.push(end);
        };
        let (mut has_digits, mut next) = (false, first);
        while next < starts.end && is_typed {
            let start = next + leading_spaces(&letters[next..]);
            let Some((length, tenths)) = digits(&letters[start..], &numerals.range) else {
                next += 1;
                continue;
            };
            (has_digits, next) = (true, start + length);
            if let Some(tenths) = tenths {
                take((start, next), tenths, None);
            }
        }
        for start in starts.filter(|_| !has_digits) {
            for (length, &index) in trie.prefixes(&letters[start..]) {
                let (written, tenths) = &numerals.spellings[index as usize];
                take((start, start + length), *tenths, Some(written));
            }
            if numerals.spellings.is_empty() {
                for (end, tenths) in outlined(program, *outline, letters, (start, 0), budget)? {
                    if end > start && numerals.range.contains(tenths) {
                        take((start, end), tenths, None);
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn free_word(&mut self, node: NodeId, mut state: State, ends: &mut States) {
        let letters = self.letters(state);
        state.place.at += leading_spaces(&letters[state.place.at..]);
        let is_typed = matches!(self.rules, Rules::Typed(_));
        let rest = letters[state.place.at..].iter();
        let end = state.place.at
            + rest
                .take_while(|&&c| c == FREE || is_typed && c != ' ')
                .count();
        state.place.wildcard = Some(node);
        if letters.get(end) == Some(&' ')
            && let Some(mut after) = self.close_wildcard(state, end)
        {
            (after.place.at, after.place.starts_word) = (end + 1, true);
            ends.push(after);
        }
    }

    /// Follows an expression or a lattice, place by place.
    pub(super) fn words(
        &mut self,
        words: &Words,
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let (first, ending) = words.start();
        ends.extend((ending > NEVER).then_some(State {
            weight: ending,
            ..state
        }));
        let first = first.map(|(position, weight)| (position, State { weight, ..state }));
        let mut pending = BTreeMap::from([(0, Vec::from_iter(first))]);
        while let Some((_, arrivals)) = pending.pop_first() {
            let mut best = IndexMap::<_, State, FxBuildHasher>::default();
            for (position, state) in arrivals {
                let known = best.entry((position, state.place)).or_insert(state);
                if state.is_better(known) {
                    *known = state;
                }
            }
            for ((position, _), state) in best {
                for step in words.steps(&position, budget)? {
                    let (weight, mut after) = (state.weight + step.weight, States::new());
                    self.run(step.word, State { weight, ..state }, &mut after, budget)?;
                    for end in after {
                        budget.spend(30)?;
                        budget.hold(4 * size_of::<(Position, State)>())?;
                        match step.to.clone() {
                            Some(to) => pending.entry(end.place.at).or_default().push((to, end)),
                            None => ends.push(end),
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The state at the end of the utterance, if no more than punctuation is left.
    pub(super) fn finish(&mut self, state: State) -> Option<State> {
        let letters = self.letters(state);
        let is_typed = matches!(self.rules, Rules::Typed(_));
        let is_left_over = |&c: &char| c == ' ' || is_typed && is_mark(c);
        if state.place.wildcard.is_none() && !letters[state.place.at..].iter().all(is_left_over) {
            return None;
        }
        self.close_wildcard(state, letters.len())
    }
}

/// Where each path through a part of an outline ends in the letters, with the sum of its addends.
fn outlined(
    program: &Program,
    node: NodeId,
    letters: &[char],
    (at, sum): (usize, i64),
    budget: &mut Budget,
) -> Result<Vec<(usize, i64)>> {
    budget.spend(3)?;
    let mut ends = Vec::new();
    match &program[node] {
        Node::Text(text) if letters[at..].starts_with(&text.letters) => {
            ends.push((at + text.letters.len(), sum));
        }
        Node::Sequence(parts) => {
            ends.push((at, sum));
            for &part in parts {
                for from in std::mem::take(&mut ends) {
                    ends.extend(outlined(program, part, letters, from, budget)?);
                }
            }
        }
        Node::Marked(Mark::Addend(addend), inner) => {
            ends = outlined(
                program,
                *inner,
                letters,
                (at, sum.saturating_add(*addend)),
                budget,
            )?;
        }
        other => {
            for &alternative in other.children() {
                ends.extend(outlined(program, alternative, letters, (at, sum), budget)?);
            }
        }
    }
    ends.sort_unstable();
    ends.dedup();
    Ok(ends)
}

/// If the text starts with a number in digits: its length, and the number times ten if the range
/// takes it.
fn digits(text: &[char], range: &Range) -> Option<(usize, Option<i64>)> {
    let run = |from: usize| {
        text.iter()
            .skip(from)
            .take_while(|c| c.is_ascii_digit())
            .count()
    };
    let sign = usize::from(text.first() == Some(&'-'));
    let point = sign + Some(run(sign)).filter(|&length| length > 0)?;
    let has_point = range.tenths.len() > 1 && matches!(text.get(point), Some('.' | ','));
    let decimals = match run(point + 1) {
        length @ 1.. if has_point => &text[point + 1..][..length],
        _ => &[],
    };
    let tenth = decimals.first().unwrap_or(&'0');
    let tenths = String::from_iter(text[..point].iter().chain([tenth]))
        .parse()
        .ok();
    let is_taken = range.digits && decimals.iter().skip(1).all(|&c| c == '0');
    let length = point + decimals.len() + usize::from(!decimals.is_empty());
    Some((
        length,
        tenths.filter(|&tenths| is_taken && range.contains(tenths)),
    ))
}
