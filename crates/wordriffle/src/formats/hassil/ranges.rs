//! Writes out the numbers of range lists.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::number_words::NumberWords;
use super::syntax::Reference;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::sets::template::pattern::{Kind, Mark, Pattern};
use crate::sets::template::range::{Numerals, Range, in_digits};

/// The bytes that one number of a range takes on its way to an expression, and each further
/// spelling of it.
const NUMBER_BYTES: usize = 2000;
const SPELLING_BYTES: usize = 200;

/// Recognition writes out no range with more numbers. It takes an outline in its place.
const MOST_RECOGNIZED: u64 = 20_000;

pub(in crate::formats) struct Ranges {
    language: Option<String>,
    digits_only: bool,
    for_recognition: bool,
    words: FxHashMap<String, Option<NumberWords>>,
    /// The latest ranges, since many lists have the same.
    known: Vec<(Range, Pattern)>,
    pub(in crate::formats) warnings: Vec<Message>,
}

impl Ranges {
    pub(in crate::formats) fn new(
        language: Option<String>,
        digits_only: bool,
        for_recognition: bool,
    ) -> Self {
        Self {
            language,
            digits_only,
            for_recognition,
            words: FxHashMap::default(),
            known: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(in crate::formats) fn pattern(
        &mut self,
        (reference, range): (&Reference, &Range),
        budget: &mut Budget,
    ) -> Result<Pattern> {
        if let Some((_, pattern)) = self.known.iter().find(|(known, _)| known == range) {
            return Ok(pattern.clone());
        }
        let (numerals, choice) = if self.for_recognition && range.count() > MOST_RECOGNIZED {
            self.outline(reference, range.clone())
        } else {
            let numerals = self.numerals(reference, range, budget)?;
            let texts = numerals.spellings.iter().map(|it| Pattern::text(&it.0));
            let choice = Pattern::new(Kind::Choice(texts.collect()));
            (numerals, choice)
        };
        let pattern = choice.marked(Mark::Range(Arc::new(numerals)));
        self.known.truncate(15);
        self.known.insert(0, (range.clone(), pattern.clone()));
        Ok(pattern)
    }

    /// A small pattern that has all numbers of a range, and some that it lacks.
    fn outline(&mut self, reference: &Reference, mut range: Range) -> (Numerals, Pattern) {
        let words = self.words(&range).map(|words| words.outline(&range));
        if let Some(None) = words {
            self.warnings.push(Message::from(format!(
                "{reference} holds over {MOST_RECOGNIZED} numbers, which in this language are \
                 recognised only as digits"
            )));
        }
        let words = words.flatten();
        range.digits |= words.is_none();
        let digits = range.digits.then(|| outline_of_digits(&range));
        let choice = Pattern::new(Kind::Choice(digits.into_iter().chain(words).collect()));
        let spellings = Vec::new();
        (Numerals { range, spellings }, choice)
    }

    fn numerals(
        &mut self,
        reference: &Reference,
        range: &Range,
        budget: &mut Budget,
    ) -> Result<Numerals> {
        let (mut range, count) = (range.clone(), range.count());
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        (budget.check_room(count.saturating_mul(NUMBER_BYTES))).map_err(|limit| {
            let cause = message!(
                "{reference} holds {count} numbers, so {}",
                limit.cause_message()
            );
            Error::new(limit.kind(), cause)
                .with_cure(message!("narrow the range, or raise {}", settings::MEMORY))
        })?;
        budget.spend(count.saturating_mul(50))?;
        let words = self.words(&range);
        range.digits |= words.is_none();
        let digits = range.in_tenths().filter(|_| range.digits);
        let mut spellings = Vec::from_iter(digits.map(|tenths| (in_digits(tenths), tenths)));
        if let Some(words) = words {
            for tenths in range.in_tenths() {
                let forms = words.spell(tenths);
                budget.spend(100 * forms.len())?;
                budget.hold(SPELLING_BYTES * forms.len())?;
                spellings.extend(forms.into_iter().map(|form| (form, tenths)));
            }
        }
        Ok(Numerals { range, spellings })
    }

    /// The number words of a range, if it is to have any.
    fn words(&mut self, range: &Range) -> Option<&NumberWords> {
        if !range.words || self.digits_only {
            return None;
        }
        let Some(code) = range.language.as_ref().or(self.language.as_ref()) else {
            self.warnings.push(message!(
                "no language is set, so ranges hold just digits; give {} for number words, or {}",
                settings::LANGUAGE_ENGLISH,
                settings::DIGITS_ONLY
            ));
            return None;
        };
        let words = self.words.entry(code.clone());
        let words = words.or_insert_with(|| NumberWords::of(code));
        if words.is_none() {
            self.warnings.push(message!(
                "no number words are known for {code:?}, so ranges hold just digits; {} replaces a \
                 range with your own values",
                settings::LIST
            ));
        }
        words.as_ref()
    }
}

/// The numbers that have no more digits than the ends of a range.
fn outline_of_digits(range: &Range) -> Pattern {
    let choice = |alternatives| Pattern::new(Kind::Choice(alternatives));
    let sequence = |parts| Pattern::new(Kind::Sequence(parts));
    let signed = |sign: &str, unit: i64, most: i64| {
        let digit = |digit: i64, unit: i64| {
            Pattern::text(&digit.to_string()).marked(Mark::Addend(digit * unit))
        };
        let (mut wholes, mut lower) = (vec![digit(0, 0)], Pattern::empty());
        for power in 0..=most.ilog10() {
            let digits = |least| {
                choice(
                    (least..10)
                        .map(|it| digit(it, 10 * unit * 10i64.pow(power)))
                        .collect(),
                )
            };
            wholes.push(sequence(vec![digits(1), lower.clone()]));
            lower = sequence(vec![digits(0), lower]);
        }
        let point = choice(vec![Pattern::text("."), Pattern::text(",")]);
        let fraction = |&tenth: &i64| match tenth {
            0 => Pattern::empty(),
            _ if unit < 0 => sequence(vec![point.clone(), digit(10 - tenth, unit)]),
            _ => sequence(vec![point.clone(), digit(tenth, unit)]),
        };
        let fractions = choice(range.tenths.iter().map(fraction).collect());
        sequence(vec![Pattern::text(sign), choice(wholes), fractions])
    };
    let positive = (range.to >= 0).then(|| signed("", 1, range.to.max(1)));
    let negative = (range.from < 0).then(|| signed("-", -1, -range.from));
    choice(positive.into_iter().chain(negative).collect())
}
