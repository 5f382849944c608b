//! From a finished match to its sentence and its slots.

use std::sync::Arc;

use serde_json::Value;

use super::matcher::{Filler, Filling, Matcher, Piece, Rules, State};
use crate::recognition::reading::{Origin, Rank, Reading};
use crate::sets::template::intent::{Context, look_up};
use crate::sets::template::pattern::{Mark, Slot};
use crate::sets::template::program::Node;
use crate::sets::template::spelling::is_joiner;

impl Matcher<'_> {
    /// `None` if the context rules the template out.
    pub(super) fn reading(
        &self,
        state: State,
        origin: &Arc<Origin>,
        given: &Context,
    ) -> Option<Reading> {
        let (fillings, pieces) = (self.fillings_of(state), self.pieces_of(state));
        let mut context = given.clone();
        for filling in &fillings {
            if let Filler::Value(value) = filling.with
                && let Node::Marked(Mark::Value(value), _) = &self.program[value]
            {
                context.extend_from_slice(&value.context);
            }
        }
        let intent = &origin.intent;
        if !intent.conditions.hold_in(&context) {
            return None;
        }
        let mut slots = self.slots(&fillings, &pieces);
        let filled = slots.len();
        let required = intent.conditions.required.iter();
        let copied = required.filter_map(|it| it.slot.as_ref().zip(look_up(&context, &it.name)));
        for (name, value) in intent.slots.iter().map(|it| (&it.0, &it.1)).chain(copied) {
            if slots[..filled].iter().all(|it| it.0 != *name) {
                *slot(&mut slots, name) = value.clone();
            }
        }
        let wildcards = fillings.iter().filter(|it| it.with == Filler::Wildcard);
        Some(Reading {
            origin: origin.clone(),
            sentence: self.spelled(&pieces),
            slots,
            rank: Rank {
                weight: if origin.has_weights {
                    state.weight
                } else {
                    0.0
                },
                wildcards: wildcards.clone().count(),
                literal_letters: state.literal_letters as usize,
                free_letters: wildcards.map(|it| self.as_typed(it).chars().count()).sum(),
            },
            edits: None,
            speech: None,
        })
    }

    /// As in hassil, a list's last value counts. A tag or a free word that comes several times has a list.
    fn slots(&self, fillings: &[Filling], pieces: &[Piece]) -> Context {
        let mut slots = Context::new();
        // The words of one gap that stand together are one value.
        let is_run = |a: &Filling, b: &Filling| {
            matches!(self.program[a.slot], Node::FreeWord("gap"))
                && (a.slot, a.span.1 + 1) == (b.slot, b.span.0)
        };
        for run in fillings.chunk_by(is_run) {
            let span = (run[0].span.0, run[run.len() - 1].span.1);
            let filling = &Filling { span, ..run[0] };
            let spelled = || {
                let first = pieces.partition_point(|it| it.span.0 < filling.span.0);
                let inside = pieces[first..]
                    .iter()
                    .take_while(|it| it.span.1 <= filling.span.1);
                Value::from(self.spelled(&pieces[first..][..inside.count()]))
            };
            let stated = match (
                filling.with,
                filling.with.node().map(|it| &self.program[it]),
            ) {
                (Filler::Number(_, tenths), Some(Node::Range(it, ..))) => {
                    Some(it.range.value(tenths))
                }
                (_, Some(Node::Marked(Mark::Value(value), _))) => value.out.clone(),
                _ => None,
            };
            let value = stated.unwrap_or_else(|| match (filling.with, self.rules) {
                (Filler::Tag, _) | (_, Rules::Found) => spelled(),
                _ => self.as_typed(filling).into(),
            });
            match &self.program[filling.slot] {
                Node::Marked(
                    Mark::Slot(Slot {
                        name: Some(name),
                        collects,
                        ..
                    }),
                    _,
                ) => match collects {
                    true => append(slot(&mut slots, name), value),
                    false => *slot(&mut slots, name) = value,
                },
                Node::Marked(Mark::Tag(name, stated), _) => {
                    append(
                        slot(&mut slots, name),
                        stated.as_deref().cloned().unwrap_or(value),
                    );
                }
                Node::FreeWord(name) => append(slot(&mut slots, name), value),
                _ => {}
            }
        }
        slots
    }

    fn as_typed(&self, filling: &Filling) -> String {
        let letters = self.utterance.written[filling.span.0..filling.span.1].iter();
        let shown = |&c: &char| {
            if filling.is_broken && is_joiner(c) {
                ' '
            } else {
                c
            }
        };
        String::from_iter(letters.map(shown)).trim().to_owned()
    }

    /// The pieces, with a space wherever the utterance has anything between them.
    fn spelled(&self, pieces: &[Piece]) -> String {
        let (mut text, mut before) = (String::with_capacity(64), None);
        for piece in pieces {
            let (start, end) = piece.span;
            if before.is_some_and(|(first, last)| last < start || first == last || start == end) {
                text.push(' ');
            }
            match piece.written {
                Some(written) => text.push_str(written),
                None => text.extend(&self.utterance.written[start..end]),
            }
            before = Some(piece.span);
        }
        text
    }
}

fn append(slot: &mut Value, value: Value) {
    match slot {
        Value::Null => *slot = value,
        Value::Array(all) => all.push(value),
        _ => *slot = Value::Array(vec![slot.take(), value]),
    }
}

/// The value of a slot, which is null if the slot is new.
fn slot<'a>(slots: &'a mut Context, name: &str) -> &'a mut Value {
    let index = slots.iter().position(|it| it.0 == name).unwrap_or_else(|| {
        slots.push((name.to_owned(), Value::Null));
        slots.len() - 1
    });
    &mut slots[index].1
}
