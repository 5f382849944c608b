use std::collections::BTreeSet;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Reading, RecognitionOptions, Recognizer};
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Limits;
use crate::formats::{Format, FormatOptions, Reader, TemplateOptions};
use crate::query::language::Language;
use crate::sets::expr::Expr;
use crate::sets::template::testing::templates;
use crate::testing::{expressions, language, seeded};

pub(super) fn load(format: Format, text: &str) -> Recognizer {
    let recognizer = Recognizer::from_text(text, &FormatOptions::default().format(format)).unwrap();
    assert!(recognizer.errors().is_empty(), "{:?}", recognizer.errors());
    recognizer
}

pub(super) fn slots(reading: &Reading) -> Value {
    reading
        .slots()
        .map(|(name, it)| (name, it.clone()))
        .collect()
}

fn readings(recognizer: &Recognizer, utterance: &str, edits: usize) -> Vec<Reading> {
    let options = RecognitionOptions::default().max_edits(edits);
    recognizer.recognize(utterance, &options).unwrap().results
}

/// The slots of each reading.
fn all_slots(recognizer: &Recognizer, utterance: &str) -> Value {
    readings(recognizer, utterance, 0)
        .iter()
        .map(slots)
        .collect()
}

const HOME: &str = r#"
language: en
skip_words: [please, can you, i want]
lists:
  n: {range: {from: 0, to: 100}}
  down: {range: {from: 0, to: 100, step: 10, multiplier: -0.01}}
  warm: {range: {from: -5, to: 30, fractions: halves}}
  big: {range: {from: 0, to: 100000000}}
  song: {wildcard: true}
  room: {values: [{in: "lounge|living room", out: living_room}, {in: "hall[way]"}]}
  name:
    values:
      - {in: Mr. Coffee, out: 7, context: {domain: switch}}
      - {in: Ann’s fan, out: on, context: {domain: fan}}
      - Işık
intents:
  A:
    data:
      - sentences:
          - "dim {room:area} to {n:brightness}[ (percent|%)]"
          - "para {n}[%|por cento]"
          - "lower by {down}"
          - "heat to {warm} degrees"
          - "pay {big}"
          - "what’s the time"
          - "start {name}"
          - "play {song}"
          - "play {song} in [the] {room:@where}"
          - "ajoute de l'{song:item}"
          - "i want tea"
      - sentences: ["(play|begin) music"]
        required_keywords: [Play]
        slots: {kind: [music, 1.5]}
      - sentences: ["spin {name}"]
        requires_context: {domain: [fan], area: {slot: true}}
      - sentences: ["stop {name}"]
        excludes_context: {domain: fan}
        name_domains: [light]
        inferred_domain: any
"#;

#[test]
fn typed_text_is_taken_as_hassil_takes_it() {
    let home = load(Format::Hassil, HOME);
    for (utterance, expected) in [
        (
            "dim lounge to fifty",
            json!([{"area": "living_room", "brightness": 50}]),
        ),
        (
            "Can you dim Hallway to 20%, please?",
            json!([{"area": "Hallway", "brightness": 20}]),
        ),
        (
            "dim living-room to twenty one percent",
            json!([{"area": "living_room", "brightness": 21}]),
        ),
        ("dim lounge to 101", json!([])),
        ("para 50 por cento", json!([{"n": 50}])),
        ("lower by thirty", json!([{"down": -0.3}])),
        ("lower by 35", json!([])),
        ("heat to 20,5 degrees", json!([{"warm": 20.5}])),
        ("heat to minus two degrees", json!([{"warm": -2}])),
        ("heat to 20.4 degrees", json!([])),
        ("pay 87654321", json!([{"big": 87_654_321}])),
        ("What's the time?", json!([{}])),
        ("start Mr. Coffee", json!([{"name": 7}])),
        ("start Ann’s fan", json!([{"name": true}])),
        ("start ışık", json!([{"name": "Işık"}])),
        ("please play Please Me", json!([{"song": "Please Me"}])),
        (
            "play Help in the hall",
            json!([{"song": "Help"}, {"song": "Help in the hall"}]),
        ),
        ("play", json!([])),
        ("ajoute de l’huile", json!([{"item": "huile"}])),
        ("i want tea", json!([{}])),
        (
            "play music",
            json!([{"kind": ["music", 1.5]}, {"song": "music"}]),
        ),
        ("begin music", json!([])),
        ("spin Ann's fan", json!([])),
        ("stop Ann's fan", json!([])),
        ("stop Mr Coffee", json!([{"name": 7}])),
        ("", json!([])),
    ] {
        assert_eq!(all_slots(&home, utterance), expected, "{utterance}");
    }
    let best = &readings(&home, "DIM LIVING-ROOM to twenty one Percent", 0)[0];
    assert_eq!(best.sentence(), "dim living room to twenty-one percent");
    assert_eq!(
        (best.name(), best.line(), best.edits()),
        (Some("A"), 20, Some(0))
    );
}

