//! Turns the rules and the lexicon into one plain grammar.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::guess::{self, WILDCARD};
use super::inflect::begins_with_vowel_sound;
use super::lexicon::{Lexicon, Reading};
use super::rules::Rules;
use crate::models::grammar::{Builder, Grammar, Nonterminal, Slot};

const START: &str = "ROOT";

/// The cost of a capital on a common word that does not begin the sentence.
const STRAY_CAPITAL: f64 = 2.5;
/// The cost of a proper word without its capital, if it is also a common word.
const MISSING_CAPITAL: f64 = 1.5;
/// The cost of reading a capitalised noun or adjective as a name.
const COMMON_NAME: f64 = 1.5;

/// Words that the grammar does not tell apart.
#[derive(PartialEq, Eq, Hash)]
struct Class {
    /// Tags and the bits of their costs, with whether they expect a capital.
    tags: Vec<(Tag, bool, u64)>,
    takes_an: bool,
    is_guess: bool,
}

/// An index into [`Compiler::tags`].
type Tag = usize;

/// A tag's nonterminals, where the rules use them: bare, and with the marks @c, @v and @cap.
#[derive(Clone, Copy)]
struct Marked {
    bare: Option<Nonterminal>,
    by_sound: [Option<Nonterminal>; 2],
    capital: Option<Nonterminal>,
}

#[derive(Default)]
struct Compiler {
    builder: Builder,
    /// The nonterminals that the start symbol reaches.
    used: IndexMap<String, Nonterminal, FxBuildHasher>,
    tags: IndexSet<String, FxBuildHasher>,
    marked: Vec<Marked>,
}

pub(super) fn grammar(rules: &Rules, lexicon: &Lexicon) -> Grammar {
    let mut compiler = Compiler::default();
    compiler.add_phrase_rules(rules);
    for (number, (class, words)) in compiler.classes(lexicon).iter().enumerate() {
        compiler.add_class(number, class, words);
    }
    let mut builder = compiler.builder;
    builder.label_with(|name| {
        name.split(['.', '@'])
            .next()
            .filter(|label| label.starts_with(char::is_uppercase))
    });
    builder.merge_repeats();
    builder.guess_with(guess::terminal);
    let grammar = builder
        .finish(START, Vec::new())
        .expect("no weight is above 1");
    // Some combinations of features have no word, which is no fault here.
    grammar.without_warnings()
}

impl Compiler {
    fn nonterminal(&mut self, name: &str) -> Nonterminal {
        self.used.get(name).copied().unwrap_or_else(|| {
            let new = self.builder.nonterminal(name);
            self.used.insert(name.to_owned(), new);
            new
        })
    }

    fn rule(&mut self, lhs: Option<Nonterminal>, rhs: &[Slot], cost: f64) {
        if let Some(lhs) = lhs {
            self.builder.rule(lhs, rhs, 10f64.powf(-cost));
        }
    }

    /// Adds the rules that the start symbol reaches. X@mark has the rules of X, with the mark
    /// handed on to the first symbol of each.
    fn add_phrase_rules(&mut self, rules: &Rules) {
        self.nonterminal(START);
        let mut done = 0;
        while let Some((name, &lhs)) = self.used.get_index(done) {
            let name = name.clone();
            let (bare, mark) = name.split_at(name.find('@').unwrap_or(name.len()));
            for (symbols, cost) in rules.by_lhs.get(bare).into_iter().flatten() {
                let first = format!("{}{mark}", symbols[0]);
                let rhs: Vec<Slot> = (std::iter::once(&first).chain(&symbols[1..]))
                    .map(|symbol| Slot::Nonterminal(self.nonterminal(symbol)))
                    .collect();
                self.rule(Some(lhs), &rhs, *cost);
            }
            done += 1;
        }
    }

    fn tag(&mut self, name: &str) -> Tag {
        self.tags.get_index_of(name).unwrap_or_else(|| {
            let marked = |mark| self.used.get(&format!("{name}{mark}")).copied();
            self.marked.push(Marked {
                bare: marked(""),
                by_sound: ["@c", "@v"].map(marked),
                capital: marked("@cap"),
            });
            self.tags.insert_full(name.to_owned()).0
        })
    }

