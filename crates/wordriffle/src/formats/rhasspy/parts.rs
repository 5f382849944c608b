//! The parts of sentences: what is spoken, as a pattern, and the tokens that a tag gets for it.
//!
//! A pattern's tag has either the words inside for its value, or a fixed value. So where those
//! words are substituted or converted, the tag is put on each way through them.

use std::sync::Arc;

use serde_json::Value;

use super::converter::{Converter, joined};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::formats::hassil::{Ranges, Reference};
use crate::sets::template::pattern::{Kind, Mark, Pattern, Slot};
use crate::sets::template::range::Range;
use crate::sets::template::spelling::is_joiner;

const WAY_WORK: usize = 30;
const WAY_BYTES: usize = 400;

#[derive(Clone, Copy)]
pub(super) struct PartId(usize);

struct Part {
    /// Each word is followed by a space.
    pattern: Pattern,
    shape: Shape,
    /// Whether its tokens can differ from its words.
    is_rewritten: bool,
}

#[derive(Clone)]
enum Shape {
    /// Always these tokens.
    Fixed(Vec<Value>),
    Numbers(Range),
    Sequence(Vec<PartId>),
    Choice(Vec<PartId>),
    Converted(PartId, Converter),
    Tagged(PartId, Arc<str>),
}

/// Some sentences of a part, and the tokens that they all give.
type Way = (Pattern, Vec<Value>);

pub(super) struct Parts {
    all: Vec<Part>,
    pub(super) ranges: Ranges,
    /// Otherwise tags are of no use, and are left out.
    for_recognition: bool,
}

impl Parts {
    pub(super) fn new(ranges: Ranges, for_recognition: bool) -> Self {
        Self {
            all: Vec::new(),
            ranges,
            for_recognition,
        }
    }

    pub(super) fn pattern(&self, part: PartId) -> Pattern {
        self.all[part.0].pattern.clone()
    }

    fn add(&mut self, pattern: Pattern, shape: Shape, is_rewritten: bool) -> PartId {
        self.all.push(Part {
            pattern,
            shape,
            is_rewritten,
        });
        PartId(self.all.len() - 1)
    }

    pub(super) fn word(&mut self, word: &str) -> PartId {
        let pattern = match word {
            "" => return self.sequence(Vec::new()),
            _ if self.for_recognition => Pattern::new(Kind::Word(word.into())),
            _ => Pattern::text(&format!("{word} ")),
        };
        self.add(pattern, Shape::Fixed(vec![word.into()]), false)
    }

    pub(super) fn numbers(&mut self, range: Range, budget: &mut Budget) -> Result<PartId> {
        let pattern = self.spoken(&range, None, budget)?;
        Ok(self.add(pattern, Shape::Numbers(range), true))
    }

    pub(super) fn sequence(&mut self, parts: Vec<PartId>) -> PartId {
        self.group(parts, Kind::Sequence, Shape::Sequence)
    }

    pub(super) fn choice(&mut self, parts: Vec<PartId>) -> PartId {
        self.group(parts, Kind::Choice, Shape::Choice)
    }

    fn group(
        &mut self,
        parts: Vec<PartId>,
        kind: fn(Vec<Pattern>) -> Kind,
        shape: fn(Vec<PartId>) -> Shape,
    ) -> PartId {
        if let [only] = parts[..] {
            return only;
        }
        let pattern = Pattern::new(kind(parts.iter().map(|&it| self.pattern(it)).collect()));
        let is_rewritten = parts.iter().any(|it| self.all[it.0].is_rewritten);
        self.add(pattern, shape(parts), is_rewritten)
    }

    pub(super) fn substituted(&mut self, part: PartId, words: &str) -> PartId {
        let tokens = words.split_whitespace().map(Value::from).collect();
        self.add(self.pattern(part), Shape::Fixed(tokens), true)
    }

    pub(super) fn converted(&mut self, part: PartId, converter: Converter) -> PartId {
        match (&self.all[part.0].shape, converter) {
            (Shape::Numbers(_), Converter::Int | Converter::Float) => part,
            _ => self.add(self.pattern(part), Shape::Converted(part, converter), true),
        }
    }

    pub(super) fn tagged(
        &mut self,
        part: PartId,
        name: &str,
        budget: &mut Budget,
    ) -> Result<PartId> {
        if !self.for_recognition {
            return Ok(part);
        }
        let name = Arc::from(name);
        let pattern = self.with_tag(part, &name, budget)?;
        Ok(self.add(
            pattern,
            Shape::Tagged(part, name),
            self.all[part.0].is_rewritten,
        ))
    }