#[test]
fn context_and_domains_decide_between_templates() {
    let here = RecognitionOptions::default().context("area", "hall");
    let templates = TemplateOptions::default().domains(true);
    let home = Recognizer::from_text(HOME, &FormatOptions::default().templates(templates)).unwrap();
    let found = |text| {
        Value::from_iter(
            home.recognize(text, &here)
                .unwrap()
                .results
                .iter()
                .map(slots),
        )
    };
    assert_eq!(
        found("spin Ann's fan"),
        json!([{"name": true, "area": "hall"}])
    );
    assert_eq!(found("spin Mr Coffee"), json!([]));
    assert_eq!(found("spin Işık"), json!([]));
    assert_eq!(found("stop Mr Coffee"), json!([]));
    assert_eq!(
        found("stop Işık"),
        json!([{"name": "Işık", "domain": "any"}])
    );
}

#[test]
fn languages_without_spaces_have_slots_inside_words() {
    let text = "language: zh-CN\nsettings: {ignore_whitespace: true}\nskip_words: [麻烦]
lists: {song: {wildcard: true}}\nsentences: ['[请]计时{1..99:h}小时{1..99:m}分', '播放{song}']";
    let home = load(Format::Hassil, text);
    assert_eq!(
        all_slots(&home, "麻烦计时1小时 二十五分。"),
        json!([{"h": 1, "m": 25}])
    );
    assert_eq!(all_slots(&home, "播放 青花瓷"), json!([{"song": "青花瓷"}]));
    assert_eq!(
        readings(&home, "记时两小时5分", 1)[0].sentence(),
        "计时两小时5分"
    );
}

#[test]
fn the_nearest_sentence_has_slots_and_obeys_keywords_and_context() {
    let home = load(Format::Hassil, HOME);
    let nearest = |utterance, edits| {
        let found = readings(&home, utterance, edits);
        Value::from_iter(
            found
                .iter()
                .map(|it| json!([it.sentence(), it.edits(), slots(it)])),
        )
    };
    assert_eq!(
        nearest("dim lonuge to fiftty please", 5),
        json!([["dim lounge to fifty", 3, {"area": "living_room", "brightness": 50}]])
    );
    assert_eq!(nearest("dim lonuge to fiftty", 2), json!([]));
    assert_eq!(
        nearest("plai Help Me", 1),
        json!([["play Help Me", 1, {"song": "Help Me"}]])
    );
    assert_eq!(nearest("begin music", 9)[0][0], "play music");
    assert_eq!(nearest("stop Ann's fan", 9)[0][0], "start Ann's fan");
}

#[test]
fn tags_are_slots_and_recursion_needs_no_bound() {
    let grammar = load(
        Format::Jsgf,
        "public <sum> = <sum> plus {op=+} <sum> | (one | two) {n};
        public <go> = go (Left | Right) {way} [fast {speed: high}] now*;
        public <pick> = /1/ go left | /9/ go left {likely};",
    );
    assert_eq!(
        all_slots(&grammar, "one plus two"),
        json!([{"n": ["one", "two"], "op": "+"}])
    );
    assert_eq!(readings(&grammar, &["one"; 30].join(" plus "), 0).len(), 1);
    assert_eq!(
        readings(&grammar, "one plas two plus on", 2)[0].sentence(),
        "one plus two plus one"
    );
    assert_eq!(
        all_slots(&grammar, "go right fast now now"),
        json!([{"way": "Right", "speed": "high"}])
    );
    assert_eq!(
        all_slots(&grammar, "go left"),
        json!([{"way": "Left"}, {"likely": "left"}, {}])
    );
}

#[test]
fn a_broken_template_spoils_no_other_and_limits_hold() {
    let options = FormatOptions::default().format(Format::Hassil);
    let some = Recognizer::from_text("a (b\nlight[s]\n{nowhere}", &options).unwrap();
    assert_eq!(
        Vec::from_iter(some.errors().iter().map(|it| it.line())),
        [Some(1), Some(3)]
    );
    assert_eq!(readings(&some, "lights", 0)[0].line(), 2);
    assert_eq!(
        Recognizer::from_text("a (b", &options)
            .unwrap_err()
            .column(),
        Some(3)
    );

    let options = options.limits(Limits::default().work(200_000));
    let kind = Recognizer::from_text("one two three\n".repeat(10_000), &options)
        .unwrap_err()
        .kind();
    assert_eq!(kind, ErrorKind::Limit(Limit::Work));
    let items = Vec::from_iter((0..40).map(|n| format!("[w{n}]")));
    let wide = Recognizer::from_text(format!("({})", items.join(";")), &options).unwrap();
    for (utterance, edits) in [
        ("w1 w2", 0),
        ("something else", 100),
        (&"x".repeat(1 << 20), 0),
    ] {
        let outcome = wide.recognize(utterance, &RecognitionOptions::default().max_edits(edits));
        assert!(outcome.unwrap_err().is_limit());
    }
}