    fn classes(&mut self, lexicon: &Lexicon) -> IndexMap<Class, Vec<String>, FxBuildHasher> {
        let tag_sets: Vec<Vec<(Tag, f64)>> = (lexicon.tag_sets.iter())
            .map(|tags| {
                tags.iter()
                    .map(|(name, cost)| (self.tag(name), *cost))
                    .collect()
            })
            .collect();
        let mut merged: FxHashMap<&[Reading], Vec<(Tag, bool, u64)>> = FxHashMap::default();
        let mut classes: IndexMap<Class, Vec<String>, _> = IndexMap::default();
        for (word, readings) in &lexicon.words {
            let tags = merged
                .entry(readings)
                .or_insert_with(|| self.merge(readings, &tag_sets));
            let is_guess = word.starts_with(WILDCARD);
            let mut add = |word, takes_an| {
                classes
                    .entry(Class {
                        tags: tags.clone(),
                        takes_an,
                        is_guess,
                    })
                    .or_default()
                    .push(word)
            };
            add(word.clone(), begins_with_vowel_sound(word));
            if is_guess {
                add(format!("{WILDCARD}{word}"), true);
            }
        }
        classes
    }

    /// The tags of all of a word's readings, each at its least cost. A noun that no list makes a
    /// verb is also N.sure.
    fn merge(
        &mut self,
        readings: &[Reading],
        tag_sets: &[Vec<(Tag, f64)>],
    ) -> Vec<(Tag, bool, u64)> {
        let mut tags: Vec<_> = (readings.iter())
            .flat_map(|reading| {
                tag_sets[reading.tags]
                    .iter()
                    .map(|&(tag, cost)| (tag, reading.is_proper, cost.to_bits()))
            })
            .collect();
        let is_verb = |name: &str| name.starts_with("V.") && !name.starts_with("V.noun.");
        if !tags.iter().any(|&(tag, ..)| is_verb(&self.tags[tag])) {
            for (noun, sure) in [
                ("N.s.", "N.sure.s"),
                ("N.p.", "N.sure.p"),
                ("N.mass.", "N.sure.mass"),
            ] {
                if self.has(&tags, noun) {
                    tags.push((self.tag(sure), false, 0));
                }
            }
        }
        tags.sort_unstable();
        tags.dedup_by_key(|(tag, is_proper, _)| (*tag, *is_proper));
        tags
    }

    fn has(&self, tags: &[(Tag, bool, u64)], prefix: &str) -> bool {
        tags.iter()
            .any(|&(tag, ..)| self.tags[tag].starts_with(prefix))
    }

    fn add_class(&mut self, number: usize, class: &Class, words: &[String]) {
        let terminal = self.builder.terminal(&words[0]);
        for word in &words[1..] {
            self.builder.alias(word, terminal);
        }
        let twin = self.builder.terminal(&format!("^{}", words[0]));
        assert_eq!(twin, guess::capitalized(terminal));
        let (lower, capital) = (Slot::Terminal(terminal), Slot::Terminal(twin));
        let either = self.builder.nonterminal(&format!("word{number}"));
        self.rule(Some(either), &[lower], 0.0);
        self.rule(Some(either), &[capital], STRAY_CAPITAL);

        let is_common = class.tags.iter().any(|&(_, is_proper, _)| !is_proper);
        for &(tag, is_proper, cost) in &class.tags {
            let cost = f64::from_bits(cost);
            if is_proper {
                self.tag_word(tag, class, capital, cost);
                self.tag_word(
                    tag,
                    class,
                    lower,
                    cost + if is_common { MISSING_CAPITAL } else { 0.0 },
                );
            } else {
                self.tag_word(tag, class, Slot::Nonterminal(either), cost);
                self.rule(self.marked[tag].capital, &[capital], cost);
            }
        }
        if class.is_guess
            || ["N.s.", "N.mass.", "Adj.plain"]
                .iter()
                .any(|open| self.has(&class.tags, open))
        {
            let cost = if class.is_guess { 0.0 } else { COMMON_NAME };
            let is_possessive = self.has(&class.tags, "Poss.");
            let names: &[_] = if is_possessive {
                &[("Poss.name", 0.0)]
            } else {
                &[
                    ("Name.human", 0.0),
                    ("Name.place", 0.1),
                    ("Name.thing", 0.4),
                ]
            };
            for (name, extra) in names {
                let tag = self.tag(name);
                self.tag_word(tag, class, capital, cost + extra);
            }
        }
    }

    fn tag_word(&mut self, tag: Tag, class: &Class, word: Slot, cost: f64) {
        let marked = self.marked[tag];
        self.rule(marked.bare, &[word], cost);
        self.rule(marked.by_sound[usize::from(class.takes_an)], &[word], cost);
    }
}
