//! The words for all numbers of a range as one small pattern, which follows the rules.
//!
//! The addends along a path sum to its number, times ten. The pattern may hold numbers beyond the
//! ends of the range, and takes any plural form of words such as "thousand".

use rustc_hash::FxHashMap;

use super::{NumberWords, Part, Rule, parts};
use crate::sets::template::pattern::{Kind, Mark, Pattern};
use crate::sets::template::range::{Range, lenient_forms};

/// The whole numbers from `least` to `most`, with the same tenth after each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Span {
    least: u64,
    most: u64,
    tenth: u64,
    /// What they are multiplied by in the number that they are a part of.
    scale: i64,
}

struct Outliner<'a> {
    words: &'a NumberWords,
    known: FxHashMap<(&'a str, Span), Pattern>,
}

impl NumberWords {
    /// `None` if a rule spells its whole number twice, as in Irish. A path could then mix the words
    /// of two numbers.
    pub(in crate::formats::hassil) fn outline(&self, range: &Range) -> Option<Pattern> {
        let mut rules = self.sets.values().flat_map(|set| &set.rules);
        if rules.any(|rule| rule.text.matches('=').count() > 2) {
            return None;
        }
        let mut outliner = Outliner {
            words: self,
            known: FxHashMap::default(),
        };
        let span = |least: i64, most: i64, tenth: i64, scale| Span {
            least: least.unsigned_abs(),
            most: most.unsigned_abs(),
            tenth: tenth.unsigned_abs(),
            scale,
        };
        let mut alternatives = Vec::new();
        for &set in &self.cardinals {
            for &tenth in range.tenths.iter().filter(|_| range.to >= 0) {
                alternatives
                    .push(outliner.numbers(set, span(range.from.max(0), range.to, tenth, 1)));
            }
            if let Some((name, text)) = self.negative_rule(set).filter(|_| range.from < 0) {
                let sizes = span(range.to.min(-1), range.from, 0, -1);
                alternatives.push(rule(name, text, true, |_, set| {
                    outliner.numbers(set, sizes)
                }));
            }
        }
        Some(choice(alternatives))
    }
}

impl<'a> Outliner<'a> {
    fn numbers(&mut self, name: &'a str, span: Span) -> Pattern {
        if let Some(known) = self.known.get(&(name, span)) {
            return known.clone();
        }
        let mut alternatives = Vec::new();
        match self
            .words
            .sets
            .get(name)
            .filter(|_| span.least <= span.most)
        {
            None => {}
            Some(set) if span.tenth > 0 => {
                alternatives.extend(set.fraction.map(|text| self.fractions(name, text, span)));
            }
            Some(set) => {
                for (index, rule) in set.rules.iter().enumerate() {
                    let end =
                        |index: usize| set.rules.get(index).map_or(u64::MAX, |it| it.base - 1);
                    let within = |least: u64, most: u64| Span {
                        least: span.least.max(least),
                        most: span.most.min(most),
                        ..span
                    };
                    let own = within(rule.base, end(index + 1));
                    alternatives.push(self.wholes(name, rule, own, true));
                    if !rule.leaves_round_numbers() {
                        alternatives.push(self.wholes(name, rule, own, false));
                    }
                    if let Some(next) = set
                        .rules
                        .get(index + 1)
                        .filter(|it| it.leaves_round_numbers())
                    {
                        let left = within(next.base, end(index + 2));
                        alternatives.push(self.wholes(name, rule, left, false));
                    }
                }
            }
        }
        let pattern = choice(alternatives);
        self.known.insert((name, span), pattern.clone());
        pattern
    }

    /// Those numbers under one rule that have a remainder, or those that have none.
    fn wholes(&mut self, name: &'a str, of: &'a Rule, span: Span, has_remainder: bool) -> Pattern {
        let Span {
            least, most, scale, ..
        } = span;
        let divisor = of.divisor;
        let (first, last) = match has_remainder {
            true => (least / divisor, most.saturating_sub(1) / divisor),
            false => (least.div_ceil(divisor), most / divisor),
        };
        let (lowest, highest) = match has_remainder {
            false => (0, 0),
            true if least / divisor == most / divisor => ((least % divisor).max(1), most % divisor),
            true => (1, divisor - 1),
        };
        if least > most || first > last || lowest > highest {
            return Pattern::nothing();
        }
        let (mut signs, is_whole) = (Vec::new(), of.text.contains('='));
        let spelled = rule(name, of.text, has_remainder, |sign, set| {
            // A number that is spelled twice, as for the ending of a word, counts once.
            let is_counted = !signs.contains(&sign) && (sign == '=') == is_whole;
            signs.push(sign);
            let (least, most, scale) = match sign {
                '<' => (first, last, scale * divisor as i64),
                '>' => (lowest, highest, scale),
                _ => (least, most, scale),
            };
            let scale = if is_counted { scale } else { 0 };
            self.numbers(
                set,
                Span {
                    least,
                    most,
                    scale,
                    tenth: 0,
                },
            )
        });
        // What no sign spells is in the rule's own words.
        let own = |sign, number: u64| match signs.contains(&sign) || is_whole {
            true => 0,
            false => number as i64,
        };
        spelled.marked(Mark::Addend(
            10 * scale * (own('<', first * divisor) + own('>', lowest)),
        ))
    }