#[test]
fn threads_share_one_recognizer() {
    let home = load(Format::Hassil, HOME);
    std::thread::scope(|scope| {
        for level in 10..14 {
            let home = &home;
            scope.spawn(move || {
                let best = &readings(home, &format!("dim lonuge to {level}"), 2)[0];
                assert_eq!(best.slot("brightness"), Some(&level.into()));
            });
        }
    });
}

fn distance(a: &str, b: &str) -> usize {
    let mut row = Vec::from_iter(0..=b.len());
    for x in a.bytes() {
        let above = row.clone();
        row[0] += 1;
        for (at, y) in b.bytes().enumerate() {
            row[at + 1] = (above[at] + usize::from(x != y)).min(1 + above[at + 1].min(row[at]));
        }
    }
    row[b.len()]
}

/// The readings must be those of the nearest of these sentences.
fn assert_nearest(recognizer: &Recognizer, sentences: &BTreeSet<String>, typed: &str, most: usize) {
    let least = sentences.iter().map(|it| distance(it, typed)).min();
    let found = readings(recognizer, typed, most);
    assert_eq!(
        found.first().and_then(Reading::edits),
        least.filter(|&it| it <= most)
    );
    for sentence in found.iter().map(Reading::sentence) {
        assert!(sentences.contains(sentence) && Some(distance(sentence, typed)) == least);
    }
}

/// The alternatives of the rules `<0>` to `<2>`. A symbol is a rule, a word, or either repeated.
fn grammars() -> impl Strategy<Value = Vec<Vec<Vec<&'static str>>>> {
    let symbol =
        prop::sample::select(&["a", "b", "a", "b*", "<NULL>", "<0>", "<1>", "<2>", "<1>*"][..]);
    prop::collection::vec(
        prop::collection::vec(prop::collection::vec(symbol, 1..4), 1..4),
        3,
    )
}

