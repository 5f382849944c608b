//! Reads the word lists, and inflects their words.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::inflect::{compares_by_ending, with_ending, with_s};
use super::rules::{Rules, entries};

/// A preterminal and its cost.
pub(super) type Tag = (String, f64);

/// The cost of a noun before another noun, as in "kitchen table".
const COMPOUND: f64 = 0.75;
/// The cost of a verb or adjective as a noun, as in "a long swim", where no list says that it is one.
const AS_NOUN: f64 = 2.5;
/// The cost of a noun as a verb with an object, as in "she bags it".
const AS_VERB: f64 = 4.0;
/// The cost of an adjective before a kind of noun that it does not suit.
const UNSUITED: f64 = 1.0;

/// One reason why a word has some tags: a form of an entry in a list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Reading {
    /// An index into [`Lexicon::tag_sets`].
    pub(super) tags: usize,
    /// Whether the list wrote the word with a capital.
    pub(super) is_proper: bool,
}

#[derive(Default)]
pub(super) struct Lexicon {
    pub(super) tag_sets: Vec<Vec<Tag>>,
    /// Every form, in lower case.
    pub(super) words: IndexMap<String, Vec<Reading>, FxBuildHasher>,
}

impl Lexicon {
    pub(super) fn read(rules: &Rules) -> Self {
        let mut lexicon = Self::default();
        for (tags, words) in lists(include_str!("data/words.txt")) {
            let tags = tags.iter().flat_map(|&(tag, cost)| {
                rules.instances(tag).into_iter().map(move |tag| (tag, cost))
            });
            lexicon.add(tags, words);
        }
        for (features, words) in lists(include_str!("data/nouns.txt")) {
            lexicon.add_nouns(features[0].0, &features[1..], &words);
        }
        let irregular = irregular_verbs();
        for (frames, words) in lists(include_str!("data/verbs.txt")) {
            lexicon.add_verbs(&frames, &words, &irregular);
        }
        for (features, words) in lists(include_str!("data/adjectives.txt")) {
            lexicon.add_adjectives(&features, &words);
        }
        lexicon
    }

    fn add(
        &mut self,
        tags: impl IntoIterator<Item = Tag>,
        words: impl IntoIterator<Item = impl AsRef<str>>,
    ) {
        for word in words {
            let word = word.as_ref();
            let reading = Reading {
                tags: self.tag_sets.len(),
                is_proper: word.starts_with(char::is_uppercase),
            };
            self.words
                .entry(word.to_lowercase())
                .or_default()
                .push(reading);
        }
        self.tag_sets.push(tags.into_iter().collect());
    }

    fn add_nouns(&mut self, usage: &str, kinds: &[(&str, f64)], words: &[&str]) {
        let singulars = words
            .iter()
            .map(|word| word.split_once('/').map_or(*word, |forms| forms.0));
        let plurals = words.iter().map(|word| {
            word.split_once('/')
                .map_or_else(|| with_s(word), |forms| forms.1.into())
        });
        let tags = |numbers: &[&str]| -> Vec<Tag> {
            let of_number = |number| {
                kinds
                    .iter()
                    .map(move |(kind, cost)| (format!("N.{number}.{kind}"), *cost))
            };
            numbers.iter().flat_map(of_number).collect()
        };
        let singular = |numbers: &[&str]| {
            let least = kinds
                .iter()
                .map(|kind| kind.1)
                .fold(f64::INFINITY, f64::min);
            let modifier = if ["human", "animal"].contains(&kinds[0].0) {
                "N.agent"
            } else {
                "N.modifier"
            };
            tags(numbers)
                .into_iter()
                .chain([(modifier.into(), COMPOUND + least)])
        };
        if ["count", "both", "mass"].contains(&usage) && kinds[0].0 == "thing" {
            self.add([("V.noun.plain".into(), AS_VERB)], singulars.clone());
            if usage != "mass" {
                self.add(
                    [("V.noun.z".into(), AS_VERB)],
                    singulars.clone().map(with_s),
                );
            }
        }
        match usage {
            "count" => self.add(singular(&["s", "bare"]), singulars),
            "both" => self.add(singular(&["s", "mass"]), singulars),
            "mass" => return self.add(singular(&["mass"]), singulars),
            "plural" => return self.add(tags(&["p"]), singulars),
            "owned" => {
                self.add(tags(&["owned.s"]), singulars);
                return self.add(tags(&["owned.p"]), plurals);
            }
            "measure" => {
                self.add([("N.measure.s".into(), 0.0)], singulars);
                return self.add([("N.measure.p".into(), 0.0)], plurals);
            }
            _ => panic!("{usage} is not a use of nouns"),
        }
        self.add(tags(&["p"]), plurals);
    }

