//! Numbers in words, by the rule-based number formats of Unicode CLDR (LDML, part 3).
//!
//! A language has a rule set for each gender and case. A rule holds from its base up to the next,
//! and spells a number from its quotient `<<` and its remainder `>>` by the rule's divisor.

mod outline;

use rustc_hash::FxHashMap;

const RULES: &str = include_str!("rules.txt");

/// The rule sets of one language.
pub(super) struct NumberWords {
    language: &'static str,
    sets: FxHashMap<&'static str, RuleSet>,
    /// The names of the sets that are no mere helpers.
    cardinals: Vec<&'static str>,
}

#[derive(Default)]
struct RuleSet {
    /// In the order of their bases.
    rules: Vec<Rule>,
    negative: Option<&'static str>,
    fraction: Option<&'static str>,
}

struct Rule {
    base: u64,
    divisor: u64,
    text: &'static str,
}

/// A piece of the text of a rule.
enum Part<'a> {
    Text(&'a str),
    /// The brackets around what a round number leaves out.
    Open,
    Close,
    /// Forms as in `one{тысяча}few{тысячи}other{тысяч}`.
    Plural(&'a str),
    /// One of the signs `<`, `>` and `=`, and the rule set that spells its number.
    Number(char, &'a str),
    /// A number in digits, or a mistake.
    Unspeakable,
}

/// The parts of a rule of the set `name`.
fn parts<'a>(name: &'a str, mut text: &'a str) -> impl Iterator<Item = Part<'a>> {
    let first = move |text: &'a str| {
        let at = text
            .find(['<', '>', '=', '[', ']', '$'])
            .unwrap_or(text.len());
        if at > 0 {
            return Some((Part::Text(&text[..at]), &text[at..]));
        }
        Some(match (text.chars().next()?, &text[1..]) {
            ('[', rest) => (Part::Open, rest),
            (']', rest) => (Part::Close, rest),
            ('$', rest) => (rest.split_once(")$")).map(|it| (Part::Plural(it.0), it.1))?,
            (sign, rest) => {
                let (set, rest) = rest.split_once(sign)?;
                // A third sign changes nothing for numbers with one decimal.
                let rest = (rest.strip_prefix(sign).filter(|_| sign != '=')).unwrap_or(rest);
                match set {
                    "" => (Part::Number(sign, name), rest),
                    _ if set.starts_with('%') => (Part::Number(sign, set.trim_matches('%')), rest),
                    _ => (Part::Unspeakable, rest),
                }
            }
        })
    };
    std::iter::from_fn(move || {
        let (part, rest) = (!text.is_empty())
            .then(|| first(text))?
            .unwrap_or((Part::Unspeakable, ""));
        text = rest;
        Some(part)
    })
}

/// What the signs in the text of a rule stand for.
#[derive(Clone, Copy)]
struct Operands {
    /// `==`, times ten.
    same: u64,
    quotient: u64,
    remainder: u64,
    is_fraction: bool,
}

impl NumberWords {
    /// `code` is as in `de`, `de-CH` or `zh_TW`. A region without rules gets those of its language.
    pub(super) fn of(code: &str) -> Option<Self> {
        let code = code.to_lowercase().replace('-', "_");
        let mut code = match code.as_str() {
            "zh_tw" | "zh_hk" | "zh_mo" => "zh_hant",
            "nb" | "nb_no" => "no",
            other => other,
        };
        loop {
            let mut languages = RULES.split("\n@").filter_map(|it| it.split_once('\n'));
            match languages.find(|(language, _)| *language == code) {
                Some((language, rules)) => return Some(Self::parse(language, rules)),
                None => code = code.rsplit_once('_')?.0,
            }
        }
    }

    fn parse(language: &'static str, lines: &'static str) -> Self {
        let (mut sets, mut cardinals) = (FxHashMap::<_, RuleSet>::default(), Vec::new());
        let mut name = "";
        for line in lines.lines() {
            let Some((head, text)) = line.split_once(':') else {
                name = line.trim_start_matches('%');
                cardinals.extend((!line.starts_with("%%")).then_some(name));
                continue;
            };
            // An apostrophe only protects the space after it.
            let text = text
                .strip_prefix('\'')
                .unwrap_or(text)
                .trim_end_matches(';');
            let set = sets.entry(name).or_default();
            let (base, radix) = head.split_once('/').unwrap_or((head, "10"));
            match (base.parse::<u64>(), radix.parse::<u64>()) {
                (Ok(base), Ok(radix)) => {
                    let divisor = radix.pow(base.checked_ilog(radix).unwrap_or(0));
                    set.rules.push(Rule {
                        base,
                        divisor,
                        text,
                    });
                }
                _ if head == "-x" => set.negative = Some(text),
                _ => set.fraction = Some(text),
            }
        }
        Self {
            language,
            sets,
            cardinals,
        }
    }

    /// Each way to say a number, which is given times ten. As in hassil, a negative number with a
    /// fraction has none.
    pub(super) fn spell(&self, tenths: i64) -> Vec<String> {
        let mut spellings = Vec::new();
        for set in &self.cardinals {
            let mut words = String::new();
            let spelled = match tenths {
                0.. => self.number(set, tenths.unsigned_abs(), &mut words),
                _ if tenths % 10 == 0 => self.negative(set, tenths.unsigned_abs() / 10, &mut words),
                _ => None,
            };
            if spelled.is_some() && !words.trim().is_empty() && !spellings.contains(&words) {
                spellings.push(words);
            }
        }
        spellings
    }

    fn negative(&self, name: &str, size: u64, words: &mut String) -> Option<()> {
        let (name, text) = self.negative_rule(name)?;
        self.apply(name, text, Operands::whole(size, 0, size), words)
    }

    /// A set's rule for negative numbers, and the set that has it.
    fn negative_rule<'a>(&self, name: &'a str) -> Option<(&'a str, &'static str)> {
        let set = self.sets.get(name)?;
        set.negative.map(|text| (name, text)).or_else(|| {
            let other = set.rules.first()?.text.strip_prefix("=%")?;
            self.negative_rule(other.trim_matches(['%', '=']))
        })
    }

    fn number(&self, name: &str, tenths: u64, words: &mut String) -> Option<()> {
        let (set, whole) = (self.sets.get(name)?, tenths / 10);
        if !tenths.is_multiple_of(10) {
            let operands = Operands {
                same: tenths,
                quotient: whole,
                remainder: tenths % 10,
                is_fraction: true,
            };
            return self.apply(name, set.fraction?, operands, words);
        }
        let index = (set.rules.partition_point(|rule| rule.base <= whole)).checked_sub(1)?;
        let mut rule = &set.rules[index];
        if whole.is_multiple_of(rule.divisor) && rule.leaves_round_numbers() {
            rule = &set.rules[index.checked_sub(1)?];
        }
        let operands = Operands::whole(whole, whole / rule.divisor, whole % rule.divisor);
        self.apply(name, rule.text, operands, words)
    }

    /// `None` if the rule asks for digits, or for a number that has no rule.
    fn apply(&self, name: &str, text: &str, of: Operands, words: &mut String) -> Option<()> {
        let optional = if of.is_fraction {
            of.quotient
        } else {
            of.remainder
        };
        let mut parts = parts(name, text);
        while let Some(part) = parts.next() {
            match part {
                Part::Text(text) => words.push_str(text),
                Part::Open if optional == 0 => _ = parts.find(|it| matches!(it, Part::Close))?,
                Part::Open | Part::Close => {}
                Part::Plural(forms) => words.push_str(self.plural(forms, of.quotient)?),
                Part::Number('<', set) => self.number(set, 10 * of.quotient, words)?,
                Part::Number('>', set) if of.is_fraction && set != name => {
                    self.tenths(set, of.remainder, words)?;
                }
                Part::Number('>', set) => self.number(set, 10 * of.remainder, words)?,
                Part::Number(_, set) => self.number(set, of.same, words)?,
                Part::Unspeakable => return None,
            }
        }
        Some(())
    }

    /// The bases of a rule set for fractions are denominators.
    fn tenths(&self, name: &str, tenths: u64, words: &mut String) -> Option<()> {
        let rules = &self.sets.get(name)?.rules;
        match rules
            .iter()
            .find(|it| it.base == 10 && it.text.contains('<'))
        {
            Some(rule) => self.apply(name, rule.text, Operands::whole(tenths, tenths, 0), words),
            None => self.number(name, 10 * tenths, words),
        }
    }

    /// Chooses the form for a count.
    fn plural<'a>(&self, forms: &'a str, count: u64) -> Option<&'a str> {
        let last = if (11..=14).contains(&(count % 100)) {
            0
        } else {
            count % 10
        };
        let category = match (&self.language[..2], count, last) {
            (_, 1, _) | ("be" | "ru" | "sr" | "uk", _, 1) => "one{",
            ("cs" | "sk", 2..=4, _) | ("be" | "pl" | "ru" | "sr" | "uk", _, 2..=4) => "few{",
            ("be" | "pl" | "ru" | "uk", ..) => "many{",
            _ => "other{",
        };
        let (_, form) = (forms.split_once(category)).or_else(|| forms.split_once("other{"))?;
        form.split('}').next()
    }
}