/// The sentences of the first rule with up to four words, without their spaces.
fn short_sentences(rules: &[Vec<Vec<&str>>]) -> BTreeSet<String> {
    type Set = BTreeSet<String>;
    let then = |left: Set, right: &Set| -> Set {
        let pairs = left
            .iter()
            .flat_map(|x| right.iter().map(move |y| format!("{x}{y}")));
        pairs.filter(|it| it.len() <= 4).collect()
    };
    let (empty, mut sets) = (Set::from([String::new()]), vec![Set::new(); 3]);
    loop {
        let of = |symbol: &str| {
            let once = match symbol.trim_matches(['<', '>', '*']) {
                "NULL" => empty.clone(),
                name => name
                    .parse()
                    .map_or(Set::from([name.into()]), |it: usize| sets[it].clone()),
            };
            let more = |so_far: Set, _| &then(so_far.clone(), &once) | &so_far;
            if symbol.ends_with('*') {
                (0..4).fold(empty.clone(), more)
            } else {
                once
            }
        };
        let sequence = |symbols: &Vec<&str>| {
            symbols
                .iter()
                .fold(empty.clone(), |set, it| then(set, &of(it)))
        };
        let next = Vec::from_iter(
            rules
                .iter()
                .map(|rule| rule.iter().flat_map(sequence).collect()),
        );
        if next == sets {
            return sets.remove(0);
        }
        sets = next;
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_nearest_sentence_of_a_template_is_that_of_brute_force(
        (template, strings) in templates(),
        typed in "[abc]{0,2}d[abc]{0,2}( [abc]{1,2}){0,2}",
        most in 0..5usize,
    ) {
        let tidy = |text: &String| Vec::from_iter(text.split_whitespace()).join(" ");
        let recognizer = load(Format::Hassil, &format!("({template})"));
        assert_nearest(&recognizer, &strings.iter().map(tidy).collect(), &typed, most);
    }

    #[test]
    fn the_nearest_sentence_of_an_expression_is_that_of_brute_force(
        expr in expressions(&["a", "ab", "b", "c a"], 5),
        typed in "([abc]{1,2}( [abc]{1,2}){0,3})?",
        most in 0..4usize,
    ) {
        let sentences = language(&expr).keys().map(|words| words.join(" ")).collect();
        let recognizer = Recognizer::new(&expr, &Limits::default()).unwrap();
        assert_nearest(&recognizer, &sentences, &typed, most);
    }

    #[test]
    fn recursive_grammars_have_the_sentences_of_brute_force(rules in grammars()) {
        let body = |rule: &Vec<Vec<&str>>| Vec::from_iter(rule.iter().map(|it| it.join(" "))).join(" | ");
        let text = format!("public <0> = {}; <1> = {}; <2> = {};", body(&rules[0]), body(&rules[1]), body(&rules[2]));
        let (expected, options) = (short_sentences(&rules), FormatOptions::default().format(Format::Jsgf));
        let recognizer = Recognizer::from_text(&text, &options).unwrap();
        let entry = Reader::from_text(&text, &options).unwrap().next().unwrap();
        let set = Language::new(entry.for_matching().unwrap(), &Limits::default()).unwrap();
        for bits in 1..32u32 {
            let words = Vec::from_iter((0..bits.ilog2()).map(|at| ["a", "b"][(bits >> at & 1) as usize]));
            let (sentence, is_in) = (words.join(" "), expected.contains(&words.concat()));
            prop_assert_eq!(!readings(&recognizer, &sentence, 0).is_empty(), is_in, "{}", sentence);
            prop_assert_eq!(set.mismatch(&sentence).unwrap().is_none(), is_in, "{}", sentence);
        }
    }
}

#[test]
fn an_expression_keeps_its_spelling_and_may_be_a_large_bag() {
    let recognizer = |expr: Expr| Recognizer::new(expr, &Limits::default()).unwrap();
    let polite = recognizer("{Mr. <Smith ,> hello} !".parse().unwrap());
    assert_eq!(
        readings(&polite, "Hello, mr smith", 0)[0].sentence(),
        "hello Mr. Smith , !"
    );
    let words = Vec::from_iter((100..160).rev().map(|n| format!("w{n}")));
    let bag = recognizer(Expr::interleave(words.iter().rev().cloned()));
    let typed = words.join(" ").replace("w130", "w13");
    assert_eq!(readings(&bag, &typed, 1)[0].sentence(), words.join(" "));
}

#[test]
fn free_words_are_wildcards() {
    let set = load(Format::Idl, "turn $any the $gap now\n$gap & {dog ball}");
    assert_eq!(
        all_slots(&set, "Turn off the Big lamp now"),
        json!([{"any": "off", "gap": "Big lamp"}])
    );
    assert_eq!(all_slots(&set, "turn the now"), json!([]));
    assert_eq!(
        all_slots(&set, "a red ball hit my dog"),
        json!([{"gap": ["a red", "hit my"]}])
    );
    let near = &readings(&set, "tunr on the Big lamp now", 2)[0];
    assert_eq!(
        (near.sentence(), near.edits()),
        ("turn on the Big lamp now", Some(2))
    );
    assert_eq!(slots(near), json!({"any": "on", "gap": "Big lamp"}));
}

#[test]
fn no_reading_has_more_words_than_the_limit() {
    let expr: Expr = "go [to] bed".parse().unwrap();
    let short = Recognizer::new(expr, &Limits::default().max_words(2)).unwrap();
    assert!(readings(&short, "go to bed", 2).is_empty());
    assert_eq!(readings(&short, "go to bed", 3)[0].sentence(), "go bed");
}

#[test]
fn a_large_range_takes_words_and_edits() {
    let text = "
language: en
lists: {n: {range: {from: -50000, to: 3000000, step: 5, fractions: halves}}}
sentences: ['pay {n} now']";
    let pay = load(Format::Hassil, text);
    for (utterance, edits, expected) in [
        (
            "pay two million forty five thousand ten now",
            0,
            json!([2_045_010]),
        ),
        ("pay minus twenty-five thousand now", 0, json!([-25_000])),
        ("pay seventy thousand point five now", 0, json!([70_000.5])),
        ("pay sevnty thousand now", 1, json!([70_000])),
        ("pay 123455.5 nov", 1, json!([123_455.5])),
        ("pay -14.5 nov", 1, json!([-14.5])),
        ("pay 1234561 now", 1, json!([1_234_560, 1_234_565])),
        ("pay seventy thousand one now", 0, json!([])),
        ("pay three million five now", 0, json!([])),
    ] {
        let found = readings(&pay, utterance, edits);
        let mut numbers = Vec::from_iter(found.iter().map(|it| slots(it)["n"].clone()));
        numbers.sort_by_key(Value::as_i64);
        assert_eq!(json!(numbers), expected, "{utterance}");
    }
}