    fn with_tag(&mut self, part: PartId, name: &Arc<str>, budget: &mut Budget) -> Result<Pattern> {
        charge(0, budget)?;
        let alternatives = match self.all[part.0].shape.clone() {
            _ if !self.all[part.0].is_rewritten => {
                return Ok(self.pattern(part).marked(Mark::Tag(name.clone(), None)));
            }
            Shape::Numbers(range) => return self.spoken(&range, Some(name.clone()), budget),
            Shape::Choice(parts) => (parts.into_iter())
                .map(|part| recurse(|| self.with_tag(part, name, budget)))
                .collect::<Result<_>>()?,
            _ => (self.ways(part, budget)?.into_iter())
                .map(|way| tag(way, name).0)
                .collect(),
        };
        Ok(Pattern::new(Kind::Choice(alternatives)))
    }

    fn ways(&mut self, part: PartId, budget: &mut Budget) -> Result<Vec<Way>> {
        let mut ways = Vec::new();
        match self.all[part.0].shape.clone() {
            Shape::Fixed(tokens) => ways.push((self.pattern(part), tokens)),
            Shape::Numbers(range) => {
                for number in range.in_tenths().map(|tenths| tenths / 10) {
                    charge(1, budget)?;
                    let (from, to) = (number, number);
                    let one = self.spoken(
                        &Range {
                            from,
                            to,
                            ..range.clone()
                        },
                        None,
                        budget,
                    )?;
                    ways.push((one, vec![number.into()]));
                }
            }
            Shape::Sequence(parts) => {
                ways.push((Pattern::empty(), Vec::new()));
                for part in parts {
                    ways = product(&ways, &recurse(|| self.ways(part, budget))?, budget)?;
                }
            }
            Shape::Choice(parts) => {
                for part in parts {
                    ways.append(&mut recurse(|| self.ways(part, budget))?);
                }
            }
            Shape::Converted(inner, converter) => {
                for (pattern, tokens) in recurse(|| self.ways(inner, budget))? {
                    let tokens = tokens.into_iter().map(|token| converter.apply(token));
                    ways.push((pattern, tokens.collect()));
                }
            }
            Shape::Tagged(inner, name) => {
                let inner = recurse(|| self.ways(inner, budget))?;
                ways.extend(inner.into_iter().map(|way| tag(way, &name)));
            }
        }
        ways.iter()
            .try_for_each(|way| charge(way.1.len(), budget))?;
        Ok(ways)
    }

    /// The numbers of a range, which fill the slot of this name.
    fn spoken(
        &mut self,
        range: &Range,
        name: Option<Arc<str>>,
        budget: &mut Budget,
    ) -> Result<Pattern> {
        let reference = Reference::List(format!("{}..{}", range.from, range.to));
        let mut numbers = self.ranges.pattern((&reference, range), budget)?;
        if let (Kind::Marked(Mark::Range(all), _), false) = (numbers.kind(), self.for_recognition) {
            // Rhasspy writes `twenty one`. Recognition takes that with or without its hyphen.
            budget.hold(WAY_BYTES * all.spellings.len())?;
            let words = |text: &str| match text.ends_with(|c: char| c.is_ascii_digit()) {
                true => Pattern::text(text),
                false => Pattern::text(&text.replace(is_joiner, " ")),
            };
            numbers = Pattern::new(Kind::Choice(
                all.spellings.iter().map(|it| words(&it.0)).collect(),
            ));
        }
        let slot = Mark::Slot(Slot {
            name,
            ends_word: true,
            collects: true,
        });
        Ok(Pattern::new(Kind::Sequence(vec![
            numbers.marked(slot),
            Pattern::text(" "),
        ])))
    }
}

/// Pays for a way with so many tokens.
fn charge(tokens: usize, budget: &mut Budget) -> Result<()> {
    budget.spend(WAY_WORK + 5 * tokens)?;
    budget.hold(WAY_BYTES + 64 * tokens)
}

fn tag((pattern, tokens): Way, name: &Arc<str>) -> Way {
    let mark = Mark::Tag(name.clone(), Some(Arc::new(joined(&tokens))));
    (pattern.marked(mark), tokens)
}

fn product(firsts: &[Way], seconds: &[Way], budget: &mut Budget) -> Result<Vec<Way>> {
    let mut ways = Vec::new();
    for first in firsts {
        for second in seconds {
            charge(first.1.len() + second.1.len(), budget)?;
            let pattern = Pattern::new(Kind::Sequence(vec![first.0.clone(), second.0.clone()]));
            ways.push((pattern, [&first.1[..], &second.1[..]].concat()));
        }
    }
    Ok(ways)
}