    fn add_verbs(
        &mut self,
        frames: &[(&str, f64)],
        words: &[&str],
        irregular: &FxHashMap<&str, Vec<&str>>,
    ) {
        let tags = |form: &'static str| {
            frames
                .iter()
                .map(move |(frame, cost)| (format!("V.{frame}.{form}"), *cost))
        };
        let listed = |word, place: usize| irregular.get(word).and_then(|forms| forms.get(place));
        let past_forms = |place| {
            words
                .iter()
                .flat_map(move |word| match listed(word, place) {
                    Some(variants) => variants.split('/').map(String::from).collect(),
                    None => vec![with_ending(word, "ed")],
                })
        };
        self.add(tags("plain").chain([("N.rare".into(), AS_NOUN)]), words);
        self.add(
            tags("z"),
            words
                .iter()
                .map(|word| listed(word, 3).map_or_else(|| with_s(word), |form| form.to_string())),
        );
        self.add(
            tags("ing"),
            words.iter().map(|word| with_ending(word, "ing")),
        );
        self.add(tags("past"), past_forms(1));
        self.add(tags("en"), past_forms(2));
    }

    fn add_adjectives(&mut self, features: &[(&str, f64)], words: &[&str]) {
        const NOUNS: [&str; 3] = ["live", "dead", "tasty"];
        let is_rank = |feature: &str| feature.starts_with(|c: char| c.is_ascii_digit());
        let others: Vec<Tag> = (features.iter())
            .filter(|(feature, _)| !is_rank(feature) && !NOUNS.contains(feature))
            .map(|(feature, cost)| (format!("Adj.{feature}"), *cost))
            .collect();
        let plain = words
            .iter()
            .map(|word| word.split('/').next().unwrap_or(word));
        let Some((rank, _)) = features.iter().find(|feature| is_rank(feature.0)) else {
            return self.add(others, plain);
        };
        let cost = |noun| {
            features
                .iter()
                .find(|feature| feature.0 == noun)
                .map_or(UNSUITED, |feature| feature.1)
        };
        let tags = |rank: &str, alone: &str| {
            let least = NOUNS.map(cost).into_iter().fold(f64::INFINITY, f64::min);
            let attributive = NOUNS.map(|noun| (format!("Adj.{noun}.{rank}"), cost(noun)));
            attributive
                .into_iter()
                .chain([(format!("Adj.{alone}"), least)])
        };
        let compared = |place, ending| {
            words
                .iter()
                .filter_map(move |word| match word.split('/').nth(place) {
                    Some(irregular) => Some(irregular.to_owned()),
                    None => compares_by_ending(word).then(|| with_ending(word, ending)),
                })
        };
        let as_noun = [("N.rare".into(), AS_NOUN)];
        self.add(tags(rank, "plain").chain(others).chain(as_noun), plain);
        self.add(tags("1", "more"), compared(1, "er"));
        self.add(tags("1", "best"), compared(2, "est"));
    }
}

/// The entries `feature:cost ... = word ...` of a word list.
pub(super) fn lists(text: &str) -> impl Iterator<Item = (Vec<(&str, f64)>, Vec<&str>)> {
    entries(text).into_iter().map(|mut entry| {
        let equals = entry
            .iter()
            .position(|&token| token == "=")
            .expect("an entry has an =");
        let words = entry.split_off(equals + 1);
        let features = entry[..equals]
            .iter()
            .map(|feature| match feature.split_once(':') {
                Some((name, cost)) => (name, cost.parse().expect("a cost is a number")),
                None => (*feature, 0.0),
            });
        (features.collect(), words)
    })
}

/// The forms of each irregular verb, by its base.
fn irregular_verbs() -> FxHashMap<&'static str, Vec<&'static str>> {
    let verbs = entries(include_str!("data/irregular-verbs.txt"))
        .into_iter()
        .flat_map(|line| {
            let verbs = line.split_inclusive(|form| form.ends_with(';'));
            verbs
                .map(|forms| {
                    forms
                        .iter()
                        .map(|form| form.trim_end_matches(';'))
                        .collect()
                })
                .collect::<Vec<Vec<_>>>()
        });
    verbs.map(|forms| (forms[0], forms)).collect()
}
