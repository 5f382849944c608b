use std::collections::BTreeSet;
use std::fs;

use proptest::prelude::*;

use crate::base::error::ErrorKind;
use crate::base::limits::Limits;
use crate::formats::{Entry, Format, FormatOptions, Reader, TemplateOptions};
use crate::sets::expr::Expr;
use crate::testing::{language, seeded};

fn options(templates: TemplateOptions) -> FormatOptions {
    FormatOptions::default()
        .format(Format::Hassil)
        .templates(templates)
}

fn read_with(text: &str, templates: TemplateOptions) -> Vec<Entry> {
    Reader::from_text(text, &options(templates))
        .unwrap()
        .collect()
}

fn read(text: &str) -> Vec<Entry> {
    read_with(text, TemplateOptions::default())
}

fn expr(entry: &Entry) -> Expr {
    entry
        .candidates()
        .unwrap()
        .to_expr(&Limits::default())
        .unwrap()
}

fn sentences(entry: &Entry) -> Vec<String> {
    language(&expr(entry))
        .keys()
        .map(|words| words.join(" "))
        .collect()
}

fn message(entry: &Entry) -> String {
    entry.error().unwrap().to_string()
}

/// A template with every string of characters that it stands for.
fn templates() -> impl Strategy<Value = (String, Vec<String>)> {
    let leaf = prop::sample::select(&["a", "b", " ", "a b", " c", "c "][..]);
    let leaf = leaf.prop_map(|text| (text.to_owned(), vec![text.to_owned()]));
    let joined = |left: &[String], gap: &str, right: &[String]| -> Vec<String> {
        let pairs = left.iter().flat_map(|x| right.iter().map(move |y| (x, y)));
        pairs
            .map(|(x, y)| format!("{gap}{x}{gap}{y}{gap}"))
            .collect()
    };
    leaf.prop_recursive(4, 14, 2, move |inner| {
        (inner.clone(), inner, 0..6).prop_map(move |((a, xs), (b, ys), operator)| match operator {
            0 => (format!("({a}|{b})"), [xs, ys].concat()),
            1 => (
                format!("({a};{b})"),
                [joined(&xs, " ", &ys), joined(&ys, " ", &xs)].concat(),
            ),
            2 => (format!("{a}[{b}]"), [joined(&xs, "", &ys), xs].concat()),
            3 => (format!("[{a}]{b}"), [joined(&xs, "", &ys), ys].concat()),
            _ => (format!("{a}{b}"), joined(&xs, "", &ys)),
        })
    })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn words_are_those_of_the_joined_characters((template, strings) in templates()) {
        let words = |text: &String| text.split_whitespace().map(str::to_owned).collect();
        let expected: BTreeSet<Vec<String>> = strings.iter().map(words).collect();
        let found = language(&expr(&read(&format!("({template})"))[0]));
        prop_assert!(found.keys().eq(&expected), "{found:?}");
    }
}

#[test]
fn only_letters_that_touch_are_multiplied_out() {
    for (template, expected) in [
        (
            "turn(ed|ing) [the] light[s]",
            "(turned | turning) [the] (light | lights)",
        ),
        ("a[ b][ c] [d ][e ]f", "a [b] [c] [d] [e] f"),
        ("to (1|2)[%| percent]", "to ((1 | 2) [percent] | (1% | 2%))"),
        ("(a b;c)", "<a b> & c"),
    ] {
        assert_eq!(expr(&read(template)[0]), expected.parse().unwrap());
    }
    let long: String = (0..60).map(|n| format!("[ w{n}]")).collect();
    assert!(expr(&read(&format!("a{long}[s]"))[0]).size() < 20_000);
}

#[test]
fn a_malformed_template_has_a_column_and_spoils_no_other() {
    let entries =
        read("a (b\na b)\n(a|b;c)\nx <y>\n{1..0:n}\né {z\n()\n(a]\n# no input\n\\(a\\|\n");
    let columns: Vec<_> = entries
        .iter()
        .filter_map(|entry| entry.error()?.column())
        .collect();
    assert_eq!(columns, [3, 4, 5, 3, 1, 3, 1, 1]);
    assert_eq!(
        (entries[8].line(), sentences(&entries[8])),
        (10, vec!["(a|".into()])
    );
}

const INTENTS: &str = r#"
language: en
intents:
  First:
    data:
      - sentences: ["<r> {n:slot}", "x {any}", "<loop>", "a <bad>", {no: text}]
      - &block
        sentences:
          - <r> {n}
        expansion_rules: {r: local}
        lists: {n: {values: [{in: "b[s]"}, Mr. C]}}
  Second:
    data:
      - <<: *block
        expansion_rules: {}
