//! Range lists, and the ways to write their numbers.

use serde_json::Value;

use super::spelling::is_joiner;

/// The ends and the step of a range stay below this, so that their tenths fit 64 bits.
const TOO_LARGE: i64 = 100_000_000_000_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Range {
    pub(crate) from: i64,
    pub(crate) to: i64,
    pub(crate) step: i64,
    /// The tenths that are added to each whole number, the last one included.
    pub(crate) tenths: &'static [i64],
    pub(crate) digits: bool,
    pub(crate) words: bool,
    pub(crate) language: Option<String>,
    /// What a number is multiplied by on its way into a slot.
    pub(crate) multiplier: f64,
}

/// A range, with its numbers written out.
pub(crate) struct Numerals {
    pub(crate) range: Range,
    /// In digits and in words, each with its number times ten. There are none if the range is so
    /// large that it has an outline, whose paths have [addends](super::pattern::Mark::Addend).
    pub(crate) spellings: Vec<(String, i64)>,
}

impl Range {
    /// Reads the list name `FROM..TO` or `FROM..TO,STEP`.
    pub(crate) fn inline(name: &str) -> Option<Self> {
        let (from, rest) = name.split_once("..")?;
        let (to, step) = rest.split_once(',').unwrap_or((rest, "1"));
        Some(Self {
            from: whole_number(from)?,
            to: whole_number(to)?,
            step: whole_number(step)?,
            tenths: &[0],
            digits: true,
            words: true,
            language: None,
            multiplier: 1.0,
        })
    }

    /// What is wrong with the range, and the cure.
    pub(crate) fn flaw(&self) -> Option<(&'static str, &'static str)> {
        if self.from > self.to {
            Some(("the range ends before it starts", "swap its ends"))
        } else if self.step <= 0 {
            Some(("the step of the range is not positive", "make it 1 or more"))
        } else if !self.digits && !self.words {
            Some(("the range has neither digits nor words", "allow one"))
        } else {
            None
        }
    }

    /// How many numbers a range without a flaw holds.
    pub(crate) fn count(&self) -> u64 {
        ((self.to - self.from) / self.step + 1).unsigned_abs() * self.tenths.len() as u64
    }

    /// The numbers, each times ten.
    pub(crate) fn in_tenths(&self) -> impl Iterator<Item = i64> {
        let wholes = (0..=(self.to - self.from) / self.step).map(|n| self.from + n * self.step);
        wholes.flat_map(|whole| self.tenths.iter().map(move |tenths| 10 * whole + tenths))
    }

    /// Whether [`in_tenths`](Self::in_tenths) has this number.
    pub(crate) fn contains(&self, tenths: i64) -> bool {
        let whole = tenths.div_euclid(10);
        (self.from..=self.to).contains(&whole)
            && (whole - self.from) % self.step == 0
            && self.tenths.contains(&tenths.rem_euclid(10))
    }

    /// What a slot gets for a number times ten. It is an integer if it has no fraction.
    pub(crate) fn value(&self, tenths: i64) -> Value {
        if self.multiplier == 1.0 && tenths % 10 == 0 {
            return (tenths / 10).into();
        }
        match tenths as f64 / 10.0 * self.multiplier {
            value if value.fract() == 0.0 && value.abs() < TOO_LARGE as f64 => {
                (value as i64).into()
            }
            value => value.into(),
        }
    }
}

pub(crate) fn whole_number(text: &str) -> Option<i64> {
    let number = text.trim().replace('_', "").parse().ok()?;
    (-TOO_LARGE < number && number < TOO_LARGE).then_some(number)
}

pub(crate) fn in_digits(tenths: i64) -> String {
    let sign = if tenths < 0 { "-" } else { "" };
    match (tenths.abs() / 10, tenths.abs() % 10) {
        (whole, 0) => format!("{sign}{whole}"),
        (whole, tenth) => format!("{sign}{whole}.{tenth}"),
    }
}

/// A spelling, and `dreissig` for `dreißig`, `twenty one` for `twenty-one`, or `2,5` for `2.5`.
pub(crate) fn lenient_forms(spelling: &str) -> Vec<String> {
    let mut forms = vec![spelling.to_owned()];
    if spelling.ends_with(|c: char| c.is_ascii_digit()) {
        forms.push(spelling.replace('.', ","));
    } else {
        // An utterance loses the commas after its words.
        forms[0].retain(|c| c != ',');
        forms.push(forms[0].replace('ß', "ss"));
        forms.extend([0, 1].map(|index| forms[index].replace(is_joiner, " ")));
    }
    forms.sort_unstable();
    forms.dedup();
    forms
}
