//! The sentences and slots are those of `rhasspy-nlu` 0.4.

use serde_json::{Value, json};

use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Limits;
use crate::formats::{Entry, Format, FormatOptions, Reader, TemplateOptions};
use crate::recognition::{RecognitionOptions, Recognizer};
use crate::testing::language;

const RULES: &str = "[Other]\nstate = on | off\n[Light]\nroom = (den |\n  back:rear hall){room}\n";

fn options() -> FormatOptions {
    let templates = TemplateOptions::default()
        .language("en")
        .list("colors", ["red", "(sky blue):azure"]);
    FormatOptions::default()
        .format(Format::Rhasspy)
        .templates(templates)
}

fn last_entry(lines: &str, options: &FormatOptions) -> Entry {
    let reader = Reader::from_text(format!("{RULES}{lines}"), options).unwrap();
    reader.last().unwrap()
}

#[test]
fn sentences() {
    for (sentence, expected) in [
        (
            "turn <Other.state> <room>",
            "turn off back hall, turn off den, turn on back hall, turn on den",
        ),
        (r"\[the] light[s]", "light, light s, the light, the light s"),
        ("a b | c", "a b, c"),
        (":please go:(move on) (far away):far!upper", "go far away"),
        ("$colors{color} (a | )", "red, red a, sky blue, sky blue a"),
        ("(20..22,2){n}", "20, 22, twenty, twenty two"),
        ("$rhasspy/number,1,1 7", "1 7, 1 seven, one 7, one seven"),
    ] {
        let set = last_entry(sentence, &options()).candidates().unwrap();
        let all = language(&set.to_expr(&Limits::default()).unwrap());
        let found = Vec::from_iter(all.keys().map(|words| words.join(" ")));
        assert_eq!(found.join(", "), expected, "{sentence}");
    }
}

#[test]
fn slots() {
    for (sentence, utterance, expected) in [
        (
            "<room> (<Other.state>){state}",
            "back hall off",
            json!({"room": "rear hall", "state": "off"}),
        ),
        (
            "go $colors{color}",
            "go sky blue",
            json!({"color": "azure"}),
        ),
        ("to (0..100){level}", "to twenty one", json!({"level": 21})),
        (
            "to (half:0.5 | full:1){level!float}",
            "to half",
            json!({"level": 0.5}),
        ),
        ("(up | on){state:true!bool}", "on", json!({"state": true})),
        (
            "(1..3 (hour:h | minute:m)){time!upper}",
            "two minute",
            json!({"time": "2 M"}),
        ),
        ("(1..3){n} or (1..3){n}", "1 or three", json!({"n": [1, 3]})),
        (
            "go (:){speed:slow} now{when}",
            "go now",
            json!({"speed": "slow", "when": "now"}),
        ),
    ] {
        let recognizer = Recognizer::from_text(format!("{RULES}{sentence}"), &options()).unwrap();
        let found = recognizer
            .recognize(utterance, &RecognitionOptions::default())
            .unwrap();
        let best = found.results().first().expect(sentence);
        let slots = Value::from_iter(best.slots().map(|(name, it)| (name, it.clone())));
        assert_eq!(
            (best.name(), slots),
            (Some("Light"), expected),
            "{sentence}"
        );
    }
}

#[test]
fn an_error_has_its_place_and_its_cause() {
    for (lines, column, cause) in [
        ("turn (on | off", 6, "this `(` is not closed"),
        ("turn on]", 8, "this `]` closes nothing"),
        ("{state} on", 1, "a tag needs words before it"),
        ("turn <state>", 6, "the rule <Light.state> is not defined"),
        ("go $../secret", 4, "there is no file slots/../secret"),
        ("to 9..1", 4, "the range ends before it starts"),
        (
            "a = b <a>\ngo <a>",
            4,
            "in <Light.a> at line 6: <Light.a> uses itself",
        ),
    ] {
        let error = last_entry(lines, &options()).candidates().unwrap_err();
        let line = 5 + lines.lines().count();
        assert_eq!(
            (error.line(), error.column()),
            (Some(line), Some(column)),
            "{error}"
        );
        assert!(error.cause().contains(cause), "{error}");
    }
}

#[test]
fn what_could_explode_meets_a_limit() {
    let small = options().limits(Limits::default().depth(50).memory(1 << 20));
    let chain = String::from_iter((0..60).map(|n| format!("r{n} = <r{}>\n", n + 1)));
    for (lines, limit) in [
        ("(".repeat(60), Limit::Depth),
        (chain + "r60 = a\n<r0>", Limit::Depth),
        ("0..1000000000".into(), Limit::Memory),
        ("a\n".repeat(2000), Limit::Memory),
    ] {
        let error = last_entry(&lines, &small).candidates().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(limit), "{error}");
    }
    // Each way through the substitutes has a value of its own.
    let ways = format!("({}){{all}}", "(a:1 | b:2) ".repeat(40));
    let error = Recognizer::from_text(ways, &small).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
}