expansion_rules:
  r: “global”
  loop: a [<loop>]
  bad: (a
lists:
  n: {range: {from: 20, to: 21}}
  any: {wildcard: yes}
"#;

#[test]
fn rules_and_lists_are_local_or_global_and_fail_by_name() {
    let entries = read(INTENTS);
    let numbers = ["20", "21", "twenty", "twenty-one"].map(|n| format!("global {n}"));
    assert_eq!(sentences(&entries[0]), numbers);
    assert!(message(&entries[1]).starts_with("line 6, column 40: {any} is a wildcard"));
    assert!(message(&entries[2]).contains("<loop> uses itself"));
    assert!(message(&entries[3]).contains("in <bad> at line 19: this `(` is not closed"));
    assert!(message(&entries[4]).contains("a template must be text"));
    assert_eq!(
        sentences(&entries[5]),
        ["local Mr C", "local b", "local bs"]
    );
    assert_eq!((entries[6].name(), entries[6].line()), (Some("Second"), 9));
    assert_eq!(sentences(&entries[6])[0], "global Mr C");
}

#[test]
fn the_user_fills_lists_and_wildcards() {
    let plain = TemplateOptions::default;
    let entries = read_with(INTENTS, plain().list("*", ["y"]).list("n", ["z"]));
    assert_eq!(sentences(&entries[0]), ["global z"]);
    assert_eq!(sentences(&entries[1]), ["x y"]);
    let entries = read_with(INTENTS, plain().wildcards_from("p q").digits_only(true));
    assert_eq!(sentences(&entries[0]), ["global 20", "global 21"]);
    assert_eq!(sentences(&entries[1]), ["x p", "x p q", "x q"]);
    assert_eq!(read_with(INTENTS, plain().rule("Second")).len(), 1);

    let mut reader = Reader::from_text("{name}s in {area}", &options(plain())).unwrap();
    assert_eq!(sentences(&reader.next().unwrap()), ["{name}s in {area}"]);
    assert_eq!(reader.take_warnings().len(), 1);
}

#[test]
fn explosive_files_are_refused() {
    let levels = |level: fn(usize) -> String| (1..70).map(level).collect::<String>();
    let aliases = levels(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1));
    let rules = levels(|n| format!("  r{n}: <r{0}><r{0}>\n", n - 1));
    let limits = Limits::default().memory(16 << 20);
    for text in [
        format!("data: []\na0: &a0 x\n{aliases}"),
        format!("data: [{{sentences: [<r69>]}}]\nexpansion_rules:\n  r0: a\n{rules}"),
        "{0..99999999999:n}".into(),
        "(a|b)".repeat(60),
        "(".repeat(200_000),
    ] {
        let options = options(TemplateOptions::default()).limits(limits.clone());
        let entry = Reader::from_text(text, &options).unwrap().next().unwrap();
        assert!(matches!(entry.error().unwrap().kind(), ErrorKind::Limit(_)));
    }
    assert!(message(&read(&format!("data:\n{}x", "- ".repeat(100_000)))[0]).contains("nests"));
}

#[test]
fn a_folder_and_each_of_its_parts_find_the_rules_of_their_language() {
    let root = tempfile::tempdir().unwrap();
    for (file, text) in [
        (
            "sentences/en/On/a.yaml",
            "data: [{sentences: ['<r> {l} <c>']}]",
        ),
        ("sentences/en/On/b.yaml", "data: ["),
        ("sentences/en/_common.yaml", "expansion_rules: {c: common}"),
        ("sentences/de/On/a.yaml", "data: [{sentences: [an]}]"),
        ("rules/en/r.yaml", "expansion_rules: {r: on}"),
        ("rules/de/r.yaml", "expansion_rules: {r: an}"),
        ("lists/l.yaml", "lists: {l: {range: {from: 1, to: 1}}}"),
    ] {
        let file = root.path().join(file);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }
    let error = Reader::open(&root, &FormatOptions::default()).unwrap_err();
    assert_eq!(
        error.cure(),
        Some("choose with TemplateOptions::language from de, en")
    );
    let english = FormatOptions::default().templates(TemplateOptions::default().language("en"));
    let file = root.path().join("sentences/en/On/a.yaml");
    for (levels, path) in file.ancestors().take(5).enumerate() {
        let entries: Vec<Entry> = Reader::open(path, &english).unwrap().collect();
        let (last, broken) = entries.split_last().unwrap();
        assert_eq!(broken.len(), levels.min(1));
        assert_eq!((last.file(), last.name()), (Some(&*file), Some("On")));
        assert_eq!(sentences(last), ["on 1 common", "on one common"]);
    }
}
