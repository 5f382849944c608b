//! Range lists: their numbers in digits, and in English words as Unicode CLDR spells them.

#[rustfmt::skip]
const SMALL: [&str; 20] = [
    "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven",
    "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
];

const TENS: [&str; 8] = [
    "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety",
];

const SCALES: [(u64, &str); 6] = [
    (1_000_000_000_000_000, "quadrillion"),
    (1_000_000_000_000, "trillion"),
    (1_000_000_000, "billion"),
    (1_000_000, "million"),
    (1_000, "thousand"),
    (100, "hundred"),
];

/// The ends and the step of a range stay below this, so that their tenths fit 64 bits.
pub(super) const TOO_LARGE: i64 = 100_000_000_000_000_000;

#[derive(Clone, Debug)]
pub(super) struct Range {
    pub(super) from: i64,
    pub(super) to: i64,
    pub(super) step: i64,
    /// The tenths that are added to each whole number, the last one included.
    pub(super) tenths: &'static [i64],
    pub(super) digits: bool,
    pub(super) words: bool,
    pub(super) language: Option<String>,
}

impl Range {
    /// Reads the list name `FROM..TO` or `FROM..TO,STEP`.
    pub(super) fn inline(name: &str) -> Option<Self> {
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
        })
    }

    /// What is wrong with the range, and the cure.
    pub(super) fn flaw(&self) -> Option<(&'static str, &'static str)> {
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
    pub(super) fn count(&self) -> u64 {
        ((self.to - self.from) / self.step + 1).unsigned_abs() * self.tenths.len() as u64
    }

    /// The numbers, each times ten.
    pub(super) fn in_tenths(&self) -> impl Iterator<Item = i64> {
        let wholes = (0..=(self.to - self.from) / self.step).map(|n| self.from + n * self.step);
        wholes.flat_map(|whole| self.tenths.iter().map(move |tenths| 10 * whole + tenths))
    }
}

pub(super) fn whole_number(text: &str) -> Option<i64> {
    let number = text.trim().replace('_', "").parse().ok()?;
    (-TOO_LARGE < number && number < TOO_LARGE).then_some(number)
}

pub(super) fn in_digits(tenths: i64) -> String {
    let sign = if tenths < 0 { "-" } else { "" };
    match (tenths.abs() / 10, tenths.abs() % 10) {
        (whole, 0) => format!("{sign}{whole}"),
        (whole, tenth) => format!("{sign}{whole}.{tenth}"),
    }
}

/// hassil has no words for a negative number with a fraction.
pub(super) fn in_english(tenths: i64) -> Option<String> {
    let whole = spelled(tenths.unsigned_abs() / 10);
    match (tenths < 0, tenths.unsigned_abs() % 10) {
        (false, 0) => Some(whole),
        (false, tenth) => Some(format!("{whole} point {}", spelled(tenth))),
        (true, 0) => Some(format!("minus {whole}")),
        (true, _) => None,
    }
}

fn spelled(number: u64) -> String {
    let (start, joint, rest) = match SCALES.iter().find(|(scale, _)| number >= *scale) {
        Some((scale, name)) => {
            let start = format!("{} {name}", spelled(number / scale));
            (start, ' ', number % scale)
        }
        None if number < 20 => return SMALL[number as usize].to_owned(),
        None => (TENS[number as usize / 10 - 2].to_owned(), '-', number % 10),
    };
    match rest {
        0 => start,
        _ => format!("{start}{joint}{}", spelled(rest)),
    }
}