    fn fractions(&mut self, name: &'a str, text: &'a str, span: Span) -> Pattern {
        let below_one = Span { most: 0, ..span };
        let others = Span {
            least: span.least.max(1),
            ..span
        };
        let alternatives = [(below_one, false), (others, true)].map(|(span, has_whole)| {
            if span.least > span.most {
                return Pattern::nothing();
            }
            rule(name, text, has_whole, |sign, set| match sign {
                '<' => self.numbers(set, Span { tenth: 0, ..span }),
                '>' => {
                    let mut words = String::new();
                    let spelled = match set == name {
                        true => self.words.number(set, 10 * span.tenth, &mut words),
                        false => self.words.tenths(set, span.tenth, &mut words),
                    };
                    let pattern = spelled.map_or_else(Pattern::nothing, |()| lenient(&words));
                    pattern.marked(Mark::Addend(span.tenth as i64))
                }
                _ => self.numbers(set, span),
            })
        });
        choice(alternatives.into())
    }
}

/// The text of a rule, with or without what is in brackets. `number` takes a sign and a rule set.
fn rule<'a>(
    name: &'a str,
    text: &'a str,
    is_full: bool,
    mut number: impl FnMut(char, &'a str) -> Pattern,
) -> Pattern {
    let (mut patterns, mut is_left_out) = (Vec::new(), false);
    for part in parts(name, text) {
        match part {
            Part::Open => is_left_out = !is_full,
            Part::Close => is_left_out = false,
            _ if is_left_out => {}
            Part::Text(text) => patterns.push(lenient(text)),
            Part::Plural(forms) => {
                let forms = forms.split('{').filter_map(|it| it.split_once('}'));
                patterns.push(choice(forms.map(|it| lenient(it.0)).collect()));
            }
            Part::Number(sign, set) => patterns.push(number(sign, set)),
            Part::Unspeakable => return Pattern::nothing(),
        }
    }
    Pattern::new(Kind::Sequence(patterns))
}

fn lenient(text: &str) -> Pattern {
    choice(Vec::from_iter(
        lenient_forms(text).iter().map(|it| Pattern::text(it)),
    ))
}

fn choice(alternatives: Vec<Pattern>) -> Pattern {
    Pattern::new(Kind::Choice(alternatives))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use serde_json::Value;

    use super::super::{NumberWords, RULES};
    use crate::formats::{Format, FormatOptions};
    use crate::recognition::{RecognitionOptions, Recognizer};

    #[test]
    fn each_spelling_of_a_number_is_read_as_that_number() {
        let (random, mut wrong) = (&mut ChaCha8Rng::seed_from_u64(0), Vec::new());
        let mut up_to = |most: u64| random.next_u64() % (most + 1);
        for language in RULES.lines().filter_map(|line| line.strip_prefix('@')) {
            let text = format!(
                "language: '{language}'\nsentences: ['{{n}}']\n\
                 lists: {{n: {{range: {{from: -2000, to: 30000000, fractions: halves}}}}}}"
            );
            let options = FormatOptions::default().format(Format::Hassil);
            let recognizer = Recognizer::from_text(text, &options).unwrap();
            assert_eq!(recognizer.warnings().len(), usize::from(language == "ga"));
            if language == "ga" {
                continue;
            }
            let words = NumberWords::of(language).unwrap();
            for power in (0..14).map(|n| n % 7 + 1) {
                let round = 10u64.pow(up_to(power.into()) as u32 / 2);
                let whole = (up_to(3 * 10u64.pow(power)) / round * round) as i64;
                let tenths = [10 * whole, 10 * whole, 10 * whole + 5, -10 * (whole % 2000)];
                let tenths = tenths[up_to(3) as usize];
                for spelling in words.spell(tenths) {
                    let found = recognizer.recognize(&spelling, &RecognitionOptions::default());
                    let numbers = found.unwrap().results().to_vec().into_iter();
                    let numbers = numbers.filter_map(|it| it.slot("n").and_then(Value::as_f64));
                    let all = Vec::from_iter(numbers.map(|it| (10.0 * it) as i64));
                    // Some rules spell two numbers alike.
                    let is_right = |&it: &i64| words.spell(it).contains(&spelling);
                    if all.is_empty() || !all.iter().all(is_right) {
                        wrong.push(format!("{language} {tenths} {spelling} {all:?}"));
                    }
                }
            }
        }
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    }
}