impl Rule {
    /// A rule for 21 and up that spells the remainder leaves 30 to the rule before it.
    fn leaves_round_numbers(&self) -> bool {
        !self.base.is_multiple_of(self.divisor) && self.text.contains('>')
    }
}

impl Operands {
    fn whole(number: u64, quotient: u64, remainder: u64) -> Self {
        Self {
            same: 10 * number,
            quotient,
            remainder,
            is_fraction: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_spelled_in_each_form() {
        for (language, tenths, expected) in [
            (
                "en-US",
                12_345,
                "one thousand two hundred thirty-four point five",
            ),
            ("en", -70, "minus seven"),
            ("de", 10, "einer"),
            ("de", 1310, "einhunderteinunddreißig"),
            ("de-CH", 300, "dreissig"),
            ("fr", 710, "soixante-et-onze"),
            ("fr", 800, "quatre-vingts"),
            ("es", 210, "veintiuna"),
            ("nl", 220, "tweeëntwintig"),
            ("ru", 30_000, "три тысячи"),
            ("ru", 215, "двадцать одна целая пять десятых"),
            ("th", 210, "ยี่สิบเอ็ด"),
            ("zh-CN", 1050, "一百零五"),
            ("zh-TW", 20, "兩"),
        ] {
            let spellings = NumberWords::of(language).unwrap().spell(tenths);
            assert!(spellings.contains(&expected.into()), "{spellings:?}");
        }
        assert!(NumberWords::of("tlh").is_none() && NumberWords::of("").is_none());
    }

    #[test]
    fn every_language_has_words_without_signs_left_in_them() {
        let languages = Vec::from_iter(RULES.lines().filter_map(|line| line.strip_prefix('@')));
        assert!(languages.len() > 80);
        for language in languages {
            let words = NumberWords::of(language).unwrap();
            assert!(
                (1..=100).all(|n| !words.spell(10 * n).is_empty()),
                "{language}"
            );
            let large = (0..17).map(|power| 70 * 10i64.pow(power) + 10);
            for tenths in (-30..130).chain(large) {
                let all = words.spell(tenths).concat();
                assert!(
                    !all.contains(['<', '>', '%', '=', '[', '{', '#']),
                    "{language}: {all}"
                );
            }
        }
    }
}
